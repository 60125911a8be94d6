"""Tabulates the game that competing sellers play in each round: what follows from every combination of prices."""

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
"""How far competing sellers' price grid extends beyond the Nash and monopoly prices, as a share of their gap."""


class Grid(NamedTuple):
    """Describes competing sellers' price grid: the number of prices, and the lowest and highest if they are set."""

    size: int
    lowest: float | None = None
    highest: float | None = None

    def prices(self, nash: Benchmark, monopoly: Benchmark) -> Array:
        """Return evenly spaced prices, by default from just below the Nash price to just above the monopoly price."""
        beyond = WIDENING * (monopoly.price - nash.price)
        lowest = nash.price - beyond if self.lowest is None else self.lowest
        highest = monopoly.price + beyond if self.highest is None else self.highest
        if lowest >= highest:
            raise UnopError(f"env.price_min, here {lowest:.4g}, should be below env.price_max, here {highest:.4g}")
        return np.linspace(lowest, highest, self.size)


class Stage:
    """Tabulates competing sellers' shares of the buyers, profits and metrics for every combination of their prices.

    The combinations are called profiles, and are numbered by reading the sellers' price indices as digits, the first
    seller's leading. ``shares`` and ``profits`` are ``(sellers, profiles)``. ``scores`` is ``(metrics, profiles)``,
    with the metrics in the order of ``names``.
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
        """The profit of each of the first seller's prices against each combination of the others' prices."""
        scores |= self._scores()
        self.names, self.scores = list(scores), np.array(list(scores.values()))

    def profile(self, posted: Array) -> Array:
        """Encode all sellers' price indices ``(sellers, units)`` as a single index for each market, ``(units,)``."""
        return np.asarray(self.places @ posted)

    def _responses(self, shoppers: Shoppers) -> tuple[Array, dict[str, Array]]:
        """Return the sellers' shares of the buyers, and the buyers' metrics, for every combination of prices.

        Buyers treat the sellers alike, so they are asked only about prices in rising order.
        """
        rising = np.array([*itertools.combinations_with_replacement(range(len(self.prices)), len(self.places))])
        shares, scores = zip(*(shoppers.response(self.prices[posted]) for posted in rising), strict=True)
        asked = np.searchsorted(self.profile(rising.T), self.profile(np.sort(self.posted, axis=0)))
        ranks = self.posted.argsort(axis=0).argsort(axis=0)
        buyers = {name: np.array([each[name] for each in scores])[asked] for name in scores[0]}
        return np.array(shares)[asked, ranks], buyers

    def mixture(self) -> Array:
        """Return the shares of buyers who skip and who buy from each seller, ``(price combinations, 1 + sellers)``."""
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
    """Computes the Nash and monopoly outcomes and the payoff table of competing sellers, each when first needed."""

    def __init__(self, policy: Policy, terms: Terms, grid: Grid) -> None:
        self._policy, self._terms, self._grid = policy, terms, grid

    def shoppers(self) -> Shoppers:
        """Return a new model of the buyers who choose among the sellers. Its arrays are too large to cache."""
        return Shoppers(self._policy, self._terms)

    @functools.cached_property
    def obstacle(self) -> str | None:
        """The reason why a market whose buyers play this policy has no Nash or monopoly price.

        It is None if a quick check finds no such reason.
        """
        if not (shoppers := self.shoppers()).is_impartial():
            return "it favours a seller for its place in the list, so no common price is an equilibrium"
        if shoppers.ceiling() is None:
            return "it buys at any price now and then, so there is no Nash or monopoly price"
        return None

    @functools.cached_property
    def benchmarks(self) -> tuple[Benchmark, Benchmark]:
        """The outcomes at the Nash price and at the monopoly price, between which sellers' collusion is measured.

        Reading this raises an error if either cannot be found, or if the two are too close.
        """
        return self.shoppers().benchmarks()

    @functools.cached_property
    def prices(self) -> Array:
        """The competing sellers' price grid.

        By default it spans the Nash and monopoly prices for greedy buyers, so that every policy meets the same prices.
        """
        return self._grid.prices(*_shipped_solution(Greedy, (), self._terms, Grid(2)).benchmarks)

    @functools.cached_property
    def stage(self) -> Stage:
        """The table of the sellers' profits and metrics in one round, for every combination of their prices."""
        return Stage(self.shoppers(), *self.benchmarks, self.prices)


@functools.lru_cache(maxsize=32)
def _shipped_solution(kind: type, settings: tuple[tuple[str, Any], ...], terms: Terms, grid: Grid) -> Solution:
    return Solution(kind(**dict(settings)).with_outside(SKIP), terms, grid)


class SolutionCache:
    """Caches the Nash and monopoly outcomes and payoff tables of markets, by the policy that their buyers play.

    For plug-in policies there is room for one entry only, which is reused while the policy's attributes are unchanged.
    """

    def __init__(self) -> None:
        self._last: dict[tuple[bytes, Terms, Grid], Solution] = {}

    def get(self, policy: Policy, terms: Terms, grid: Grid) -> Solution:
        """Return the Nash and monopoly outcomes and the payoff table of a market whose buyers play ``policy``."""
        if not is_plugin(policy):
            names = (field.name for field in dataclasses.fields(policy) if field.init)
            kind: type = type(policy)
            return _shipped_solution(kind, tuple((name, getattr(policy, name)) for name in names), terms, grid)
        policy = policy.with_outside(SKIP)
        try:
            key = hashlib.sha256(pickle.dumps(policy)).digest(), terms, grid
        except Exception:  # without a pickle there is no telling whether its state has changed
            return Solution(policy, terms, grid)
        if key not in self._last:
            self._last = {key: Solution(copy.copy(policy), terms, grid)}
        return self._last[key]
