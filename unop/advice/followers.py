"""Whose surplus the advice is judged by. In a crowd it is that of the followers, who bear the cost of the rule."""

from typing import NamedTuple

import pandas as pd

from unop.config.build import Parts
from unop.envs import Env, Population, SharedPrice
from unop.metrics import DISCOUNTED
from unop.policies import Agent
from unop.report.stats.groups import Group, difference

EVERYONE, FOLLOWERS, OTHERS = "surplus", "surplus_policy", "surplus_greedy"


def share_of(env: Env) -> float | None:
    """The share of followers in one of unop's own crowds."""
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
        """Unit by unit, what is kept with the policy less what is kept if all stay greedy."""
        if tried.conflicts(greedy):
            return tried.values(self.metric)[:0]
        return difference(tried.column(self.metric), greedy.column(self.baseline), tried.by_unit)


def measure_of(parts: Parts, tried: Group, greedy: Group, metric: str = FOLLOWERS) -> Measure:
    """Any world that logs ``metric`` is a crowd, unless all are known to follow.

    For a curve that metric is an expected value, and for an agent it is what the arrivals paid. Each is compared with
    its like, or luck would pass for a gain or a loss.
    """
    if metric not in tried.metrics or share_of(parts.env) == 1:
        return Measure()
    is_drawn = metric == FOLLOWERS and isinstance(parts.policy, Agent)
    return Measure(metric, metric if metric in greedy.metrics and not is_drawn else EVERYONE)
