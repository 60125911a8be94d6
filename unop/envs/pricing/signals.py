"""Models what a seller sees of its buyers: a noisy signal of a drawn value, or the feature columns of a table."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from unop import data
from unop.arrays import Array
from unop.draws import Draws, normal_quantile
from unop.envs.data_cache import Data
from unop.envs.pricing.demand import ValueDistribution
from unop.errors import UnopError

FEWEST_ROWS = 50
"""The fewest rows of a data set of buyers that may form a segment, a group for which a seller sets one price.

With fewer, knowing the segment's demand would come close to knowing each buyer's own value.
"""
MOST_CELLS = 50_000_000
"""The size limit on a data set of buyers: its distinct values times the segments (groups) it is divided into."""


def both_below(first: Array, second: Array, r2: float) -> Array:
    """Return the chance that two standard normals with R² ``r2`` both lie below the given quantiles (Owen, 1956)."""
    from scipy.special import owens_t

    h, k = (np.clip(normal_quantile(quantile), -40, 40) for quantile in (first, second))
    h, k = np.where(h == 0, 1e-100, h), np.where(k == 0, 1e-100, k)  # the formula divides by both
    slope, rest = np.sqrt(r2), max(np.sqrt(1 - r2), 1e-100)
    wedges = owens_t(h, (k - slope * h) / (h * rest)) + owens_t(k, (h - slope * k) / (k * rest))
    return np.asarray((first + second - (h * k < 0)) / 2 - wedges)


class Signal(NamedTuple):
    """Draws buyers with uniform values, of which the seller sees only a noisy signal.

    A value is ``low + (high - low) * Phi(z)``, for a standard normal ``z``. The signal is a standard normal whose R²
    with ``z`` is ``r2``. The buyers are grouped by their signal into ``segments`` equally likely ranges.

    The seller is shown one feature of a buyer: the signal's quantile, scaled to mean 0 and variance 1. With a perfect
    signal, that feature is linear in the value.
    """

    r2: float
    segments: int
    low: float
    high: float

    def split(self, cells: ValueDistribution) -> ValueDistribution:
        """Return the distribution of values in each segment, a group of buyers who send the seller similar signals.

        ``cells`` is the distribution among all buyers, with a point for each small interval of value.
        """
        edges = np.concatenate([[0], np.minimum(cells.weights[0, :-1].cumsum(), 1), [1]])
        below = both_below(np.linspace(0, 1, self.segments + 1)[:, None], edges, self.r2)
        return ValueDistribution(cells.points, np.maximum(np.diff(np.diff(below, axis=0)), 0) * self.segments)

    def draw(self, segment: Array, arrivals: Draws, within: Draws) -> tuple[Array, Array]:
        """Draw a buyer for each unit from its ``segment``, a group of buyers who send the seller similar signals.

        Return the buyers' values ``(units,)``, and the signal as their one feature, ``(units, 1)``.
        """
        from scipy.special import ndtr

        quantile = np.minimum((segment + within.uniform()) / self.segments, np.nextafter(1, 0))
        z = np.sqrt(self.r2) * normal_quantile(quantile) + np.sqrt(1 - self.r2) * arrivals.normal()
        return self.low + (self.high - self.low) * ndtr(z), np.sqrt(12) * (quantile[:, None] - 0.5)


@dataclass(frozen=True, eq=False)
class ScoredRows:
    """Holds the rows of a data set of buyers, grouped into segments by the value that their features predict."""

    values: Array
    features: Array
    order: Array
    """The row indices of a table of buyers, sorted by segment (a band of predicted value) and shuffled within each.

    Segment ``k`` is ``order[starts[k] : starts[k + 1]]``.
    """
    starts: Array
    r2: float
    """The share of the variance in buyers' values that their features predict, on rows left out of the fit."""

    def split(self, listed: ValueDistribution) -> ValueDistribution:
        """Return the distribution of values in each segment, a group of buyers whose features predict similar values.

        ``listed`` is the distribution over the whole table, whose points the result shares.
        """
        members = np.split(np.searchsorted(listed.points, self.values[self.order]), self.starts[1:-1])
        weights = [np.bincount(indices, minlength=len(listed.points)) / len(indices) for indices in members]
        return ValueDistribution(listed.points, np.array(weights))

    def draw(self, segment: Array, arrivals: Draws, within: Draws) -> tuple[Array, Array]:
        """Draw a random row of the table of buyers for each unit, from the group of rows that ``segment`` numbers.

        Return those buyers' values ``(units,)`` and features ``(units, features)``.
        """
        rows = self.order[self.starts[segment] + arrivals.integers(np.diff(self.starts)[segment])]
        return self.values[rows], self.features[rows]

    def tour(self, segment: Array, draws: Draws) -> tuple[Array, Array]:
        """Draw a random order in which each unit's seller meets the buyers of one group, ``segment``, without repeats.

        The order is a pair ``(start, stride)``: the n-th buyer is number ``start + n * stride``, modulo the group's
        size.
        """
        sizes = np.diff(self.starts)[segment]
        start, stride = draws.integers(sizes), draws.integers(sizes)
        while (shares_a_factor := np.gcd(stride, sizes) != 1).any():
            stride += shares_a_factor
        return start, stride

    def visit(self, segment: Array, tour: tuple[Array, Array], number: int) -> tuple[Array, Array]:
        """Return the value and features of each market's next buyer, where the buyers are the rows of a data file.

        The rows are grouped into segments. The buyer comes from ``segment``, after ``number`` others from it, in the
        random order ``tour`` that :meth:`tour` drew.
        """
        rows = self.order[self.starts[segment] + (tour[0] + number * tour[1]) % np.diff(self.starts)[segment]]
        return self.values[rows], self.features[rows]


def score_rows(
    source: Data,
    data_dir: str | None,
    features: Sequence[str],
    column: str | None,
    where: dict[str, str] | None,
    segments: int,
) -> ScoredRows:
    """Read a table of buyers, and group them into equally large segments by the value that their features predict.

    A buyer's own value must not influence their segment. So the rows are shuffled into two halves, the same under every
    seed, and each half is predicted by a ridge regression on the other.
    """
    from sklearn.linear_model import RidgeCV

    values, matrix = data.read_buyers(source, data_dir, features, column, where)
    if len(values) < FEWEST_ROWS * segments:
        raise UnopError(
            f"env.segments={segments}: {source} has {len(values):,} rows, and each segment needs {FEWEST_ROWS}, or its "
            "demand would give its buyers' own values away. Use fewer segments, or more rows."
        )
    if segments * len(np.unique(values)) > MOST_CELLS:
        raise UnopError(
            f"env.segments={segments}: times the distinct values of {source}, that is past the limit of "
            f"{MOST_CELLS:,}. Use fewer segments, or round the values."
        )
    halves = np.array_split(np.random.default_rng(0).permutation(len(values)), 2)
    score, rank = np.empty((2, len(values)))
    # Each half is ranked by itself: a row's value moves the other half's scores, and so would move a joint ranking.
    # Ties go by the shuffle, since a file may be sorted by value.
    for scored, fitted in (halves, halves[::-1]):
        model = RidgeCV(np.logspace(-2, 6, 17)).fit(matrix[fitted], values[fitted])
        score[scored] = (matrix[scored] * model.coef_).sum(axis=1) + model.intercept_
        rank[scored[np.argsort(score[scored], kind="stable")]] = (np.arange(len(scored)) + 0.5) / len(scored)
    r2 = 1 - np.mean((values - score) ** 2) / values.var() if np.ptp(values) else 0.0
    shuffled = np.concatenate(halves)
    starts, segment = np.arange(segments + 1) * len(values) // segments, np.empty(len(values), int)
    segment[np.argsort(rank[shuffled], kind="stable")] = np.repeat(np.arange(segments), np.diff(starts))
    return ScoredRows(values, matrix, shuffled[np.argsort(segment, kind="stable")], starts, float(r2))
