"""Ratings: a row for each user and item, or a matrix with a row for each user."""

import logging
import re
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from unop.data.ratings_columns import ROLES, all_columns, named_columns, remedy, times
from unop.data.ratings_matrix import Matrix, matrix_advice, read_jester, read_matrix
from unop.data.sources import Source
from unop.data.tables.cells import off_scale
from unop.data.tables.loading import check_kind, load, tell
from unop.data.tables.table import Table
from unop.data.tables.text import counted, shown, span
from unop.data.tables.words import factorize
from unop.errors import UnopError

log = logging.getLogger(__name__)

_LONGEST_SCALE = 101
_DIGITS = re.compile(r"0*([0-9]+)")
_WHOLE = re.compile(r"\d{1,30}[.,]0{1,2}|\d(\.\d+)?[eE]\+\d\d?")


@dataclass(frozen=True, eq=False)
class Ratings:
    """Sorted by user, then item. Labels are in natural order (2 before 10), whatever the order of the rows."""

    users: np.ndarray
    """(users,) labels."""
    items: np.ndarray
    """(items,) labels."""
    user: np.ndarray
    """(ratings,) indices into ``users``."""
    item: np.ndarray
    """(ratings,) indices into ``items``."""
    rating: np.ndarray
    """(ratings,) on the file's own scale."""


def read_ratings(
    source: Source,
    data_dir: Source | None = None,
    user: str | None = None,
    item: str | None = None,
    rating: str | None = None,
) -> Ratings:
    """``user``, ``item`` and ``rating`` name the columns, where their names or their order do not tell.

    - A header has those three names, or synonyms such as ``customer``, ``movieId`` and ``stars``. If it names no user
      or no item, the only other id that recurs is taken.
    - With no header and 3 or 4 columns, these are user, item, rating and timestamp, in that order.
    - A matrix has a row for each user and a column for each item, on one scale. Empty cells are unrated, and so is 99,
      -1 or a 0 that outnumbers them. With under five columns it needs a header.
    - Jester's matrix is the same with no header, and each row's count of ratings first.

    Outliers get a note. Of repeated ratings the latest counts, by timestamp or ISO date; if one of them has no time,
    the last in the file does. Timestamps as ratings, and ids rounded to ``9.78123E+12``, are refused.

    A matrix with several columns of text, such as a form's export, needs ``user`` alone (``env.user_column``). Numbered
    rows of user, item and rating under other names have the shape of a matrix; where the rows' labels are whole numbers
    and two columns behave like ids, you are asked to name the columns.

    A first row ``0,1,2`` is pandas's header if you name the columns by those numbers, or if its user and item never
    come again while most others do. Otherwise it is a rating, with a note.
    """
    check_kind(source, "ratings")
    given = {role: str(name) for role, name in zip(ROLES, (user, item, rating), strict=True) if name is not None}
    expected = [name for role, names in ROLES.items() for name in ((given[role],) if role in given else names)]
    table = load(source, data_dir, expected, columns=len(ROLES))
    named = named_columns(table, given)
    if not given and (matrix := read_jester(table)):
        rows, columns = np.nonzero(~np.isnan(matrix.ratings))
        ratings = Ratings(np.array(matrix.users), np.array(matrix.items), rows, columns, matrix.ratings[rows, columns])
        layout = matrix.layout
    elif matrix := read_matrix(table, named):
        ratings, layout = _from_matrix(table.origin, matrix), matrix.layout
    else:
        found, guessed = all_columns(table, named, given, lambda: matrix_advice(table, named))
        ratings = _from_rows(table, found, bool(guessed))
        layout = ", ".join(f"{role} = {table.called(found[role], role in guessed)}" for role in ROLES)
    for code in off_scale(ratings.rating):
        note = "%s: %g is far off the scale and may mean unrated, but is kept as %s. If it does, empty those cells."
        log.warning(note, table.origin, code, counted(int((ratings.rating == code).sum()), "rating"))
    users, items = (
        f"{counted(len(labels), noun)} (first {shown(str(labels[0]))})"
        for noun, labels in (("user", ratings.users), ("item", ratings.items))
    )
    count = counted(len(ratings.rating), "rating")
    tell(source, table.origin, f"read {count} {span(ratings.rating)} by {users} of {items}; {layout}")
    return ratings


def _from_rows(table: Table, columns: dict[str, int], guessed: bool) -> Ratings:
    _drop_numbered_header(table, columns)
    table.drop_gaps(columns["user"])
    table.drop_gaps(columns["item"])
    rating = table.numbers(columns["rating"], f". If this is not the rating: {remedy('rating')}" if guessed else "")
    if (unrated := np.isnan(rating)).any():
        table.drop_gaps(columns["rating"], unrated)
        rating = rating[~unrated]
    users, user = _column_labels(table, columns["user"])
    items, item = _column_labels(table, columns["item"])
    rows = _one_for_each_pair(table, columns, user * len(items) + item, rating, guessed)
    return Ratings(users, items, user[rows], item[rows], rating[rows])


def _drop_numbered_header(table: Table, columns: dict[str, int]) -> None:
    """``0,1,2`` may be a rating. It is not, if its user and its item never come again while most others do."""
    if not table.numbered():
        return
    counts = [np.bincount(index)[index] for _, index in map(table.texts, (columns["user"], columns["item"]))]
    strangers = all(count[0] == 1 and (count[1:] > 1).mean() >= 0.5 for count in counts)
    if strangers:
        log.warning(
            "%s: skipped row %d, taken for the header that pandas gives unnamed columns.", table.origin, table.line(0)
        )
        table.keep(np.arange(1, len(table)))
    else:
        table.note_numbered()


def _from_matrix(origin: str, matrix: Matrix) -> Ratings:
    """The same result as from a row for each rating."""
    rated = ~np.isnan(matrix.ratings)
    sides = []
    for labels, places in zip((matrix.users, matrix.items), np.nonzero(rated), strict=True):
        used, index = np.unique(places, return_inverse=True)
        sides.append(_labels([labels[place] for place in used], index))
        names, index = sides[-1]
        counts = np.bincount(index[np.unique(places, return_index=True)[1]])
        if "" in names or counts.max() > 1:
            fault = (
                "one has none" if "" in names else f"{shown(str(names[counts.argmax()]))} comes {counts.max()} times"
            )
            raise UnopError(
                f"{origin} is a user x item matrix, so each row and each column needs a name of its own, but {fault}"
            )
    (users, user), (items, item) = sides
    order = np.lexsort((item, user))
    return Ratings(users, items, user[order], item[order], matrix.ratings[rated][order])


def _column_labels(table: Table, column: int) -> tuple[np.ndarray, np.ndarray]:
    """As ``_labels``. Plain whole numbers are in natural order by their size."""
    if (wholes := table.wholes(column)) is None:
        return _labels(*table.ids(column))
    labels, index = factorize(wholes)
    return labels.astype(f"U{len(str(labels[-1]))}"), index.astype(int)


def _labels(texts: list[str], index: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Labels in natural order, and (rows,) indices into them. ``12.0`` is ``12``, but ``012`` is not."""
    exact = [Decimal(text.replace(",", ".")) if _WHOLE.fullmatch(text) else None for text in texts]
    texts = [
        str(int(value)) if value is not None and value == int(value) else text
        for text, value in zip(texts, exact, strict=True)
    ]
    labels = sorted(set(texts), key=_natural)
    position = {label: place for place, label in enumerate(labels)}
    return np.array(labels), np.array([position[text] for text in texts])[index]


def _natural(label: str) -> tuple[list[tuple[int, str]], str]:
    parts = _DIGITS.split(label.casefold())
    return [(len(part) * (place % 2), part) for place, part in enumerate(parts)], label


def _stable_order(keys: np.ndarray) -> np.ndarray:
    """``argsort``, several times as fast where a key and its place fit in one integer."""
    bits = len(keys).bit_length()
    if int(keys.max()).bit_length() + bits > 63:
        return np.argsort(keys, kind="stable")
    packed = keys << bits | np.arange(len(keys))
    packed.sort()
    return packed & ((1 << bits) - 1)


def _one_for_each_pair(
    table: Table, columns: dict[str, int], pair: np.ndarray, rating: np.ndarray, guessed: bool
) -> np.ndarray:
    """Rows in order of their (user, item) pair. Of several for one pair, the latest counts."""
    order = _stable_order(pair)
    again = np.diff(pair[order]) == 0
    if not again.any():
        return order
    time, latest = times(table, columns)
    repeated = np.append(again, False) | np.append(False, again)
    rows = order[repeated]
    untimed = rows[np.isin(pair[rows], pair[rows][np.isnan(time[rows])])]
    if len(untimed):
        time[untimed], latest = 0, f"{latest}, or the last in the file where one has no time,"
    order[repeated] = rows[np.lexsort((time[rows], pair[rows]))]
    clash = again & (np.diff(rating[order]) != 0)
    fewest = min(table.distinct(columns["user"]), table.distinct(columns["item"]))
    if (rating % 1).any() or len(np.unique(rating)) <= max(fewest, _LONGEST_SCALE):
        clash &= np.diff(time[order]) == 0  # a later rating may differ, unless the ratings look like ids
    if guessed and clash.sum() > max(2, len(pair) / 3):
        names = " and ".join(shown(table.names[columns[role]]) for role in ("user", "item"))
        raise UnopError(
            f"{table.origin}: {names} cannot be the user and the item, since {clash.sum():,} of {len(pair):,} rows "
            f"rate a pair again. {remedy()}. A user x item matrix of so few items needs a header."
        )
    count, first = counted(int(again.sum()), "repeated rating"), table.line(order[again.argmax()])
    log.warning("%s: left out %s, as in row %d; %s counts.", table.origin, count, first, latest)
    return order[np.append(~again, True)]
