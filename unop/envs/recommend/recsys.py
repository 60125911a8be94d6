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
"""How often, in rounds, the best item to recommend is estimated anew for a user whose curve changes over time."""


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
    """The base class of the envs in which a recommender learns, round by round, which list of items to show.

    A recommender such as ``unique_best`` chooses the top item, and fills the list with items of lower quality. If there
    are too few such items, ``short_list`` says whether to pad the list with others or to leave it short.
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
    """An env in which a recommender shows one user a list of items in each round. A unit is one catalog and its user.

    ``V_O_star`` is what the best possible list earns. It is exact against ``unop`` and ``greedy`` without noise.
    Otherwise it is a lower bound, found by exchanging one item at a time among 48 candidates. On 30 catalogs of 12
    items, that search did as well as trying every list, for each shipped policy that has this metric. Under noise, on 8
    items, it came within 0.02. ``V_O_star`` and ``regret`` are left out for a policy that learns or reads the forecast,
    since its best list changes from round to round.

    ``V_O_star_offer`` estimates what the best top item earns if the rest of the list is random items of lower quality,
    whichever optimizer plays. Each item is tried on 6 such lists, and the best 6 items are scored on 64 new ones, with
    the noise sampled. For a policy that learns or reads the forecast, this is repeated every 25 rounds. On 30 catalogs
    of 12 items, where the true value is about 0.8, the mean error is below 0.01 and the largest at most 0.1.

    If a unit's recommender earned more than one of these two metrics, that metric is raised to match, and the
    corresponding regret is 0.
    """

    units: Units = DEFAULT_UNITS

    optimizers = (Recommender,)

    def width(self, policy: Policy, optimizer: Any) -> int:
        return self.list_width(self.size)


@dataclass(kw_only=True)
class Population(Recsys):
    """An env in which many users share one recommender, which cannot tell them apart.

    A ``share`` of the users play the run's policy, and the rest are greedy. A unit is one catalog of items.
    """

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
