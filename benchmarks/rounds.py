"""Rounds a CPU second, against a plain per-round NumPy loop (benchmarks/plain.py) and against peers."""

import functools
import importlib.util

import numpy as np

from benchmarks import plain
from benchmarks.clock import cpu, verdict
from unop.envs import GAMES, Bimatrix, Pricing, Recsys
from unop.optimizers import Bandit, Frequency, Thompson, Ucb, UniqueBest
from unop.policies import Agent, Unop

PLAIN_UNITS = 24
TARGETS = {24: 5, 2000: 30}
GAME = "rock_paper_scissors"


def mabwiser(thompson, horizon=500):
    """One buyer, and no metrics."""
    from mabwiser.mab import MAB, LearningPolicy

    prices, generator = np.linspace(0, 1, 21), np.random.default_rng(0)
    seller = MAB(list(range(21)), LearningPolicy.ThompsonSampling() if thompson else LearningPolicy.UCB1())
    seller.fit(list(range(21)), [1] * 21)
    for _ in range(horizon):
        posted = seller.predict()
        bought = plain.draw(plain.unop(np.array([0, 0.6 - prices[posted]]), 0), generator)
        seller.partial_fit([posted], [bought if thompson else bought * prices[posted]])


def river(horizon=5000):
    """One buyer, and no metrics."""
    from river.bandit import UCB

    prices, generator, seller = np.linspace(0, 1, 21).tolist(), np.random.default_rng(0), UCB(delta=1.0, seed=0)
    for _ in range(horizon):
        posted = seller.pull(range(21))
        gain = 0.6 - prices[posted]
        seller.update(posted, prices[posted] * (gain > plain.ALPHA or (gain >= 0 and generator.random() < 0.5)))


class Buyer(Agent):
    """Buys whenever that gains, at next to no cost in time."""

    def act(self, step, utilities):
        return utilities[1] > 0


class Cycle(Bandit):
    """Posts the 21 prices in turn, at next to no cost in time."""

    def pull(self, step):
        return step % 21


def nashpy(horizon=1000):
    """Fictitious play in one game, and no metrics."""
    from nashpy import Game

    list(Game(*GAMES[GAME]).fictitious_play(iterations=horizon))


CASES = {
    "pricing, UCB": (Pricing, Ucb(), plain.pricing, ("MABWiser", lambda: mabwiser(False))),
    "pricing, Thompson": (
        Pricing,
        Thompson(),
        functools.partial(plain.pricing, thompson=True),
        ("MABWiser", lambda: mabwiser(True)),
    ),
    "bimatrix": (
        functools.partial(Bimatrix, game=GAME),
        Frequency(),
        lambda g: plain.bimatrix(g, *GAMES[GAME]),
        ("Nashpy", nashpy),
    ),
    "recsys": (Recsys, UniqueBest(), plain.recsys, None),
}


def _case(name, make, optimizer, loop, peer):
    horizon, generator = make().horizon, np.random.default_rng(0)
    slow = PLAIN_UNITS * horizon / cpu(lambda: [loop(generator) for _ in range(PLAIN_UNITS)])
    yield f"{name}: the plain loop plays {slow:,.0f}" + (f"; {peer[0]} {horizon / cpu(peer[1]):,.0f}" if peer else "")
    for units, target in TARGETS.items():
        fast = units * horizon / cpu(functools.partial(make(units=units).simulate, Unop(), optimizer))
        ratio = verdict(fast / slow, least=target) if isinstance(optimizer, Ucb | UniqueBest) else f"{fast / slow:.3g}x"
        yield f"  {units:,} units: {fast:,.0f}, {ratio}"


def _ucb(units=2000, horizon=500):
    env, generator = Pricing(units=units, horizon=horizon), np.random.default_rng(0)
    ours = cpu(lambda: env.simulate(Unop(), Ucb()), repeats=5)
    rate, bare = units * horizon / ours, 24 * horizon / cpu(lambda: [plain.bare_pricing(generator) for _ in range(24)])
    yield f"pricing, UCB, {units:,} units, against the fastest others"
    yield f"  a plain loop with no metrics plays {bare:,.0f}: ours is {verdict(rate / bare, least=30)}"
    peer = 5000 / cpu(functools.partial(river, 5000))
    yield f"  River plays {peer:,.0f}: ours is {rate / peer:.3g}x"
    if not importlib.util.find_spec("numba"):
        yield "  numba is not installed"
        return
    from benchmarks import compiled

    result = env.simulate(Unop(), Ucb())
    means, _ = compiled.pricing(result.instance["value"], horizon)  # this also compiles it
    np.testing.assert_allclose(means.mean(axis=0), [result.means()[name] for name in compiled.METRICS], atol=0.005)
    theirs = cpu(lambda: compiled.pricing(result.instance["value"], horizon), repeats=5)
    yield f"  numba plays {units * horizon / theirs:,.0f}: our time is {verdict(ours / theirs, most=1.4)}"


def _one_unit():
    yield "pricing, one unit at a time in Python, with players that do next to nothing"
    for name, players in {
        "an agent": (Buyer(), Ucb()),
        "a bandit": (Unop(), Cycle()),
        "both": (Buyer(), Cycle()),
    }.items():
        rates = (n * 500 / cpu(functools.partial(Pricing(units=n).simulate, *players), repeats=2) for n in (24, 256))
        yield "  {}: {:,.0f} at 24 units, {:,.0f} at 256".format(name, *rates)
    if importlib.util.find_spec("gymnasium"):
        from unop.gym import UserEnv

        seat = UserEnv(Pricing(horizon=2000), Ucb())
        yield f"  UserEnv: {2000 / cpu(lambda: [seat.reset(seed=0), *(seat.step(1) for _ in range(2000))]):,.0f}"


def measure():
    for name, case in CASES.items():
        yield from _case(name, *case)
    yield from _ucb()
    yield from _one_unit()
