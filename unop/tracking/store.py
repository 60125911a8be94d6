"""Opens the store, and reads finished runs from it."""

import contextlib
import functools
import importlib
import json
import logging
import os
import sqlite3
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import yaml
from filelock import FileLock

from unop import interrupts
from unop.errors import UnopError
from unop.provenance.changes import ChangeDetector
from unop.tracking import faults
from unop.tracking.faults import Unreachable
from unop.tracking.location import Location, default_experiment, sqlite_uri
from unop.tracking.old_secrets import without_secrets
from unop.tracking.passwords import scrubbed
from unop.tracking.quiet import quiet
from unop.tracking.runs import Run
from unop.tracking.schema import CURVE, CURVES, ERROR, FORMAT, FORMAT_TAG

log = logging.getLogger(__name__)

_PAGE = 1000
_DRAFT = ".new"


def _load(path: Path) -> Any:
    if path.suffix == ".yaml":
        return yaml.safe_load(path.read_bytes())
    if path.suffix == ".json":
        return json.loads(path.read_bytes())
    import pyarrow.parquet as parquet

    return parquet.ParquetFile(path).read(use_threads=False).to_pandas(use_threads=False)


def _without_journal(connection: Any, record: Any) -> None:
    """Turn off SQLite's journal and flushing while a new store's database is being created, to save time."""
    if (
        isinstance(connection, sqlite3.Connection)
        and _DRAFT in connection.execute("PRAGMA database_list").fetchone()[2]
    ):
        connection.executescript("PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY;")


def is_whole(record: Any) -> bool:
    """Say whether an MLflow run holds a complete result.

    Its status alone cannot tell, since reopening a finished run through MLflow changes the status.
    """
    has_result = bool(record.data.metrics) and "seed" in record.data.params
    return ERROR not in record.data.tags and (has_result or record.info.status == "FINISHED")


class Store:
    """The MLflow store of unop's runs, opened at ``uri``, else at ``$MLFLOW_TRACKING_URI``, else in ``mlruns/``.

    A local store that does not exist is created if ``write`` is true, and is an error otherwise.
    """

    def __init__(self, uri: str | None = None, write: bool = False) -> None:
        self.location, self._judge = Location.find(uri), ChangeDetector()
        self.label, database = self.location.label, self.location.database
        if database and not write and not database.is_file():
            raise UnopError(f"there is no store at {database}. Run something first, or set MLFLOW_TRACKING_URI.")
        self._is_open = False
        with self.guard("open"):
            if database and write:
                database.parent.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=database.parent).close()
            self.location.probe()
            with interrupts.no_keyboard_interrupt(30):  # an interrupt would leave MLflow half imported
                from mlflow import MlflowClient

                if database:
                    importlib.import_module("mlflow.store.tracking.sqlalchemy_store")  # MLflow would do so below
            quiet.mute()
            with self.lock() if write else contextlib.nullcontext(), quiet.first_contact():
                if database and write and not database.exists():
                    self._create(database)
                self.client = MlflowClient(self.location.uri)
                self.client.search_experiments(max_results=1)
                if database and write:
                    self.location.follow_move()
        self._is_open = True

    def _create(self, database: Path) -> None:
        """Create the store's database under a temporary name and then rename it, so that a kill leaves none half made.

        Nothing relies on the temporary file, so it is flushed to disk once, and not after each of some 400 statements.
        """
        from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore
        from sqlalchemy import Engine, event

        for leftover in database.parent.glob(f"{database.name}{_DRAFT}*"):
            leftover.unlink()
        draft = database.with_name(f"{database.name}{_DRAFT}{os.getpid()}")
        assert self.location.artifacts
        event.listen(Engine, "connect", _without_journal)
        try:
            SqlAlchemyStore(sqlite_uri(draft), self.location.artifacts.as_uri()).engine.dispose()
        finally:
            event.remove(Engine, "connect", _without_journal)
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.rename(database)

    def lock(self) -> contextlib.AbstractContextManager[Any]:
        """Return the lock for creating the database or an experiment. MLflow crashes if two processes do so at once."""
        database, artifacts = self.location.database, self.location.artifacts
        return FileLock(f"{database or artifacts}.lock") if artifacts else contextlib.nullcontext()

    @contextlib.contextmanager
    def guard(self, verb: str) -> Iterator[None]:
        """Silence MLflow within the block, and turn the store's failures into a one-line ``UnopError``.

        ``verb`` words the message: with ``"read"``, it begins "cannot read the store".
        """
        try:
            with quiet:
                if self._is_open:
                    quiet.mute()
                yield
        except UnopError:
            raise
        except Exception as error:
            if not (faults.is_store_error(error) or isinstance(error, yaml.YAMLError)):
                raise
            cause = scrubbed(faults.root_cause(error), self.location.uri)[:300]
            kind = Unreachable if faults.is_temporary(error) else UnopError
            raise kind(f"cannot {verb} the store at {self.label}: {cause}") from None

    def _pages(self, search: Any, **query: Any) -> Iterator[Any]:
        """Yield all results of an MLflow search, which gives them a page at a time."""
        token = None
        while True:
            with self.guard("read"):
                page = search(max_results=_PAGE, page_token=token, **query)
            yield from page
            if not (token := page.token):
                return

    def experiments(self) -> dict[str, str]:
        """Return the id of each experiment that is not deleted, by its name."""
        return {each.name: each.experiment_id for each in self._pages(self.client.search_experiments)}

    def search(self, experiment_id: str, status: str, deleted: bool = False) -> Iterator[Any]:
        """Yield MLflow's records of the runs that unop stored in an experiment and that have the given ``status``.

        Deleted runs are left out, unless ``deleted`` is true, in which case only they are yielded.
        """
        from mlflow.entities import ViewType

        query = "" if status == "FINISHED" else f"attributes.status = '{status}'"
        view = ViewType.DELETED_ONLY if deleted else ViewType.ACTIVE_ONLY
        records = self._pages(
            self.client.search_runs, experiment_ids=[experiment_id], filter_string=query, run_view_type=view
        )
        ours = (record for record in records if FORMAT_TAG in record.data.tags)
        return (record for record in ours if status == "RUNNING" or is_whole(record) == (status == "FINISHED"))

    def experiment_id(self, experiment: str) -> str:
        """Return MLflow's id for an experiment, or raise if there is none of that name."""
        known = self.experiments()
        if experiment not in known:
            raise UnopError(
                f"there is no experiment '{experiment}' in {self.label}. It has: {', '.join(sorted(known))}"
            )
        return known[experiment]

    def get(self, run_id: str) -> Run:
        """Return the run with the given MLflow id, from any experiment. A failed run has only its params and config."""
        from mlflow.exceptions import MlflowException

        with self.guard("read"):
            try:
                record = self.client.get_run(run_id)
            except MlflowException as error:
                if error.error_code not in ("RESOURCE_DOES_NOT_EXIST", "INVALID_PARAMETER_VALUE"):
                    raise
                raise UnopError(
                    f"there is no run with the id '{run_id}' in {self.label}. A run's page in `unop ui` shows its id."
                ) from None
            experiment = self.client.get_experiment(record.info.experiment_id).name
        if (form := record.data.tags.get(FORMAT_TAG)) != str(FORMAT):
            raise UnopError(f"the run {run_id} " + ("is in a newer format; upgrade unop" if form else "is not unop's"))
        return self.run(record.info, experiment, record.data.params, record.data.metrics, record.data.tags)

    def experiment_tags(self, experiment: str) -> dict[str, str]:
        """Return the tags of an experiment itself, not those of its runs."""
        with self.guard("read"):
            return dict(self.client.get_experiment(self.experiment_id(experiment)).tags)

    def tag_experiment(self, experiment: str, key: str, value: str) -> None:
        """Set a tag on an experiment itself."""
        with self.guard("write to"):
            self.client.set_experiment_tag(self.experiment_id(experiment), key, value)

    def runs(self, experiment: str | None = None, status: str = "FINISHED") -> list[Run]:
        """Return every finished run of an experiment, or every run of another MLflow status, oldest first."""
        experiment, self._judge = experiment or default_experiment(), ChangeDetector()
        records = list(self.search(self.experiment_id(experiment), status))
        readable = [record for record in records if record.data.tags[FORMAT_TAG] == str(FORMAT)]
        if len(readable) < len(records):
            log.warning("%d runs are in a newer format and are left out; upgrade unop.", len(records) - len(readable))
        runs = [self.run(r.info, experiment, r.data.params, r.data.metrics, r.data.tags) for r in readable]
        return sorted(runs, key=lambda run: run.recency)

    def run(
        self, info: Any, experiment: str, params: dict[str, str], metrics: dict[str, float], tags: dict[str, str]
    ) -> Run:
        """Build a :class:`Run` from MLflow's record of it. Its artifacts are read when they are asked for."""
        means = {name: value for name, value in metrics.items() if not name.startswith(CURVE)}
        curves = len(means) < len(metrics) or CURVES in tags
        read = functools.partial(self._read, info)
        about = info.run_id, info.run_name, experiment, info.start_time
        return without_secrets(Run(*about, params, means, tags, read, curves, self._judge, self.location.project))

    def delete(self, run_ids: Sequence[str]) -> None:
        """Mark runs as deleted in MLflow.

        A local store's artifact paths are updated too. If the store is a copy, ``mlflow gc`` would otherwise erase the
        original's files.
        """
        with self.guard("write to"), contextlib.ExitStack() as stack:
            if self.location.database:
                self.location.follow_move()
                stack.callback(self.location.follow_move)
            for run_id in run_ids:
                self.client.delete_run(run_id)

    def delete_tag(self, run_id: str, key: str) -> None:
        """Delete a run's tag, and ignore a tag that is gone already, so that the call is safe to retry."""
        from mlflow.exceptions import MlflowException

        try:
            self.client.delete_tag(run_id, key)
        except MlflowException as error:
            if error.error_code != "RESOURCE_DOES_NOT_EXIST":
                raise

    def log_result(self, run_id: str, params: dict[str, str], metrics: Sequence[Any]) -> None:
        """Log a run's params and then its metrics, whose presence marks it as completely stored."""
        from mlflow.entities import Param

        self.client.log_batch(run_id, params=[Param(*item) for item in params.items()], synchronous=True)
        self.client.log_batch(run_id, metrics, synchronous=True)

    def log_datasets(self, run_id: str, inputs: Sequence[Any]) -> None:
        """Log a run's data files. Retry if another process adds the same one between MLflow's look-up and insert."""
        from mlflow.exceptions import MlflowException

        for tries_left in reversed(range(2 * len(inputs))):
            try:
                self.client.log_inputs(run_id, inputs)
                return
            except MlflowException as error:
                if not tries_left or faults.is_temporary(error):
                    raise

    @contextlib.contextmanager
    def artifacts_to_write(self, info: Any) -> Iterator[Path]:
        """Yield a folder to write a run's artifacts to, and upload them afterwards unless the store is local."""
        if beside := self.location.moved(info.artifact_uri):
            beside.mkdir(parents=True, exist_ok=True)
            yield beside
            return
        with tempfile.TemporaryDirectory() as scratch:
            yield Path(scratch)
            self.client.log_artifacts(info.run_id, scratch)

    def _read(self, info: Any, name: str) -> Any:
        try:
            with self.guard("read"):
                folder = self.location.moved(info.artifact_uri)
                if folder and folder.is_dir():
                    return _load(folder / name)
                with tempfile.TemporaryDirectory() as scratch:
                    return _load(Path(self.client.download_artifacts(info.run_id, name, scratch)))
        except Unreachable:
            raise
        except UnopError as error:
            raise UnopError(
                f"{name} of the run '{info.run_name}' ({info.run_id}): {error}. Compute it again with rerun=true."
            ) from None
