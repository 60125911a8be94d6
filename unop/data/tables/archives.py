"""The bytes of a file, out of whatever compression or archive holds them. Content decides, not the extension."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from unop.data.presets import PRESETS
from unop.errors import UnopError

MAX_BYTES = 300_000_000
ZIP = b"PK\x03\x04"
_MAX_DEPTH = 4
_COMPRESSED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
}
_DAMAGED = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
_DATA_SUFFIXES = {".csv", ".tsv", ".dat", ".data", ".xls", ".xlsx", ".parquet", ".arff", ".nfg", ".yaml", ".gz"}


class Content(NamedTuple):
    """The bytes of one file, unpacked."""

    origin: str
    """Names the file in messages."""
    data: bytes


def contents(path: Path) -> list[Content]:
    """What a file holds: one content, or several for an archive of a data set that comes in parts."""
    try:
        check_size(str(path), path.stat().st_size)
        data = path.read_bytes()
    except OSError as error:
        raise UnopError(f"{path} cannot be read: {error.strerror}") from None
    try:
        return _unpack(str(path), data, _MAX_DEPTH)
    except _DAMAGED as error:
        raise UnopError(f"{path} cannot be unpacked ({error}); download or save it again") from None


def check_size(origin: str, size: int) -> None:
    if size > MAX_BYTES:
        raise UnopError(f"{origin} is over the limit of {MAX_BYTES // 10**6} MB uncompressed; use a sample of its rows")


def _unpack(origin: str, data: bytes, depth: int) -> list[Content]:
    if depth < 0:
        raise UnopError(f"{origin} is packed too many times over; unpack it first")
    for magic, opener in _COMPRESSED.items():
        if data.startswith(magic):
            return _unpack(origin, _read(origin, opener(io.BytesIO(data))), depth - 1)
    if not data.startswith(ZIP):
        return [Content(origin, data)]
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "[Content_Types].xml" in archive.namelist():
        check_size(origin, sum(info.file_size for info in archive.infolist()))
        return [Content(origin, data)]
    if "mimetype" in archive.namelist():
        raise UnopError(f"{origin} is an OpenDocument file; save it as .xlsx or CSV")
    members = dict(_members(origin, archive, nested=True))
    return [
        content
        for name in _choose(origin, list(members))
        for content in _unpack(f"{origin}/{name}", _read(origin, members[name].open()), depth - 1)
    ]


class _Member(NamedTuple):
    archive: zipfile.ZipFile
    info: zipfile.ZipInfo

    def open(self) -> IO[bytes]:
        return self.archive.open(self.info)


def _members(origin: str, archive: zipfile.ZipFile, nested: bool) -> Iterator[tuple[str, _Member]]:
    """An archive's files, with those of the archives directly inside it."""
    for info in archive.infolist():
        path = PurePosixPath(info.filename)
        if info.is_dir() or path.name.startswith(".") or "__MACOSX" in path.parts:
            continue
        if nested and path.suffix.lower() == ".zip":
            inner = zipfile.ZipFile(io.BytesIO(_read(origin, archive.open(info))))
            yield from ((f"{path}/{name}", member) for name, member in _members(origin, inner, nested=False))
        else:
            yield str(path), _Member(archive, info)


def _choose(origin: str, names: list[str]) -> list[str]:
    """The files of a known data set, else the only data file."""
    for form in (form for preset in PRESETS.values() for form in preset.forms):
        found = [name for wanted in form for name in names if PurePosixPath(name).name == wanted]
        if tuple(PurePosixPath(name).name for name in found) == form:
            return found
    tables = [name for name in names if PurePosixPath(name).suffix.lower() in _DATA_SUFFIXES] or names
    if len(tables) != 1:
        raise UnopError(f"{origin} holds {len(tables)} files ({', '.join(tables[:8])}); unpack it and name one")
    return tables


def _read(origin: str, stream: IO[bytes]) -> bytes:
    buffer = io.BytesIO()
    with stream:
        while block := stream.read(1 << 20):
            check_size(origin, buffer.tell() + len(block))
            buffer.write(block)
    return buffer.getvalue()
