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


@contextlib.contextmanager
def _running(folder, arguments, fresh, variables):
    words, settings = [*map(str, arguments)], environment(**variables)
    if fresh or os.environ.get("UNOP_FRESH") or not forked.IS_POSSIBLE:
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, "-m", "unop", *words]
        process = subprocess.Popen(command, cwd=folder, env=settings, start_new_session=True, **pipes)
    else:
        process = forked.Process(words, folder, settings)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(60)
        finally:
            process.kill()


def unop(folder, *arguments, code=0, fresh=False, **variables):
    """``unop ARGUMENTS`` in ``folder``. It must exit with ``code`` (None: any) and show no traceback.

    Its process is forked from one that has imported the libraries. With ``fresh``, Python starts from nothing: ask for
    that to test what a command imports, or a variable that is read at start-up. ``UNOP_FRESH=1`` asks for it always.
    """
    with _running(folder, arguments, fresh, variables) as process:
        outputs = process.communicate(timeout=500)
    done = subprocess.CompletedProcess(process.args, process.returncode, *outputs)
    assert "Traceback" not in done.stderr, done.stderr
    assert code is None or done.returncode == code, done.stderr
    return done


def started(folder, *arguments, fresh=False, **variables):
    """``unop ARGUMENTS`` in the background, in a process group of its own as under a shell, and on two cores."""
    return _running(folder, arguments, fresh, {"LOKY_MAX_CPU_COUNT": 2, **variables})


def report(folder, *arguments, **variables):
    return json.loads(unop(folder, "report", "--format", "json", *arguments, **variables).stdout)


def simulated(*overrides):
    """A job and its result, made in this process."""
    from unop.config.build import build
    from unop.config.plan import JobPlanner

    planner = JobPlanner(overrides)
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


def wait_for(condition, seconds=180, pause=0.02):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(pause)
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
