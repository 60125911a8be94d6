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
"""Roughly how many (buyer's value, price) pairs are evaluated at once when demand is averaged over a market."""


class ValueDistribution(NamedTuple):
    """Holds a discrete distribution of buyers' values for each segment, a kind of buyer that the seller can tell apart.

    ``points`` ``(values,)`` are the possible values, and ``weights`` ``(segments, values)`` are their probabilities.
    """

    points: Array
    weights: Array

    @classmethod
    def listed(cls, rows: Array) -> Self:
        """Return the distribution of the buyers' values in ``rows``, each weighted by how often it occurs."""
        points, counts = np.unique(rows, return_counts=True)
        return cls(points, counts[None] / len(rows))

    @classmethod
    def uniform(cls, low: float, high: float, jumps: Array) -> Self:
        """Return a discrete approximation of buyers' values that are uniform from ``low`` to ``high``.

        The range is cut into small intervals, with extra cuts at ``jumps``, and each interval is represented by its
        middle. Mean demand is then exact if a buyer's behaviour changes only at the ``jumps``.
        """
        if low == high:
            return cls.listed(np.array([low]))
        edges = np.union1d(np.linspace(low, high, EVEN_CELLS + 1), np.clip(jumps, low, high))
        return cls((edges[:-1] + edges[1:]) / 2, np.diff(edges)[None] / (high - low))


class BuyerGroup:
    """Computes the purchase ``rate`` and the mean ``surplus`` at each price, of the buyers who play one policy.

    Both arrays are ``(segments, prices)``, with a row for each kind of buyer that the seller can tell apart. In the
    copy that :meth:`in_segment` returns, they are ``(units, prices)``.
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
        """Return a copy of this group of buyers whose demand arrays have a row for each unit.

        ``segment`` ``(units,)`` says which kind of buyer each unit's seller faces, and so which row the unit gets.
        """
        part = copy.copy(self)
        part._segment, part.rate, part.surplus = segment, self.rate[segment], self.surplus[segment]
        part._forecast = np.full_like(part.rate, np.nan)
        return part

    def set_values(self, values: Array) -> None:
        """Tell the buyers' policy what the good is worth to each buyer, ``(units, ...)``.

        A policy that learns keeps what it has learnt.
        """
        self.user.policy = (self.user.policy if self.learns else self.policy).in_market(values, self.prices)

    def update(self, forecast: Array | None) -> None:
        """Recompute the buyers' purchase ``rate`` and ``surplus`` where learning or a new forecast may change them."""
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
        """Return the purchase rate and the surplus at each of ``prices``, averaged over the buyers' values.

        ``segment`` ``(rows,)`` says which kind of buyer's distribution of values each row of the results uses.
        ``prices`` is ``(rows or 1, n)``, and both results are ``(rows, n)``.
        """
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
    """Holds the mean demand of the buyers whom each unit's seller faces.

    A ``share`` of the buyers, the ``adopters``, play the run's policy, and the ``others`` are greedy. If the env sorts
    buyers into segments by what the seller sees of them, ``segment`` ``(units,)`` says which one each seller faces.
    """

    def __init__(self, share: float, adopters: BuyerGroup, others: BuyerGroup, segment: Array) -> None:
        self.share, self.fixed = share, adopters.user.fixed
        self.adopters, self.others = adopters.in_segment(segment), others.in_segment(segment)
        self.step = 0
        """The current round. The demand of buyers who learn is computed only once in each."""
        self._updated = -1

    def blend(self, of_adopters: Array, of_others: Array) -> Array:
        """Return a quantity's mean over the market, from its means among the policy's buyers and the greedy ones."""
        return self.share * of_adopters + (1 - self.share) * of_others

    def demand(self, forecast: Array | None) -> Array:
        """Return the chance that a random buyer of each unit's market buys at each price, ``(units, prices)``."""
        if not self.adopters.learns or self._updated != self.step:
            self.adopters.update(forecast)
            self._updated = self.step
        return self.blend(self.adopters.rate, self.others.rate)

    @property
    def gains(self) -> Array:
        """The mean gain, value less price, of the buyers who buy at each price, ``(units, prices)``."""
        rate = self.blend(self.adopters.rate, self.others.rate)
        return self.blend(self.adopters.surplus, self.others.surplus) / np.where(rate > 0, rate, 1.0)
