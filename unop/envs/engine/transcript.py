"""Keeps the details of a simulation: what agents and bandits record and, on request, a row for each round."""

import itertools
import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import Any

import numpy as np
from pydantic import BaseModel

from unop.arrays import Array
from unop.envs import progress
from unop.envs.engine.answers import BrokenRule
from unop.envs.engine.result import Result, Row
from unop.errors import UnopError

KEY_COLUMNS = ("unit", "round", "part")
"""The columns that say for which unit, in which round and by which player a row was given to ``self.record``."""
MOST_CELLS = 5_000_000
"""The size limit of a replay's table, in rounds times columns. Each cell takes about 200 bytes."""


def for_each_unit(context: Mapping[str, Any], units: int) -> list[dict[str, Any]]:
    """Split a mapping of names to values into a dict for each unit.

    An array or a list must have one entry per unit, and is dealt out among them. Any other value goes to every unit.
    """
    rows: list[dict[str, Any]] = [{} for _ in range(units)]
    for name, value in context.items():
        values = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        if not isinstance(values, list):
            values = [values] * units
        elif len(values) != units:
            raise BrokenRule(f"the context {name} has {len(values)} entries, and must have one for each unit, {units}")
        for row, entry in zip(rows, values, strict=False):
            row[name] = entry
    return rows


def _cell(value: Any) -> Any:
    """Convert a recorded value for a table's cell: keep a number, a bool, None or text, and turn the rest into JSON."""

    def plain(item: Any) -> Any:
        if isinstance(item, BaseModel):  # many API clients reply with such models
            return item.model_dump()
        return item.tolist() if isinstance(item, np.ndarray | np.generic) else str(item)

    value = value.item() if isinstance(value, np.generic) else value
    if value is None or type(value) in (bool, float) or (type(value) is int and abs(value) < 2**63):
        return value
    try:
        text = value if isinstance(value, str) else json.dumps(value, default=plain, ensure_ascii=False)
    except (TypeError, ValueError):  # keys that JSON cannot hold, or a circular reference
        text = repr(value)
    return text.encode(errors="backslashreplace").decode()


def _merged(row: Row, more: Mapping[str, Any], suffix: str) -> Row:
    """Return a table's row with the columns ``more`` added. A column whose name is taken gets ``suffix`` appended."""
    return row | {name + suffix if name in row else name: value for name, value in more.items()}


class Clock:
    """Holds the current round's number, to stamp the rows that agents and bandits record. It is 0 before the first."""

    step = 0


class RowRecorder:
    """Serves as ``self.record`` of one unit's agent or bandit: each call keeps a row of named values."""

    def __init__(self, unit: int, part: str, clock: Clock) -> None:
        self.unit, self.part, self.clock, self.rows = unit, part, clock, list[Row]()

    def __call__(self, /, **values: Any) -> None:
        keys = dict(zip(KEY_COLUMNS, (self.unit, self.clock.step, self.part), strict=True))
        self.rows.append(_merged(keys, {name: _cell(value) for name, value in values.items()}, "_recorded"))


class Transcript:
    """Collects the rows that agents and bandits record as a batch plays and, if ``full``, a row for every round."""

    def __init__(self, full: bool) -> None:
        self.full = full
        self.context: Mapping[str, Any] = {}
        """What the users are shown in this round besides the utilities, such as a price, by name."""
        self.horizon = 0
        """The number of rounds in a replay, which is refused in its first round if they would not all fit."""
        self._recorders: dict[int, Sequence[RowRecorder]] = {}
        self._rounds: list[Row] = []
        self._loop, self._step, self._scored = 1, 0, set[str]()

    def follow(self, recorders: Sequence[RowRecorder]) -> None:
        """Add to the transcript whatever agents or bandits write to these ``recorders``, their ``self.record`` objects.

        Passing the same list a second time has no effect.
        """
        self._recorders[id(recorders)] = recorders

    def add(self, step: int, units: Array, counts: bool, choice: Any, metrics: Mapping[str, Array]) -> None:
        """Add a row for each unit, with the user's choice and the metrics of round ``step``.

        ``counts`` is true once the burn-in is over, so that the round counts towards the means.
        """
        self._loop, self._step = self._loop + (step <= self._step), step
        columns = {}
        if choice:
            columns["action"] = choice.action
            columns |= {f"utility_{action}": column for action, column in enumerate(choice.utilities.T)}
            if choice.mixture is not None:
                columns |= {f"probability_{action}": column for action, column in enumerate(choice.mixture.T)}
        if self.horizon > (most := MOST_CELLS // (len(units) * (4 + len(self.context) + len(columns) + len(metrics)))):
            raise UnopError(
                f"a replay keeps every round, and {self.horizon:,} rounds are past its limit of {MOST_CELLS:,} cells. "
                f"Add env.horizon={most}, or less."
            )
        self._scored |= metrics.keys()
        each = (for_each_unit(table, len(units)) for table in (self.context, columns, metrics))
        for unit, shown, chosen, scores in zip(units.tolist(), *each, strict=True):
            keys = {"unit": unit, "loop": self._loop, "round": step, "burn_in": not counts}
            played = _merged(keys | chosen, scores, "_metric")
            shown = {f"{name}_shown" if name in played else name: _cell(value) for name, value in shown.items()}
            self._rounds.append(keys | shown | played)

    def records(self) -> list[Row]:
        """Return the rows that agents and bandits gave to ``self.record``, sorted by unit and round."""
        rows = (row for group in self._recorders.values() for recorder in group for row in recorder.rows)
        return sorted(rows, key=lambda row: (row["unit"], row["round"]))

    def rounds(self, result: Result | None = None) -> list[Row]:
        """Return the table of the rounds played, with a row for each unit and round.

        A row has the user's choice, the round's metrics, and what the players gave to ``self.record``. If ``result`` is
        given, the row also has what describes the unit as a whole, such as a buyer's value.
        """
        recorded: dict[tuple[int, int], dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
        for record in self.records():
            for name, value in record.items():
                if name not in KEY_COLUMNS:
                    recorded[record["unit"], max(record["round"], 1)][name].append(value)
        of_unit: dict[int, Row] = defaultdict(dict)
        if result is not None:
            columns = result.instance | result.metrics
            columns = {name: np.asarray(columns[name]) for name in columns if name not in {"unit", *self._scored}}
            of_unit.update(zip(result.units.tolist(), for_each_unit(columns, len(result.units)), strict=True))
        rows = []
        for row in sorted(self._rounds, key=lambda row: row["unit"]):
            of_round = recorded.get((row["unit"], row["round"]), {})
            row = {name: value for name, value in row.items() if name != "loop" or self._loop > 1}
            row = _merged(row, {name: _cell(value) for name, value in of_unit[row["unit"]].items()}, "_of_unit")
            joined = {name: _cell(values) if len(values) > 1 else values[0] for name, values in of_round.items()}
            full = _merged(row, joined, "_recorded")
            before_utilities = itertools.takewhile(lambda name: name != "utility_0", row)
            first = [*before_utilities, *list(full)[len(row) :], "surplus", "V_O"]
            rows.append({name: full[name] for name in first if name in full} | full)
        return rows


_current: ContextVar[Transcript | None] = ContextVar("transcript", default=None)


def current() -> Transcript | None:
    """Return the record of the rounds now being played, or None if none is kept."""
    return _current.get()


def transcribing(transcript: Transcript) -> AbstractContextManager[None]:
    """Record the rounds that are played inside the ``with`` block in ``transcript``."""
    return progress.holding(_current, transcript)
