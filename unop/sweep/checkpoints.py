"""Reads and writes checkpoints: the files that hold what has been computed of a run but is not stored yet."""

import contextlib
import io
import pickle
import zlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from unop.errors import UnopError
from unop.provenance.entries import Manifest

FORMAT = 4
"""The version of the checkpoint format. Files of another format are never resumed."""
Span = tuple[float, float]
"""The start and the end of some work, in seconds since 1970."""


def duration(spans: Iterable[Span]) -> float:
    """Return the number of seconds that some (start, end) periods cover, counting any overlap once."""
    seconds, reached = 0.0, 0.0
    for start, end in sorted(spans):
        seconds += max(0.0, end - max(start, reached))
        reached = max(reached, end)
    return seconds


def _checksum(content: bytes | memoryview) -> bytes:
    return zlib.crc32(content).to_bytes(4)


def is_intact(path: Path) -> bool:
    """Say whether a checkpoint file matches its checksum, which it may not after a power cut.

    A log of external players' answers always passes, since each of its entries is checked when it is read.
    """
    if path.suffix == ".answers":
        return True
    content = memoryview(path.read_bytes())
    return len(content) > 4 and content[:4] == _checksum(content[4:])


def holds_answers(path: Path) -> bool:
    """Say whether a checkpoint holds an external player's answers or state."""
    return path.suffix.startswith(".answers")


class Checkpoints:
    """Names and deletes the checkpoint files of one run. ``key`` identifies the run, and begins each file's name."""

    def __init__(self, folder: Path, key: str) -> None:
        self.folder, self.key = folder, key

    def done(self, chunk: int) -> Path:
        """Return the path of the checkpoint that holds the result of a finished chunk of units."""
        return self.folder / f"{self.key}.{chunk}.done"

    def state(self, chunk: int) -> Path:
        """Return the path of the checkpoint that holds the half-played simulation of a chunk of units."""
        return self.folder / f"{self.key}.{chunk}.state"

    @property
    def receipt(self) -> Path:
        """The path of the file that notes a stored run's MLflow id, so that a restarted sweep skips the run."""
        return self.folder / f"{self.key}.0.stored"

    def log(self, chunk: int) -> Path:
        """Return the path of the file that collects the external players' answers for a chunk of units."""
        return self.folder / f"{self.key}.{chunk}.answers"

    def player_state(self, chunk: int, unit: int, player: int) -> Path:
        """Return the path of the file with an external player's saved state.

        A unit may have more than one external player, and ``player`` numbers them from 1.
        """
        return self.folder / f"{self.key}.{chunk}.answers-{unit}-{player}"

    def player_states(self, chunk: int | str = "*") -> list[Path]:
        """Return the existing files with external players' saved states, for one chunk of units or the whole run."""
        return sorted(self.folder.glob(f"{self.key}.{chunk}.answers-*"))

    def changed_since(self, chunks: Iterable[int], moment: float) -> bool:
        """Say whether any checkpoint of the given chunks of units has been written since the time ``moment``."""
        paths = (path for chunk in chunks for path in (self.done(chunk), self.state(chunk), *self.player_states(chunk)))
        return any(path.exists() and path.stat().st_mtime >= moment for path in paths)

    def drop(self, chunks: Iterable[int]) -> None:
        """Delete the checkpoints of the given chunks of units, except their external players' answers and states."""
        for chunk in chunks:
            self.done(chunk).unlink(missing_ok=True)
            self.state(chunk).unlink(missing_ok=True)

    def drop_answers(self) -> None:
        """Delete the logged answers and the saved states of the run's external players."""
        for path in self.folder.glob(f"{self.key}.*.answers*"):
            path.unlink()


@contextlib.contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Turn an ``OSError`` within the block into an error which says that ``folder`` cannot be written to."""
    try:
        yield
    except OSError as error:
        raise UnopError(f"cannot write the result to {folder}: {error.strerror}") from None


def write(path: Path, draft: Path, used: Manifest, value: bytes) -> None:
    """Write a checkpoint atomically: a pickled ``value``, and the record of the code and files ``used`` for it.

    ``draft`` is the temporary file. A worker's lies in its launch's folder, so nothing arrives once that has ended.
    """
    content = pickle.dumps(used) + value
    with writing(path.parent):
        with draft.open("wb") as file:
            file.writelines([_checksum(content), content])
        draft.rename(path)


def append(path: Path, value: object) -> None:
    """Append a pickled value to a log file, with a length and a checksum by which a damaged entry is recognized."""
    content = pickle.dumps(value)
    with path.open("ab") as file:
        file.write(len(content).to_bytes(8) + _checksum(content) + content)


def read_log(path: Path) -> Iterator[Any]:
    """Yield the values that :func:`append` wrote to a file, if any, and cut the file off at the first damaged one."""
    with contextlib.suppress(FileNotFoundError), path.open("rb+") as file:
        size, start = path.stat().st_size, 0
        while len(head := file.read(12)) == 12 and 0 < (length := int.from_bytes(head[:8])) <= size:
            if _checksum(content := file.read(length)) != head[8:]:
                break
            yield pickle.loads(content)
            start = file.tell()
        file.truncate(start)


def read_manifest(path: Path) -> Manifest:
    """Return a checkpoint's record of the code and files that its run used, without importing any plug-in."""
    with path.open("rb") as file:
        file.seek(4)
        manifest: Manifest = pickle.load(file)
    return manifest


class _RestoringUnpickler(pickle.Unpickler):
    secrets: Sequence[str]
    excluded: Sequence[object]

    def persistent_load(self, parts: list[str | int] | int) -> object:
        if isinstance(parts, int):
            return self.excluded[parts]
        return "".join(part if isinstance(part, str) else self.secrets[part] for part in parts)


def loads(content: bytes, secrets: Sequence[str] = (), excluded: Sequence[object] = ()) -> Any:
    """Unpickle the result of ``pickling.dumps``, and put back the ``secrets`` and ``excluded`` objects it left out."""
    unpickler = _RestoringUnpickler(io.BytesIO(content))
    unpickler.secrets, unpickler.excluded = secrets, excluded
    return unpickler.load()


def read(path: Path, secrets: Sequence[str] = ()) -> tuple[Any, list[Span]]:
    """Return the value that a checkpoint file holds, and the (start, end) periods that were spent computing it."""
    with path.open("rb") as file:
        file.seek(4)
        pickle.load(file)  # the manifest
        value, spans = loads(file.read(), secrets)
    return value, spans
