"""Carries out a sweep: computes the runs that the store lacks, and stores them."""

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
from unop.provenance.changes import ChangeDetector
from unop.provenance.hashes import digest
from unop.sweep import retry
from unop.sweep.callbacks import CommandCallbacks
from unop.sweep.display import Progress, progress
from unop.sweep.launch_folder import Failure
from unop.sweep.pool import Pool
from unop.sweep.scratch import Scratch
from unop.sweep.slices import PendingRun, key_of
from unop.tracking import Run, Writer
from unop.tracking.location import Location

log = logging.getLogger(__name__)


class SweepResult(NamedTuple):
    """The outcome of a sweep: its finished runs and its failures."""

    runs: list[Run]
    """The finished runs, stored earlier or just now, in the order in which the sweep lists them."""
    failures: list[tuple[Job, Failure]]

    def report_failures(self) -> int:
        """Log the failed runs, and return the command's exit code."""
        if self.failures:
            log.error("%d of %d runs FAILED:", len(self.failures), len(self.failures) + len(self.runs))
        for job, failure in self.failures:
            log.error("  %s: %s", job.name, failure.message)
        return 1 if self.failures else 0


def _announce_calls(works: Sequence[PendingRun]) -> None:
    """Log how many calls to external players the sweep will make, if any."""
    if calls := sum(work.job.calls for work in works):
        kept = sum(work.answers_kept() for work in works)
        earlier = f" An earlier command has left the other {kept:,} answers." if kept else ""
        log.info("This sweep will make %s calls to external players.%s", f"{calls - kept:,}", earlier)


class _Sweep:
    """Carries out one sweep: reuses stored runs, resumes from checkpoints, and computes and stores the rest."""

    def __init__(self, planner: JobPlanner, jobs: Sequence[Job], whole_studies: Sequence[str]) -> None:
        self.planner, self.jobs, self.whole_studies = planner, jobs, whole_studies
        self.location, self.scratch = Location.find(), Scratch.new(planner.scratch_root)
        self.retry_seconds, self.key = retry.retry_seconds(), digest(sorted(map(key_of, jobs)))
        self.outcomes: dict[tuple[str, str], Run | Failure] = {}
        self.computed = collections.deque[tuple[PendingRun, Failure | None]]()
        """The runs that have ended, and are not stored yet."""

    @cached_property
    def writer(self) -> Writer:
        return Writer(sorted({job.experiment for job in self.jobs}))

    @contextlib.contextmanager
    def _on_disk(self) -> Iterator[None]:
        """Turn an ``OSError`` within the block into an error that names the scratch folder."""
        try:
            yield
        except BrokenPipeError:
            raise
        except OSError as error:
            raise UnopError(
                f"cannot write the sweep's scratch files to {self.scratch.path.parent}: {error.strerror}. "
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
            for job in self.jobs:
                if has_runs and not job.config["rerun"] and (run := self.writer.reuse(job)):
                    self.outcomes[job.key] = run
            missing = self._prepare([job for job in self.jobs if job.key not in self.outcomes])
            if has_runs:
                self.writer.prune(self.whole_studies, self.jobs)
            self._compute(*self._take_over(missing, has_runs), callbacks.start(self.jobs[0]))
            self._conclude(missing)
            callbacks.end(self.jobs[0], self.outcomes[self.jobs[0].key])
        folders = {work.job.hydra.folder for work in missing}
        if filled := [folder for folder in folders if os.path.exists(folder) and os.listdir(folder)]:
            log.info("What the Hydra jobs wrote is in %s", os.path.commonpath(filled))

    def _prepare(self, missing: Sequence[Job]) -> list[PendingRun]:
        """Make the folders of the runs that the store lacks, test their plug-ins, and return them ready to compute."""
        if missing:
            with self._on_disk():
                self.scratch.make(job.hydra.folder for job in missing)
        self.planner.vet(missing)
        with self.planner.job_context():
            return [PendingRun(job, self.scratch.checkpoints) for job in missing]

    def _take_over(
        self, missing: Sequence[PendingRun], has_runs: bool
    ) -> tuple[list[PendingRun], list[PendingRun], int]:
        """Take over the checkpoints that stopped sweeps left for the runs that this sweep has yet to compute.

        Return three things: the runs that still have to be stored, those among them that resume from checkpoints, and
        the number of runs that this same sweep had stored before it was stopped.
        """
        with self._on_disk():
            self.scratch.require_readable([work.checkpoints.key for work in missing if work.job.calls])
            chunks = self.scratch.take_over({work.checkpoints.key for work in missing}, set(map(key_of, self.jobs)))
            for work in missing:
                if has_runs and (run_id := work.stored_by(self.key)) and (run := self.writer.reuse(work.job, run_id)):
                    self.outcomes[work.job.key] = run
            works, detector = [work for work in missing if work.job.key not in self.outcomes], ChangeDetector()
            resumed = [work for work in works if work.inherit(chunks.get(work.checkpoints.key, ()), detector)]
        return works, resumed, len(missing) - len(works)

    def _compute(
        self, works: Sequence[PendingRun], resumed: Sequence[PendingRun], stored_before: int, callbacks: bytes
    ) -> None:
        """Compute the runs that the store lacks on Hydra's launcher, and store each as soon as it has ended."""
        _announce_calls(works)
        workers = hydra_node.worker_count(self.planner.hydra, self.jobs[0].config["workers"])
        if any(work.job.calls for work in works):  # so that a player's limit on concurrent calls holds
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
        display = progress(len(works))
        with interrupts.cleanup(pool.stop), interrupts.cleanup(display.close):
            pause = functools.partial(self._poll, pool, display)
            pause(0)
            _ = self.writer  # a new store is made while the jobs start
            while pause(0 if self.computed else 0.1) or self.computed:
                if self.computed:
                    work, failure = self.computed.popleft()
                    write = self._prepare_write(work, failure)
                    outcome = self.outcomes[work.job.key] = retry.retry_write(write, self.retry_seconds, pause)
                    if isinstance(outcome, Failure):
                        log.error("FAILED %s: %s", work.job.name, outcome.message)
                    display.advance(work.job.name)
            pool.finish()

    def _poll(self, pool: Pool, display: Progress, seconds: float) -> bool:
        """Poll the jobs and update the display for ``seconds``, and return whether any run is still being computed."""
        end = time.monotonic() + seconds
        while True:
            with self._on_disk():
                self.computed.extend(pool.poll())
                display.update(pool.share())
            if (left := end - time.monotonic()) <= 0:
                return bool(pool.waiting)
            time.sleep(min(left, 0.1))

    def _prepare_write(self, work: PendingRun, failure: Failure | None) -> Callable[[], Run | Failure]:
        """Return a function that stores a run's result or failure, and that is safe to retry.

        A failed run normally keeps its checkpoints for the next attempt. They are deleted if the result in them is
        invalid, or if the run has a plug-in, which its author may mend in a way that unop cannot detect, and neither
        ``reuse=true`` nor an external player. External players' answers are always kept.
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

    def _conclude(self, works: Sequence[PendingRun]) -> None:
        """Finish a sweep: delete its receipts, and log how many recomputed runs came out the same as before.

        A receipt is a file that tells a restarted sweep that a run is stored already. If any run has failed, the
        receipts of runs with external players are kept, so that a restart does not pay for their answers again.
        """
        has_failed = any(isinstance(outcome, Failure) for outcome in self.outcomes.values())
        for work in works:
            if not (has_failed and work.job.calls):
                work.checkpoints.receipt.unlink(missing_ok=True)
        if same := self.writer.confirmed:
            has_plugins = any(work.job.is_checked_by_repeat for work in works)
            hint = " To skip stored runs of your own code, add reuse=true." if has_plugins else ""
            log.info("%d came out the same as before, so nothing new was stored for them.%s", same, hint)


def sweep(planner: JobPlanner, jobs: Sequence[Job], whole_studies: Sequence[str] = ()) -> SweepResult:
    """Compute and store each job's run, unless a stored one can be reused, and return the runs and the failures.

    ``whole_studies`` names the studies whose jobs are all among ``jobs``. A stored run that such a study no longer asks
    for stays in the store, but stops belonging to the study.
    """
    running = _Sweep(planner, jobs, whole_studies)
    running.run()
    outcomes = [(job, running.outcomes[job.key]) for job in jobs]
    return SweepResult(
        [outcome for _, outcome in outcomes if isinstance(outcome, Run)],
        [(job, outcome) for job, outcome in outcomes if isinstance(outcome, Failure)],
    )
