"""What happened in a chunk, beyond its means: what the players recorded and, if asked for, a row for each round."""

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

PLACE = ("unit", "round", "part")
"""The columns that say where a record was made."""
MOST_CELLS = 5_000_000
"""The limit of a replay, in rounds times columns. Each cell takes about 200 bytes."""


def for_each_unit(context: Mapping[str, Any], units: int) -> list[dict[str, Any]]:
    """An offer's context as plain Python. An array or a list has an entry for each unit; one value is shown to all."""
    shown: list[dict[str, Any]] = [{} for _ in range(units)]
    for name, value in context.items():
        values = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        if not isinstance(values, list):
            values = [values] * units
        elif len(values) != units:
            raise BrokenRule(f"the context {name} has {len(values)} entries, and must have one for each unit, {units}")
        for own, entry in zip(shown, values, strict=False):
            own[name] = entry
    return shown


def _cell(value: Any) -> Any:
    """A number, a truth value, None or text. Anything else is written as JSON, as it is at this moment."""

    def plain(item: Any) -> Any:
        if isinstance(item, BaseModel):  # as the replies of many clients are
            return item.model_dump()
        return item.tolist() if isinstance(item, np.ndarray | np.generic) else str(item)

    value = value.item() if isinstance(value, np.generic) else value
    if value is None or type(value) in (bool, float) or (type(value) is int and abs(value) < 2**63):
        return value
    try:
        text = value if isinstance(value, str) else json.dumps(value, default=plain, ensure_ascii=False)
    except (TypeError, ValueError):  # keys that JSON lacks, or a circle
        text = repr(value)
    return text.encode(errors="backslashreplace").decode()


def _beside(row: Row, more: Mapping[str, Any], suffix: str) -> Row:
    return row | {name + suffix * (name in row): value for name, value in more.items()}


class Clock:
    """The round in hand of some players; 0 before the first."""

    step = 0


class Record:
    """The ``record`` of one unit's agent or bandit: each call keeps a row of named values."""

    def __init__(self, unit: int, part: str, clock: Clock) -> None:
        self.unit, self.part, self.clock, self.rows = unit, part, clock, list[Row]()

    def __call__(self, /, **values: Any) -> None:
        place = dict(zip(PLACE, (self.unit, self.clock.step, self.part), strict=True))
        self.rows.append(_beside(place, {name: _cell(value) for name, value in values.items()}, "_recorded"))


class Transcript:
    """Listens to one call of an env's ``play``. It keeps the rounds only if it is ``full``."""

    def __init__(self, full: bool) -> None:
        self.full = full
        self.context: Mapping[str, Any] = {}
        """That of the offer in hand."""
        self.horizon = 0
        """How many rounds are to come in a replay, which is refused at the first if they would not fit."""
        self._records: dict[int, Sequence[Record]] = {}
        self._rounds: list[Row] = []
        self._loop, self._step, self._scored = 1, 0, set[str]()

    def follow(self, records: Sequence[Record]) -> None:
        """Take in what these players record. Saying so again changes nothing."""
        self._records[id(records)] = records

    def add(self, step: int, units: Array, counts: bool, choice: Any, metrics: Mapping[str, Array]) -> None:
        """A round of these units. It ``counts`` towards the means if it is past the burn-in."""
        self._loop, self._step = self._loop + (step <= self._step), step
        columns = {"action": choice.action} if choice else {}
        for name, table in (("utility", choice.utilities), ("probability", choice.mixture)) if choice else ():
            columns |= {} if table is None else {f"{name}_{action}": own for action, own in enumerate(table.T)}
        if self.horizon > (most := MOST_CELLS // (len(units) * (4 + len(self.context) + len(columns) + len(metrics)))):
            raise UnopError(
                f"a replay keeps every round, and {self.horizon:,} rounds are past its limit of {MOST_CELLS:,} cells. "
                f"Add env.horizon={most}, or less."
            )
        self._scored |= metrics.keys()
        each = (for_each_unit(table, len(units)) for table in (self.context, columns, metrics))
        for unit, shown, chosen, scores in zip(units.tolist(), *each, strict=True):
            place = {"unit": unit, "loop": self._loop, "round": step, "burn_in": not counts}
            played = _beside(place | chosen, scores, "_metric")
            shown = {name + "_shown" * (name in played): _cell(value) for name, value in shown.items()}
            self._rounds.append(place | shown | played)

    def records(self) -> list[Row]:
        """By unit and round."""
        rows = (row for records in self._records.values() for record in records for row in record.rows)
        return sorted(rows, key=lambda row: (row["unit"], row["round"]))

    def rounds(self, result: Result | None = None) -> list[Row]:
        """A row for each unit and round, with its records, and with what the ``result`` has of its unit as a whole."""
        recorded: dict[tuple[int, int], dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
        for record in self.records():
            for name in (name for name in record if name not in PLACE):
                recorded[record["unit"], max(record["round"], 1)][name].append(record[name])
        whole: dict[int, Row] = defaultdict(dict)
        if result is not None:
            columns = result.instance | result.metrics
            columns = {name: np.asarray(columns[name]) for name in columns if name not in {"unit", *self._scored}}
            whole.update(zip(result.units.tolist(), for_each_unit(columns, len(result.units)), strict=True))
        rows = []
        for row in sorted(self._rounds, key=lambda row: row["unit"]):
            own = recorded.get((row["unit"], row["round"]), {})
            row = {name: value for name, value in row.items() if name != "loop" or self._loop > 1}
            row = _beside(row, {name: _cell(value) for name, value in whole[row["unit"]].items()}, "_of_unit")
            joined = {name: _cell(values) if len(values) > 1 else values[0] for name, values in own.items()}
            full = _beside(row, joined, "_recorded")
            first = [
                *itertools.takewhile(lambda name: name != "utility_0", row),
                *list(full)[len(row) :],
                "surplus",
                "V_O",
            ]
            rows.append({name: full[name] for name in first if name in full} | full)
        return rows


_current: ContextVar[Transcript | None] = ContextVar("transcript", default=None)


def current() -> Transcript | None:
    """The transcript of the chunk in hand, if one is kept."""
    return _current.get()


def listening(transcript: Transcript) -> AbstractContextManager[None]:
    """Keep this transcript of what is played inside."""
    return progress.holding(_current, transcript)
