"""Rows and columns that sum up the others. A label such as ``Max`` may be a name, so the numbers must bear it out."""

import logging
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from unop.data.tables.cells import is_gap, number
from unop.data.tables.grid import Grid
from unop.data.tables.text import name_key, shown
from unop.data.tables.words import factorize

log = logging.getLogger(__name__)


class Label(NamedTuple):
    """A name that marks a summary row or column, such as Total or Mean, and the statistics that it may stand for."""

    pattern: str
    statistics: tuple[Callable[..., Any], ...]
    plain: bool = False
    """Whether it is seldom a name."""


def _count(values: np.ndarray, axis: int) -> np.ndarray:
    return (~np.isnan(values)).sum(axis)


def _standard_error(values: np.ndarray, axis: int) -> np.ndarray:
    return np.nanstd(values, axis, ddof=1) / np.sqrt(_count(values, axis))


_DEVIATIONS = (np.nanstd, partial(np.nanstd, ddof=1))
_SUBTOTAL = Label(r"sub[- ]?totals?|grand total|zwischensumme|sous-total", (np.nansum,), True)
"""Never a name at the start of a row."""
_TOTAL = Label(r"totals?|sum|summe|gesamt|totale|totaal|somme|итого|合计|合計", (np.nansum,), True)
_GROUP_TOTAL = Label(r"(sub)?total[ :_].+|.+[ _](sub)?total", (np.nansum,))
_AVERAGE = r"(average|avg|mean)([ _](rating|score|value))?"
_MEAN = Label(rf"{_AVERAGE}|mittelwert|durchschnitt|moyenne|promedio", (np.nanmean,), True)
_GROUP_MEAN = Label(r"(?!above|below).+[ _](average|avg|mean)", (np.nanmean,))
_MARGIN = Label(r"all", (np.nansum, np.nanmean))
_OTHER = Label(r"25%|50%|75%|q[13]|iqr|mode|range", ())
"""Not checked, and so a summary only after others at the end of a table."""
_TOTALS = (_SUBTOTAL, _TOTAL, _GROUP_TOTAL)
_GROUPS = (_GROUP_TOTAL, _GROUP_MEAN)
_SINGLE = (*_TOTALS, _MEAN, _GROUP_MEAN)
"""These may stand alone within a table, if more than half of their rows are borne out."""
_EXTREMES = (Label(r"min(imum)?", (np.nanmin,)), Label(r"max(imum)?", (np.nanmax,)))
_LABELS = (
    *(_SUBTOTAL, _TOTAL, _GROUP_TOTAL, _MEAN, _MARGIN, *_EXTREMES, _OTHER),
    Label(rf"(grand|overall|row) {_AVERAGE}", (np.nanmean,), True),
    _GROUP_MEAN,
    Label(r"median|médiane|mediana", (np.nanmedian,), True),
    Label(r"(standard|std?)[. _]*dev(iation)?(\.[sp])?|standardabweichung", _DEVIATIONS, True),
    Label(r"s\.?d|std", _DEVIATIONS),
    Label(r"var(iance)?", (np.nanvar, partial(np.nanvar, ddof=1))),
    Label(r"sem?|(standard|std)[. _]*err(or)?", (_standard_error,)),
    Label(r"n|count", (_count,)),
)
_ANY = re.compile("|".join(rf"(?P<n{n}>{label.pattern})[.: ]*" for n, label in enumerate(_LABELS)), re.IGNORECASE)
_MOST_MISSES = 50
"""After so many rows that their numbers do not bear out, the labels are taken for names and categories."""


def _label(text: str) -> Label | None:
    if len(text) > 60 or (len(text) > 2 and text[-1].isdigit()):
        return None
    found = _ANY.fullmatch(unicodedata.normalize("NFKC", text))
    return _LABELS[int(str(found.lastgroup)[1:])] if found else None


def _value(text: str) -> float:
    return cell.value() if (cell := number(text)) else np.nan


def _agreement(label: Label, texts: Sequence[str], values: np.ndarray) -> float:
    """The share of the numbers in ``texts`` that are, to their last digit, the label's statistic of the column of
    ``values`` in the same place."""
    stated = np.array([_value(text) for text in texts])
    digit = 0.1 ** np.array([len(f"{value:.10f}".rstrip("0").partition(".")[2]) for value in stated])
    slack = np.where(np.abs(stated) < 9.5 * digit, 0, digit / 2) + 1e-9 * np.abs(stated)  # one digit may well be chance
    with warnings.catch_warnings(action="ignore"):
        close = [(np.abs(statistic(values, axis=0) - stated) <= slack).sum() for statistic in label.statistics]
    return float(max(close, default=0) / max(1, (~np.isnan(stated)).sum()))


def note_kept(origin: str, place: str, text: str, more: str = "") -> None:
    log.warning("%s: kept %s, %s,%s as data; delete it if it sums up the others.", origin, place, shown(text), more)


def sounds_like_summary(name: str) -> bool:
    return bool((label := _label(name)) and label.plain)


def summary_columns(
    names: list[str], rows: list[list[str]], columns: list[int], unrated: Callable[[np.ndarray], float]
) -> list[int]:
    """The summaries among a matrix's ``columns``, going by its first ``rows``. ``unrated`` finds the mark of an unrated
    cell, which a summary may or may not leave out."""
    labels = {column: label for column in columns if (label := _label(names[column]))}
    others = [column for column in columns if column not in labels]
    if not labels:
        return []
    texts = list(zip(*rows, strict=True))
    numbers = np.array([[_value(text) for text in column] for column in texts])

    def agreeing(items: list[int]) -> list[int]:
        if len(items) < 2 or np.isnan(numbers[items]).all():
            return []
        ways = numbers[items], np.where(numbers[items] == unrated(numbers[items]), np.nan, numbers[items])
        rest = (column for column in labels if column not in items)
        return [column for column in rest if any(_agreement(labels[column], texts[column], way) > 0.9 for way in ways)]

    # Items may be named Max or Q3: those among the other items, and the next few.
    names_too = [column for column, label in labels.items() if not label.plain]
    among = sum(column < max(others, default=0) for column in names_too)
    counts = dict.fromkeys((among, 0, *range(among, min(among + 5, len(names_too)) + 1)))
    found = max((agreeing(others + names_too[:count]) for count in counts), key=len)
    if any(labels[column].plain for column in found):
        return found
    return found if len(rows) > 5 and (len(found) > 1 or not any(labels[i] in _EXTREMES for i in found)) else []


class _Row(NamedTuple):
    at: int
    column: int
    text: str
    label: Label
    leads: bool
    """Whether the label is the row's first cell that is not empty. Further right it may well be a category."""

    @property
    def certain(self) -> bool:
        return self.leads and self.label is _SUBTOTAL


def summary_rows(grid: Grid, start: int, end: int, wanted: Sequence[str]) -> list[int]:
    """The summaries among the rows from ``start`` to ``end``. There are none if one is ``wanted`` as a category."""
    labels = {code: label for code, text in enumerate(grid.words.texts) if (label := _label(text))}
    labelled: dict[int, _Row] = {}
    for column in reversed(range(grid.cells.shape[1] if labels else 0)):
        codes = grid.cells[start:, column]
        places = np.flatnonzero(np.isin(codes, list(labels)))
        if 2 * len(places) > len(codes) > _MOST_MISSES:
            continue
        leading = np.count_nonzero(grid.cells[places + start, :column], axis=1) == 0
        for place, code, leads in zip((places + start).tolist(), codes[places].tolist(), leading.tolist(), strict=True):
            if place not in labelled or labels[code].plain or not labelled[place].label.plain:  # as in N,Total
                labelled[place] = _Row(place, column, grid.words[code], labels[code], leads)
    rows = [labelled[index] for index in sorted(labelled)]
    if not rows or {name_key(text) for text in {row.text for row in rows}} & set(map(name_key, wanted)):
        return []
    written = Counter(row.label for row in rows)
    search = _Search(grid, start, end, written)
    found = search.summaries(rows)
    borne_out = Counter(row.label for row in found)
    telling = {row.label for row in found if written[row.label] == 1 or not search.repeats(row)}
    doubted = [label for label in _SINGLE if 2 * borne_out[label] <= written[label] or label not in telling]
    found = [row for row in found if row.label not in doubted]
    if len(found) == 1:
        [row] = found
        if row.label in _GROUPS or (row.at < end - 1 and (row.label is _MEAN or not row.leads)):
            found = []
    skipped = {row.at for row in (*found, *(row for row in rows if row.certain)) if row.at < end}

    def suspect(row: _Row) -> bool:
        if row.label in (_SUBTOTAL, _TOTAL) or (row.label.plain and written[row.label] == 1):
            return True
        if row.label.plain or row.label in _GROUPS:
            return bool(borne_out[row.label]) or not any(map(number, grid.row(row.at)[: row.column]))
        return row.at == end - 1 and search.agrees(row, row.at)

    if kept := [row for row in rows if row.at < end and row.at not in skipped and suspect(row)]:
        more = f" and {len(kept) - 1:,} more like it" * (len(kept) > 1)
        note_kept(grid.origin, f"row {grid.lines[kept[0].at]}", kept[0].text, more)
    return sorted(skipped)


class _Search:
    """Goes down a table, checking each labelled row against the data above it: all, or those since the last summary."""

    def __init__(self, grid: Grid, start: int, end: int, written: Counter[Label]) -> None:
        self._grid, self._start, self._end, self._written = grid, start, end, written
        self._section = start
        self._is_data = np.ones(len(grid.cells), bool)
        self._values: dict[int, np.ndarray] = {}

    def summaries(self, rows: list[_Row]) -> list[_Row]:
        found: list[_Row] = []
        place = misses = 0
        while place < len(rows) and misses < _MOST_MISSES:
            run = [row for step, row in enumerate(rows[place : place + 20]) if row.at == rows[place].at + step]
            if taken := self._opening(run):
                self._is_data[[row.at for row in taken]] = False
                self._section = taken[-1].at + 1
                found += taken
            place, misses = place + (run.index(taken[-1]) + 1 if taken else 1), misses + (not taken)
        return found

    def _opening(self, run: list[_Row]) -> list[_Row]:
        """The summaries among labelled rows that follow one another, if the first is one."""
        first, closing = run[0], run[-1].at >= self._end - 1
        once = [row for row in run if self._written[row.label] == 1]
        block = closing and once == run and first.at > self._start + 1 and len({row.column for row in run}) == 1
        if block and first.leads and first.label.plain and len(run) + sum(row.label.plain for row in run) > 3:
            return run  # as Mean, Median and SD are, even of rows that have been edited since
        if not first.certain and not self.agrees(first, first.at):
            return []
        agreed = [first, *(row for row in run[1:] if self.agrees(row, first.at))]
        labels = {row.label for row in agreed}
        plain = any(label.plain for label in labels)
        if len(labels) == 1 and not first.certain and self._worded(first):
            return []
        alone = first.label is _TOTAL or ((first.label.plain or first.label is _MARGIN) and first in once)
        if closing and (alone or len(labels) > 1) and (plain or first.at - self._start > 2):
            unchecked = [row for row in run if row in once or row.label in (_TOTAL, _OTHER)]
            return [row for row in run if row in agreed or (row in unchecked and (row.leads or len(labels) > 1))]
        return agreed if first.label in _SINGLE or (plain and len(labels) > 1) else []

    def _worded(self, row: _Row) -> bool:
        """Whether a row has other words, as a row of data does. A total, or a mean that recurs, may follow the name of
        its group."""
        texts = self._grid.row(row.at)
        grouped = row.label in (_SINGLE if self._written[row.label] > 1 else _TOTALS)
        others = texts[row.column + 1 :] + ([] if grouped else texts[: row.column])
        return not all(is_gap(text) or number(text) for text in others)

    def _columns(self, row: _Row) -> list[int]:
        """Where a row states its numbers."""
        columns = [
            column for column, text in enumerate(self._grid.row(row.at)) if column != row.column and number(text)
        ]
        return [column for column in columns if column > row.column] or columns

    def repeats(self, row: _Row) -> bool:
        """Whether a row has the numbers of the one above. So has the total of a group of one, but also sorted data."""
        return all(self._numbers(column)[row.at] == self._numbers(column)[row.at - 1] for column in self._columns(row))

    def agrees(self, row: _Row, stop: int) -> bool:
        """Whether a row's numbers sum up the data above ``stop``."""
        if self._written[row.label] > 1 and self._worded(row):
            return False
        texts, columns = self._grid.row(row.at), self._columns(row)
        recurs = row.label in _SINGLE and self._written[row.label] > 1
        for start in dict.fromkeys((self._section, self._start) if columns else ()):
            values = np.column_stack([self._numbers(column)[start:stop] for column in columns])
            values = values[self._is_data[start:stop]]
            enough = np.nan_to_num(values).any(axis=1).sum() > (start == self._start and not recurs)
            if enough and _agreement(row.label, [texts[column] for column in columns], values) > 0.5:
                return True
        return False

    def _numbers(self, column: int) -> np.ndarray:
        if column not in self._values:
            codes = self._grid.cells[:, column]
            values, worded = (~codes).astype(float), codes >= 0
            words, index = factorize(codes[worded])
            values[worded] = np.array([_value(self._grid.words[word]) for word in words.tolist()])[index]
            self._values[column] = values
        return self._values[column]
