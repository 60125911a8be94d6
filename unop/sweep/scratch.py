"""The folders of a sweep: one for each run's output, and our own. Once they hold nothing of value they go.

Ours is ``unfinished-XXXX``, and holds the launches, what the jobs print, and the checkpoints. It is locked while its
sweep lives. It lies in ``hydra.sweep.dir``, above any part with the time in it, so that the next command finds it.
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
from unop.sweep.checkpoints import is_paid_for, is_sound
from unop.sweep.launch_folder import LaunchFolder

PREFIX = "unfinished-"


class Scratch:
    """``own`` is our folder, and ``made`` are those others that were not there before any sweep made them."""

    def __init__(self, own: Path, made: Iterable[Path] = ()) -> None:
        self.own, self.made = own, set(made)
        self.checkpoints, self.printed = own / "kept", own / "printed"
        self._lock: IO[bytes] | None = None

    @classmethod
    def new(cls, root: str) -> "Scratch":
        """Name the folder of a new sweep, without making it."""
        return cls(Path(root).resolve() / f"{PREFIX}{uuid.uuid4().hex[:8]}")

    @classmethod
    def at(cls, own: Path) -> "Scratch":
        """Return the folders of the sweep that has made this one."""
        return cls(own, (Path(os.path.normpath(own / path)) for path in json.loads((own / "made").read_text())))

    def _others(self) -> Iterator["Scratch"]:
        """This user's other sweeps here. Those of anyone else are left alone, since they hold pickles."""
        for own in self.own.parent.glob(f"{PREFIX}*"):
            with contextlib.suppress(OSError, ValueError):
                mine = self.own.stat().st_uid if self._lock else os.getuid()  # a mount may map the owner
                if own != self.own and own.lstat().st_uid == mine:
                    yield Scratch.at(own)

    def make(self, outputs: Iterable[str]) -> None:
        """Make and lock our folder, and make the runs' folders."""
        folders = [self.own, *(Path(folder).resolve() for folder in outputs)]
        theirs = {folder for other in self._others() for folder in other.made}
        needed = {each for folder in folders for each in (folder, *folder.parents)} - {self.own}
        self.made = {folder for folder in needed if folder in theirs or not os.path.exists(folder)}
        for folder in folders:
            for retries in reversed(range(5)):
                try:
                    folder.mkdir(0o700 if folder == self.own else 0o777, parents=True, exist_ok=True)
                    break
                except FileNotFoundError:  # another sweep has just tidied the folder around it away
                    if not retries:
                        raise
        self._seize()
        self.checkpoints.mkdir()
        self.printed.mkdir()
        (self.own / "made").write_text(json.dumps([os.path.relpath(folder, self.own) for folder in self.made]))

    def _seize(self) -> bool:
        """Lock the folder, unless its sweep is alive."""
        self._lock = (self.own / "lock").open("ab")
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if isinstance(error, BlockingIOError) or any(self.own.glob("launch*")):  # or the file system has no locks
                self._lock.close()
                return False
        return True

    def require_readable(self, keys: Iterable[str]) -> None:
        """Refuse to ask an external player again whose answers lie here in the format of another release."""
        for run in (key.partition("-")[0] for key in keys):
            for page in self.own.parent.glob(f"{PREFIX}*/kept/{run}-*.answers-*"):
                if not (page.parents[1] / "made").exists():
                    raise UnopError(
                        f"{page.parents[1]} holds an external player's answers from another release of unop. Finish "
                        "that run with it, or delete the folder to ask for them anew."
                    )

    def take_over(self, wanted: Collection[str], asked: Collection[str]) -> dict[str, set[int]]:
        """Move here what ended sweeps have kept under the ``wanted`` keys, and give each key's chunks.

        What else they have kept of the runs ``asked`` for is stored by now, or is of other code or data, and goes.
        An external player's answers stay, since they may be of a ``rerun`` that is to be finished.
        """
        runs, found = {key.partition("-")[0] for key in asked}, dict[str, set[int]]()
        for other in list(self._others()):
            with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
                if not other._seize():
                    continue
                stack.callback(other.tidy)
                for path in other.checkpoints.iterdir():
                    key, _, chunk = path.stem.partition(".")
                    if key in wanted and is_sound(path):
                        path.rename(self.checkpoints / path.name)
                        found.setdefault(key, set()).add(int(chunk))
                    elif key.partition("-")[0] in runs and (key in wanted or not is_paid_for(path)):
                        path.unlink()
        return found

    def tidy(self) -> None:
        """Remove all but what is kept, and what plug-ins and callbacks have written."""
        for launch in self.own.glob("launch*"):
            LaunchFolder(launch).close()
        shutil.rmtree(self.printed, ignore_errors=True)
        if self._lock:
            self._lock.close()
        if not any(self.checkpoints.glob("*")):
            shutil.rmtree(self.own, ignore_errors=True)
        for folder in sorted(self.made, reverse=True):
            with contextlib.suppress(OSError):
                for empty in (path for path in folder.glob("*.log") if not path.stat().st_size):
                    empty.unlink()
                folder.rmdir()
