"""Writes and opens an export's zip file: ``runs.json`` lists the runs, and ``runs/ID/`` holds each one's artifacts."""

import contextlib
import functools
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from unop.errors import UnopError
from unop.tracking.packed import LARGEST_FILE, PackedRun, RunMetadata, explained

INDEX = "runs.json"
LARGEST_INDEX = 2**28
INDEX_INFLATION, INDEX_FREE = 10, 2**20
"""A cap on the unpacked size of ``runs.json``, the list of runs in an export's zip file, to save memory.

It may take ``INDEX_FREE`` bytes plus ``INDEX_INFLATION`` times the size of the zip file.
"""
LARGEST = 2**35
TOTAL_INFLATION, TOTAL_FREE = 100, 2**26
"""Guard against zip bombs: an export may unpack to ``TOTAL_FREE`` bytes plus ``TOTAL_INFLATION`` times its size."""


class _Index(BaseModel, ser_json_inf_nan="constants"):
    format: Literal[1]
    runs: Annotated[list[RunMetadata], Field(fail_fast=True)]


def write(out: Path, packed_runs: Iterable[PackedRun], extras: Callable[[], Mapping[str, bytes]]) -> None:
    """Write an export's zip file with the runs and the files of ``extras()``. It replaces ``out`` once complete."""
    out.parent.mkdir(parents=True, exist_ok=True)
    draft, index = out.with_name(f".{out.name}.new"), []
    try:
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
            for metadata, read in packed_runs:
                index.append(metadata)
                for name in metadata.files:
                    archive.writestr(f"runs/{metadata.id}/{name}", read(name))
            archive.writestr(INDEX, _Index(format=1, runs=index).model_dump_json())
            for name, content in extras().items():
                archive.writestr(name, content)
        draft.replace(out)
    finally:
        draft.unlink(missing_ok=True)


def _read_index(archive: zipfile.ZipFile, size: int) -> list[RunMetadata]:
    """Return the runs that a zip of ``size`` bytes lists. Raise if it is no export, or would unpack to too much."""
    sizes = {member.filename: member.file_size for member in archive.infolist()}
    if INDEX not in sizes:
        raise ValueError(f"it has no {INDEX}, so unop export did not write it")
    most = min(LARGEST, TOTAL_FREE + TOTAL_INFLATION * size)
    most_index = min(LARGEST_INDEX, INDEX_FREE + INDEX_INFLATION * size)
    if sum(sizes.values()) > most or max(sizes.values()) > LARGEST_FILE or sizes[INDEX] > most_index:
        raise ValueError(f"it is too large: it would unpack to {sum(sizes.values()) / 1e6:,.0f} MB")
    with archive.open(INDEX) as index:
        runs = _Index.model_validate_json(index.read(most_index)).runs
    if len({run.id for run in runs}) < len(runs):
        raise ValueError("it lists a run twice")
    return runs


@contextlib.contextmanager
def opened(path: Path) -> Iterator[list[PackedRun]]:
    """Open an export's zip file, and yield the list of its runs, which are neither validated nor unpacked to disk."""

    def read(run_id: str, name: str) -> bytes:
        with archive.open(member := archive.getinfo(f"runs/{run_id}/{name}")) as file:
            return file.read(member.file_size + 1)  # which also checks its CRC

    with contextlib.ExitStack() as stack:
        try:
            archive = stack.enter_context(zipfile.ZipFile(path))
            index = _read_index(archive, path.stat().st_size)
        except Exception as error:  # zipfile lets through the errors of zlib and of its own parsing
            raise UnopError(explained(error)) from None
        yield [PackedRun(metadata, functools.partial(read, metadata.id)) for metadata in index]
