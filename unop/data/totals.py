"""Leaves out the rows of a table that are no data, such as totals, and asks about those that may be either."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from unop.data.cells import is_gap, number

if TYPE_CHECKING:
    from unop.data.table import Table

_TOTAL = r"totals?|sum|summe|gesamt|totale|totaal|somme|итого|合计|合計"
_SUBTOTAL = r"sub[- ]?totals?|grand total|zwischensumme|sous-total"
_SUMMARY = (
    rf"{_TOTAL}|{_SUBTOTAL}|((grand|overall|row) )?(average|avg|mean)([ _](rating|score|value))?|median|count"
    r"|mittelwert|durchschnitt|moyenne|promedio|(standard|std?)[. _]*dev(iation)?"
)
_STATISTIC = r"min(imum)?|max(imum)?|n|all|s\.?d|std|sem?|var(iance)?|(25|50|75)%|q[13]|iqr|mode|range"
"""Each of these can be a name, so it marks a summary only after one of the plain labels."""
_ANY = rf"{_SUMMARY}|{_STATISTIC}|(sub)?total[ :_].+|.+[ _]((sub)?total|average|avg|mean)"
_STATISTICS = (np.sum, np.mean, np.median, np.min, np.max)
_CLOSING_ROWS = 15


def _is(pattern: str, label: str) -> bool:
    return bool(re.fullmatch(rf"({pattern})[.: ]*", unicodedata.normalize("NFKC", label), re.IGNORECASE))


def is_summary(label: str) -> bool:
    return _is(_SUMMARY, label)


def closing_summaries(labels: Sequence[str]) -> int:
    """Count the last labels that make a block of summaries, such as ``Mean``, ``SD`` and ``Max``."""
    count = 0
    for place, label in enumerate(reversed(labels), start=1):
        if not _is(f"{_SUMMARY}|{_STATISTIC}", label):
            break
        count = place if is_summary(label) else count
    return count


def drop_surroundings(table: "Table") -> None:
    """Leave out comments, repeats of the header, subtotals, and the totals and notes that close the table."""
    marks, labels = rf"#( .*)?|{_SUBTOTAL}", table.row_labels
    skipped = table.matching(0, rf"({marks}):?|{'' if labels else re.escape(table.names[0])}")
    for row in np.flatnonzero(skipped):
        cells = table.row(row)
        skipped[row] = _is(marks, cells[0]) or cells[labels:] == table.names[labels:]
    table.drop(skipped, "of comments, subtotals or repeated headers")
    if len(table):
        table.drop(np.arange(len(table)) >= _end(table), "of closing totals or notes")


def _end(table: "Table") -> int:
    """Return where the data stop: before notes that stand below an empty row, and before a block of summaries."""
    end = len(table)
    for row in range(end - 1, max(end - _CLOSING_ROWS, 0), -1):
        cells = [cell for cell in table.row(row) if cell]
        if len(table.names) == 1 or len(cells) > 1 or number(cells[0]):
            break
        end = row if table.lines[row] > table.lines[row - 1] + 1 else end
    first = max(end - _CLOSING_ROWS, 1)
    labels = [_label(table.row(row)) for row in range(first, end)]
    start = end - closing_summaries([text for _, text in labels])
    # A label that comes further up too is a category, or the total of a group.
    recurs = any(table.matching(at, re.escape(text))[:start].any() for at, text in labels[start - first :])
    return end if recurs else start


def _label(row: list[str]) -> tuple[int, str]:
    """Return the place and text of a row's first cell that is not empty, or of its only word if that means a total."""
    words = [(at, cell) for at, cell in enumerate(row) if not is_gap(cell) and not number(cell)]
    if len(words) == 1 and _is(f"{_TOTAL}|{_SUBTOTAL}", words[0][1]):
        return words[0]
    return next(((at, cell) for at, cell in enumerate(row) if not is_gap(cell)), (0, ""))


def refuse_summaries(table: "Table", column: int, values: np.ndarray) -> None:
    """Ask about rows whose ``values`` sum up those above: most rows with a summary's label, or a last row with any."""
    labelled = np.flatnonzero(np.any([table.matching(at, f"({_ANY})[.: ]*") for at in range(len(table.names))], axis=0))
    data = np.ones(len(values), bool)
    data[labelled] = False
    checked = labelled[:_CLOSING_ROWS]
    suspects = [
        row
        for start, row in zip((0, *checked), checked, strict=False)
        if any(_sums_up(values[row], values[top:row][data[top:row]], _STATISTICS) for top in (start, 0))
    ]
    if 2 * len(suspects) < len(checked) or not suspects:
        has_label = not all(map(number, table.row(-1)))
        is_last = has_label and len(values) > 3 and _sums_up(values[-1], values[:-1], _STATISTICS[:2])
        suspects = [len(values) - 1] if is_last else []
    if suspects:
        problem = "sums up the rows above it. Delete such rows or, if this one is data, move it to the top."
        raise table.error(int(suspects[0]), column, problem)


def _sums_up(value: float, above: np.ndarray, statistics: Sequence[Callable[..., Any]]) -> bool:
    """Tell whether a value is a statistic of those above, exactly or rounded so finely that chance is unlikely."""
    if len(above) < 2 or not np.ptp(above):
        return False
    results = np.array([statistic(above) for statistic in statistics])
    slack = min(0.005, 1e-3 * above.std()) if value % 1 else 0
    return bool(np.isclose(results, value, rtol=1e-9, atol=slack).any())
