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
"""The fewest buyers of a table in one segment. With fewer, the segment's demand would give their own values away."""
MOST_CELLS = 50_000_000
"""The limit on a table of buyers: its number of segments times its number of distinct values."""


def both_below(first: Array, second: Array, r2: float) -> Array:
    """Return the chance that two standard normals with R² ``r2`` both lie below the given quantiles (Owen, 1956)."""
    from scipy.special import owens_t

    h, k = (np.clip(normal_quantile(quantile), -40, 40) for quantile in (first, second))
    h, k = np.where(h == 0, 1e-100, h), np.where(k == 0, 1e-100, k)  # the formula divides by both
    slope, rest = np.sqrt(r2), max(np.sqrt(1 - r2), 1e-100)
    wedges = owens_t(h, (k - slope * h) / (h * rest)) + owens_t(k, (h - slope * k) / (k * rest))
    return np.asarray((first + second - (h * k < 0)) / 2 - wedges)


class Signal(NamedTuple):
    """Draws buyers of whose uniform values the seller sees a noisy signal, which sorts them into ``segments``.

    A value is ``low + (high - low) * Phi(z)``, for a standard normal ``z``. The signal is a standard normal whose R²
    with ``z`` is ``r2``. A buyer's one feature is the signal's quantile, standardised, so that a perfect signal is
    linear in the value.
    """

    r2: float
    segments: int
    low: float
    high: float

    def split(self, cells: ValueDistribution) -> ValueDistribution:
        """Return the distribution of the buyers' values in each segment, over the intervals of value ``cells``."""
        edges = np.concatenate([[0], np.minimum(cells.weights[0, :-1].cumsum(), 1), [1]])
        below = both_below(np.linspace(0, 1, self.segments + 1)[:, None], edges, self.r2)
        return ValueDistribution(cells.points, np.maximum(np.diff(np.diff(below, axis=0)), 0) * self.segments)

    def draw(self, segment: Array, arrivals: Draws, within: Draws) -> tuple[Array, Array]:
        """Return the value ``(units,)`` and the features ``(units, 1)`` of a buyer from each unit's segment."""
        from scipy.special import ndtr

        quantile = np.minimum((segment + within.uniform()) / self.segments, np.nextafter(1, 0))
        z = np.sqrt(self.r2) * normal_quantile(quantile) + np.sqrt(1 - self.r2) * arrivals.normal()
        return self.low + (self.high - self.low) * ndtr(z), np.sqrt(12) * (quantile[:, None] - 0.5)


@dataclass(frozen=True, eq=False)
class ScoredRows:
    """Holds the buyers of a table, sorted into segments by the value that their features predict."""

    values: Array
    features: Array
    order: Array
    """The table's row indices, shuffled within segments. Segment ``k`` is ``order[starts[k] : starts[k + 1]]``."""
    starts: Array
    r2: float
    """The share of the variance in buyers' values that their features predict, on rows left out of the fit."""

    def split(self, listed: ValueDistribution) -> ValueDistribution:
        """Return the distribution of buyers' values in each segment, over the table's distinct values ``listed``."""
        members = np.split(np.searchsorted(listed.points, self.values[self.order]), self.starts[1:-1])
        weights = [np.bincount(indices, minlength=len(listed.points)) / len(indices) for indices in members]
        return ValueDistribution(listed.points, np.array(weights))

    def draw(self, segment: Array, arrivals: Draws, within: Draws) -> tuple[Array, Array]:
        """Return the value ``(units,)`` and features ``(units, features)`` of a random buyer in each unit's segment."""
        rows = self.order[self.starts[segment] + arrivals.integers(np.diff(self.starts)[segment])]
        return self.values[rows], self.features[rows]

    def tour(self, segment: Array, draws: Draws) -> tuple[Array, Array]:
        """Draw each unit's order of visiting a segment's buyers, as a start and a stride that meet nobody twice."""
        sizes = np.diff(self.starts)[segment]
        start, stride = draws.integers(sizes), draws.integers(sizes)
        while (shares_a_factor := np.gcd(stride, sizes) != 1).any():
            stride += shares_a_factor
        return start, stride

    def visit(self, segment: Array, tour: tuple[Array, Array], number: int) -> tuple[Array, Array]:
        """Return the value and features of each unit's ``number``-th buyer from a segment, in the order ``tour``."""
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
    """Read a table of buyers, and sort them into segments by the value that their features predict.

    No row's own value bears on its segment. The rows are shuffled into two halves, the same under every seed. Each half
    is scored by a ridge regression on the other, and ranked by itself: a row's value moves the other half's scores, and
    so would move a joint ranking. Ties go by the shuffle, since a file may be sorted by value.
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
    for scored, fitted in (halves, halves[::-1]):
        model = RidgeCV(np.logspace(-2, 6, 17)).fit(matrix[fitted], values[fitted])
        score[scored] = (matrix[scored] * model.coef_).sum(axis=1) + model.intercept_
        rank[scored[np.argsort(score[scored], kind="stable")]] = (np.arange(len(scored)) + 0.5) / len(scored)
    r2 = 1 - np.mean((values - score) ** 2) / values.var() if np.ptp(values) else 0.0
    shuffled = np.concatenate(halves)
    starts, segment = np.arange(segments + 1) * len(values) // segments, np.empty(len(values), int)
    segment[np.argsort(rank[shuffled], kind="stable")] = np.repeat(np.arange(segments), np.diff(starts))
    return ScoredRows(values, matrix, shuffled[np.argsort(segment, kind="stable")], starts, float(r2))
