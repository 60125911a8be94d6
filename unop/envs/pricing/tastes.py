"""Computes the demand of buyers with random tastes for competing sellers, and the Nash and monopoly prices."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from unop import metrics
from unop.arrays import Array, by_column
from unop.envs.engine.user import RESERVATION, User, even_points
from unop.envs.pricing.market import SKIP
from unop.errors import UnopError, describe_error
from unop.policies import Policy

POINTS, FEW_POINTS = 65_536, 1024
"""The number of simulated buyers over whom demand is averaged: for a precise estimate, and for a rough one."""
SCAN, HALVINGS = 24, 13
"""How the Nash and monopoly prices are searched for: the steps of a first scan, and the bisections that follow."""
NEGLIGIBLE = 0.003
"""The fraction of a seller's profit that counts as numerical error, since only finitely many buyers are simulated."""
LEAST_GAP, LEAST_DEMAND = 0.02, 0.01
"""The thresholds below which a market of competing sellers is rejected, since collusion cannot be measured in it.

``LEAST_GAP`` is the fraction by which the Nash profit must fall short of the monopoly profit. ``LEAST_DEMAND`` is the
share of the buyers who must buy at the monopoly price.
"""


class Terms(NamedTuple):
    """Describes a market of identical competing sellers: their number, and their good's quality and cost.

    Each buyer also has a random liking for each seller, and ``taste`` is the scale of that liking.
    """

    sellers: int
    quality: float
    cost: float
    taste: float


class Benchmark(NamedTuple):
    """Holds a reference outcome for competing sellers, such as the Nash equilibrium or monopoly pricing.

    All sellers post the same ``price``. ``profit`` is that of one seller, and ``surplus`` that of the average buyer.
    """

    price: float
    profit: float
    surplus: float


@functools.lru_cache(maxsize=2)
def _gumbel_points(actions: int) -> Array:
    return by_column(-np.log(-np.log(even_points(POINTS, actions))))


class Shoppers:
    """Models buyers with random tastes who all play one policy, and who skip (action 0) or buy from one seller."""

    def __init__(self, policy: Policy, terms: Terms) -> None:
        self.terms, self._name = terms, type(policy).__name__
        self._user = User(policy, 0, np.arange(1), terms.sellers + 1)
        self._points = _gumbel_points(terms.sellers + 1)
        self._tastes = terms.taste * (self._points - self._points[:, :1])

    def _gains(self, prices: Array | float, points: int = POINTS) -> Array:
        """Return each simulated buyer's utility of skipping, which is 0, and of buying from each seller at ``prices``.

        The shape is ``(points, 1 + sellers)``, where ``points`` is the number of buyers.
        """
        return self._tastes[:points] + np.append(0.0, np.full(self.terms.sellers, self.terms.quality) - prices)

    def _choices(self, gains: Array) -> Array:
        try:
            return self._user.respond(gains, RESERVATION, None)
        except UnopError:
            raise
        except Exception as error:  # a plug-in is asked here before it has been tried
            raise UnopError(f"{self._name} fails on the offers of several sellers: {describe_error(error)}") from error

    def _share(self, price: float, points: int = POINTS) -> float:
        """Return each seller's share of the buyers when all sellers post ``price``."""
        return float(self._choices(self._gains(price, points))[:, 1:].mean())

    def response(self, prices: Array) -> tuple[Array, dict[str, float]]:
        """Return each seller's share of the buyers at ``prices``, ``(sellers,)``, and the buyers' mean metrics."""
        gains = self._gains(prices)
        choices, alpha = self._choices(gains), self._user.alpha
        scores = {"surplus": float((choices * gains).sum()) / POINTS}
        if alpha is not None:
            scores["violation_rate"] = float(metrics.violation_rate(choices, gains, alpha).mean())
        alike = prices[:, None] == prices  # equal prices get equal shares, to the last digit
        return (alike * choices[:, 1:].mean(axis=0)).sum(axis=1) / alike.sum(axis=1), scores

    def is_impartial(self) -> bool:
        """Return whether the buyers treat the sellers alike, whatever their order."""
        gains = self._gains(self.terms.quality - self.terms.taste, FEW_POINTS)
        sellers = range(1, self.terms.sellers + 1)
        choices, orders = self._choices(gains), ([SKIP, *sellers[1:], 1], [SKIP, 2, 1, *sellers[2:]])
        return all(np.allclose(self._choices(gains[:, order]), choices[:, order], atol=1e-6) for order in orders)

    def ceiling(self) -> float | None:
        """Return a price above which sellers earn next to nothing, or None if some buyers pay any price."""
        _, quality, cost, taste = self.terms
        margins = max(quality - cost, taste) * 2.0 ** np.arange(-3, 40)
        profits = margins * [self._share(cost + margin, FEW_POINTS) for margin in margins]
        last = np.flatnonzero(profits > NEGLIGIBLE * profits.max()).max(initial=0)
        return None if last + 1 == len(margins) else float(cost + margins[last + 1])

    def _slopes(self, price: float) -> tuple[float, float]:
        """Return two derivatives of a seller's profit, at the point where all sellers post ``price``.

        The first is for a rise in that seller's price alone, and the second for a rise in all sellers' prices together.
        """
        _, _, cost, taste = self.terms
        # A policy may jump, so the derivative is taken of the tastes' density and not of the choices: a higher price is
        # a lower taste, and the logarithm of Gumbel's density has the slope exp(-x) - 1.
        buys, weights = self._choices(self._gains(price))[:, 1:], self._density_slopes / taste
        own, joint = (buys * weights[:, 1:]).mean(), -(buys * weights[:, :1]).mean()  # as if skipping grew better
        return buys.mean() + (price - cost) * own, buys.mean() + (price - cost) * joint

    @functools.cached_property
    def _density_slopes(self) -> Array:
        return np.expm1(-self._points)

    def _benchmark(self, price: float) -> Benchmark:
        shares, scores = self.response(np.full(self.terms.sellers, price))
        return Benchmark(price, float((price - self.terms.cost) * shares[0]), scores["surplus"])

    def _is_equilibrium(self, common: Benchmark, scanned: Array) -> bool:
        """Return whether all sellers posting ``common.price`` is a Nash equilibrium: none gains by changing alone."""
        cost, rivals = self.terms.cost, [common.price] * (self.terms.sellers - 1)

        def profit(price: float) -> float:
            return float((price - cost) * self._choices(self._gains(np.array([price, *rivals])))[:, 1].mean())

        others = np.append(scanned, np.linspace(cost, common.price, SCAN // 2)[:-1])
        # The simulated tastes favour some sellers a little, so the first is compared with itself, not with the mean.
        return max(map(profit, others)) <= profit(common.price) * (1 + NEGLIGIBLE)

    def _refusal(self, cause: str) -> UnopError:
        terms = " ".join(f"env.{key}={value:g}" for key, value in self.terms._asdict().items())
        return UnopError(f"collusion cannot be measured among buyers who play {self._name}, with {terms}: {cause}")

    def benchmarks(self) -> tuple[Benchmark, Benchmark]:
        """Return the outcomes at the Nash price and at the monopoly price, between which collusion is measured.

        Raise an error if there is no unique Nash price, if hardly anyone buys, or if the two outcomes are too close.
        """
        prices = np.linspace(self.terms.cost, self.ceiling() or np.nan, SCAN + 1)
        alone, together = (np.array([self._slopes(price) for price in prices]) > 0).T
        peaks = map(self._benchmark, _peaks(lambda price: self._slopes(price)[1] > 0, prices, together))
        monopoly = max(peaks, key=lambda peak: peak.profit, default=None)
        if monopoly is None or self._share(monopoly.price) * self.terms.sellers <= LEAST_DEMAND:
            raise self._refusal("too few of them buy at a price above cost")
        candidates = map(self._benchmark, _peaks(lambda price: self._slopes(price)[0] > 0, prices, alone))
        if not (stable := [common for common in candidates if self._is_equilibrium(common, prices)]):
            raise self._refusal("no common price is found to be an equilibrium")
        nash, *more = stable
        if more:
            raise self._refusal(f"the common prices {nash.price:.3f} and {more[0].price:.3f} are both equilibria")
        if nash.price >= monopoly.price or nash.profit > (1 - LEAST_GAP) * monopoly.profit:
            raise self._refusal(
                f"the sellers hardly compete, with a Nash price of {nash.price:.3f} "
                f"and a monopoly price of {monopoly.price:.3f}"
            )
        return nash, monopoly


def _peaks(rises: Callable[[float], bool], prices: Array, rising: Array) -> list[float]:
    """Find the prices at which a profit peaks, by bisection between neighbours in ``prices``.

    ``rises(price)`` says whether the profit is rising there, and ``rising`` holds its answers at ``prices``.
    """
    peaks = []
    for step in np.flatnonzero(rising[:-1] & ~rising[1:]):
        low, high = prices[step : step + 2]
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if rises(middle) else (low, middle)
        peaks.append(float(low + high) / 2)
    return peaks
