"""Hands a sweep's runs to Hydra jobs, relaunches the work of any that die, and reports the runs that have ended."""

import collections
import contextlib
import itertools
import logging
import os
import pickle
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence

from unop import interrupts
from unop.config.compose import hydra_node, job_config
from unop.config.plan import JobPlanner
from unop.errors import UnopError
from unop.sweep.autosave import CANNOT_SAVE
from unop.sweep.launch_folder import Failure, LaunchFolder, cause_of_death
from unop.sweep.launcher import SLICES, Task, end_group, python
from unop.sweep.scratch import Scratch
from unop.sweep.secrets import SecretTable
from unop.sweep.slices import PendingRun, bundles, cut

log = logging.getLogger(__name__)

Ended = Iterator[tuple[PendingRun, Failure | None]]


class _Launch:
    """A child process that runs Hydra's launcher, with the numbers of the slices of runs that it is to compute."""

    def __init__(self, folder: LaunchFolder, numbers: Sequence[int], variables: dict[str, str]) -> None:
        self.folder, self.numbers = folder, set(numbers)
        self.started = folder.path.stat().st_mtime  # by the file system's clock
        printed = Scratch(folder.path.parent).printed / "launcher"
        with printed.open("ab") as output, (folder.logs / "launcher.log").open("wb") as errors:
            self.process = subprocess.Popen(
                python("unop.sweep.launcher"),
                env=variables,
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=errors,
                start_new_session=True,
            )

    def send(self, *arguments: object) -> None:
        """Send the launcher its arguments on its standard input."""
        assert self.process.stdin
        with contextlib.suppress(BrokenPipeError):
            pickle.dump(arguments, self.process.stdin)
            self.process.stdin.flush()

    def cause(self) -> str:
        """Return the reason why the process of Hydra's launcher has ended, for an error message."""
        error = self.folder.error() or cause_of_death(self.process.returncode)
        return "a worker died" if error.startswith("TerminatedWorkerError") else error.removeprefix("RuntimeError: ")

    def stop(self) -> None:
        """End the launcher and its jobs at once."""
        assert self.process.stdin
        with contextlib.suppress(BrokenPipeError), self.process.stdin:
            self.folder.close()
            end_group(self.process.pid)
        self.process.poll()


class Pool:
    """Runs the Hydra jobs of one sweep. ``waiting`` maps a number to each slice of a run that has not ended yet."""

    def __init__(
        self, planner: JobPlanner, scratch: Scratch, works: Sequence[PendingRun], workers: int, callbacks: bytes
    ) -> None:
        self._planner, self._scratch, self._workers, self._callbacks = planner, scratch, workers, callbacks
        self._on_cluster = hydra_node.is_cluster(planner.hydra)
        self._works = {work.checkpoints.key: work for work in works}
        self.waiting = dict(enumerate(cut(works, workers, whole_runs=bool(planner.hydra.callbacks))))
        self._numbers: dict[str, set[int]] = collections.defaultdict(set)
        for number, slice_ in self.waiting.items():
            self._numbers[slice_.key].add(number)
        self.computed = [work for work in works if work.checkpoints.key not in self._numbers]
        """The runs that were computed earlier but not stored."""
        self._total_cost = self._cost_left = sum(slice_.cost for slice_ in self.waiting.values())
        self._launches, self._count = list[_Launch](), itertools.count(1)
        self._suspects: set[int] = set()
        """The numbers of the slices that were lost with a launcher before any of their work was saved."""
        self._offsets, self._shown_notes = collections.Counter[str](), set[str]()
        self._secret_table = SecretTable(text for work in works for text in work.job.secrets.values())

    def _start(self) -> None:
        """Start Hydra's launcher on the sweep's unfinished work.

        Work that an earlier launcher's death cut off before it saved any progress goes first, each piece under a
        launcher of its own, since another crash would end all of that launcher's jobs. On a cluster, everything is
        launched together.
        """
        suspects = [] if self._on_cluster else sorted(self._suspects & self.waiting.keys())
        for numbers in [[number] for number in suspects[: self._workers]] or [list(self.waiting)]:
            if numbers:
                self._launch(numbers)

    def _launch(self, numbers: list[int]) -> None:
        folder = LaunchFolder(self._scratch.path / f"launch{next(self._count)}")
        slices = {number: self.waiting[number] for number in numbers}
        folder.make({number: self._secret_table.sealed(slice_) for number, slice_ in slices.items()})
        if self._on_cluster:
            jobs = [[SLICES + ",".join(map(str, bundle))] for bundle in bundles(slices, self._workers)]
        else:
            jobs = [[*slice_.job.hydra.overrides, f"{SLICES}{number}"] for number, slice_ in slices.items()]
        task = Task(folder, pickle.dumps(self._planner.job_template()), self._callbacks, self._on_cluster)
        config = job_config.for_launcher(self._planner.full_config, str(folder.logs), min(self._workers, len(jobs)))
        variables = os.environ | hydra_node.ONE_THREAD | self._secret_table.variables()
        variables |= {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), "PYTHONUNBUFFERED": "1"}
        with interrupts.held():
            launch = _Launch(folder, numbers, variables)
            self._launches.append(launch)
        launch.send(task, config, jobs)

    def stop(self) -> None:
        """End every launcher and job at once."""
        while self._launches:
            self._launches[-1].stop()
            self._launches.pop()

    def finish(self) -> None:
        """Give the Hydra jobs time to exit after the sweep, unless they are still busy with a run that has failed."""
        for launch in self._launches:
            if not launch.folder.progress():
                with contextlib.suppress(subprocess.TimeoutExpired):
                    launch.process.wait(10)
        self._relay(to_the_end=True)

    def share(self) -> float:
        """Return the share of the sweep's estimated work that is done, from 0 to 1."""
        if not self.waiting:
            return 1.0
        shares = (item for launch in self._launches for item in launch.folder.progress().items())
        under_way = sum(self.waiting[number].cost * share for number, share in shares if number in self.waiting)
        return 1 - (self._cost_left - under_way) / self._total_cost

    def _relay(self, to_the_end: bool = False) -> None:
        """Copy to standard error what the jobs have printed and logged since the last call."""
        for path in self._scratch.printed.glob("*"):
            with path.open("rb") as file:
                file.seek(self._offsets[path.name])
                output = file.read(10**7)
            if not to_the_end and len(output) < 10**7:
                output = output[: output.rfind(b"\n") + 1]
            if output:
                self._offsets[path.name] += len(output)
                for line in output.decode(errors="replace").removesuffix("\n").split("\n"):
                    if line not in self._shown_notes:
                        print(line, file=sys.stderr, flush=True)
                    if line.startswith(CANNOT_SAVE):
                        self._shown_notes.add(line)

    def _settle(self, number: int, failure: Failure | None) -> Ended:
        """Note that a slice of a run has ended, and yield the run if that was its last slice or has failed."""
        if number not in self.waiting:
            return
        key = self.waiting[number].key
        for settled in list(self._numbers[key]) if failure else [number]:
            self._numbers[key].remove(settled)
            self._cost_left -= self.waiting.pop(settled).cost
            if failure:
                for launch in self._launches:
                    launch.folder.withdraw(settled)
        if not self._numbers[key]:
            yield self._works[key], failure

    def poll(self) -> Ended:
        """Yield each run that has ended since the last call, with its failure or None, and start jobs as needed."""
        for launch in list(self._launches):
            has_ended = launch.process.poll() is not None
            outcomes = list(launch.folder.outcomes())
            self._relay()
            for number, failure in outcomes:
                yield from self._settle(number, failure)
            if has_ended:
                yield from self._recover(launch)
        if not self._launches:
            self._start()

    def _recover(self, launch: _Launch) -> Ended:
        """Clean up after Hydra's launcher has exited, and yield each run that is given up, with its failure.

        Interrupted work is normally tried again. A run is given up if its worker has died twice without saving any
        progress, or just once if the run calls an external player from this machine, since another try costs calls.
        """
        left, cause = launch.numbers & self.waiting.keys(), launch.cause()
        lost = left & launch.folder.progress().keys()
        if left == launch.numbers and not lost:
            logs = self._scratch.path.with_name(self._scratch.path.name.replace("unfinished", "launcher"))
            shutil.copytree(launch.folder.logs, logs, ignore=shutil.ignore_patterns("*.pkl"))
            raise UnopError(f"the launcher failed: {cause} (its logs are in {logs})")
        launch.stop()
        self._launches.remove(launch)
        for number in sorted(lost):
            if (slice_ := self.waiting.get(number)) is None:
                continue
            if slice_.job.calls and not self._on_cluster:  # it was alone, and another try would cost calls
                yield from self._settle(number, Failure(cause))
            elif self._works[slice_.key].checkpoints.changed_since(slice_.chunks, launch.started):
                self._suspects.discard(number)
            elif number in self._suspects:
                yield from self._settle(number, Failure(f"it was lost twice, and got no further: {cause}"))
            else:
                self._suspects.add(number)
        if runs := {self.waiting[number].key for number in left & self.waiting.keys()}:
            log.warning("The launcher ended early (%s). Starting it again for %d runs.", cause, len(runs))
