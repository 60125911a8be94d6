"""What a simulation gives back."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from unop.arrays import Array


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
