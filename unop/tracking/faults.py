"""What went wrong with a store, in a line, and whether it is worth trying again."""

import re
import sqlite3
import traceback
from collections.abc import Iterator
from http import HTTPStatus
from importlib import metadata, resources

from unop.errors import UnopError

_LIBRARIES = ("mlflow", "sqlalchemy", "alembic", "pyarrow", "psycopg", "urllib3")
_PASSING = {"ConnectionError", "TimeoutError", "Timeout", "ChunkedEncodingError", "RetryError", "MaxRetryError"}
_BUSY = ("TEMPORARILY_UNAVAILABLE", "REQUEST_LIMIT_EXCEEDED", "RESOURCE_EXHAUSTED")
_GATEWAY = (502, 503, 504)


class Unreachable(UnopError):
    """The server or the database did not answer, and may later."""


def _chain(error: BaseException) -> Iterator[BaseException]:
    yield error
    if isinstance(driver := getattr(error, "orig", None), Exception):  # SQLAlchemy's; beyond it is only its own pool
        yield driver
    elif (earlier := error.__cause__ or error.__context__) is not None and str(earlier):
        yield from _chain(earlier)


def is_foreign(error: Exception) -> bool:
    """Whether this is a failure of the disk, the database or the server, and no mistake in our code."""
    return type(error).__module__.startswith(_LIBRARIES) or isinstance(error, OSError | sqlite3.Error | ImportError)


def _gateway_status(error: BaseException) -> int | None:
    """Return the status with which a gateway has answered for the server. MLflow's error has only the page's text."""
    frames = (frame for cause in _chain(error) for frame, _ in traceback.walk_tb(cause.__traceback__))
    statuses = (getattr(frame.f_locals.get("response"), "status_code", None) for frame in frames)
    return next((status for status in statuses if status in _GATEWAY), None)


def may_pass(error: Exception) -> bool:
    causes = list(_chain(error))
    if isinstance(causes[-1], sqlite3.Error):  # to MLflow a full disk is passing too
        return "is locked" in str(causes[-1])
    if _gateway_status(error):
        return True
    kinds = {kind.__name__ for cause in causes for kind in type(cause).__mro__}
    return bool(kinds & {*_PASSING, "OperationalError"}) or getattr(error, "error_code", None) in _BUSY


def _other_schema(revision: str) -> str:
    """MLflow calls every schema but its own out of date, also one that it does not know yet."""
    known = resources.files("mlflow").joinpath("store/db_migrations/versions").iterdir()
    if any(file.name.startswith(f"{revision}_") for file in known):
        return "an older MLflow wrote it. Make a copy of it, and then run: mlflow db upgrade sqlite:///PATH/mlflow.db"
    return f"a newer MLflow than {metadata.version('mlflow')} wrote it. Upgrade with: pip install --upgrade mlflow"


def root_cause(error: BaseException) -> str:
    *_, root = _chain(error)
    if status := _gateway_status(error):
        return f"HTTP {status}, {HTTPStatus(status).phrase}"
    if isinstance(root, ModuleNotFoundError) and (root.name or "").startswith("psycopg"):
        return "its driver is missing. Install it with: pip install '.[postgres]' in the checkout"
    if schema := re.search(r"out-of-date database schema \(found version (\w+)", str(root)):
        return _other_schema(schema[1])
    text = root.strerror if isinstance(root, OSError) and root.strerror else str(root)
    return text.strip().partition("\n")[0]
