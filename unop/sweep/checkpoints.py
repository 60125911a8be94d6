"""What has been computed and is not stored yet: a file for each finished chunk, and one for each chunk under way."""

import contextlib
import io
import os
import pickle
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from unop.manifest.entries import Manifest

FORMAT = 2
"""Part of each key, so that the files of a release that wrote them otherwise are not taken over."""
Span = tuple[float, float]
"""When some work began and ended, in seconds since 1970."""


def duration(spans: Iterable[Span]) -> float:
    """For how long at least one of the spans was under way."""
    seconds, reached = 0.0, 0.0
    for start, end in sorted(spans):
        seconds += max(0.0, end - max(start, reached))
        reached = max(reached, end)
    return seconds


def _checksum(content: bytes | memoryview) -> bytes:
    return zlib.crc32(content).to_bytes(4)


def is_whole(path: Path) -> bool:
    """Whether a file is as it was written, which it may not be after a power cut."""
    content = memoryview(path.read_bytes())
    return len(content) > 4 and content[:4] == _checksum(content[4:])


def is_page(path: Path) -> bool:
    """Whether a file holds an external player's answers."""
    return path.suffix.startswith(".answers-")


class Checkpoints:
    """A job's files, ``KEY.CHUNK.done`` and ``KEY.CHUNK.state``. Each holds a manifest, a value and its spans."""

    def __init__(self, folder: Path, key: str) -> None:
        self.folder, self.key = folder, key

    def done(self, chunk: int) -> Path:
        """The file with a finished chunk's result."""
        return self.folder / f"{self.key}.{chunk}.done"

    def state(self, chunk: int) -> Path:
        """The file with the loop of a chunk that is under way."""
        return self.folder / f"{self.key}.{chunk}.state"

    @property
    def receipt(self) -> Path:
        """The file that says, until its sweep has ended, which stored run is the job's."""
        return self.folder / f"{self.key}.0.stored"

    def page(self, chunk: int, unit: int, player: int) -> Path:
        """The file with the answers of a unit's first, second or later external player."""
        return self.folder / f"{self.key}.{chunk}.answers-{unit}-{player}"

    def pages(self, chunk: int | str = "*") -> list[Path]:
        """Those that are there."""
        return sorted(self.folder.glob(f"{self.key}.{chunk}.answers-*"))

    def changed_since(self, chunks: Iterable[int], moment: float) -> bool:
        """Whether any work on these chunks has been saved since this time."""
        paths = (path for chunk in chunks for path in (self.done(chunk), self.state(chunk), *self.pages(chunk)))
        return any(path.exists() and path.stat().st_mtime >= moment for path in paths)

    def drop(self, chunks: Iterable[int]) -> None:
        """Delete these chunks' results and loops, but not their pages."""
        for chunk in chunks:
            self.done(chunk).unlink(missing_ok=True)
            self.state(chunk).unlink(missing_ok=True)


def write(path: Path, draft: Path, used: Manifest, value: bytes) -> None:
    """``draft`` lies in the queue, so nothing arrives from a worker whose sweep has ended."""
    content = pickle.dumps(used) + value
    try:
        with draft.open("wb") as file:
            file.writelines([_checksum(content), content])
        draft.rename(path)
    except OSError:
        with contextlib.suppress(OSError):
            os.unlink(draft)
        raise


def used(path: Path) -> Manifest:
    """What went into a file. Reading this alone imports no plug-in."""
    with path.open("rb") as file:
        file.seek(4)
        manifest: Manifest = pickle.load(file)
    return manifest


class _Unpickler(pickle.Unpickler):
    secrets: Sequence[str]
    outside: Sequence[object]

    def persistent_load(self, parts: list[str | int] | int) -> object:
        if isinstance(parts, int):
            return self.outside[parts]
        return "".join(part if isinstance(part, str) else self.secrets[part] for part in parts)


def loads(content: bytes, secrets: Sequence[str] = (), outside: Sequence[object] = ()) -> Any:
    """``secrets`` and the objects ``outside`` go where ``pickling.dumps`` left them out."""
    unpickler = _Unpickler(io.BytesIO(content))
    unpickler.secrets, unpickler.outside = secrets, outside
    return unpickler.load()


def read(path: Path, secrets: Sequence[str] = ()) -> tuple[Any, list[Span]]:
    """A file's value and spans."""
    with path.open("rb") as file:
        file.seek(4)
        pickle.load(file)
        value, spans = loads(file.read(), secrets)
    return value, spans
