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

from unop.data.cells import is_gap, number
from unop.data.grid import Grid
from unop.data.text import name_key, shown
from unop.data.words import factorize

log = logging.getLogger(__name__)


class Label(NamedTuple):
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
"""Never a name."""
_TOTAL = Label(r"totals?|sum|summe|gesamt|totale|totaal|somme|итого|合计|合計", (np.nansum,), True)
_GROUP_TOTAL = Label(r"(sub)?total[ :_].+|.+[ _](sub)?total", (np.nansum,))
_MEAN = Label(r"mean|mittelwert", (np.nanmean,), True)
_MARGIN = Label(r"all", (np.nansum, np.nanmean))
_OTHER = Label(r"25%|50%|75%|q[13]|iqr|mode|range", ())
"""Not checked, and so a summary only after others at the end of a table."""
_SINGLE = (_TOTAL, _GROUP_TOTAL, _MEAN)
"""These may stand alone within a table, if half of their rows are borne out."""
_EXTREMES = (Label(r"min(imum)?", (np.nanmin,)), Label(r"max(imum)?", (np.nanmax,)))
_LABELS = (
    *(_SUBTOTAL, _TOTAL, _GROUP_TOTAL, _MEAN, _MARGIN, *_EXTREMES, _OTHER),
    Label(
        r"(grand |overall |row )?(average|avg|mean)([ _](rating|score|value))?|durchschnitt|moyenne|promedio",
        (np.nanmean,),
        True,
    ),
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


def note_kept(origin: str, place: str, text: str) -> None:
    log.warning("%s: kept %s, %s, as data; delete it if it sums up the others.", origin, place, shown(text))


def sounds_like_summary(name: str) -> bool:
    return bool((label := _label(name)) and label.plain)


def summary_columns(
    names: list[str], rows: list[list[str]], columns: list[int], unrated: Callable[[np.ndarray], float]
) -> list[int]:
    """The summaries among a matrix's ``columns``, going by its first ``rows``. ``unrated`` finds the mark of an unrated
    cell, which a summary may or may not leave out."""
    labels = {column: label for column in columns if (label := _label(names[column]))}
    others = [column for column in columns if column not in labels]
    if not labels or len(others) < 2:
        return []
    texts = list(zip(*rows, strict=True))
    numbers = np.array([[_value(text) for text in column] for column in texts])
    if np.isnan(numbers[others]).all():
        return []

    def agreeing(items: list[int]) -> list[int]:
        ways = numbers[items], np.where(numbers[items] == unrated(numbers[items]), np.nan, numbers[items])
        rest = (column for column in labels if column not in items)
        return [column for column in rest if any(_agreement(labels[column], texts[column], way) > 0.9 for way in ways)]

    names_too = others + [column for column, label in labels.items() if not label.plain and column < others[-1]]
    found = max(agreeing(names_too), agreeing(others), key=len)
    if any(labels[column].plain for column in found):
        return found
    return found if len(rows) > 5 and (len(found) > 1 or not any(labels[i] in _EXTREMES for i in found)) else []


class _Row(NamedTuple):
    at: int
    column: int
    text: str
    label: Label


def summary_rows(grid: Grid, start: int, end: int, wanted: Sequence[str]) -> list[int]:
    """The summaries among the rows from ``start`` to ``end``. There are none if one is ``wanted`` as a category."""
    labels = {code: label for code, text in enumerate(grid.words.texts) if (label := _label(text))}
    labelled: dict[int, _Row] = {}
    for column in reversed(range(grid.cells.shape[1] if labels else 0)):
        codes = grid.cells[start:, column]
        places = np.flatnonzero(np.isin(codes, list(labels)))
        if 2 * len(places) > len(codes) > _MOST_MISSES:
            continue
        for place, code in zip((places + start).tolist(), codes[places].tolist(), strict=True):
            labelled[place] = _Row(place, column, grid.words[code], labels[code])
    rows = [labelled[index] for index in sorted(labelled)]
    if not rows or {name_key(text) for text in {row.text for row in rows}} & set(map(name_key, wanted)):
        return []
    written = Counter(row.label for row in rows)
    search = _Search(grid, start, end, written)
    found = search.summaries(rows)
    borne_out = Counter(row.label for row in found)
    found = [row for row in found if row.label not in _SINGLE or 2 * borne_out[row.label] >= written[row.label]]
    if len(found) == 1 and (found[0].label is _GROUP_TOTAL or (found[0].label is _MEAN and found[0].at < end - 1)):
        found = []
    skipped = {row.at for row in (*found, *(row for row in rows if row.label is _SUBTOTAL)) if row.at < end}
    for row in (row for row in rows if row.at < end and row.at not in skipped):
        rare = row.label.plain and (written[row.label] == 1 or borne_out[row.label])
        if rare or (row.at == end - 1 and search.agrees(row, row.at)):
            note_kept(grid.origin, f"row {grid.lines[row.at]}", row.text)
            break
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
        if block and first.label.plain and len(run) + sum(row.label.plain for row in run) > 3:
            return run  # as Mean, Median and SD are, even of rows that have been edited since
        if first.label is not _SUBTOTAL and not self.agrees(first, first.at):
            return []
        agreed = [first, *(row for row in run[1:] if self.agrees(row, first.at))]
        labels = {row.label for row in agreed}
        plain = any(label.plain for label in labels)
        if len(labels) == 1 and first.label is not _SUBTOTAL and self._worded(first):
            return []
        alone = first.label is _TOTAL or ((first.label.plain or first.label is _MARGIN) and first in once)
        if closing and (alone or len(labels) > 1) and (plain or first.at - self._start > 2):
            return [row for row in run if row in agreed or row in once or row.label in (_TOTAL, _OTHER)]
        return agreed if first.label in (_SUBTOTAL, *_SINGLE) or (plain and len(labels) > 1) else []

    def _worded(self, row: _Row) -> bool:
        """Whether a row has other words, as a row of data does. A total may follow the name of its group."""
        texts = self._grid.row(row.at)
        others = texts[row.column + 1 :] + ([] if row.label in _SINGLE else texts[: row.column])
        return not all(is_gap(text) or number(text) for text in others)

    def agrees(self, row: _Row, stop: int) -> bool:
        """Whether a row's numbers sum up the data above ``stop``."""
        if self._written[row.label] > 1 and self._worded(row):
            return False
        texts = self._grid.row(row.at)
        columns = [column for column, text in enumerate(texts) if column != row.column and number(text)]
        columns = [column for column in columns if column > row.column] or columns
        for start in dict.fromkeys((self._section, self._start) if columns else ()):
            values = np.column_stack([self._numbers(column)[start:stop] for column in columns])
            values = values[self._is_data[start:stop]]
            enough = np.nan_to_num(values).any(axis=1).sum() > (start == self._start)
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
