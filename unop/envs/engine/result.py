"""What a simulation gives back."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from unop.arrays import Array
from unop.errors import UnopError

_LOOSE_PARTS = 1000
"""So many chunks are packed into one, since a tiny array costs many times its numbers."""
Row = dict[str, Any]


def to_columns(rows: Sequence[Row]) -> dict[str, list[Any]]:
    """Rows as columns of one type each, with None in the gaps. A column of mixed types becomes text."""
    columns = {name: [row.get(name) for row in rows] for name in dict.fromkeys(name for row in rows for name in row)}
    for name, values in columns.items():
        if len(kinds := set(map(type, values)) - {type(None)}) > 1:
            convert: Any = float if kinds == {int, float} else json.dumps
            columns[name] = [value if isinstance(value, str | None) else convert(value) for value in values]
    return columns


@dataclass
class Result:
    """``units`` and the columns of ``instance`` and ``metrics`` are ``(units,)``. NaN marks an undefined metric.

    ``metrics`` has an array for each metric, and ``instance`` one for each thing that describes a unit, such as
    ``value``. ``curves`` are averaged into at most 1,000 points.
    """

    units: Array
    metrics: dict[str, Array]
    instance: dict[str, Array] = field(default_factory=dict)
    curves: dict[str, Array] = field(default_factory=dict)
    """Means over units, ``(points,)``; the key ``round`` gives the last round of each point."""
    traces: dict[str, Array] = field(default_factory=dict)
    """A coarse curve for each of some units, as columns: ``unit``, a window's last ``round``, and the metrics."""
    records: list[Row] = field(default_factory=list)
    """What agents and bandits gave to ``self.record``, with its ``unit``, ``round`` and ``part``."""
    rounds: list[Row] = field(default_factory=list)
    """Each round of each unit. Only a run with an external player has them, since it cannot be played again."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        """One that an earlier version pickled lacks the later fields."""
        vars(self).update(vars(Result(state["units"], {})) | state)

    def means(self) -> dict[str, float]:
        """Each metric's mean over the units where it is defined."""
        defined = {name: values[~np.isnan(values)] for name, values in self.metrics.items()}
        return {name: float(values.mean()) for name, values in defined.items() if values.size}

    @classmethod
    def join(cls, chunks: Iterable["Result"]) -> "Result":
        """The results of several chunks as one, in the order of the units."""
        parts, curves, packed = [], dict[str, Array](), 0
        for chunk in chunks:
            for name, curve in chunk.curves.items():
                curves[name] = curves.get(name, 0) + curve * len(chunk.units)
            chunk.curves = {}
            parts.append(chunk)
            if len(parts) - packed == _LOOSE_PARTS:
                parts[packed:] = [cls.packed(parts[packed:])]
                packed += 1
        whole = cls.packed(parts)
        order = np.argsort(whole.units)
        for table in (whole.metrics, whole.instance):
            for name, values in table.items():
                table[name] = values[order].astype(float if table is whole.metrics else values.dtype, copy=False)
        rows = np.argsort(whole.traces.get("unit", []), kind="stable")
        return cls(
            whole.units[order],
            {name: values for name, values in whole.metrics.items() if not np.isnan(values).all()},
            whole.instance,
            {name: curve / len(order) for name, curve in curves.items() if not np.isnan(curve).all()},
            {name: values[rows] for name, values in whole.traces.items()},
            *(sorted(table, key=lambda row: row["unit"]) for table in (whole.records, whole.rounds)),
        )

    @classmethod
    def packed(cls, parts: list["Result"]) -> "Result":
        """The columns of these results end to end. The parts give theirs up, so that they are not held twice."""

        def columns(tables: list[dict[str, Array]]) -> dict[str, Array]:
            if odd := {name for table in tables for name in table.keys() ^ tables[0].keys()}:
                raise UnopError(
                    f"the env gives {min(odd)} for some batches of units only; give it for all, "
                    "with NaN where it is undefined"
                )
            return {name: np.concatenate([table.pop(name) for table in tables]) for name in list(tables[0])}

        units = np.concatenate([part.units for part in parts])
        return cls(
            units,
            columns([part.metrics for part in parts]),
            columns([part.instance for part in parts]),
            traces=columns([part.traces for part in parts if part.traces] or [{}]),
            records=[row for part in parts for row in part.records],
            rounds=[row for part in parts for row in part.rounds],
        )
