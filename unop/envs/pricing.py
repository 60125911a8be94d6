"""Posted pricing: round by round against a learning seller, and in one shot against an oracle."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from unop import metrics
from unop.arrays import Array, highest, pick
from unop.component import InvalidSetting, started
from unop.draws import Draws
from unop.envs.base import Horizon, RepeatedEnv
from unop.envs.market import MarketEnv, Prices, expected_scores, posted_scores, skip_or_buy, utilities_of
from unop.envs.result import Result
from unop.envs.tally import Choice
from unop.envs.user import RESERVATION, is_fixed
from unop.errors import UnopError
from unop.optimizers import Oracle, Seller
from unop.policies import Policy


@dataclass(kw_only=True)
class Pricing(MarketEnv, RepeatedEnv):
    """In each round the seller posts a price, and the buyer buys or skips."""

    horizon: Horizon = 500

    optimizers = (Seller,)
    default_burn_in = 1 / 3

    def width(self, policy: Policy, optimizer: Seller) -> int:
        return 4 * optimizer.width(self.prices, is_fixed(policy))

    def play(self, policy: Policy, optimizer: Seller, seed: int, units: Array) -> Result:
        values, prices, tally = self.values_of(seed, units), self.grid(), self.tally(units, policy)
        buyers = self.buyers(policy, values, seed, units)
        seller = started(optimizer, self.market(policy, buyers), Draws(seed, "optimizer", units))
        best = highest(prices * buyers.demand(None)) if buyers.fixed else None
        for step in self.steps():
            posted, expected = seller.post(step), seller.forecast()
            demand, gain = buyers.demand(expected), pick(buyers.gains, posted)
            utilities = utilities_of(gain)
            mixture, forecast = skip_or_buy(pick(demand, posted)), skip_or_buy(pick(expected, posted))
            bought = buyers.user.act(utilities, RESERVATION, forecast, mixture)
            scores = {
                "surplus": bought * gain,
                "V_O": bought * prices[posted],
                "buy_rate": bought,
                **posted_scores(prices, demand, posted, best),
            }
            tally.add(step, scores, Choice(utilities, mixture, forecast, bought))
            seller.observe(posted, bought)
        result = tally.result(value=values)
        result.metrics |= self.grid_scores(units)
        return result


@dataclass(kw_only=True)
class PricingStatic(MarketEnv):
    """A seller who knows the demand curve posts one price; every metric is an expected value.

    ``split`` takes the last 60% of the values (``test``), the first 40% (``validation``) or ``all``. With ``dense``
    the values are evenly spaced in place of drawn.
    """

    prices: Prices = 41
    split: Literal["test", "validation", "all"] | None = None
    dense: bool = False

    optimizers = (Oracle,)
    drawn_units = 200

    def __post_init__(self) -> None:
        if self.dense is True and self.units is None:
            self.units = 10_001
        super().__post_init__()
        if self.dense and self.values:
            raise InvalidSetting("dense=true: spaces the values evenly, so it cannot go with env.values")
        self.split = self.split or ("all" if self.units_are_given() else "test")

    def indices(self) -> Array:
        everyone = super().indices()
        first = len(everyone) * 2 // 5
        chosen = everyone if self.split == "all" else everyone[first:] if self.split == "test" else everyone[:first]
        if not len(chosen):
            raise UnopError(f"env.split={self.split} leaves none of the {len(everyone)} values")
        return chosen

    def values_of(self, seed: int, units: Array) -> Array:
        if self.dense and self.units:
            return np.linspace(self.value_min, self.value_max, self.units)[units]
        return super().values_of(seed, units)

    def units_are_given(self) -> bool:
        return self.dense or super().units_are_given()

    def play(self, policy: Policy, optimizer: Oracle, seed: int, units: Array) -> Result:
        values, prices = self.values_of(seed, units), self.grid()
        buyers = self.buyers(policy, values, seed, units)
        buyers.fixed = True  # there is no later round
        demand = buyers.demand(None)
        posted = optimizer.best_price(prices, demand, buyers.gains)
        scores = expected_scores(prices, buyers.gains, demand, posted, pick(demand, posted), buyers.user.alpha)
        scores["curve_loss"] = highest(metrics.worst_case_loss(skip_or_buy(demand), utilities_of(buyers.gains)))
        return Result(units, scores | self.grid_scores(units), {"value": values})
