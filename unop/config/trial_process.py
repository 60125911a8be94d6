"""Tests a sweep's plug-ins on a few rounds of a few units before the sweep starts.

The tests run in a child process, so that a plug-in that crashes or hangs with one setting cannot stop the whole sweep.
A loky process pool is not used, since it would leave its two resource trackers running afterwards.
"""

import contextlib
import json
import logging
import logging.handlers
import os
import pickle
import select
import subprocess
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Generator, Sequence
from typing import Any

from hydra.core.utils import setup_globals
from omegaconf import DictConfig

from unop import interrupts
from unop.config.build import PARTS, Parts, build
from unop.config.compose import job_config
from unop.envs import DEFAULT_SEED
from unop.envs.checks import blame, trial
from unop.errors import UnopError
from unop.job import Job
from unop.provenance import planned, scrubbing

log = logging.getLogger(__name__)

MAX_TRIALS = 8
"""A limit on the quick tests of plug-ins that precede a sweep.

Of the runs that share an env, a policy and an optimizer, at most this many are tested, spread over the sweep.
"""
TIMEOUT_SECONDS = 60


def _answers(jobs: Sequence[Job], template: DictConfig) -> Generator[dict[str, Any], None, None]:
    """Test each job's plug-ins in a child process, and yield each outcome. Stop early if the child dies or hangs."""
    child = subprocess.Popen(
        [sys.executable, "-P", "-m", "unop.config.trial_process"],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    assert child.stdin and child.stdout
    with contextlib.suppress(BrokenPipeError), child, interrupts.cleanup(child.kill):
        for job in jobs:
            pickle.dump((job, template), child.stdin)
            child.stdin.flush()
            if not (select.select([child.stdout], [], [], TIMEOUT_SECONDS)[0] and (line := child.stdout.readline())):
                return
            answer = json.loads(line)
            hint = "" if answer["unit"] is None else job.replay_hint(answer["unit"], DEFAULT_SEED)
            yield answer | {"error": answer["error"] + hint}


def check(jobs: Sequence[Job], template: Callable[[], DictConfig]) -> None:
    """Test the jobs' plug-ins on a few rounds, and refuse one that breaks its interface or fails every test."""
    alike: dict[tuple[str, ...], dict[str, Job]] = defaultdict(dict)
    for job in (job for job in jobs if job.manifest.plugin_dirs):
        alike[job.source, *(job.params[part] for part in PARTS)].setdefault(job.configuration, job)
    samples = [_spread(list(group.values())) for group in alike.values()]
    waiting, errors = [job for sample in samples for job in sample], {}
    while waiting:
        with contextlib.closing(_answers(list(waiting), template())) as answers:
            for answer in answers:
                job = waiting.pop(0)
                for note in answer["notes"]:
                    log.warning("%s", note)
                if answer["broken"]:
                    raise UnopError(f"{job.name}: {answer['error']}")
                errors[job.key] = answer["error"]
        if waiting:
            log.warning("%s could not be checked: on a tiny case it crashed, or took very long.", waiting.pop(0).name)
    for sample in samples:
        if all(errors.get(job.key) for job in sample):
            raise UnopError(f"{sample[0].name}: {errors[sample[0].key]}")


def _spread(jobs: list[Job]) -> list[Job]:
    return (
        jobs
        if len(jobs) <= MAX_TRIALS
        else [jobs[step * (len(jobs) - 1) // (MAX_TRIALS - 1)] for step in range(MAX_TRIALS)]
    )


def _exit_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(0)


def _failing_unit(error: BaseException, parts: Parts) -> int | None:
    """Return a unit whose replay reproduces an error found in testing a plug-in, or None if there is none."""
    if not parts.env.has_rounds(parts.optimizer):
        return None
    units = next(iter(parts.env.chunks(parts.policy, parts.optimizer)))[: trial.UNITS]
    return blame.failing_unit(error, parts, DEFAULT_SEED, units, trial.ROUNDS)


def _try(config: dict[str, Any]) -> dict[str, Any]:
    """Test a run's plug-ins on a few rounds, and return the outcome as a dict.

    ``error`` is the error message, or empty on success. ``unit`` is a unit whose replay shows the error, if one is
    found. ``broken`` is true if a plug-in violated unop's interface, as opposed to raising an exception of its own.
    """
    parts, unit = None, None
    try:
        trial.vet(*(parts := build(config)))
    except UnopError as error:
        raised = error.__cause__ is not None and not isinstance(error.__cause__, UnopError)
        with contextlib.suppress(Exception):  # the env may be what is broken
            unit = parts and _failing_unit(error.__cause__ or error, parts)
        return {"error": str(error), "broken": not raised, "unit": unit}
    return {"error": "", "broken": False, "unit": None}


def main() -> None:
    """Test the plug-ins of each pickled job from standard input, and write each outcome as a line of JSON."""
    threading.Thread(target=_exit_with_parent, args=(os.getppid(),), daemon=True).start()
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    trial.log.addHandler(notes := logging.handlers.BufferingHandler(sys.maxsize))
    notes.setLevel(logging.WARNING)
    setup_globals()
    while requests.peek(1):
        job, template = pickle.load(requests)
        with job_config.temporary_job(template, job):
            answer = _try(job.true_config) | {"notes": [record.getMessage() for record in notes.buffer]}
        if answer["error"] or answer["notes"]:
            planned.remember_secrets_of_modules()
        print(json.dumps(scrubbing.scrubbed(answer)), file=answers)
        notes.flush()


if __name__ == "__main__":
    main()
