"""Loads a table from a file, a public data set or a data frame, without its empty rows, comments and totals."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from unop.data.files import unpack_file
from unop.data.memory import InMemory
from unop.data.presets import PRESETS, Preset
from unop.data.sources import Location, Source, locate, preset_of
from unop.data.totals import drop_non_data
from unop.errors import UnopError

if TYPE_CHECKING:
    from unop.data.table import DataTable


def load(source: Source, data_dir: Location | None, wanted: Sequence[str], least: int = 1) -> "DataTable":
    """Return the table in a file, public data set or data frame.

    ``wanted`` are column names that help to find a file's header. ``least`` is the fewest columns expected, which helps
    to guess the file's separator.
    """
    if isinstance(source, str | os.PathLike):
        files = {origin: data for path in locate(source, data_dir) for origin, data in unpack_file(path).items()}
        return _joined([_from_file(origin, data, preset_of(source), wanted, least) for origin, data in files.items()])

    from unop.data.formats import from_frame

    data = source if isinstance(source, InMemory) else InMemory(source)
    return _data_only(from_frame(repr(data), data.frame))


def _from_file(origin: str, data: bytes, preset: Preset | None, wanted: Sequence[str], least: int) -> "DataTable":
    """Read one file's table, with the known layout and column names if it belongs to a public data set."""
    from unop.data.formats import read_table  # Arrow is loaded only once there is something to read

    name = re.sub(r"(\.gz|\.zip)+$", "", Path(origin).name)
    layout = next((form[name] for form in preset.forms if name in form), None) if preset else None
    known = (each for each in PRESETS.values() if each.file_pattern and re.match(each.file_pattern, name))
    if preset := preset or next(known, None):
        wanted = [*wanted, *preset.gameable]
    table = _data_only(read_table(origin, data, wanted, least, layout), is_published=layout is not None)
    table.preset = preset
    if preset and not table.has_header and len(table.names) == len(preset.names):
        table.names, table.has_header = list(preset.names), True
    return table


def _data_only(table: "DataTable", is_published: bool = False) -> "DataTable":
    """Drop a table's empty rows and, unless it is a public data set's own file, its comments and totals."""
    table.drop(table.empty_rows())
    if len(table) and not is_published:
        drop_non_data(table)
    if not len(table):
        raise UnopError(f"{table.origin} has no rows of data")
    return table


def _joined(parts: Sequence["DataTable"]) -> "DataTable":
    """Stack the tables of a data set that comes in several files, which must have the same columns."""
    import pyarrow as pa

    first, *others = parts
    for other in others:
        if other.names != first.names:
            raise UnopError(f"{other.origin} does not have the columns of {first.origin}")
        pairs = zip(first.columns, other.columns, strict=True)
        first = replace(
            first,
            origin=f"{first.origin} and {Path(other.origin).name}",
            columns=[pa.chunked_array(top.chunks + bottom.chunks) for top, bottom in pairs],
            lines=np.concatenate([first.lines, other.lines]),
        )
    return first
