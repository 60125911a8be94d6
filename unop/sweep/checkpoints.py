"""What has been computed and is not stored yet: a file for each finished chunk, and one for each chunk under way."""

import contextlib
import io
import pickle
import zlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from unop.errors import UnopError
from unop.provenance.entries import Manifest

FORMAT = 3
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


def is_sound(path: Path) -> bool:
    """Say whether a file is as it was written, which it may not be after a power cut. A log is checked later."""
    if path.suffix == ".answers":
        return True
    content = memoryview(path.read_bytes())
    return len(content) > 4 and content[:4] == _checksum(content[4:])


def is_paid_for(path: Path) -> bool:
    """Say whether a file holds an external player's answers, or its state."""
    return path.suffix.startswith(".answers")


class Checkpoints:
    """A run's files, each named ``KEY.CHUNK.KIND``. All but a log hold a manifest, a value and its spans."""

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

    def log(self, chunk: int) -> Path:
        """The file to which the answers of a chunk's external players are appended."""
        return self.folder / f"{self.key}.{chunk}.answers"

    def page(self, chunk: int, unit: int, player: int) -> Path:
        """The file with the state of a unit's first, second or later external player."""
        return self.folder / f"{self.key}.{chunk}.answers-{unit}-{player}"

    def pages(self, chunk: int | str = "*") -> list[Path]:
        """The pages that are there."""
        return sorted(self.folder.glob(f"{self.key}.{chunk}.answers-*"))

    def changed_since(self, chunks: Iterable[int], moment: float) -> bool:
        """Whether any work on these chunks has been saved since this time."""
        paths = (path for chunk in chunks for path in (self.done(chunk), self.state(chunk), *self.pages(chunk)))
        return any(path.exists() and path.stat().st_mtime >= moment for path in paths)

    def drop(self, chunks: Iterable[int]) -> None:
        """Delete these chunks' results and loops, but not their answers."""
        for chunk in chunks:
            self.done(chunk).unlink(missing_ok=True)
            self.state(chunk).unlink(missing_ok=True)

    def drop_answers(self) -> None:
        """Delete the logs and the pages."""
        for path in self.folder.glob(f"{self.key}.*.answers*"):
            path.unlink()


@contextlib.contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Turn a failure of the disk into a message."""
    try:
        yield
    except OSError as error:
        raise UnopError(f"cannot write the result to {folder}: {error.strerror}") from None


def write(path: Path, draft: Path, used: Manifest, value: bytes) -> None:
    """Write a file in one step. ``draft`` lies in a launch's folder, so nothing arrives once that launch has ended."""
    content = pickle.dumps(used) + value
    with writing(path.parent):
        with draft.open("wb") as file:
            file.writelines([_checksum(content), content])
        draft.rename(path)


def append(path: Path, value: object) -> None:
    """Add an entry to a log."""
    content = pickle.dumps(value)
    with path.open("ab") as file:
        file.write(len(content).to_bytes(8) + _checksum(content) + content)


def entries(path: Path) -> Iterator[Any]:
    """Yield the entries of a log, if there is one. From the first that is damaged, the log is cut off."""
    with contextlib.suppress(FileNotFoundError), path.open("rb+") as file:
        size, start = path.stat().st_size, 0
        while len(head := file.read(12)) == 12 and 0 < (length := int.from_bytes(head[:8])) <= size:
            if _checksum(content := file.read(length)) != head[8:]:
                break
            yield pickle.loads(content)
            start = file.tell()
        file.truncate(start)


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
