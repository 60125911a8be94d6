"""Buyers who buy with a fixed probability when the price is at most ``alpha`` below their value."""

from dataclasses import dataclass, field
from typing import Annotated

import numpy as np
from pydantic import Field

from unop.arrays import Array, normalize
from unop.component import NonNegative, Share, copy_with
from unop.errors import UnopError
from unop.policies.base import Policy, acceptable
from unop.theory.pricing import critical_rate


def gain_of(utilities: Array) -> Array:
    """Return the utility of buying less that of not buying: ``(..., 2) -> (...)``."""
    _require_two(utilities)
    return np.asarray(utilities[..., 1] - utilities[..., 0])


def per_unit(values: Array, like: Array) -> Array:
    """Add trailing axes to each unit's ``values``, so that they broadcast against the array ``like``."""
    return np.expand_dims(values, tuple(range(values.ndim, like.ndim)))


def _require_two(utilities: Array) -> None:
    if utilities.shape[-1] != 2:
        raise UnopError(f"a buyer's policy needs the two actions skip and buy, not {utilities.shape[-1]} actions")


@dataclass
class BuyerPolicy(Policy):
    """A policy whose two actions are to skip and to buy. For the pricing envs with one seller only."""

    alpha: NonNegative = 0.15
    uses_forecast = False

    def _band(self, utilities: Array, reservation: Array | None, rate: Array | float) -> Array:
        """Return a mixture that buys at ``rate`` where UNOP would toss a coin, and elsewhere does as UNOP does."""
        _require_two(utilities)
        support = acceptable(utilities, self.alpha, reservation)
        buy = np.where(support[..., 0] & support[..., 1], rate, support[..., 1])
        return normalize(np.stack([1 - buy, buy], axis=-1))


@dataclass
class Band(BuyerPolicy):
    """Buys with probability ``rho`` where buying gains from 0 to ``alpha``. UNOP is the case ``rho = 0.5``."""

    rho: Share = 0.5

    def probabilities(self, utilities: Array, reservation: Array | None, forecast: Array | None) -> Array:
        return self._band(utilities, reservation, self.rho)


@dataclass
class OracleBand(BuyerPolicy):
    """A buyer who takes gains of at most ``alpha`` seldom enough that an oracle seller prefers a lower price.

    It plays :class:`Band` with the purchase rate nearest to one half that does so. At that rate, a price within
    ``alpha`` of the buyer's value earns the seller at least a share ``margin`` less than the best price that sells for
    sure.
    """

    margin: Annotated[float, Field(gt=0, lt=1)] = 0.01
    rates: Array | None = field(default=None, init=False, repr=False, compare=False)

    def in_market(self, values: Array, prices: Array) -> Policy:
        rate = (1 - self.margin) * critical_rate(values, self.alpha, prices)
        rates = np.where(rate > 0, np.minimum(rate, 0.5), 0.5)  # with no sure sale, no rate deters
        return copy_with(self, rates=rates)

    def probabilities(self, utilities: Array, reservation: Array | None, forecast: Array | None) -> Array:
        if self.rates is None:
            raise UnopError("oracle_band needs the price grid: use policy.in_market(values, prices)")
        return self._band(utilities, reservation, per_unit(self.rates, utilities[..., 0]))
