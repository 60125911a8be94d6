"""Makes a sweep's folders, and removes them once they hold nothing of value.

Each run has an output folder. The sweep also has a scratch folder, ``unfinished-XXXX``, for the checkpoints and the
files that it shares with its Hydra jobs. The scratch folder is locked while the sweep runs. It lies in the part of the
path ``hydra.sweep.dir`` that does not depend on the time, so that a later command can find it and resume.
"""

import contextlib
import fcntl
import json
import os
import shutil
import uuid
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import IO

from unop.errors import UnopError
from unop.sweep.checkpoints import FORMAT, holds_answers, is_intact
from unop.sweep.launch_folder import LaunchFolder

PREFIX = "unfinished-"
MADE = f"made-{FORMAT}"
"""The name of the file in a sweep's scratch folder that lists the output folders which the sweep created.

The name ends in the version of the checkpoint format, so that a scratch folder of another format is not resumed.
"""


class Scratch:
    """A sweep's folder for checkpoints and temporary files.

    ``made`` holds the runs' output folders that sweeps have created, which are removed at the end if they are empty.
    """

    def __init__(self, path: Path, made: Iterable[Path] = ()) -> None:
        self.path, self.made = path, set(made)
        self.checkpoints, self.printed = path / "kept", path / "printed"
        self._lock: IO[bytes] | None = None

    @classmethod
    def new(cls, root: str) -> "Scratch":
        """Choose the scratch folder of a new sweep under ``root``, without making it."""
        return cls(Path(root).resolve() / f"{PREFIX}{uuid.uuid4().hex[:8]}")

    @classmethod
    def at(cls, path: Path) -> "Scratch":
        """Return the scratch folder that some sweep has made at a path."""
        return cls(
            path, (Path(os.path.normpath(path / relative)) for relative in json.loads((path / MADE).read_text()))
        )

    def _others(self) -> Iterator["Scratch"]:
        """Yield the scratch folders of this user's other sweeps. Other users' are skipped, as pickles are unsafe."""
        for path in self.path.parent.glob(f"{PREFIX}*"):
            with contextlib.suppress(OSError, ValueError):
                mine = self.path.stat().st_uid if self._lock else os.getuid()  # a mount may map the owner
                if path != self.path and path.lstat().st_uid == mine:
                    yield Scratch.at(path)

    def make(self, outputs: Iterable[str]) -> None:
        """Make and lock the scratch folder, and make the runs' output folders."""
        folders = [self.path, *(Path(folder).resolve() for folder in outputs)]
        theirs = {folder for other in self._others() for folder in other.made}
        needed = {each for folder in folders for each in (folder, *folder.parents)} - {self.path}
        self.made = {folder for folder in needed if folder in theirs or not os.path.exists(folder)}
        for folder in folders:
            for retries in reversed(range(5)):
                try:
                    folder.mkdir(0o700 if folder == self.path else 0o777, parents=True, exist_ok=True)
                    break
                except FileNotFoundError:  # another sweep has just tidied the folder around it away
                    if not retries:
                        raise
        self._try_lock()
        self.checkpoints.mkdir()
        self.printed.mkdir()
        (self.path / MADE).write_text(json.dumps([os.path.relpath(folder, self.path) for folder in self.made]))

    def _try_lock(self) -> bool:
        """Lock the scratch folder and return True, or return False if its sweep may still be alive."""
        self._lock = (self.path / "lock").open("ab")
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if isinstance(error, BlockingIOError) or any(self.path.glob("launch*")):  # or the file system has no locks
                self._lock.close()
                return False
        return True

    def require_readable(self, keys: Iterable[str]) -> None:
        """Raise if another release of unop left external players' answers, in its own format, for one of these runs."""
        for run in (key.partition("-")[0] for key in keys):
            for state in self.path.parent.glob(f"{PREFIX}*/kept/{run}-*.answers-*"):
                if not (state.parents[1] / MADE).exists():
                    raise UnopError(
                        f"{state.parents[1]} holds an external player's answers from another release of unop. Finish "
                        "that run with it, or delete the folder to ask for them anew."
                    )

    def take_over(self, wanted: Collection[str], asked: Collection[str]) -> dict[str, set[int]]:
        """Move the checkpoints that stopped sweeps left behind into this sweep's scratch folder, to resume from them.

        ``asked`` holds the keys (from ``key_of``) of all this sweep's runs, and ``wanted`` those of the runs that are
        still to be computed. Return a dict from each wanted key that had checkpoints to the numbers of the chunks
        (batches of units) that they cover.

        The remaining checkpoints of this sweep's runs are deleted, since the run is stored by now or its code or data
        have changed. External players' answers are spared, as a stopped ``rerun`` may still need them.
        """
        runs, chunks = {key.partition("-")[0] for key in asked}, dict[str, set[int]]()
        for other in list(self._others()):
            with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
                if not other._try_lock():
                    continue
                stack.callback(other.tidy)
                for path in other.checkpoints.iterdir():
                    key, _, chunk = path.stem.partition(".")
                    if key in wanted and is_intact(path):
                        path.rename(self.checkpoints / path.name)
                        chunks.setdefault(key, set()).add(int(chunk))
                    elif key.partition("-")[0] in runs and (key in wanted or not holds_answers(path)):
                        path.unlink()
        return chunks

    def tidy(self) -> None:
        """Remove the sweep's files and folders, except checkpoints and what plug-ins and callbacks have written."""
        for launch in self.path.glob("launch*"):
            LaunchFolder(launch).close()
        shutil.rmtree(self.printed, ignore_errors=True)
        if self._lock:
            self._lock.close()
        if not any(self.checkpoints.glob("*")):
            shutil.rmtree(self.path, ignore_errors=True)
        for folder in sorted(self.made, reverse=True):
            with contextlib.suppress(OSError):
                for empty in (path for path in folder.glob("*.log") if not path.stat().st_size):
                    empty.unlink()
                folder.rmdir()
