"""Cuts a run into slices for the Hydra jobs, and joins what they computed.

A slice is some of the env's own chunks, and the chunks are joined in their order, so the cut changes no digit.
"""

import contextlib
import logging
import math
import pickle
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from unop.config.build import build
from unop.envs import Env, Result
from unop.envs.engine import answers
from unop.errors import UnopError
from unop.job import Job
from unop.provenance.entries import Manifest
from unop.provenance.hashes import digest
from unop.provenance.judge import Judge, require_steady
from unop.sweep import checkpoints, journal
from unop.sweep.checkpoints import Checkpoints, Span

log = logging.getLogger(__name__)

SLICES_A_WORKER = 8

# Costs are counted in cells of arithmetic, about 250 million a second. They are rough: they order and cut the work and
# weigh the progress, and no result depends on them.
CALL_CELLS = 12_000
"""What the calls of one round cost."""
SET_UP_CELLS = 2_000_000


class Slice(NamedTuple):
    """Some chunks of one run, which one worker computes in turn."""

    job: Job
    key: str
    chunks: dict[int, float]
    """Their numbers in order, each with its cost."""
    hidden_chunks: int
    """If it is all of an env's own ``simulate``, the number of chunks that this is likely to play; else 0."""

    @property
    def cost(self) -> float:
        """The cost of all its chunks, in cells of arithmetic."""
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
        self._sizes, self._rounds, self._width, self._hidden_chunks = [1], 1, 100.0, 1
        self._inherited: list[int] = []
        try:
            self._measure()
        except Exception:  # a worker will meet it too, and fail this run alone
            self._sizes, self._hidden_chunks = [1], 1
        self._chunks = range(len(self._sizes))

    def _measure(self) -> None:
        env, policy, optimizer = build(self.job.true_config)
        sizes = [len(units) for units in env.chunks(policy, optimizer)]
        self._hidden_chunks = 0 if sizes and type(env).simulate is Env.simulate else max(1, len(sizes))
        self._sizes = [sum(sizes)] if self._hidden_chunks else sizes
        self._rounds = getattr(env, "horizon", 1) if env.has_rounds(optimizer) else 1
        if type(env).chunks is Env.chunks:  # else it need not have a width
            self._width = env.width(policy, optimizer) * (4 if env.noise else 1)

    def inherit(self, chunks: Collection[int], judge: Judge) -> bool:
        """Take the chunks that an earlier command has begun or finished, unless any is known to be outdated."""
        self._inherited = list(chunks)
        if self.job.calls:  # they are played again from their answers, at no cost
            self.checkpoints.drop(chunks)
        paths = (path for chunk in chunks for path in (self.checkpoints.done(chunk), self.checkpoints.state(chunk)))
        records = [checkpoints.used(path) for path in paths if path.exists()]
        records += [used for chunk in chunks if self.job.calls and (used := journal.used(self.checkpoints, chunk))]
        for used in records:
            verdict = judge.weigh(used, self.job.manifest, bool(self.job.calls))
            if verdict.state == "outdated":
                log.warning("%s starts anew: since it was stopped, %s.", self.job.name, verdict.reason)
                self.drop()
                return False
        return bool(records)

    def note_stored(self, sweep: str, run_id: str) -> None:
        """Leave a receipt, so that this sweep does not compute the run again if it is stopped and started anew."""
        with contextlib.suppress(UnopError):
            content = pickle.dumps(((sweep, run_id), []))
            checkpoints.write(self.checkpoints.receipt, self.checkpoints.folder.with_name("draft"), Manifest(), content)

    def stored_by(self, sweep: str) -> str | None:
        """Return the id of the run that an earlier command of this very sweep has stored for the job."""
        if not self.checkpoints.receipt.exists():
            return None
        (their_sweep, run_id), _ = checkpoints.read(self.checkpoints.receipt)
        return run_id if their_sweep == sweep else None

    def answers_kept(self) -> int:
        """Return how many of the run's calls an earlier command has made."""
        return sum(checkpoints.read(path)[0].answers for path in self.checkpoints.pages()) if self.job.calls else 0

    def left(self) -> dict[int, float]:
        """The chunks that are still to be computed, with their costs."""
        done = {chunk for chunk in self._inherited if self.checkpoints.done(chunk).exists()}
        costs = (SET_UP_CELLS + self._rounds * (CALL_CELLS + size * self._width) for size in self._sizes)
        return {chunk: cost for chunk, cost in enumerate(costs) if chunk not in done}

    def slices(self, cost: float) -> list[Slice]:
        """Return what is left, in slices of about this cost."""
        left = list(self.left().items())
        count = min(len(left), max(1, round(sum(own for _, own in left) / (cost or 1))))
        shares = (dict(left[len(left) * at // count : len(left) * (at + 1) // count]) for at in range(count))
        return [Slice(self.job, self.checkpoints.key, chunks, self._hidden_chunks) for chunks in shares]

    def result(self) -> tuple[Result, float]:
        """The run's result, and for how many seconds it was being computed."""
        spans: list[Span] = []

        def results() -> Iterator[Result]:
            for chunk in self._chunks:
                result, took = checkpoints.read(self.checkpoints.done(chunk))
                spans.extend(took)
                yield result

        return storable(next(results()) if self._hidden_chunks else Result.join(results())), checkpoints.duration(spans)

    def used(self) -> Manifest:
        """All that the chunks used."""
        return require_steady(
            self.job.manifest.joined(*(checkpoints.used(self.checkpoints.done(chunk)) for chunk in self._chunks))
        )

    def drop(self, with_answers: bool = True) -> None:
        """Delete the run's checkpoints."""
        self.checkpoints.drop({*self._chunks, *self._inherited})
        if with_answers and self.job.calls:
            self.checkpoints.drop_answers()


def cut(works: Sequence[Work], workers: int, whole_runs: bool = False) -> list[Slice]:
    """Return a slice for each run, or several for one that is a large part of the sweep.

    The long ones come first, so that none is left to run alone at the end. The short ones keep their order: were they
    sorted too, the shortest would all come last, faster than they can be stored.
    """
    short = sum(sum(work.left().values()) for work in works) / (workers * SLICES_A_WORKER)
    slices = [each for work in works for each in work.slices(math.inf if whole_runs or workers == 1 else short)]
    return slices if workers == 1 else sorted(slices, key=lambda each: -max(each.cost, short))


def bundles(slices: Mapping[int, Slice], count: int) -> list[list[int]]:
    """Share the slices' numbers out among at most ``count`` jobs of a cluster, at about equal costs."""
    shares, costs = [list[int]() for _ in range(count)], [0.0] * count
    for number, each in slices.items():
        cheapest = costs.index(min(costs))
        shares[cheapest].append(number)
        costs[cheapest] += each.cost
    return [share for share in shares if share]
