"""Decompresses a data file, refuses one that is too large, and decodes its bytes as text."""

import bz2
import gzip
import io
import logging
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Any

from unop.data.presets import PRESETS
from unop.errors import UnopError

log = logging.getLogger(__name__)

MAX_BYTES = 300_000_000
MAX_CELLS = 50_000_000
MAX_COLUMNS = 100_000
ZIP = b"PK\x03\x04"
_MAX_DEPTH = 4
_COMPRESSED: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"\xfd7zXZ": lzma.open,
    rb"BZh\d1AY": bz2.open,
}
_DAMAGED = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
_DATA_SUFFIXES = {".csv", ".tsv", ".dat", ".data", ".xls", ".xlsx", ".parquet", ".arff", ".nfg", ".yaml", ".gz"}
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]


def check_shape(origin: str, rows: int, columns: int) -> None:
    """Refuse a table that has too many cells or columns."""
    if rows * columns > MAX_CELLS or columns > MAX_COLUMNS:
        raise UnopError(f"{origin} is over the limit of {MAX_CELLS:,} cells or {MAX_COLUMNS:,} columns; use a sample")


def check_size(origin: str, size: int) -> None:
    if size > MAX_BYTES:
        raise UnopError(f"{origin} is over the limit of {MAX_BYTES // 10**6} MB uncompressed; use a sample of its rows")


def unpack_file(path: Path) -> dict[str, bytes]:
    """Read and decompress a data file, and return a map from its name, as errors give it, to its bytes.

    The map has one entry, except for the zip of a public data set that comes in several files.
    """
    try:
        check_size(str(path), path.stat().st_size)
        data = path.read_bytes()
    except OSError as error:
        raise UnopError(f"{path} cannot be read: {error.strerror}") from None
    try:
        return dict(_unpack(str(path), data, _MAX_DEPTH))
    except _DAMAGED as error:
        raise UnopError(f"{path} cannot be unpacked ({error}); download or save it again") from None


def _unpack(origin: str, data: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
    """Yield the name and bytes of each data file in a possibly compressed file, unpacking up to ``depth`` layers."""
    if depth < 0:
        raise UnopError(f"{origin} is packed too many times over; unpack it first")
    if opener := next((opener for magic, opener in _COMPRESSED.items() if re.match(magic, data)), None):
        yield from _unpack(origin, _read(origin, opener(io.BytesIO(data))), depth - 1)
    elif not data.startswith(ZIP):
        yield origin, data
    else:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if "mimetype" in archive.namelist():
            raise UnopError(f"{origin} is an OpenDocument file; save it as .xlsx or CSV")
        if "[Content_Types].xml" in archive.namelist():  # an Excel workbook
            check_size(origin, sum(info.file_size for info in archive.infolist()))
            yield origin, data
        else:
            for name in _data_members(origin, archive.namelist()):
                yield from _unpack(f"{origin}/{name}", _read(origin, archive.open(name)), depth - 1)


def _data_members(origin: str, members: list[str]) -> list[str]:
    """Return the names of the files to read in a zip: those of a known public data set, or else its only data file."""
    names = [name for name in members if not re.search(r"/$|(^|/)(\.[^/]*$|__MACOSX/)", name)]
    for preset in PRESETS.values():
        for form in (*map(list, preset.forms), [preset.inner_archive]):
            matches = [name for wanted in form for name in names if PurePosixPath(name).name == wanted]
            if [PurePosixPath(name).name for name in matches] == form:
                return matches
    tables = [name for name in names if PurePosixPath(name).suffix.lower() in _DATA_SUFFIXES] or names
    if len(tables) != 1:
        raise UnopError(f"{origin} holds {len(tables)} files ({', '.join(tables[:8])}); unpack it and name one")
    return tables


def _read(origin: str, stream: IO[bytes]) -> bytes:
    """Read all bytes from a decompressing stream, and raise an error once they pass the size limit for data files.

    It reads in blocks, since a single read up to the limit would reserve that much memory.
    """
    buffer = io.BytesIO()
    with stream:
        while block := stream.read(1 << 20):
            check_size(origin, buffer.tell() + len(block))
            buffer.write(block)
    return buffer.getvalue()


def decode(origin: str, data: bytes) -> str:
    """Return a file's text, with ``\\n`` for every line end, and without NULs or the fence of a Markdown block."""
    from charset_normalizer import from_bytes

    # The library judges by how much a text looks like prose, and tables do not. So no reading is too odd, and one
    # in UTF-8 always wins.
    readings = from_bytes(data, cp_isolation=_ENCODINGS, threshold=100, preemptive_behaviour=False)
    reading = min(readings, key=lambda each: "utf_8" not in each.could_be_from_charset, default=None)
    if reading is None or len(re.findall("[\x01-\x08\x0e-\x19]", str(reading)[:2000])) > 8:
        raise UnopError(f"{origin} is not text in UTF-8, nor Excel or Parquet; save it as CSV in UTF-8")
    if reading.encoding == "cp1252" and not data.isascii():
        log.warning("%s is not UTF-8, so it is read as cp1252. If letters look wrong, save it as UTF-8.", origin)
    text = str(reading).rstrip("\x1a")
    for old, new in (("\0", ""), ("\ufeff", ""), ("\r\r\n", "\n"), ("\r\n", "\n"), ("\r", "\n")):
        if old[0] in text:  # looking for one character is much quicker than replacing none
            text = text.replace(old, new)
    if text.startswith("```"):
        text = re.sub(r"(?m)^```\w*[ \t]*$", "", text)
    if not text or text.isspace():
        raise UnopError(f"{origin} is empty")
    return text
