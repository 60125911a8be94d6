"""The learners from other papers, each against a plain loop or the property that defines it."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from unop.component import started
from unop.draws import Draws
from unop.envs import Bimatrix, Pricing
from unop.errors import UnopError
from unop.optimizers import FastSearch, QLearning, Schedule
from unop.policies import Greedy, Hedge, SwapRegret, Unop, check_policy
from unop.policies.swap_regret import stationary

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize("policy", [SwapRegret(), SwapRegret(2.0), Hedge(realized=True)])
def test_a_learner_keeps_the_contract(policy):
    check_policy(policy)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(1, 6).flatmap(lambda n: arrays(float, (n, n), elements=st.integers(-100, 0).map(float))))
def test_the_stationary_mixture_balances_every_state_however_rare_the_moves(powers):
    chain = 10.0**powers / (10.0**powers).sum(axis=1, keepdims=True)
    (mixture,), moves = stationary(chain[None]), chain * (1 - np.eye(len(chain)))
    assert mixture.sum() == pytest.approx(1)
    np.testing.assert_allclose(mixture @ moves, mixture * moves.sum(axis=1), rtol=1e-9)


def test_swap_regret_is_blum_and_mansours_loop():
    payoffs = np.random.default_rng(0).uniform(-1, 1, (40, 4))
    policy, weights = started(SwapRegret().for_horizon(40), 1, 4), np.ones((4, 4))
    for payoff in payoffs:
        values, vectors = np.linalg.eig((weights / weights.sum(axis=1, keepdims=True)).T)
        mixture = vectors[:, values.real.argmax()].real
        mixture /= mixture.sum()
        assert policy(np.zeros((1, 4)))[0] == pytest.approx(mixture)
        weights *= np.exp(math.sqrt(8 * math.log(4) / 40) * np.outer(mixture, payoff))
        policy.learn(payoff[None])


def test_no_swap_of_actions_gains_much_where_one_does_against_hedge():
    horizon = 4000
    payoffs = np.repeat([[0.05, -1, 0], [-1, 1, 0]], horizon // 2, axis=0)

    def regret(policy):
        policy, swapped = started(policy.for_horizon(horizon), 1, 3), np.zeros((3, 3))
        for payoff in payoffs:
            swapped += np.outer(policy(np.zeros((1, 3)))[0], payoff)
            policy.learn(payoff[None])
        return (swapped.max(axis=1) - swapped.diagonal()).sum() / horizon

    assert regret(SwapRegret()) < 2 * math.sqrt(3 * math.log(3) / horizon)
    assert regret(Hedge(math.sqrt(8 * math.log(3) / horizon))) > 0.4


def test_hedge_learns_from_the_empirical_mix_unless_told_to_use_each_rounds_reply():
    env = Bimatrix(game="coordination", units=1, horizon=4, burn_in=0)
    last = {
        realized: env.simulate(Hedge(realized=realized), Schedule([0, 1, 1, 1])).curves["bayes_accuracy"][-1]
        for realized in (True, False)
    }
    assert last[True] == pytest.approx(0.5)  # 2 + 0 + 0 against 0 + 1 + 1
    assert last[False] == pytest.approx(1 / (1 + math.exp(-0.5 * ((1 + 2 + 1) - (0.5 + 0 + 0.5)))))
    assert "realized" in Hedge().unused() - Hedge(realized=True).unused()


def prices_posted(optimizer, policy=None, **settings):
    return Pricing(units=1, burn_in=0, **settings).simulate(policy or Greedy(), optimizer).curves["posted_price"]


def test_a_schedule_splits_the_horizon_evenly():
    assert prices_posted(Schedule([4, 0, 2]), horizon=7, prices=5).tolist() == [1, 1, 1, 0, 0, 0.5, 0.5]
    assert prices_posted(Schedule(), horizon=4).tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize("plays", [[], [-1], [0, 21], [0.5]])
def test_a_schedule_that_cannot_be_played_is_refused_before_the_run(plays):
    with pytest.raises(UnopError, match="plays"):
        Pricing().check(Greedy(), Schedule(plays))


def searched(value, horizon):
    """Return the prices that Kleinberg and Leighton's search posts when there is no grid."""
    low, high, step, prices = 0.0, 1.0, 0.5, []
    while high - low >= 1 / horizon:
        while low + step < high:
            prices.append(low + step)
            low, high = (low + step, high) if low + step < value else (low, low + step)
        step *= step
    return (prices + [low] * horizon)[:horizon]


@pytest.mark.parametrize("horizon", [3, 10, 60, 200])
@pytest.mark.parametrize("value", [0.001, 0.3, 0.49999, 0.77, 0.999])
def test_fast_search_posts_the_papers_prices(value, horizon):
    posted = prices_posted(FastSearch(), horizon=horizon, prices=257, value_min=value, value_max=value)
    assert posted.tolist() == searched(value, horizon)


@pytest.mark.parametrize("prices", [2, 3, 8, 21, 100])
def test_fast_search_ends_on_the_best_price_of_any_grid(prices):
    env = Pricing(units=60, horizon=200, burn_in=0.5, prices=prices, price_min=0.2, price_max=3, value_max=3)
    assert not env.simulate(Greedy(), FastSearch()).metrics["regret"].any()


def test_q_learning_is_the_plain_loop():
    horizon, prices, value = 300, [0, 0.25, 0.5, 0.75, 1], 0.6
    env = Pricing(units=1, horizon=horizon, prices=5, value_min=value, value_max=value)
    draws, posted = Draws(3, "optimizer", np.array([0])), []
    table, state = [[price / 2 / (1 - 0.95) for price in prices] for _ in range(10)], draws.integers(10)[0]
    for step in range(1, horizon + 1):
        explores, anywhere = draws.uniform()[0] < math.exp(-10 * step / horizon), draws.integers(5)[0]
        action = anywhere if explores else table[state].index(max(table[state]))
        sold = prices[action] < value
        following = 2 * action + sold
        table[state][action] += 0.15 * (sold * prices[action] + 0.95 * max(table[following]) - table[state][action])
        state = following
        posted.append(prices[action])
    assert env.simulate(Greedy(), QLearning(), seed=3).curves["posted_price"].tolist() == posted


def test_q_learning_finds_the_best_price_given_time():
    env = Pricing(units=8, horizon=6000, burn_in=0.9, prices=5, value_min=0.55, value_max=0.7)
    assert env.simulate(Greedy(), QLearning(discount=0.5)).metrics["posted_price"] == pytest.approx(0.5, abs=0.005)


@pytest.mark.parametrize(("policy", "optimizer"), [(SwapRegret(), QLearning()), (Unop(), FastSearch())])
def test_a_unit_plays_the_same_alone_as_in_a_batch(policy, optimizer):
    env = Pricing(units=70, horizon=40)
    together, alone = env.simulate(policy, optimizer, 1), env.play(policy, optimizer, 1, np.array([69]))
    assert all(together.metrics[name][69] == values[0] for name, values in alone.metrics.items())
