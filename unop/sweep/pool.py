"""Hands jobs to a launcher process, and yields their outcomes as they come."""

import contextlib
import json
import logging
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Generator, Sequence
from pathlib import Path

from unop import interrupts
from unop.config.plan import Planner
from unop.envs import Result
from unop.errors import UnopError
from unop.job import Job
from unop.sweep.launcher import END, QUEUE, python, remove_scratch
from unop.sweep.spool import Failure, Spool

log = logging.getLogger(__name__)

CLUSTER_WORKERS = 8
Outcome = Result | Failure


def worker_count(planner: Planner, jobs: Sequence[Job]) -> int:
    """How many Hydra jobs share these runs."""
    from joblib import effective_n_jobs

    launcher = planner.hydra.launcher
    if launcher._target_.endswith("BasicLauncher"):
        return 1
    if launcher.get("n_jobs") == 0:
        raise UnopError("hydra.launcher.n_jobs=0: should be a number of workers, or -1 for one a core")
    local = "n_jobs" in launcher or launcher._target_.endswith("LocalLauncher")
    default = effective_n_jobs(launcher.get("n_jobs", -1)) if local else CLUSTER_WORKERS
    return int(min(len(jobs), jobs[0].config["workers"] or default))


class _Launch:
    """One launcher process with a scratch folder of its own."""

    def __init__(self, planner: Planner) -> None:
        self.planner, self.keep_logs = planner, False
        self.process: subprocess.Popen[bytes] | None = None
        self.folder: Path | None = None

    def start(self, jobs: dict[int, Job]) -> Spool:
        composer, root = self.planner.composer, Path(self.planner.hydra.sweep.dir).absolute()
        orders = {
            "config_dir": composer.config_dir,
            "config_name": composer.config_name,
            "overrides": self.planner.launch_overrides,
            "workers": worker_count(self.planner, list(jobs.values())),
        }
        try:
            while self.folder is None:
                root.mkdir(parents=True, exist_ok=True)
                with contextlib.suppress(FileNotFoundError):  # another sweep has just tidied ``root`` away
                    self.folder = Path(tempfile.mkdtemp(prefix=time.strftime("%Y-%m-%d-"), dir=root))
            spool = Spool(self.folder / QUEUE)
            spool.fill(jobs)
            with (self.folder / "launcher.log").open("wb") as errors, interrupts.held():
                self.process = subprocess.Popen(
                    python("unop.sweep.launcher", self.folder),
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                    stdin=subprocess.PIPE,
                    stdout=2,  # what a plug-in prints is no result
                    stderr=errors,
                    start_new_session=True,
                )
                assert self.process.stdin
                self.process.stdin.write(json.dumps(orders).encode() + b"\n")
                self.process.stdin.flush()
        except OSError as error:
            raise UnopError(
                f"cannot write the sweep's scratch files to {root}: {error.strerror}. Set hydra.sweep.dir."
            ) from None
        return spool

    def ended(self) -> bool:
        return self.process is None or self.process.poll() is not None

    def complaint(self) -> str:
        """Why the launcher ended early."""
        assert self.folder and self.process
        lines = (self.folder / "launcher.log").read_text(errors="replace").strip().splitlines()
        raised = [line for line in lines if line.partition(":")[0].endswith(("Error", "Exception"))]
        return (raised or lines or [f"exit code {self.process.returncode}"])[-1]

    def stop(self) -> None:
        if self.process is not None:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, END)
        if self.folder is not None:
            shutil.rmtree(self.folder / QUEUE, ignore_errors=True)
            if not self.keep_logs:
                remove_scratch(self.folder)

    def outcomes(self, waiting: dict[int, Job]) -> Generator[tuple[Job, Outcome], None, tuple[list[int], str]]:
        """Yield outcomes, taking their jobs out of ``waiting``. Returns the jobs lost in hand, and the reason."""
        count = len(waiting)
        with interrupts.cleanup(self.stop):
            spool = self.start(waiting)
            ended = False
            while waiting and not ended:
                time.sleep(0.05)
                ended = self.ended()
                for number, outcome in spool.collect():
                    yield waiting.pop(number), outcome
            if not waiting:
                assert self.process
                with contextlib.suppress(subprocess.TimeoutExpired):
                    self.process.wait(10)  # so that the Hydra jobs end as complete, and callbacks run
                return [], ""
            lost, reason = spool.claimed(), self.complaint()
            if not lost and len(waiting) == count:
                self.keep_logs = True
                raise UnopError(f"the launcher failed: {reason} (its logs are in {self.folder})")
            return lost, reason


def outcomes(planner: Planner, jobs: Sequence[Job]) -> Generator[tuple[Job, Outcome], None, None]:
    """Each job with its outcome, in the order in which they end.

    If the launcher itself goes down, as at a cluster's time limit, it takes along runs that were not at fault. Those
    get one more try.
    """
    waiting, lost_before = dict(enumerate(jobs)), set[int]()
    while waiting:
        lost, reason = yield from _Launch(planner).outcomes(waiting)
        for number in lost_before.intersection(lost):
            yield waiting.pop(number), Failure(f"its Hydra job was lost twice: {reason}")
        lost_before.update(lost)
        if waiting:
            log.warning("The launcher ended early (%s). Starting it again for %d runs.", reason, len(waiting))
