"""Logs results. A run is created once its result is there, and marked FINISHED only when all of it is stored."""

import contextlib
import tempfile
import time
import uuid
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import yaml

from unop import interrupts
from unop.errors import UnopError
from unop.job import Job
from unop.tracking import provenance, runs
from unop.tracking.runs import Run
from unop.tracking.store import Store

if TYPE_CHECKING:
    from unop.envs import Result

UI_CURVES = ("surplus", "accuracy", "regret")
UI_POINTS = 20
ABANDONED_MS = 3_600_000
"""Writing a run takes seconds, so one that is RUNNING after an hour has lost its process."""


def _now() -> int:
    return time.time_ns() // 1_000_000


def close_abandoned(store: Store, experiment_id: str) -> None:
    """Mark as KILLED the half-written runs whose process is gone."""
    for record in list(store.search(experiment_id, "RUNNING")):
        if provenance.is_gone(record.data.tags.get(runs.OWNER, "")) or _now() - record.info.start_time > ABANDONED_MS:
            with store.guard("write to"):
                if store.client.get_run(record.info.run_id).info.status == "RUNNING":  # it may have ended in between
                    store.client.set_terminated(record.info.run_id, "KILLED")


class Writer:
    """Opens the store for writing, and makes the experiments that are missing."""

    def __init__(self, experiments: Sequence[str], uri: str | None = None) -> None:
        self.store = Store(uri, write=True)
        self._client = self.store.client
        with self.store.guard("write to"), self.store.lock():
            self._ids = {name: self._experiment(name) for name in experiments}
        for experiment_id in self._ids.values():
            close_abandoned(self.store, experiment_id)
        self._stored = [run for name in experiments for run in self.store.runs(name)]
        self._by_identity = {(run.experiment, run.identity): run for run in self._stored}
        self._newest = {(run.experiment, run.configuration): run for run in self._stored}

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
                f"mlflow experiments restore --experiment-id {found.experiment_id}"
            )
        return str(found.experiment_id)

    def _tag(self, run: Run, key: str, value: str) -> None:
        with self.store.guard("write to"):
            self._client.set_tag(run.id, key, value)
        run.tags[key] = value

    def reuse(self, job: Job) -> Run | None:
        """The finished run with this job's identity, if there is one. It joins the job's studies."""
        run = self._by_identity.get(job.key)
        if run is None:
            return None
        for study in job.studies - run.studies:
            self._tag(run, runs.STUDY + study, "true")
        newest = self._newest[run.experiment, run.configuration]
        if (newest.source, newest.data) != (run.source, run.data):  # a file was changed, and has been changed back
            self._tag(run, runs.REQUESTED, str(_now()))
        return run

    def prune(self, studies: Sequence[str], jobs: Sequence[Job]) -> None:
        """Take out of these studies the stored runs, of the same size, that the jobs no longer ask for."""
        wanted = {(study, *job.key) for job in jobs for study in job.studies}
        sizes = {bool(job.params.get("quick")) for job in jobs}
        for run in self._stored:
            for study in run.studies.intersection(studies):
                if run.quick in sizes and (study, run.experiment, run.identity) not in wanted:
                    with self.store.guard("write to"):
                        self._client.delete_tag(run.id, runs.STUDY + study)
                    del run.tags[runs.STUDY + study]

    @contextlib.contextmanager
    def _writing(self, job: Job, status: str, metrics: list[Any], tags: dict[str, str]) -> Iterator[tuple[Any, Path]]:
        """Create the run; gives MLflow's record of it and a folder for its artifacts."""
        from mlflow.entities import Param

        with interrupts.held(), self.store.guard("write to"), tempfile.TemporaryDirectory() as scratch:
            info = self._client.create_run(self._ids[job.experiment], tags=tags, run_name=job.name).info
            try:
                Path(scratch, "config.yaml").write_text(yaml.safe_dump(job.config, allow_unicode=True), "utf-8")
                yield info, Path(scratch)
                params = [Param(key, value) for key, value in runs.encode_params(job.params).items()]
                self._client.log_artifacts(info.run_id, scratch)  # first, since it reads the run back
                self._client.log_batch(info.run_id, metrics, params, synchronous=True)
                self._client.set_terminated(info.run_id, status)
            except Exception:
                if self.store.location.database:  # a server that is down would only be waited for again
                    with contextlib.suppress(Exception):
                        self._client.set_terminated(info.run_id, "FAILED")
                raise

    def _tags(self, job: Job) -> dict[str, str]:
        return {
            runs.FORMAT_TAG: str(runs.FORMAT),
            runs.IDENTITY: job.identity,
            runs.CONFIGURATION: job.configuration,
            runs.SOURCE: job.source,
            runs.UNITS: "given" if job.units_are_given else "drawn",
            runs.OWNER: provenance.owner(),
            **{runs.DATA + key: hashes for key, hashes in job.data.items()},
            **{runs.STUDY + study: "true" for study in job.studies},
            **provenance.versions(),
        }

    def log(self, job: Job, result: "Result") -> Run:
        import pyarrow
        import pyarrow.parquet as parquet
        from mlflow.entities import Metric

        now, means, tags = _now(), result.means(), self._tags(job)
        metrics = [Metric(name, value, now, 0) for name, value in means.items()]
        for name in result.curves.keys() & UI_CURVES:
            for points in np.array_split(np.arange(len(result.curves[name])), min(UI_POINTS, len(result.curves[name]))):
                step = int(result.curves["round"][points[-1]])  # a NumPy integer would be stored as bytes
                metrics.append(Metric(runs.CURVE + name, float(result.curves[name][points].mean()), now, step))
        if earlier := self._by_identity.get(job.key):  # a rerun takes its place
            tags |= {runs.STUDY + study: "true" for study in earlier.studies}
        with self._writing(job, "FINISHED", metrics, tags) as (info, folder):
            units = {"unit": result.units, **result.instance, **result.metrics}
            parquet.write_table(pyarrow.table(units), folder / "units.parquet")
            if result.curves:
                curves = result.curves | {"round": result.curves["round"].round().astype(int)}
                parquet.write_table(pyarrow.table(curves), folder / "curves.parquet")
        return self.store.run(info, job.experiment, runs.encode_params(job.params), means, tags)

    def log_failure(self, job: Job, message: str, details: str) -> None:
        with self._writing(job, "FAILED", [], self._tags(job) | {runs.ERROR: message[:4000]}) as (_, folder):
            (folder / "error.txt").write_text(details or message, "utf-8")
