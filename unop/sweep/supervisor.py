"""Brings the store up to date with a list of jobs: computes what is missing, and logs it."""

import collections
import contextlib
import functools
import logging
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from dataclasses import replace
from typing import NamedTuple

from hydra.core.utils import env_override

from unop import interrupts
from unop.config.plan import Planner
from unop.errors import UnopError
from unop.job import Job
from unop.manifest.hashes import digest
from unop.manifest.judge import Judge
from unop.sweep.display import progress
from unop.sweep.pieces import Work, key_of
from unop.sweep.pool import Pool, worker_count
from unop.sweep.queue import Failure
from unop.sweep.scratch import Scratch
from unop.sweep.store_thread import StoreThread
from unop.tracking import Run, Writer
from unop.tracking.location import Location
from unop.tracking.quiet import hush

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
    def __init__(self, planner: Planner, jobs: Sequence[Job], whole_studies: Sequence[str]) -> None:
        self.planner, self.jobs, self.whole_studies = planner, jobs, whole_studies
        self.workers, self.location = worker_count(planner, jobs), Location.find()
        self.scratch, self.store_thread = Scratch.choose(planner.hydra), StoreThread(self.location.label)
        self.outcomes: dict[tuple[str, str], Run | Failure] = {}
        self.key = digest(sorted(map(key_of, jobs)))

    def _open(self) -> dict[tuple[str, str], Run]:
        """For the store thread: open the store, and give the runs that it holds already."""
        self.writer = Writer(sorted({job.experiment for job in self.jobs}))
        return {job.key: run for job in self.jobs if not job.config["rerun"] and (run := self.writer.reuse(job))}

    def _store(self, work: Work, failure: Failure | None) -> Run | Failure:
        """For the store thread. A run that has failed keeps its finished pieces, unless it is their result that is bad.

        Or unless it has a user's code: they may mend what no record shows.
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
        if failure is not None:
            self.store_thread.insist(functools.partial(self.writer.log_failure, work.job, *failure))
            return failure

        def write() -> Run:
            with interrupts.held():
                run = self.writer.log(job, result, seconds)
                if job.is_checked_by_repeat or job.config["rerun"]:
                    work.note_stored(self.key, run.id)
                work.drop()
            return run

        return self.store_thread.insist(write)

    def _stored_before_a_stop(self, works: Sequence[Work]) -> dict[tuple[str, str], Run]:
        """For the store thread: give the runs that this sweep had stored when it was stopped."""
        receipts = ((work.job, work.stored_by(self.key)) for work in works)
        return {job.key: run for job, run_id in receipts if run_id and (run := self.writer.reuse(job, run_id))}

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
        with contextlib.ExitStack() as stack:
            stack.enter_context(hush)  # or the store thread would change the environment while this thread reads it
            stack.enter_context(interrupts.cleanup(self.scratch.tidy))
            stack.callback(self.store_thread.dismiss)
            paid = [key_of(job).partition("-")[0] for job in self.jobs if job.calls]
            stack.enter_context(self.location.claimed(paid, "is asking an external player for one of these runs"))
            database = self.location.database
            is_new = database is not None and not database.exists()  # then the workers need not wait for MLflow
            if not is_new:
                self.outcomes.update(self.store_thread.submit(self._open).result())
            missing = [job for job in self.jobs if job.key not in self.outcomes]
            self.planner.vet(missing)
            if not is_new:
                self.store_thread.submit(functools.partial(self.writer.prune, self.whole_studies, self.jobs)).result()
            with env_override(self.planner.variables), contextlib.redirect_stdout(sys.stderr):  # it builds plug-ins
                asked = [Work(job, self.scratch.checkpoints) for job in missing]
            with self._on_disk():
                if asked:
                    self.scratch.make()
                left = self.scratch.take_over({work.checkpoints.key for work in asked}, set(map(key_of, self.jobs)))
                if left and not is_new:
                    self.outcomes |= self.store_thread.submit(lambda: self._stored_before_a_stop(asked)).result()
                works, judge = [work for work in asked if work.job.key not in self.outcomes], Judge()
                resumed = [work for work in works if work.inherit(left.get(work.checkpoints.key, ()), judge)]
                _announce_calls(works)
                workers = 1 if any(job.calls for job in missing) else self.workers  # so that a player's cap holds
                pool = Pool(self.planner, self.scratch, works, workers)
                stack.enter_context(interrupts.cleanup(pool.stop))
                if pool.waiting:
                    pool.start()
            computed = len(pool.computed)
            log.info("%d to compute, %d already in %s", len(works) - computed, len(self.outcomes), self.location.label)
            if resumed or len(works) < len(asked):
                log.info(
                    "Going on from an earlier command, which computed %d runs in full and %d in part.",
                    *(len(asked) - len(works) + computed, len(resumed) - computed),
                )
            if works:
                self._follow(pool, len(works), self.store_thread.submit(self._open) if is_new else None)
            self._conclude(asked)
        if self.scratch.output.exists():
            log.info("What the Hydra jobs wrote is in %s", self.scratch.output)

    def _conclude(self, works: Sequence[Work]) -> None:
        """The sweep was not stopped, so the next starts afresh. After a failure, paid runs are not asked again."""
        has_failed = any(isinstance(outcome, Failure) for outcome in self.outcomes.values())
        for work in (work for work in works if not (has_failed and work.job.calls)):
            work.checkpoints.receipt.unlink(missing_ok=True)
        if same := self.writer.confirmed:
            has_plugins = any(work.job.is_checked_by_repeat for work in works)
            hint = " To skip stored runs of your own code, add reuse=true." if has_plugins else ""
            log.info("%d came out the same as before, so nothing new was stored for them.%s", same, hint)

    def _follow(self, pool: Pool, count: int, opening: Future | None) -> None:
        """Store each run when it has been computed."""
        storing = collections.deque[tuple[Job, Future[Run | Failure]]]()

        def store(work: Work, failure: Failure | None = None) -> None:
            storing.append((work.job, self.store_thread.submit(functools.partial(self._store, work, failure))))

        for work in pool.computed:
            store(work)
        shown = progress(count, pool.time_left)
        with interrupts.cleanup(shown.close):
            while pool.waiting or storing:
                time.sleep(0.03)
                if opening and opening.done():
                    opening.result()  # raises if the store could not be made
                with self._on_disk():
                    for work, failure in pool.poll():
                        store(work, failure)
                self.store_thread.watch(computing=bool(pool.waiting))
                while storing and storing[0][1].done():
                    job, stored = storing.popleft()
                    outcome = self.outcomes[job.key] = stored.result()
                    if isinstance(outcome, Failure):
                        log.error("FAILED %s: %s", job.name, outcome.message)
                    shown.advance(job.name)
                shown.update(self.store_thread.seconds_a_write())
            pool.finish()


def sweep(planner: Planner, jobs: Sequence[Job], whole_studies: Sequence[str] = ()) -> Swept:
    """Run the jobs, which are distinct. Runs that they do not ask for stop belonging to ``whole_studies``."""
    running = _Sweep(planner, jobs, whole_studies)
    running.run()
    outcomes = [(job, running.outcomes[job.key]) for job in jobs]
    return Swept(
        [outcome for _, outcome in outcomes if isinstance(outcome, Run)],
        [(job, outcome) for job, outcome in outcomes if isinstance(outcome, Failure)],
    )
