"""What a simulation gives back, and the tally that a loop keeps on the way."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from unop.arrays import Array

CURVE_POINTS = 1000
"""A longer horizon is averaged into this many points, so that memory does not grow with it."""


@dataclass
class Result:
    """``units`` and the columns of ``instance`` and ``metrics`` are ``(units,)``. NaN marks an undefined metric."""

    units: Array
    metrics: dict[str, Array]
    instance: dict[str, Array] = field(default_factory=dict)
    curves: dict[str, Array] = field(default_factory=dict)
    """Means over units, ``(points,)``; the key ``round`` gives the last round of each point."""

    def means(self) -> dict[str, float]:
        """Each metric's mean over the units where it is defined."""
        defined = {name: values[~np.isnan(values)] for name, values in self.metrics.items()}
        return {name: float(values.mean()) for name, values in defined.items() if values.size}

    @classmethod
    def join(cls, chunks: Iterable["Result"]) -> "Result":
        """The results of several chunks as one, in the order of the units."""
        parts, curves = [], dict[str, Array]()
        for chunk in chunks:
            for name, curve in chunk.curves.items():
                curves[name] = curves.get(name, 0) + curve * len(chunk.units)
            chunk.curves = {}
            parts.append(chunk)
        units = np.concatenate([part.units for part in parts])
        order = np.argsort(units)

        def columns(tables: list[dict[str, Array]]) -> dict[str, Array]:
            return {name: np.concatenate([table.pop(name) for table in tables])[order] for name in list(tables[0])}

        metrics = {
            name: values.astype(float, copy=False) for name, values in columns([p.metrics for p in parts]).items()
        }
        return cls(
            units[order],
            {name: values for name, values in metrics.items() if not np.isnan(values).all()},
            columns([part.instance for part in parts]),
            {name: curve / len(units) for name, curve in curves.items() if not np.isnan(curve).all()},
        )


class Tally:
    """Sums each round's metrics into means after the burn-in, and into curves over all rounds."""

    def __init__(self, units: Array, horizon: int, burn_in: int) -> None:
        self.units, self.horizon, self.burn_in = units, horizon, burn_in
        self._stride = -(-horizon // CURVE_POINTS)
        self._names: list[str] = []

    def add(self, step: int, scores: Mapping[str, Array | float]) -> None:
        """Record round ``step``, counted from 1. Every round gives the same metrics, each ``(units,)``."""
        if not self._names:
            self._names = list(scores)
            self._round, self._sums = np.empty((2, len(scores), len(self.units)))
            self._sums[:] = 0
            self._curves = np.zeros((-(-self.horizon // self._stride), len(scores)))
        for row, name in enumerate(self._names):
            self._round[row] = scores[name]
        self._curves[(step - 1) // self._stride] += self._round.sum(axis=1)
        if step > self.burn_in:
            self._sums += self._round

    def result(self, **instance: Array) -> Result:
        ends = np.minimum(np.arange(1, len(self._curves) + 1) * self._stride, self.horizon)
        curves = self._curves.T / (np.diff(ends, prepend=0) * len(self.units))
        return Result(
            self.units,
            dict(zip(self._names, self._sums / (self.horizon - self.burn_in), strict=True)),
            instance,
            {"round": ends.astype(float), **dict(zip(self._names, curves, strict=True))},
        )
