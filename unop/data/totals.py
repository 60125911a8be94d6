"""Drops the rows of a table that are not data, such as totals, and refuses those that may or may not be."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from unop.data.cells import is_gap, parse_number

if TYPE_CHECKING:
    from unop.data.table import DataTable

_TOTAL = r"totals?|sum|summe|gesamt|totale|totaal|somme|итого|合计|合計"
_SUBTOTALS = ("subtotal", "sub-total", "sub total", "grand total", "zwischensumme", "sous-total")
_SUBTOTAL = "|".join(_SUBTOTALS)
_MEAN = r"((grand|overall|row) )?(average|avg|mean)([ _](rating|score|value))?|mittelwert|durchschnitt|moyenne|promedio"
_PLAIN = rf"{_TOTAL}|{_SUBTOTAL}|{_MEAN}|median"
_SUMMARY = rf"{_PLAIN}|(?-i:All|ALL)|count|std|sem|variance|(standard|std?)[. _]*(dev(iation)?|err(or)?)"
_AMBIGUOUS = r"all|min(imum)?|max(imum)?|n|s\.?d|se|var|(25|50|75)%|q[13]|iqr|mode|range"
"""A regex for row labels, such as Max, that may be names, and mark a summary only below one such as Mean."""
_STATISTICS: dict[str, tuple[Callable[..., Any], ...]] = {
    rf"{_TOTAL}|{_SUBTOTAL}|(sub)?total[ :_].+|.+[ _](sub)?total": (np.sum,),
    rf"{_MEAN}|median|.+[ _](average|avg|mean)": (np.mean, np.median),
    _AMBIGUOUS: (np.min, np.max, np.sum, np.mean, len, partial(np.std, ddof=1), partial(np.var, ddof=1)),
}
"""The statistics that a table's summary row may hold, by a regex for its label, such as Total or Mean."""
_CLOSING_ROWS = 15


def _label_matches(pattern: str, label: str) -> bool:
    return bool(re.fullmatch(rf"({pattern})[.: ]*", unicodedata.normalize("NFKC", label), re.IGNORECASE))


def is_summary(label: str) -> bool:
    """Tell whether a row's or column's label, such as ``Total`` or ``Mean``, plainly marks it as a summary."""
    return not re.search(r"\d", label) and _label_matches(_SUMMARY, label)


def closing_summaries(labels: Sequence[str]) -> int:
    """Count the row or column labels at a table's end that name summaries, such as ``Mean``, ``SD`` and ``Max``."""
    count = 0
    for place, label in enumerate(reversed(labels), start=1):
        if not _label_matches(f"{_SUMMARY}|{_AMBIGUOUS}", label):
            break
        count = place if is_summary(label) else count
    return count


def drop_non_data(table: "DataTable") -> None:
    """Drop a table's comments, repeated headers and subtotals, and the totals and notes that close it."""
    labels = table.row_labels
    subtotals = [case(text) for text in _SUBTOTALS for case in (str.lower, str.capitalize, str.title, str.upper)]
    skipped = table.starts_with("#", [*subtotals, "" if labels else table.names[0]])
    for row in np.flatnonzero(skipped).tolist():
        cells = table.row(row)
        skipped[row] = _label_matches(rf"#( .*)?|{_SUBTOTAL}", cells[0]) or cells[labels:] == table.names[labels:]
    table.drop(skipped, "of comments, subtotals or repeated headers")
    if len(table):
        table.drop(np.arange(len(table)) >= _end_of_data(table), "of closing totals or notes")


def _end_of_data(table: "DataTable") -> int:
    """Return the index just past a table's last row of data, which leaves out the notes and totals at its foot."""
    end = len(table)
    for row in range(end - 1, max(end - _CLOSING_ROWS, 0), -1):
        cells = [cell for cell in table.row(row) if cell]
        if len(table.names) == 1 or len(cells) > 1 or parse_number(cells[0]):
            break
        end = row if table.lines[row] > table.lines[row - 1] + 1 else end
    first = max(end - _CLOSING_ROWS, 1)
    labels = [_label(table.row(row)) for row in range(first, end)]
    start = end - closing_summaries([text for _, text in labels])
    # A label that recurs is a category, or the total of a group.
    plain = [(at, text) for at, text in labels[start - first :] if is_summary(text)]
    recurs = any(table.matching(at, re.escape(text)).sum() > 1 for at, text in plain)
    return end if recurs else start


def _words(row: list[str]) -> list[tuple[int, str]]:
    """Return the column and text of each cell in a row that is neither a number nor a missing value."""
    return [(at, cell) for at, cell in enumerate(row) if not is_gap(cell) and not parse_number(cell)]


def _label(row: list[str]) -> tuple[int, str]:
    """Return the column and text of the cell that labels a table's row, to tell whether the row is a summary.

    That is the first filled cell, unless the row's only non-numeric cell says Total, Subtotal or the like.
    """
    words = _words(row)
    if len(words) == 1 and _label_matches(f"total|{_SUBTOTAL}", words[0][1]):
        return words[0]
    return next(((at, cell) for at, cell in enumerate(row) if not is_gap(cell)), (0, ""))


def _rows_matching(table: "DataTable", pattern: str, once: bool = False) -> np.ndarray:
    """Return the mask of a table's rows in which some cell matches the regex ``pattern``.

    With ``once``, a cell counts only if no other cell of its column has the same text.
    """
    rows = np.zeros(len(table), bool)
    for at in range(len(table.names)):
        marked = table.matching(at, f"({pattern})[.: ]*")
        if once and marked.any():
            index = table.texts(at)[1]
            marked = marked & (np.bincount(index)[index] == 1)
        rows |= marked
    return rows


def refuse_lone_summary(table: "DataTable") -> None:
    """Raise an error if a table's row is labelled Total, Mean or the like, and so may be a summary and not data.

    A label that occurs in several rows of its column is taken to be a category, and is accepted.
    """
    for row in np.flatnonzero(_rows_matching(table, _PLAIN, once=True)).tolist():
        at, label = _words(table.row(row))[0]
        is_grade = label.casefold() == "average" and (len(table) == 1 or len(table.texts(at)[0]) < len(table))
        if _label_matches(_PLAIN, label) and not is_grade:  # as among Good and Poor
            raise table.error(row, at, "may label a summary. Delete the row or, if it is data, rename it.")


def refuse_summaries(table: "DataTable", column: int, values: np.ndarray) -> None:
    """Raise an error if a table seems to hold a summary row, such as a total, which would be mistaken for data.

    ``values`` are the numbers in ``column``. Three kinds of row count as a summary:

    - a row with a label such as Total or Mean, whose value is that statistic of the values above it, if this holds for
      at least half of the rows so labelled;
    - a row with such a label that no other row has, whatever its value;
    - the last row, if its value is the sum or the mean of the others and some cell of it is not a number.
    """
    suspects = []
    for pattern, statistics in _STATISTICS.items():
        labelled = _rows_matching(table, pattern, once=pattern == _AMBIGUOUS)
        rows = np.flatnonzero(labelled)[:_CLOSING_ROWS].tolist()
        agreeing = [
            row
            for previous, row in zip([0, *rows], rows, strict=False)
            if any(_sums_up(values[row], values[top:row][~labelled[top:row]], statistics) for top in (previous, 0))
        ]
        if 2 * len(agreeing) >= len(rows):
            suspects += agreeing
    may_be_summary = len(values) > 3 and not all(map(parse_number, table.row(-1)))
    if may_be_summary and _sums_up(values[-1], values[:-1], (np.sum, np.mean)):
        suspects.append(len(values) - 1)
    if suspects:
        problem = "sums up the rows above it. Delete such rows or, if this one is data, move it to the top."
        raise table.error(suspects[0], column, problem)
    refuse_lone_summary(table)


def _sums_up(value: float, above: np.ndarray, statistics: Sequence[Callable[..., Any]]) -> bool:
    """Tell whether ``value`` equals one of the ``statistics``, such as the sum or the mean, of the numbers ``above``.

    A value with decimals may be slightly off, since a table may show it rounded.
    """
    if len(above) < 2 or not np.ptp(above):
        return False
    slack = min(0.005, 1e-3 * above.std()) if value % 1 else 0
    return bool(np.isclose([statistic(above) for statistic in statistics], value, rtol=1e-9, atol=slack).any())
