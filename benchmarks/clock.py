"""CPU time of a function, and of a command with every process that it starts."""

import contextlib
import ctypes
import os
import resource
import subprocess
import sys
import time

PR_SET_CHILD_SUBREAPER = 36


def cpu(work, repeats=3):
    """The least CPU time of a few calls."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def _children():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def command(folder, *arguments):
    """The CPU time of ``python ARGUMENTS``, and the wall time to its first line of output."""
    if sys.platform == "linux":  # adopt orphans, so that their time is counted too
        ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    before, start = _children(), time.monotonic()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen([sys.executable, *map(str, arguments)], cwd=folder, **pipes) as process:
        output, first_line = process.stdout.readline(), time.monotonic() - start
        output += process.stdout.read()
    if process.returncode:
        sys.exit(output)
    with contextlib.suppress(ChildProcessError):
        while True:
            os.wait()
    return _children() - before, first_line


def verdict(ratio, least=None, most=None):
    target = f"at least {least:g}" if least else f"at most {most:.3g}"
    met = ratio >= least if least else ratio <= most
    return f"{ratio:.3g}x (target: {target}; {'met' if met else 'MISSED'})"
