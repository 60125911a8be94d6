"""The files through which the command and the Hydra jobs of one launch communicate.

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
        """Return the failure for an exception. Unless it is an ``UnopError``, the message has its type and place."""
        message = str(error) if isinstance(error, UnopError) else describe_error(error)
        return cls(message, "".join(traceback.format_exception(error)))


def cause_of_death(code: int) -> str:
    """Return a sentence that says how a worker ended, given its exit code."""
    if code >= 0:
        return f"its worker exited with code {code}"
    hint = "; it may have run out of memory" if code == -signal.SIGKILL else ""
    return f"its worker was killed by {signal.Signals(-code).name}{hint}"


class LaunchFolder:
    """The folder that the command shares with the jobs of one launch.

    Each slice has a numbered file in ``slices`` until it is finished, one in ``progress`` while it is being computed,
    and one in ``outcomes`` afterwards.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.logs = path, path / "logs"
        self._slices, self._progress, self._outcomes = path / "slices", path / "progress", path / "outcomes"

    def make(self, slices: dict[int, Any]) -> None:
        """Create the folder, and write each slice to a file named by its number."""
        for folder in (self.path, self.logs, self._slices, self._progress, self._outcomes):
            folder.mkdir()
        for number, slice_ in slices.items():
            (self._slices / str(number)).write_bytes(pickle.dumps(slice_))

    def is_open(self) -> bool:
        """Say whether the command still waits for this launch."""
        return self._slices.exists()

    def close(self) -> None:
        """Remove the folder, atomically as the jobs see it. This tells jobs on other machines to end."""
        closed = self.path.with_suffix(".closed")
        with contextlib.suppress(OSError):
            self.path.rename(closed)
        for folder in (closed, self.path):
            shutil.rmtree(folder, ignore_errors=True)

    def note_error(self, text: str) -> None:
        """Write down the error with which the launcher is ending, for the command to read."""
        with contextlib.suppress(OSError):
            (self.logs / "error.txt").write_text(text, "utf-8")

    def error(self) -> str:
        """Return the first line of the error that the launcher wrote down, or an empty string."""
        path = self.logs / "error.txt"
        return path.read_text("utf-8").partition("\n")[0].rstrip(".") if path.exists() else ""

    def slice(self, number: int) -> Any:
        """Return a slice, or None if it is finished or withdrawn."""
        with contextlib.suppress(FileNotFoundError):
            return pickle.loads((self._slices / str(number)).read_bytes())

    def withdraw(self, number: int) -> None:
        """Remove a slice, so that no job begins it."""
        (self._slices / str(number)).unlink(missing_ok=True)

    def report(self, number: int, share: float) -> None:
        """Write down the share of a slice that is done. A failure to write is ignored."""
        with contextlib.suppress(OSError):
            (self._progress / str(number)).write_text(f"{share:.6f}")

    def progress(self) -> dict[int, float]:
        """Return the share that is done of each slice under way, by the slice's number."""
        shares = {}
        for name in os.listdir(self._progress):
            with contextlib.suppress(OSError):  # it has just been finished
                shares[int(name)] = float((self._progress / name).read_text() or 0)
        return shares

    def finish(self, number: int, failure: Failure | None) -> None:
        """Write the outcome of a slice: its failure, or None if it succeeded."""
        draft = self.path / f"outcome-{number}"
        draft.write_bytes(pickle.dumps(failure))
        draft.rename(self._outcomes / str(number))
        self.withdraw(number)
        (self._progress / str(number)).unlink(missing_ok=True)

    def outcomes(self) -> Iterator[tuple[int, Failure | None]]:
        """Yield the number and the outcome of each slice that has finished since the last call."""
        for number in sorted(map(int, os.listdir(self._outcomes))):
            path = self._outcomes / str(number)
            failure = pickle.loads(path.read_bytes())
            path.unlink()
            yield number, failure
