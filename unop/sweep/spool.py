"""A queue of jobs in a folder. Every change of state is one rename, which is atomic on shared file systems too."""

import contextlib
import os
import pickle
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple


class Failure(NamedTuple):
    message: str
    details: str = ""


class Spool:
    """A job moves from ``todo`` to ``claimed``, and its outcome appears in ``done``. Only its owner can open it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._todo, self._claimed, self._done = folder / "todo", folder / "claimed", folder / "done"

    def fill(self, jobs: dict[int, Any]) -> None:
        self.folder.mkdir(mode=0o700)
        for part in (self._todo, self._claimed, self._done):
            part.mkdir()
        for number, job in jobs.items():
            (self._todo / str(number)).write_bytes(pickle.dumps(job))

    def claim(self, worker: str) -> Iterator[tuple[int, Any]]:
        """Take the waiting jobs one by one, passing over those that another worker took first."""
        for number in sorted(map(int, os.listdir(self._todo))):
            claimed = self._claimed / f"{number}.{worker}"
            with contextlib.suppress(FileNotFoundError):
                (self._todo / str(number)).rename(claimed)
            if claimed.exists():
                yield number, pickle.loads(claimed.read_bytes())

    def claimed(self, worker: str = "*") -> list[int]:
        """The jobs that were taken and have no outcome yet."""
        return [int(path.stem) for path in self._claimed.glob(f"*.{worker}")]

    def finish(self, number: int, worker: str, outcome: Any) -> None:
        claimed = self._claimed / f"{number}.{worker}"
        with claimed.open("wb") as file:
            pickle.dump(outcome, file, pickle.HIGHEST_PROTOCOL)
        claimed.rename(self._done / str(number))

    def collect(self) -> Iterator[tuple[int, Any]]:
        """Hand over the outcomes that are there now, and remove them."""
        for number in sorted(map(int, os.listdir(self._done))):
            path = self._done / str(number)
            with path.open("rb") as file:
                outcome = pickle.load(file)
            path.unlink()
            yield number, outcome
