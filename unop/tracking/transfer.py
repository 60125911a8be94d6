"""Takes runs out of a store as parcels, and adds to a store the parcels that it lacks."""

import contextlib
import sqlite3
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import yaml

from unop import interrupts
from unop.errors import UnopError
from unop.tracking import provenance, runs
from unop.tracking.location import ARTIFACTS, sqlite_uri
from unop.tracking.parcels import LARGEST_FILE, Dataset, Parcel, Record, explained, fingerprint
from unop.tracking.runs import Run
from unop.tracking.store import Store
from unop.tracking.writer import Writer

_CONTEXT = "mlflow.data.context"


def _parcel(store: Store, run: Run, found: Any, folder: Path) -> Parcel:
    """``found`` is MLflow's record of the run, and ``folder`` holds its artifacts."""

    def read(name: str) -> bytes:
        if name == "config.yaml" and run.stored_params != found.data.params:  # an older release stored a secret
            return yaml.safe_dump(run.config, allow_unicode=True).encode()
        if (folder / name).stat().st_size > LARGEST_FILE:
            raise UnopError(f"{folder / name} is too large")
        return (folder / name).read_bytes()

    with store.guard("read"):
        curves = {
            name: store.client.get_metric_history(run.id, name) for name in found.data.metrics.keys() - run.metrics
        }
    files = (path for path in folder.rglob("*") if path.is_file() and path.resolve().is_relative_to(folder.resolve()))
    try:
        record = Record(
            id=run.id,
            experiment=run.experiment,
            name=run.name,
            started=run.started,
            ended=found.info.end_time or run.started,
            params=run.stored_params,
            tags={key: value for key, value in run.tags.items() if key != "mlflow.runName"},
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
    tags = record.tags | {runs.OWNER: provenance.owner()}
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
    client.log_batch(
        made.info.run_id, metrics, [entities.Param(*item) for item in record.params.items()], synchronous=True
    )
    client.set_terminated(made.info.run_id, "FINISHED", record.ended)
    return made


def merge(parcels: Sequence[Parcel]) -> tuple[int, str]:
    """Add checked parcels to the store, and give how many it lacked and its label. A run that was deleted stays so."""
    experiments = sorted({parcel.record.experiment for parcel in parcels})
    store, added = Writer(experiments).store, 0
    ids = {name: store.experiment_id(name) for name in experiments}
    held = {
        (name, fingerprint(found.data.tags, found.data.metrics)): found
        for name in experiments
        for deleted in (True, False)
        for found in store.search(ids[name], "FINISHED", deleted)
    }
    for parcel in sorted(parcels, key=lambda parcel: parcel.record.ended, reverse=True):
        record = parcel.record
        key = (
            record.experiment,
            fingerprint(record.tags, {name: values[-1][1] for name, values in record.metrics.items()}),
        )
        with interrupts.held(), store.guard("write to"):
            if key not in held:
                held[key], added = _add(store, ids[record.experiment], parcel), added + 1
            elif held[key].info.lifecycle_stage == "active":
                for tag in record.tags.keys() - held[key].data.tags.keys():
                    if tag.startswith(runs.STUDY) or not tag.startswith(("unop.", "mlflow.")):
                        store.client.set_tag(held[key].info.run_id, tag, record.tags[tag])
    return added, store.label
