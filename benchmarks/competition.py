"""100 markets of two Q-learners against a numba loop, and memory at ten times the rounds."""

import functools
import tracemalloc

import numba
import numpy as np

from benchmarks.clock import cpu, verdict
from unop.envs import Competition
from unop.envs.engine.tally import CURVE_POINTS
from unop.optimizers import QLearning
from unop.policies import Greedy

MARKETS, HORIZON = 100, 100_000


@numba.njit
def duopolies(profits, scores, markets, horizon, burn_in, rate, discount, beta):
    """Each market's means ``(markets, metrics)``, and the curves, from the stage game's tables by profile.

    It has the shortcuts of ``QTables``: each row's best price is kept, one draw says both whether and where to
    explore, and a round's chance of exploring is worked out once for all markets.
    """
    profiles, count = scores.shape
    prices, stride = int(np.sqrt(profiles)), horizon // CURVE_POINTS
    sums, curves = np.zeros((markets, count)), np.zeros((CURVE_POINTS, count))
    start, posted = profits[0].reshape(prices, prices).sum(axis=1) / prices / (1 - discount), np.zeros(2, np.int64)
    exploring = np.exp(-beta * np.arange(horizon + 1))
    for market in range(markets):
        tables, state = np.zeros((2, profiles, prices)) + start, np.random.randint(profiles)
        best = np.full((2, profiles), start.argmax())
        for step in range(1, horizon + 1):
            for seat in range(2):
                drawn, chance = np.random.random(), exploring[step]
                posted[seat] = int(drawn / chance * prices) if drawn < chance else best[seat, state]
            profile = posted[0] * prices + posted[1]
            for seat in range(2):
                target = profits[seat, profile] + discount * tables[seat, profile, best[seat, profile]]
                tables[seat, state, posted[seat]] += rate * (target - tables[seat, state, posted[seat]])
                best[seat, state] = tables[seat, state].argmax()
            state, point = profile, (step - 1) // stride
            for metric in range(count):
                curves[point, metric] += scores[profile, metric]
                if step > burn_in:
                    sums[market, metric] += scores[profile, metric]
    return sums / (horizon - burn_in), curves / (markets * stride)


def _peak(horizon):
    tracemalloc.start()
    Competition(units=MARKETS, horizon=horizon).simulate(Greedy(), QLearning())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def measure():
    env, learner = Competition(units=MARKETS, horizon=HORIZON), QLearning(beta=10 / HORIZON)
    stage = env.solved(Greedy()).stage
    sizes, settings = (MARKETS, HORIZON, env.dropped), (learner.rate, learner.discount, learner.beta)
    compiled = functools.partial(duopolies, stage.profits, stage.scores.T.copy(), *sizes, *settings)
    ours = functools.partial(env.simulate, Greedy(), learner)
    gains = ours().metrics["collusion"], compiled()[0][:, stage.names.index("collusion")]
    if abs(gains[0].mean() - gains[1].mean()) > 4 * np.sqrt(sum(gain.var() / MARKETS for gain in gains)):
        raise SystemExit(f"the two loops disagree: collusion is {gains[0].mean():.3f} and {gains[1].mean():.3f}")
    our_time, its_time = cpu(ours, repeats=2), cpu(compiled, repeats=2)
    yield f"{HORIZON:,} rounds in {our_time:.1f} s and {its_time:.2f} s: {verdict(our_time / its_time, most=8)}"
    short, long = _peak(3000), _peak(30_000)
    yield f"Peak memory {long:.1f} MB against {short:.1f} MB: {verdict(long / short, most=1.1)}"
