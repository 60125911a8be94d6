"""The demand of a whole market: its buyers' response curves, averaged over their values."""

import copy
from typing import NamedTuple, Self

import numpy as np

from unop.arrays import Array, snap, total
from unop.envs.engine.user import COARSE, FINE, RESERVATION, User
from unop.envs.pricing.market import skip_or_buy, utilities_of
from unop.policies import StatefulPolicy

EVEN_CELLS = 100
BLOCK = 4096
"""About how many pairs of a value and a price are scored at a time for one market."""


class Values(NamedTuple):
    """Buyers' values: the ``points``, ``(values,)``, and their ``weights`` in each segment, ``(segments, values)``."""

    points: Array
    weights: Array

    @classmethod
    def listed(cls, rows: Array) -> "Values":
        """The distinct values among ``rows``, each weighted by how often it occurs."""
        points, counts = np.unique(rows, return_counts=True)
        return cls(points, counts[None] / len(rows))

    @classmethod
    def uniform(cls, low: float, high: float, jumps: Array) -> "Values":
        """The middles of even cells, cut again at ``jumps``: exact for a response that changes nowhere else."""
        if low == high:
            return cls.listed(np.array([low]))
        edges = np.union1d(np.linspace(low, high, EVEN_CELLS + 1), np.clip(jumps, low, high))
        return cls((edges[:-1] + edges[1:]) / 2, np.diff(edges)[None] / (high - low))


class Group:
    """The buyers who play one policy. ``rate`` and ``kept`` are their demand and mean surplus at each price.

    Those have a row for each segment at first, and one for each unit in what :meth:`of` returns.
    """

    _segment: Array
    _shown: Array

    def __init__(self, user: User, values: Values, prices: Array) -> None:
        self.user, self.values, self.prices = user, values, prices
        self.policy, self.learns = user.policy, isinstance(user.policy, StatefulPolicy)
        self.rate, self.kept = np.zeros((2, len(values.weights), len(prices)))
        if user.fixed:
            self.rate, self.kept = self._mean(np.arange(len(values.weights)), prices[None], None)

    def of(self, segment: Array) -> Self:
        """Return those of these buyers who are in each unit's segment, ``(units,)``."""
        part = copy.copy(self)
        part._segment, part.rate, part.kept = segment, self.rate[segment], self.kept[segment]
        part._shown = np.full_like(part.rate, np.nan)
        return part

    def take(self, values: Array) -> None:
        """Become the buyers with these values ``(units, ...)``. A learner keeps its state."""
        self.user.policy = (self.user.policy if self.learns else self.policy).in_market(values, self.prices)

    def update(self, forecast: Array | None) -> None:
        """Bring the curves up to date. For a policy that only reads the forecast, just where that has moved."""
        if self.user.fixed:
            return
        if self.learns or forecast is None:
            self.rate, self.kept = self._mean(self._segment, np.broadcast_to(self.prices, self.rate.shape), forecast)
            self._shown[:] = np.nan
        elif (moved := forecast != self._shown).any():
            unit, price = np.nonzero(moved)
            rate, kept = self._mean(self._segment[unit], self.prices[price, None], forecast[moved, None])
            self.rate[moved], self.kept[moved], self._shown = rate[:, 0], kept[:, 0], forecast.copy()

    def _mean(self, segment: Array, prices: Array, forecast: Array | None) -> tuple[Array, Array]:
        """Return these segments' demand and surplus at prices ``(rows or 1, n)``, given the forecast at each."""
        rate, kept = np.zeros((2, len(segment), prices.shape[1]))
        size = max(1, BLOCK // len(self.prices))
        for start in range(0, len(self.values.points), size):
            points = self.values.points[start : start + size]
            weights = self.values.weights[segment, start : start + size]
            self.take(np.broadcast_to(points, (len(prices), len(points))))
            gains = snap(points[:, None] - prices[:, None], np.abs(points)[:, None])
            shown = None if forecast is None else skip_or_buy(np.broadcast_to(forecast[:, None], gains.shape))
            mixture = self.user.curve(utilities_of(gains), RESERVATION, shown, FINE if self.user.fixed else COARSE)
            bought = mixture[..., 1] * weights[..., None]
            rate += total(bought.swapaxes(1, 2))
            kept += total((bought * gains).swapaxes(1, 2))
        return np.minimum(rate, 1.0), kept


class MarketDemand:
    """What an oracle knows of a market in which a ``share`` is ``adopters``. To it, the market is a single buyer."""

    def __init__(self, share: float, adopters: Group, others: Group) -> None:
        self.share, self.adopters, self.others, self.fixed = share, adopters, others, adopters.user.fixed
        self.step = 0
        """The round. A learner's curves are worked out once in each."""
        self._updated = -1

    def blend(self, ours: Array, theirs: Array) -> Array:
        """Return the market's mean of something, from the adopters' and the others'."""
        return self.share * ours + (1 - self.share) * theirs

    def demand(self, forecast: Array | None) -> Array:
        """The probability of a sale, ``(units, prices)``."""
        if not self.adopters.learns or self._updated != self.step:
            self.adopters.update(forecast)
            self._updated = self.step
        return self.blend(self.adopters.rate, self.others.rate)

    @property
    def gains(self) -> Array:
        """The mean gain of those who buy, ``(units, prices)``."""
        rate = self.blend(self.adopters.rate, self.others.rate)
        return self.blend(self.adopters.kept, self.others.kept) / np.where(rate > 0, rate, 1.0)
