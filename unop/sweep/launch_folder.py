"""The files through which the command and the Hydra jobs of one launch hear from each other.

A launcher gives results only when all its jobs have ended, and none if one has died.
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

from unop.errors import UnopError, described


class Failure(NamedTuple):
    """Why a run failed: a message for the user, and the traceback for the store."""

    message: str
    details: str = ""

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        """Describe an error. One that is not unop's is named with its type and its place."""
        message = str(error) if isinstance(error, UnopError) else described(error)
        return cls(message, "".join(traceback.format_exception(error)))


def cause_of_death(code: int) -> str:
    """Say how a worker ended, from its exit code."""
    if code >= 0:
        return f"its worker exited with code {code}"
    hint = "; it may have run out of memory" if code == -signal.SIGKILL else ""
    return f"its worker was killed by {signal.Signals(-code).name}{hint}"


class LaunchFolder:
    """A slice has a number, and under it a file in ``slices``, then in ``progress``, and at last in ``outcomes``."""

    def __init__(self, path: Path) -> None:
        self.path, self.logs = path, path / "logs"
        self._slices, self._progress, self._outcomes = path / "slices", path / "progress", path / "outcomes"

    def make(self, slices: dict[int, Any]) -> None:
        """Make the folder, with these slices by their numbers."""
        for folder in (self.path, self.logs, self._slices, self._progress, self._outcomes):
            folder.mkdir()
        for number, slice_ in slices.items():
            (self._slices / str(number)).write_bytes(pickle.dumps(slice_))

    def is_open(self) -> bool:
        """Say whether the command still waits for this launch."""
        return self._slices.exists()

    def close(self) -> None:
        """Remove the folder, in one step as the jobs see it. That is how one on another machine learns of the end."""
        closed = self.path.with_suffix(".closed")
        with contextlib.suppress(OSError):
            self.path.rename(closed)
        for folder in (closed, self.path):
            shutil.rmtree(folder, ignore_errors=True)

    def note_error(self, text: str) -> None:
        """Leave word of why the launcher ends."""
        with contextlib.suppress(OSError):
            (self.logs / "error.txt").write_text(text, "utf-8")

    def error(self) -> str:
        """Return why the launcher has ended, in a line, if it has left word."""
        path = self.logs / "error.txt"
        return path.read_text("utf-8").partition("\n")[0].rstrip(".") if path.exists() else ""

    def slice(self, number: int) -> Any:
        """Return a slice, or None if it is finished or withdrawn."""
        with contextlib.suppress(FileNotFoundError):
            return pickle.loads((self._slices / str(number)).read_bytes())

    def withdraw(self, number: int) -> None:
        """See to it that no job begins this slice."""
        (self._slices / str(number)).unlink(missing_ok=True)

    def report(self, number: int, share: float) -> None:
        """Tell what share of a slice is done. A failure to write that is no error."""
        with contextlib.suppress(OSError):
            (self._progress / str(number)).write_text(f"{share:.6f}")

    def progress(self) -> dict[int, float]:
        """Return the share that is done of each slice that has begun and has no outcome."""
        shares = {}
        for name in os.listdir(self._progress):
            with contextlib.suppress(OSError):  # it has just been finished
                shares[int(name)] = float((self._progress / name).read_text() or 0)
        return shares

    def finish(self, number: int, failure: Failure | None) -> None:
        """Give the outcome of a slice."""
        draft = self.path / f"outcome-{number}"
        draft.write_bytes(pickle.dumps(failure))
        draft.rename(self._outcomes / str(number))
        self.withdraw(number)
        (self._progress / str(number)).unlink(missing_ok=True)

    def outcomes(self) -> Iterator[tuple[int, Failure | None]]:
        """Yield the outcomes that are there now, and remove them."""
        for number in sorted(map(int, os.listdir(self._outcomes))):
            path = self._outcomes / str(number)
            failure = pickle.loads(path.read_bytes())
            path.unlink()
            yield number, failure
