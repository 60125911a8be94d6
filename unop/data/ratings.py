"""Reads ratings: a row for each rating, or a matrix with a row for each user."""

import logging
import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Literal

import numpy as np

from unop.data.loading import load
from unop.data.ratings_matrix import ROW_NUMBERS, matrix_cells
from unop.data.ratings_rows import KNOWN_NAMES, ROLES, latest_rows, named_columns, role_columns
from unop.data.sources import Location, Source, check_kind, log_read
from unop.data.totals import is_summary, refuse_summaries
from unop.data.wording import counted, quote, span
from unop.errors import UnopError

if TYPE_CHECKING:
    from unop.data.table import DataTable

log = logging.getLogger(__name__)

Unrated = float | Literal["empty"] | None

_DIGITS = re.compile(r"0*([0-9]+)")
_WHOLE = re.compile(r"\d{1,30}[.,]0{1,2}|\d(\.\d+)?[eE]\+\d\d?")


@dataclass(frozen=True, eq=False)
class Ratings:
    """Ratings sorted by user, then item. Labels are in natural order (2 before 10), whatever the order of the rows."""

    users: np.ndarray
    """The label of each user, ``(users,)``."""
    items: np.ndarray
    """The label of each item, ``(items,)``."""
    user: np.ndarray
    """The user of each rating, as indices ``(ratings,)`` into ``users``."""
    item: np.ndarray
    """The item of each rating, as indices ``(ratings,)`` into ``items``."""
    rating: np.ndarray
    """The value of each rating on the file's own scale, ``(ratings,)``."""


def read_ratings(
    source: Source,
    data_dir: Location | None = None,
    user: str | None = None,
    item: str | None = None,
    rating: str | None = None,
    unrated: Unrated = None,
) -> Ratings:
    """Read ratings. ``user``, ``item`` and ``rating`` name the columns, where their names or their order do not tell.

    - A header has those three names, or synonyms such as ``customer``, ``movieId`` and ``stars``.
    - With no header, the columns are user, item, rating and perhaps a time, in that order.
    - ``user`` alone says that the table is a matrix: that column names the users, and each other column of numbers is
      an item. ``user="row"`` numbers the rows in its place. ``item`` alone says that there is a row for each item.
    - Empty cells are unrated, and so is the number ``unrated``. You are asked for it if there is a code such as 99 or
      -1, or a matrix has more zeros than empty cells. ``unrated="empty"`` says that those are ratings.

    Of repeated ratings the latest counts, by a column such as ``timestamp`` or ``date``. Without a time, the last does.
    """
    check_kind(source, "ratings")
    if not (unrated is None or unrated == "empty" or isinstance(unrated, int | float | np.number)):
        raise UnopError(f"unrated={unrated!r}: should be a number, or 'empty'")
    given = {role: str(name) for role, name in zip(ROLES, (user, item, rating), strict=True) if name is not None}
    wanted = [name for role in ROLES for name in ([given[role]] if role in given else KNOWN_NAMES[role])]
    table = load(source, data_dir, wanted, least=len(ROLES))
    if table.preset and table.preset.matrix_unrated and not table.has_header and not given:
        del table.names[0], table.columns[0]  # each row opens with its count of ratings
        given, unrated = {"user": ROW_NUMBERS}, table.preset.matrix_unrated if unrated is None else unrated
    by_rows = given in ({"user": ROW_NUMBERS}, {"item": ROW_NUMBERS}) and table.find(ROW_NUMBERS) is None
    if by_rows and (key := table.find(*KNOWN_NAMES[role := next(iter(given))])) is not None:
        raise UnopError(f"{table.origin}: {table.quoted(key)} names the {role}s, so give that as env.{role}_column")
    named = {} if by_rows else named_columns(table, given)
    if by_rows or (len(given) == len(named) == 1 and "rating" not in given):
        [role] = given
        ratings = _from_matrix(table, named.get(role), role, unrated)
        layout = f"a matrix with a row for each {role}"
    else:
        columns = role_columns(table, named)
        ratings = _from_rows(table, columns, unrated)
        for role, labels in (("user", ratings.users), ("item", ratings.items)):
            _check_spelling(table.origin, role, labels.tolist(), is_named=role in given)
        layout = ", ".join(f"{role} = {table.quoted(columns[role])}" for role in ROLES)
    users, items = (
        f"{counted(len(labels), noun)} (first {quote(str(labels[0]))})"
        for noun, labels in (("user", ratings.users), ("item", ratings.items))
    )
    count = counted(len(ratings.rating), "rating")
    log_read(source, table.origin, f"read {count} {span(ratings.rating)} by {users} of {items}; {layout}")
    return ratings


def _from_rows(table: "DataTable", columns: dict[str, int], unrated: Unrated) -> Ratings:
    """Return the ratings of a table with a row for each rating, given its user, item and rating columns."""
    table.drop_gaps(columns["user"])
    table.drop_gaps(columns["item"])
    rating = _mask_unrated(table.origin, table.numbers(columns["rating"]), unrated)
    if (gaps := np.isnan(rating)).any():
        table.drop_gaps(columns["rating"], gaps)
        rating = rating[~gaps]
    (users, user), (items, item) = (_labels(*table.ids(columns[role])) for role in ("user", "item"))
    if any(map(is_summary, [*users.tolist(), *items.tolist()])):
        refuse_summaries(table, columns["rating"], rating)
    pairs, rows = latest_rows(table, columns, user * len(items) + item, rating)
    return Ratings(users, items, *np.divmod(pairs, len(items)), rating[rows])


def _from_matrix(table: "DataTable", key: int | None, role: str, unrated: Unrated) -> Ratings:
    """Return the ratings of a matrix whose rows are users or items, as ``role`` says, with ids in column ``key``."""
    *names, cells = matrix_cells(table, key, role, unrated)
    cells = _mask_unrated(table.origin, cells, unrated)
    places = np.nonzero(~np.isnan(cells))
    if not len(places[0]):
        raise UnopError(f"{table.origin} has no ratings")
    sides = []
    for texts, index in zip(names, places, strict=True):
        used = np.bincount(index, minlength=len(texts)) > 0
        sides.append(_labels([texts[at] for at in np.flatnonzero(used)], (used.cumsum() - 1)[index]))
    (users, user), (items, item) = sides if role == "user" else sides[::-1]
    order = np.argsort(user * len(items) + item, kind="stable")
    return Ratings(users, items, user[order], item[order], cells[places][order])


def _mask_unrated(origin: str, ratings: np.ndarray, unrated: Unrated) -> np.ndarray:
    """Return the ratings with NaN in place of the number ``unrated``, which is a file's code for no rating.

    If ``unrated`` is None, raise an error when some rating looks like such a code, as 99 does on a scale of 1 to 5.
    """
    if unrated is not None:
        return ratings if unrated == "empty" else np.where(ratings == unrated, np.nan, ratings)
    scale = np.unique(ratings)
    scale = scale[~np.isnan(scale)]
    if len(scale) > 1:
        is_high = re.fullmatch("99+", f"{scale[-1]:.10g}") and scale[-1] > 4 * np.median(np.abs(scale[:-1]))
        is_low = re.fullmatch("-(1|9+)", f"{scale[0]:.10g}") and scale[1] >= 0 and scale[-1] > 3
        is_zero = ratings.ndim == 2 and scale[0] == 0 and (ratings == 0).sum() > np.isnan(ratings).sum()
        if is_high or is_low or is_zero:
            code = f"{scale[-1] if is_high else scale[0]:.10g}"
            raise UnopError(
                f"{origin}: {code} may mean unrated. If it does, add env.unrated={code} (in read_ratings, unrated=). "
                "If it is a rating, add env.unrated=empty."
            )
    return ratings


def _check_spelling(origin: str, role: str, labels: list[str], is_named: bool) -> None:
    """Raise an error if two user or item ids differ only in case or a final dot, as ``Ann`` and ``ann.`` do.

    If the caller chose the ids' column by name (``is_named``), they are kept apart with only a warning.
    """
    seen: dict[str, str] = {}
    for label in labels:
        other = seen.setdefault(unicodedata.normalize("NFKC", label).casefold().removesuffix("."), label)
        if other != label and is_named:
            log.warning("%s: %s and %s count as two %ss.", origin, quote(other), quote(label), role)
            return
        if other != label:
            raise UnopError(
                f"{origin}: {quote(other)} and {quote(label)} may be one {role}. If so, spell them alike. "
                f"To keep such labels apart, name their column with env.{role}_column=NAME (in read_ratings, {role}=)."
            )


def _labels(texts: list[str], index: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return distinct user or item ids in natural order, and each row's index into them.

    ``12.0`` counts as ``12``, but ``012`` does not.
    """
    texts = [_whole(text) if _WHOLE.fullmatch(text) else text for text in texts]
    labels = sorted(set(texts), key=_natural_key)
    position = {label: place for place, label in enumerate(labels)}
    return np.array(labels), np.array([position[text] for text in texts])[index]


def _whole(text: str) -> str:
    value = Decimal(text.replace(",", "."))
    return str(int(value)) if value == int(value) else text


def _natural_key(label: str) -> str:
    """Return a key that sorts user or item ids in natural order, with 2 before 10, and digits before letters."""
    parts = _DIGITS.split(label.casefold())
    parts[1::2] = [f"\1{chr(len(digits))}{digits}" for digits in parts[1::2]]
    return f"{''.join(parts)}\0{label}"
