"""Computes the demand of a whole market: its buyers' response curves, averaged over their values."""

import copy
from typing import NamedTuple, Self

import numpy as np

from unop.arrays import Array, snap, total
from unop.envs.engine.user import COARSE, FINE, RESERVATION, User
from unop.envs.pricing.market import skip_or_buy, utilities_of
from unop.policies import StatefulPolicy

EVEN_CELLS = 100
BLOCK = 4096
"""The approximate number of pairs of a value and a price that are scored at a time for one market."""


class ValueDistribution(NamedTuple):
    """Holds buyers' values as ``points``, ``(values,)``, and ``weights`` in each segment, ``(segments, values)``."""

    points: Array
    weights: Array

    @classmethod
    def listed(cls, rows: Array) -> Self:
        """Return the distinct values among ``rows``, each weighted by how often it occurs."""
        points, counts = np.unique(rows, return_counts=True)
        return cls(points, counts[None] / len(rows))

    @classmethod
    def uniform(cls, low: float, high: float, jumps: Array) -> Self:
        """Return the middles of even cells, cut again at ``jumps``: exact for a response that changes nowhere else."""
        if low == high:
            return cls.listed(np.array([low]))
        edges = np.union1d(np.linspace(low, high, EVEN_CELLS + 1), np.clip(jumps, low, high))
        return cls((edges[:-1] + edges[1:]) / 2, np.diff(edges)[None] / (high - low))


class BuyerGroup:
    """Computes the purchase ``rate`` and the mean ``surplus`` at each price, of the buyers who play one policy.

    Both arrays have a row for each segment at first, and one for each unit in what :meth:`in_segment` returns.
    """

    _segment: Array
    _forecast: Array

    def __init__(self, user: User, values: ValueDistribution, prices: Array) -> None:
        self.user, self.values, self.prices = user, values, prices
        self.policy, self.learns = user.policy, isinstance(user.policy, StatefulPolicy)
        self.rate, self.surplus = np.zeros((2, len(values.weights), len(prices)))
        if user.fixed:
            self.rate, self.surplus = self._mean(np.arange(len(values.weights)), prices[None], None)

    def in_segment(self, segment: Array) -> Self:
        """Return a copy of the group that is limited to each unit's ``segment``, ``(units,)``."""
        part = copy.copy(self)
        part._segment, part.rate, part.surplus = segment, self.rate[segment], self.surplus[segment]
        part._forecast = np.full_like(part.rate, np.nan)
        return part

    def set_values(self, values: Array) -> None:
        """Tell the group's policy its buyers' values ``(units, ...)``. A learner keeps its state."""
        self.user.policy = (self.user.policy if self.learns else self.policy).in_market(values, self.prices)

    def update(self, forecast: Array | None) -> None:
        """Bring ``rate`` and ``surplus`` up to date. Unless the policy learns, only a changed forecast is looked at."""
        if self.user.fixed:
            return
        if self.learns or forecast is None:
            self.rate, self.surplus = self._mean(self._segment, np.broadcast_to(self.prices, self.rate.shape), forecast)
            self._forecast[:] = np.nan
        elif (moved := forecast != self._forecast).any():
            unit, price = np.nonzero(moved)
            rate, surplus = self._mean(self._segment[unit], self.prices[price, None], forecast[moved, None])
            self.rate[moved], self.surplus[moved], self._forecast = rate[:, 0], surplus[:, 0], forecast.copy()

    def _mean(self, segment: Array, prices: Array, forecast: Array | None) -> tuple[Array, Array]:
        """Return the given segments' demand and surplus at prices ``(rows or 1, n)``, given the forecast at each."""
        rate, surplus = np.zeros((2, len(segment), prices.shape[1]))
        size = max(1, BLOCK // len(self.prices))
        for start in range(0, len(self.values.points), size):
            points = self.values.points[start : start + size]
            weights = self.values.weights[segment, start : start + size]
            self.set_values(np.broadcast_to(points, (len(prices), len(points))))
            gains = snap(points[:, None] - prices[:, None], np.abs(points)[:, None])
            shown = None if forecast is None else skip_or_buy(np.broadcast_to(forecast[:, None], gains.shape))
            mixture = self.user.curve(utilities_of(gains), RESERVATION, shown, FINE if self.user.fixed else COARSE)
            bought = mixture[..., 1] * weights[..., None]
            rate += total(bought.swapaxes(1, 2))
            surplus += total((bought * gains).swapaxes(1, 2))
        return np.minimum(rate, 1.0), surplus


class MarketDemand:
    """Shows an oracle each unit's ``segment`` of a market as a single buyer. A ``share`` of it is ``adopters``."""

    def __init__(self, share: float, adopters: BuyerGroup, others: BuyerGroup, segment: Array) -> None:
        self.share, self.fixed = share, adopters.user.fixed
        self.adopters, self.others = adopters.in_segment(segment), others.in_segment(segment)
        self.step = 0
        """The current round. A learner's curves are computed once in each."""
        self._updated = -1

    def blend(self, of_adopters: Array, of_others: Array) -> Array:
        """Return the market's mean of a quantity, from its means among the adopters and among the others."""
        return self.share * of_adopters + (1 - self.share) * of_others

    def demand(self, forecast: Array | None) -> Array:
        """Return the probability of a sale, ``(units, prices)``."""
        if not self.adopters.learns or self._updated != self.step:
            self.adopters.update(forecast)
            self._updated = self.step
        return self.blend(self.adopters.rate, self.others.rate)

    @property
    def gains(self) -> Array:
        """The mean gain of those who buy, ``(units, prices)``."""
        rate = self.blend(self.adopters.rate, self.others.rate)
        return self.blend(self.adopters.surplus, self.others.surplus) / np.where(rate > 0, rate, 1.0)
