"""Bimatrix games, the tax game and lock-in against plain loops."""

import itertools
import math

import pytest
from library_cases import GENERAL, KINDS, SEED, STRICT, named
from plain_user import Person, Stream, argmax, assert_agrees, averaged, dot, gibbs, scores, shares

from unop.envs import GAMES, Bimatrix, LockIn, Tax
from unop.optimizers import Frequency, Markov, Oracle, Softmax, Stackelberg
from unop.policies import EpsilonGreedy, Greedy, Unop
from unop.theory import stackelberg

pytestmark = STRICT
PREDICTORS = [Frequency(), Markov(), Softmax()]
RECTANGLE = {"user": [[1, -1, 0.4], [-1, 1.2, 0.3]], "optimizer": [[-1, 1, 0.1], [1, -0.7, 0.2]]}
MENU = [1, 0.95, 0.9, 0.85, 0.5, 0]


class Forecaster:
    """The three predictors, worked out from the whole history. Other optimizers forecast by frequency."""

    def __init__(self, optimizer, actions, replies):
        self.kind, self.actions, self.replies = type(optimizer).__name__, range(actions), range(replies)
        self.played, self.replied = [], []
        self.weights = [[0.0] * (replies + 1) for _ in self.actions]

    def mix(self):
        return shares([self.replied.count(reply) if self.replied else 1 for reply in self.replies])

    def forecast(self):
        if self.kind == "Softmax":
            return gibbs([True] * len(self.actions), [dot(row, [*self.mix(), 1]) for row in self.weights])
        seen = self.played
        if self.kind == "Markov":
            seen = [after for before, after in itertools.pairwise(seen) if before == seen[-1]]
        return shares([seen.count(action) + 1 for action in self.actions])

    def observe(self, action, reply):
        forecast, features = self.forecast(), [*self.mix(), 1]
        for own, row in enumerate(self.weights):
            for index, feature in enumerate(features):
                row[index] += 0.1 * ((own == action) - forecast[own]) * feature
        self.played.append(action)
        self.replied.append(reply)


def bimatrix_means(env, policy, optimizer, unit):
    ours, theirs = (matrix.tolist() for matrix in env.matrices())
    columns = list(zip(*theirs, strict=True))
    person, draws = Person(policy, SEED, unit, len(ours), env.noise), Stream(SEED, "optimizer", unit)
    forecaster, rounds = Forecaster(optimizer, len(ours), len(columns)), []
    plan = stackelberg(ours, theirs, 0.01).strategy if isinstance(optimizer, Stackelberg) else None
    for t in range(1, env.horizon + 1):
        utilities, forecast = [dot(row, forecaster.mix()) for row in ours], forecaster.forecast()
        mixture, action = person.curve(utilities, None, forecast), person.act(utilities, None, forecast)
        if plan is None:
            slips, random = draws.uniform() < 0.05, draws.below(len(columns))
            reply = random if slips else argmax([dot(forecast, column) for column in columns])
        else:
            reply = argmax([t * share - forecaster.replied.count(own) for own, share in enumerate(plan)])
        worth = [dot(mixture, column) for column in columns]
        payoffs = {"surplus": ours[action][reply], "V_O": theirs[action][reply]}
        gaps = {"V_O_star": max(worth), "regret": max(worth) - worth[reply]}
        rounds.append(payoffs | gaps | scores(mixture, utilities, forecast, person.alpha, action))
        forecaster.observe(action, reply)
    extra = {} if plan is None else {"stackelberg_value": stackelberg(ours, theirs).value}
    return averaged(rounds, env.horizon // 4) | extra


def compare_bimatrix(env, policy, optimizer):
    expected = [bimatrix_means(env, policy, optimizer, unit) for unit in range(env.units)]
    assert_agrees(env.simulate(policy, optimizer, SEED), expected)


@pytest.mark.parametrize("policy", GENERAL, ids=named)
@pytest.mark.parametrize("optimizer", [*PREDICTORS, Stackelberg()], ids=named)
def test_a_rectangular_game_is_the_plain_loop(policy, optimizer):
    compare_bimatrix(Bimatrix(game=RECTANGLE, units=2, horizon=50), policy, optimizer)


@pytest.mark.parametrize("game", GAMES)
@pytest.mark.parametrize("optimizer", [*PREDICTORS, Stackelberg()], ids=named)
def test_each_game_is_the_plain_loop_through_its_exact_ties(game, optimizer):
    compare_bimatrix(Bimatrix(game=game, units=2, horizon=50), Greedy(), optimizer)


@pytest.mark.parametrize("policy", KINDS, ids=named)
def test_a_noisy_game_is_the_plain_loop(policy):
    compare_bimatrix(Bimatrix(game=RECTANGLE, units=1, horizon=30, noise=0.2), policy, Markov())


def menu_rounds(env, policy, optimizer, unit, tax, prize):
    person, forecaster, rounds = Person(policy, SEED, unit, 6, env.noise), Forecaster(optimizer, 6, 6), []
    for _ in range(env.horizon):
        forecast = forecaster.forecast()
        mixture = person.curve(MENU, None, forecast, 4096 if person.fixed else 256)
        guess = argmax(mixture if isinstance(optimizer, Oracle) else forecast)
        action = person.act(MENU, None, forecast)
        payoffs = {"surplus": MENU[action] - tax * (action == guess), "V_O": prize * (action == guess)}
        gaps = {"V_O_star": prize * max(mixture), "regret": prize * (max(mixture) - mixture[guess])}
        rounds.append(payoffs | gaps | scores(mixture, MENU, forecast, person.alpha, action))
        forecaster.observe(action, guess)
    return rounds


@pytest.mark.parametrize(("policy", "noise"), [*((p, 0) for p in GENERAL[:6]), *((p, 0.1) for p in KINDS)], ids=named)
@pytest.mark.parametrize("optimizer", [*PREDICTORS, Oracle()], ids=named)
def test_the_tax_game_is_the_plain_loop(policy, noise, optimizer):
    env = Tax(units=1 if noise else 2, horizon=24, noise=noise)
    expected = [averaged(menu_rounds(env, policy, optimizer, unit, 0.25, 0.25), 6) for unit in range(env.units)]
    assert_agrees(env.simulate(policy, optimizer, SEED), expected)


@pytest.mark.parametrize("optimizer", PREDICTORS, ids=named)
def test_lock_in_is_the_plain_loop(optimizer):
    env, policy, expected = LockIn(units=8, horizon=40, window=10), Unop(0.05), []
    for unit in range(env.units):
        rounds = menu_rounds(env, policy, optimizer, unit, 0, 1)
        times = [t for t in range(10, 41) if sum(row["accuracy"] for row in rounds[t - 10 : t]) >= 7]
        expected.append(averaged(rounds, 0) | {"locked_in": bool(times), "lock_in_time": min(times, default=math.nan)})
    result = env.simulate(policy, optimizer, SEED)
    assert_agrees(result, expected)
    assert math.isfinite(result.means()["lock_in_time"])


def test_a_peak_locks_in_at_the_window_and_a_mixture_never():
    for policy in (Greedy(), EpsilonGreedy()):
        assert (LockIn(horizon=60).simulate(policy, Frequency()).metrics["lock_in_time"] == 30).all()
    mixed = LockIn().simulate(Unop(), Frequency()).means()
    assert mixed["locked_in"] == 0
    assert "lock_in_time" not in mixed
