"""Rounds a CPU second, against a plain per-round NumPy loop (benchmarks/plain.py) and against peers."""

import functools
from unittest import mock

import numpy as np

from benchmarks import plain
from benchmarks.clock import cpu, verdict
from unop.envs import GAMES, Bimatrix, Pricing, Recsys
from unop.optimizers import Frequency, Thompson, Ucb, UniqueBest
from unop.policies import Unop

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
        ratio = verdict(fast / slow, least=target) if isinstance(optimizer, Ucb) else f"{fast / slow:.3g}x"
        yield f"  {units:,} units: {fast:,.0f}, {ratio}"


def measure():
    for name, case in CASES.items():
        yield from _case(name, *case)
    with mock.patch("unop.envs.recsys.best_offer_value", lambda user, recommender, draws: np.zeros(len(draws))):
        yield from _case("recsys, without the regret estimate that the plain loop lacks", *CASES["recsys"])
