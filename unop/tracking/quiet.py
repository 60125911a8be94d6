"""Keeps MLflow off the network and off the screen while unop calls it, and leaves the process as it was afterwards."""

import contextlib
import logging
import os
import threading
from collections.abc import Iterator, Mapping

from unop.tracking.location import QUIET

_FIRST_CONTACT = {"MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0", "MLFLOW_HTTP_REQUEST_TIMEOUT": "10"}
_LATER = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "60",
}
_LOGGERS = ("mlflow", "alembic", "urllib3")


class _QuietMlflow:
    """A context, shared by all threads, in which MLflow's environment variables turn off its telemetry and output."""

    def __init__(self) -> None:
        self._lock, self._depth = threading.Lock(), 0
        self._added: set[str] = set()
        self._levels: dict[str, int] = {}

    def __enter__(self) -> None:
        with self._lock:
            if not self._depth:
                self._added = (QUIET | _LATER).keys() - os.environ.keys()
                self._set(QUIET | _LATER)
            self._depth += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._depth -= 1
            if not self._depth:
                for name in self._added:
                    os.environ.pop(name, None)
                while self._levels:
                    name, level = self._levels.popitem()
                    logging.getLogger(name).setLevel(level)

    def _set(self, variables: Mapping[str, str]) -> None:
        """Set these environment variables, except any that the user has set."""
        os.environ.update({name: value for name, value in variables.items() if name in self._added})

    def mute(self) -> None:
        """Mute MLflow's loggers until the last thread leaves this context. Import MLflow first: that sets them up."""
        with self._lock:
            for name in set(_LOGGERS).difference(self._levels):
                self._levels[name] = logging.getLogger(name).level
                logging.getLogger(name).setLevel(logging.CRITICAL)

    @contextlib.contextmanager
    def first_contact(self) -> Iterator[None]:
        """Make MLflow's requests give up after one short try within the block, so that a dead server shows quickly.

        The block must lie inside this context, which removes the variables afterwards.
        """
        self._set(_FIRST_CONTACT)
        try:
            yield
        finally:
            self._set(_LATER)


quiet = _QuietMlflow()
