"""Reads the cells of a matrix of ratings, which has a row for each user and a column for each item, or the reverse."""

import logging
from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from unop.data.cells import names_identifier, parse_number
from unop.data.totals import closing_summaries, is_summary, refuse_lone_summary
from unop.data.wording import quote, quote_all
from unop.errors import UnopError

if TYPE_CHECKING:
    from unop.data.table import DataTable

log = logging.getLogger(__name__)

ROW_NUMBERS = "row"
"""The value of ``env.user_column`` or ``env.item_column`` that says to number a ratings matrix's unnamed rows."""


def matrix_cells(
    table: "DataTable", key: int | None, role: str, unrated: object
) -> tuple[list[str], list[str], np.ndarray]:
    """Return a rating matrix's row names, column names and cells. The column ``key``, if any, names the rows."""
    refuse_lone_summary(table)
    rows = [str(place + 1) for place in range(len(table))]
    if key is not None:
        table.drop_gaps(key)
        texts, index = table.ids(key)
        rows = [texts[place] for place in index]
    elif table.has_header and table.names[0] == "column1" and all(map(parse_number, table.names[1:])):
        raise UnopError(
            f"{table.origin}: its first row and column may be labels. If so, give env.{role}_column=column1. "
            "If they are ratings, add a header."
        )
    others = [at for at in range(table.row_labels, len(table.names)) if at != key]
    numeric = [at for at in others if _holds_ratings(table, at) and not names_identifier(table.names[at])]
    closing = closing_summaries([table.names[at] for at in numeric])
    columns = [at for at in numeric[: len(numeric) - closing] if not is_summary(table.names[at])]
    names = [table.names[at] if table.has_header else str(place + 1) for place, at in enumerate(columns)]

    taken = f"{table.origin} is read as a matrix, since only the {role} column is named"
    or_else = "If each row is a rating, give env.user_column, env.item_column and env.rating_column."
    for name, count in Counter(rows).most_common(1) + Counter(names).most_common(1):
        if count > 1:
            fault = f"each row and column needs a name of its own, and {quote(name)} comes {count} times"
            raise UnopError(f"{taken}. But {fault}. {or_else}")
    if len(columns) < 2:
        raise UnopError(f"{taken}, but has fewer than two columns of ratings. {or_else} {table.hint()}")
    cells = np.column_stack([table.numbers(at, ", or delete the column if it holds no ratings") for at in columns])
    if fault := _non_ratings(table, columns, np.where(cells == unrated, np.nan, cells)):
        raise UnopError(f"{taken}. But {fault}. {or_else}")
    if left_out := sorted(set(others) - set(columns)):
        log.warning(
            "%s: left out as text, ids or totals: %s.", table.origin, quote_all(table.names[at] for at in left_out)
        )
    return rows, names, cells


def _holds_ratings(table: "DataTable", column: int) -> bool:
    """Tell whether a column of a ratings matrix may hold ratings: it has some number, or is wholly empty."""
    kinds = table.kinds(column)
    return bool((kinds > 0).any() or not kinds.any())


def _non_ratings(table: "DataTable", columns: list[int], cells: np.ndarray) -> str:
    """Return why a row or column of a ratings matrix seems to hold other numbers, such as ids or means, or ""."""
    sizes, rest = np.nan_to_num(np.abs(cells)), np.nanmax(cells[1:], initial=0)
    are_ids = len(set(cells[0])) == len(columns) and not (cells[0] % 1).any()
    if not table.has_header and len(cells) > 1 and are_ids and cells[0].max() > max(rest, 5):
        return "its first row looks like a header. Give the name that it has for the first column"
    tops = sizes.max(axis=0)
    usual = np.quantile(tops[tops > 0] if tops.any() else tops, 0.5, method="lower")
    if (off := np.median(sizes, axis=0) > 2 * max(usual, 4)).any():
        return f"the column {table.quoted(columns[off.argmax()])} is not on the scale of the others. Delete it"
    means = np.nansum(cells[:, :-1], axis=1) / np.maximum(1, (~np.isnan(cells[:, :-1])).sum(axis=1))
    if len(columns) > 2 and (means % 1).any() and np.allclose(cells[:, -1], means, rtol=0, atol=0.051):
        return f"the column {table.quoted(columns[-1])} is the mean of the others. Delete it"
    return ""
