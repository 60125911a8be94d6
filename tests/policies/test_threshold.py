"""The threshold user, against brute force in whole numbers."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from unop.envs import Bimatrix, PricingStatic, Recsys, Slate
from unop.optimizers import Exact, Frequency, Oracle, UniqueBest
from unop.policies import Greedy, Threshold, check_policy


def by_definition(cents, outside, alpha):
    if max(cents) - cents[outside] <= alpha:
        return [float(action == outside) for action in range(len(cents))]
    return [(utility == max(cents)) / cents.count(max(cents)) for utility in cents]


def test_it_keeps_the_contract():
    check_policy(Threshold())


@given(st.lists(st.integers(-6, 6), min_size=1, max_size=12), st.integers(0, 5), st.integers(-9, 9), st.data())
def test_it_is_its_definition_at_any_scale(cents, alpha, power, data):
    outside, scale = data.draw(st.integers(0, len(cents) - 1)), 0.05 * 10.0**power
    policy, utilities = Threshold(alpha * scale), scale * np.array(cents)
    assert policy.with_outside(outside)(utilities, utilities[outside]).tolist() == by_definition(cents, outside, alpha)
    last = max(action for action, utility in enumerate(cents) if utility == cents[outside])
    assert policy(utilities, utilities[outside]).tolist() == by_definition(cents, last, alpha)


def test_it_is_greedy_where_there_is_no_outside_option():
    assert Threshold()([0.1, 0.0]).tolist() == Threshold()([0.1, 0.0], 5).tolist() == [1, 0]
    ours, greedy = (Bimatrix(horizon=30).simulate(policy, Frequency()) for policy in (Threshold(), Greedy()))
    assert ours.metrics["surplus"].tolist() == greedy.metrics["surplus"].tolist()


def test_an_oracle_posts_the_last_price_that_leaves_more_than_alpha():
    """The values lie on the grid, so the outside option is tied with buying at one of the prices."""
    env = PricingStatic(dense=True, units=41, value_min=0, value_max=1, prices=41)
    found = env.simulate(Threshold(6 / 40), Oracle()).metrics
    revenue = [max((price for price in range(41) if value - price > 6), default=0) for value in range(41)]
    assert found["V_O"] == pytest.approx(np.array(revenue) / 40)
    assert found["surplus"][8:] == pytest.approx(7 / 40)
    assert not found["entropy"].any() and not found["violation_rate"].any()


def test_under_noise_it_buys_when_the_gain_looks_larger_than_alpha():
    env = PricingStatic(noise=0.05, noise_on="offer")
    demand = env.buyers(Threshold(), np.array([0.6])).demand(None)[0]
    assert demand == pytest.approx(norm.cdf((0.6 - env.grid() - 0.15) / 0.05), abs=0.002)


def test_under_noise_it_still_knows_which_action_is_to_skip():
    found = Recsys(units=3, horizon=20, noise=0.1).simulate(Threshold(alpha=5), UniqueBest()).means()
    assert (found["skip_rate"], found["surplus"]) == (1, 0)


def test_the_best_slate_against_it_is_found_by_enumeration(tmp_path):
    quality, margin = [90, 70, 65, 60, 50, 30], [10, 30, 80, 70, 95, 99]
    rows = "".join(f"{q / 100},{m / 100}\n" for q, m in zip(quality, margin, strict=True))
    (tmp_path / "items.csv").write_text("quality,margin\n" + rows)
    earned = [
        np.dot(by_definition([*(quality[i] for i in slate), 50], 2, 15), [*(margin[i] for i in slate), 0])
        for slate in itertools.combinations(range(6), 2)
    ]
    env = Slate(catalog=str(tmp_path / "items.csv"), list_size=2, reservation=0.5)
    found = env.simulate(Threshold(), Exact()).means()
    assert (found["V_O"], found["surplus"]) == pytest.approx((max(earned) / 100, 0.2))
