"""Logs results. A run is created once its result is there, and marked FINISHED only when all of it is stored."""

import contextlib
import logging
import os
import time
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

from unop import interrupts
from unop.errors import UnopError
from unop.job import Job
from unop.provenance import scrubbing
from unop.tracking import contents, origin, repeats, runs
from unop.tracking.run_index import RunIndex
from unop.tracking.runs import Origin, Run
from unop.tracking.store import Store, is_whole

if TYPE_CHECKING:
    from unop.envs import Result

log = logging.getLogger(__name__)

DESCRIPTION = "mlflow.note.content"
ABANDONED_MS = 3_600_000
"""Writing a run takes seconds, so one that is RUNNING after an hour has lost its process."""


def _now() -> int:
    return time.time_ns() // 1_000_000


def close_abandoned(store: Store, experiment_id: str) -> None:
    """End the runs whose process is gone: as KILLED, unless they are whole. One that a user has reopened had an end."""
    for found in [each for each in store.search(experiment_id, "RUNNING") if not each.info.end_time]:
        begun = int(found.data.tags.get(runs.REQUESTED, found.info.start_time))
        if origin.is_gone(found.data.tags.get(runs.OWNER, "")) or _now() - begun > ABANDONED_MS:
            with store.guard("write to"):
                if (now := store.client.get_run(found.info.run_id)).info.status == "RUNNING":  # it may have ended since
                    store.client.set_terminated(now.info.run_id, "FINISHED" if is_whole(now) else "KILLED")


class Writer:
    """Opens the store for writing, and makes the experiments that are missing."""

    def __init__(self, experiments: Sequence[str], uri: str | None = None) -> None:
        self.store = Store(uri, write=True)
        self._client = self.store.client
        self._unfinished: dict[tuple[str, str], tuple[str, int]] = {}
        with self.store.guard("write to"), self.store.lock():
            self._ids = {name: self._experiment(name) for name in experiments}
        for experiment_id in self._ids.values():
            close_abandoned(self.store, experiment_id)
        self._stock = RunIndex([run for name in experiments for run in self.store.runs(name)])
        self._opened, self._elsewhere = _now(), None if self.store.location.project == os.getcwd() else "true"
        self._commit_of = cache(origin.project_commit)
        self.confirmed = 0
        """How many results came out the same as a stored run's, and were not stored again."""

    def _experiment(self, name: str) -> str:
        from mlflow.exceptions import MlflowException

        if self._client.get_experiment_by_name(name) is None:
            folder = self.store.location.artifacts
            place = (folder / uuid.uuid4().hex[:8]).as_uri() if folder else None
            try:
                self._client.create_experiment(name, place, {"mlflow.experimentKind": "custom_model_development"})
            except MlflowException:
                if self._client.get_experiment_by_name(name) is None:  # else a server's other client was faster
                    raise
        found = self._client.get_experiment_by_name(name)
        assert found is not None
        if found.lifecycle_stage != "active":
            raise UnopError(
                f"the experiment '{name}' was deleted. Choose another with experiment=NAME, or bring it back with: "
                + self.store.location.mlflow_command("experiments", "restore", "--experiment-id", found.experiment_id)
            )
        return str(found.experiment_id)

    def _tag(self, run: Run, tags: Mapping[str, str | None]) -> None:
        """Set these tags, and delete those whose value is None."""
        for key, value in scrubbing.scrubbed(dict(tags.items() - run.tags.items())).items():
            with self.store.guard("write to"):
                if value is not None:
                    self._client.set_tag(run.id, key, value)
                    run.tags[key] = value
                elif key in run.tags:
                    self.store.delete_tag(run.id, key)
                    del run.tags[key]
            for derived in ("command", "manifest", "spelled", "verdict", "versions"):
                vars(run).pop(derived, None)

    def _studies(self, job: Job) -> dict[str, str]:
        """The tags of the job's studies, and of those of the runs whose place it takes."""
        earlier = (*self._stock.alike(job), *self._stock.superseded(job))
        return {runs.STUDY + study: "true" for study in job.studies.union(*(run.studies for run in earlier))}

    def _commit(self, job: Job) -> dict[str, str]:
        """Return the tag with the commit of the user's repository, if there is one."""
        commit = self._commit_of(origin.own_code(job.manifest))
        return {runs.PROJECT_COMMIT: commit} if commit else {}

    def _retire(self, job: Job) -> None:
        for run in (run for run in self._stock.superseded(job) if not run.is_replaced):
            log.info("The same command once gave other settings. Its runs from then are outdated, and now replaced.")
            self._tag(run, {runs.REPLACED: "true"})

    def _take(self, run: Run, job: Job) -> None:
        """Make a stored run the job's own: from now on it is judged by the job's manifest."""
        whereabouts = contents.whereabouts(job)
        if run.manifest_id != whereabouts[runs.MANIFEST]:
            with self.store.guard("write to"), self.store.artifacts_to_write(self._client.get_run(run.id).info) as to:
                contents.write_manifest(job.manifest, to)
        merged = runs.OWN if runs.MERGED in run.tags else None
        self._tag(run, {**whereabouts, runs.MERGED: merged, runs.ELSEWHERE: self._elsewhere, runs.OUTDATED: None})

    def _request(self, run: Run, job: Job) -> None:
        """Give a stored run the job's studies and tags, and let it count before others of its settings."""
        latest = {runs.REQUESTED: str(_now())} if self._stock.alike(job)[0] is not run else {}
        self._tag(run, {**job.tags, **self._studies(job), **latest, runs.REPLACED: None})
        self._retire(job)

    def reuse(self, job: Job, run_id: str | None = None) -> Run | None:
        """Return the stored run that may stand for this job, if any. ``run_id`` names one that is vouched for."""
        if (run := self._stock.reusable(job, run_id)) is None:
            return None
        if run.manifest_id and (run.verdict.reason or run.is_foreign):  # its files have moved, or a YAML file is edited
            used = run.manifest.moved(job.manifest.folder, job.manifest.homes).without(["config"])
            entries = used.entries.union(job.manifest.of_kind("config"))
            self._take(run, replace(job, manifest=replace(job.manifest, entries=entries)))
        if job.calls:
            asked = time.strftime("%Y-%m-%d at %H:%M", time.localtime(run.started / 1000))
            log.info("%s: its external player was asked on %s. To ask it again, add rerun=true.", run.name, asked)
        self._request(run, job)
        return run

    def prune(self, studies: Sequence[str], jobs: Sequence[Job]) -> None:
        """Take out of these studies the stored runs, of the same size, that the jobs no longer ask for."""
        wanted = {(study, run.id) for job in jobs for study in job.studies for run in self._stock.alike(job)}
        sizes = {bool(job.params.get("quick")) for job in jobs}
        for run in self._stock.runs:
            for study in run.studies.intersection(studies):
                if run.quick in sizes and (study, run.id) not in wanted:
                    self._tag(run, {runs.STUDY + study: None})

    def _begin(self, job: Job, tags: dict[str, str], seconds: float) -> tuple[Any, int]:
        """MLflow's record of a new run, and its end. After a write that failed, the run that it began, if it did."""
        experiment_id, again = self._ids[job.experiment], job.key in self._unfinished
        token, ended = self._unfinished.setdefault(job.key, (uuid.uuid4().hex, _now()))
        tags |= {runs.WRITE: token, runs.REQUESTED: str(ended)}
        tags |= {runs.ELSEWHERE: self._elsewhere} if self._elsewhere else {}
        if again and (begun := self._client.search_runs([experiment_id], f"tags.`{runs.WRITE}` = '{token}'")):
            return begun[0].info, ended
        started = ended - round(1000 * seconds)
        return self._client.create_run(experiment_id, started, *scrubbing.scrubbed([tags, job.name])).info, ended

    def _write(self, job: Job, tags: dict[str, str], seconds: float, outcome: "Result | str") -> Any:
        """Store a result, or the details of a failure. Each step can be repeated without adding anything."""
        with interrupts.held(), self.store.guard("write to"):
            info, ended = self._begin(job, tags, seconds)
            try:
                with self.store.artifacts_to_write(info) as folder:
                    contents.write_config(job, folder)
                    contents.write_manifest(job.manifest, folder)
                    if isinstance(outcome, str):
                        (folder / "error.txt").write_text(scrubbing.scrubbed(outcome), "utf-8")
                    else:
                        contents.write_result(outcome, folder)
                self.store.log_datasets(info.run_id, contents.datasets(job))
                metrics = [] if isinstance(outcome, str) else contents.metrics(outcome, ended)
                self.store.log_result(info.run_id, runs.encode_params(scrubbing.scrubbed(job.params)), metrics)
                self._client.set_terminated(info.run_id, "FAILED" if isinstance(outcome, str) else "FINISHED", ended)
            except Exception:
                if self.store.location.database:  # a server that is down would only be waited for again
                    with contextlib.suppress(Exception):
                        self._client.set_terminated(info.run_id, "FAILED")
                raise
        del self._unfinished[job.key]
        return info

    @cached_property
    def _everywhere(self) -> list[Run]:
        """The runs of every experiment, since a plug-in's inputs are the same in all."""
        others = (name for name in self.store.experiments() if name not in self._ids)
        return [*self._stock.runs, *(run for name in others for run in self.store.runs(name))]

    def _outdate(self, contradicted: Run) -> None:
        """A repeat of this run has given other numbers, so mark the runs that may rest on the same unseen change."""
        earlier = [run for run in self._everywhere if run.recency[0] < self._opened]
        reason = f"a later repeat of {contradicted.name} gave other numbers"
        if suspects := repeats.suspects(contradicted, earlier):
            log.warning("%s gives other numbers than it did. Earlier runs of its code are outdated.", contradicted.name)
        for run, parts in suspects:
            self._tag(run, {runs.OUTDATED: f"{','.join(parts)}: {reason}"})

    def log(self, job: Job, result: "Result", seconds: float = 0.0) -> Run:
        """Store a result that took so long to compute, unless a stored run has the very same.

        After an error this may be called again.
        """
        origin = Origin(False, job.manifest.folder if self._elsewhere else "", job.manifest.config_dirs)
        found = repeats.compare(job, result, self._stock.alike(job), origin)
        if found.contradicted:
            self._outdate(found.contradicted)
        simulators = {runs.SIMULATORS: " ".join(sorted(found.simulators))}
        if run := found.twin:
            self._take(run, job)
            self._tag(run, {**contents.identities(job), **self._commit(job), **simulators, runs.REQUESTED: str(_now())})
            self._request(run, job)
            self.confirmed += 1
            return run
        tags = {DESCRIPTION: contents.description(job, result), **contents.tags(job), **simulators}
        tags |= {tag: "true" for name, tag in runs.TABLES.items() if getattr(result, name)}
        tags |= self._studies(job) | self._commit(job)
        info = self._write(job, tags, seconds, result)
        with contextlib.suppress(UnopError):  # the run is stored, and must not be so twice; the next sweep sees to this
            self._retire(job)
        return self.store.run(info, job.experiment, runs.encode_params(job.params), result.means(), tags)

    def log_failure(self, job: Job, message: str, details: str, seconds: float = 0.0) -> None:
        """Store a FAILED run, with the ``details`` as its ``error.txt``."""
        self._write(job, contents.tags(job) | {runs.ERROR: message[:4000]}, seconds, details or message)
