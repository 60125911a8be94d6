"""Where the store is, and the care that an SQLite file needs: safe creation, and moves to another folder."""

import contextlib
import os
import re
import sqlite3
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, unquote

from unop.errors import UnopError

ARTIFACTS = "unop-artifacts"
"""The folder beside the database. Its name marks the artifact locations that move with the store."""

QUIET = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_DISABLE_AGENT_HINT": "1",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
}
"""Defaults that keep MLflow off the network and off standard output."""

_SCHEMES = ("http", "https", "sqlite", "postgresql", "mysql", "mssql", "databricks")


def sqlite_uri(database: Path) -> str:
    return f"sqlite:///{quote(str(database))}"


@dataclass(frozen=True)
class Location:
    uri: str
    database: Path | None
    """The SQLite file, if the store is one."""

    @classmethod
    def find(cls, uri: str | None = None) -> "Location":
        """``uri``, else ``$MLFLOW_TRACKING_URI``, else ``mlruns/mlflow.db`` under the current folder."""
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
        if scheme != "sqlite":
            return cls(uri, None)
        path, mark, options = uri.partition(":///")[2].partition("?")
        if path in ("", ":memory:"):
            raise UnopError(f"MLFLOW_TRACKING_URI={uri} names no file. Use sqlite:///PATH/mlflow.db.")
        database = Path(unquote(path)).resolve()
        return cls(sqlite_uri(database) + mark + options, database)

    @property
    def label(self) -> str:
        """For messages: without a password."""
        return str(self.database or re.sub(r"//[^/]*@", "//", self.uri))

    @property
    def artifacts(self) -> Path | None:
        """Where new experiments keep their artifacts; a server decides that for itself."""
        if self.database:
            return self.database.parent / ARTIFACTS
        return None if self.uri.startswith(("http", "databricks")) else Path("mlruns", ARTIFACTS).resolve()

    def moved(self, artifact_uri: str) -> Path | None:
        """Where artifacts that were stored beside the database are now, wherever the store was then."""
        _, mark, rest = artifact_uri.rpartition(f"/{ARTIFACTS}/")
        return self.database.parent / ARTIFACTS / rest if self.database and mark else None

    def probe(self) -> None:
        """Fail now if the file is no database; MLflow would retry for minutes."""
        assert self.database
        with contextlib.closing(sqlite3.connect(self.database, timeout=60)) as connection:
            connection.execute("SELECT count(*) FROM sqlite_master")

    def follow_move(self) -> None:
        """Point the stored artifact locations, which are absolute, at the folder where the store is now."""
        assert self.database
        with contextlib.closing(sqlite3.connect(self.database, timeout=60)) as connection, connection:
            for table, column in (("experiments", "artifact_location"), ("runs", "artifact_uri")):
                for row, old in connection.execute(f"SELECT rowid, {column} FROM {table}").fetchall():
                    new = self.moved(old or "")
                    if new and new.as_uri() != old and (table == "experiments" or new.is_dir()):
                        connection.execute(f"UPDATE {table} SET {column} = ? WHERE rowid = ?", (new.as_uri(), row))
