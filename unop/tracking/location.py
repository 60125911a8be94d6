"""Finds the store, and handles its files: probing the database, locks, and moves to another folder."""

import contextlib
import fcntl
import logging
import os
import re
import shlex
import sqlite3
import sys
import tempfile
import zlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

from unop.errors import UnopError
from unop.tracking.passwords import public

log = logging.getLogger(__name__)

ARTIFACTS = "unop-artifacts"
"""The name of the folder, beside the store's database, that holds the runs' artifacts.

If the store has moved, a recorded path is corrected by replacing all that comes before this name.
"""

QUIET = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_DISABLE_AGENT_HINT": "1",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
}
"""The environment variables that keep MLflow off the network and off standard output, unless the user sets them."""

_SCHEMES = ("http", "https", "sqlite", "postgresql", "mysql", "mssql", "databricks")


def sqlite_uri(database: Path) -> str:
    """Return the tracking URI of an SQLite file."""
    return f"sqlite:///{quote(str(database))}"


def default_experiment() -> str:
    """Return the experiment to use where none is named: ``$MLFLOW_EXPERIMENT_NAME``, or else ``unop``."""
    return os.environ.get("MLFLOW_EXPERIMENT_NAME") or "unop"


def tracking_uri() -> str:
    """Return the store's address, to pass to ``mlflow.set_tracking_uri``."""
    return Location.find().uri


@dataclass(frozen=True)
class Location:
    """The address of a store, and the paths of its files if it is local."""

    uri: str = field(repr=False)
    database: Path | None
    """The path of the SQLite file, or None if the store is of another kind."""

    @classmethod
    def find(cls, uri: str | None = None) -> "Location":
        """Return the location of ``uri``, else of ``$MLFLOW_TRACKING_URI``, else of ``./mlruns/mlflow.db``."""
        uri = uri or os.environ.get("MLFLOW_TRACKING_URI") or sqlite_uri(Path("mlruns/mlflow.db"))
        scheme = re.split(r"[+:]", uri)[0]
        if scheme not in _SCHEMES:
            kind = (
                "a file store, which MLflow no longer supports"
                if scheme == "file" or ":" not in uri
                else "not a tracking store"
            )
            raise UnopError(
                f"MLFLOW_TRACKING_URI={cls(uri, None).label} is {kind}. "
                "Unset it, or use sqlite:///PATH/mlflow.db or http://HOST:PORT."
            )
        if scheme.startswith("http"):
            try:
                _ = urlsplit(uri).port
            except ValueError:
                raise UnopError(
                    f"MLFLOW_TRACKING_URI={public(uri)} has a port that is no number, or a password with one of "
                    "/ ? # [ ] in it. Give the password in MLFLOW_TRACKING_PASSWORD."
                ) from None
        if scheme != "sqlite":
            return cls(uri, None)
        path, mark, options = uri.partition(":///")[2].partition("?")
        if path in ("", ":memory:"):
            raise UnopError(f"MLFLOW_TRACKING_URI={public(uri)} names no file. Use sqlite:///PATH/mlflow.db.")
        database = Path(unquote(path)).resolve()
        return cls(sqlite_uri(database) + mark + options, database)

    @property
    def label(self) -> str:
        """The store's path or address as messages show it, without any password."""
        return str(self.database or public(self.uri))

    def mlflow_command(self, *arguments: str) -> str:
        """Return a shell command that runs MLflow's command line on this store with the given arguments.

        The command sets ``MLFLOW_TRACKING_URI``, unless the address holds a login or a secret that would then be shown.
        """
        is_public = self.database or public(self.uri) == self.uri
        address = f"MLFLOW_TRACKING_URI={shlex.quote(self.uri)} " if is_public else ""
        return f"MLFLOW_DISABLE_TELEMETRY=true {address}{shlex.join([sys.executable, '-m', 'mlflow', *arguments])}"

    @property
    def artifacts(self) -> Path | None:
        """The folder in which new experiments keep their artifacts, or None if a server decides that."""
        if self.database:
            return self.database.parent / ARTIFACTS
        return None if self.uri.startswith(("http", "databricks")) else Path("mlruns", ARTIFACTS).resolve()

    @property
    def project(self) -> str | None:
        """The folder that holds this store as its ``mlruns/``, or None if the store lies elsewhere."""
        return str(self.database.parents[1]) if self.database and self.database.parent.name == "mlruns" else None

    @contextlib.contextmanager
    def claimed(self, names: Collection[str], why: str) -> Iterator[None]:
        """Lock each of the ``names`` within the block, so that no two commands do the same work on this store at once.

        If another command holds one of the locks, wait for it, and log ``why``. For a store on a server the locks lie
        on this machine, and so keep out no command on another.
        """
        of_server = Path(tempfile.gettempdir(), f"unop-{os.getuid()}-{zlib.crc32(self.label.encode())}")
        path = Path(f"{self.database or of_server}.claims")
        with contextlib.ExitStack() as stack:
            if names:
                path.parent.mkdir(parents=True, exist_ok=True)
                file = stack.enter_context(path.open("ab"))
            for byte in sorted(zlib.crc32(name.encode()) for name in names):  # in one order, so that none deadlock
                try:
                    fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, byte)
                except (BlockingIOError, PermissionError):
                    log.info("Waiting for another command, which %s.", why)
                    fcntl.lockf(file, fcntl.LOCK_EX, 1, byte)
            yield

    def moved(self, artifact_uri: str) -> Path | None:
        """Return the folder on disk that holds the artifacts which MLflow recorded at ``artifact_uri``.

        The two differ if the store's folder has been moved or copied since. Return None unless the store is an SQLite
        file with those artifacts beside it.
        """
        _, mark, rest = artifact_uri.rpartition(f"/{ARTIFACTS}/")
        return self.database.parent / ARTIFACTS / rest if self.database and mark else None

    def probe(self) -> None:
        """Raise at once if the store's database is down or its file is no database. MLflow would retry for minutes."""
        if self.database and self.database.exists():
            with contextlib.closing(sqlite3.connect(self.database, timeout=60)) as connection:
                connection.execute("SELECT count(*) FROM sqlite_master")
        elif self.artifacts and not self.database:
            import sqlalchemy

            limit = {} if self.uri.startswith("mssql") else {"connect_timeout": 10}
            try:
                engine = sqlalchemy.create_engine(self.uri, connect_args=limit, poolclass=sqlalchemy.NullPool)
                if "@" in (engine.url.host or ""):  # the rest of the password would be looked up as a host
                    raise ValueError
            except ValueError:
                raise UnopError(
                    f"MLFLOW_TRACKING_URI={self.label} has a port that is no number, or a password with @ in it. "
                    "Write that as %40."
                ) from None
            engine.connect().close()

    def follow_move(self) -> None:
        """Update the absolute artifact paths in the store's database, in case its folder has been moved or copied.

        ``mlflow gc`` erases whatever lies at a deleted run's path, so in a copied store that path must never lead to
        the original's files.
        """
        assert self.database
        with contextlib.closing(sqlite3.connect(self.database, timeout=60)) as connection, connection:
            for table, column in (("experiments", "artifact_location"), ("runs", "artifact_uri")):
                rows = connection.execute(f"SELECT rowid, {column}, lifecycle_stage FROM {table}").fetchall()
                for row, old, stage in rows:
                    new = self.moved(old or "")
                    if new and new.as_uri() != old and (table == "experiments" or new.is_dir() or stage == "deleted"):
                        connection.execute(f"UPDATE {table} SET {column} = ? WHERE rowid = ?", (new.as_uri(), row))
