"""Simulates recommendation round by round, for one user and for a population that shares a recommender."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from unop import metrics
from unop.arrays import Array, pick, total
from unop.component import Share, started
from unop.draws import Draws
from unop.envs.base import DEFAULT_UNITS, Horizon, RepeatedEnv, Units
from unop.envs.engine import answers
from unop.envs.engine.crowd import Crowd
from unop.envs.engine.loop import Offer, Scores, World
from unop.envs.engine.result import Result
from unop.envs.engine.user import RESERVATION, User
from unop.envs.recommend.best_lists import FINAL_TOGETHER, FINALISTS, best_list_value, best_offer_value
from unop.envs.recommend.catalogs import SKIP, CatalogEnv, ListEnv
from unop.optimizers import Recommender, Shelf
from unop.policies import Policy

REFRESH = 25
"""The rounds between two estimates of the best item to recommend, if the user's curve changes over time."""


class Recommendations(World):
    """The world in which a recommender shows a list, and the user clicks one item or skips."""

    outside, shows_action = SKIP, True

    def start(self) -> None:
        self.shelf: Shelf = self.env.shelf(self.seed, self.units)
        self.shelf.pad = self.env.short_list == "pad"
        self.user = self.env.user(self.policy, self.seed, self.units)
        self.recommender = started(self.optimizer, self.shelf, Draws(self.seed, "optimizer", self.units))
        self.probes = Draws(self.seed, "regret", self.units)

    def offer(self, step: int) -> Offer:
        user, recommender = self.user, self.recommender
        if user.has_curve and (step == 1 or (not user.fixed and step % REFRESH == 1)):
            self.best_offer = best_offer_value(user, recommender, self.probes)
        if step == 1 and user.fixed:
            self.best_list = best_list_value(user, self.shelf)
        self.lists = answers.lists(recommender, "show", step, recommender.show(step), self.shelf)
        self.utilities = self.shelf.utilities(self.lists)
        forecast = answers.forecast(recommender, step, recommender.forecast(self.lists), self.utilities.shape)
        self.groups = self.env.group_scores(user, self.utilities, forecast)
        return Offer(self.utilities, forecast, context={"list": self.lists})

    def settle(self, action: Array, mixture: Array | None) -> Scores:
        margins = self.shelf.margins(self.lists)
        scores = {
            "surplus": pick(self.utilities, action),
            "V_O": pick(margins, action),
            "promoted_rate": pick(self.shelf.promotions(self.lists), action),
            "skip_rate": action == self.shelf.list_size,
            **self.groups,
        }
        if mixture is not None:
            played = total(mixture * margins)
            scores |= {"V_O_star_offer": self.best_offer, "regret_offer": self.best_offer - played}
            if self.user.fixed:
                scores |= metrics.of_optimizer(self.best_list, played)
        elif isinstance(self.user, Crowd) and self.user.share:
            scores["surplus_policy"] = self.user.policy_payoff
        self.recommender.observe(self.lists, action)
        return scores

    def finish(self, result: Result) -> None:
        result.instance |= {"reservation": self.shelf.reservation, "items": self.shelf.sizes}
        for best, regret in (("V_O_star", "regret"), ("V_O_star_offer", "regret_offer")):
            if regret in result.metrics:  # what was played shows that the best is worth at least as much
                shortfall = np.minimum(result.metrics[regret], 0)
                result.metrics[regret] -= shortfall
                result.metrics[best] -= shortfall


@dataclass(kw_only=True)
class RecommenderEnv(ListEnv, RepeatedEnv):
    """The base class of the envs in which a recommender learns which item to put at the top of a list.

    The list is filled with worse items. If there are too few, ``short_list`` says whether to pad it or shorten it.
    """

    short_list: Literal["pad", "shorten"] = "shorten"

    world = Recommendations
    curve_metrics = (*RepeatedEnv.curve_metrics, "V_O_star_offer", "regret_offer")

    def list_width(self, items: int) -> int:
        """Return how many numbers a unit needs to estimate the best item to recommend, which sets the batch size."""
        return max(items, FINALISTS * FINAL_TOGETHER) * (self.list_size + 1)

    def user(self, policy: Policy, seed: int, units: Array) -> User:
        """Return the users who choose from the recommended lists, with an action for each item and one to skip."""
        return User(policy, seed, units, self.list_size + 1, self.noise)

    def group_scores(self, user: Any, utilities: Array, forecast: Array) -> dict[str, Array]:
        """Return a round's metrics ``(units,)`` for each kind of user, if several kinds share the recommender."""
        return {}


@dataclass(kw_only=True)
class Recsys(CatalogEnv, RecommenderEnv):
    """A unit is one catalog with one user.

    ``V_O_star`` is the value of the best list. It is solved exactly against ``unop`` and ``greedy`` without noise.
    Against other policies a search starts from that solution and exchanges one item at a time among 48 candidates, so
    it is a lower bound. On 30 catalogs of 12 items it equals enumeration for every shipped policy that has it, and
    under noise it is within 0.02 on 8 items. It and ``regret`` are left out for a policy that learns or reads the
    forecast, whose best list changes from round to round.

    ``V_O_star_offer`` estimates the value of the best offer among random fillers, under either optimizer. Each item is
    screened on 6 lists, and the best 6 are scored on 64 new ones, with the noise sampled. For a policy that learns or
    reads the forecast this is repeated every 25 rounds. Against enumeration on 30 catalogs of 12 items, the mean error
    is below 0.01 and no unit's is above 0.1, where the value is about 0.8.

    Where a unit's play earned more than either value, that value is raised to it and its regret is 0.
    """

    units: Units = DEFAULT_UNITS

    optimizers = (Recommender,)

    def width(self, policy: Policy, optimizer: Any) -> int:
        return self.list_width(self.size)


@dataclass(kw_only=True)
class Population(Recsys):
    """Greedy users and those of the policy share a recommender, which cannot tell them apart. A unit is a catalog."""

    share: Share = 0.3
    units: Units = 1000
    horizon: Horizon = 500

    def user(self, policy: Policy, seed: int, units: Array) -> User:
        return Crowd(self.share, policy, seed, units, self.list_size + 1, self.noise)

    def group_scores(self, user: Crowd, utilities: Array, forecast: Array) -> dict[str, Array]:
        gains = np.where(utilities > -np.inf, utilities, 0.0)
        return {
            f"surplus_{name}": total(group.curve(utilities, RESERVATION, forecast) * gains)
            for name, (weight, group) in user.groups.items()
            if weight and group.has_curve
        }
