"""The files through which a sweep's main process hands work to its Hydra jobs, and learns how far they are.

They are needed because a launcher returns results only when all its jobs have ended, and none if one has died.
"""

import contextlib
import os
import pickle
import shutil
import signal
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from unop.errors import UnopError, describe_error


class Failure(NamedTuple):
    """The reason why a run failed: a message for the user, and the traceback for the store."""

    message: str
    details: str = ""

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        """Describe an exception as a run's failure. Unless it is an ``UnopError``, name its type and source line."""
        message = str(error) if isinstance(error, UnopError) else describe_error(error)
        return cls(message, "".join(traceback.format_exception(error)))


def cause_of_death(code: int) -> str:
    """Return a sentence that says how a worker ended, given its exit code."""
    if code >= 0:
        return f"its worker exited with code {code}"
    hint = "; it may have run out of memory" if code == -signal.SIGKILL else ""
    return f"its worker was killed by {signal.Signals(-code).name}{hint}"


class LaunchFolder:
    """The folder through which a sweep's main process talks to the jobs that one call of Hydra's launcher starts.

    Each slice (a job's share of a run's units) has a numbered file in ``slices`` until it is finished, one in
    ``progress`` while it is being computed, and one in ``outcomes`` afterwards.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.logs = path, path / "logs"
        self._slices, self._progress, self._outcomes = path / "slices", path / "progress", path / "outcomes"

    def make(self, slices: dict[int, Any]) -> None:
        """Create the folder, with a numbered file for each slice of a run that the Hydra jobs are to compute."""
        for folder in (self.path, self.logs, self._slices, self._progress, self._outcomes):
            folder.mkdir()
        for number, slice_ in slices.items():
            (self._slices / str(number)).write_bytes(pickle.dumps(slice_))

    def is_open(self) -> bool:
        """Say whether the sweep's main process still waits for the Hydra jobs that use this folder."""
        return self._slices.exists()

    def close(self) -> None:
        """Remove this folder in one step, which tells the Hydra jobs that use it to end, even on other machines."""
        closed = self.path.with_suffix(".closed")
        with contextlib.suppress(OSError):
            self.path.rename(closed)
        for folder in (closed, self.path):
            shutil.rmtree(folder, ignore_errors=True)

    def note_error(self, text: str) -> None:
        """Write down the error with which Hydra's launcher is ending, for the sweep's main process to read."""
        with contextlib.suppress(OSError):
            (self.logs / "error.txt").write_text(text, "utf-8")

    def error(self) -> str:
        """Return the first line of the error with which Hydra's launcher ended, or an empty string if it left none."""
        path = self.logs / "error.txt"
        return path.read_text("utf-8").partition("\n")[0].rstrip(".") if path.exists() else ""

    def slice(self, number: int) -> Any:
        """Return the numbered slice of a run for a worker to compute, or None if it is finished or cancelled."""
        with contextlib.suppress(FileNotFoundError):
            return pickle.loads((self._slices / str(number)).read_bytes())

    def withdraw(self, number: int) -> None:
        """Take the numbered slice of a run off the work to be done, so that no Hydra job begins it."""
        (self._slices / str(number)).unlink(missing_ok=True)

    def report(self, number: int, share: float) -> None:
        """Tell the sweep's main process what share of the numbered slice of a run is done. Errors are ignored."""
        with contextlib.suppress(OSError):
            (self._progress / str(number)).write_text(f"{share:.6f}")

    def progress(self) -> dict[int, float]:
        """Map the number of each slice of a run that a worker is computing to the share of it that is done."""
        shares = {}
        for name in os.listdir(self._progress):
            with contextlib.suppress(OSError):  # it has just been finished
                shares[int(name)] = float((self._progress / name).read_text() or 0)
        return shares

    def finish(self, number: int, failure: Failure | None) -> None:
        """Tell the sweep's main process that the numbered slice of a run has ended. ``failure`` is None on success."""
        draft = self.path / f"outcome-{number}"
        draft.write_bytes(pickle.dumps(failure))
        draft.rename(self._outcomes / str(number))
        self.withdraw(number)
        (self._progress / str(number)).unlink(missing_ok=True)

    def outcomes(self) -> Iterator[tuple[int, Failure | None]]:
        """Yield the number of each slice of a run that has ended since the last call, with its failure or None."""
        for number in sorted(map(int, os.listdir(self._outcomes))):
            path = self._outcomes / str(number)
            failure = pickle.loads(path.read_bytes())
            path.unlink()
            yield number, failure
