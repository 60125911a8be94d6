"""Runs the real command line, and looks at a store as a user of MLflow would."""

import contextlib
import http.client
import json
import os
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import forked

ROOT = Path(__file__).resolve().parents[2]
PLUGINS = ROOT / "tests" / "support" / "plugins"


def environment(**changes):
    """This process's environment, without a store of the developer's own."""
    inherited = {
        name: value
        for name, value in os.environ.items()
        if name not in ("MLFLOW_TRACKING_URI", "MLFLOW_EXPERIMENT_NAME")
    }
    return inherited | {name: str(value) for name, value in changes.items()}


def unop(folder, *arguments, code=0, **variables):
    """``unop ARGUMENTS`` in ``folder``. It must exit with ``code`` (None: any) and show no traceback."""
    words, settings = [*map(str, arguments)], environment(**variables)
    if sys.platform == "linux" and not any(name.startswith("PYTHON") for name in variables):
        done = forked.run(words, folder, settings, timeout=500)
    else:
        command = [sys.executable, "-m", "unop", *words]
        done = subprocess.run(command, cwd=folder, env=settings, capture_output=True, text=True, timeout=500)
    assert "Traceback" not in done.stderr, done.stderr
    assert code is None or done.returncode == code, done.stderr
    return done


def report(folder, *arguments, **variables):
    return json.loads(unop(folder, "report", "--format", "json", *arguments, **variables).stdout)


def simulated(*overrides):
    """A job and its result, made in this process."""
    from unop.config.build import build
    from unop.config.plan import Planner

    planner = Planner(overrides)
    job = planner.job(*planner.expand())
    env, policy, optimizer = build(job.config)
    return job, env.simulate(policy, optimizer, job.config["seed"])


def client(folder):
    from mlflow import MlflowClient

    from unop.tracking.location import sqlite_uri

    return MlflowClient(sqlite_uri(Path(folder, "mlruns", "mlflow.db")))


def stored(folder, experiment="unop"):
    """MLflow's own records of the runs in ``folder``'s store, whatever their status."""
    store = client(folder)
    return list(store.search_runs([store.get_experiment_by_name(experiment).experiment_id]))


@contextlib.contextmanager
def started(folder, *arguments, **variables):
    """``unop ARGUMENTS`` in the background, in a process group of its own as under a shell, and on two cores."""
    process = subprocess.Popen(
        [sys.executable, "-m", "unop", *map(str, arguments)],
        cwd=folder,
        env=environment(LOKY_MAX_CPU_COUNT=2, **variables),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    try:
        yield process
    finally:
        process.terminate()
        process.wait(60)


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return found


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def fetch(url):
    """The body of a page on a server that the test started, or None while it does not answer."""
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=30) as page:
            return page.read()
    except (OSError, http.client.HTTPException):  # it may be killed in mid-answer
        return None
