"""Defines the result of a simulation, and joins the results of its batches of units."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from unop.arrays import Array
from unop.draws import GROUPS
from unop.errors import UnopError

_PACK_EVERY = 1000
"""How many batches' results may pile up before they are merged into one, since many tiny arrays waste memory."""
Row = dict[str, Any]


def to_columns(rows: Sequence[Row]) -> dict[str, list[Any]]:
    """Turn rows into columns of one type each, with None in the gaps. A column of mixed types becomes text."""
    columns = {name: [row.get(name) for row in rows] for name in dict.fromkeys(name for row in rows for name in row)}
    for name, values in columns.items():
        if len(kinds := set(map(type, values)) - {type(None)}) > 1:
            convert: Any = float if kinds == {int, float} else json.dumps
            columns[name] = [value if isinstance(value, str | None) else convert(value) for value in values]
    return columns


def trace_columns(groups: Array, sizes: Array, rounds: Array, means: dict[str, Array]) -> dict[str, Array]:
    """Lay out the metrics' curves over rounds as the columns of a table, with a row for each group of units and round.

    Each array of ``means`` is ``(groups, rounds)``. The table becomes ``Result.traces``. The group's columns have a dot
    in their names, which no metric has.
    """
    if not len(groups):
        return {}
    return {
        "group.index": groups.repeat(len(rounds)),
        "group.size": sizes.repeat(len(rounds)),
        "round": np.tile(rounds, len(groups)),
        **{name: values.ravel() for name, values in means.items()},
    }


class _TraceSums:
    """Combines ``Result.traces``, the metrics' curves over rounds for each group of units, across a run's batches."""

    def __init__(self) -> None:
        self._sizes, self._rounds, self._sums = np.zeros(GROUPS, int), np.zeros(0, int), dict[str, Array]()

    def add(self, traces: dict[str, Array]) -> None:
        if not traces:
            return
        count = len(np.unique(traces["group.index"]))
        tables = {name: values.reshape(count, -1) for name, values in traces.items()}
        groups, sizes = tables.pop("group.index")[:, 0], tables.pop("group.size")[:, 0]
        self._rounds = tables.pop("round")[0]
        self._sizes[groups] += sizes
        for name, means in tables.items():
            self._sums.setdefault(name, np.zeros((GROUPS, len(self._rounds))))[groups] += means * sizes[:, None]

    def columns(self) -> dict[str, Array]:
        groups = np.flatnonzero(self._sizes)
        means = {name: sums[groups] / self._sizes[groups, None] for name, sums in self._sums.items()}
        return trace_columns(groups, self._sizes[groups], self._rounds, means)


@dataclass
class Result:
    """Holds what a simulation gives back: each unit's metrics and description, and the curves over rounds.

    ``metrics`` has an array for each metric, and ``instance`` one for each thing that describes a unit, such as
    ``value``. Those arrays and ``units`` are ``(units,)``, and NaN marks an undefined metric. ``curves`` are averaged
    into at most 1,000 points.
    """

    units: Array
    metrics: dict[str, Array]
    instance: dict[str, Array] = field(default_factory=dict)
    curves: dict[str, Array] = field(default_factory=dict)
    """Each metric's mean over the units, as a curve over the rounds.

    A point of a curve may average several rounds. The key ``round`` gives the last round of each point.
    """
    traces: dict[str, Array] = field(default_factory=dict)
    """The metrics' curves over rounds in each of up to 40 groups of units, as the columns of a table.

    Its columns are ``group.index``, ``group.size``, ``round`` and the metrics.
    """
    records: list[Row] = field(default_factory=list)
    """The rows that agents and bandits gave to ``self.record``, with ``unit``, ``round`` and the player, ``part``."""
    rounds: list[Row] = field(default_factory=list)
    """A row for each round of each unit. Only a run with an external player has them, as it cannot be repeated."""

    def means(self) -> dict[str, float]:
        """Return each metric's mean over the units where it is defined."""
        defined = {name: values[~np.isnan(values)] for name, values in self.metrics.items()}
        return {name: float(values.mean()) for name, values in defined.items() if values.size}

    @classmethod
    def join(cls, chunks: Iterable["Result"]) -> "Result":
        """Join the results of several batches of units into one, in the order of the units."""
        parts, curves, traces, packed = [], dict[str, Array](), _TraceSums(), 0
        for chunk in chunks:
            for name, curve in chunk.curves.items():
                curves[name] = curves.get(name, 0) + curve * len(chunk.units)
            traces.add(chunk.traces)
            chunk.curves, chunk.traces = {}, {}
            parts.append(chunk)
            if len(parts) - packed == _PACK_EVERY:
                parts[packed:] = [cls.packed(parts[packed:])]
                packed += 1
        whole = cls.packed(parts)
        order = np.argsort(whole.units)
        for table in (whole.metrics, whole.instance):
            for name, values in table.items():
                table[name] = values[order].astype(float if table is whole.metrics else values.dtype, copy=False)
        return cls(
            whole.units[order],
            {name: values for name, values in whole.metrics.items() if not np.isnan(values).all()},
            whole.instance,
            {name: curve / len(order) for name, curve in curves.items() if not np.isnan(curve).all()},
            traces.columns(),
            *(sorted(table, key=lambda row: row["unit"]) for table in (whole.records, whole.rounds)),
        )

    @classmethod
    def packed(cls, parts: list["Result"]) -> "Result":
        """Concatenate the results of several batches of units into one, leaving out the curves over rounds.

        The arrays are removed from ``parts`` along the way, so that none is held in memory twice.
        """

        def columns(tables: list[dict[str, Array]]) -> dict[str, Array]:
            if uneven := {name for table in tables for name in table.keys() ^ tables[0].keys()}:
                raise UnopError(
                    f"the env gives {min(uneven)} for some batches of units only; give it for all, "
                    "with NaN where it is undefined"
                )
            return {name: np.concatenate([table.pop(name) for table in tables]) for name in list(tables[0])}

        units = np.concatenate([part.units for part in parts])
        return cls(
            units,
            columns([part.metrics for part in parts]),
            columns([part.instance for part in parts]),
            records=[row for part in parts for row in part.records],
            rounds=[row for part in parts for row in part.rounds],
        )
