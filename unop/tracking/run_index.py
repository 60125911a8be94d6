"""The stored runs that bear on a job: the one that it can reuse, and those whose place it takes."""

import shlex
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from unop.job import Job
from unop.nodes import spelling
from unop.tracking.runs import COMMAND, OUTDATED, Run, encode_params


def _settings(experiment: str, params: Mapping[str, Any]) -> tuple[Any, ...]:
    return experiment, frozenset(encode_params(dict(params)).items())


def _command(experiment: str, command: str) -> tuple[Any, ...]:
    return experiment, frozenset(shlex.split(command))


class RunIndex:
    """An index of some experiments' finished runs."""

    def __init__(self, runs: Sequence[Run]) -> None:
        self.runs = runs
        self._index: dict[Any, list[Run]] = defaultdict(list)
        for run in runs:
            self._index[run.experiment, run.configuration, run.params["seed"]].append(run)
            self._index[_settings(run.experiment, run.params | run.spelled)].append(run)
            if COMMAND in run.tags:
                self._index[_command(run.experiment, run.tags[COMMAND])].append(run)

    def alike(self, job: Job) -> list[Run]:
        """Return the runs with the job's settings and seed, however a file's name is spelled, newest first."""
        spelled = {key: spelling(job.params[key], job.manifest.folder) for key in job.manifest.named(job.params)}
        keys = (job.experiment, job.configuration, job.params["seed"]), _settings(job.experiment, job.params | spelled)
        found = {run.id: run for key in keys for run in self._index.get(key, ())}
        return sorted(found.values(), key=lambda run: run.recency, reverse=True)

    def reusable(self, job: Job, run_id: str | None = None) -> Run | None:
        """Return a run that may stand for the job. ``run_id`` names one that is vouched for.

        Only the identity of a run of shipped options proves it current. Any other is taken on trust, if it is not known
        to be outdated: for an external player, with ``reuse=true``, or where a stopped sweep has stored it.
        """

        def fits(run: Run) -> bool:
            if run.id == run_id or (run_id is None and (job.calls or (job.config["reuse"] and job.manifest.homes))):
                return run.verdict_for(job.manifest).state != "outdated"
            return not (run_id or job.manifest.homes or OUTDATED in run.tags) and run.identity == job.identity

        return next(filter(fits, sorted(self.alike(job), key=lambda run: run.is_foreign)), None)

    def superseded(self, job: Job) -> list[Run]:
        """Return the outdated runs whose command now gives this job, as after a plug-in has got a new setting."""
        found, alike = self._index.get(_command(job.experiment, job.command), ()), {run.id for run in self.alike(job)}
        return [run for run in found if run.id not in alike and run.is_outdated]
