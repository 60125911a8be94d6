"""Logs results. A run is created once its result is there, and marked FINISHED only when all of it is stored."""

import contextlib
import logging
import time
import uuid
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from unop import interrupts
from unop.errors import UnopError
from unop.job import Job
from unop.manifest.judge import relocated
from unop.tracking import provenance, record, runs
from unop.tracking.runs import Run
from unop.tracking.stock import Stock
from unop.tracking.store import Store

if TYPE_CHECKING:
    from unop.envs import Result

log = logging.getLogger(__name__)

DESCRIPTION = "mlflow.note.content"
ABANDONED_MS = 3_600_000
"""Writing a run takes seconds, so one that is RUNNING after an hour has lost its process."""


def _now() -> int:
    return time.time_ns() // 1_000_000


def close_abandoned(store: Store, experiment_id: str) -> None:
    """Mark as KILLED the half-written runs whose process is gone."""
    for found in list(store.search(experiment_id, "RUNNING")):
        begun = int(found.data.tags.get(runs.REQUESTED, found.info.start_time))
        if provenance.is_gone(found.data.tags.get(runs.OWNER, "")) or _now() - begun > ABANDONED_MS:
            with store.guard("write to"):
                if store.client.get_run(found.info.run_id).info.status == "RUNNING":  # it may have ended in between
                    store.client.set_terminated(found.info.run_id, "KILLED")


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
        self._stock = Stock([run for name in experiments for run in self.store.runs(name)])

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

    def _tag(self, run: Run, tags: dict[str, str]) -> None:
        for key, value in tags.items() - run.tags.items():
            with self.store.guard("write to"):
                self._client.set_tag(run.id, key, value)
            run.tags[key] = value

    def _untag(self, run: Run, key: str) -> None:
        with self.store.guard("write to"):
            self._client.delete_tag(run.id, key)
        del run.tags[key]

    def _studies(self, job: Job) -> dict[str, str]:
        """The tags of the job's studies, and of those of the runs whose place it takes."""
        earlier = (*self._stock.alike(job), *self._stock.superseded(job))
        return {runs.STUDY + study: "true" for study in job.studies.union(*(run.studies for run in earlier))}

    def _retire(self, job: Job) -> None:
        for run in (run for run in self._stock.superseded(job) if not run.is_replaced):
            log.info("The same command once gave other settings. Its runs from then are not current, and now replaced.")
            self._tag(run, {runs.REPLACED: "true"})

    def _follow(self, run: Run, job: Job) -> None:
        """Note where a run's files are now, so that a report finds them."""
        moved = replace(job, manifest=relocated(run.manifest, job.manifest))
        with self.store.guard("write to"), self.store.artifacts_to_write(self._client.get_run(run.id).info) as folder:
            record.write_manifest(moved.manifest, folder)
        self._tag(run, record.whereabouts(moved))
        run.manifest, run.verdict = moved.manifest, run.judge.weigh(moved.manifest)

    def _copy(self, run: Run, job: Job) -> Run:
        """Store a run's result again, under the job's settings."""
        from unop.envs import Result

        def columns(table: Any) -> dict[str, Any]:
            return {} if table is None else {name: table[name].to_numpy() for name in table}

        rest, curves = columns(run.units), columns(run.curves if run.has_curves else None)
        metrics = {name: rest.pop(name) for name in list(rest) if name in run.metrics}
        copy = self.log(job, Result(rest.pop("unit"), metrics, rest, curves, columns(run.traces)))
        if run.verdict.state == "unknown":
            self._tag(run, {runs.REPLACED: "true"})
        return copy

    def reuse(self, job: Job) -> Run | None:
        """The finished run that is current for this job, if there is one. It takes the job's studies and tags."""
        if (run := self._stock.current(job)) is None:
            return (run := self._stock.renamed(job)) and self._copy(run, job)
        is_moved = run.verdict.reason or run.manifest.homes != job.manifest.homes
        if (verdict := run.judge.verdict(run, job.manifest)).by_upgrade:
            log.warning(
                "%s is outdated (%s), and kept since it has an external player. To ask it again, add rerun=true.",
                *(run.name, verdict.reason),
            )
        elif is_moved and any(run is other for other in self._stock.alike(job)):
            self._follow(run, job)
        self._tag(run, job.tags | self._studies(job))
        if self._stock.is_overtaken(run):
            self._tag(run, {runs.REQUESTED: str(_now())})
        if run.is_replaced:
            self._untag(run, runs.REPLACED)
        self._retire(job)
        return run

    def prune(self, studies: Sequence[str], jobs: Sequence[Job]) -> None:
        """Take out of these studies the stored runs, of the same size, that the jobs no longer ask for."""
        found = ((job, self._stock.current(job)) for job in jobs if job.studies)
        wanted = {(study, run.id) for job, run in found if run for study in job.studies}
        sizes = {bool(job.params.get("quick")) for job in jobs}
        for run in self._stock.runs:
            for study in run.studies.intersection(studies):
                if run.quick in sizes and (study, run.id) not in wanted:
                    self._untag(run, runs.STUDY + study)

    def _begin(self, job: Job, tags: dict[str, str], seconds: float) -> tuple[Any, int]:
        """MLflow's record of a new run, and its end. After a write that failed, the run that it began, if it did."""
        experiment_id, again = self._ids[job.experiment], job.key in self._unfinished
        token, ended = self._unfinished.setdefault(job.key, (uuid.uuid4().hex, _now()))
        tags |= {runs.WRITE: token, runs.REQUESTED: str(ended)}
        if again and (begun := self._client.search_runs([experiment_id], f"tags.`{runs.WRITE}` = '{token}'")):
            return begun[0].info, ended
        return self._client.create_run(experiment_id, ended - round(1000 * seconds), tags, job.name).info, ended

    def _write(self, job: Job, tags: dict[str, str], seconds: float, outcome: "Result | str") -> Any:
        """Store a result, or the details of a failure. Each step can be repeated without adding anything."""
        from mlflow.entities import Param

        with interrupts.held(), self.store.guard("write to"):
            info, ended = self._begin(job, tags, seconds)
            try:
                with self.store.artifacts_to_write(info) as folder:
                    record.write_config(job, folder)
                    record.write_manifest(job.manifest, folder)
                    if isinstance(outcome, str):
                        (folder / "error.txt").write_text(outcome, "utf-8")
                    else:
                        record.write_result(outcome, folder)
                self.store.log_datasets(info.run_id, record.datasets(job))
                params = [Param(key, value) for key, value in runs.encode_params(job.params).items()]
                metrics = [] if isinstance(outcome, str) else record.metrics(outcome, ended)
                self._client.log_batch(info.run_id, metrics, params, synchronous=True)
                self._client.set_terminated(info.run_id, "FAILED" if isinstance(outcome, str) else "FINISHED", ended)
            except Exception:
                if self.store.location.database:  # a server that is down would only be waited for again
                    with contextlib.suppress(Exception):
                        self._client.set_terminated(info.run_id, "FAILED")
                raise
        del self._unfinished[job.key]
        return info

    def log(self, job: Job, result: "Result", seconds: float = 0.0) -> Run:
        """Store a result that took so long to compute. After an error this may be called again."""
        job = replace(job, manifest=self._stock.without_outputs(job.manifest))
        tags = {DESCRIPTION: record.description(job, result), **record.tags(job)}
        tags |= {tag: "true" for name, tag in runs.TABLES.items() if getattr(result, name)}
        tags |= self._studies(job)
        info = self._write(job, tags, seconds, result)
        with contextlib.suppress(UnopError):  # the run is stored, and must not be so twice; the next sweep sees to this
            self._retire(job)
        return self.store.run(info, job.experiment, runs.encode_params(job.params), result.means(), tags)

    def log_failure(self, job: Job, message: str, details: str, seconds: float = 0.0) -> None:
        """Store a FAILED run, with the ``details`` as its ``error.txt``."""
        self._write(job, record.tags(job) | {runs.ERROR: message[:4000]}, seconds, details or message)
