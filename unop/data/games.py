"""Reads two-player games from Gambit's .nfg, from matrices in YAML, or from a data frame."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import yaml

from unop.data.cells import name_key, parse_number
from unop.data.files import decode, unpack_file
from unop.data.loading import load
from unop.data.nfg import NO_COMMAS, payoff, read_nfg
from unop.data.sources import Location, Source, check_kind, locate, log_read
from unop.data.wording import quote, quote_all, span
from unop.errors import UnopError

MAX_PROFILES = 1_000_000
MAX_YAML = 100_000_000
_MAX_DEPTH = 100
_PLAYERS = ("user", "optimizer")
_FORM = "the keys user and optimizer, each a list of rows such as [[1, 0], [0, 1]]"


def read_game(source: Source, data_dir: Location | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Return the user's and the optimizer's payoffs, each (user actions, optimizer actions).

    In a Gambit file the user is the first player. A data frame has a row for each pair of actions, with the columns
    ``user_action`` and ``optimizer_action``, and the payoffs in ``user`` and ``optimizer``. Its actions are numbered in
    order of first appearance.
    """
    check_kind(source, "game")
    if isinstance(source, str | os.PathLike):
        origin, data = next(iter(unpack_file(locate(source, data_dir)[0]).items()))
        user, optimizer = _from_text(origin, decode(origin, data))
    else:
        origin, user, optimizer = _from_frame(source)
    payoffs = f"the user's payoffs {span(user)} and the optimizer's {span(optimizer)}"
    log_read(
        source, origin, f"read a {len(user)} x {user.shape[1]} game, a row for each action of the user, with {payoffs}"
    )
    return user, optimizer


def _from_text(origin: str, text: str) -> tuple[np.ndarray, np.ndarray]:
    if text.lstrip().startswith("EFG"):
        raise UnopError(f"{origin} is a game in extensive form; export it from Gambit in strategic form, as .nfg")
    if text.lstrip()[:4].upper().rstrip() == "NFG" or origin.lower().endswith(".nfg"):
        return read_nfg(origin, text, MAX_PROFILES)
    return game_from_matrices(_parse_yaml(origin, text), origin)


def _from_frame(source: Source) -> tuple[str, np.ndarray, np.ndarray]:
    """Read a game from a data frame, and return the frame's name for messages and the two payoff matrices."""
    table = load(source, None, ())
    needed = ("user_action", "optimizer_action", *_PLAYERS)
    if any(table.find(name) is None for name in needed):
        raise UnopError(f"{table.origin} is no game: it needs the columns {quote_all(needed)}. {table.hint()}")
    (actions, row), (replies, column) = (table.texts(table.require(name)) for name in needed[:2])
    if not len(table) == len(actions) * len(replies) == len(np.unique(row * len(replies) + column)) <= MAX_PROFILES:
        pairs = f"{len(actions):,} x {len(replies):,} pairs of actions"
        raise UnopError(f"{table.origin} needs one row for each of its {pairs}, and at most {MAX_PROFILES:,}")
    matrices = np.empty((2, len(actions), len(replies)))
    matrices[:, row, column] = [table.complete_numbers(table.require(player)) for player in _PLAYERS]
    return table.origin, matrices[0], matrices[1]


def game_from_matrices(mapping: object, origin: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the user's and the optimizer's payoff matrices from a mapping with the keys ``user`` and ``optimizer``.

    ``origin`` is the name by which errors refer to the mapping.
    """
    if not isinstance(mapping, Mapping):
        raise UnopError(f"{origin} is not a game: it needs {_FORM}")
    matrices = []
    for player in _PLAYERS:
        keys = [key for key in mapping if _player(key) == player]
        if len(keys) != 1:
            raise UnopError(f"{origin} needs {_FORM}, once each. It has {quote_all(map(str, mapping)) or 'no keys'}.")
        matrices.append(mapping[keys[0]])
    axes = [[list(axis) for axis in matrix.axes] for matrix in matrices if hasattr(matrix, "axes")]
    if len(axes) == 2 and axes[0] != axes[1]:
        raise UnopError(f"{origin}: the two data frames need the same rows and the same columns, in the same order")
    rows = (matrix.to_numpy() if hasattr(matrix, "to_numpy") else matrix for matrix in matrices)
    user, optimizer = (_matrix(each, f"{origin}, {player}") for player, each in zip(_PLAYERS, rows, strict=True))
    if user.shape != optimizer.shape:
        sizes = "user is {} x {} but optimizer is {} x {}".format(*user.shape, *optimizer.shape)
        raise UnopError(f"{origin}: {sizes}. In both, a row is one of the user's actions.")
    return user, optimizer


def _player(key: object) -> str:
    return name_key(str(key)).replace("optimiser", "optimizer")


def _parse_yaml(origin: str, text: str) -> object:
    """Parse a game's YAML, with scalars as text: YAML would read ``010`` as 8, ``1:30`` as 90 and ``no`` as false."""
    if len(text) > MAX_YAML:
        raise UnopError(f"{origin} is over the limit of {MAX_YAML // 10**6} MB for a game in YAML")
    try:
        loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
        text = text.replace("\xa0", " ").expandtabs(4)
        _check_size(origin, yaml.parse(text, loader))
        root = yaml.compose(text, loader)
        if isinstance(root, yaml.MappingNode):
            seen: list[object] = []
            for key, _ in root.value:
                if key.value in seen:
                    raise UnopError(f"{origin}, line {key.start_mark.line + 1}: {key.value} is given twice")
                seen.append(key.value)
            matrices = [node for key, node in root.value if _player(key.value) in _PLAYERS and node.id == "sequence"]
            _check_commas(origin, list({row: 0 for node in matrices for row in node.value if row.id == "sequence"}))
        return root and loader("").construct_document(root)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f", line {mark.line + 1}, column {mark.column + 1}" if mark else ""
        problem = getattr(error, "problem", None) or getattr(error, "reason", "too deeply nested")
        raise UnopError(f"{origin}{place}: not valid YAML ({problem}). A game needs {_FORM}.") from None


def _check_size(origin: str, events: Iterable[Any]) -> None:
    """Refuse a game's YAML that is too large or too deeply nested, before its payoffs are loaded into memory."""
    depth = values = in_entry = 0
    for event in events:
        if type(event) is yaml.ScalarEvent:
            in_entry = in_entry + 1 if depth > 1 else 0
            values += 1
        elif isinstance(event, yaml.CollectionStartEvent):
            depth, values = depth + 1, values + 1
        elif isinstance(event, yaml.CollectionEndEvent):
            depth -= 1
        if depth > _MAX_DEPTH:
            raise UnopError(f"{origin} is nested too deeply; it needs {_FORM}")
        if in_entry > MAX_PROFILES or values > 5 * MAX_PROFILES:
            raise UnopError(f"{origin}, line {event.start_mark.line + 1}: over the limit of {MAX_PROFILES:,} payoffs")


def _check_commas(origin: str, rows: list[Any]) -> None:
    """Raise an error if a game's YAML may have split a payoff such as ``3,000`` or ``0,5`` into two at its comma.

    There are two signs of this. One is a needless leading 0 after a comma, as in ``[3,000]``. The other is a matrix
    such as ``[[0,5, 1], [2, 3]]``, whose rows are equally long if only a comma with a space after it separates payoffs.
    """
    spaced, joined = [], []
    for row in rows:
        cells: list[str] = []
        end: Any = None
        for cell in (cell for cell in row.value if cell.id == "scalar"):
            tight = end and (cell.start_mark.line, cell.start_mark.column - 1) == (end.line, end.column)
            cells.append(f"{cells.pop()},{cell.value}" if tight and not cell.style else cell.value)
            end = cell.end_mark
        spaced.append(len(cells))
        joined += [(row.start_mark.line + 1, text) for text in cells if "," in text]
    whole = len(set(spaced)) == 1 and spaced[0] > 1 and all(parse_number(text) for _, text in joined)
    for line, text in joined:
        if whole or (padded := re.search(r"(?<![^,])-?([1-9]\d*|0),0\d+", text)):
            raise UnopError(
                f"{origin}, line {line}: {quote(text if whole or not padded else padded[0])} could be one payoff or "
                f"two. {NO_COMMAS}, and put a space after each comma between payoffs."
            )


def _is_list(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0 and len(value) > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes) and len(value) > 0


def _matrix(rows: Any, origin: str) -> np.ndarray:
    """Convert a list of rows of payoffs to an array, or raise an error that names the faulty row or cell."""
    if not _is_list(rows) or not all(map(_is_list, rows)):
        raise UnopError(f"{origin}: expected a list of rows, such as [[1, 0], [0, 1]]")
    if len(rows) * len(rows[0]) > MAX_PROFILES:
        raise UnopError(f"{origin} is over the limit of {MAX_PROFILES:,} payoffs")
    matrix = np.empty((len(rows), len(rows[0])))
    for row, cells in enumerate(rows):
        if len(cells) != len(rows[0]):
            raise UnopError(f"{origin}, row {row + 1}: {len(cells)} payoffs where row 1 has {len(rows[0])}")
        for column, cell in enumerate(cells):
            text = "a list" if _is_list(cell) or isinstance(cell, Mapping) else str(cell)
            if (value := payoff(text)) is None:
                problem = "is not a finite number" + (f". {NO_COMMAS}." if re.search(r"\d[,;' ]+\d", text) else "")
                raise UnopError(f"{origin}, row {row + 1}, column {column + 1}: {quote(text)} {problem}")
            matrix[row, column] = value
    return matrix
