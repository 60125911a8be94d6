"""Reads buyers' values from a column of a table, and any other columns that a seller sees as the buyers' features."""

import logging
import os
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from unop.data.cells import parse_number
from unop.data.features import encode, read_feature
from unop.data.loading import load
from unop.data.sources import Location, Source, log_read, preset_of
from unop.data.totals import refuse_summaries
from unop.data.wording import counted, quote, span
from unop.errors import UnopError

if TYPE_CHECKING:
    from unop.data.table import DataTable

log = logging.getLogger(__name__)

_NAMES = ("value", "values", "valuation", "buyer value", "willingness to pay", "wtp")


def read_values(
    source: Source,
    data_dir: Location | None = None,
    column: str | None = None,
    where: Mapping[str, object] | None = None,
    per: str | None = None,
) -> np.ndarray:
    """Return the buyers' values ``(rows,)`` in the order of the source, which may also be an array.

    ``column`` may be left out if there is only one, or if it is called ``value``, ``valuation``, ``buyer value``,
    ``willingness to pay`` or ``wtp``. ``where`` keeps the rows that hold the given text in each of its columns.
    ``per`` names a column, and gives the highest value for each of its entries, in order of first appearance.
    """
    return _read(source, data_dir, column, where, per, [])[0]


def read_buyers(
    source: Source,
    data_dir: Location | None = None,
    features: Sequence[str] = (),
    column: str | None = None,
    where: Mapping[str, object] | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the buyers' values ``(rows,)`` as :func:`read_values` does, and the columns ``features`` as ``(rows, d)``.

    Numbers are standardised, after missing ones are filled with the column's median. Text is one-hot encoded.
    """
    names = [features] if isinstance(features, str) else list(map(str, features))
    values, table, chosen = _read(source, data_dir, column, where, None, names)
    columns, remedy = dict.fromkeys(map(table.require, names)), "take the column out of env.features"
    if chosen in columns:
        raise UnopError(f"{table.origin}: {table.quoted(chosen)} holds the values themselves, so {remedy}")
    encodable = [feature for at in columns if (feature := read_feature(table, at, False, remedy))]
    if not encodable:
        raise UnopError(f"{table.origin}: env.features names no column that holds anything. {table.hint()}")
    return values, encode(table.origin, encodable, remedy)


def _read(
    source: Source,
    data_dir: Location | None,
    column: str | None,
    where: Mapping[str, object] | None,
    per: str | None,
    features: Sequence[str],
) -> tuple[np.ndarray, "DataTable", int]:
    """Read buyers' values, and return them with the table's rows that were kept and the index of the values' column."""
    preset = preset_of(source)
    if column is None and preset and preset.kind == "values":
        column = preset.column
    conditions = {str(name): value for name, value in (where or {}).items()}
    keys = [*conditions, *([] if per is None else [str(per)]), *features]
    table = load(source, data_dir, [*(_NAMES if column is None else [str(column)]), *keys])
    chosen = _value_column(table) if column is None else table.require(str(column))
    if column is None and isinstance(source, str | os.PathLike) and not table.has_header and table.row(0) == ["0"]:
        raise UnopError(
            f"{table.origin}: its first row, 0, may be the header that pandas writes. If so, add env.column=0 "
            "(in Python, column=). If it is a buyer, add env.column=column1."
        )
    how = f"took the values from the column {table.quoted(chosen)}"
    for name, value in conditions.items():
        table.drop(~table.equal(table.require(name), [value]))
        how += f", where {table.quoted(table.require(name))} is {quote(str(value))}"
    group = None if per is None else table.require(str(per))
    if group is not None:
        table.drop_gaps(group)
    values = table.numbers(chosen, ", or delete the row")
    table.drop_gaps(chosen, np.isnan(values))
    values = values[~np.isnan(values)]
    refuse_summaries(table, chosen, values)
    _warn_of_odd_values(table, values)
    if group is not None:
        values, how = _highest(values, table.ids(group)[1]), f"{how}, the highest for each {table.quoted(group)}"
    log_read(source, table.origin, f"{how}: {counted(len(values), 'value')} {span(values)}")
    return values, table, chosen


def _value_column(table: "DataTable") -> int:
    """Return the column of buyers' values: the one named like ``value``, or the only one besides row labels."""
    if (named := table.find(*_NAMES, setting="env.column")) is not None:
        return named
    if len(table.names) == table.row_labels + 1:
        if table.has_header and re.match(r"\W*\d.* |.*[,;|]\S", table.names[-1]):  # as "12 dollars" and "age,bid" do
            problem = "does not look like the name of one column. Correct it or, if it is one, give it as env.column."
            raise UnopError(f"{table.origin}: {table.quoted(-1)} {problem}")
        return table.row_labels
    may_be_one = not table.has_header and table.separator == "," and parse_number(",".join(table.row(0)))
    raise UnopError(
        f"{table.origin}: say which column holds the values, with env.column=NAME (in Python, column=). "
        f"{table.hint()}{' If each row is one number with a comma, add a header.' if may_be_one else ''}"
    )


def _warn_of_odd_values(table: "DataTable", values: np.ndarray) -> None:
    """Warn of buyers' values that are negative, look like a missing-value code such as 9999, or total the others."""
    if (negative := values < 0).any():
        count = counted(int(negative.sum()), "negative value")
        log.warning("%s: kept %s, first in row %d.", table.origin, count, table.lines[negative.argmax()])
    top = values.max()
    if re.fullmatch("99+", f"{top:.10g}") and top > 4 * values[values < top].max(initial=5):
        log.warning("%s: kept %.10g, which is far off the scale and may mean no answer.", table.origin, top)
    if np.count_nonzero(values) > 3 and np.isclose(values[-1], values[:-1].sum(), rtol=1e-9, atol=0):
        log.warning("%s: row %d is the sum of the others; delete it if it is a total.", table.origin, table.lines[-1])


def _highest(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    highest = np.full(groups.max() + 1, -np.inf)
    np.maximum.at(highest, groups, values)
    return highest
