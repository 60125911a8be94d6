"""Packs the runs of a store for an export or a merge, and adds to a store the packed runs that it lacks."""

import contextlib
import sqlite3
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import yaml

from unop import interrupts
from unop.errors import UnopError
from unop.provenance import masking, scrubbing
from unop.provenance.entries import PARTS, SOURCE_FOLDER
from unop.tracking import contents, schema, system_tags
from unop.tracking.location import ARTIFACTS, Location, sqlite_uri
from unop.tracking.packed import LARGEST_FILE, Dataset, PackedRun, RunMetadata, explained, fingerprint
from unop.tracking.runs import Run
from unop.tracking.store import Store
from unop.tracking.writer import Writer


def _pack(store: Store, run: Run, record: Any, folder: Path) -> PackedRun:
    """Prepare a run for copying to another store, from MLflow's ``record`` of it and its artifacts' ``folder``."""

    def read(name: str) -> bytes:
        """Return one of the run's files, without any secret that an earlier release stored in it."""
        if (folder / name).stat().st_size > LARGEST_FILE:
            raise UnopError(f"{folder / name} is too large")
        if name == "config.yaml" and run.plugins(*PARTS):
            return yaml.safe_dump(run.config, allow_unicode=True).encode()
        if name in ("records.parquet", "rounds.parquet"):
            return bytes(run.read(name).to_parquet(index=False))
        content = (folder / name).read_bytes()
        if name.startswith(f"{SOURCE_FOLDER}/"):
            scrubbing.remember(scrubbing.in_source(content.decode(errors="replace")))
            return masking.masked_yaml(content, {}) if name.endswith(".yaml") else scrubbing.scrubbed(content)
        return content

    with store.guard("read"):
        names = record.data.metrics.keys() - run.unit_metrics
        curves = {name: store.client.get_metric_history(run.id, name) for name in names}
    tags = {
        key: value for key, value in run.tags.items() if key not in ("mlflow.runName", schema.MERGED, schema.ELSEWHERE)
    }
    if run.is_outdated:  # the other store lacks the files that show this
        tags[schema.OUTDATED] = f"{','.join(sorted(run.verdict.parts))}: {run.verdict.reason}"
    files = (path for path in folder.rglob("*") if path.is_file() and path.resolve().is_relative_to(folder.resolve()))
    inputs = [(used.dataset, tag) for used in record.inputs.dataset_inputs for tag in used.tags]
    try:
        metadata = RunMetadata(
            id=run.id,
            experiment=run.experiment,
            name=run.name,
            started=run.started,
            ended=record.info.end_time or run.started,
            params=run.stored_params,
            tags=tags,
            metrics={name: [(0, value)] for name, value in run.metrics.items()}
            | {name: [(point.step, point.value) for point in points] for name, points in curves.items()},
            datasets=[
                Dataset(name=file.name, digest=file.digest, source=file.source, context=tag.value)
                for file, tag in inputs
                if tag.key == schema.DATA_CONTEXT
            ],
            files=sorted(path.relative_to(folder).as_posix() for path in files),
        )
    except ValueError as error:
        raise UnopError(f"the run {run.id}: {explained(error)}") from None
    return PackedRun(metadata, read)


def pack(store: Store, chosen: Sequence[Run]) -> Iterator[PackedRun]:
    """Yield the chosen runs, ready for copying to another store.

    Read each run's files before asking for the next run, since they may lie in a temporary folder.
    """
    for run in chosen:
        with tempfile.TemporaryDirectory() as scratch:
            with store.guard("read"):
                record = store.client.get_run(run.id)
                folder = store.location.moved(record.info.artifact_uri)
                if not (folder and folder.is_dir()):
                    folder = Path(store.client.download_artifacts(run.id, "", scratch))
            yield _pack(store, run, record, folder)


def of_folder(folder: Path) -> list[PackedRun]:
    """Return the finished runs of another ``mlruns/``, ready for merging. No file outside that folder is read."""
    database = next((path for path in (folder / "mlflow.db", folder / "mlruns" / "mlflow.db") if path.is_file()), None)
    if database is None:
        raise UnopError("it holds no mlflow.db")
    try:  # MLflow would make the tables that are missing
        with contextlib.closing(sqlite3.connect(f"{database.resolve().as_uri()}?mode=ro", uri=True)) as connection:
            connection.execute("SELECT 1 FROM runs, alembic_version LIMIT 1")
    except sqlite3.Error as error:
        raise UnopError(f"its mlflow.db is no store: {error}") from None
    store, packed_runs = Store(sqlite_uri(database)), []
    artifacts = database.resolve().parent / ARTIFACTS
    for experiment, experiment_id in store.experiments().items():
        for record in store.search(experiment_id, "FINISHED"):
            place = store.location.moved(record.info.artifact_uri)
            if not (place and place.resolve().is_relative_to(artifacts.resolve())):
                raise UnopError(f"the files of the run {record.info.run_id} do not lie in it")
            run = store.run(record.info, experiment, record.data.params, record.data.metrics, record.data.tags)
            packed_runs.append(_pack(store, run, record, place))
    return packed_runs


def _add(store: Store, experiment_id: str, packed_run: PackedRun) -> Any:
    """Store a run from another store, tagged as another project's, and return MLflow's record of it."""
    from mlflow.entities import Metric

    metadata, client = packed_run.metadata, store.client
    tags = metadata.tags | {schema.OWNER: system_tags.owner(), schema.MERGED: schema.FOREIGN}
    made = client.create_run(experiment_id, metadata.started, tags, metadata.name)
    with store.artifacts_to_write(made.info) as folder:
        for name in metadata.files:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(packed_run.read(name))
    store.log_datasets(made.info.run_id, [contents.dataset(**dict(file)) for file in metadata.datasets])
    points = [(name, value, step) for name, values in metadata.metrics.items() for step, value in values]
    metrics = [Metric(name, value, metadata.ended, step) for name, value, step in points]
    store.log_result(made.info.run_id, metadata.params, metrics)
    client.set_terminated(made.info.run_id, "FINISHED", metadata.ended)
    return client.get_run(made.info.run_id)


def _agrees(metadata: RunMetadata, record: Any) -> bool:
    """Say whether an incoming run and a stored one have the same mean for every metric that both have."""
    shared = (
        name for name in metadata.metrics.keys() & record.data.metrics.keys() if not name.startswith(schema.CURVE)
    )
    return all(
        repr(record.data.metrics[name]) in (repr(value) for _, value in metadata.metrics[name]) for name in shared
    )


def _merge(store: Store, experiment: str, packed_runs: Sequence[PackedRun]) -> int:
    """Add to an experiment those runs from another store that it lacks, and return how many were added.

    If the experiment has a run already, that run only gains the studies and the user's tags of the incoming copy.
    """
    experiment_id, by_fingerprint, added = store.experiment_id(experiment), defaultdict(list), 0
    for record in (*store.search(experiment_id, "FINISHED"), *store.search(experiment_id, "FINISHED", deleted=True)):
        by_fingerprint[fingerprint(record.data.tags)].append(record)
    taken = {run.slot for run in store.runs(experiment) if not (run.is_foreign or run.is_outdated)}
    for packed_run in sorted(packed_runs, key=lambda packed_run: packed_run.metadata.ended, reverse=True):
        metadata, matches = packed_run.metadata, by_fingerprint[fingerprint(packed_run.metadata.tags)]
        with interrupts.held(), store.guard("write to"):
            if (same := next((record for record in matches if _agrees(metadata, record)), None)) is None:
                matches.append(made := _add(store, experiment_id, packed_run))
                run, added = store.run(made.info, experiment, made.data.params, {}, made.data.tags), added + 1
                if run.project and run.verdict.state == "current" and run.slot not in taken:
                    store.client.set_tag(run.id, schema.MERGED, schema.OWN)
            elif same.info.lifecycle_stage == "active":
                for tag in metadata.tags.keys() - same.data.tags.keys():
                    if tag.startswith(schema.STUDY) or not tag.startswith(("unop.", "mlflow.")):
                        store.client.set_tag(same.info.run_id, tag, metadata.tags[tag])
    return added


def merge(packed_runs: Sequence[PackedRun]) -> tuple[int, str]:
    """Add another store's runs to the current store, and return how many were added and the current store's address.

    A run that the current store has already, or has deleted, is not added.
    """
    by_experiment = defaultdict(list)
    for packed_run in packed_runs:
        by_experiment[packed_run.metadata.experiment].append(packed_run)
    with Location.find().claimed(["merge"], "is merging runs into this store"):
        store = Writer(sorted(by_experiment)).store
        return sum(_merge(store, *each) for each in by_experiment.items()), store.label
