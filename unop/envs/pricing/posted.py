"""Simulates posted pricing: round by round against a learning seller, and in one shot against an oracle."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from unop import metrics
from unop.arrays import Array, highest, pick
from unop.component import InvalidSetting
from unop.envs.base import Horizon, Mismatch, RepeatedEnv
from unop.envs.engine import answers
from unop.envs.engine.external import is_external
from unop.envs.engine.loop import Offer, Scores, World, world_of, writes_play
from unop.envs.engine.posting import Posting
from unop.envs.engine.result import Result
from unop.envs.engine.user import is_fixed
from unop.envs.pricing.market import SKIP, MarketEnv, Prices, expected_scores, skip_or_buy, utilities_of
from unop.envs.pricing.plans import BuyerPlan, require_size
from unop.envs.pricing.states import Transitions, rounds_of
from unop.errors import UnopError
from unop.optimizers import Bandit, Optimizer, Oracle, Seller
from unop.policies import Planner, Policy


class PostedPrices(World):
    """The world in which each buyer has a seller of their own."""

    outside, tells_curve, shows_action = SKIP, True, True
    plan: BuyerPlan | None = None
    """When to buy and when to skip, worked out in advance if the policy is ``planner``, and else None."""

    def start(self) -> None:
        self.values = self.env.values_of(self.seed, self.units)
        self.buyers = self.env.buyers(self.policy, self.values, self.seed, self.units)
        self.user, self.prices = self.buyers.user, self.env.grid()
        self.seller = Posting(self.optimizer, self.env.market(self.policy, self.buyers), self.seed, self.units)
        self.revenue = np.zeros(len(self.units))

    def offer(self, step: int) -> Offer:
        buyers, posted, mixture = self.buyers, self.seller.post(step), None
        self.price, self.gain = self.prices[posted], self.seller.at_posted(buyers.gains)
        if buyers.fixed or not self.user.has_curve:
            everywhere, expected = None, self.seller.forecast_at_posted()
        else:
            everywhere = self.seller.forecast()
            expected = self.seller.at_posted(everywhere)
        if self.user.has_curve:
            demand = buyers.demand(everywhere)
            if step == 1 or not buyers.fixed:
                self.best = highest(self.prices * demand)
            mixture = skip_or_buy(self.seller.at_posted(demand))
        context = {"price": self.price} | ({"planned": self.plan.answer(posted)} if self.plan else {})
        return Offer(utilities_of(self.gain), skip_or_buy(expected), mixture, context)

    def settle(self, action: Array, mixture: Array | None) -> Scores:
        scores = {
            "surplus": action * self.gain,
            "V_O": action * self.price,
            "buy_rate": action != SKIP,
            "posted_price": self.price,
        }
        if mixture is not None:
            scores |= metrics.of_optimizer(self.best, self.price * mixture[:, 1])
        self.revenue += scores["V_O"]
        self.seller.observe(action)
        if self.plan:
            self.plan.follow(action)
        return scores

    def finish(self, result: Result) -> None:
        result.instance["value"] = self.values
        result.metrics.setdefault("strategic_regret", self.env.horizon * self.values - self.revenue)
        result.metrics |= self.env.grid_scores(self.units)


@dataclass(kw_only=True)
class Pricing(MarketEnv, RepeatedEnv):
    """In each round the seller posts a price, and the buyer buys or skips."""

    horizon: Horizon = 500

    world = PostedPrices
    optimizers = (Seller, Bandit)
    default_burn_in = 1 / 3

    def width(self, policy: Policy, optimizer: Seller | Bandit) -> int:
        return 4 * (optimizer.width(self.prices, is_fixed(policy)) if isinstance(optimizer, Seller) else self.prices)

    def _makes_plans(self) -> bool:
        return world_of(self) is PostedPrices and not writes_play(self)

    def match(self, policy: Policy, optimizer: Optimizer) -> None:
        super().match(policy, optimizer)
        if not isinstance(policy, Planner):
            return
        if self.noise:
            raise Mismatch("policy", "it plans from its exact value, so env.noise must be 0")
        if is_external(optimizer):
            raise Mismatch("optimizer", f"the planner cannot solve {type(optimizer).__name__}, because it is external")
        require_size(self._seller_rounds(optimizer, anew=True), len(self.indices()))

    def _seller_rounds(self, optimizer: Any, anew: bool = False) -> list[Transitions]:
        return rounds_of(optimizer, self.grid(), self._value_range(), self.horizon, anew)

    def set_up(self, policy: Policy, optimizer: Optimizer, seed: int, units: Array) -> World:
        world = super().set_up(policy, optimizer, seed, units)
        if isinstance(policy, Planner) and isinstance(world, PostedPrices):
            discount = self.discount if policy.discount is None else policy.discount
            rounds = self._seller_rounds(optimizer)
            world.plan = BuyerPlan(rounds, world.buyers.gains, discount, type(optimizer).__name__)
        return world


@dataclass(kw_only=True)
class PricingStatic(MarketEnv):
    """An env in which a seller who knows the buyer's curve posts one price, once. Every metric is an expected value.

    ``split`` selects the buyers to play: the first 40% (``validation``), the last 60% (``test``) or ``all``. With
    ``dense``, the buyers' values are evenly spaced instead of drawn.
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
        posted = answers.indices(optimizer, "best_price", None, posted, *demand.shape)
        scores = expected_scores(prices, buyers.gains, demand, posted, pick(demand, posted), buyers.user.alpha)
        scores["curve_loss"] = highest(metrics.worst_case_loss(skip_or_buy(demand), utilities_of(buyers.gains)))
        return Result(units, scores | self.grid_scores(units), {"value": values})
