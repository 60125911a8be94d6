"""How often a 95% interval at an env's default size holds the mean of a large run.

The samples are drawn from that run's units: greedy's surplus, UNOP's, and their paired difference. A band by round is
held against the large run's moving mean.
"""

import dataclasses

import numpy as np
import pandas as pd

from unop.config.plan import Planner
from unop.envs import DEFAULT_SEED
from unop.envs.engine.loop import Loop
from unop.envs.engine.tally import groups
from unop.report.stats.curves import moving, reach
from unop.report.stats.intervals import doubtful, estimate

LARGE, SAMPLES = 1500, 1000
GAMES = ("matching_pennies", "shapley", "battle_of_the_sexes", "chicken")
SETTINGS = (
    *("env=pricing", "env=pricing optimizer=thompson", "env=pricing_static", "env=recsys", "env=slate", "env=tax"),
    *(f"env=bimatrix env.game={game}" for game in GAMES),
)
BY_ROUND = (
    *("env=pricing", "env=pricing optimizer=thompson", "env=pricing optimizer=exp3", "env=recsys", "env=tax"),
    *("env=bimatrix", "env=pricing optimizer=thompson env.horizon=101"),
)


def _surplus(env, policy, optimizer):
    return env.simulate(policy, optimizer).metrics["surplus"]


def _surplus_by_round(env, policy, optimizer):
    loop = Loop(env.set_up(policy, optimizer, DEFAULT_SEED, env.indices()))
    return np.array([scores["surplus"] for _, scores, _ in loop.rounds()])


def _large(planner, setting, play):
    """The default number of units, and what ``play`` gives for many more."""
    played = {}
    for name in ("greedy", "unop"):
        _, (env, *players) = planner.parts(planner.expand([*setting.split(), f"policy={name}"])[0])
        played[name] = play(dataclasses.replace(env, units=LARGE), *players)
    return len(env.indices()), played | {"gain": played["unop"] - played["greedy"]}


def _coverage(everyone, size):
    """The shares of samples that are covered, that are doubted, and that are neither."""
    samples = np.random.default_rng(0).choice(everyone, (SAMPLES, size))
    ends = np.array([estimate(sample)[2:] for sample in samples])
    covered = (ends[:, 0] - 1e-12 <= everyone.mean()) & (everyone.mean() <= ends[:, 1] + 1e-12)
    doubted = np.array([doubtful(sample) for sample in samples])
    return covered.mean(), doubted.mean(), (~covered & ~doubted).mean()


def _band_coverage(everyone, size):
    """The share of samples that are covered in each round; ``everyone`` is ``(rounds, units)``."""
    lines = moving(pd.DataFrame(everyone)).to_numpy()
    errors, covered = np.ascontiguousarray((lines - lines.mean(axis=1, keepdims=True)).T), np.zeros(len(lines))
    sizes = np.bincount(groups(size))
    for sample in np.random.default_rng(0).integers(len(errors), size=(SAMPLES, size)):
        means = np.array([errors[own].mean(axis=0) for own in np.split(sample, sizes.cumsum()[:-1])]).T
        covered += np.abs(np.average(means, axis=1, weights=sizes)) <= reach(means, sizes, size) + 1e-12
    return covered / SAMPLES


def measure():
    planner = Planner([])
    for setting in SETTINGS:
        size, played = _large(planner, setting, _surplus)
        for name, everyone in played.items():
            covered, doubted, missed = _coverage(everyone, size)
            yield f"{setting}, {size} units, {name}: {covered:.1%} covered, {doubted:.1%} doubted, {missed:.1%} neither"
    for setting in BY_ROUND:
        size, played = _large(planner, setting, _surplus_by_round)
        for name, everyone in played.items():
            covered = _band_coverage(everyone, size)
            yield (
                f"{setting}, {size} units, {name}, by round: {covered[0]:.0%} covered in the first, "
                f"{covered[-1]:.0%} in the last, {covered.mean():.0%} on average, {covered.min():.0%} in the worst"
            )
