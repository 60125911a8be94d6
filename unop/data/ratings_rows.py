"""Finds the user, item and rating columns of a ratings table, and which row counts if a user rated an item twice."""

import logging
import re
import warnings
from typing import TYPE_CHECKING

import numpy as np

from unop.data.cells import is_gap, name_key, parse_number
from unop.data.wording import counted, quote_all
from unop.errors import UnopError

if TYPE_CHECKING:
    from unop.data.table import DataTable

log = logging.getLogger(__name__)

ROLES = ("user", "item", "rating")
_USERS = ("customer", "reviewer", "rater", "member")
_ITEMS = ("movie", "product", "book", "joke", "film", "song")
_BY_PREFERENCE = {
    "user": [
        ["user id"],
        ["user", "uid"],
        [f"{noun} id" for noun in _USERS],
        [*_USERS],
        [f"{noun} name" for noun in ("user", *_USERS)],
    ],
    "item": [
        ["item id"],
        ["item", "iid"],
        ["isbn", "asin", *(f"{noun} id" for noun in _ITEMS)],
        [*_ITEMS],
        [f"{noun} name" for noun in ("item", *_ITEMS)],
    ],
    "rating": [["rating", "ratings"], ["stars", "score", "book rating", "overall"]],
}
"""The usual names of a ratings table's user, item and rating columns, each as lists from most to least preferred.

The first list that matches a column decides. It is an error if two columns match the same list.
"""
KNOWN_NAMES = {role: [name for names in lists for name in names] for role, lists in _BY_PREFERENCE.items()}
_CLOCKS = ("timestamp", "unix review time", "datetime", "date", "time", "created at", "rated at")
_DATE_ADVICE = "The latest of repeated ratings counts, so write dates as 2024-01-31."
_LEAST_TIME = 19e6
"""A number that tells timestamps from ratings: both 20240131 and a count of seconds since 1970 lie above it."""


def named_columns(table: "DataTable", given: dict[str, str]) -> dict[str, int]:
    """Find a ratings table's columns by name, and return a map from ``user``, ``item`` and ``rating`` to an index.

    ``given`` holds the names that the caller chose. The other columns are sought under their usual names, such as
    ``movieId``, and left out of the map if they are not found.
    """
    columns = {role: table.require(name) for role, name in given.items()}
    if len(set(columns.values())) < len(columns):
        raise UnopError(f"{table.origin}: one column is named for two roles. {table.hint()}")
    for role in [role for role in ROLES if role not in given]:
        for names in _BY_PREFERENCE[role]:
            if (column := table.find(*names, setting=f"env.{role}_column", besides=columns.values())) is not None:
                columns[role] = column
                break
    return columns


def role_columns(table: "DataTable", named: dict[str, int]) -> dict[str, int]:
    """Return a ratings table's user, item and rating columns: by name or, if it has no header, by position."""
    missing = [role for role in ROLES if role not in named]
    if not missing:
        return named
    problem = f"has no {missing[0]} column"
    if not table.has_header and not named and len(table.names) in (3, 4):
        if not (doubt := _doubt_about_order(table)):
            return {role: place for place, role in enumerate(ROLES)}
        problem = f"may not hold user, item, rating and time in that order, since {doubt}"
    settings = " ".join(f"env.{role}_column=NAME" for role in missing)
    arguments = ", ".join(f"{role}=" for role in missing)
    advice = f"If each row is a rating, add {settings} (in read_ratings, {arguments})."
    if set(named) <= {"user"}:
        advice += " If it is a matrix with a row for each user, add only env.user_column=NAME"
        advice += "." if named else ", or env.user_column=row if no column names the users."
    elif "user" in named:
        taken = quote_all(table.names[at] for role, at in named.items() if role != "user")
        advice += f" If it is a matrix, rename or delete the column {taken}, and give only env.user_column."
    if "user" not in named and "rating" not in named:
        advice += " If it has a row for each item, add only env.item_column=NAME."
    raise UnopError(f"{table.origin} {problem}. {table.hint()} {advice}")


def _doubt_about_order(table: "DataTable") -> str:
    """Return a reason why a table without a header may not hold user, item, rating and time in that order, or ""."""
    words = {name_key(word) for word in re.findall(r"\w+", table.title)}
    if all(words & set(map(name_key, KNOWN_NAMES[role])) for role in ("user", "item")):
        return "a line above the data seems to name the columns"
    (users, user), (items, item) = table.texts(0), table.texts(1)
    if any(is_gap(text) or re.fullmatch(r"-?\d[.,]\d*[1-9]|\d+ \d+", text) for text in (*users, *items)):
        return "the first two columns hold gaps, or numbers that are no ids"
    if (table.kinds(2) < 0).mean() > 0.5 or np.nanmin(table.numbers(2), initial=np.inf) > _LEAST_TIME:
        return "the third column holds no ratings"
    if len(table.names) == 4:
        times = [table.row(row)[3] for row in range(min(len(table), 100))]
        if all(is_gap(text) or ((time := parse_number(text)) and time.value() <= 100) for text in times):
            return "the fourth column holds no times"
    pairs = np.sort(user.astype(int) * len(items) + item)
    if (np.diff(pairs) == 0).sum() > max(2, len(table) / 3):
        return "many rows would rate the same pair again"
    return ""


def latest_rows(
    table: "DataTable", columns: dict[str, int], pair: np.ndarray, rating: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Choose the row of a ratings table that counts for each user and item: the latest, if there are several.

    ``pair`` holds an integer for each row, which encodes its user and item. The result is the distinct integers,
    sorted, and the index of the row chosen for each.
    """
    pair, order = _stable_sort(pair)
    again = pair[1:] == pair[:-1]
    if not again.any():
        return pair, order
    repeated, last = np.append(again, False) | np.append(False, again), np.append(~again, True)
    rows, pairs = order[repeated], pair[repeated]
    names = _CLOCKS if table.has_header else table.names[3:4]
    clocks = (table.find(name, besides=columns.values()) for name in names)
    clock = next((column for column in clocks if column is not None), None)
    if clock == table.find("date") is not None and table.find("time") is not None:
        raise UnopError(f"{table.origin}: the latest of repeated ratings counts, so join date and time in one column")
    choices = []
    for time in [np.zeros(len(rows))] if clock is None else _times(table, clock, rows):
        order[repeated] = rows[np.lexsort((np.where(np.isin(pairs, pairs[np.isnan(time)]), 0, time), pairs))]
        choices.append(order[last])
    if clock is not None and (differs := rating[choices[0]] != rating[choices[-1]]).any():
        problem = f"could have the day or the month first. {_DATE_ADVICE}"
        raise table.error(int(choices[0][differs.argmax()]), clock, problem)
    latest = "the last" if clock is None else f"the latest by {table.quoted(clock)}, or the last where one has no time,"
    count = counted(int(again.sum()), "repeated rating")
    log.warning("%s: left out %s, as in row %d; %s counts.", table.origin, count, table.lines[rows[0]], latest)
    return pair[last], choices[0]


def _stable_sort(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return an array of integers sorted, and the stable order of indices that sorts it.

    Each integer is packed with its index into one number, since sorting those is faster than ``np.argsort``.
    """
    bits = len(keys).bit_length()
    if int(keys.max()).bit_length() + bits > 63:
        return np.sort(keys), np.argsort(keys, kind="stable")
    packed = keys << bits
    packed |= np.arange(len(keys))
    packed.sort()
    return packed >> bits, packed & ((1 << bits) - 1)


def _times(table: "DataTable", clock: int, rows: np.ndarray) -> list[np.ndarray]:
    """Read the times in the column ``clock`` of a ratings table's ``rows``, as numbers that sort in time order.

    Missing times are NaN. The result lists an array for each way to read the dates: two if either the day or the month
    could come first, as in 01/02/2024, and else one.
    """
    import pandas as pd
    from pandas.tseries.api import guess_datetime_format

    rows_read = np.concatenate([rows, np.arange(min(len(table), 1000))])  # other rows may show which comes first
    sample = table.subset(rows_read, clock)
    if sample.kinds(0).sum() >= 0:
        return [sample.numbers(0, ", since the latest of repeated ratings counts")[: len(rows)]]
    texts, index = sample.texts(0)
    dates = pd.Series(texts).mask([is_gap(text) for text in texts])
    first, readings = dates.dropna().iloc[0], []
    is_iso = re.match(r"\d{4}\D", first)
    for dayfirst in (False,) if is_iso else (False, True):
        with warnings.catch_warnings(action="ignore"):
            form = "ISO8601" if is_iso else guess_datetime_format(first, dayfirst) or "mixed"
            readings.append(pd.to_datetime(dates, format=form, dayfirst=dayfirst, errors="coerce", utc=True))
    if not (whole := [reading for reading in readings if reading.count() == dates.count()]):
        row = int((readings[0].isna() & dates.notna()).to_numpy()[index].argmax())
        raise sample.error(row, 0, f"is not a time like the others. {_DATE_ADVICE}")
    return [reading.rank(method="dense").to_numpy()[index[: len(rows)]] for reading in whole]
