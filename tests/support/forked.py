"""Runs ``python -m unop`` in a new process that has its libraries loaded already, which saves seconds each time."""

import multiprocessing
import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

LIBRARIES = ["mlflow", "mlflow.store.tracking.sqlalchemy_store", "pyarrow.parquet", "hydra", "matplotlib.figure"]
_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(LIBRARIES)
_PATH = [path for path in sys.path if path and not Path(path).is_relative_to(Path(__file__).parents[1])]


def _main(arguments, folder, variables, path, outputs):
    for stream, name in enumerate(outputs, start=1):
        os.dup2(os.open(name, os.O_WRONLY | os.O_APPEND), stream)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(variables)
    sys.path[:], sys.argv[1:] = [os.getcwd(), *path], arguments
    runpy.run_module("unop", run_name="__main__", alter_sys=True)


def run(arguments, folder, variables, timeout):
    """As ``subprocess.run`` with its output captured as text."""
    with tempfile.NamedTemporaryFile("r") as out, tempfile.NamedTemporaryFile("r") as err:
        process = _CONTEXT.Process(target=_main, args=(arguments, folder, variables, _PATH, (out.name, err.name)))
        process.start()
        process.join(timeout)
        if process.exitcode is None:
            process.kill()
            raise subprocess.TimeoutExpired(arguments, timeout)
        return subprocess.CompletedProcess(arguments, process.exitcode, out.read(), err.read())
