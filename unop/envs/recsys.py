"""Recommendation round by round, for one user and for a population that shares a recommender."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from unop import metrics
from unop.arrays import Array, highest, pick, total
from unop.component import Share, started
from unop.draws import Draws
from unop.envs.base import Horizon, RepeatedEnv, Units
from unop.envs.catalogs import CatalogEnv, ListEnv
from unop.envs.result import Result
from unop.envs.tally import Choice
from unop.envs.user import RESERVATION, User
from unop.optimizers import Recommender, Shelf
from unop.policies import Greedy, Policy

SCREENING_LISTS, FINALISTS, FINAL_LISTS, FINAL_TOGETHER = 6, 6, 64, 8
REFRESH = 25
"""Rounds between two estimates of the best offer, for a policy whose curve moves."""


def best_offer_value(user: User, recommender: Recommender, draws: Draws) -> Array:
    """An estimate ``(units,)`` of the margin that the best offer earns, averaged over its fillers and the noise.

    Every item is screened on a few lists. The finalists are scored again on many new ones, so that luck in the
    screening does not count.
    """
    shelf = recommender.shelf

    def value(offers: Array, lists: int, together: int) -> Array:
        sums = np.zeros(offers.shape)
        for _ in range(lists // together):
            repeated = np.repeat(offers[:, :, None], together, axis=2)
            shown = shelf.around(repeated, draws.uniform(1, together, shelf.list_size - 1))
            seen = shelf.utilities(shown)
            if user.noisy:
                seen += user.noise * draws.normal(1, together, shelf.list_size + 1)
            forecast = recommender.forecast(shown) if user.policy.uses_forecast else None
            sums += total(total(user.respond(seen, RESERVATION, forecast) * shelf.margins(shown)))
        return sums / lists

    everything = np.minimum(np.arange(shelf.quality.shape[1]), shelf.sizes[:, None] - 1)
    screened = np.where(shelf.stocked, value(everything, SCREENING_LISTS, 1), -np.inf)
    finalists = np.argsort(-screened, axis=-1, kind="stable")[:, :FINALISTS]
    return highest(value(np.minimum(finalists, shelf.sizes[:, None] - 1), FINAL_LISTS, FINAL_TOGETHER))


@dataclass(kw_only=True)
class RecommenderEnv(ListEnv, RepeatedEnv):
    """The loop with a learning recommender. ``short_list`` is the rule for an offer with too few worse items."""

    short_list: Literal["pad", "shorten"] = "pad"

    def list_width(self, items: int) -> int:
        """How many numbers the estimate of the best offer holds for each unit."""
        return max(items, FINALISTS * FINAL_TOGETHER) * (self.list_size + 1)

    def user(self, policy: Policy, seed: int, units: Array) -> User:
        return User(policy, seed, units, self.list_size + 1, self.noise)

    def group_scores(self, user: Any, utilities: Array, forecast: Array) -> dict[str, Array]:
        return {}

    def play(self, policy: Policy, optimizer: Recommender, seed: int, units: Array) -> Result:
        shelf: Shelf = self.shelf(seed, units)
        shelf.pad = self.short_list == "pad"
        user, tally = self.user(policy, seed, units), self.tally(units, policy)
        recommender, probes = started(optimizer, shelf, Draws(seed, "optimizer", units)), Draws(seed, "regret", units)
        for step in self.steps():
            if step == 1 or (not user.fixed and step % REFRESH == 1):
                best = best_offer_value(user, recommender, probes)
            lists = recommender.show(step)
            utilities, margins, forecast = shelf.utilities(lists), shelf.margins(lists), recommender.forecast(lists)
            mixture = user.curve(utilities, RESERVATION, forecast)
            groups = self.group_scores(user, utilities, forecast)
            action = user.act(utilities, RESERVATION, forecast, mixture)
            scores = {
                "surplus": pick(utilities, action),
                "V_O": pick(margins, action),
                "promoted_rate": pick(shelf.promotions(lists), action),
                "skip_rate": action == self.list_size,
                **groups,
                **metrics.of_optimizer(best, total(mixture * margins)),
            }
            tally.add(step, scores, Choice(utilities, mixture, forecast, action))
            recommender.observe(lists, action)
        result = tally.result(reservation=shelf.reservation, items=shelf.sizes)
        # What was played shows that the best response is worth at least as much.
        shortfall = np.minimum(result.metrics["regret"], 0)
        result.metrics["regret"] -= shortfall
        result.metrics["V_O_star"] -= shortfall
        return result


@dataclass(kw_only=True)
class Recsys(CatalogEnv, RecommenderEnv):
    """A unit is one catalog with one user."""

    units: Units = 20

    optimizers = (Recommender,)

    def width(self, policy: Policy, optimizer: Any) -> int:
        return self.list_width(self.size)


class Crowd(User):
    """Users who arrive at random: a ``share`` of them plays the policy, and the others are greedy."""

    def __init__(self, share: float, policy: Policy, seed: int, units: Array, actions: int, noise: float) -> None:
        super().__init__(policy, seed, units, actions, noise)
        weights = {"policy": (share, policy), "greedy": (1 - share, Greedy())}
        self.groups = {
            name: (weight, User(rule, seed, units, actions, noise))
            for name, (weight, rule) in weights.items()
            if weight
        }

    def respond(self, seen: Array, reservation: float | None, forecast: Array | None) -> Array:
        return np.asarray(sum(w * group.respond(seen, reservation, forecast) for w, group in self.groups.values()))

    def learn(self, seen: Array) -> None:
        for _, group in self.groups.values():
            group.learn(seen)


@dataclass(kw_only=True)
class Population(Recsys):
    """A unit is one catalog and one recommender, which cannot tell its users apart."""

    share: Share = 0.3
    units: Units = 12
    horizon: Horizon = 500

    def user(self, policy: Policy, seed: int, units: Array) -> User:
        return Crowd(self.share, policy, seed, units, self.list_size + 1, self.noise)

    def group_scores(self, user: Crowd, utilities: Array, forecast: Array) -> dict[str, Array]:
        gains = np.where(utilities > -np.inf, utilities, 0.0)
        return {
            f"surplus_{name}": total(group.curve(utilities, RESERVATION, forecast) * gains)
            for name, (_, group) in user.groups.items()
        }
