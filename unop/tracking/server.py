"""Serves the MLflow UI for a store."""

import contextlib
import logging
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable

from unop import interrupts
from unop.errors import UnopError
from unop.tracking.location import QUIET
from unop.tracking.passwords import scrubbed
from unop.tracking.store import Store
from unop.tracking.view import runs_page
from unop.tracking.writer import close_abandoned

log = logging.getLogger(__name__)

HOST = "127.0.0.1"
FIRST_PORT = 5000
START_SECONDS = 180
_WATCHED = ["sh", "-c", 'exec 3<&0 </dev/null; (read _ <&3; kill -KILL 0) & exec "$@"', "sh"]
"""The shell wrapper that kills the MLflow UI's server when its standard input closes, as it does if unop dies."""


def _is_free(port: int) -> bool:
    with socket.socket() as probe, contextlib.suppress(OSError):
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        probe.bind((HOST, port))
        return True
    return False


def _is_up(port: int) -> bool:
    from http.client import HTTPConnection, HTTPException

    with contextlib.closing(HTTPConnection(HOST, port, timeout=2)) as web, contextlib.suppress(OSError, HTTPException):
        web.request("GET", "/health")
        return web.getresponse().status == 200
    return False


def serve(experiment: str | None, port: int | None, ready: Callable[[str], None]) -> None:
    """Serve the MLflow UI until stopped, and pass its link to ``ready``. For a remote store, only pass the link."""
    store = Store()
    page = runs_page(store, experiment)
    if store.location.artifacts is None:
        ready(store.label.rstrip("/") + page)
        return
    try:
        with store.guard("write to"):
            if store.location.database:
                store.location.follow_move()
        for experiment_id in store.experiments().values():
            close_abandoned(store, experiment_id)
    except UnopError as error:
        log.warning("%s. If the store was moved, the UI will not find its artifacts.", error)
    free = next(filter(_is_free, [port] if port else range(FIRST_PORT, FIRST_PORT + 100)), None)
    if free is None:
        raise UnopError(f"port {port or FIRST_PORT} is in use; choose another with --port")
    command = [sys.executable, "-m", "mlflow", "server", "--host", HOST, "--port", str(free), "--workers", "1"]
    command += ["--no-serve-artifacts", "--default-artifact-root", store.location.artifacts.as_uri()]
    settings = {"MLFLOW_BACKEND_STORE_URI": store.location.uri, "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    with tempfile.TemporaryFile("w+") as output:
        server = subprocess.Popen(
            [*_WATCHED, *command],
            env=QUIET | dict(os.environ) | settings,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )

        def stop() -> None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(server.pid, signal.SIGKILL)

        with interrupts.cleanup(stop):
            deadline = time.monotonic() + START_SECONDS
            while server.poll() is None and time.monotonic() < deadline:
                if _is_up(free):
                    ready(f"http://{HOST}:{free}{page}")
                    server.wait()
                time.sleep(0.2)
        output.seek(0)
        reason = (output.read().strip().splitlines() or ["it gave no reason"])[-1]
        raise UnopError(f"the MLflow UI stopped: {scrubbed(reason, store.location.uri)}")
