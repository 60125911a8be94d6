"""Takes runs out of a store as parcels, and adds to a store the parcels that it lacks."""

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
from unop.tracking import origin, runs
from unop.tracking.location import ARTIFACTS, Location, sqlite_uri
from unop.tracking.parcels import LARGEST_FILE, Dataset, Parcel, RunMetadata, explained, fingerprint
from unop.tracking.runs import Run
from unop.tracking.store import Store
from unop.tracking.writer import Writer

_CONTEXT = "mlflow.data.context"


def _parcel(store: Store, run: Run, found: Any, folder: Path) -> Parcel:
    """``found`` is MLflow's record of the run, and ``folder`` holds its artifacts."""

    def read(name: str) -> bytes:
        """Earlier releases may have stored a secret, so what can hold one is scrubbed on its way out."""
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
        names = found.data.metrics.keys() - run.unit_metrics
        curves = {name: store.client.get_metric_history(run.id, name) for name in names}
    tags = {key: value for key, value in run.tags.items() if key not in ("mlflow.runName", runs.MERGED, runs.ELSEWHERE)}
    if run.is_outdated:  # the other store has not the files that show it
        tags[runs.OUTDATED] = f"{','.join(sorted(run.verdict.parts))}: {run.verdict.reason}"
    files = (path for path in folder.rglob("*") if path.is_file() and path.resolve().is_relative_to(folder.resolve()))
    try:
        record = RunMetadata(
            id=run.id,
            experiment=run.experiment,
            name=run.name,
            started=run.started,
            ended=found.info.end_time or run.started,
            params=run.stored_params,
            tags=tags,
            metrics={name: [(0, value)] for name, value in run.metrics.items()}
            | {name: [(point.step, point.value) for point in points] for name, points in curves.items()},
            datasets=[
                Dataset(
                    name=used.dataset.name, digest=used.dataset.digest, source=used.dataset.source, context=tag.value
                )
                for used in found.inputs.dataset_inputs
                for tag in used.tags
                if tag.key == _CONTEXT
            ],
            files=sorted(path.relative_to(folder).as_posix() for path in files),
        )
    except ValueError as error:
        raise UnopError(f"the run {run.id}: {explained(error)}") from None
    return Parcel(record, read)


def packed(store: Store, chosen: Sequence[Run]) -> Iterator[Parcel]:
    """The runs of the user's own store. Each parcel can be read until the next is asked for."""
    for run in chosen:
        with tempfile.TemporaryDirectory() as scratch:
            with store.guard("read"):
                found = store.client.get_run(run.id)
                folder = store.location.moved(found.info.artifact_uri)
                if not (folder and folder.is_dir()):
                    folder = Path(store.client.download_artifacts(run.id, "", scratch))
            yield _parcel(store, run, found, folder)


def of_folder(folder: Path) -> list[Parcel]:
    """Every finished run of another ``mlruns/``. Only what lies in it is read, whatever its database says."""
    database = next((path for path in (folder / "mlflow.db", folder / "mlruns" / "mlflow.db") if path.is_file()), None)
    if database is None:
        raise UnopError("it holds no mlflow.db")
    try:  # MLflow would make the tables that are missing
        with contextlib.closing(sqlite3.connect(f"{database.resolve().as_uri()}?mode=ro", uri=True)) as connection:
            connection.execute("SELECT 1 FROM runs, alembic_version LIMIT 1")
    except sqlite3.Error as error:
        raise UnopError(f"its mlflow.db is no store: {error}") from None
    store, parcels = Store(sqlite_uri(database)), []
    artifacts = database.resolve().parent / ARTIFACTS
    for experiment, experiment_id in store.experiments().items():
        for found in store.search(experiment_id, "FINISHED"):
            place = store.location.moved(found.info.artifact_uri)
            if not (place and place.resolve().is_relative_to(artifacts.resolve())):
                raise UnopError(f"the files of the run {found.info.run_id} do not lie in it")
            run = store.run(found.info, experiment, found.data.params, found.data.metrics, found.data.tags)
            parcels.append(_parcel(store, run, found, place))
    return parcels


def _add(store: Store, experiment_id: str, parcel: Parcel) -> Any:
    from mlflow import entities

    record, client = parcel.record, store.client
    tags = record.tags | {runs.OWNER: origin.owner(), runs.MERGED: runs.FOREIGN}
    made = client.create_run(experiment_id, record.started, tags, record.name)
    with store.artifacts_to_write(made.info) as folder:
        for name in record.files:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(parcel.read(name))
    inputs = [
        entities.DatasetInput(
            entities.Dataset(used.name, used.digest, "local", used.source), [entities.InputTag(_CONTEXT, used.context)]
        )
        for used in record.datasets
    ]
    store.log_datasets(made.info.run_id, inputs)
    points = [(name, value, step) for name, values in record.metrics.items() for step, value in values]
    metrics = [entities.Metric(name, value, record.ended, step) for name, value, step in points]
    store.log_result(made.info.run_id, record.params, metrics)
    client.set_terminated(made.info.run_id, "FINISHED", record.ended)
    return client.get_run(made.info.run_id)


def _agrees(record: RunMetadata, found: Any) -> bool:
    """Say whether a stored run has the record's means. Either may have a metric more, which was logged later."""
    shared = (name for name in record.metrics.keys() & found.data.metrics.keys() if not name.startswith(runs.CURVE))
    return all(repr(found.data.metrics[name]) in (repr(value) for _, value in record.metrics[name]) for name in shared)


def _merge(store: Store, experiment: str, parcels: Sequence[Parcel]) -> int:
    experiment_id, held, added = store.experiment_id(experiment), defaultdict(list), 0
    for found in (found for deleted in (False, True) for found in store.search(experiment_id, "FINISHED", deleted)):
        held[fingerprint(found.data.tags)].append(found)
    taken = {run.slot for run in store.runs(experiment) if not (run.is_foreign or run.is_outdated)}
    for parcel in sorted(parcels, key=lambda parcel: parcel.record.ended, reverse=True):
        record, alike = parcel.record, held[fingerprint(parcel.record.tags)]
        with interrupts.held(), store.guard("write to"):
            if (same := next((found for found in alike if _agrees(record, found)), None)) is None:
                alike.append(made := _add(store, experiment_id, parcel))
                run, added = store.run(made.info, experiment, made.data.params, {}, made.data.tags), added + 1
                if run.project and run.verdict.state == "current" and run.slot not in taken:
                    store.client.set_tag(run.id, runs.MERGED, runs.OWN)
            elif same.info.lifecycle_stage == "active":
                for tag in record.tags.keys() - same.data.tags.keys():
                    if tag.startswith(runs.STUDY) or not tag.startswith(("unop.", "mlflow.")):
                        store.client.set_tag(same.info.run_id, tag, record.tags[tag])
    return added


def merge(parcels: Sequence[Parcel]) -> tuple[int, str]:
    """Add checked parcels to the store, and give how many it lacked and its label. A run that was deleted stays so."""
    by_experiment = defaultdict(list)
    for parcel in parcels:
        by_experiment[parcel.record.experiment].append(parcel)
    with Location.find().claimed(["merge"], "is merging runs into this store"):
        store = Writer(sorted(by_experiment)).store
        return sum(_merge(store, *each) for each in by_experiment.items()), store.label
