"""Drives Hydra's launcher in a process of its own, which reads its pickled arguments from standard input.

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
"""The prefix of the override that tells a Hydra job which slices of runs to compute. Launchers do not print it."""
SCHEDULER_SIGNALS = (signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2)
"""The signals that a scheduler sends to all of a job's processes when it cancels, preempts or times out the job."""
SECONDS_TO_REQUEUE = 10
SECONDS_BETWEEN_SQUEUES = 10


def python(module: str) -> list[str]:
    """Return the command that runs a module in a child process, with no current folder on its import path."""
    return [sys.executable, "-P", "-m", module]


def _group_members(group: int) -> Iterator[int]:
    import psutil

    for pid in psutil.pids():
        with contextlib.suppress(OSError, psutil.Error):
            if pid != os.getpid() and os.getpgid(pid) == group and psutil.Process(pid).status() != "zombie":
                yield pid


def end_group(group: int) -> None:
    """End all processes of a launcher's process group except the caller, and wait until they are gone.

    SIGKILL follows SIGTERM only after a second, since joblib's resource tracker needs a moment to free its semaphores.
    """
    start = time.monotonic()
    while (left := list(_group_members(group))) and (waited := time.monotonic() - start) < 3:
        for pid in left:
            with contextlib.suppress(OSError):
                os.kill(pid, signal.SIGTERM if waited < 1 else signal.SIGKILL)
        time.sleep(0.02)


@dataclass
class Task:
    """The function that Hydra's launcher calls in each job, to compute that job's share of the sweep.

    It also stands in for the config loader that the launcher needs. It must be picklable, as it is sent to every job.
    """

    folder: LaunchFolder
    template: bytes
    """The pickled config that all runs of the sweep share, which a worker fills in with each run's settings."""
    callbacks: bytes
    on_cluster: bool

    def load_sweep_config(self, config: DictConfig, overrides: list[str]) -> DictConfig:
        """Return one Hydra job's config: a copy of ``config`` whose key ``slices`` says what the job is to compute.

        A slice is a share of one run's units. The job's last override lists the numbers of its slices.
        """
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
        """Compute the numbered slices of runs in a child process, and start another child if it dies.

        This keeps a cluster's job alive if a run crashes, and keeps submitit's signal handlers out of the plug-ins.
        """
        options: dict[str, Any] = {"env": os.environ | ONE_THREAD, "stderr": subprocess.PIPE}
        options["input"] = pickle.dumps((self.folder, numbers, self.template, self.callbacks))
        while (worker := subprocess.run(python("unop.sweep.worker"), **options)).returncode:
            if -worker.returncode in SCHEDULER_SIGNALS:
                time.sleep(SECONDS_TO_REQUEUE)  # submitit interrupts this if the job was preempted
                raise RuntimeError("a job was cancelled")
            cause = cause_of_death(worker.returncode)
            if not (lost := self.folder.progress().keys() & set(numbers)):
                raise RuntimeError([cause, *worker.stderr.decode(errors="replace").splitlines()][-1])
            self.folder.finish(lost.pop(), Failure(cause))


def _end_with_slurms_jobs(folder: LaunchFolder, scripts: Path) -> None:
    """Exit once the sweep's jobs have left Slurm's queue. Without ``sacct``, submitit would wait for them for ever."""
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
    for job_return in launcher.launch(jobs, initial_job_idx=0):
        _ = job_return.return_value  # raises if the job did


def main() -> None:
    from_parent, ending = os.fdopen(os.dup(0), "rb"), threading.Lock()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # so that no plug-in reads from that pipe
    task, config, jobs = pickle.load(from_parent)

    def end_with_parent() -> None:
        while os.read(from_parent.fileno(), 1):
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
        subprocess.Popen(["sh", "-c", "read _; sleep 3; kill -s KILL 0"], stdin=from_parent)
    try:
        launch(task, config, jobs)
    except Exception as error:
        task.folder.note_error(f"{type(error).__name__}: {error}")
        raise
    finally:
        ending.acquire()


if __name__ == "__main__":
    main()
