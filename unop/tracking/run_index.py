"""Finds the stored runs that a planned run can reuse, and those that it replaces."""

import shlex
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from unop.job import Job
from unop.nodes import spelling
from unop.tracking.runs import Run
from unop.tracking.schema import COMMAND, OUTDATED, encode_params


def _settings(experiment: str, params: Mapping[str, Any]) -> tuple[Any, ...]:
    return experiment, frozenset(encode_params(dict(params)).items())


def _command(experiment: str, command: str) -> tuple[Any, ...]:
    return experiment, frozenset(shlex.split(command))


class RunIndex:
    """Looks up the finished runs that have the same settings and seed, or the same command, as a planned run."""

    def __init__(self, runs: Sequence[Run]) -> None:
        self.runs = runs
        self._index: dict[Any, list[Run]] = defaultdict(list)
        for run in runs:
            self._index[run.experiment, run.configuration, run.params["seed"]].append(run)
            self._index[_settings(run.experiment, run.params | run.spelled)].append(run)
            if COMMAND in run.tags:
                self._index[_command(run.experiment, run.tags[COMMAND])].append(run)

    def same_settings(self, job: Job) -> list[Run]:
        """Return the runs with the job's settings and seed, however a file's name is spelled, newest first."""
        spelled = {key: spelling(job.params[key], job.manifest.folder) for key in job.manifest.named(job.params)}
        keys = (job.experiment, job.configuration, job.params["seed"]), _settings(job.experiment, job.params | spelled)
        by_id = {run.id: run for key in keys for run in self._index.get(key, ())}
        return sorted(by_id.values(), key=lambda run: run.recency, reverse=True)

    def reusable(self, job: Job, run_id: str | None = None) -> Run | None:
        """Return a stored run that makes computing ``job`` unnecessary, or None.

        A run without plug-ins qualifies if its settings, code and data are the job's. A run with plug-ins is normally
        computed again, since they may have changed undetected. It qualifies only if it is not known to be outdated, and
        the job has an external player or ``reuse=true``.

        A restarted sweep passes the ``run_id`` that it stored for this job before it was stopped. Then only that run
        qualifies, with or without plug-ins, unless it is outdated.
        """

        def fits(run: Run) -> bool:
            if run.id == run_id or (
                run_id is None and (job.calls or (job.config["reuse"] and job.manifest.plugin_dirs))
            ):
                return run.verdict_for(job.manifest).state != "outdated"
            return not (run_id or job.manifest.plugin_dirs or OUTDATED in run.tags) and run.identity == job.identity

        return next(filter(fits, sorted(self.same_settings(job), key=lambda run: run.is_foreign)), None)

    def superseded(self, job: Job) -> list[Run]:
        """Return the outdated runs that came from the same command line as ``job`` but have other settings.

        A command line gives other settings than before when, for example, a plug-in has gained a new setting.
        """
        same_command = self._index.get(_command(job.experiment, job.command), ())
        same_settings = {run.id for run in self.same_settings(job)}
        return [run for run in same_command if run.id not in same_settings and run.is_outdated]
