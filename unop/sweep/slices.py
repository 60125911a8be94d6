"""Divides a run's units among Hydra jobs, and joins what they computed.

An env simulates its units in batches, called chunks, and a slice is the chunks that one job gets. Results are joined in
the order of the chunks, so the division changes no digit.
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
from unop.provenance.changes import ChangeDetector, require_steady
from unop.provenance.entries import Manifest
from unop.provenance.hashes import digest
from unop.sweep import checkpoints, journal
from unop.sweep.checkpoints import Checkpoints, Span

log = logging.getLogger(__name__)

SLICES_A_WORKER = 8

# Costs are counted in cells of arithmetic, about 250 million a second. They are rough: they order and cut the work and
# weigh the progress, and no result depends on them.
CALL_CELLS = 12_000
"""The fixed cost of Python's calls in one simulated round, for estimating how long a run takes.

Costs are counted in array elements: the calls take about as long as arithmetic on this many.
"""
SET_UP_CELLS = 2_000_000


class Slice(NamedTuple):
    """The share of a run that one worker computes, made up of chunks: the batches in which an env simulates units."""

    job: Job
    key: str
    chunks: dict[int, float]
    """Maps the number of each chunk of units in this slice, in order, to an estimate of the work that it takes."""
    hidden_chunks: int
    """A guess at how many batches of units an env with its own ``simulate`` will play, used to show progress.

    Such an env is computed in one call, so unop cannot see its batches. For any other env this is 0.
    """

    @property
    def cost(self) -> float:
        """An estimate of the work in this slice of a run, as a number of array cells to compute."""
        return sum(self.chunks.values())


def key_of(job: Job) -> str:
    """Return the key that begins the names of a run's checkpoint files, so that a later command can find them.

    The key is two hashes, ``RUN-VERSION``. ``RUN`` covers the experiment, the settings and the seed. ``VERSION`` covers
    the ``rerun`` setting and the run's code and data. For a run with an external player it omits the code and data, so
    that answers that were paid for can still be used after an upgrade.
    """
    run = digest([job.experiment, job.configuration, job.config["seed"]])
    version = [] if job.calls else [job.identity]
    return f"{run}-{digest([*version, job.config['rerun']])}"


def storable(result: Result) -> Result:
    """Return a result unchanged, or raise if MLflow would reject or silently alter its metrics."""
    answers.names(result)
    for name, values in result.metrics.items():
        if values.shape != result.units.shape or np.isinf(values).any():
            raise UnopError(f"the metric {name} should hold one finite number, or NaN, for each unit")
    return result


class PendingRun:
    """A run that is not stored yet. It divides its units among the workers, and joins the results of their work."""

    def __init__(self, job: Job, folder: Path) -> None:
        self.job, self.checkpoints = job, Checkpoints(folder, key_of(job))
        self._sizes, self._rounds, self._width, self._hidden_chunks = [1], 1, 100.0, 1
        self._inherited: list[int] = []
        try:
            self._measure()
        except Exception:  # a worker will meet the error too, and fail this run alone
            self._sizes, self._hidden_chunks = [1], 1
        self._chunks = range(len(self._sizes))

    def _measure(self) -> None:
        """Build the run's env, policy and optimizer to learn how its units are batched and how much work a round is."""
        env, policy, optimizer = build(self.job.true_config)
        sizes = [len(units) for units in env.chunks(policy, optimizer)]
        self._hidden_chunks = 0 if sizes and type(env).simulate is Env.simulate else max(1, len(sizes))
        self._sizes = [sum(sizes)] if self._hidden_chunks else sizes
        self._rounds = getattr(env, "horizon", 1) if env.has_rounds(optimizer) else 1
        if type(env).chunks is Env.chunks:  # else it need not have a width
            self._width = env.width(policy, optimizer) * (4 if env.noise else 1)

    def inherit(self, chunks: Collection[int], detector: ChangeDetector) -> bool:
        """Decide whether the run resumes from the checkpoints that an earlier command left, and return True if so.

        ``chunks`` numbers the batches of units that have checkpoints. If the code or files behind any of them have
        changed, all the run's checkpoints are deleted and it starts anew.
        """
        self._inherited = list(chunks)
        if self.job.calls:  # the chunks are played again from their answers, at no cost
            self.checkpoints.drop(chunks)
        paths = (path for chunk in chunks for path in (self.checkpoints.done(chunk), self.checkpoints.state(chunk)))
        manifests = [checkpoints.read_manifest(path) for path in paths if path.exists()]
        if self.job.calls:
            manifests += journal.manifests(self.checkpoints, chunks)
        for manifest in manifests:
            verdict = detector.verdict(manifest, self.job.manifest, bool(self.job.calls))
            if verdict.state == "outdated":
                log.warning("%s starts anew: since it was stopped, %s.", self.job.name, verdict.reason)
                self.drop()
                return False
        return bool(manifests)

    def note_stored(self, sweep: str, run_id: str) -> None:
        """Write down the id under which the run was stored, so that a restart of this sweep does not redo it."""
        with contextlib.suppress(UnopError):
            content = pickle.dumps(((sweep, run_id), []))
            checkpoints.write(self.checkpoints.receipt, self.checkpoints.folder.with_name("draft"), Manifest(), content)

    def stored_by(self, sweep: str) -> str | None:
        """Return the MLflow id under which the given sweep stored this run before it was stopped, or None."""
        if not self.checkpoints.receipt.exists():
            return None
        (their_sweep, run_id), _ = checkpoints.read(self.checkpoints.receipt)
        return run_id if their_sweep == sweep else None

    def answers_kept(self) -> int:
        """Return how many answers of the run's external players an earlier command has saved."""
        return (
            sum(checkpoints.read(path)[0].answers for path in self.checkpoints.player_states()) if self.job.calls else 0
        )

    def left(self) -> dict[int, float]:
        """Map the number of each chunk of units that is still to be computed to an estimate of its work."""
        done = {chunk for chunk in self._inherited if self.checkpoints.done(chunk).exists()}
        costs = (SET_UP_CELLS + self._rounds * (CALL_CELLS + size * self._width) for size in self._sizes)
        return {chunk: cost for chunk, cost in enumerate(costs) if chunk not in done}

    def slices(self, cost: float) -> list[Slice]:
        """Divide the run's remaining units into slices for the workers, each with about ``cost`` of estimated work."""
        left = list(self.left().items())
        count = min(len(left), max(1, round(sum(chunk_cost for _, chunk_cost in left) / (cost or 1))))
        shares = (dict(left[len(left) * at // count : len(left) * (at + 1) // count]) for at in range(count))
        return [Slice(self.job, self.checkpoints.key, chunks, self._hidden_chunks) for chunks in shares]

    def result(self) -> tuple[Result, float]:
        """Return the run's result, joined from its checkpoints, and the seconds that computing it took."""
        spans: list[Span] = []

        def results() -> Iterator[Result]:
            for chunk in self._chunks:
                result, took = checkpoints.read(self.checkpoints.done(chunk))
                spans.extend(took)
                yield result

        return storable(next(results()) if self._hidden_chunks else Result.join(results())), checkpoints.duration(spans)

    def used(self) -> Manifest:
        """Return the record of the code and files that the run used. Raise if any changed while it was computed."""
        manifests = (checkpoints.read_manifest(self.checkpoints.done(chunk)) for chunk in self._chunks)
        return require_steady(self.job.manifest.joined(*manifests))

    def drop(self, with_answers: bool = True) -> None:
        """Delete the run's checkpoints."""
        self.checkpoints.drop({*self._chunks, *self._inherited})
        if with_answers and self.job.calls:
            self.checkpoints.drop_answers()


def cut(works: Sequence[PendingRun], workers: int, whole_runs: bool = False) -> list[Slice]:
    """Divide a sweep's work into slices for the workers: one for each run, or several for a large run.

    The long ones come first, so that none is left to run alone at the end. The short ones keep their order: were they
    sorted too, the shortest would all come last, faster than they can be stored.
    """
    short = sum(sum(work.left().values()) for work in works) / (workers * SLICES_A_WORKER)
    slices = [slice_ for work in works for slice_ in work.slices(math.inf if whole_runs or workers == 1 else short)]
    return slices if workers == 1 else sorted(slices, key=lambda slice_: -max(slice_.cost, short))


def bundles(slices: Mapping[int, Slice], count: int) -> list[list[int]]:
    """Group numbered slices of runs into at most ``count`` cluster jobs of about equal work, as lists of numbers."""
    shares, costs = [list[int]() for _ in range(count)], [0.0] * count
    for number, slice_ in slices.items():
        cheapest = costs.index(min(costs))
        shares[cheapest].append(number)
        costs[cheapest] += slice_.cost
    return [share for share in shares if share]
