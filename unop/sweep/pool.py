"""Hands pieces to a launcher process, starts it again if it goes down, and tells which runs have been computed."""

import collections
import contextlib
import json
import logging
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence

from unop import interrupts
from unop.config.compose import hydra_node
from unop.config.identity import repeatable
from unop.config.plan import Planner
from unop.errors import UnopError
from unop.job import Job
from unop.sweep.autosave import CANNOT_SAVE
from unop.sweep.launcher import end_group, python
from unop.sweep.pieces import Piece, Work, cut
from unop.sweep.queue import Failure, Queue
from unop.sweep.scratch import Scratch
from unop.sweep.secrets import SecretTable
from unop.sweep.time_left import TimeLeft

log = logging.getLogger(__name__)

CLUSTER_WORKERS = 8


def worker_count(planner: Planner, jobs: Sequence[Job]) -> int:
    """At most how many Hydra jobs share these runs."""
    launcher = planner.hydra.launcher
    if launcher._target_.endswith("BasicLauncher"):
        return 1
    if launcher.get("n_jobs") == 0:
        raise UnopError("hydra.launcher.n_jobs=0: should be a number of workers, or -1 for one a core")
    if jobs[0].config["workers"]:
        return int(jobs[0].config["workers"])
    from joblib import effective_n_jobs

    local = "n_jobs" in launcher or launcher._target_.endswith("LocalLauncher")
    return int(effective_n_jobs(launcher.get("n_jobs", -1))) if local else CLUSTER_WORKERS


class Pool:
    """The workers of one sweep. ``waiting`` holds the pieces that have no outcome yet."""

    def __init__(self, planner: Planner, scratch: Scratch, works: Sequence[Work], workers: int) -> None:
        self._planner, self._scratch, self._workers = planner, scratch, workers
        self._works = {work.checkpoints.key: work for work in works}
        pieces = cut(works, workers)
        self.waiting = dict(enumerate(pieces))
        self._numbers: dict[str, set[int]] = collections.defaultdict(set)
        for number, piece in self.waiting.items():
            self._numbers[piece.key].add(number)
        self.computed = [work for work in works if work.checkpoints.key not in self._numbers]
        """Those of which an earlier command has left nothing to do."""
        self.time_left = TimeLeft(pieces, workers)
        self._process: subprocess.Popen[bytes] | None = None
        self._launches, self._stalled = 0, set[int]()
        self._heard, self._said_once = collections.Counter[str](), set[str]()
        self._secret_table = SecretTable(text for work in works for text in work.job.secrets.values())
        self._secrets = {keys: text for work in works for keys, text in work.job.secrets.items()}

    def start(self) -> None:
        """Put the waiting pieces in a new queue, and start a launcher on it."""
        self._launches += 1
        self._queue, self._given = Queue(self._scratch.own / f"queue{self._launches}"), len(self.waiting)
        composer = self._planner.composer
        orders = {
            "config_dir": composer.folder,
            "config_name": composer.config_name,
            "single": composer.single,
            "run_folder": hydra_node.run_folder(self._planner.hydra, composer.single),
            "overrides": [
                word
                for override in composer.parse(self._planner.launch_overrides)
                for word in repeatable(override, {} if override.is_hydra_override() else self._secrets)
            ],
            "workers": min(self._workers, len(self.waiting)),
        }
        self._queue.fill({number: self._secret_table.sealed(piece) for number, piece in self.waiting.items()})
        self._started = self._queue.folder.stat().st_mtime  # by the file system's clock
        path = os.pathsep.join(map(os.path.abspath, sys.path))
        with (
            self._scratch.launcher_log.open("wb") as errors,
            (self._scratch.printed / "launcher").open("ab") as said,
            interrupts.held(),
        ):
            self._process = subprocess.Popen(
                python("unop.sweep.launcher", self._queue.folder),
                env=os.environ | self._secret_table.variables() | {"PYTHONPATH": path},
                stdin=subprocess.PIPE,
                stdout=said,
                stderr=errors,
                start_new_session=True,
                bufsize=0,
            )
            assert self._process.stdin
            self._process.stdin.write(json.dumps(orders, default=str).encode() + b"\n")

    def stop(self) -> None:
        """End the launcher and its workers at once."""
        if (process := self._process) is not None:
            assert process.stdin
            with process.stdin:
                self._queue.close()
                end_group(process.pid)
            process.poll()
            self._process = None

    def finish(self) -> None:
        """Give the Hydra jobs time to end as complete, and the callbacks to run."""
        if self._process is not None:
            self._queue.close()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(10)
            self._relay(to_the_end=True)

    def _relay(self, to_the_end: bool = False) -> None:
        """Pass on what the workers have printed and logged. It is no result, so it goes to standard error."""
        for path in self._scratch.printed.iterdir():
            with path.open("rb") as file:
                file.seek(self._heard[path.name])
                news = file.read(10**7)
            if not to_the_end and len(news) < 10**7:
                news = news[: news.rfind(b"\n") + 1]
            if news:
                self._heard[path.name] += len(news)
                for line in news.decode(errors="replace").removesuffix("\n").split("\n"):
                    if line not in self._said_once:
                        print(line, file=sys.stderr, flush=True)
                    self._said_once |= {line} if line.startswith(CANNOT_SAVE) else set()

    def _settle(
        self, piece: Piece, numbers: set[int], failure: Failure | None
    ) -> Iterator[tuple[Work, Failure | None]]:
        for number in numbers:
            self._queue.withdraw(number)
            self.time_left.remove(number)
            del self.waiting[number]
        self._numbers[piece.key] = self._numbers[piece.key] - numbers
        if not self._numbers[piece.key]:
            yield self._works[piece.key], failure

    def _fail(self, number: int, failure: Failure) -> Iterator[tuple[Work, Failure | None]]:
        if piece := self.waiting.get(number):
            yield from self._settle(piece, self._numbers[piece.key], failure)

    def poll(self) -> Iterator[tuple[Work, Failure | None]]:
        """The runs that have been computed since the last call, or have failed."""
        if self._process is None:
            return
        ended = self._process.poll() is not None
        outcomes = list(self._queue.collect())
        self._relay()
        for number, beat in self._queue.beats().items():
            self.time_left.note(number, beat)
        for number, outcome in outcomes:
            if isinstance(outcome, Failure):
                yield from self._fail(number, outcome)
            elif number in self.waiting:
                self.time_left.note(number, outcome)
                yield from self._settle(self.waiting[number], {number}, None)
        if ended and self.waiting:
            yield from self._start_again()

    def _complaint(self) -> str:
        """Why the launcher ended early."""
        assert self._process
        lines = self._scratch.launcher_log.read_text(errors="replace").strip().splitlines()
        raised = [line for line in lines if line.partition(":")[0].endswith(("Error", "Exception"))]
        return (raised or lines or [f"exit code {self._process.returncode}"])[-1]

    def _start_again(self) -> Iterator[tuple[Work, Failure | None]]:
        """A launcher that goes down, as at a time limit, takes along pieces that were not at fault.

        Those are tried again, unless that has happened twice in a row without any of their work being kept.
        """
        lost, reason = self._queue.begun() & self.waiting.keys(), self._complaint()
        self.stop()
        if not lost and len(self.waiting) == self._given:
            self._scratch.keep_logs = True
            self._scratch.output.mkdir(parents=True, exist_ok=True)
            shutil.copy(self._scratch.launcher_log, self._scratch.output)
            raise UnopError(f"the launcher failed: {reason} (its logs are in {self._scratch.output})")
        for number in sorted(lost):
            if (piece := self.waiting.get(number)) is None:
                continue
            if self._works[piece.key].checkpoints.changed_since(piece.chunks, self._started):
                self._stalled.discard(number)
            elif number in self._stalled:
                yield from self._fail(number, Failure(f"its Hydra job was lost twice, and got no further: {reason}"))
            else:
                self._stalled.add(number)
        if self.waiting:
            runs = len({piece.key for piece in self.waiting.values()})
            log.warning("The launcher ended early (%s). Starting it again for %d runs.", reason.rstrip("."), runs)
            self.start()
