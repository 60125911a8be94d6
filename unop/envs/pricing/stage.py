"""The game that competing sellers play in each round: their prices, and what follows from every combination of them."""

import copy
import dataclasses
import functools
import hashlib
import itertools
import pickle
from typing import Any, NamedTuple

import numpy as np

from unop import metrics
from unop.arrays import Array
from unop.component import is_plugin
from unop.envs.pricing.market import SKIP
from unop.envs.pricing.tastes import Benchmark, Shoppers, Terms
from unop.errors import UnopError
from unop.policies import Greedy, Policy

WIDENING = 0.1
"""The share of the gap from the Nash to the monopoly price by which the grid goes past each."""


class Grid(NamedTuple):
    """How many prices there are, and the ends that are set."""

    size: int
    lowest: float | None = None
    highest: float | None = None

    def prices(self, nash: Benchmark, monopoly: Benchmark) -> Array:
        """An end that is not set lies a little beyond its benchmark."""
        beyond = WIDENING * (monopoly.price - nash.price)
        lowest = nash.price - beyond if self.lowest is None else self.lowest
        highest = monopoly.price + beyond if self.highest is None else self.highest
        if lowest >= highest:
            raise UnopError(f"env.price_min, here {lowest:.4g}, should be below env.price_max, here {highest:.4g}")
        return np.linspace(lowest, highest, self.size)


class Stage:
    """A **profile** numbers a combination of prices, with the first seller's as the leading digit.

    ``shares`` and ``profits`` are ``(sellers, profiles)``, and ``scores`` is a row of profiles for each of ``names``.
    """

    def __init__(self, shoppers: Shoppers, nash: Benchmark, monopoly: Benchmark, grid: Array) -> None:
        sellers, prices = shoppers.terms.sellers, len(grid)
        self.nash, self.monopoly, self.prices = nash, monopoly, grid
        self.margins = self.prices - shoppers.terms.cost
        self.posted = np.indices((prices,) * sellers).reshape(sellers, -1)
        self.places = prices ** np.arange(sellers)[::-1]
        self.shares, scores = self._responses(shoppers)
        self.profits = self.shares * self.margins[self.posted]
        self.replies = self.profits[0].reshape(prices, -1)
        """What each of the first seller's prices earns against each combination of the others'."""
        scores |= self._scores()
        self.names, self.scores = list(scores), np.array(list(scores.values()))

    def profile(self, posted: Array) -> Array:
        """The numbers of these indices into the prices: ``(sellers, units) -> (units,)``."""
        return np.asarray(self.places @ posted)

    def _responses(self, shoppers: Shoppers) -> tuple[Array, dict[str, Array]]:
        """Buyers treat the sellers alike, so they are asked only about prices in rising order."""
        rising = np.array([*itertools.combinations_with_replacement(range(len(self.prices)), len(self.places))])
        shares, scores = zip(*(shoppers.response(self.prices[posted]) for posted in rising), strict=True)
        asked = np.searchsorted(self.profile(rising.T), self.profile(np.sort(self.posted, axis=0)))
        ranks = self.posted.argsort(axis=0).argsort(axis=0)
        buyers = {name: np.array([each[name] for each in scores])[asked] for name in scores[0]}
        return np.array(shares)[asked, ranks], buyers

    def mixture(self) -> Array:
        """The share of the buyers who skip, and each seller's: ``(profiles, 1 + sellers)``."""
        return np.column_stack([np.maximum(1 - self.shares.sum(axis=0), 0.0), *self.shares])

    def _scores(self) -> dict[str, Array]:
        prices, profits = self.prices[self.posted], self.profits
        return {
            "collusion": (profits.mean(axis=0) - self.nash.profit) / (self.monopoly.profit - self.nash.profit),
            "V_O": profits[0],
            "V_O_rival": profits[1:].mean(axis=0),
            "posted_price": prices[0],
            "rival_price": prices[1:].mean(axis=0),
            "buy_rate": self.shares.sum(axis=0),
            "bayes_accuracy": metrics.bayes_accuracy(self.mixture()),
            "entropy": metrics.entropy(self.mixture()),
            **metrics.of_optimizer(np.tile(self.replies.max(axis=0), len(self.prices)), profits[0]),
        }


class Solution:
    """What follows from a policy and the sellers' terms. Each part is worked out when it is first needed."""

    def __init__(self, policy: Policy, terms: Terms, grid: Grid) -> None:
        self._policy, self._terms, self._grid = policy, terms, grid

    def shoppers(self) -> Shoppers:
        """The buyers, who are too large to keep."""
        return Shoppers(self._policy, self._terms)

    @functools.cached_property
    def obstacle(self) -> str | None:
        """Why there can be no Nash or monopoly price, if a rough look shows that."""
        if not (shoppers := self.shoppers()).is_impartial():
            return "it favours a seller for its place in the list, so no common price is an equilibrium"
        if shoppers.ceiling() is None:
            return "it buys at any price now and then, so there is no Nash or monopoly price"
        return None

    @functools.cached_property
    def benchmarks(self) -> tuple[Benchmark, Benchmark]:
        """Nash and monopoly. It is an error if they cannot measure collusion."""
        return self.shoppers().benchmarks()

    @functools.cached_property
    def prices(self) -> Array:
        """The grid, which lies around the benchmarks of greedy buyers so that every rule meets the same prices."""
        return self._grid.prices(*_shipped(Greedy, (), self._terms, Grid(2)).benchmarks)

    @functools.cached_property
    def stage(self) -> Stage:
        """The game on the grid."""
        return Stage(self.shoppers(), *self.benchmarks, self.prices)


@functools.lru_cache(maxsize=32)
def _shipped(kind: type, settings: tuple[tuple[str, Any], ...], terms: Terms, grid: Grid) -> Solution:
    return Solution(kind(**dict(settings)).with_outside(SKIP), terms, grid)


class Solutions:
    """Keeps that of a shipped policy for good, and that of the last plug-in for as long as it holds the same."""

    def __init__(self) -> None:
        self._last: dict[tuple[bytes, Terms, Grid], Solution] = {}

    def of(self, policy: Policy, terms: Terms, grid: Grid) -> Solution:
        """The solution for these buyers, terms and prices. It tells the policy which action is to skip."""
        if not is_plugin(policy):
            names = (field.name for field in dataclasses.fields(policy) if field.init)
            kind: type = type(policy)
            return _shipped(kind, tuple((name, getattr(policy, name)) for name in names), terms, grid)
        policy = policy.with_outside(SKIP)
        try:
            key = hashlib.sha256(pickle.dumps(policy)).digest(), terms, grid
        except Exception:  # there is no telling whether it holds the same
            return Solution(policy, terms, grid)
        if key not in self._last:
            self._last = {key: Solution(copy.copy(policy), terms, grid)}
        return self._last[key]
