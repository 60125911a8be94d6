"""Brings the store up to date with a list of jobs: computes what is missing, and logs it."""

import contextlib
import logging
from collections.abc import Sequence
from typing import NamedTuple

from unop.config.plan import Planner
from unop.job import Job
from unop.sweep import pool
from unop.sweep.progress import progress
from unop.sweep.spool import Failure
from unop.tracking import Run, Writer

log = logging.getLogger(__name__)


class Swept(NamedTuple):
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


def sweep(planner: Planner, jobs: Sequence[Job], whole_studies: Sequence[str] = ()) -> Swept:
    """Run the jobs, which are distinct. Runs that they do not ask for stop belonging to ``whole_studies``."""
    pool.worker_count(planner, jobs)  # a bad launcher setting is refused before the store is touched
    writer = Writer(sorted({job.experiment for job in jobs}))
    runs = {job.key: run for job in jobs if not job.config["rerun"] and (run := writer.reuse(job))}
    writer.prune(whole_studies, jobs)
    missing, failures = [job for job in jobs if job.key not in runs], []
    log.info("%d to compute, %d already in %s", len(missing), len(runs), writer.store.label)
    with progress(len(missing)) as advance, contextlib.closing(pool.outcomes(planner, missing)) as outcomes:
        for job, outcome in outcomes:
            if isinstance(outcome, Failure):
                log.error("FAILED %s: %s", job.name, outcome.message)
                writer.log_failure(job, *outcome)
                failures.append((job, outcome))
            else:
                runs[job.key] = writer.log(job, outcome)
            advance(job.name)
    return Swept([runs[job.key] for job in jobs if job.key in runs], failures)
