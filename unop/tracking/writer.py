"""Stores results. A run is created once its result is there, and marked FINISHED only when all of it is stored."""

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
from unop.tracking import contents, repeats, schema, system_tags
from unop.tracking.run_index import RunIndex
from unop.tracking.runs import Origin, Run
from unop.tracking.store import Store, is_whole

if TYPE_CHECKING:
    from unop.envs import Result

log = logging.getLogger(__name__)

DESCRIPTION = "mlflow.note.content"
ABANDONED_MS = 3_600_000
"""The age at which a RUNNING run is taken to have lost its process. Writing a run takes only seconds."""


def _now() -> int:
    return time.time_ns() // 1_000_000


def close_abandoned(store: Store, experiment_id: str) -> None:
    """End the RUNNING runs whose process is gone: as FINISHED if all of the run is stored, and else as KILLED.

    A run that a user has reopened has an end time already, and is left alone.
    """
    for record in [each for each in store.search(experiment_id, "RUNNING") if not each.info.end_time]:
        begun = int(record.data.tags.get(schema.REQUESTED, record.info.start_time))
        if system_tags.is_gone(record.data.tags.get(schema.OWNER, "")) or _now() - begun > ABANDONED_MS:
            with store.guard("write to"):
                if (
                    now := store.client.get_run(record.info.run_id)
                ).info.status == "RUNNING":  # it may have ended since
                    store.client.set_terminated(now.info.run_id, "FINISHED" if is_whole(now) else "KILLED")


class Writer:
    """Stores results, and finds the stored runs that jobs can reuse. It makes the store and experiments if missing."""

    def __init__(self, experiments: Sequence[str], uri: str | None = None) -> None:
        self.store = Store(uri, write=True)
        self._client = self.store.client
        self._unfinished: dict[tuple[str, str], tuple[str, int]] = {}
        with self.store.guard("write to"), self.store.lock():
            self._ids = {name: self._experiment(name) for name in experiments}
        for experiment_id in self._ids.values():
            close_abandoned(self.store, experiment_id)
        self._index = RunIndex([run for name in experiments for run in self.store.runs(name)])
        self._opened, self._elsewhere = _now(), None if self.store.location.project == os.getcwd() else "true"
        self._commit_of = cache(system_tags.project_commit)
        self.confirmed = 0
        """The number of results that matched a stored run exactly, and so were not stored again."""

    def _experiment(self, name: str) -> str:
        """Return the id of an experiment, which is made if it is missing."""
        from mlflow.exceptions import MlflowException

        if self._client.get_experiment_by_name(name) is None:
            folder = self.store.location.artifacts
            place = (folder / uuid.uuid4().hex[:8]).as_uri() if folder else None
            try:
                self._client.create_experiment(name, place, {"mlflow.experimentKind": "custom_model_development"})
            except MlflowException:
                if self._client.get_experiment_by_name(name) is None:  # else a server's other client was faster
                    raise
        experiment = self._client.get_experiment_by_name(name)
        assert experiment is not None
        if experiment.lifecycle_stage != "active":
            raise UnopError(
                f"the experiment '{name}' was deleted. Choose another with experiment=NAME, or bring it back with: "
                + self.store.location.mlflow_command(
                    "experiments", "restore", "--experiment-id", experiment.experiment_id
                )
            )
        return str(experiment.experiment_id)

    def _tag(self, run: Run, tags: Mapping[str, str | None]) -> None:
        """Set tags on a stored run, and delete those whose value is None."""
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
        """Return the tags that say which studies a job's run belongs to.

        These are the studies that ask for the job, and the studies of the stored runs that the new run replaces.
        """
        earlier = (*self._index.same_settings(job), *self._index.superseded(job))
        return {schema.STUDY + study: "true" for study in job.studies.union(*(run.studies for run in earlier))}

    def _commit(self, job: Job) -> dict[str, str]:
        """Return the tag with the commit of the user's repository, if there is one."""
        commit = self._commit_of(system_tags.own_code(job.manifest))
        return {schema.PROJECT_COMMIT: commit} if commit else {}

    def _mark_replaced(self, job: Job) -> None:
        """Mark as replaced the outdated runs that came from the same command line as ``job`` but have other settings.

        A command line gives other settings than before when, for example, a plug-in has gained a new setting.
        """
        for run in [run for run in self._index.superseded(job) if not run.is_replaced]:
            log.info("The same command once gave other settings. Its runs from then are outdated, and now replaced.")
            self._tag(run, {schema.REPLACED: "true"})

    def _adopt(self, run: Run, job: Job) -> None:
        """Update a stored run's command and its record of the files it used to those of the job that reuses the run.

        From then on, the job's files decide whether the run is outdated.
        """
        location = contents.location_tags(job)
        if run.manifest_id != location[schema.MANIFEST]:
            with self.store.guard("write to"), self.store.artifacts_to_write(self._client.get_run(run.id).info) as to:
                contents.write_manifest(job.manifest, to)
        merged = schema.OWN if schema.MERGED in run.tags else None
        self._tag(run, {**location, schema.MERGED: merged, schema.ELSEWHERE: self._elsewhere, schema.OUTDATED: None})

    def _request(self, run: Run, job: Job) -> None:
        """Record that a job has asked for a stored run again: add its studies and tags, and rank the run as newest."""
        latest = {schema.REQUESTED: str(_now())} if self._index.same_settings(job)[0] is not run else {}
        self._tag(run, {**job.tags, **self._studies(job), **latest, schema.REPLACED: None})
        self._mark_replaced(job)

    def reuse(self, job: Job, run_id: str | None = None) -> Run | None:
        """Return a stored run that makes computing ``job`` unnecessary, with its tags brought up to date, or None.

        ``run_id`` limits the choice to the run that this sweep stored for the job before it was stopped and restarted.
        """
        if (run := self._index.reusable(job, run_id)) is None:
            return None
        if run.manifest_id and (run.verdict.reason or run.is_foreign):  # its files have moved, or a YAML file is edited
            used = run.manifest.moved(job.manifest.folder, job.manifest.plugin_dirs).without(["config"])
            entries = used.entries.union(job.manifest.of_kind("config"))
            self._adopt(run, replace(job, manifest=replace(job.manifest, entries=entries)))
        if job.calls:
            asked = time.strftime("%Y-%m-%d at %H:%M", time.localtime(run.started / 1000))
            log.info("%s: its external player was asked on %s. To ask it again, add rerun=true.", run.name, asked)
        self._request(run, job)
        return run

    def prune(self, studies: Sequence[str], jobs: Sequence[Job]) -> None:
        """Take stored runs out of the named ``studies`` if none of those studies' ``jobs`` asks for them any more.

        The runs stay in the store. ``--quick`` jobs take out only ``--quick`` runs, and full-size jobs only full-size
        runs.
        """
        wanted = {(study, run.id) for job in jobs for study in job.studies for run in self._index.same_settings(job)}
        sizes = {bool(job.params.get("quick")) for job in jobs}
        for run in self._index.runs:
            for study in run.studies.intersection(studies):
                if run.quick in sizes and (study, run.id) not in wanted:
                    self._tag(run, {schema.STUDY + study: None})

    def _begin(self, job: Job, tags: dict[str, str], seconds: float) -> tuple[Any, int]:
        """Create an MLflow run, and return its info and end time. A retry finds the run that the failed write began."""
        experiment_id, again = self._ids[job.experiment], job.key in self._unfinished
        token, ended = self._unfinished.setdefault(job.key, (uuid.uuid4().hex, _now()))
        tags |= {schema.WRITE: token, schema.REQUESTED: str(ended)}
        tags |= {schema.ELSEWHERE: self._elsewhere} if self._elsewhere else {}
        if again and (begun := self._client.search_runs([experiment_id], f"tags.`{schema.WRITE}` = '{token}'")):
            return begun[0].info, ended
        started = ended - round(1000 * seconds)
        return self._client.create_run(experiment_id, started, *scrubbing.scrubbed([tags, job.name])).info, ended

    def _write(self, job: Job, tags: dict[str, str], seconds: float, outcome: "Result | str") -> Any:
        """Store a result, or the details of a failure. Each step can be retried without storing anything twice."""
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
                self.store.log_result(info.run_id, schema.encode_params(scrubbing.scrubbed(job.params)), metrics)
                self._client.set_terminated(info.run_id, "FAILED" if isinstance(outcome, str) else "FINISHED", ended)
            except Exception:
                if self.store.location.database:  # a server that is down would only be waited for again
                    with contextlib.suppress(Exception):
                        self._client.set_terminated(info.run_id, "FAILED")
                raise
        del self._unfinished[job.key]
        return info

    @cached_property
    def _all_runs(self) -> list[Run]:
        """The runs of every experiment, since a change to a plug-in may outdate runs in any of them."""
        others = (name for name in self.store.experiments() if name not in self._ids)
        return [*self._index.runs, *(run for name in others for run in self.store.runs(name))]

    def _mark_outdated(self, contradicted: Run) -> None:
        """Mark as outdated the earlier runs that use a plug-in which seems to have changed.

        The evidence is ``contradicted``, a stored run with that plug-in which gave other numbers when computed again.
        """
        earlier = [run for run in self._all_runs if run.recency[0] < self._opened]
        reason = f"a later repeat of {contradicted.name} gave other numbers"
        if suspects := repeats.suspects(contradicted, earlier):
            log.warning("%s gives other numbers than it did. Earlier runs of its code are outdated.", contradicted.name)
        for run, parts in suspects:
            self._tag(run, {schema.OUTDATED: f"{','.join(parts)}: {reason}"})

    def log(self, job: Job, result: "Result", seconds: float = 0.0) -> Run:
        """Store a result unless a stored run has the very same, and return the run. The call is safe to retry."""
        here = Origin(False, job.manifest.folder if self._elsewhere else "", job.manifest.config_dirs)
        repeat = repeats.compare(job, result, self._index.same_settings(job), here)
        if repeat.contradicted:
            self._mark_outdated(repeat.contradicted)
        simulators = {schema.SIMULATORS: " ".join(sorted(repeat.simulators))}
        if run := repeat.duplicate:
            self._adopt(run, job)
            self._tag(
                run, {**contents.code_tags(job), **self._commit(job), **simulators, schema.REQUESTED: str(_now())}
            )
            self._request(run, job)
            self.confirmed += 1
            return run
        tags = {DESCRIPTION: contents.description(job, result), **contents.tags(job), **simulators}
        tags |= {tag: "true" for name, tag in schema.TABLES.items() if getattr(result, name)}
        tags |= self._studies(job) | self._commit(job)
        info = self._write(job, tags, seconds, result)
        with contextlib.suppress(UnopError):  # a retry would store the run twice; the next sweep marks them
            self._mark_replaced(job)
        return self.store.run(info, job.experiment, schema.encode_params(job.params), result.means(), tags)

    def log_failure(self, job: Job, message: str, details: str, seconds: float = 0.0) -> None:
        """Store a FAILED run, with the ``details`` as its ``error.txt``."""
        self._write(job, contents.tags(job) | {schema.ERROR: message[:4000]}, seconds, details or message)
