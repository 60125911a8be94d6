"""Explains a store's error in one line, and tells whether a retry may succeed."""

import re
import sqlite3
import traceback
from collections.abc import Iterator
from http import HTTPStatus
from importlib import metadata, resources

from unop.errors import UnopError

_LIBRARIES = ("mlflow", "sqlalchemy", "alembic", "pyarrow", "psycopg", "urllib3")
_TEMPORARY = {"ConnectionError", "TimeoutError", "Timeout", "ChunkedEncodingError", "RetryError", "MaxRetryError"}
_BUSY = ("TEMPORARILY_UNAVAILABLE", "REQUEST_LIMIT_EXCEEDED", "RESOURCE_EXHAUSTED")
_GATEWAY = (502, 503, 504)


class Unreachable(UnopError):
    """The error raised when the store's server or database does not answer, but may do so later."""


def _chain(error: BaseException) -> Iterator[BaseException]:
    """Yield an error and then its causes, down to the root."""
    yield error
    if isinstance(driver := getattr(error, "orig", None), Exception):  # SQLAlchemy's; beyond it is only its own pool
        yield driver
    elif (earlier := error.__cause__ or error.__context__) is not None and str(earlier):
        yield from _chain(earlier)


def is_store_error(error: Exception) -> bool:
    """Say whether an error comes from the disk, the database or the server, and not from a mistake in unop."""
    return type(error).__module__.startswith(_LIBRARIES) or isinstance(error, OSError | sqlite3.Error | ImportError)


def _gateway_status(error: BaseException) -> int | None:
    """Return the HTTP status if a proxy reported the MLflow server as down, or None. MLflow's error omits it."""
    frames = (frame for cause in _chain(error) for frame, _ in traceback.walk_tb(cause.__traceback__))
    statuses = (getattr(frame.f_locals.get("response"), "status_code", None) for frame in frames)
    return next((status for status in statuses if status in _GATEWAY), None)


def is_temporary(error: Exception) -> bool:
    """Say whether an error may be temporary, so that a retry is worthwhile."""
    causes = list(_chain(error))
    if isinstance(causes[-1], sqlite3.Error):  # to MLflow a full disk is temporary too
        return "is locked" in str(causes[-1])
    if _gateway_status(error):
        return True
    kinds = {kind.__name__ for cause in causes for kind in type(cause).__mro__}
    return bool(kinds & {*_TEMPORARY, "OperationalError"}) or getattr(error, "error_code", None) in _BUSY


def _other_schema(revision: str) -> str:
    """Explain that an older or a newer MLflow wrote the database, and what to do. MLflow calls both out of date."""
    known = resources.files("mlflow").joinpath("store/db_migrations/versions").iterdir()
    if any(file.name.startswith(f"{revision}_") for file in known):
        return "an older MLflow wrote it. Make a copy of it, and then run: mlflow db upgrade sqlite:///PATH/mlflow.db"
    return f"a newer MLflow than {metadata.version('mlflow')} wrote it. Upgrade with: pip install --upgrade mlflow"


def root_cause(error: BaseException) -> str:
    """Return the deepest cause of an error in one line, with the remedy where one is known."""
    *_, root = _chain(error)
    if status := _gateway_status(error):
        return f"HTTP {status}, {HTTPStatus(status).phrase}"
    if isinstance(root, ModuleNotFoundError) and (root.name or "").startswith("psycopg"):
        return "its driver is missing. Install it with: pip install '.[postgres]' in the checkout"
    if schema := re.search(r"out-of-date database schema \(found version (\w+)", str(root)):
        return _other_schema(schema[1])
    text = root.strerror if isinstance(root, OSError) and root.strerror else str(root)
    return text.strip().partition("\n")[0]
