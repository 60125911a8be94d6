"""The folders of a sweep, in ``hydra.sweep.dir``. Once they hold nothing of value they go, with those made for them.

    unfinished-XXXX/   ours: the queue, what workers print, and the checkpoints. It is locked while its sweep lives.
    DATE-XXXX/         what Hydra takes for its sweep folder: the jobs' log files, and whatever callbacks write.

If ``hydra.sweep.dir`` has the time in it, the first lies above that part, where the next command finds it.
"""

import contextlib
import copy
import fcntl
import json
import os
import shutil
import time
import uuid
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from unop.sweep.checkpoints import is_whole
from unop.sweep.queue import Queue

if TYPE_CHECKING:
    from omegaconf import DictConfig

PREFIX = "unfinished-"


def _timeless(hydra: "DictConfig") -> str:
    """The leading folders of ``hydra.sweep.dir`` that do not depend on ``${now:...}``."""
    from omegaconf import OmegaConf

    root: Any = hydra._get_root()
    if not (times := OmegaConf.get_cache(root).get("now")):
        return str(hydra.sweep.dir)
    marked = copy.deepcopy(root)
    OmegaConf.set_cache(marked, {**OmegaConf.get_cache(root), "now": dict.fromkeys(times, "\0")})
    before, mark, _ = str((marked if root is hydra else marked["hydra"]).sweep.dir).partition("\0")
    return os.path.dirname(before) if mark else before


class Scratch:
    """``own`` and ``output`` are the two folders, and ``top`` is the deepest around them that no sweep has made."""

    def __init__(self, own: Path, output: Path, top: Path) -> None:
        self.own, self.output, self.top = own, output, top
        self.checkpoints, self.printed, self.launcher_log = own / "kept", own / "said", own / "launcher.log"
        self.keep_logs = False
        self._lock: IO[bytes] | None = None

    @classmethod
    def choose(cls, hydra: "DictConfig") -> "Scratch":
        """Name the folders of a new sweep, without making them."""
        dated, name = Path(str(hydra.sweep.dir)).resolve(), uuid.uuid4().hex[:8]
        root = Path(_timeless(hydra)).resolve()
        top = next(folder for folder in (root, *root.parents) if os.path.exists(folder))
        place = cls(root / f"{PREFIX}{name}", dated / f"{time.strftime('%Y-%m-%d')}-{name}", top)
        place.top = min([top, *(other.top for other in place._others())], key=lambda folder: len(folder.parts))
        return place

    @classmethod
    def at(cls, own: Path) -> "Scratch":
        """The folders of a sweep that has made this one."""
        return cls(own, *((own / path).resolve() for path in json.loads((own / "folders").read_text())))

    def _others(self) -> Iterator["Scratch"]:
        """This user's other sweeps here. Those of anyone else are left alone, since they hold pickles."""
        for own in self.own.parent.glob(f"{PREFIX}*"):
            with contextlib.suppress(OSError, ValueError):
                mine = self.own.stat().st_uid if self._lock else os.getuid()  # a mount may map the owner
                if own != self.own and own.lstat().st_uid == mine:
                    yield Scratch.at(own)

    def make(self) -> None:
        """Make and lock our folder."""
        for retries in reversed(range(5)):
            try:
                self.own.mkdir(mode=0o700, parents=True)
                break
            except FileNotFoundError:  # another sweep has just tidied the folder around it away
                if not retries:
                    raise
        self._seize()
        self.checkpoints.mkdir()
        self.printed.mkdir()
        (self.own / "folders").write_text(json.dumps([os.path.relpath(to, self.own) for to in (self.output, self.top)]))

    def _seize(self) -> bool:
        """Lock the folder, unless its sweep is alive."""
        self._lock = (self.own / "lock").open("ab")
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if isinstance(error, BlockingIOError) or any(self.own.glob("queue*")):  # or the file system has no locks
                self._lock.close()
                return False
        return True

    def take_over(self, wanted: Collection[str], asked: Collection[str]) -> dict[str, set[int]]:
        """Move here what ended sweeps have kept under the ``wanted`` keys, and give each key's chunks.

        What else they have kept of the runs ``asked`` for is stored by now, or is of other code or data, and goes.
        """
        runs, found = {key.partition("-")[0] for key in asked}, dict[str, set[int]]()
        for other in list(self._others()):
            with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
                if not other._seize():
                    continue
                stack.callback(other.tidy)
                for path in other.checkpoints.iterdir():
                    key, _, chunk = path.stem.partition(".")
                    if key in wanted and is_whole(path):
                        path.rename(self.checkpoints / path.name)
                        found.setdefault(key, set()).add(int(chunk))
                    elif key.partition("-")[0] in runs:
                        path.unlink()
        return found

    def tidy(self) -> None:
        """Remove all but what is kept, and what plug-ins and callbacks have written."""
        for queue in self.own.glob("queue*"):
            Queue(queue).close()
        if not self.keep_logs:
            shutil.rmtree(self.output / ".submitit", ignore_errors=True)
        for folder, _, names in os.walk(self.output, topdown=False):
            with contextlib.suppress(OSError):
                for path in (Path(folder, name) for name in names):
                    if path.suffix == ".log" and not path.stat().st_size:
                        path.unlink()
                os.rmdir(folder)
        shutil.rmtree(self.printed, ignore_errors=True)
        with contextlib.suppress(OSError):
            self.launcher_log.unlink()
        if self._lock:
            self._lock.close()
        if not any(self.checkpoints.glob("*")):
            shutil.rmtree(self.own, ignore_errors=True)
        for around in (*self.output.parents, *self.own.parents):
            if self.top in around.parents:
                with contextlib.suppress(OSError):
                    around.rmdir()
