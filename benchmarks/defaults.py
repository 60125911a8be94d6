"""CPU seconds of one run of UNOP, or of the policy named, at the default size."""

import dataclasses
import functools

from benchmarks.clock import cpu
from unop.config.plan import JobPlanner
from unop.errors import MissingData, MissingExtra

WHOLE = (
    *(f"env={env}" for env in ("pricing", "pricing_dp", "shared_price", "bimatrix", "tax", "lockin", "slate")),
    *(f"env={env}" for env in ("recsys", "population", "strategic", "german", "adult", "movielens_100k")),
    *("optimizer=thompson", "env.noise=0.05", "optimizer=bayes", "env=movielens_1m", "env=jester", "env=competition"),
)
IN_PART = {
    "env=recsys env.noise=0.05": 50,
    "optimizer=river": 40,
    "optimizer=vowpal_wabbit": 20,
    "env=shared_price policy=hedge": 24,
    "optimizer=bayes policy=aware_unop": 4,
}
"""These are timed on so many units, and the time is scaled up."""


def seconds(setting):
    """Return the CPU time of the setting's default run."""
    planner = JobPlanner([])
    _, (env, *players) = planner.parts(planner.expand(setting.split())[0])
    timed = dataclasses.replace(env, units=IN_PART.get(setting, env.units))
    taken = cpu(functools.partial(timed.simulate, *players), repeats=2 if setting in IN_PART else 1)
    return taken * len(env.indices()) / len(timed.indices())


def measure():
    for setting in (*WHOLE, *IN_PART):
        try:
            yield f"{setting}: {seconds(setting):.1f} s"
        except (MissingData, MissingExtra):
            yield f"{setting}: skipped, since its data or library is absent"
