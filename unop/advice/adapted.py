"""Checks the advice on whether to mix against a platform that knows the user's policy and plans against it."""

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
    """The payoffs of mixing and of greedy against a platform that plans against the user, or why they are unknown."""

    surplus: float | None = None
    greedy: float | None = None
    why_not: str | None = None
    scale: float = 1.0
    """The user's largest payoff in the game, in absolute value. A gain that is tiny beside it counts as zero."""

    @property
    def gain(self) -> float | None:
        """Mixing's payoff less greedy's against a platform that plans against the user, or None if it is unknown."""
        if self.surplus is None or self.greedy is None:
            return None
        return float(snap(np.array(self.surplus - self.greedy), self.scale))

    def reverses(self, mix: bool) -> bool | None:
        """Return whether the advice (to ``mix`` or not) is wrong against a platform that plans against the user."""
        if self.gain is None:
            return None
        return self.gain < 0 if mix else self.gain > 0


def adapted(planner: JobPlanner, trial: Trial) -> Adapted | None:
    """Return a user's payoffs from mixing and from greedy play, if the platform plans against the user's policy.

    That platform is the ``exploiter`` optimizer. The result is None if the env is not a game, or if the advice was
    asked for against the exploiter in the first place.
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
