"""Keeps each number of the paper's report as a value for each unit, so that it can be paired and resampled."""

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


class MissingRuns(Exception):
    """Raised when a figure asks for a number whose runs are not in the store."""


@dataclass(frozen=True, eq=False)
class Sample:
    """A value for each unit, reported as their mean. Arithmetic passes on the ``gaps`` of a sample without runs."""

    values: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    gaps: frozenset[str] = frozenset()
    """The commands that would supply the missing runs."""
    metric: str = ""
    """The metric that the values or differences come from, or empty if they come from several."""
    quick: bool = False
    digits: int = 3
    has_interval: bool = True
    """Whether the mean gets an interval, which a count or an exact number does not."""
    scale: Callable[[float], float] = float
    """An increasing function that is applied to the mean and to the ends of its interval."""
    origins: tuple[tuple[Group, str], ...] = ()
    """The configurations that the values come from, each with the command that computes it."""
    stored_by: Group | None = None
    """The configuration that stored exactly these values, or None if they were derived."""

    def estimate(self, level: float = LEVEL, size: int | None = None) -> Estimate:
        """Return the mean with its interval, or with ``size``, the range of the means of that many units."""
        if self.gaps:
            raise MissingRuns
        if not self.has_interval:
            return Estimate(len(self.values), self.mean, None, None)
        return estimate(self.values, level, size).mapped(self.scale)

    @functools.cached_property
    def summary(self) -> Estimate:
        """The sample's mean and its 95% interval."""
        return self.estimate()

    @functools.cached_property
    def doubtful(self) -> bool:
        """Whether the sample has an interval that rests on too few units to be trusted."""
        return self.has_interval and not self.gaps and doubtful(self.values, self.metric)

    @property
    def mean(self) -> float:
        """The mean of the values, or NaN if there are none. A sample with gaps raises :class:`MissingRuns`."""
        if self.gaps:
            raise MissingRuns
        return math.nan if self.values.empty else self.scale(self.values.mean())

    def map(self, change: Callable[[pd.Series], pd.Series]) -> "Sample":
        """Return a sample of the same runs, with ``change`` applied to the series of values."""
        return self if self.values.empty else replace(self, values=change(self.values).astype(float), stored_by=None)

    def formatted(self, digits: int, interval: bool = True) -> "Sample":
        """Return a copy that a table shows with this many decimals, and with or without an interval."""
        return replace(self, digits=digits, has_interval=interval)

    def percent(self, holds: Callable[[pd.Series], pd.Series]) -> "Sample":
        """Return a sample whose mean is the percentage of units whose value passes the test ``holds``."""
        return self.map(lambda values: 100 * holds(values)).formatted(1)

    def positive(self) -> "Sample":
        """Return a sample whose mean is the percentage of units with a value above zero."""
        return self.percent(lambda values: values > 0)

    def count(self) -> "Sample":
        """Return a sample whose mean is the number of units."""
        return self.map(lambda values: 0 * values + len(values)).formatted(0, interval=False)

    def deviation(self) -> "Sample":
        """Return a sample that is reported as the standard deviation over units."""
        return replace(self.map(lambda values: (values - values.mean()) ** 2), scale=math.sqrt)

    def __sub__(self, other: "Sample") -> "Sample":
        """Return the differences unit by unit. Two runs' metric is paired just as ``report --baseline`` pairs it."""
        ours, theirs = self.stored_by, other.stored_by
        if ours and theirs and self.metric == other.metric:
            return _derived([self, other], lambda: ours.minus(theirs, self.metric))
        return _derived([self, other], lambda: difference(self.values, other.values))


def stale_commands(origins: Sequence[tuple[Group, str]]) -> frozenset[str]:
    """Return the commands that rerun each configuration whose code or data differs from a newer one's, and note it."""
    pairs = itertools.permutations(origins, 2)
    behind = [(old, new, fill) for (old, fill), (new, _) in pairs if old.conflicts(new) and old.standing < new.standing]
    for old, new, fill in behind:
        note(f"Not paired: {old.name} ran on other code or data than {new.name}. Bring it up to date with: {fill}")
    return frozenset(fill for _, _, fill in behind)


def _derived(parts: Sequence[Sample], values: Callable[[], pd.Series]) -> Sample:
    """Return a sample derived from ``parts``. It is empty if one of the parts is, or if they cannot be paired."""
    origins = tuple(dict.fromkeys(origin for part in parts for origin in part.origins))
    behind = stale_commands(origins)
    blank = Sample(
        gaps=behind.union(*(part.gaps for part in parts)),
        metric=parts[0].metric if all(part.metric == parts[0].metric for part in parts) else "",
        quick=any(part.quick for part in parts),
        origins=origins,
    )
    return blank if behind or any(part.values.empty for part in parts) else replace(blank, values=values())


def combine(samples: Iterable[Sample], merge: Callable[[np.ndarray], np.ndarray]) -> Sample:
    """Merge several samples into one, on the units that all have. ``merge`` maps ``(units, samples) -> (units,)``."""
    parts = list(samples)

    def values() -> pd.Series:
        table = pd.concat([part.values for part in parts], axis=1, join="inner", ignore_index=True)
        return pd.Series([] if table.empty else merge(table.to_numpy()), table.index, float)

    return _derived(parts, values)


def average(samples: Iterable[Sample]) -> Sample:
    """Return each unit's mean over several samples, such as those of the three predictors."""
    return combine(samples, lambda table: table.mean(axis=1))


def constant(value: float, digits: int = 3) -> Sample:
    """Return a sample for a number that comes from the theory and needs no run."""
    return Sample(pd.Series([float(value)]), digits=digits, has_interval=False)
