"""The quick paths of large batches change no digit, and the corners of the limits stay within bounded memory."""

import copy
import dataclasses
import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from library_cases import SEED, assert_identical, named

from unop import arrays
from unop.draws import Draws
from unop.envs import Pricing, Recsys, Result, Slate, Tax, progress
from unop.optimizers import Bayes, Beam, CtrUcb, Frequency, Ucb, UniqueBest
from unop.optimizers.screen import ScreenedUcb
from unop.policies import AwareUnop, Boltzmann, Greedy, Unop


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.sampled_from([1, 60, 1100]), st.integers(1, 14), st.integers(0, 99))
def test_no_helper_depends_on_the_layout_or_on_the_number_of_rows(rows, actions, seed):
    generator = np.random.default_rng(seed)
    values = generator.choice(generator.random(5) + 0.1, (rows, actions))
    index, uniform, few = generator.integers(actions, size=rows), generator.random(rows), slice(-3, None)
    for laid in (values, arrays.by_column(values)):
        for helper in (arrays.total, arrays.highest, arrays.first_best, arrays.softmax):
            np.testing.assert_array_equal(helper(laid)[few], helper(values[few].copy()))
        cumulative = values.cumsum(axis=1)
        drawn = (cumulative <= uniform[:, None] * cumulative[:, -1:]).sum(axis=1)
        np.testing.assert_array_equal(arrays.sample(laid, uniform), drawn)
        np.testing.assert_array_equal(arrays.first_best(laid), values.argmax(axis=1))
        for chosen in (index, index - actions):
            np.testing.assert_array_equal(arrays.pick(laid, chosen), values[np.arange(rows), index])
        arrays.bump(bumped := laid.copy("K"), index)
        np.testing.assert_array_equal(bumped, values + (np.arange(actions) == index[:, None]))


@pytest.mark.parametrize("grid", [{}, {"price_min": 0.5, "price_max": 0.50001}, {"price_max": 1e60}], ids=str)
def test_screening_ucb_in_single_precision_posts_the_same_prices(grid):
    class Unscreened(Ucb):
        pass

    env = Pricing(units=600, horizon=120, **grid)
    assert_identical(env.simulate(Boltzmann(), Ucb()), env.simulate(Boltzmann(), Unscreened()))


def test_only_a_plain_ucb_in_a_large_batch_is_screened(monkeypatch):
    class Own(Ucb):
        pass

    steps, post = [], ScreenedUcb.post
    monkeypatch.setattr(ScreenedUcb, "post", lambda self, step: steps.append(step) or post(self, step))
    changed = Ucb()
    changed.observe = lambda posted, bought: None
    for units, seller, screened in [(600, Ucb(), [1, 2]), (600, Own(), []), (600, changed, []), (24, Ucb(), [])]:
        steps.clear()
        Pricing(units=units, horizon=2).simulate(Greedy(), seller)
        assert steps == screened


def test_a_screened_ucb_can_be_copied_and_started_again():
    def play(seller, steps):
        for step in steps:
            posted = seller.post(step)
            np.testing.assert_array_equal(posted, Ucb.post(seller, step))
            seller.observe(posted, posted < np.arange(len(posted)) % 21)

    env, seller = Pricing(), ScreenedUcb()
    market = env.market(Greedy(), env.buyers(Greedy(), np.zeros(1)))
    for units in (600, 700, 3):
        seller.start(market, Draws(SEED, "optimizer", np.arange(units)))
        play(seller, range(1, 30))
        for each in (copy.deepcopy(seller), pickle.loads(pickle.dumps(seller)), seller):
            play(each, range(30, 60))
            assert (each.offers.sum(axis=1) == 2 * 21 + 59).all()


@pytest.mark.parametrize(
    ("env", "optimizer"),
    [
        (Pricing(units=1100, horizon=4), Ucb()),
        (Tax(units=1100, horizon=4, actions=9), Frequency()),
        (Recsys(units=1000, items=9, list_size=3, horizon=4), UniqueBest(warm_up=1)),
        (Slate(units=8, items=30, list_size=5), Beam(40)),
    ],
    ids=named,
)
def test_a_unit_plays_the_same_in_a_large_batch_as_alone(env, optimizer):
    whole = env.simulate(AwareUnop(), optimizer, SEED)
    assert_identical(Result.join([env.play(AwareUnop(), optimizer, SEED, np.array([7]))]), whole, [7])


def test_thousands_of_chunks_join_in_the_order_of_their_units():
    units = np.random.default_rng(SEED).permutation(2500)
    whole = Result.join(Result(u, {"surplus": 2 * u}, {"user": u.astype(str)}) for u in units[:, None])
    assert whole.metrics["surplus"].tolist() == list(range(0, 5000, 2))
    assert whole.instance["user"].tolist() == list(map(str, range(2500)))


@pytest.mark.parametrize(
    ("env", "policy", "optimizer", "megabytes"),
    [
        (Pricing(prices=10_001), Greedy(), Bayes(), 450),
        (Recsys(items=8000, list_size=40), Unop(), CtrUcb(), 10),
    ],
    ids=named,
)
def test_memory_at_the_limits(env, policy, optimizer, megabytes):
    rounds = []
    tracemalloc.start()
    try:
        with progress.watching(lambda step, horizon: rounds.append(step)):
            dataclasses.replace(env, units=1, horizon=2).simulate(policy, optimizer)
        assert tracemalloc.get_traced_memory()[1] < megabytes * 1e6
    finally:
        tracemalloc.stop()
    assert rounds == [1, 2]


def test_a_seller_that_needs_much_memory_runs_with_a_warning(caplog):
    Pricing(prices=2500).check(AwareUnop(), Bayes())
    assert not caplog.records
    means = Pricing(prices=2600, units=1, horizon=3).simulate(AwareUnop(), Bayes()).means()
    assert (means["surplus"], means["kl"]) == pytest.approx((0.359781267, 0.673084427))  # as in 0.1
    assert "5,200,000 numbers for one buyer" in caplog.text
