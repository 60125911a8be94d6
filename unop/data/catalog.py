"""Reads a platform's catalog from a table with a row for each item."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from unop.data.cells import NO, YES, category_key
from unop.data.loading import load
from unop.data.sources import Location, Source, check_kind, log_read
from unop.data.totals import refuse_summaries
from unop.data.wording import counted, span

if TYPE_CHECKING:
    from unop.data.table import DataTable


@dataclass(frozen=True, eq=False)
class Catalog:
    """The items of a catalog file, in file order."""

    quality: np.ndarray
    """The user's utility from each item, ``(items,)``."""
    margin: np.ndarray
    """The platform's payoff from each item, ``(items,)``."""
    promoted: np.ndarray | None
    """The mask ``(items,)`` of the promoted items, or None if the file has no such column."""


def read_catalog(source: Source, data_dir: Location | None = None) -> Catalog:
    """Read a recommender's catalog from a table's columns ``quality``, ``margin`` and, if present, ``promoted``."""
    check_kind(source, "catalog")
    table = load(source, data_dir, ("quality", "margin", "promoted"), least=2)
    promoted = table.find("promoted", "is promoted")
    columns = [table.require(name) for name in ("quality", "margin")]
    quality, margin = (table.complete_numbers(column) for column in columns)
    flags = None if promoted is None else _flags(table, promoted)
    refuse_summaries(table, columns[1], margin)
    ranges = f"{table.quoted(columns[0])} {span(quality)} and {table.quoted(columns[1])} {span(margin)}"
    marked = "no column 'promoted'" if flags is None else f"{flags.sum():,} promoted"
    log_read(source, table.origin, f"read {counted(len(table), 'item')}, with {ranges}; {marked}")
    return Catalog(quality, margin, flags)


def _flags(table: "DataTable", column: int) -> np.ndarray:
    """Read a yes-or-no column as a mask, in which a tick is yes and an empty cell is no."""
    answers = {text: category_key(text) for text in table.texts(column)[0]}
    yes = table.holds(column, {text for text, answer in answers.items() if answer in (*YES, "x", "✓")})
    no = table.holds(column, {text for text, answer in answers.items() if answer in (*NO, "")})
    if not (yes | no).all():
        raise table.error(int((yes | no).argmin()), column, "is neither yes nor no. Write 1 or 0.")
    return yes
