"""Brings the store up to date with a list of jobs: computes what is missing, and logs it."""

import collections
import contextlib
import functools
import logging
import os
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from unop import interrupts
from unop.config.compose import hydra_node
from unop.config.plan import JobPlanner
from unop.errors import UnopError
from unop.job import Job
from unop.provenance.hashes import digest
from unop.provenance.judge import Judge
from unop.sweep import retry
from unop.sweep.callbacks import CommandCallbacks
from unop.sweep.display import Progress, progress
from unop.sweep.launch_folder import Failure
from unop.sweep.pool import Pool
from unop.sweep.scratch import Scratch
from unop.sweep.slices import Work, key_of
from unop.tracking import Run, Writer
from unop.tracking.location import Location

log = logging.getLogger(__name__)


class Swept(NamedTuple):
    """What became of a sweep's jobs."""

    runs: list[Run]
    """The finished runs, stored earlier or just now, in the order of their jobs."""
    failures: list[tuple[Job, Failure]]

    def conclude(self) -> int:
        """List the failures, and give the exit code."""
        if self.failures:
            log.error("%d of %d runs FAILED:", len(self.failures), len(self.failures) + len(self.runs))
        for job, failure in self.failures:
            log.error("  %s: %s", job.name, failure.message)
        return 1 if self.failures else 0


def _announce_calls(works: Sequence[Work]) -> None:
    if calls := sum(work.job.calls for work in works):
        kept = sum(work.answers_kept() for work in works)
        earlier = f" An earlier command has left the other {kept:,} answers." if kept else ""
        log.info("This sweep will make %s calls to external players.%s", f"{calls - kept:,}", earlier)


class _Sweep:
    def __init__(self, planner: JobPlanner, jobs: Sequence[Job], whole_studies: Sequence[str]) -> None:
        self.planner, self.jobs, self.whole_studies = planner, jobs, whole_studies
        self.location, self.scratch = Location.find(), Scratch.new(planner.scratch_root)
        self.patience, self.key = retry.patience(), digest(sorted(map(key_of, jobs)))
        self.outcomes: dict[tuple[str, str], Run | Failure] = {}
        self.computed = collections.deque[tuple[Work, Failure | None]]()
        """The runs that have ended, and are not stored yet."""

    @cached_property
    def writer(self) -> Writer:
        return Writer(sorted({job.experiment for job in self.jobs}))

    @contextlib.contextmanager
    def _on_disk(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            raise
        except OSError as error:
            raise UnopError(
                f"cannot write the sweep's scratch files to {self.scratch.own.parent}: {error.strerror}. "
                "Set hydra.sweep.dir."
            ) from None

    def run(self) -> None:
        paid = [key_of(job).partition("-")[0] for job in self.jobs if job.calls]
        callbacks = CommandCallbacks(self.planner)
        with (
            interrupts.cleanup(self.scratch.tidy),
            self.location.claimed(paid, "is asking an external player for one of these runs"),
        ):
            database = self.location.database
            has_runs = database is None or database.exists()  # if not, the jobs need not wait for MLflow's import
            for job in (job for job in self.jobs if has_runs and not job.config["rerun"]):
                self.outcomes |= {job.key: run} if (run := self.writer.reuse(job)) else {}
            asked = self._checked([job for job in self.jobs if job.key not in self.outcomes])
            if has_runs:
                self.writer.prune(self.whole_studies, self.jobs)
            self._compute(*self._take_over(asked, has_runs), callbacks.start(self.jobs[0]))
            self._conclude(asked)
            callbacks.end(self.jobs[0], self.outcomes[self.jobs[0].key])
        folders = {work.job.hydra.folder for work in asked}
        if filled := [folder for folder in folders if os.path.exists(folder) and os.listdir(folder)]:
            log.info("What the Hydra jobs wrote is in %s", os.path.commonpath(filled))

    def _checked(self, missing: Sequence[Job]) -> list[Work]:
        """Make the folders of these jobs, and try their plug-ins."""
        if missing:
            with self._on_disk():
                self.scratch.make(job.hydra.folder for job in missing)
        self.planner.vet(missing)
        with self.planner.inside():
            return [Work(job, self.scratch.checkpoints) for job in missing]

    def _take_over(self, asked: Sequence[Work], has_runs: bool) -> tuple[list[Work], list[Work], int]:
        """Return the runs still to store, those of them that were begun, and how many a stopped sweep has stored."""
        with self._on_disk():
            self.scratch.require_readable([work.checkpoints.key for work in asked if work.job.calls])
            left = self.scratch.take_over({work.checkpoints.key for work in asked}, set(map(key_of, self.jobs)))
            for work in asked if left and has_runs else ():
                if (run_id := work.stored_by(self.key)) and (run := self.writer.reuse(work.job, run_id)):
                    self.outcomes[work.job.key] = run
            works, judge = [work for work in asked if work.job.key not in self.outcomes], Judge()
            resumed = [work for work in works if work.inherit(left.get(work.checkpoints.key, ()), judge)]
        return works, resumed, len(asked) - len(works)

    def _compute(self, works: Sequence[Work], resumed: Sequence[Work], stored_before: int, callbacks: bytes) -> None:
        """Launch what is left of these runs, and store each when it has been computed."""
        _announce_calls(works)
        workers = hydra_node.worker_count(self.planner.hydra, self.jobs[0].config["workers"])
        if any(work.job.calls for work in works):  # so that a player's cap holds
            workers = 1
        pool = Pool(self.planner, self.scratch, works, workers, callbacks)
        self.computed.extend((work, None) for work in pool.computed)
        full = len(pool.computed)
        log.info("%d to compute, %d already in %s", len(works) - full, len(self.outcomes), self.location.label)
        if resumed or stored_before:
            log.info(
                "Going on from an earlier command, which computed %d runs in full and %d in part.",
                *(stored_before + full, len(resumed) - full),
            )
        if not works:
            return
        shown = progress(len(works))
        with interrupts.cleanup(pool.stop), interrupts.cleanup(shown.close):
            pause = functools.partial(self._tend, pool, shown)
            pause(0)
            _ = self.writer  # a new store is made while the jobs start
            while pause(0 if self.computed else 0.1) or self.computed:
                if self.computed:
                    work, failure = self.computed.popleft()
                    write = self._writing(work, failure)
                    outcome = self.outcomes[work.job.key] = retry.retry_write(write, self.patience, pause)
                    if isinstance(outcome, Failure):
                        log.error("FAILED %s: %s", work.job.name, outcome.message)
                    shown.advance(work.job.name)
            pool.finish()

    def _tend(self, pool: Pool, shown: Progress, seconds: float) -> bool:
        """Look after the jobs and the display for so long, and say whether any run is still being computed."""
        end = time.monotonic() + seconds
        while True:
            with self._on_disk():
                self.computed.extend(pool.poll())
                shown.update(pool.share())
            if (left := end - time.monotonic()) <= 0:
                return bool(pool.waiting)
            time.sleep(min(left, 0.1))

    def _writing(self, work: Work, failure: Failure | None) -> Callable[[], Run | Failure]:
        """Return the write that stores a run, which can be repeated.

        A run that has failed keeps its finished chunks, unless it is their result that is bad, or it has a user's
        code: they may mend what no record shows.
        """
        if failure is not None and work.job.is_checked_by_repeat:
            work.drop(with_answers=False)
        if failure is None:
            try:
                result, seconds = work.result()
                job = replace(work.job, manifest=work.used())
            except Exception as error:
                failure = Failure.of(error)
                work.drop(with_answers=False)

        def write() -> Run | Failure:
            if failure is not None:
                self.writer.log_failure(work.job, *failure)
                return failure
            with interrupts.held():
                run = self.writer.log(job, result, seconds)
                if job.is_checked_by_repeat or job.config["rerun"]:
                    work.note_stored(self.key, run.id)
                work.drop()
            return run

        return write

    def _conclude(self, works: Sequence[Work]) -> None:
        """Remove the receipts of a sweep that was not stopped. After a failure paid runs keep theirs, to be reused."""
        has_failed = any(isinstance(outcome, Failure) for outcome in self.outcomes.values())
        for work in (work for work in works if not (has_failed and work.job.calls)):
            work.checkpoints.receipt.unlink(missing_ok=True)
        if same := self.writer.confirmed:
            has_plugins = any(work.job.is_checked_by_repeat for work in works)
            hint = " To skip stored runs of your own code, add reuse=true." if has_plugins else ""
            log.info("%d came out the same as before, so nothing new was stored for them.%s", same, hint)


def sweep(planner: JobPlanner, jobs: Sequence[Job], whole_studies: Sequence[str] = ()) -> Swept:
    """Run the jobs, which are distinct. Runs that they do not ask for stop belonging to ``whole_studies``."""
    running = _Sweep(planner, jobs, whole_studies)
    running.run()
    outcomes = [(job, running.outcomes[job.key]) for job in jobs]
    return Swept(
        [outcome for _, outcome in outcomes if isinstance(outcome, Run)],
        [(job, outcome) for job, outcome in outcomes if isinstance(outcome, Failure)],
    )
