"""The demand of a whole market: its buyers' response curves, averaged over their values."""

from typing import NamedTuple

import numpy as np

from unop.arrays import Array, snap, total
from unop.envs.engine.user import COARSE, FINE, RESERVATION, User
from unop.envs.pricing.market import skip_or_buy, utilities_of
from unop.policies import StatefulPolicy

EVEN_CELLS = 100
BLOCK = 4096
"""About how many pairs of a value and a price are scored at a time for one market."""


class Values(NamedTuple):
    """A distribution of buyers' values: ``points`` and their ``weights``, both ``(values,)``."""

    points: Array
    weights: Array

    @classmethod
    def listed(cls, rows: Array) -> "Values":
        """The distinct values among ``rows``, each weighted by how often it occurs."""
        points, counts = np.unique(rows, return_counts=True)
        return cls(points, counts / len(rows))

    @classmethod
    def uniform(cls, low: float, high: float, jumps: Array) -> "Values":
        """The middles of even cells, cut again at ``jumps``: exact for a response that changes nowhere else."""
        if low == high:
            return cls.listed(np.array([low]))
        edges = np.union1d(np.linspace(low, high, EVEN_CELLS + 1), np.clip(jumps, low, high))
        return cls((edges[:-1] + edges[1:]) / 2, np.diff(edges) / (high - low))


class Segment:
    """The buyers who play one policy. ``rate`` and ``kept``, ``(units, prices)``, are their demand and mean surplus."""

    def __init__(self, user: User, values: Values, prices: Array, units: int) -> None:
        self.user, self.values, self.prices = user, values, prices
        self.policy, self.learns = user.policy, isinstance(user.policy, StatefulPolicy)
        self.rate, self.kept = np.zeros((2, units, len(prices)))
        self._shown = np.full_like(self.rate, np.nan)
        if user.fixed:
            self.rate[:], self.kept[:] = self._mean(prices[None], None)

    def take(self, values: Array) -> None:
        """Become the buyers with these values ``(units, ...)``. A learner keeps its state."""
        self.user.policy = (self.user.policy if self.learns else self.policy).in_market(values, self.prices)

    def update(self, forecast: Array | None) -> None:
        """Bring the curves up to date. For a policy that only reads the forecast, just where that has moved."""
        if self.user.fixed:
            return
        if self.learns or forecast is None:
            self.rate, self.kept = self._mean(np.broadcast_to(self.prices, self.rate.shape), forecast)
            self._shown[:] = np.nan
        elif (moved := forecast != self._shown).any():
            rate, kept = self._mean(self.prices[np.nonzero(moved)[1], None], forecast[moved, None])
            self.rate[moved], self.kept[moved], self._shown = rate[:, 0], kept[:, 0], forecast.copy()

    def _mean(self, prices: Array, forecast: Array | None) -> tuple[Array, Array]:
        """Demand and surplus at these prices ``(rows, n)``, given the forecast of a sale at each."""
        rate, kept = np.zeros((2, *prices.shape))
        size = max(1, BLOCK // len(self.prices))
        for start in range(0, len(self.values.points), size):
            points, weights = (part[start : start + size] for part in self.values)
            self.take(np.broadcast_to(points, (len(prices), len(points))))
            gains = snap(points[:, None] - prices[:, None], np.abs(points)[:, None])
            shown = None if forecast is None else skip_or_buy(np.broadcast_to(forecast[:, None], gains.shape))
            mixture = self.user.curve(utilities_of(gains), RESERVATION, shown, FINE if self.user.fixed else COARSE)
            bought = mixture[..., 1] * weights[:, None]
            rate += total(bought.swapaxes(1, 2))
            kept += total((bought * gains).swapaxes(1, 2))
        return np.minimum(rate, 1.0), kept


class MarketDemand:
    """What an oracle knows of a market in which a ``share`` is ``adopters``. To it, the market is a single buyer."""

    def __init__(self, share: float, adopters: Segment, others: Segment) -> None:
        self.share, self.adopters, self.others, self.fixed = share, adopters, others, adopters.user.fixed
        self.step = 0
        """The round. A learner's curves are worked out once in each."""
        self._updated = -1

    def _blend(self, ours: Array, theirs: Array) -> Array:
        return self.share * ours + (1 - self.share) * theirs

    def demand(self, forecast: Array | None) -> Array:
        """The probability of a sale, ``(units, prices)``."""
        if not self.adopters.learns or self._updated != self.step:
            self.adopters.update(forecast)
            self._updated = self.step
        return self._blend(self.adopters.rate, self.others.rate)

    @property
    def gains(self) -> Array:
        """The mean gain of those who buy, ``(units, prices)``."""
        rate = self._blend(self.adopters.rate, self.others.rate)
        return self._blend(self.adopters.kept, self.others.kept) / np.where(rate > 0, rate, 1.0)
