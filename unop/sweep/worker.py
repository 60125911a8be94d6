"""A process that computes pieces from a queue until none is left: ``python -m unop.sweep.worker QUEUE NAME``."""

import contextlib
import functools
import logging
import os
import pickle
import select
import sys
import threading
from pathlib import Path
from typing import BinaryIO

from hydra.core.hydra_config import HydraConfig
from hydra.core.utils import configure_log, setup_globals
from omegaconf import OmegaConf

from unop import scrubbing
from unop.config import reload
from unop.manifest import recorder
from unop.sweep.checkpoints import Checkpoints
from unop.sweep.compute import compute
from unop.sweep.queue import Queue
from unop.sweep.scratch import Scratch
from unop.sweep.secrets import SecretTable


def _leave_with(queue: Queue, lifeline: BinaryIO) -> None:
    """End when the sweep does, or the Hydra job that started this worker."""
    while queue.folder.exists() and not select.select([lifeline], [], [], 0.5)[0]:
        pass
    os._exit(0)


def _join_hydra_job(lifeline: BinaryIO) -> None:
    """Give plug-ins the logging and the ``HydraConfig`` that they would have in a plain Hydra app."""
    setup_globals()
    config, job_logging = pickle.load(lifeline)
    HydraConfig.instance().cfg = OmegaConf.create(config, flags={"readonly": True})
    configure_log(OmegaConf.create(job_logging), HydraConfig.get().verbose)
    ours = logging.getLogger("unop")  # its notes were shown when the sweep was checked
    ours.addHandler(logging.NullHandler())
    ours.propagate = False


def main(folder: str, name: str) -> None:
    queue, lifeline = Queue(Path(folder)), os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    _join_hydra_job(lifeline)
    threading.Thread(target=_leave_with, args=(queue, lifeline), daemon=True).start()
    try:
        secret_table = SecretTable.inherited()
        scratch, draft = Scratch.at(queue.folder.parent), queue.folder / f"draft.{name}"
        for number, piece in queue.claim(name):
            tell = functools.partial(queue.beat, number)
            with contextlib.ExitStack() as stack:
                if piece.job.calls:  # so that a file which only another run has read never makes it ask again
                    stack.enter_context(reload.plugins())
                    stack.enter_context(recorder.afresh())
                outcome = compute(secret_table.opened(piece), Checkpoints(scratch.checkpoints, piece.key), draft, tell)
            queue.finish(number, name, outcome)
    except OSError as error:
        sys.exit(f"cannot write to {folder}: {error.strerror}" if queue.folder.exists() else 0)


if __name__ == "__main__":
    with scrubbing.output():
        main(*sys.argv[1:])
