"""Chooses the metric by which the advice on whether to mix compares a policy with greedy.

Where many users share a platform, it is the surplus of those who follow the policy, since they bear its cost. It
covers the rounds after the burn-in or, for a user who discounts, all rounds by their weight.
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
    """Return the share of users who follow the policy in an env where many share a platform, or else None."""
    return env.share if isinstance(env, SharedPrice | Population) else None


class Measure(NamedTuple):
    """The names of the two metrics whose difference is a policy's gain: one in its own runs, and one in greedy's."""

    metric: str = EVERYONE
    baseline: str = EVERYONE

    @property
    def of_followers(self) -> bool:
        """Whether the metric is the surplus of only those users who follow the policy, and not of all users."""
        return self.metric in (FOLLOWERS, DISCOUNTED[FOLLOWERS])

    def gain(self, tried: Group, greedy: Group) -> pd.Series:
        """Return each unit's surplus in the runs ``tried`` less its surplus when every user is greedy."""
        return tried.minus(greedy, self.metric, self.baseline)


def measure_of(parts: Parts, tried: Group, greedy: Group, metric: str = FOLLOWERS) -> Measure:
    """Choose the metrics by which a policy's runs are compared with greedy's: ``metric``, or else plain surplus.

    ``metric`` is the surplus of some of the users who share a platform, by default of those who follow the policy.
    It is an expected value if the policy has a curve, but rests on actual purchases for an agent. Each is compared
    with its like in greedy's runs, or luck would pass for a gain or a loss.
    """
    if metric not in tried.metrics or share_of(parts.env) == 1:
        return Measure()
    is_drawn = metric == FOLLOWERS and isinstance(parts.policy, Agent)
    return Measure(metric, metric if metric in greedy.metrics and not is_drawn else EVERYONE)


def discount_of(env: Env) -> float:
    """Return the factor by which the user discounts each further round, which is 1 in an env without rounds."""
    return env.discount if isinstance(env, RepeatedEnv) else 1.0


def metric_for(name: str, env: Env) -> str:
    """Return the name of the payoff metric ``name``, or of its discounted form if users in this env discount."""
    return name if discount_of(env) == 1 else DISCOUNTED[name]


def discounted(measure: Measure, env: Env) -> Measure:
    """Switch a pair of payoff metrics to their discounted forms, if users in this env discount later rounds."""
    return Measure(*(metric_for(name, env) for name in measure))
