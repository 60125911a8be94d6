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
    """A number in the report on the paper, kept as a value for each unit and shown as their mean.

    Arithmetic on a number whose runs are missing gives another such number.
    """

    values: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    gaps: frozenset[str] = frozenset()
    """The commands that would compute the runs that this number still lacks. Empty if it lacks none."""
    metric: str = ""
    """The name of the metric that the units' values come from, or empty if they combine several metrics."""
    quick: bool = False
    digits: int = 3
    has_interval: bool = True
    """Whether a table shows a confidence interval beside the mean. A count or an exact number has none."""
    scale: Callable[[float], float] = float
    """An increasing function, such as a square root, applied to the mean and its interval before they are shown."""
    origins: tuple[tuple[Group, str], ...] = ()
    """The groups of runs behind this reported number, each paired with the command that computes those runs."""
    stored_by: Group | None = None
    """The group of runs from which the units' values were read unchanged, or None if the values are derived."""

    def estimate(self, level: float = LEVEL, size: int | None = None) -> Estimate:
        """Return the mean of the units' values, with its confidence interval.

        Given ``size``, the interval is instead the range in which the mean of ``size`` new units would fall.
        """
        if self.gaps:
            raise MissingRuns
        if not self.has_interval:
            return Estimate(len(self.values), self.mean, None, None)
        return estimate(self.values, level, size).mapped(self.scale)

    @functools.cached_property
    def summary(self) -> Estimate:
        """The mean of the units' values, with its 95% interval."""
        return self.estimate()

    @functools.cached_property
    def doubtful(self) -> bool:
        """Whether the mean's confidence interval rests on too few units to be trusted."""
        return self.has_interval and not self.gaps and doubtful(self.values, self.metric)

    @property
    def mean(self) -> float:
        """The mean of the units' values, or NaN if there are none. Raises :class:`MissingRuns` if runs are missing."""
        if self.gaps:
            raise MissingRuns
        return math.nan if self.values.empty else self.scale(self.values.mean())

    def map(self, change: Callable[[pd.Series], pd.Series]) -> "Sample":
        """Return a copy with the function ``change`` applied to the series of the units' values."""
        return self if self.values.empty else replace(self, values=change(self.values).astype(float), stored_by=None)

    def formatted(self, digits: int, interval: bool = True) -> "Sample":
        """Return a copy that a table shows with this many decimals, and with or without an interval."""
        return replace(self, digits=digits, has_interval=interval)

    def percent(self, holds: Callable[[pd.Series], pd.Series]) -> "Sample":
        """Return 100 for each unit whose value passes the test ``holds`` and else 0, so the mean is a percentage."""
        return self.map(lambda values: 100 * holds(values)).formatted(1)

    def positive(self) -> "Sample":
        """Return a copy that a table shows as the percentage of units whose value is above zero."""
        return self.percent(lambda values: values > 0)

    def count(self) -> "Sample":
        """Return a copy that a table shows as the number of units, instead of their mean."""
        return self.map(lambda values: 0 * values + len(values)).formatted(0, interval=False)

    def deviation(self) -> "Sample":
        """Return a copy that a table shows as the standard deviation of the units' values, instead of their mean."""
        return replace(self.map(lambda values: (values - values.mean()) ** 2), scale=math.sqrt)

    def __sub__(self, other: "Sample") -> "Sample":
        """Return the difference between two per-unit quantities, for each unit that has a value in both."""
        ours, theirs = self.stored_by, other.stored_by
        if ours and theirs and self.metric == other.metric:
            return _derived([self, other], lambda: ours.minus(theirs, self.metric))
        return _derived([self, other], lambda: difference(self.values, other.values))


def stale_commands(origins: Sequence[tuple[Group, str]]) -> frozenset[str]:
    """Warn of groups of runs made with older code or data than the others, and return the commands that rerun them.

    ``origins`` pairs each group of runs with the command that computes it.
    """
    pairs = itertools.permutations(origins, 2)
    behind = [(old, new, fill) for (old, fill), (new, _) in pairs if old.conflicts(new) and old.standing < new.standing]
    for old, new, fill in behind:
        note(f"Not paired: {old.name} ran on other code or data than {new.name}. Bring it up to date with: {fill}")
    return frozenset(fill for _, _, fill in behind)


def _derived(parts: Sequence[Sample], values: Callable[[], pd.Series]) -> Sample:
    """Compute a per-unit quantity from others (``parts``), keeping track of the runs behind them.

    The function ``values`` does the computing. The result has no values if one of the inputs has none, or if the
    inputs' runs were made with different code or data.
    """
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
    """Combine several per-unit quantities into one, such as each unit's mean surplus over several games.

    ``merge`` receives an array with a row for each unit and a column for each quantity, and returns a value for each
    row. A unit that is missing from any of the quantities is left out.
    """
    parts = list(samples)

    def values() -> pd.Series:
        table = pd.concat([part.values for part in parts], axis=1, join="inner", ignore_index=True)
        return pd.Series([] if table.empty else merge(table.to_numpy()), table.index, float)

    return _derived(parts, values)


def average(samples: Iterable[Sample]) -> Sample:
    """Average several per-unit quantities unit by unit, such as a policy's surplus in each of several games."""
    return combine(samples, lambda table: table.mean(axis=1))


def constant(value: float, digits: int = 3) -> Sample:
    """Wrap a number that comes from theory, and needs no run, so that a table can show it."""
    return Sample(pd.Series([float(value)]), digits=digits, has_interval=False)
