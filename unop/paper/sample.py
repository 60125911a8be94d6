"""One number of the report, kept as a value for each unit so that it can be paired and resampled."""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from unop.report.stats.groups import Group, difference
from unop.report.stats.intervals import LEVEL, Estimate, doubtful, estimate
from unop.report.stats.notes import note


class Gap(Exception):
    """A figure asked for a number whose runs are not in the store."""


@dataclass(frozen=True, eq=False)
class Sample:
    """The mean of ``values``. Arithmetic on a sample whose runs are missing gives another such sample."""

    values: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    gaps: frozenset[str] = frozenset()
    """The commands that would supply the missing runs."""
    metric: str = ""
    """What it is a mean or a difference of, if that is one metric."""
    quick: bool = False
    digits: int = 3
    fixed: bool = False
    """True for a count or a fact, which has no interval."""
    scale: Callable[[float], float] = float
    """An increasing function that is applied to the mean and to the ends of its interval."""
    origins: tuple[tuple[Group, str], ...] = ()
    """The configurations behind it, each with the command that computes it."""
    stored_by: Group | None = None
    """The configuration whose ``metric`` the values are, unless they were worked out from that."""

    def estimate(self, level: float = LEVEL, size: int | None = None) -> Estimate:
        """As ``intervals.estimate``. The mean is NaN if the metric is undefined for every unit."""
        if self.gaps:
            raise Gap
        if self.fixed:
            return Estimate(len(self.values), self.mean, None, None)
        return estimate(self.values, level, size).mapped(self.scale)

    @functools.cached_property
    def summary(self) -> Estimate:
        """The mean and its 95% interval."""
        return self.estimate()

    @functools.cached_property
    def doubtful(self) -> bool:
        """Whether its interval is marked. A fact or a gap has none."""
        return not (self.fixed or self.gaps) and doubtful(self.values, self.metric)

    @property
    def mean(self) -> float:
        """NaN if it is undefined for every unit. Raises :class:`Gap` if its runs are missing."""
        if self.gaps:
            raise Gap
        return math.nan if self.values.empty else self.scale(self.values.mean())

    def map(self, change: Callable[[pd.Series], pd.Series]) -> "Sample":
        """Other values from the same runs."""
        return self if self.values.empty else replace(self, values=change(self.values).astype(float), stored_by=None)

    def shown(self, digits: int, fixed: bool = False) -> "Sample":
        """The same with so many decimals, and if ``fixed``, with no interval."""
        return replace(self, digits=digits, fixed=fixed)

    def percent(self, holds: Callable[[pd.Series], pd.Series]) -> "Sample":
        """The percentage of units for which something holds."""
        return self.map(lambda values: 100 * holds(values)).shown(1)

    def positive(self) -> "Sample":
        """The percentage of units above zero."""
        return self.percent(lambda values: values > 0)

    def count(self) -> "Sample":
        """The number of units."""
        return self.map(lambda values: 0 * values + len(values)).shown(0, fixed=True)

    def deviation(self) -> "Sample":
        """The standard deviation over units."""
        return replace(self.map(lambda values: (values - values.mean()) ** 2), scale=math.sqrt)

    def __sub__(self, other: "Sample") -> "Sample":
        """Return the differences unit by unit. Two runs' metric is paired just as ``report --baseline`` pairs it."""
        ours, theirs = self.stored_by, other.stored_by
        if ours and theirs and self.metric == other.metric:
            return _joined([self, other], lambda: ours.minus(theirs, self.metric))
        return _joined([self, other], lambda: difference(self.values, other.values))


def stale(origins: Sequence[tuple[Group, str]]) -> frozenset[str]:
    """The commands for those that ran on other code or data than a newer one, and so cannot be paired with it."""
    pairs = itertools.permutations(origins, 2)
    behind = [(old, new, fill) for (old, fill), (new, _) in pairs if old.conflicts(new) and old.standing < new.standing]
    for old, new, fill in behind:
        note(f"Not paired: {old.name} ran on other code or data than {new.name}. Bring it up to date with: {fill}")
    return frozenset(fill for _, _, fill in behind)


def _joined(parts: Sequence[Sample], values: Callable[[], pd.Series]) -> Sample:
    """A sample that rests on all these. It has no ``values`` if one of them has none, or if they cannot be paired."""
    origins = tuple(dict.fromkeys(origin for part in parts for origin in part.origins))
    behind = stale(origins)
    blank = Sample(
        gaps=behind.union(*(part.gaps for part in parts)),
        metric=parts[0].metric if all(part.metric == parts[0].metric for part in parts) else "",
        quick=any(part.quick for part in parts),
        origins=origins,
    )
    return blank if behind or any(part.values.empty for part in parts) else replace(blank, values=values())


def combine(samples: Iterable[Sample], merge: Callable[[np.ndarray], np.ndarray]) -> Sample:
    """One sample from several: ``merge`` maps ``(units, samples) -> (units,)`` on the units that all have."""
    parts = list(samples)

    def values() -> pd.Series:
        table = pd.concat([part.values for part in parts], axis=1, join="inner", ignore_index=True)
        return pd.Series([] if table.empty else merge(table.to_numpy()), table.index, float)

    return _joined(parts, values)


def average(samples: Iterable[Sample]) -> Sample:
    """Each unit's mean over several configurations, such as the three predictors."""
    return combine(samples, lambda table: table.mean(axis=1))


def fact(value: float, digits: int = 3) -> Sample:
    """A number that comes from the theory and needs no run."""
    return Sample(pd.Series([float(value)]), digits=digits, fixed=True)
