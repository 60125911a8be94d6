"""What has been computed and is not stored yet: a file for each finished lot, and one for each lot under way."""

import contextlib
import io
import os
import pickle
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from unop.manifest.entries import Manifest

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


class Kept:
    """The files of one job, ``KEY.LOT.done`` and ``KEY.LOT.state``. Each holds a manifest, a value and its spans."""

    def __init__(self, folder: Path, key: str) -> None:
        self.folder, self.key = folder, key

    def done(self, lot: object) -> Path:
        return self.folder / f"{self.key}.{lot}.done"

    def state(self, lot: object) -> Path:
        return self.folder / f"{self.key}.{lot}.state"

    def changed_since(self, lots: Iterable[object], moment: float) -> bool:
        paths = (path for lot in lots for path in (self.done(lot), self.state(lot)))
        return any(path.exists() and path.stat().st_mtime >= moment for path in paths)

    def drop(self, lots: Iterable[object]) -> None:
        for lot in lots:
            self.done(lot).unlink(missing_ok=True)
            self.state(lot).unlink(missing_ok=True)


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

    def persistent_load(self, parts: list[str | int]) -> str:
        return "".join(part if isinstance(part, str) else self.secrets[part] for part in parts)


def read(path: Path, secrets: Sequence[str] = ()) -> tuple[Any, list[Span]]:
    """``secrets`` go where ``snapshot.dumps`` left them out."""
    file = io.BytesIO(path.read_bytes())
    file.seek(4)
    pickle.load(file)
    unpickler = _Unpickler(file)
    unpickler.secrets = secrets
    value, spans = unpickler.load()
    return value, spans
