"""River's and Vowpal Wabbit's bandits, against those libraries driven by hand."""

import sys
from typing import get_args

import numpy as np
import pytest

from unop.draws import generator
from unop.envs import Bimatrix, Pricing
from unop.errors import MissingExtra, UnopError
from unop.optimizers import River, VowpalWabbit
from unop.policies import Greedy, Unop

EVERY = [(kind, name) for kind in (River, VowpalWabbit) for name in get_args(kind.__annotations__["algorithm"])]
PRICES, VALUE, HORIZON = [0, 10, 20, 30, 40], 33, 150
MARKET = Pricing(units=1, horizon=HORIZON, prices=5, price_max=40, value_min=VALUE, value_max=VALUE)


@pytest.mark.parametrize(("kind", "algorithm"), EVERY)
def test_it_learns_the_better_reply_whatever_the_sign_and_size_of_the_payoffs(kind, algorithm):
    pytest.importorskip(kind.package)
    env = Bimatrix(game={"user": [[0, 0, 0]], "optimizer": [[-900, -500, -800]]}, units=3, horizon=400, burn_in=0.5)
    first, again = (env.simulate(Greedy(), kind(algorithm)).metrics["V_O"] for _ in range(2))
    assert (first > -560).all()
    assert first.tolist() == again.tolist()


@pytest.mark.parametrize("kind", [River, VowpalWabbit])
def test_a_unit_plays_the_same_alone_as_in_a_batch(kind):
    pytest.importorskip(kind.package)
    env = Pricing(units=4, horizon=60)
    together, alone = env.simulate(Unop(), kind(), 1), env.play(Unop(), kind(), 1, np.array([3]))
    assert all(together.metrics[name][3] == values[0] for name, values in alone.metrics.items())


def test_river_posts_what_the_library_does_by_hand():
    bandit = pytest.importorskip("river.bandit")
    learner, posted = bandit.Exp3(0.3, seed=int(generator(5, "optimizer", 0).integers(2**32))), []
    for _ in range(HORIZON):
        arm = learner.pull(list(range(5)))
        learner.update(arm, PRICES[arm] * (PRICES[arm] < VALUE) / 40)
        posted.append(PRICES[arm])
    assert MARKET.simulate(Greedy(), River("exp3", gamma=0.3), 5).curves["posted_price"].tolist() == posted


def test_vowpal_wabbit_posts_what_the_library_does_by_hand():
    library, rng, posted = pytest.importorskip("vowpalwabbit"), generator(5, "optimizer", 0), []
    learner = library.Workspace(cb_explore=5, epsilon=0.3, random_seed=int(rng.integers(2**31)), quiet=True)
    for _ in range(HORIZON):
        chances = np.array(learner.predict("|"))
        arm = rng.choice(5, p=chances / chances.sum())
        learner.learn(f"{arm + 1}:{-PRICES[arm] * (PRICES[arm] < VALUE) / 40}:{chances[arm]} |")
        posted.append(PRICES[arm])
    assert MARKET.simulate(Greedy(), VowpalWabbit(epsilon=0.3), 5).curves["posted_price"].tolist() == posted


def test_the_overflow_of_rivers_exp3_is_named():
    pytest.importorskip("river")
    env = Bimatrix(game={"user": [[0, 0]], "optimizer": [[0, 1]]}, units=1, horizon=2000)
    with pytest.raises(UnopError, match=r"lower optimizer\.gamma"):
        env.simulate(Greedy(), River("exp3", gamma=0.9))


def test_only_the_chosen_algorithms_setting_counts():
    pytest.importorskip("river")
    assert River("exp3").unused() == {"delta", "epsilon"}
    with pytest.raises(UnopError, match=r"algorithm='linucb'.*'thompson'"):
        River("linucb")


@pytest.mark.parametrize(("kind", "extra"), [(River, "river"), (VowpalWabbit, "vowpal_wabbit")])
def test_a_missing_library_comes_with_the_command_that_installs_it(kind, extra, monkeypatch):
    monkeypatch.setitem(sys.modules, kind.package, None)
    with pytest.raises(MissingExtra, match=rf'pip install "\.\[{extra}\]"'):
        kind()
