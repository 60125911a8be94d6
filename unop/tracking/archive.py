"""The zip file of an export: ``runs.json`` lists the records, and ``runs/ID/`` holds each run's artifacts."""

import contextlib
import functools
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from unop.errors import UnopError
from unop.tracking.parcels import LARGEST_FILE, Parcel, RunMetadata, explained

INDEX = "runs.json"
LARGEST_INDEX = 2**28
INDEX_INFLATION, INDEX_FREE = 10, 2**20
"""Parsing takes many times the index's size, so past so many bytes it may be only so many times as large as the zip."""
LARGEST = 2**35
MOST_INFLATION, FREE_OF_IT = 100, 2**26
"""Past so many bytes, a file may unpack to at most so many times its size. Parquet hardly shrinks in a zip."""


class _Index(BaseModel, ser_json_inf_nan="constants"):
    format: Literal[1]
    runs: Annotated[list[RunMetadata], Field(fail_fast=True)]


def write(out: Path, parcels: Iterable[Parcel], extras: Callable[[], Mapping[str, bytes]]) -> None:
    """``extras`` gives more files, once the parcels are in. An earlier file stays until this one is whole."""
    out.parent.mkdir(parents=True, exist_ok=True)
    draft, records = out.with_name(f".{out.name}.new"), []
    try:
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
            for record, read in parcels:
                records.append(record)
                for name in record.files:
                    archive.writestr(f"runs/{record.id}/{name}", read(name))
            archive.writestr(INDEX, _Index(format=1, runs=records).model_dump_json())
            for name, content in extras().items():
                archive.writestr(name, content)
        draft.replace(out)
    finally:
        draft.unlink(missing_ok=True)


def _records(archive: zipfile.ZipFile, size: int) -> list[RunMetadata]:
    sizes = {member.filename: member.file_size for member in archive.infolist()}
    if INDEX not in sizes:
        raise ValueError(f"it has no {INDEX}, so unop export did not write it")
    most = min(LARGEST, FREE_OF_IT + MOST_INFLATION * size)
    most_index = min(LARGEST_INDEX, INDEX_FREE + INDEX_INFLATION * size)
    if sum(sizes.values()) > most or max(sizes.values()) > LARGEST_FILE or sizes[INDEX] > most_index:
        raise ValueError(f"it is too large: it would unpack to {sum(sizes.values()) / 1e6:,.0f} MB")
    with archive.open(INDEX) as index:
        records = _Index.model_validate_json(index.read(most_index)).runs
    if len({record.id for record in records}) < len(records):
        raise ValueError("it lists a run twice")
    return records


@contextlib.contextmanager
def opened(path: Path) -> Iterator[list[Parcel]]:
    """The parcels of an export, not yet checked. Nothing is unpacked."""

    def read(run_id: str, name: str) -> bytes:
        with archive.open(member := archive.getinfo(f"runs/{run_id}/{name}")) as file:
            return file.read(member.file_size + 1)  # which also checks its CRC

    with contextlib.ExitStack() as stack:
        try:
            archive = stack.enter_context(zipfile.ZipFile(path))
            records = _records(archive, path.stat().st_size)
        except Exception as error:  # zipfile lets those of zlib and of its own parsing through
            raise UnopError(explained(error)) from None
        yield [Parcel(record, functools.partial(read, record.id)) for record in records]
