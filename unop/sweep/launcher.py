"""Drives Hydra's launcher: ``python -m unop.sweep.launcher``, with its orders on standard input.

It leads a process group of its own, and ends that group when standard input closes. So nothing is left behind even
if the command that started it is killed outright.
"""

import contextlib
import copy
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra import version
from hydra._internal.callbacks import Callbacks
from hydra.core.plugins import Plugins
from hydra.types import HydraContext
from omegaconf import DictConfig, open_dict

from unop.config.compose.hydra_node import ONE_THREAD
from unop.sweep.launch_folder import Failure, LaunchFolder, cause_of_death

SLICES = "hydra.slices="
"""The start of a job's last override, which has the numbers of its slices. Launchers do not show such a one."""
NOTICES = (signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2)
"""What a scheduler sends to all of a job's processes before it cancels or preempts the job, or at its time limit."""
SECONDS_TO_REQUEUE = 10
SECONDS_BETWEEN_SQUEUES = 10


def python(module: str) -> list[str]:
    """Return the command for a child that finds its imports through ``PYTHONPATH`` alone."""
    return [sys.executable, "-P", "-m", module]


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


@dataclass
class Task:
    """The task function and the config loader of a launch. The launcher pickles it for every job."""

    folder: LaunchFolder
    template: bytes
    """The pickled config that all runs have in common."""
    callbacks: bytes
    on_cluster: bool

    def load_sweep_config(self, config: DictConfig, overrides: list[str]) -> DictConfig:
        """Return a config that only names the job's slices. The worker gives each the config of its run."""
        config = copy.deepcopy(config)
        with open_dict(config):
            config.slices = overrides[-1].removeprefix(SLICES)
        return config

    def __call__(self, config: DictConfig) -> None:
        numbers = [int(number) for number in config.slices.split(",")]
        if self.on_cluster:
            self._work_in_a_child(numbers)
        else:
            from unop.sweep.worker import work

            work(self.folder, numbers, self.template, self.callbacks)

    def _work_in_a_child(self, numbers: list[int]) -> None:
        """Keep a cluster's job alive if a run crashes, and keep submitit's signal handlers out of the plug-ins."""
        orders: dict[str, Any] = {"env": os.environ | ONE_THREAD, "stderr": subprocess.PIPE}
        orders["input"] = pickle.dumps((self.folder, numbers, self.template, self.callbacks))
        while (worker := subprocess.run(python("unop.sweep.worker"), **orders)).returncode:
            if -worker.returncode in NOTICES:
                time.sleep(SECONDS_TO_REQUEUE)  # submitit interrupts this if the job was preempted
                raise RuntimeError("a job was cancelled")
            cause = cause_of_death(worker.returncode)
            if not (lost := self.folder.progress().keys() & set(numbers)):
                raise RuntimeError([cause, *worker.stderr.decode(errors="replace").splitlines()][-1])
            self.folder.finish(lost.pop(), Failure(cause))


def _end_with_slurms_jobs(folder: LaunchFolder, scripts: Path) -> None:
    """End once no job is left. Without Slurm's accounting, submitit would wait for ever for one that is gone."""
    if subprocess.run("sacct", shell=True, capture_output=True).returncode == 0:
        return
    while True:
        is_submitted = any(scripts.rglob("*_submission.sh"))
        time.sleep(SECONDS_BETWEEN_SQUEUES)
        queue = subprocess.run(["squeue", "--me", "--format=%o"], capture_output=True, text=True)
        if is_submitted and queue.returncode == 0 and str(scripts) not in queue.stdout:
            folder.note_error("a job has left Slurm's queue without a result")
            os._exit(1)


def launch(task: Task, config: DictConfig, jobs: list[list[str]]) -> None:
    """Hand the jobs to the launcher that ``config`` names, and wait for them."""
    version.setbase("1.3")
    context = HydraContext(config_loader=task, callbacks=Callbacks())  # type: ignore[arg-type]
    launcher = Plugins.instance().instantiate_launcher(hydra_context=context, task_function=task, config=config)
    if type(launcher).__name__ == "SlurmLauncher":
        scripts = Path(config.hydra.launcher.submitit_folder.partition("/%")[0]).expanduser().absolute()
        threading.Thread(target=_end_with_slurms_jobs, args=(task.folder, scripts), daemon=True).start()
    for ended in launcher.launch(jobs, initial_job_idx=0):
        _ = ended.return_value  # raises if the job did


def main() -> None:
    lifeline, ending = os.fdopen(os.dup(0), "rb"), threading.Lock()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # for the plug-ins
    task, config, jobs = pickle.load(lifeline)

    def end_with_parent() -> None:
        while os.read(lifeline.fileno(), 1):
            pass
        with ending:
            task.folder.close()
            end_group(os.getpid())
            with contextlib.suppress(OSError):
                from unop.sweep.scratch import Scratch  # only now, since it imports NumPy

                Scratch.at(task.folder.path.parent).tidy()
            os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()
    if not task.on_cluster and config.hydra.launcher.get("n_jobs", 1) == 1:
        # The runs are played in this process, where one long call of compiled code would hold that thread up.
        subprocess.Popen(["sh", "-c", "read _; sleep 3; kill -s KILL 0"], stdin=lifeline)
    try:
        launch(task, config, jobs)
    except Exception as error:
        task.folder.note_error(f"{type(error).__name__}: {error}")
        raise
    finally:
        ending.acquire()


if __name__ == "__main__":
    main()
