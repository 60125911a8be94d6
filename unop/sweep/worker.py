"""A process that simulates jobs from a spool until none is left: ``python -m unop.sweep.worker SPOOL NAME``."""

import logging
import os
import re
import sys
import threading
import time
import traceback
from pathlib import Path

import numpy as np

from unop.config import fingerprint
from unop.config.build import build
from unop.envs import Result
from unop.errors import UnopError
from unop.job import Job
from unop.sweep.spool import Failure, Spool


def _storable(result: Result) -> Result:
    """Refuse what MLflow would reject or silently change."""
    for name, values in result.metrics.items():
        if not re.fullmatch(r"\w[\w\- ]{0,199}", name) or name in {"unit", *result.instance}:
            raise UnopError(f"{name!r} cannot name a metric: use letters, digits and _, and no name twice")
        if values.shape != result.units.shape or np.isinf(values).any():
            raise UnopError(f"the metric {name} should hold one finite number, or NaN, for each unit")
    return result


def attempt(job: Job) -> Result | Failure:
    try:
        parts = build(job.config)
        result = parts.env.simulate(parts.policy, parts.optimizer, job.config["seed"])
        if (fingerprint.source_hash(job.config), fingerprint.data_hashes(parts)) != (job.source, job.data):
            raise UnopError("a source or data file changed during the sweep; start it again")
        return _storable(result)
    except (Exception, SystemExit) as error:
        message = str(error) if isinstance(error, UnopError) else f"{type(error).__name__}: {error}"
        if not isinstance(error, UnopError):
            place = traceback.extract_tb(error.__traceback__)[-1]
            message += f" ({Path(place.filename).name}, line {place.lineno})"
        return Failure(message, traceback.format_exc())


def _leave_with(spool: Spool) -> None:
    """The spool goes when its sweep ends, which is how a worker on another machine learns of it."""
    while spool.folder.exists():
        time.sleep(0.5)
    os._exit(0)


def main(folder: str, name: str) -> None:
    logging.getLogger("unop").addHandler(logging.NullHandler())  # the notes were shown when the sweep was checked
    spool = Spool(Path(folder))
    threading.Thread(target=_leave_with, args=(spool,), daemon=True).start()
    try:
        for number, job in spool.claim(name):
            outcome = attempt(job)
            try:
                spool.finish(number, name, outcome)
            except OSError as error:
                spool.finish(number, name, Failure(f"cannot write the result to {folder}: {error.strerror}"))
    except OSError as error:
        sys.exit(f"cannot write to {folder}: {error.strerror}" if spool.folder.exists() else 0)


if __name__ == "__main__":
    main(*sys.argv[1:])
