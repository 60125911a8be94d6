"""A queue of pieces in a folder. Every change of state is one rename, which is atomic on shared file systems too."""

import contextlib
import os
import pickle
import shutil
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
        """An error that is not unop's is named with its type and its place."""
        message = str(error) if isinstance(error, UnopError) else described(error)
        return cls(message, "".join(traceback.format_exception(error)))


class Beat(NamedTuple):
    """How far a worker is with a piece."""

    share: float
    seconds: float
    """What all of the piece takes at the pace so far."""


class Queue:
    """A piece moves from ``todo`` to ``claimed``, and its outcome appears in ``done``."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._parts = [folder / name for name in ("todo", "claimed", "done", "beats", "dropped")]
        self._todo, self._claimed, self._done, self._beats, self._dropped = self._parts

    def fill(self, pieces: dict[int, Any]) -> None:
        """Make the queue, with these pieces by their numbers."""
        for part in (self.folder, *self._parts):
            part.mkdir()
        for number, piece in pieces.items():
            (self._todo / str(number)).write_bytes(pickle.dumps(piece))

    def close(self) -> None:
        """Remove the queue, in one step as the workers see it. That is how one on another machine learns of the end."""
        closed = self.folder.with_suffix(".closed")
        with contextlib.suppress(OSError):
            self.folder.rename(closed)
        for folder in (closed, self.folder):
            shutil.rmtree(folder, ignore_errors=True)

    def claim(self, worker: str) -> Iterator[tuple[int, Any]]:
        """Take the waiting pieces one by one, passing over those that another worker took first."""
        while numbers := sorted(map(int, os.listdir(self._todo))):
            for number in numbers:
                claimed = self._claimed / f"{number}.{worker}"
                with contextlib.suppress(FileNotFoundError):
                    (self._todo / str(number)).rename(claimed)
                if claimed.exists():
                    yield number, pickle.loads(claimed.read_bytes())

    def withdraw(self, number: int) -> None:
        """Take a piece out, unless a worker has it already."""
        (self._todo / str(number)).unlink(missing_ok=True)

    def claimed(self, worker: str = "*") -> list[int]:
        """The pieces that were taken and have no outcome yet."""
        return [int(path.stem) for path in self._claimed.glob(f"*.{worker}")]

    def release(self, worker: str) -> None:
        """Put back what a worker had in hand when it was stopped."""
        for number in self.claimed(worker):
            (self._dropped / str(number)).touch()
            (self._claimed / f"{number}.{worker}").rename(self._todo / str(number))

    def begun(self) -> set[int]:
        """The pieces that are in hand, or that were and have been put back."""
        return {*self.claimed(), *map(int, os.listdir(self._dropped))}

    def finish(self, number: int, worker: str, outcome: Beat | Failure) -> None:
        """Give the outcome of a piece that this worker has claimed."""
        draft = self.folder / f"outcome.{worker}"
        draft.write_bytes(pickle.dumps(outcome))
        draft.rename(self._done / str(number))
        (self._claimed / f"{number}.{worker}").unlink()

    def collect(self) -> Iterator[tuple[int, Beat | Failure]]:
        """Hand over the outcomes that are there now, and remove them."""
        for number in sorted(map(int, os.listdir(self._done))):
            path = self._done / str(number)
            outcome = pickle.loads(path.read_bytes())
            path.unlink()
            (self._beats / str(number)).unlink(missing_ok=True)
            yield number, outcome

    def beat(self, number: int, beat: Beat) -> None:
        """Tell how far a piece is. A failure to write that is no error."""
        with contextlib.suppress(OSError):
            (self._beats / str(number)).write_bytes(pickle.dumps(beat))

    def beats(self) -> dict[int, Beat]:
        """The latest of each piece in hand."""
        found = {}
        for name in os.listdir(self._beats):
            with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):  # it is being written
                found[int(name)] = pickle.loads((self._beats / name).read_bytes())
        return found
