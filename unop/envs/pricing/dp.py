"""Computes exact expected metrics against a UCB seller, by dynamic programming over its counts of sales and offers."""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from unop.arrays import Array, pick, total
from unop.envs.base import Mismatch, RepeatedEnv
from unop.envs.engine import answers
from unop.envs.engine.result import Result
from unop.envs.engine.user import is_fixed
from unop.envs.pricing.market import Buyers, MarketEnv, expected_scores
from unop.envs.pricing.plans import solve
from unop.envs.pricing.states import COUNTS, ArrayStates, Transitions
from unop.errors import UnopError
from unop.optimizers import Optimizer, Ucb
from unop.policies import Greedy, Policy, StatefulPolicy

MAX_STATES = 200_000


class Layer(NamedTuple):
    """Holds all states that a UCB seller can be in at one round, whatever the buyer did before."""

    posted: Array
    """The index of the price that the seller posts in each of its states, ``(states,)``."""
    forecast: Array
    """The seller's predicted chance of a sale in each state, ``(states, prices)``."""
    history: Array
    """For each state that the seller can be in, one sequence of posted prices that leads to it.

    The entries are price indices, ``(states, earlier rounds)``.
    """
    following: Array
    """The index of the seller's next state, after a skip and after a purchase, ``(2, states)``."""


@dataclass(kw_only=True)
class PricingDp(MarketEnv, RepeatedEnv):
    """An env that computes exactly the expected metrics which the env ``pricing`` samples, against a UCB seller.

    The extra metric ``surplus_optimal`` is what a buyer would keep who planned ahead against that seller.
    """

    prices: Annotated[int, Field(ge=2, le=50)] = 5
    horizon: Annotated[int, Field(ge=1, le=200)] = 25

    optimizers = (Ucb,)
    default_burn_in = 0.0

    def lowest_price(self, highest_price: float) -> float:
        return highest_price / self.prices

    def match(self, policy: Policy, optimizer: Optimizer) -> None:
        super().match(policy, optimizer)
        if isinstance(policy, StatefulPolicy) and (self.noise or not policy.order_free):
            raise Mismatch("policy", "its state would depend on the noise or on the order of the rounds")

    def check(self, policy: Policy, optimizer: Optimizer) -> None:
        super().check(policy, optimizer)
        self._layers(optimizer)

    def width(self, policy: Policy, optimizer: Ucb) -> int:
        return self.prices * max(len(layer.posted) for layer in self._layers(optimizer))

    def _layers(self, optimizer: Optimizer) -> list[Layer]:
        """Return the states that the seller can reach in each round. They depend on no buyer's value or policy."""
        assert isinstance(optimizer, Ucb)
        nobody = self.buyers(Greedy(), np.zeros(1))
        rows = ArrayStates(optimizer.for_horizon(self.horizon), self.market(Greedy(), nobody), COUNTS)
        layers, history, states = list[Layer](), np.empty((1, 0), dtype=np.int8), 0
        for step in self.steps():
            if (states := states + len(history)) > MAX_STATES:
                raise UnopError(
                    f"env.horizon={self.horizon}: the seller has over {MAX_STATES:,} states by round {step}. "
                    "Shorten the horizon, or sample with env=pricing."
                )
            seller = rows.seller
            forecast = answers.forecast(seller, step, seller.forecast(), seller.sales.shape, mixture=False)
            posted, following = rows.advance(step)
            layers.append(Layer(posted, forecast, history, following))
            _, first = np.unique(following, return_index=True)
            history = np.column_stack([history, posted.astype(np.int8)])[first % len(posted)]
        return layers

    def _demand(self, policy: Policy, buyers: Buyers, values: Array, layer: Layer) -> Array:
        """Return the buyers' chances of buying, in every state that the seller can be in at one round.

        The shape is ``(units * states, prices)``.
        """
        states = len(layer.posted)
        if is_fixed(policy):
            return np.repeat(buyers.demand(None), states, axis=0)
        copies = self.buyers(policy, np.repeat(values, states))
        if isinstance(policy, StatefulPolicy):
            for posted in layer.history.T:
                copies.learn(np.tile(posted, len(values)))
        return copies.demand(np.tile(layer.forecast, (len(values), 1)))

    def play(self, policy: Policy, optimizer: Ucb, seed: int, units: Array) -> Result:
        values, prices = self.values_of(seed, units), self.grid()
        layers, tally = self._layers(optimizer), self.tally(units, policy)
        policy = policy.for_horizon(self.horizon)
        buyers, count = self.buyers(policy, values), len(units)
        chance, revenue = np.ones((count, 1)), np.zeros(count)
        for step, layer in enumerate(layers, start=1):
            posted, forecast = np.tile(layer.posted, count), np.tile(pick(layer.forecast, layer.posted), count)
            gains = np.repeat(buyers.gains, len(layer.posted), axis=0)
            demand = self._demand(policy, buyers, values, layer)
            scores = expected_scores(prices, gains, demand, posted, forecast, buyers.user.alpha)
            tally.add(step, {name: total(chance * x.reshape(count, -1)) for name, x in scores.items()})
            revenue += total(chance * scores["V_O"].reshape(count, -1))
            buy = scores["buy_rate"].reshape(count, -1)
            after = np.zeros((layer.following.max() + 1, count))
            np.add.at(after, layer.following[0], (chance * (1 - buy)).T)
            np.add.at(after, layer.following[1], (chance * buy).T)
            chance = after.T
        rounds = [Transitions(layer.posted, layer.following) for layer in layers]
        best, _ = solve(rounds, buyers.gains, unpaid=self.dropped)
        result = tally.result(value=values)
        result.metrics |= {
            "surplus_optimal": best / (self.horizon - self.dropped),
            "strategic_regret": self.horizon * values - revenue,
            **self.grid_scores(units),
        }
        return result
