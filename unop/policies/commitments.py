"""Buyers who refuse small gains only at high prices, or only until they have refused a number of times."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from unop.arrays import TOLERANCE, Array, near_best, normalize
from unop.component import NonNegative, copy_with
from unop.errors import UnopError
from unop.policies.band import BuyerPolicy, gain_of, per_unit
from unop.policies.base import Policy, StatefulPolicy
from unop.policies.threshold import Threshold
from unop.policies.unop import Unop
from unop.theory.commitment import best_commitment, least_rate


@dataclass
class _PriceAware(BuyerPolicy):
    """The base of buyers whose rule depends on whether the price is cheap.

    A policy sees only utilities, so such a buyer infers the price. It subtracts the utility of buying from its own
    value, and takes the nearest price on the grid.
    """

    cheap_from: Array | None = field(default=None, init=False, repr=False, compare=False)

    def _dearest(self, values: Array, prices: Array) -> Array:
        """Return the highest price at which each buyer takes any gain, however small."""
        raise NotImplementedError

    def in_market(self, values: Array, prices: Array) -> Policy:
        dearest = self._dearest(values, prices)
        borders = np.concatenate([[-np.inf], (prices[:-1] + prices[1:]) / 2, [np.inf]])
        cheap_from = values - borders[np.searchsorted(prices, dearest + TOLERANCE * prices[-1], "right")]
        return copy_with(self, cheap_from=cheap_from)

    def _is_cheap(self, gain: Array) -> Array:
        if self.cheap_from is None:
            raise UnopError(f"{type(self).__name__} needs the price grid: use policy.in_market(values, prices)")
        return np.asarray(gain > per_unit(self.cheap_from, gain))


@dataclass
class EqualRevenue(_PriceAware):
    """A buyer who always buys up to a target price, and above it so seldom that no price earns the seller as much.

    Of all curves whose mean loss from refusing is at most ``alpha`` at each price, this one leaves the buyer the most
    surplus against an oracle. Above the target its purchase rate is ``1 - alpha / gain``, or 0 if this is negative,
    where ``gain`` is the utility of buying.

    The buyer knows its value and the grid of prices, but sees only utilities. It takes the price to be the one on the
    grid nearest to its value less ``gain``, so noise blurs the price as well.
    """

    uses_floor = False

    def _dearest(self, values: Array, prices: Array) -> Array:
        return np.asarray(values - best_commitment(values, self.alpha, prices, "mean").surplus)

    def probabilities(self, utilities: Array, reservation: Array | None, forecast: Array | None) -> Array:
        gain = gain_of(utilities)
        buy = np.where(self._is_cheap(gain), gain >= 0, least_rate(gain, self.alpha, "mean"))
        return np.stack([1 - buy, buy], axis=-1)


@dataclass
class FairPrice(_PriceAware):
    """A buyer who takes any gain at prices up to ``price``, and at higher prices only gains of more than ``alpha``.

    The buyer knows its value and the grid of prices, but sees only utilities. It takes the price to be the one on the
    grid nearest to its value less the gain that it sees, so noise blurs the price as well.
    """

    price: NonNegative = 0.3

    def _dearest(self, values: Array, prices: Array) -> Array:
        return np.full(np.shape(values), self.price)

    def probabilities(self, utilities: Array, reservation: Array | None, forecast: Array | None) -> Array:
        firm = Threshold(self.alpha).with_outside(0).probabilities(utilities, reservation, forecast)
        return np.where(self._is_cheap(gain_of(utilities))[..., None], normalize(near_best(utilities)), firm)


@dataclass
class GivesIn(BuyerPolicy, StatefulPolicy):
    """A buyer who follows ``rule`` until it has refused ``refusals`` offers worth taking, and is then greedy."""

    rule: Literal["threshold", "unop"] = "threshold"
    refusals: Annotated[int, Field(ge=0)] = 50

    def start(self, units: int, actions: int) -> None:
        self.refused = np.zeros(units)

    def learn(self, utilities: Array) -> None:
        self.tempted = gain_of(utilities) > 0

    def see_outcome(self, action: Array, payoff: Array) -> None:
        self.refused += self.tempted & (action == 0)

    def probabilities(self, utilities: Array, reservation: Array | None, forecast: Array | None) -> Array:
        rule = Unop(self.alpha) if self.rule == "unop" else Threshold(self.alpha).with_outside(0)
        holds_out = per_unit(np.asarray(getattr(self, "refused", 0)), utilities) < self.refusals
        return np.where(
            holds_out, rule.probabilities(utilities, reservation, forecast), normalize(near_best(utilities))
        )
