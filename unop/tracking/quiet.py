"""Keeps MLflow off the network and off the screen while unop calls it, and leaves the process as it was afterwards."""

import contextlib
import logging
import os
from collections.abc import Iterator

from unop.tracking.location import QUIET

_FIRST_CONTACT = {"MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0", "MLFLOW_HTTP_REQUEST_TIMEOUT": "10"}
_LATER = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "60",
}
_LOGGERS = ("mlflow", "alembic", "urllib3")


@contextlib.contextmanager
def environment(is_first_contact: bool) -> Iterator[None]:
    """Give MLflow's unset variables quiet defaults within the block. A first contact with a server gives up early."""
    defaults = QUIET | _LATER | (_FIRST_CONTACT if is_first_contact else {})
    added = {name: value for name, value in defaults.items() if name not in os.environ}
    os.environ.update(added)
    try:
        yield
    finally:
        for name in added:
            os.environ.pop(name, None)


@contextlib.contextmanager
def loggers() -> Iterator[None]:
    """Mute the loggers of MLflow and its libraries within the block. Import MLflow first, since that sets them up."""
    levels = {logger: logger.level for logger in map(logging.getLogger, _LOGGERS) if logger.level != logging.CRITICAL}
    for logger in levels:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
