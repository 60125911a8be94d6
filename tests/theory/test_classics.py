"""Other papers' results through the ordinary envs, at other sizes than ``unop launch classics`` takes."""

import math

import numpy as np
import pytest

from unop import theory
from unop.envs import Bimatrix, Pricing, SharedPrice
from unop.optimizers import FastSearch, Oracle, Schedule
from unop.policies import Greedy, Hedge, SwapRegret, Threshold, Unop
from unop.theory import classics


def trap(policy, edge=0.2, horizon=600):
    env = Bimatrix(game=classics.trap_game(edge), units=40, horizon=horizon, burn_in=0)
    earned = env.simulate(policy, Schedule([0, 1])).metrics["V_O"]
    return earned.mean(), earned.std() / math.sqrt(len(earned))


@pytest.mark.parametrize(("edge", "horizon"), [(0.2, 600), (0.01, 1501), (0.6, 250)])
def test_a_schedule_earns_far_more_than_the_stackelberg_value_from_a_mean_based_user(edge, horizon):
    assert theory.stackelberg(*classics.trap_game(edge).values()).value == pytest.approx(0)
    assert trap(Greedy(), edge, horizon)[0] == pytest.approx(1 - edge, abs=6 / horizon)


def test_hedge_pays_what_its_formula_says_and_that_tends_to_the_limit():
    mean, error = trap(Hedge(0.12, realized=True))
    assert mean == pytest.approx(classics.trap_against_hedge(0.2, 0.12, 600), abs=3.3 * error)
    far = [classics.trap_against_hedge(0.05, math.sqrt(8 * math.log(3) / t), t) for t in (1000, 10_000, 160_000)]
    assert far[:2] == pytest.approx([0.657, 0.846], abs=0.0005)
    assert 0.95 - far[2] == pytest.approx((0.95 - far[1]) / 4, rel=0.02)  # as one over the root of the horizon


def test_it_earns_no_more_than_the_stackelberg_value_from_a_user_with_no_swap_regret():
    mean, error = trap(SwapRegret())
    assert mean + 3.3 * error < 0


def test_in_a_game_mixing_blunts_the_trap_and_a_threshold_does_not():
    assert trap(Unop(0.3))[0] < 0.2 < trap(Greedy())[0] == trap(Threshold(0.3))[0]


def bait(policy, plays, horizon):
    earned = 0.0
    for value, share in [(0.25, 0.5), (0.5, 0.25), (1, 0.25)]:
        env = Pricing(units=4, horizon=horizon, burn_in=0, prices=101, value_min=value, value_max=value)
        earned += share * env.simulate(policy, Schedule(plays)).means()["V_O"]
    return earned


def test_bait_and_switch_earns_a_third_where_no_fixed_price_earns_over_a_quarter():
    assert bait(Hedge(2), [0, 100], 1500) == pytest.approx(1 / 3, abs=3 / 1500)
    assert max(bait(Greedy(), [price], 1) for price in range(101) if price % 25) == pytest.approx(0.25, abs=0.005)
    assert bait(Threshold(), [0, 100], 50) == 0


@pytest.mark.parametrize("horizon", [12, 70, 700])
def test_fast_search_loses_what_the_digits_of_the_value_say(horizon):
    env = Pricing(units=40, horizon=horizon, burn_in=0, prices=1025, value_min=0.01, value_max=0.99)
    result = env.simulate(Greedy(), FastSearch())
    values = result.instance["value"]
    assert horizon * (values - result.metrics["V_O"]) == pytest.approx(classics.search_regret(values, horizon, 2**-10))


def test_its_worst_regret_grows_as_log_log():
    values, horizons = np.arange(1, 1000) / 1000, [10**2, 10**4, 10**6, 10**12]
    worst = [classics.search_regret(values, horizon).max() for horizon in horizons]
    assert all(0.5 < lost / classics.search_phases(t) < 2 for lost, t in zip(worst, horizons, strict=True))
    assert worst[:3] == pytest.approx([3.3, 4.4, 5.6], abs=0.05)


@pytest.mark.parametrize(("low", "high"), [(0, 0.8), (0.1, 0.6), (0.7, 1)])
def test_one_seller_for_all_posts_the_monopoly_price(low, high):
    env = SharedPrice(units=30, horizon=300, value_min=low, value_max=high)
    found, (price, kept) = env.simulate(Greedy(), Oracle()).metrics, classics.monopoly(low, high)
    assert found["posted_price"] == pytest.approx(price)
    assert found["surplus"].mean() == pytest.approx(kept, abs=3.3 * found["surplus"].std() / math.sqrt(30))
    assert low > high / 2 or (price, kept) == pytest.approx((high / 2, high**2 / (8 * (high - low))))
