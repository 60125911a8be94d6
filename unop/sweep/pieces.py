"""Cuts a job into pieces for the workers, and joins what they computed.

A piece is some of the env's own chunks, and the chunks are joined in their order, so the cut changes no digit.
"""

import contextlib
import logging
import pickle
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from unop.config.build import build
from unop.envs import Env, Result
from unop.envs.engine import answers
from unop.errors import UnopError
from unop.job import Job
from unop.manifest.entries import Manifest
from unop.manifest.hashes import digest
from unop.manifest.judge import Judge, require_steady
from unop.sweep import checkpoints
from unop.sweep.checkpoints import Checkpoints, Span

log = logging.getLogger(__name__)

PIECES_A_WORKER = 16

# Costs are counted in cells of arithmetic, about 250 million a second. They are rough: they order and cut the work and
# weigh the progress, and no result depends on them.
CALL_CELLS = 12_000
"""What the calls of one round cost."""
SET_UP_CELLS = 2_000_000


class Piece(NamedTuple):
    """What a worker takes from the queue at a time: some chunks of one job."""

    job: Job
    key: str
    chunks: dict[int, float]
    """Their numbers in order, each with its cost."""
    whole: int
    """If it is all of an env's own ``simulate``, the number of chunks that this is likely to play; else 0."""

    @property
    def cost(self) -> float:
        """Of all its chunks, in cells of arithmetic."""
        return sum(self.chunks.values())


def key_of(job: Job) -> str:
    """``RUN-VERSION``: which run it is, and all else that could change its numbers and is known before it starts.

    An external player's answers outlive an upgrade, so what else they depend on is left to their manifests.
    """
    run = digest([job.experiment, job.configuration, job.config["seed"]])
    version = [] if job.calls else [job.identity]
    return f"{run}-{digest([*version, job.config['rerun'], checkpoints.FORMAT])}"


def storable(result: Result) -> Result:
    """Refuse what MLflow would reject or silently change."""
    answers.names(result)
    for name, values in result.metrics.items():
        if values.shape != result.units.shape or np.isinf(values).any():
            raise UnopError(f"the metric {name} should hold one finite number, or NaN, for each unit")
    return result


class Work:
    """A job that is not in the store yet."""

    def __init__(self, job: Job, folder: Path) -> None:
        self.job, self.checkpoints = job, Checkpoints(folder, key_of(job))
        self._sizes, self._rounds, self._width, self._whole = [1], 1, 100.0, 1
        self._inherited: list[int] = []
        try:
            self._measure()
        except Exception:  # a worker will meet it too, and fail this run alone
            self._sizes, self._whole = [1], 1
        self._chunks = range(len(self._sizes))

    def _measure(self) -> None:
        env, policy, optimizer = build(self.job.true_config)
        sizes = [len(units) for units in env.chunks(policy, optimizer)]
        self._whole = 0 if sizes and type(env).simulate is Env.simulate else max(1, len(sizes))
        self._sizes = [sum(sizes)] if self._whole else sizes
        self._rounds = getattr(env, "horizon", 1) if env.has_rounds(optimizer) else 1
        if type(env).chunks is Env.chunks:  # else it need not have a width
            self._width = env.width(policy, optimizer) * (4 if env.noise else 1)

    def inherit(self, chunks: Collection[int], judge: Judge) -> bool:
        """Take the chunks that an earlier command has begun or finished, unless any is known to be outdated."""
        self._inherited = list(chunks)
        if self.job.calls:  # they are played again from their answers, at no cost
            self.checkpoints.drop(chunks)
        files = [path for chunk in chunks for path in (self.checkpoints.done(chunk), self.checkpoints.state(chunk))]
        for path in filter(Path.exists, files + self._pages()):
            verdict = judge.weigh(checkpoints.used(path), self.job.manifest, bool(self.job.calls))
            if verdict.state == "outdated":
                log.warning("%s starts anew: since it was stopped, %s.", self.job.name, verdict.reason)
                self.drop()
                return False
        return any(map(Path.exists, files + self._pages()))

    def note_stored(self, sweep: str, run_id: str) -> None:
        """Leave a receipt, so that this sweep does not compute the run again if it is stopped and started anew."""
        with contextlib.suppress(OSError):
            content = pickle.dumps(((sweep, run_id), []))
            checkpoints.write(self.checkpoints.receipt, self.checkpoints.folder.with_name("draft"), Manifest(), content)

    def stored_by(self, sweep: str) -> str | None:
        """Return the id of the run that an earlier command of this very sweep has stored for the job."""
        if not self.checkpoints.receipt.exists():
            return None
        (their_sweep, run_id), _ = checkpoints.read(self.checkpoints.receipt)
        return run_id if their_sweep == sweep else None

    def _pages(self) -> list[Path]:
        return self.checkpoints.pages() if self.job.calls else []

    def answers_kept(self) -> int:
        """How many of the run's calls an earlier command has made."""
        return sum(len(checkpoints.read(path)[0].answers) for path in self._pages())

    def left(self) -> dict[int, float]:
        """The chunks that are still to be computed, with their costs."""
        done = {chunk for chunk in self._inherited if self.checkpoints.done(chunk).exists()}
        costs = (SET_UP_CELLS + self._rounds * (CALL_CELLS + size * self._width) for size in self._sizes)
        return {chunk: cost for chunk, cost in enumerate(costs) if chunk not in done}

    def pieces(self, most: int) -> list[Piece]:
        """What is left, in at most so many pieces."""
        left = list(self.left().items())
        size = max(1, -(-len(left) // most))
        shares = (dict(left[start : start + size]) for start in range(0, len(left), size))
        return [Piece(self.job, self.checkpoints.key, chunks, self._whole) for chunks in shares]

    def result(self) -> tuple[Result, float]:
        """The run's result, and for how many seconds it was being computed."""
        spans: list[Span] = []

        def results() -> Iterator[Result]:
            for chunk in self._chunks:
                result, took = checkpoints.read(self.checkpoints.done(chunk))
                spans.extend(took)
                yield result

        return storable(next(results()) if self._whole else Result.join(results())), checkpoints.duration(spans)

    def used(self) -> Manifest:
        """All that the chunks used."""
        return require_steady(
            self.job.manifest.joined(*(checkpoints.used(self.checkpoints.done(chunk)) for chunk in self._chunks))
        )

    def drop(self, with_answers: bool = True) -> None:
        """Delete the run's checkpoints."""
        self.checkpoints.drop({*self._chunks, *self._inherited})
        for path in self._pages() if with_answers else ():
            path.unlink()


def cut(works: Sequence[Work], workers: int) -> list[Piece]:
    """The long pieces first, so that none is left to run alone at the end. The short ones keep their order.

    Were those sorted too, the shortest would all come last, faster than they can be stored.
    """
    most = workers * PIECES_A_WORKER
    pieces = [piece for work in works for piece in work.pieces(most)]
    short = sum(piece.cost for piece in pieces) / most
    return pieces if workers == 1 else sorted(pieces, key=lambda piece: -max(piece.cost, short))
