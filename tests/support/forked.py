"""Runs ``python -m unop`` in a new process that has its libraries loaded already, which saves seconds each time."""

import concurrent.futures
import contextlib
import multiprocessing
import multiprocessing.forkserver
import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

from unop.tracking.location import QUIET

HERE = Path(__file__).resolve().parent
IS_POSSIBLE = sys.platform == "linux" and len(tempfile.gettempdir()) < 70
"""The server's socket lies in that folder, and a socket's path must be short."""
_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["warm"])
_PATH = [path for path in sys.path if path and not Path(path).is_relative_to(HERE.parent)]
_VARIABLES = os.environ | QUIET


def _start_server():
    """Whichever test comes first, the server does not get that test's folder and variables."""
    variables = _VARIABLES | {"PYTHONPATH": os.pathsep.join([*_PATH, str(HERE)])}
    with contextlib.chdir(HERE), mock.patch.dict(os.environ, variables, clear=True):
        multiprocessing.forkserver.ensure_running()


def _main(arguments, folder, variables, path, pipes):
    os.setsid()
    for stream, pipe in enumerate(pipes, start=1):
        os.dup2(pipe.fileno(), stream)
        pipe.close()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(variables)
    sys.dont_write_bytecode = bool(variables.get("PYTHONDONTWRITEBYTECODE"))
    first = filter(None, variables.get("PYTHONPATH", "").split(os.pathsep))
    sys.path[:], sys.argv[1:] = dict.fromkeys([os.getcwd(), *first, *path]), arguments
    runpy.run_module("unop", run_name="__main__", alter_sys=True)


class Process:
    """As ``subprocess.Popen`` in a session of its own, with text pipes for its two outputs."""

    def __init__(self, arguments, folder, variables):
        _start_server()
        ours, theirs = zip(*(_CONTEXT.Pipe(duplex=False) for _ in range(2)), strict=True)
        process = _CONTEXT.Process(target=_main, args=(arguments, folder, variables, _PATH, theirs))
        process.start()
        self.stdout, self.stderr = (os.fdopen(os.dup(pipe.fileno())) for pipe in ours)
        for pipe in (*ours, *theirs):
            pipe.close()
        self.args, self.pid, self._process = arguments, process.pid, process
        self.terminate, self.kill = process.terminate, process.kill

    @property
    def returncode(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.returncode is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.returncode

    def communicate(self, timeout=None):
        readers = concurrent.futures.ThreadPoolExecutor(2)
        outputs = [readers.submit(stream.read) for stream in (self.stdout, self.stderr)]
        readers.shutdown(wait=False)
        self.wait(timeout)
        return tuple(output.result(timeout) for output in outputs)
