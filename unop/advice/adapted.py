"""Computes what a platform that has adapted to the advice leaves the user of a game, and what it leaves greedy."""

import copy
import logging
from typing import NamedTuple

import numpy as np

from unop.advice.candidates import Trial, computed, with_option
from unop.advice.measure import metric_for
from unop.arrays import snap
from unop.config.plan import JobPlanner
from unop.envs import Bimatrix
from unop.envs.games.menu import MenuEnv
from unop.errors import UnopError
from unop.optimizers import Exploiter

log = logging.getLogger(__name__)


class Adapted(NamedTuple):
    """The expected payoffs a round of the mixing policy and of greedy against the exploiter, or why there are none."""

    surplus: float | None = None
    greedy: float | None = None
    why_not: str | None = None
    scale: float = 1.0
    """The size of the game's largest payoff, which tells a real difference from rounding error."""

    @property
    def gain(self) -> float | None:
        """The mixing policy's payoff less greedy's against the exploiter, or None if they are not known."""
        if self.surplus is None or self.greedy is None:
            return None
        return float(snap(np.array(self.surplus - self.greedy), self.scale))

    def reverses(self, mix: bool) -> bool | None:
        """Say whether the advice, which is to ``mix`` or not to, is the worse choice against the exploiter."""
        if self.gain is None:
            return None
        return self.gain < 0 if mix else self.gain > 0


def adapted(planner: JobPlanner, trial: Trial) -> Adapted | None:
    """Run the exploiter against greedy and against the alpha that was judged, and return what it leaves each.

    The result is None if the setting is no game, or if its own platform is the exploiter.
    """
    env, policy, optimizer = trial.parts
    if not isinstance(env, Bimatrix) or isinstance(optimizer, Exploiter):
        return Adapted(why_not="it solves matrix games only") if isinstance(env, MenuEnv) else None
    env = copy.copy(env)
    env.units = 1  # the figure is the same for every unit and seed
    try:  # the advice stands without this figure
        env.check(policy, Exploiter())
        one_unit = planner.composer.parse(["env.units=1"])
        runs = [(*(o for o in run if o.key_or_group != "env.units"), *one_unit) for run in trial.runs]
        jobs = planner.jobs(with_option(planner, "optimizer", "exploiter", runs))
    except UnopError as error:
        return Adapted(why_not=str(error).removesuffix("."))
    log.info("Solving the game for a platform that adapts")
    alphas = (trial.decision.alpha, None)
    groups = computed(planner, [next(job for job in jobs if job.params["alpha"] == alpha) for alpha in alphas])
    metric = metric_for("exact_surplus", env)
    if any(metric not in group.metrics for group in groups):
        return Adapted(why_not=f"its runs log no {metric} here")
    kept = {group.params["alpha"]: float(group.values(metric).mean()) for group in groups}
    return Adapted(kept[alphas[0]], kept[None], scale=float(np.abs(env.matrices()[0]).max()))
