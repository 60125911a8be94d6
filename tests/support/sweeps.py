"""What the tests of sweeps share: their processes, a server, and the slow seller of ``plugins/paced.py``."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import psutil
from commands import PLUGINS, environment, fetch, free_port, wait_for

from unop.envs import Pricing
from unop.policies import Unop
from unop.tracking import Store
from unop.tracking.location import sqlite_uri

with mock.patch.object(sys, "path", [*sys.path, str(PLUGINS)]):
    from paced import Paced


def alive(processes):
    def is_alive(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return list(filter(is_alive, processes))


def kill_all(process):
    """As a power cut would: no process of the command gets to tidy up."""
    everyone = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
    for action in (psutil.Process.suspend, psutil.Process.kill):
        for one in everyone:
            with contextlib.suppress(psutil.NoSuchProcess):
                action(one)
    process.wait(60)


def paced(folder, values, pause, horizon=100, plugins=PLUGINS):
    """The arguments of a run whose chunks are pairs of these buyers."""
    (folder / "values.csv").write_text("\n".join(["value", *map(str, values)]) + "\n")
    sizes = [f"env.horizon={horizon}", f"optimizer.pause={pause}"]
    return ["run", "-cd", plugins, "optimizer=paced", "env.values=values.csv", *sizes]


def rounds_played(folder):
    """The rounds that workers have played since the last call, for each chunk by its first buyer's value."""
    played, path = {}, Path(folder, "rounds")
    for line in path.read_text().splitlines() if path.exists() else []:
        value, step = line.split()
        played.setdefault(float(value), []).append(int(step))
    path.unlink(missing_ok=True)
    return played


def only_run(folder):
    (run,) = Store(sqlite_uri(folder / "mlruns" / "mlflow.db")).runs("unop")
    return run


def assert_as_in_one_process(run, folder, horizon=100):
    result = Pricing(values=str(folder / "values.csv"), horizon=horizon).simulate(Unop(), Paced())
    assert run.metrics == result.means()
    for stored, computed in ((run.units, result.metrics), (run.curves, result.curves)):
        for name, values in computed.items():
            np.testing.assert_array_equal(stored[name], values, err_msg=name)


class Server:
    """A real MLflow server on loopback, through which artifacts pass too."""

    def __init__(self, folder, empty_store):
        shutil.copytree(empty_store, folder / "backend")
        self.folder, self.port = folder, free_port()
        self.uri = f"http://127.0.0.1:{self.port}"

    def start(self):
        command = [sys.executable, "-m", "mlflow", "server", "--host", "127.0.0.1", "--port", str(self.port)]
        command += ["--workers", "1", "--backend-store-uri", "sqlite:///backend/mlflow.db"]
        command += ["--artifacts-destination", "served"]
        variables = environment(MLFLOW_SERVER_ENABLE_JOB_EXECUTION="false")
        with (self.folder / "server.log").open("a") as output:
            self.process = subprocess.Popen(
                command, cwd=self.folder, env=variables, stdout=output, stderr=output, start_new_session=True
            )
        wait_for(lambda: fetch(f"{self.uri}/health"), pause=0.25)

    def signal(self, number):
        os.killpg(self.process.pid, number)

    def kill(self):
        if self.process.poll() is None:
            self.signal(signal.SIGKILL)
            self.process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
