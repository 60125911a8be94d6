"""Runs the real command line, and looks at a store as a user of MLflow would."""

import json
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def environment(**changes):
    """This process's environment, without a store of the developer's own."""
    inherited = {name: value for name, value in os.environ.items() if name != "MLFLOW_TRACKING_URI"}
    return inherited | {name: str(value) for name, value in changes.items()}


def unop(folder, *arguments, code=0, **variables):
    """``unop ARGUMENTS`` in ``folder``. It must exit with ``code`` (None: any) and show no traceback."""
    done = subprocess.run(
        [sys.executable, "-m", "unop", *map(str, arguments)],
        cwd=folder,
        env=environment(**variables),
        capture_output=True,
        text=True,
        timeout=500,
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert code is None or done.returncode == code, done.stderr
    return done


def report(folder, *arguments, **variables):
    return json.loads(unop(folder, "report", "--format", "json", *arguments, **variables).stdout)


def client(folder):
    from mlflow import MlflowClient

    from unop.tracking.location import sqlite_uri

    return MlflowClient(sqlite_uri(Path(folder, "mlruns", "mlflow.db")))


def stored(folder, experiment="unop"):
    """MLflow's own records of the runs in ``folder``'s store, whatever their status."""
    store = client(folder)
    return list(store.search_runs([store.get_experiment_by_name(experiment).experiment_id]))
