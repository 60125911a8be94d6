"""How often a 95% interval at an env's default size holds the true mean, in the envs and built-in games.

A large run stands for all the units that there could be. Samples of the default size are drawn from its units with
replacement, so its mean is exactly their true mean. Each setting has a cell for each of the five metrics, under greedy,
under UNOP, and as their paired difference. The bands of a plot of the surplus by round are measured in the same way.
The part takes about half an hour, and skips the data sets that are absent.
"""

import dataclasses

import numpy as np
import pandas as pd

from unop.config.plan import JobPlanner
from unop.draws import unit_groups
from unop.envs import DEFAULT_SEED
from unop.envs.engine.loop import Loop
from unop.envs.games.matrices import GAMES
from unop.errors import MissingData
from unop.metrics import COMMON
from unop.report.stats.curves import batch_half_width, moving_mean
from unop.report.stats.intervals import estimate

SAMPLES, TARGET = 2000, 0.93
"""With so many samples, a coverage of 95% is measured with a standard error of half a point."""
TABLES = ("adult", "bank_marketing", "credit_card", "german", "give_me_some_credit", "heloc")
LARGE = {
    **{f"env=pricing optimizer={seller}": 20_000 for seller in ("ucb", "thompson")},
    **{f"env={env}": 20_000 for env in ("pricing_static", "pricing_offers", "pricing_dp", "shared_price")},
    **{f"env=bimatrix env.game={game}": 10_000 for game in GAMES},
    **{f"env={env}": 20_000 for env in ("tax", "lockin", "slate")},
    "env=recsys": 10_000,
    **{f"env={env}": 5000 for env in ("population", "strategic")},
    **{f"env={env}": 300 for env in TABLES},
    **dict.fromkeys(("env=movielens_100k", "env=movielens_1m", "env=jester")),
    "env=competition": 600,
}
"""The units of each setting's large run. That of a file of ratings has all its users, as the default run does."""
BY_ROUND = (
    *("env=pricing", "env=pricing optimizer=thompson", "env=pricing optimizer=exp3", "env=recsys", "env=tax"),
    *("env=bimatrix", "env=pricing optimizer=thompson env.horizon=101"),
)
LARGE_BY_ROUND = 10_000


def large_run(setting, policy):
    """Return the default number of units, and the large run's metrics for each unit."""
    planner = JobPlanner([])
    _, (env, *players) = planner.parts(planner.expand([*setting.split(), f"policy={policy}"])[0])
    return len(env.indices()), dataclasses.replace(env, units=LARGE[setting]).simulate(*players).metrics


def covers(sample, truth):
    """Return whether the report's interval holds the truth.

    To save time, a mean within 1.7 standard errors of the truth counts as covered and one beyond 2.3 as missed, unless
    one unit has over 2% of the variance. The resampled means are then near enough to normal to end between the two.
    """
    squares = (sample - sample.mean()) ** 2
    if squares.max() < 0.02 * squares.sum():
        errors = abs(sample.mean() - truth) * len(sample) / np.sqrt(squares.sum())
        if not 1.7 < errors < 2.3:
            return errors < 2
    found = estimate(sample)
    return found.low - 1e-12 <= truth <= found.high + 1e-12


def coverage(everyone, size):
    """Return the share of samples whose interval holds the mean of ``everyone``."""
    generator, truth = np.random.default_rng(0), everyone.mean()
    if np.ptp(everyone) < 1e-12:
        return 1.0
    return np.mean([covers(generator.choice(everyone, size), truth) for _ in range(SAMPLES)])


def cells(setting):
    """Return the default number of units, and the coverage of each cell."""
    (size, greedy), (_, unop) = (large_run(setting, policy) for policy in ("greedy", "unop"))
    found = {}
    for metric in (metric for metric in COMMON if metric in unop):
        columns = {"greedy": greedy[metric], "unop": unop[metric], "gain": unop[metric] - greedy[metric]}
        found |= {f"{metric}, {name}": coverage(everyone, size) for name, everyone in columns.items()}
    return size, found


def surplus_by_round(setting, policy):
    """Return the default number of units, and the moving mean of the surplus in a large run, ``(units, rounds)``."""
    planner = JobPlanner([])
    _, (env, *players) = planner.parts(planner.expand([*setting.split(), f"policy={policy}"])[0])
    large = dataclasses.replace(env, units=LARGE_BY_ROUND)
    loops = (Loop(large.set_up(*players, DEFAULT_SEED, units)) for units in large.chunks(*players))
    played = np.hstack([[scores["surplus"] for _, scores, _ in loop.rounds()] for loop in loops])
    return len(env.indices()), np.ascontiguousarray(moving_mean(pd.DataFrame(played)).T)


def band_coverage(everyone, size):
    """Return the share of samples whose band holds the mean of ``everyone``, in each round."""
    errors, covered = everyone - everyone.mean(axis=0), np.zeros(everyone.shape[1])
    sizes = np.bincount(unit_groups(size))
    for sample in np.random.default_rng(0).integers(len(errors), size=(SAMPLES, size)):
        means = np.array([errors[own].mean(axis=0) for own in np.split(sample, sizes.cumsum()[:-1])]).T
        covered += np.abs(np.average(means, axis=1, weights=sizes)) <= batch_half_width(means, sizes, size) + 1e-12
    return covered / SAMPLES


def bands():
    for setting in BY_ROUND:
        (size, greedy), (_, unop) = (surplus_by_round(setting, policy) for policy in ("greedy", "unop"))
        for name, everyone in {"greedy": greedy, "unop": unop, "gain": unop - greedy}.items():
            covered = band_coverage(everyone, size)
            yield (
                f"{setting}, {size:,} units, {name}, by round: {covered.mean():.1%} on average, "
                f"{covered.min():.1%} in the worst (round {covered.argmin() + 1}), "
                f"{np.mean(covered < TARGET):.1%} of the rounds below {TARGET:.0%}"
            )


def measure():
    yield from bands()
    for setting in LARGE:
        try:
            size, found = cells(setting)
        except MissingData:
            yield f"{setting}: skipped, since its data is absent"
            continue
        worst, short = min(found, key=found.get), [name for name, share in found.items() if share < TARGET]
        yield (
            f"{setting}, {size:,} units: at least {found[worst]:.1%} ({worst}) in {len(found)} cells"
            + "".join(f"; BELOW {TARGET:.0%}: {name}, {found[name]:.1%}" for name in short)
        )
