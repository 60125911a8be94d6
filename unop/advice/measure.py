"""Chooses the metric by which the advice on whether to mix compares a policy with greedy.

The metric is the user's surplus after the burn-in, or the discounted surplus of all rounds if the user discounts. Where
many users share a platform, only those who follow the policy count, since they bear the cost of mixing.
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
    """Return the share of users who follow the policy in a ``SharedPrice`` or ``Population`` env, or else None."""
    return env.share if isinstance(env, SharedPrice | Population) else None


class Measure(NamedTuple):
    """The names of the metrics that define a policy's gain: ``metric`` in its runs, less ``baseline`` in greedy's."""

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
    """Choose which metric of a policy's runs (``tried``) to compare with which metric of greedy's runs.

    Usually both are ``surplus``. But where many users share a platform and only some follow the policy, the comparison
    is for one set of users, whose surplus ``metric`` names. By default that set is the policy's followers.
    """
    if metric not in tried.metrics or share_of(parts.env) == 1:
        return Measure()
    # The followers' surplus is an expected value if the policy has a curve, but comes from actual choices for an agent.
    # Greedy's metric must be computed in the same way, or luck would pass for a gain or a loss.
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
