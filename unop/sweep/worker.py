"""Does the work of one Hydra job, and gives each run in it its own config, folder, logging and callbacks."""

import contextlib
import functools
import logging
import os
import pickle
import socket
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from hydra import version
from hydra._internal.callbacks import Callbacks
from hydra.core.utils import env_override, run_job, setup_globals
from hydra.types import HydraContext
from omegaconf import DictConfig

from unop.config import reload
from unop.config.compose import job_config
from unop.errors import UnopError
from unop.provenance import recorder, scrubbing
from unop.sweep.checkpoints import Checkpoints
from unop.sweep.compute import compute
from unop.sweep.launch_folder import Failure, LaunchFolder
from unop.sweep.scratch import Scratch
from unop.sweep.secrets import SecretTable
from unop.sweep.slices import PendingRun, Slice


def _leave_with(folder: LaunchFolder, parent: int) -> None:
    """Exit this worker once the sweep has removed the folder that they share, or the worker's parent has died."""
    while folder.is_open() and os.getppid() == parent:
        time.sleep(0.5)
    os._exit(0)


@functools.cache
def _set_up(path: Path) -> SecretTable:
    """Prepare this worker, once, for the sweep that shares the folder ``path`` with it, and return its secrets."""
    if os.getpgid(0) != os.getpid():  # else this is the launcher's process, which ends by itself
        threading.Thread(target=_leave_with, args=(LaunchFolder(path), os.getppid()), daemon=True).start()
    version.setbase("1.3")
    setup_globals()
    logger = logging.getLogger("unop")  # its notes were shown when the sweep was checked
    logger.addHandler(logging.NullHandler())
    logger.propagate = False
    return SecretTable.inherited()


@contextlib.contextmanager
def _printing_to(path: Path) -> Iterator[None]:
    """Redirect a worker's standard output and error within the block to a file, which the main process prints."""
    before = {stream: os.dup(stream) for stream in (1, 2)}
    with path.open("ab") as file:
        for stream in before:
            os.dup2(file.fileno(), stream)
    try:
        with scrubbing.output():
            yield
    finally:
        for stream, saved in before.items():
            os.dup2(saved, stream)
            os.close(saved)


def _run(slice_: Slice, number: int, folder: LaunchFolder, config: DictConfig, callbacks: Callbacks) -> Failure | None:
    """Compute a slice of a run inside Hydra's ``run_job``, so that it gets Hydra's folder, logging and callbacks."""
    job, checkpoints = slice_.job, Scratch(folder.path.parent).checkpoints
    report, failure = functools.partial(folder.report, number), None

    def task_function(config: DictConfig) -> dict[str, float] | None:
        nonlocal failure
        report(0.0)
        with contextlib.ExitStack() as stack:
            if job.calls:  # so that a file which only another run has read never outdates paid answers
                stack.enter_context(reload.plugins())
                stack.enter_context(recorder.afresh())
            failure = compute(slice_, Checkpoints(checkpoints, slice_.key), folder.path / f"draft-{number}", report)
        if failure:
            raise UnopError(failure.message)
        return PendingRun(job, checkpoints).result()[0].means() if callbacks.callbacks else None

    context = HydraContext(config_loader=None, callbacks=callbacks)  # type: ignore[arg-type]
    with env_override({keys[1]: text for keys, text in job.secrets.items() if keys[0] == "hydra"}):
        run_job(task_function, job_config.filled(config, job), "hydra.runtime.output_dir", None, context)
    return failure


def work(folder: LaunchFolder, numbers: list[int], template: bytes, callbacks: bytes) -> None:
    """Compute the slices of runs that one Hydra job was given. A requeued job skips those that it had finished."""
    secret_table = _set_up(folder.path)
    with _printing_to(Scratch(folder.path.parent).printed / f"{socket.gethostname()}-{os.getpid()}"):
        for number in numbers:
            if sealed := folder.slice(number):
                slice_ = secret_table.opened(sealed)
                folder.finish(number, _run(slice_, number, folder, pickle.loads(template), pickle.loads(callbacks)))


if __name__ == "__main__":
    try:
        work(*pickle.load(sys.stdin.buffer))
    except Exception as error:
        sys.exit(f"{type(error).__name__}: {error}".partition("\n")[0])
