"""Drives Hydra's launcher: ``python -m unop.sweep.launcher QUEUE``, with its orders on standard input.

It leads a process group of its own, and ends that group when standard input closes. So nothing is left behind even
if the command that started it is killed outright.
"""

import collections
import contextlib
import functools
import json
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from unop.sweep.queue import Failure, Queue
from unop.sweep.scratch import Scratch

NOTICES = (signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2)
"""What a scheduler sends to all of a job's processes before it preempts the job, or ends it at its time limit."""


def python(module: str, *arguments: object) -> list[str]:
    """The command for a child that finds its imports through ``PYTHONPATH`` alone."""
    return [sys.executable, "-P", "-u", "-m", module, *map(str, arguments)]


def _members(group: int) -> Iterator[int]:
    import psutil

    for pid in psutil.pids():
        with contextlib.suppress(OSError, psutil.Error):
            if pid != os.getpid() and os.getpgid(pid) == group and psutil.Process(pid).status() != "zombie":
                yield pid


def end_group(group: int) -> None:
    """End a launcher's processes, but for the caller, and wait for that.

    SIGKILL is for those that outstay SIGTERM: joblib's resource tracker needs a moment to free its semaphores.
    """
    start = time.monotonic()
    while (left := list(_members(group))) and (waited := time.monotonic() - start) < 3:
        for pid in left:
            with contextlib.suppress(OSError):
                os.kill(pid, signal.SIGTERM if waited < 1 else signal.SIGKILL)
        time.sleep(0.02)


def _run_worker(queue: Queue, name: str, started_in: str) -> int:
    """Its standard input brings it Hydra's settings, and then tells it that this Hydra job is still alive."""
    from hydra.core.hydra_config import HydraConfig
    from omegaconf import OmegaConf

    from unop.config.compose.hydra_node import ONE_THREAD

    hydra: Any = HydraConfig.get()
    settings = OmegaConf.to_container(hydra._get_root()), OmegaConf.to_container(hydra.job_logging, resolve=True)
    command = python("unop.sweep.worker", queue.folder, name)
    with (Scratch.at(queue.folder.parent).printed / name).open("ab") as printed:
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": printed, "stderr": printed, "bufsize": 0}
        with subprocess.Popen(command, cwd=started_in, env=os.environ | ONE_THREAD, **pipes) as worker:
            try:
                with contextlib.suppress(BrokenPipeError):
                    pickle.dump(settings, worker.stdin)  # type: ignore[arg-type]
                return worker.wait()
            finally:
                worker.kill()


def keep_working(folder: str, started_in: str, config: Any) -> None:
    """A Hydra job. If its worker dies, the run in hand fails and a new worker takes the rest.

    If the job itself is stopped, the piece in hand goes back to the queue. A requeued job has the same name, so it
    can do that too, should there have been no time.
    """
    from hydra.core.hydra_config import HydraConfig

    task = os.environ.get("SUBMITIT_LOCAL_GLOBALID") or os.environ.get("SLURM_PROCID", "0")
    queue, name = Queue(Path(folder)), f"{HydraConfig.get().job.num}-{task}"
    noticed = collections.Counter[tuple[int, ...]]()
    try:
        while queue.folder.exists():
            queue.release(name)
            code, lost = _run_worker(queue, name, started_in), queue.claimed(name)
            if -code in NOTICES and noticed[tuple(lost)] < 3:
                noticed[tuple(lost)] += 1
                continue
            cause = f"was killed by {signal.Signals(-code).name}" if code < 0 else f"exited with code {code}"
            for number in lost:
                hint = "; it may have run out of memory" if code == -signal.SIGKILL else ""
                queue.finish(number, name, Failure(f"its worker {cause}{hint}"))
            if not lost:
                if code:
                    raise RuntimeError(f"a worker {cause} outside any run")
                return
    finally:
        with contextlib.suppress(OSError):
            queue.release(name)


def launch(folder: Path, output: Path, orders: dict[str, Any]) -> None:
    from hydra._internal.callbacks import Callbacks
    from hydra.core.plugins import Plugins
    from hydra.core.utils import configure_log
    from hydra.types import HydraContext, RunMode
    from omegaconf import OmegaConf

    from unop.config.compose.loader import Loader
    from unop.config.overrides import quoted

    loader = Loader(orders["config_dir"] and Path(orders["config_dir"]), orders["config_name"])
    ours = [f"hydra.sweep.dir={quoted(str(output))}", "hydra.output_subdir=null", "hydra.job.chdir=false"]
    if orders["run_folder"]:
        ours.append(f"hydra.sweep.subdir={quoted(orders['run_folder'])}")
    config = loader.load_configuration(orders["config_name"], [*orders["overrides"], *ours], RunMode.MULTIRUN)
    if "n_jobs" in config.hydra.launcher:
        config.hydra.launcher.n_jobs = orders["workers"]
    configure_log(config.hydra.hydra_logging, config.hydra.verbose)
    callbacks = Callbacks(config)
    about: dict[str, Any] = {"config": config, "config_name": orders["config_name"]}
    (callbacks.on_run_start if orders["single"] else callbacks.on_multirun_start)(**about)
    launcher = Plugins.instance().instantiate_launcher(
        hydra_context=HydraContext(config_loader=loader, callbacks=callbacks),
        task_function=functools.partial(keep_working, str(folder), os.getcwd()),
        config=config,
    )
    task: Any = OmegaConf.to_container(config.hydra.overrides.task)  # as written: ${hydra:...} resolves only in a job
    for ended in launcher.launch([task] * orders["workers"], initial_job_idx=0):
        _ = ended.return_value  # raises if the job did
    if orders["single"]:
        callbacks.on_run_end(**about, job_return=ended)
    else:
        callbacks.on_multirun_end(**about)


def main(folder: Path) -> None:
    scratch, orders, ending = Scratch.at(folder.parent), sys.stdin.readline(), threading.Lock()

    def end_with_parent() -> None:
        while os.read(0, 1):
            pass
        with ending:
            Queue(folder).close()
            end_group(os.getpid())
            scratch.tidy()
            os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()
    try:
        launch(folder, scratch.output, json.loads(orders))
    finally:
        ending.acquire()


if __name__ == "__main__":
    from unop.sweep import launcher  # under its own name, so that other processes can unpickle its functions

    launcher.main(Path(sys.argv[1]))
