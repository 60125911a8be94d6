"""Drives Hydra's launcher: ``python -m unop.sweep.launcher FOLDER``, with its orders on standard input.

It leads a process group of its own, and ends that group when standard input closes. So nothing is left behind even
if the command that started it is killed outright.
"""

import contextlib
import functools
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import uuid
from pathlib import Path
from typing import Any

from unop.sweep.spool import Failure, Spool

QUEUE = "queue"
END = signal.SIGTERM
"""Not SIGKILL: joblib's resource tracker outlives this one just long enough to free its semaphores."""

# The sums of a threaded BLAS depend on the number of threads, which would tie results to the number of workers.
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def python(module: str, *arguments: object) -> list[str]:
    """The command for a child that finds its imports through ``PYTHONPATH`` alone."""
    return [sys.executable, "-P", "-m", module, *map(str, arguments)]


def keep_working(folder: str, started_in: str, config: Any) -> None:
    """A Hydra job. If its worker dies, the run in hand fails and a new worker takes the rest."""
    spool, name = Spool(Path(folder)), uuid.uuid4().hex
    while spool.folder.exists():
        code = subprocess.call(
            python("unop.sweep.worker", folder, name),
            cwd=started_in,
            env=os.environ | _ONE_THREAD,
            stdin=subprocess.DEVNULL,
            stderr=subprocess.STDOUT,
        )
        cause = f"was killed by {signal.Signals(-code).name}" if code < 0 else f"exited with code {code}"
        lost = spool.claimed(name)
        for number in lost:
            hint = "; it may have run out of memory" if code == -signal.SIGKILL else ""
            spool.finish(number, name, Failure(f"its worker {cause}{hint}"))
        if not lost:
            if code:
                raise RuntimeError(f"a worker {cause} outside any run")
            return


def remove_scratch(folder: Path) -> None:
    """Remove a sweep's folder, and the one around it if that is then empty."""
    for _ in range(10):  # a worker may move a file into a part that was just emptied
        shutil.rmtree(folder, ignore_errors=True)
    with contextlib.suppress(OSError):
        folder.parent.rmdir()


def _end_with_parent(folder: Path) -> None:
    while os.read(0, 1):
        pass
    remove_scratch(folder)
    os.killpg(0, END)


def launch(folder: Path, orders: dict[str, Any]) -> None:
    from hydra._internal.callbacks import Callbacks
    from hydra.core.plugins import Plugins
    from hydra.types import HydraContext

    from unop.config.compose import Composer
    from unop.config.overrides import quoted

    composer = Composer(orders["config_dir"], orders["config_name"])
    config = composer.whole([*orders["overrides"], f"hydra.sweep.dir={quoted(str(folder))}"])
    if "n_jobs" in config.hydra.launcher:
        config.hydra.launcher.n_jobs = orders["workers"]
    callbacks = Callbacks(config)
    callbacks.on_multirun_start(config=config, config_name=composer.config_name)
    launcher = Plugins.instance().instantiate_launcher(
        hydra_context=HydraContext(config_loader=composer.loader, callbacks=callbacks),
        task_function=functools.partial(keep_working, str(folder / QUEUE), os.getcwd()),
        config=config,
    )
    for ended in launcher.launch([list(config.hydra.overrides.task)] * orders["workers"], initial_job_idx=0):
        _ = ended.return_value  # raises if the job did
    callbacks.on_multirun_end(config=config, config_name=composer.config_name)


def main(folder: Path) -> None:
    orders = json.loads(sys.stdin.readline())
    threading.Thread(target=_end_with_parent, args=(folder,), daemon=True).start()
    launch(folder, orders)


if __name__ == "__main__":
    from unop.sweep import launcher  # under its own name, so that other processes can unpickle its functions

    launcher.main(Path(sys.argv[1]))
