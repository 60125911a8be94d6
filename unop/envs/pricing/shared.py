"""Simulates one price for all: a seller meets a new buyer in each round, and cannot tell who it is."""

from dataclasses import dataclass

import numpy as np

from unop import metrics
from unop.arrays import Array, highest, pick, snap
from unop.component import Share
from unop.envs.base import DEFAULT_UNITS, Units
from unop.envs.engine.crowd import Crowd
from unop.envs.engine.loop import Offer, Scores, World
from unop.envs.engine.posting import Posting
from unop.envs.engine.result import Result
from unop.envs.engine.user import User, is_fixed
from unop.envs.pricing.demand import BLOCK, BuyerGroup, MarketDemand, ValueDistribution
from unop.envs.pricing.market import SKIP, skip_or_buy, utilities_of
from unop.envs.pricing.posted import Pricing
from unop.optimizers import Bandit, Seller
from unop.policies import Greedy, Policy


class OnePrice(World):
    """The world in which each market has one seller, who posts a price without knowing which buyer comes."""

    outside, tells_curve, shows_action = SKIP, True, True
    user: Crowd

    def start(self) -> None:
        env, self.prices, self.arrivals = self.env, self.env.grid(), self.stream("values")
        noise = env.noise * np.array([env.noise_on == "both", 1.0])
        self.user = Crowd(env.share, self.policy, self.seed, self.units, 2, noise)
        self.rows, values, groups = env.population(), env.distribution(self.user.alpha), []
        for name, rule in {"policy": self.policy, "greedy": Greedy()}.items():
            # An empty group stays, with no weight, to say what a lone buyer of its kind would keep.
            _, user = self.user.groups.setdefault(name, (0.0, User(rule, self.seed, self.units, 2, noise)))
            groups.append(BuyerGroup(user, values, self.prices))
        self._set_up_sellers(*groups)

    def _set_up_sellers(self, adopters: BuyerGroup, others: BuyerGroup) -> None:
        """Set ``self.market`` to the mean demand of all buyers, and ``self.seller`` to the seller who faces them."""
        everyone = np.zeros(len(self.units), dtype=np.intp)
        self.market = MarketDemand(self.env.share, adopters, others, everyone)
        self.seller = Posting(self.optimizer, self.env.market(self.policy, self.market), self.seed, self.units)

    def _arrive(self, step: int) -> tuple[Array, dict[str, Array]]:
        """Draw this round's buyer for each market. Return their values, and a dict of what the seller sees of them."""
        if self.rows is not None:
            return self.rows[self.arrivals.integers(len(self.rows))], {}
        return self.env.value_min + (self.env.value_max - self.env.value_min) * self.arrivals.uniform(), {}

    def _expected_outcome(self, group: BuyerGroup, posted: Array, forecast: Array) -> tuple[Array, Array]:
        """Return the chance of a sale at the posted price, and the expected surplus, for a random buyer from ``group``.

        A group is either all the buyers who play the run's policy, or all the greedy ones. Both arrays are
        ``(units,)``.
        """
        return pick(group.rate, posted), pick(group.surplus, posted)

    def offer(self, step: int) -> Offer:
        values, seen = self._arrive(step)
        market, self.market.step = self.market, step
        posted, expected = self.seller.post(step, seen), self.seller.forecast()
        self.price, forecast = self.prices[posted], skip_or_buy(pick(expected, posted))
        self.gain = snap(values - self.price, np.abs(values))
        others_buy, others_keep = self._expected_outcome(market.others, posted, forecast)
        self.scores = {"posted_price": self.price, "surplus_greedy": others_keep}
        if self.user.has_curve:
            demand = market.demand(expected)
            market.adopters.set_values(values)
            adopters_buy, adopters_keep = self._expected_outcome(market.adopters, posted, forecast)
            revenue = self.price * market.blend(adopters_buy, others_buy)
            sale = skip_or_buy(pick(demand, posted))  # all that a predictor can know, since it sees no value
            self.scores |= {
                "surplus_policy": adopters_keep,
                "bayes_accuracy": metrics.bayes_accuracy(sale),
                "kl": metrics.kl(sale, forecast),
                "entropy": metrics.entropy(sale),
                **metrics.of_optimizer(highest(self.prices * demand), revenue),
            }
        context = {"price": self.price} | ({"segment": seen["segment"]} if seen else {})
        return Offer(utilities_of(self.gain), forecast, context=context)

    def settle(self, action: Array, mixture: Array | None) -> Scores:
        self.seller.observe(action)
        scores = {"surplus": action * self.gain, "V_O": action * self.price, "buy_rate": action != SKIP, **self.scores}
        return scores if self.user.has_curve else scores | {"surplus_policy": self.user.policy_payoff}

    def finish(self, result: Result) -> None:
        result.metrics |= self.env.grid_scores(self.units)


@dataclass(kw_only=True)
class SharedPrice(Pricing):
    """An env in which a seller meets a new buyer in each round, and cannot tell the buyers apart.

    A unit is one market with one seller. Each buyer's value is drawn from the range ``[value_min, value_max]``, or from
    the file ``values``.

    A ``share`` of the buyers plays the policy, and the rest are greedy. ``surplus_policy`` and ``surplus_greedy`` are
    what a buyer of each kind can expect at the posted prices. A policy that learns is one learner for the market.

    The market's demand is exact for a file. A range is cut into 100 intervals, with extra cuts at each price and at
    ``alpha`` above and below it, so the demand is exact for a policy whose behaviour changes only at those values.
    """

    share: Share = 1.0
    units: Units | None = DEFAULT_UNITS

    world = OnePrice  # type: ignore[assignment]

    def __post_init__(self) -> None:
        super().__post_init__()
        self.units = self.units or self.drawn_units

    def population(self) -> Array | None:
        """Return the buyers' values in the data file, from which every market draws, or None if there is no file."""
        return self._file()

    def distribution(self, alpha: float | None) -> ValueDistribution:
        """Return the distribution of the buyers' values, as weighted points over which demand can be averaged.

        Values from a file are used as they are. A uniform range is cut into small intervals, with extra cuts where a
        buyer's behaviour may jump: at each price, and at ``alpha`` above and below it.
        """
        if (rows := self.population()) is not None:
            return ValueDistribution.listed(rows)
        prices, slack = self.grid(), alpha or 0.0
        jumps = np.concatenate([prices - slack, prices, prices + slack])
        return ValueDistribution.uniform(self.value_min, self.value_max, jumps)

    def indices(self) -> Array:
        return np.arange(self.units or 0)

    def value_count(self) -> int:
        rows = self.population()
        return 0 if rows is None else len(rows)

    def units_are_given(self) -> bool:
        return False

    def width(self, policy: Policy, optimizer: Seller | Bandit) -> int:
        return max(super().width(policy, optimizer), 0 if is_fixed(policy) else 2 * BLOCK)
