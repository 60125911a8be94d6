"""Which columns of a table of ratings hold the user, the item, the rating and the time."""

import re
from collections.abc import Callable

import numpy as np

from unop.data.tables.cells import is_gap, number
from unop.data.tables.identifiers import is_identifier, named_as_identifier
from unop.data.tables.table import Table
from unop.data.tables.text import listed, name_key, shown
from unop.errors import UnopError


def _with_ids(*nouns: str) -> tuple[str, ...]:
    return tuple(f"{noun}{ending}" for ending in (" id", "", " name") for noun in nouns)


ROLES = {
    "user": (*_with_ids("user", "customer", "reviewer", "rater", "member"), "uid"),
    "item": (*_with_ids("item", "movie", "product", "book", "joke", "film", "song"), "iid", "isbn", "asin", "title"),
    "rating": ("rating", "ratings", "stars", "score", "book rating", "overall"),
}
CLOCKS = ("timestamp", "time", "unix review time", "datetime", "date", "created at", "rated at")


def remedy(*roles: str) -> str:
    keys = " ".join(f"env.{role}_column=NAME" for role in roles or ROLES)
    return f"Name the {'column' if len(roles) == 1 else 'columns'} with {keys}"


def _missing(table: Table, what: str, *roles: str, advice: str = "") -> UnopError:
    columns = f"its columns are {listed(table.names)}{'' if any(table.named) else ' (it has no header row)'}"
    if "rating" in roles and len(roles) > 1 and not advice:
        columns += ", and it is no user x item matrix, with a row for each user and all cells on one scale"
    arguments = ", ".join(f"{role}=" for role in roles)
    ask = f"{advice} If each row is a rating, n{remedy(*roles)[1:]}" if advice else remedy(*roles)
    return UnopError(f"{table.origin} has no {what}: {columns}. {ask} (in Python, {arguments}).")


def named_columns(table: Table, given: dict[str, str]) -> dict[str, int]:
    """The column of each role that the caller names, or else the header."""
    found: dict[str, int] = {}
    for role in (*given, *(role for role in ROLES if role not in given)):
        column = table.find(given[role]) if role in given else table.find(*ROLES[role], besides=found.values())
        if column is None and role in given:
            raise _missing(table, f"column {shown(given[role])}", role)
        if column in found.values():
            raise UnopError(f"{table.origin}: the column {shown(given[role])} is named for two roles. {remedy()}.")
        if column is not None:
            found[role] = column
    return found


def all_columns(
    table: Table, named: dict[str, int], given: dict[str, str], advice: Callable[[], str]
) -> tuple[dict[str, int], set[str]]:
    """The column of every role, and the roles that were guessed: by their order, or as the only id left. If one is
    missing, ``advice`` may know how the table would be a matrix."""
    missing = [role for role in ROLES if role not in named]
    spare = [column for column in range(len(table.names)) if column not in named.values()]
    ids = [column for column in spare if named_as_identifier(table.names[column], of_rows=False)]
    found = dict(named)
    if not any(table.named) and len(table.names) >= 3 and (len(table.names) <= 4 or "rating" in given):
        found |= zip(missing, spare, strict=False)
    elif missing in (["user"], ["item"]):
        recurring = [column for column in ids if len(spare) == 1 or table.distinct(column) < len(table)]
        found |= zip(missing, recurring if len(recurring) == 1 else (), strict=False)
    if len(found) < len(ROLES):
        raise _missing(table, f"{missing[0]} column", *missing, advice=advice())
    guessed, (user, item, rating) = set(missing), (found[role] for role in ROLES)

    if "rating" not in given and _is_time(table, rating):
        problem = f"looks like a timestamp, so column {rating + 1} cannot be the rating."
        raise table.error(0, rating, f"{problem} {remedy('rating')}; the columns are {listed(table.names)}.")
    for role in ("user", "item"):
        if role in guessed and not any(table.named) and (reason := _no_ids(table, found[role], role, len(spare) > 3)):
            place = f"column {found[role] + 1}" if found[role] else "first column"
            raise UnopError(
                f"{table.origin} has no header, and its {place} cannot be the {role}, since {reason}. {remedy()}, "
                "where NAME is column1, column2 and so on. A user x item matrix of so few items needs a header."
            )
    if "item" not in given and name_key(table.names[item]) == "title":
        guessed.add("item")
        for rival in (column for column in ids if column != user and _is_rated(table, user, column, item)):
            names = listed((table.names[rival], table.names[item]), joint=" or ")
            raise UnopError(f"{table.origin}: the item could be {names}. {remedy('item')}.")
    return found, guessed


def _no_ids(table: Table, column: int, role: str, fourth: bool) -> str:
    """Why a column that only its place makes the user or the item is not; empty if it may be."""
    texts, _ = table.texts(column)
    if all(re.fullmatch(r"\d([.,][05])?", text) or is_gap(text) for text in texts):
        return "it holds half stars" if any(text[1:] in (".5", ",5") for text in texts) else ""
    if not len(texts) == len(table) >= 20:
        return ""
    timed = fourth and _is_time(table, column) and not _is_time(table, 3)
    return "no entry repeats" if timed or (role == "user" and is_identifier(table, column)) else ""


def _is_time(table: Table, column: int) -> bool:
    """A date written as 20240131 is above 19 million, and so is a count of seconds since 1970."""
    read = (number(text) for text in table.texts(column)[0] if not is_gap(text))
    return all(cell and cell.value() > 19e6 for cell in read) and bool(table.kinds(column).any())


def _is_rated(table: Table, user: int, column: int, title: int) -> bool:
    """Whether a column of ids may be the item, and the title that of a review. It is not, if the title is its name or
    it is a class of titles; it is, if users share its entries and each has an entry about once."""
    own, titles, both = table.distinct(column), table.distinct(title), table.distinct(column, title)
    if both == own or both == titles < len(table):
        return False
    return own < table.distinct(user, column) >= 0.9 * table.distinct(user, title)


def times(table: Table, taken: dict[str, int]) -> tuple[np.ndarray, str]:
    """(rows,) numbers that rise with the time of a rating, NaN where it has none, and what they come from."""
    clock = table.find(*CLOCKS if any(table.named) else table.names[:4], besides=taken.values())
    unknown = np.zeros(len(table)), "the last in the file"
    if clock is None:
        return unknown
    source = f"the latest by {shown(table.names[clock])}"
    if table.wholes(clock) is not None or (numeric := table.kinds(clock) > 0).all():
        return table.numbers(clock), source
    texts, index = table.texts(clock)
    dated = np.array([text[:4].isdigit() and text[4:5] == text[7:8] == "-" for text in texts])[index]
    if not dated.all() and not (dated | numeric).any():
        return unknown
    time = np.full(len(table), np.nan)
    if dated.sum() >= numeric.sum():
        time[dated] = np.argsort(np.argsort(texts))[index[dated]]
        return time, source
    try:
        time[numeric] = table.only(numeric).numbers(clock)
    except UnopError:
        return unknown
    return time, source
