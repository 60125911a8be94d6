"""Ratings as a matrix, with a row for each user and a column for each item."""

import logging
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from unop.data.ratings_shape import check_matrix
from unop.data.tables.cells import category, is_gap, off_scale
from unop.data.tables.identifiers import named_as_identifier
from unop.data.tables.summaries import note_kept, sounds_like_summary, summary_columns
from unop.data.tables.table import Table
from unop.data.tables.text import counted, listed, shown
from unop.errors import UnopError

log = logging.getLogger(__name__)

LONG_WIDTH = 4
"""Without a header, up to so many columns are first taken for user, item, rating and time."""
_JESTER_UNRATED = 99
_TOP_RATING = 100
_SAMPLE_ROWS = 200


class Matrix(NamedTuple):
    """Ratings from a file that has a cell for every pair of a user and an item."""

    users: list[str]
    items: list[str]
    ratings: np.ndarray
    """(users, items) with NaN for unrated."""
    layout: str
    """How it was read, in words."""
    summed: bool = False
    """Whether it had columns that sum up each row, which shows it to be a matrix."""


def _numbered(count: int) -> list[str]:
    return [str(place + 1) for place in range(count)]


def read_jester(table: Table) -> Matrix | None:
    """No header; each row holds how many items the user rated, then a rating or 99 for each item."""
    width = len(table.names)
    if any(table.named) or width <= LONG_WIDTH or not all(map(table.numeric, range(width))) or table.kinds(0)[0] < 0:
        return None
    ratings = np.empty((len(table), width - 1))
    for column in range(1, width):
        ratings[:, column - 1] = table.numbers(column)
    marked = ratings == _JESTER_UNRATED
    ratings[marked] = np.nan
    wrong = table.numbers(0) != (~np.isnan(ratings)).sum(axis=1)
    if wrong.mean() > (0.5 if marked.any() else 0.2) or np.isnan(ratings).all():
        return None
    if wrong.any():
        count, first = counted(int(wrong.sum()), "row"), table.line(int(wrong.argmax()))
        log.warning("%s: the first column miscounts the ratings in %s, first row %d.", table.origin, count, first)
    layout = "Jester's matrix (guessed): a row for each user, its count of ratings first, and 99 for unrated"
    return Matrix(_numbered(len(table)), _numbered(width - 1), ratings, layout)


def read_matrix(table: Table, named: dict[str, int]) -> Matrix | None:
    """Columns of numbers on one scale, with or without labels for the rows and the columns; else None."""
    if "rating" in named or len(named) > 1 or not (found := _labelled(table, named)):
        return None
    users, items, ratings, words, summed = found
    if np.isnan(ratings).all() or (users and len(set(users)) < len(users)):
        return None
    written = ratings
    mark = _unrated_mark(ratings)
    ratings = np.where(ratings == mark, np.nan, ratings)
    gaps = np.isnan(ratings).any(axis=0)
    evident = summed or gaps.mean() > 0.5 or (users and items and (len(items) > 2 or gaps.any()))
    if not evident or _off(ratings, gaps):
        return None
    if not named and users and 3 <= len(items) <= LONG_WIDTH and all(category(user).isdecimal() for user in users):
        check_matrix(table.origin, items, written)
    users, items = users or _numbered(len(ratings)), items or _numbered(ratings.shape[1])
    layout = f"a user x item matrix (guessed): a row for each {next(iter(named), 'user')}{words}"
    for name in filter(sounds_like_summary, items):
        note_kept(table.origin, "the column", name)
    if gaps.any():
        layout += f", and {'empty cells' if np.isnan(mark) else f'{mark:g}'} for unrated"
    return Matrix(items, users, ratings.T, layout) if "item" in named else Matrix(users, items, ratings, layout)


def matrix_advice(table: Table, named: dict[str, int]) -> str:
    """A sentence on what keeps a table with a header from being read as a matrix; else nothing."""
    columns = range(len(table.names))
    texts = [column for column in columns if not table.numeric(column)]
    if not any(table.named) or "rating" in named or len(named) > 1 or len(columns) - len(texts) < 3:
        return ""
    unique = [column for column in texts if table.distinct(column) == len(table)]
    with suppress(UnopError):
        if unique and read_matrix(table, {"user": unique[0]}):
            names = listed((table.names[column] for column in unique), joint=" or ")
            return f"If each row is a user and each column of numbers an item, give env.user_column alone: {names}."
    key = next(iter([*named.values(), *texts, 0]))
    labels, index = table.texts(key)
    if not len(table) / 2 < len(labels) < len(table):
        return ""
    return f"In a matrix each row needs a name of its own, but {shown(labels[np.bincount(index).argmax()])} recurs."


def _labelled(table: Table, named: dict[str, int]) -> Matrix | None:
    """The table as labels of rows and of columns, which may be none, around numbers; None if it has other things."""
    columns, headed = range(len(table.names)), any(table.named)
    texts = [column for column in columns if not table.numeric(column)]
    key = next(iter([*named.values(), *(texts if headed else ()), 0]))
    others = [column for column in columns if column != key and column not in texts]
    extra = [table.names[column] for column in texts if column != key]
    unique = table.distinct(key) == len(table)
    if (extra and not (named and len(others) > 2)) or len(others) < 2 or (named and not unique):
        return None
    if any(named_as_identifier(table.names[column]) for column in others):
        return None
    narrow = not headed and len(columns) <= LONG_WIDTH
    if narrow and not unique and table.distinct(key) > _TOP_RATING:
        return None
    kinds = table.kinds(key)
    heading = table.names[key] if headed else table.row(0)[key]
    corner = named_as_identifier(heading) or heading.casefold() == "name" or (headed and not table.named[key])
    corner |= not headed and unique and len(table) > 2 and kinds[0] <= 0 and kinds[0] not in kinds[1:]
    if narrow and not corner and not _sparse(table, unique):
        return None

    summaries = _summaries(table, others, None if named or key in texts or corner else key) if headed else []
    others, extra = (
        [column for column in others if column not in summaries],
        extra + [table.names[i] for i in summaries],
    )
    ratings = np.column_stack([table.numbers(column) for column in others])
    top = int(not headed and _are_labels(ratings[0], ratings[1:], corner))
    names, ratings = table.names if headed else table.row(0) if top else [], ratings[top:]
    if not (named or key in texts or corner):
        first = table.numbers(key)[top:]
        if not _are_labels(first, ratings):
            names = [name for column, name in enumerate(names) if column not in summaries]
            return Matrix([], names, np.column_stack([first, ratings]), "", bool(summaries))
    labels, index = table.ids(key)
    words = f", named in {table.called(key)}" + f", without {listed(extra, 5)}" * bool(extra)
    return Matrix(
        [labels[place] for place in index[top:]], names and [names[i] for i in others], ratings, words, bool(summaries)
    )


def _summaries(table: Table, columns: list[int], first: int | None) -> list[int]:
    """Those of the columns that sum up the others, among which a ``first`` one may be."""
    rows = [table.row(row) for row in range(min(len(table), _SAMPLE_ROWS))]
    found = summary_columns(table.names, rows, columns, _unrated_mark)
    if not found and first is not None:
        found = [
            column for column in summary_columns(table.names, rows, [first, *columns], _unrated_mark) if column != first
        ]
    if not found:
        return []
    log.warning("%s: left out as totals or statistics: %s.", table.origin, listed(table.names[i] for i in found))
    return found


def _sparse(table: Table, unique: bool) -> bool:
    """Whether a few columns have too many holes to be user, item and rating. In three, 0 may be an id."""
    zeros = ("0", "0.0") if len(table.names) == LONG_WIDTH and not unique else ()
    holes = np.array([table.holds(c, lambda text: is_gap(text) or text in zeros) for c in range(len(table.names))])
    return bool(holes[int(unique) :].any(axis=1).all() and holes.mean() >= (0.3 if zeros else 0.15))


def _are_labels(line: np.ndarray, rest: np.ndarray, likely: bool = False) -> bool:
    """Whether a first row or column holds ids: all different, and counting up or well above the ratings."""
    if not rest.size or np.isnan(line).any() or len(set(line)) < len(line) or (line % 1).any():
        return False
    counts_up = len(line) > 2 and (np.diff(line) == 1).all()
    return bool(likely or counts_up or np.median(line) > 1.5 * np.nanmax(rest, initial=5))


def _unrated_mark(ratings: np.ndarray) -> float:
    """A code such as 99; else 0, unless empty cells do that job or the scale needs it; else NaN."""
    values = np.unique(ratings[~np.isnan(ratings)])
    if len(codes := off_scale(values)) == 1 and (codes[0] < 0 or set(f"{codes[0]:g}") == {"9"}):
        return float(codes[0])
    return 0 if values[0] == 0 and len(values) > 2 and (ratings == 0).sum() > np.isnan(ratings).sum() else np.nan


def _off(ratings: np.ndarray, gaps: np.ndarray) -> bool:
    """Whether a column that every row fills is on a scale of its own, as an age, an id or a time is."""
    tops = np.nanmax(np.abs(ratings), axis=0, initial=0)
    usual = np.quantile(tops[tops > 0] if tops.any() else tops, 0.5, method="lower")
    full = np.abs(ratings[:, ~gaps])
    return bool((full > _TOP_RATING).any() or (np.median(full, axis=0) > 2 * max(usual, 4)).any())
