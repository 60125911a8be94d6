"""Solves one sale by a seller who may offer again after a refusal, and may have the buyer's value wrong."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from unop import metrics
from unop.arrays import Array, pick
from unop.component import NonNegative
from unop.draws import Draws
from unop.envs.base import DEFAULT_UNITS, Mismatch
from unop.envs.engine import answers
from unop.envs.engine.result import Result
from unop.envs.pricing.market import Buyers, expected_scores
from unop.envs.pricing.posted import PricingStatic
from unop.optimizers import Optimizer, Oracle
from unop.optimizers.base import oracle_choice
from unop.optimizers.sellers import overrides_oracle
from unop.policies import Policy


def best_offers(prices: Array, buyers: Buyers, offers: int) -> list[Array]:
    """Return the most profitable sequence of prices for a seller who may offer again after each refusal.

    The list has an array of price indices ``(buyers,)`` for each offer.
    """
    demand, plan = buyers.demand(None), list[Array]()
    later_revenue = later_surplus = np.zeros(len(demand))
    for _ in range(offers):
        revenue = demand * prices + (1 - demand) * later_revenue[:, None]
        surplus = demand * buyers.gains + (1 - demand) * later_surplus[:, None]
        plan.append(oracle_choice(revenue, surplus))
        later_revenue, later_surplus = pick(revenue, plan[-1]), pick(surplus, plan[-1])
    return plan[::-1]


def best_repeated_offer(prices: Array, buyers: Buyers, offers: int, oracle: Oracle | None = None) -> list[Array]:
    """Return the best plan for a seller who offers one price up to ``offers`` times, until the buyer takes it.

    The plan has the same array of price indices ``(buyers,)`` for each offer. If ``oracle`` is given, its
    ``best_price`` chooses the price.
    """
    oracle, demand = oracle or Oracle(), buyers.demand(None)
    sold = demand if offers == 1 and overrides_oracle(oracle, "best_price") else 1 - (1 - demand) ** offers
    posted = oracle.best_price(prices, sold, buyers.gains)
    return [answers.indices(oracle, "best_price", None, posted, *demand.shape)] * offers


def outcome(prices: Array, buyers: Buyers, plan: list[Array]) -> dict[str, Array]:
    """Return the expected metrics ``(buyers,)`` of offering the prices in ``plan`` in turn until one is taken."""
    surplus, revenue, made = np.zeros((3, len(buyers.gains)))
    unsold = np.ones(len(buyers.gains))
    for posted in plan:
        sold = unsold * pick(buyers.demand(None), posted)
        surplus += sold * pick(buyers.gains, posted)
        revenue += sold * prices[posted]
        made += unsold
        unsold -= sold
    return {"surplus": surplus, "V_O": revenue, "buy_rate": 1 - unsold, "offers_made": made}


@dataclass(kw_only=True)
class PricingOffers(PricingStatic):
    """An env of a single sale, in which a seller who is refused may try again, with up to ``offers`` offers in all.

    The buyer answers each offer as if it were the last. The seller knows the buyer's policy, but only guesses the
    buyer's value, and plans as if that guess were right. The error of the guess is normal, with the standard deviation
    ``guess_error``.

    With ``same_price``, every offer repeats the first. Metrics of the buyer's mixture, such as ``entropy``, refer to
    the first offer.
    """

    offers: Annotated[int, Field(ge=1, le=1000)] = 2
    same_price: bool = False
    guess_error: NonNegative = 0.0

    drawn_units = DEFAULT_UNITS

    def unused(self) -> set[str]:
        return super().unused() | ({"same_price"} if self.offers == 1 else set())

    def match(self, policy: Policy, optimizer: Optimizer) -> None:
        super().match(policy, optimizer)
        if overrides_oracle(optimizer, "best_price") and self.offers > 1 and not self.same_price:
            raise Mismatch(
                "optimizer",
                "its own best_price chooses one price, and cannot plan a sequence of offers "
                "(set env.offers=1 or env.same_price=true)",
            )

    def width(self, policy: Policy, optimizer: Oracle) -> int:
        return 2 * (super().width(policy, optimizer) + self.offers)

    def play(self, policy: Policy, optimizer: Oracle, seed: int, units: Array) -> Result:
        values, prices = self.values_of(seed, units), self.grid()
        guesses = values + self.guess_error * Draws(seed, "optimizer", units).normal()
        buyers = self.buyers(policy, values, seed, units)
        guessed = self.buyers(policy, guesses, seed, units) if self.guess_error else buyers
        buyers.fixed = guessed.fixed = True  # no forecast is shown, so the curves stay as they are
        search = best_repeated_offer if self.same_price else best_offers
        if overrides_oracle(optimizer, "best_price"):
            plan = best_repeated_offer(prices, guessed, self.offers, optimizer)
        else:
            plan = search(prices, guessed, self.offers)
        best = outcome(prices, buyers, search(prices, buyers, self.offers))
        played, forecast = outcome(prices, buyers, plan), pick(guessed.demand(None), plan[0])
        first = expected_scores(prices, buyers.gains, buyers.demand(None), plan[0], forecast, buyers.user.alpha)
        scores = first | played | metrics.of_optimizer(best["V_O"], played["V_O"])
        return Result(units, scores | self.grid_scores(units), {"value": values, "guess": guesses})
