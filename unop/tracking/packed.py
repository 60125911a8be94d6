"""Describes a finished run on its way to another store, and checks it, since it may come from anywhere."""

import io
import itertools
import json
import re
import shlex
from collections.abc import Callable, Mapping
from pathlib import PurePosixPath
from typing import Annotated, NamedTuple

import yaml
from pydantic import AfterValidator, BaseModel, Field, ValidationError

from unop.envs.base import MAX_UNITS
from unop.errors import UnopError
from unop.nodes import leaves
from unop.provenance.entries import FILE, PARTS, Manifest
from unop.tracking import schema

LARGEST_FILE = 2**30
_LARGEST_TEXT = 2**24
_MOST_SETTINGS = 1_000_000
_NEEDED_TAGS = (schema.IDENTITY, schema.CONFIGURATION, schema.SOURCE, schema.UNITS)


def _safe_path(name: str) -> str:
    """Return a relative path unchanged, or raise if it could lead out of its folder or is no valid file name."""
    parts = name.split("/")
    if "\\" in name or "\0" in name or any(part in ("", ".", "..") or len(part.encode()) > 255 for part in parts):
        raise ValueError(f"{name[:80]!r} is no plain name")
    return name


_Key = Annotated[str, Field(pattern=r"^\.?[\w\- :][\w.\-/ :]*$", max_length=250), AfterValidator(_safe_path)]
_Time = Annotated[int, Field(ge=0, lt=2**53)]
_Step = Annotated[int, Field(gt=-(2**63), lt=2**63)]


class Dataset(BaseModel):
    """MLflow's entry for a data file that a run used, as it is copied to another store."""

    name: Annotated[str, Field(min_length=1, max_length=500)]
    digest: Annotated[str, Field(min_length=1, max_length=36)]
    source: Annotated[str, Field(min_length=1, max_length=60_000)]
    context: Annotated[str, Field(max_length=500)]


class RunMetadata(BaseModel, ser_json_inf_nan="constants"):
    """All that MLflow's database holds of a run, for copying to another store. Metrics are (step, value) pairs."""

    id: Annotated[str, Field(pattern=r"^[0-9A-Za-z]{1,64}$")]
    experiment: Annotated[str, Field(min_length=1, max_length=250)]
    name: Annotated[str, Field(min_length=1, max_length=250)]
    started: _Time
    ended: _Time
    params: dict[_Key, Annotated[str, Field(max_length=6000)]]
    tags: dict[_Key, Annotated[str, Field(max_length=8000)]]
    metrics: dict[_Key, Annotated[list[tuple[_Step, float]], Field(min_length=1, max_length=100_000)]]
    datasets: list[Dataset]
    files: list[Annotated[str, Field(max_length=1000), AfterValidator(_safe_path)]]


class PackedRun(NamedTuple):
    """A run that is packed for another store: its metadata, and a function that reads its files."""

    metadata: RunMetadata
    read: Callable[[str], bytes]
    """Returns the content of one of the run's files, given its name."""


def fingerprint(tags: Mapping[str, str]) -> tuple[str, ...]:
    """Return the values of the tags that identify a run's settings and code, so that a merge can spot duplicates."""
    return tuple(tags.get(tag, "") for tag in _NEEDED_TAGS)


def explained(error: Exception) -> str:
    """Return a short one-line message for an error of validation or of reading a file."""
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        return f"{'.'.join(map(str, first['loc']))[:200]}: {first['msg']}".removeprefix(": ")
    return str(error).partition("\n")[0][:300] or type(error).__name__


def _check_table(name: str, content: bytes, metadata: RunMetadata) -> None:
    import pyarrow.parquet as parquet

    table = parquet.ParquetFile(io.BytesIO(content))
    footer = table.metadata
    size = sum(footer.row_group(at).total_byte_size for at in range(footer.num_row_groups))
    is_by_round = name in ("records.parquet", "rounds.parquet")
    memory = max(size, 8 * footer.num_rows * footer.num_columns)
    if (footer.num_rows > MAX_UNITS and not is_by_round) or memory > 4 * LARGEST_FILE:
        raise ValueError("it is too large")
    needed = {"round" if name in ("curves.parquet", "traces.parquet") else "unit"}
    needed |= {"round"} if is_by_round else set()
    columns = table.read(use_threads=False).column_names
    if missing := needed.difference(columns):
        raise ValueError(f"it has no column {min(missing)}")
    if name == "units.parquet" and metadata.metrics and metadata.metrics.keys().isdisjoint(columns):
        raise ValueError("it has no column for any of the run's metrics")


def _check_file(name: str, content: bytes, metadata: RunMetadata) -> None:
    if name in [f"{table}.parquet" for table in ("units", *schema.TABLES)]:
        _check_table(name, content, metadata)
    elif name in (FILE, "config.yaml") and len(content) > _LARGEST_TEXT:
        raise ValueError("it is too large")
    elif name == FILE:
        Manifest.read(json.loads(content))
    elif name == "config.yaml":
        config = yaml.load(content, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        if not isinstance(config, dict) or not all(isinstance(config.get(part), dict) for part in PARTS):
            raise ValueError("it lacks the env, the policy or the optimizer")
        if next(itertools.islice(leaves(config), _MOST_SETTINGS, None), None):
            raise ValueError("it is too large")


def _check_metadata(metadata: RunMetadata) -> None:
    tags, files = metadata.tags, set(metadata.files)
    if tags.get(schema.FORMAT_TAG) != str(schema.FORMAT):
        raise ValueError("it is in a newer format; upgrade unop")
    needed = {"units.parquet", "config.yaml"}
    needed |= {f"{name}.parquet" for name, tag in schema.TABLES.items() if tag in tags}
    needed |= {FILE} if schema.MANIFEST in tags else set()
    if missing := needed - files | {*_NEEDED_TAGS} - tags.keys() | {*PARTS, "alpha", "seed"} - metadata.params.keys():
        raise ValueError(f"it lacks {min(missing)}")
    numbers = metadata.params["seed"], tags.get(schema.REQUESTED, "0")
    if not all(re.fullmatch("0|[1-9][0-9]{0,19}", text) for text in numbers):
        raise ValueError("its seed or its time is no whole number")
    if shlex.split(tags.get(schema.COMMAND, "unop run"))[:2] != ["unop", "run"]:
        raise ValueError("its command is not unop's")
    if any(str(folder) in files for name in files for folder in PurePosixPath(name).parents):
        raise ValueError("one of its files is a folder too")


def check(packed_run: PackedRun) -> None:
    """Validate a run from another store: raise if MLflow would refuse it or a report could not open its files."""
    where = f"the run {packed_run.metadata.id}"
    try:
        _check_metadata(packed_run.metadata)
        for name in packed_run.metadata.files:
            where = f"{name} of the run {packed_run.metadata.id}"
            _check_file(name, packed_run.read(name), packed_run.metadata)
    except Exception as error:  # each of zipfile, zlib, pyarrow and yaml has errors of its own
        raise UnopError(f"{where}: {explained(error)}") from None
