"""Decides which metric the advice is judged by.

In a crowd it is the surplus of the followers, who bear the cost of the rule. It covers the rounds after the burn-in or,
for a user who discounts, all rounds by their weight.
"""

from typing import NamedTuple

import pandas as pd

from unop.config.build import Parts
from unop.envs import Env, Population, RepeatedEnv, SharedPrice
from unop.metrics import DISCOUNTED
from unop.policies import Agent
from unop.report.stats.groups import Group

EVERYONE, FOLLOWERS, OTHERS = "surplus", "surplus_policy", "surplus_greedy"


def share_of(env: Env) -> float | None:
    """Return the share of users who follow the policy in one of unop's own crowds, or None in any other env."""
    return env.share if isinstance(env, SharedPrice | Population) else None


class Measure(NamedTuple):
    """The metric that counts in a policy's runs, and the one in greedy's run that it is compared with."""

    metric: str = EVERYONE
    baseline: str = EVERYONE

    @property
    def of_followers(self) -> bool:
        """Whether the followers' surplus is told apart from the crowd's."""
        return self.metric in (FOLLOWERS, DISCOUNTED[FOLLOWERS])

    def gain(self, tried: Group, greedy: Group) -> pd.Series:
        """Return, for each unit, what is kept with the policy less what is kept if all stay greedy."""
        return tried.minus(greedy, self.metric, self.baseline)


def measure_of(parts: Parts, tried: Group, greedy: Group, metric: str = FOLLOWERS) -> Measure:
    """Return the metrics to compare. An env that logs ``metric`` counts as a crowd, unless all are known to follow.

    For a curve that metric is an expected value, and for an agent it is what the arrivals paid. Each is compared with
    its like, or luck would pass for a gain or a loss.
    """
    if metric not in tried.metrics or share_of(parts.env) == 1:
        return Measure()
    is_drawn = metric == FOLLOWERS and isinstance(parts.policy, Agent)
    return Measure(metric, metric if metric in greedy.metrics and not is_drawn else EVERYONE)


def discount_of(env: Env) -> float:
    """Return the user's discount, which is 1 in an env without rounds."""
    return env.discount if isinstance(env, RepeatedEnv) else 1.0


def metric_for(name: str, env: Env) -> str:
    """Return the name of this payoff's metric, in its discounted form if the env has a discount."""
    return name if discount_of(env) == 1 else DISCOUNTED[name]


def discounted(measure: Measure, env: Env) -> Measure:
    """Return the measure in its discounted form if the env has a discount, and else as it is."""
    return Measure(*(metric_for(name, env) for name in measure))
