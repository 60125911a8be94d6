"""A platform's catalog: a row for each item."""

from dataclasses import dataclass

import numpy as np

from unop.data.sources import Source
from unop.data.tables.loading import check_kind, load, tell
from unop.data.tables.table import Table, truth
from unop.data.tables.text import counted, span


@dataclass(frozen=True, eq=False)
class Catalog:
    """The items of a catalog file, in file order."""

    quality: np.ndarray
    """(items,) the user's utility."""
    margin: np.ndarray
    """(items,) the platform's payoff."""
    promoted: np.ndarray | None
    """(items,) bool, where the file has such a column."""


def read_catalog(source: Source, data_dir: Source | None = None) -> Catalog:
    """The columns ``quality``, ``margin`` and, if present, ``promoted``, in file order."""
    check_kind(source, "catalog")
    table = load(source, data_dir, ("quality", "margin", "promoted"))
    promoted = table.find("promoted", "is promoted")
    columns = [table.require(name) for name in ("quality", "margin")]
    quality, margin = (_complete(table, column) for column in columns)
    flags = None if promoted is None else _flags(table, promoted)
    table.note_total(margin)
    ranges = f"{table.called(columns[0])} {span(quality)} and {table.called(columns[1])} {span(margin)}"
    marked = "no column 'promoted'" if flags is None else f"{flags.sum():,} promoted"
    tell(source, table.origin, f"read {counted(len(table), 'item')}, with {ranges}; {marked}")
    return Catalog(quality, margin, flags)


def _complete(table: Table, column: int) -> np.ndarray:
    values = table.numbers(column)
    if np.isnan(values).any():
        raise table.error(int(np.isnan(values).argmax()), column, "is not a number. Fill it in, or delete the row.")
    return values


def _flags(table: Table, column: int) -> np.ndarray:
    texts, index = table.texts(column)
    flags = [text != "" if text in ("", "x", "X", "✓") else truth(text) for text in texts]
    unknown = np.array([flag is None for flag in flags])[index]
    if unknown.any():
        raise table.error(int(unknown.argmax()), column, "is neither yes nor no. Write 1 or 0.")
    return np.array(flags, bool)[index]
