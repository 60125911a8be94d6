"""Competing sellers, against closed forms, a Monte Carlo of their buyers, and a plain loop."""

import itertools
import math
import pickle
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from library_cases import STRICT, assert_identical

from unop.draws import Draws
from unop.envs import Competition, progress, vet
from unop.errors import UnopError
from unop.optimizers import Bandit, Exp3, FastSearch, Frequency, Oracle, QLearning, Schedule, Seller, Thompson, Ucb
from unop.policies import AwareUnop, Band, EpsilonGreedy, Greedy, Hedge, Policy, Threshold, Unop
from unop.theory import competition as logit

pytestmark = STRICT
SMALL = {"units": 5, "horizon": 60, "prices": 4}


@settings(max_examples=6, derandomize=True, deadline=None)
@given(st.integers(2, 4), st.floats(0, 5), st.floats(0.5, 2), st.floats(0.05, 0.4))
def test_greedy_buyers_give_the_logit_closed_forms(sellers, cost, room, taste):
    quality, taste = cost + room, taste * room
    solved = Competition(sellers=sellers, quality=quality, cost=cost, taste=taste, prices=3).solved(Greedy())
    for found, formula in zip(solved.benchmarks, (logit.nash_price, logit.monopoly_price), strict=True):
        assert found.price == pytest.approx(formula(sellers, quality, cost, taste), abs=0.003 * room)
    stage = solved.stage
    prices = np.array(list(itertools.product(stage.prices, repeat=sellers)))
    assert abs(stage.shares.T - logit.logit_shares(prices, quality, taste)).max() < 0.001
    kept = stage.scores[stage.names.index("surplus")]
    assert kept == pytest.approx(logit.logit_surplus(prices, quality, taste), abs=0.001 * room)


def test_ten_sellers_have_the_logit_nash_price_though_the_points_favour_the_first():
    nash, _ = Competition(sellers=10, prices=2).solved(Greedy()).benchmarks
    assert nash.price == pytest.approx(logit.nash_price(10, 2, 1, 0.25), abs=0.001)


def test_the_closed_forms_are_the_best_prices_of_a_fine_grid():
    grid, nash = np.linspace(1, 3, 20_001), logit.nash_price(3, 2, 1, 0.25)
    alone = logit.logit_shares(np.column_stack([grid, np.full((len(grid), 2), nash)]), 2, 0.25)[:, 0]
    together = logit.logit_shares(np.tile(grid[:, None], 3), 2, 0.25)[:, 0]
    assert grid[((grid - 1) * alone).argmax()] == pytest.approx(nash, abs=1e-4)
    assert grid[((grid - 1) * together).argmax()] == pytest.approx(logit.monopoly_price(3, 2, 1, 0.25), abs=1e-4)


@pytest.mark.parametrize("policy", [Unop(0.3), Threshold(0.15)], ids=["unop", "threshold"])
def test_the_benchmarks_of_other_rules_are_the_best_prices_in_a_monte_carlo(policy):
    tastes = np.random.default_rng(0).gumbel(scale=0.25, size=(3, 400_000))

    def play(own, other):
        """The first seller's profit, and what a buyer keeps."""
        gains = np.array([0 * tastes[0], 2 - own + tastes[1] - tastes[0], 2 - other + tastes[2] - tastes[0]])
        best = gains.max(axis=0)
        if isinstance(policy, Unop):
            taken = (gains >= best - policy.alpha) & (gains >= 0)
            taken = taken / taken.sum(axis=0)
        else:
            taken = (gains == best) & (best > policy.alpha)
        return (own - 1) * taken[1].mean(), (taken * gains).sum(axis=0).mean()

    nash, monopoly = Competition().solved(policy).benchmarks
    moves = np.linspace(-0.12, 0.12, 9)
    for found, rival_moves in ((nash, 0), (monopoly, 1)):
        assert play(found.price, found.price) == pytest.approx((found.profit, found.surplus), abs=0.002)
        profits = [play(found.price + move, found.price + rival_moves * move)[0] for move in moves]
        (peak,) = (root for root in np.polynomial.Polynomial.fit(moves, profits, 3).deriv().roots() if abs(root) < 0.1)
        assert abs(peak) < 0.005


def plain_market(env, stage, learners, seed, unit):
    """One market of Q-learners in plain Python: each round's prices, and the strategies at the end."""
    count, arms = env.sellers, range(env.prices)
    combinations = list(itertools.product(arms, repeat=count))
    shares = dict(zip(combinations, stage.shares.T.tolist(), strict=True))
    margin = [price - env.cost for price in stage.prices]
    tables = []
    for seat, learner in enumerate(learners):
        means = [np.mean([shares[c][seat] * margin[arm] for c in combinations if c[seat] == arm]) for arm in arms]
        tables.append({state: [mean / (1 - learner.discount) for mean in means] for state in combinations})
    draws = Draws(seed, "tables", np.arange(count) + unit * count).uniform(env.horizon)
    buyers = Draws(seed, "world buyers", np.array([unit])).uniform(env.horizon)[0]
    state, played = combinations[Draws(seed, "world start", np.array([unit])).integers(len(combinations))[0]], []

    def best(state):
        return tuple(table[state].index(max(table[state])) for table in tables)

    for step in range(env.horizon):
        chances = [math.exp(-learner.beta * (step + 1)) for learner in learners]
        moves = zip(best(state), draws[:, step], chances, strict=True)
        posted = tuple(int(drawn / chance * len(arms)) if drawn < chance else arm for arm, drawn, chance in moves)
        sold = shares[posted]
        if env.demand == "sampled":
            ends = list(itertools.accumulate([1 - sum(sold), *sold]))
            sold = [low <= buyers[step] < high for low, high in itertools.pairwise(ends)]
        for table, learner, arm, amount in zip(tables, learners, posted, sold, strict=True):
            target = amount * margin[arm] + learner.discount * max(table[posted])
            table[state][arm] = (1 - learner.rate) * table[state][arm] + learner.rate * target
        played.append(state := posted)
    return played, best, lambda posted: [share * margin[arm] for share, arm in zip(shares[posted], posted, strict=True)]


@pytest.mark.parametrize(
    ("sellers", "demand", "rate"), [(2, "expected", None), (3, "sampled", None), (3, "expected", 0.4)]
)
def test_a_plain_loop_plays_the_same_rounds_and_the_same_cut(sellers, demand, rate):
    first = QLearning(beta=0.004)
    rival = rate and QLearning(rate=rate, discount=0.5, beta=0.002)
    env = Competition(sellers=sellers, demand=demand, rival=rival, prices=4, units=4, horizon=1500, price_cut=True)
    result, stage = env.simulate(Unop(), first, 7), env.solved(Unop()).stage
    for unit in range(4):
        played, best, profits = plain_market(env, stage, [first, *[rival or first] * (sellers - 1)], 7, unit)
        counted = played[1425:]
        earned, prices = np.array([profits(posted) for posted in counted]), stage.prices[np.array(counted)]
        replies = [max(profits((arm, *posted[1:]))[0] for arm in range(4)) for posted in counted]
        expected = {
            "V_O": earned[:, 0].mean(),
            "V_O_rival": earned[:, 1:].mean(),
            "posted_price": prices[:, 0].mean(),
            "rival_price": prices[:, 1:].mean(),
            "regret": np.mean(replies) - earned[:, 0].mean(),
            "collusion": (earned.mean() - stage.nash.profit) / (stage.monopoly.profit - stage.nash.profit),
        }
        assert {name: result.metrics[name][unit] for name in expected} == pytest.approx(expected, abs=1e-12)

        state = played[-1]
        for _ in range(100):
            state = best(state)
        own, *others = best(state)
        reply = max(range(4), key=lambda arm: profits((arm, *others))[0])
        calm, cut, rise = paths = [[(arm, *others)] for arm in (own, reply, min(own + 1, 3))]
        for path, _ in itertools.product(paths, range(14)):
            path.append(best(path[-1]))
        assert [result.instance[f"cutter_price_{at}"][unit] for at in range(16)] == [
            stage.prices[posted[0]] for posted in [state, *cut]
        ]
        drops = [np.mean(stage.prices[[*calm[1][1:]]] - stage.prices[[*path[1][1:]]]) for path in (cut, rise)]
        gain = sum(0.95**at * (profits(cut[at])[0] - profits(calm[at])[0]) for at in range(15))
        effects = np.where([reply < own, own < 3, reply < own], [*drops, gain], np.nan)
        names = ("drop_after_cut", "drop_after_rise", "cut_gain")
        found = [result.metrics[name][unit] if name in result.metrics else np.nan for name in names]
        assert found == pytest.approx(effects, abs=1e-12, nan_ok=True)


@pytest.mark.parametrize(("seller", "rival"), [(QLearning(), None), (Thompson(), QLearning()), (Exp3(), Schedule())])
def test_a_market_plays_alike_in_any_batch_and_after_being_saved(seller, rival):
    env = Competition(sellers=3, demand="sampled", rival=rival, burn_in=0, **SMALL)
    whole = env.simulate(Unop(), seller, 3)
    assert_identical(env.play(Unop(), seller, 3, np.array([1, 4])), whole, [1, 4])

    class Keeper:
        saved = None

        def resume(self, loop):
            return pickle.loads(self.saved) if self.saved else loop

        def keep(self, loop):
            self.saved = pickle.dumps(loop) if loop.step == 25 else self.saved

    steps = []
    with progress.checkpointing(Keeper()), progress.watching(lambda step, horizon: steps.append(step)):
        env.simulate(Unop(), seller, 3)
        assert_identical(env.simulate(Unop(), seller, 3), whole)
    assert steps == [*range(1, 61), *range(26, 61)]


@pytest.mark.parametrize("seller", [QLearning(), Exp3()], ids=["q_learning", "exp3"])
def test_copies_draw_apart_and_a_rival_like_the_optimizer_is_a_copy(seller):
    env = Competition(burn_in=0, **SMALL)
    result = env.simulate(Greedy(), seller)
    assert (result.metrics["posted_price"] != result.metrics["rival_price"]).all()
    assert_identical(Competition(burn_in=0, rival=seller, **SMALL).simulate(Greedy(), seller), result)


@pytest.mark.parametrize("seller", [Thompson(), Ucb(), Exp3(gamma=0.05), QLearning(discount=0, rate=0.02)], ids=repr)
def test_a_seller_learns_the_reply_that_earns_most_profit_rather_than_revenue(seller):
    demand = "sampled" if isinstance(seller, Thompson) else "expected"
    sizes = {"prices": 2, "units": 8, "horizon": 3000, "burn_in": 0.5, "quality": 101, "cost": 100, "taste": 0.25}
    env = Competition(rival=Schedule(plays=[0]), demand=demand, **sizes)
    stage = env.solved(Greedy()).stage
    assert stage.replies[:, 0].argmax() == 0
    assert env.simulate(Greedy(), seller).means()["posted_price"] < stage.prices[0] + 0.15 * np.ptp(stage.prices)


class Climber(Bandit):
    """Moves on to the next price whenever it earns less than before, and draws nothing."""

    arm, earned = 0, 0.0

    def pull(self, step):
        return self.arm

    def observe(self, arm, reward):
        self.arm, self.earned = (arm + (reward <= self.earned)) % len(self.arms), reward


@pytest.mark.parametrize(
    ("changes", "seller"), [({}, Ucb()), ({}, Climber()), ({"sellers": 3, "rival": Ucb()}, QLearning())]
)
def test_copies_that_draw_nothing_start_at_different_random_prices(changes, seller):
    env = Competition(**changes, units=30, horizon=1, prices=4)
    last = [f"price_{env.sellers - 1}", f"price_{env.sellers}"]
    openings = pd.concat(env.replay(Greedy(), seller, unit=unit)[last] for unit in range(30))
    assert (openings[last[0]] != openings[last[1]]).all() and (openings.nunique() == 4).all()


def test_ucb_twins_are_the_plain_loop_from_their_opening_prices():
    env = Competition(units=3, horizon=3000)
    stage, rounds = env.solved(Greedy()).stage, env.replay(Greedy(), Ucb(), unit=2)
    played = np.searchsorted(stage.prices, rounds[["price_1", "price_2"]])
    sales, offers, posted = np.ones((2, 15)), np.full((2, 15), 2.0), played[0]
    for step in range(2, 3001):
        sales[[0, 1], posted] += stage.shares[:, 15 * posted[0] + posted[1]]
        offers[[0, 1], posted] += 1
        hope = np.minimum(sales / offers + np.sqrt(2 * math.log(step + 2) / offers), 1)
        posted = (stage.margins * hope).argmax(axis=1)
        assert list(posted) == list(played[step - 1])
    assert (played[-500:, 0] != played[-500:, 1]).any()


def test_by_default_q_learners_explore_at_the_published_rate():
    env = Competition()
    assert QLearning().for_horizon(env.horizon)._exploration(10**6) == pytest.approx(math.exp(-4))


@dataclass
class Wary(Policy):
    """Takes the best offer if it is worth more than ``least`` and ``HABIT`` together."""

    least: float = 0.0
    uses_forecast, HABIT = False, 0.0

    def probabilities(self, utilities, reservation, forecast):
        return Greedy()(utilities + (self.least + self.HABIT) * (np.arange(utilities.shape[-1]) == 0))


def test_a_plug_in_is_solved_once_a_run_and_again_when_it_has_changed(monkeypatch):
    env, policy = Competition(**SMALL), Wary()
    assert env.solved(policy) is env.solved(Wary())
    policy.least = 0.2
    assert env.solved(policy).benchmarks[0].price == pytest.approx(logit.nash_price(2, 1.8, 1, 0.25), abs=0.001)
    monkeypatch.setattr(Wary, "HABIT", 0.2)
    found = env.simulate(policy, Exp3()).means()["nash_price"]
    assert found == pytest.approx(logit.nash_price(2, 1.6, 1, 0.25), abs=0.001)


class Warier(Wary):
    def with_outside(self, action):
        return Warier(self.least + 0.2)


def test_a_policy_is_told_of_the_outside_option_once():
    found = Competition(**SMALL).simulate(Warier(), Exp3()).means()["nash_price"]
    assert found == pytest.approx(logit.nash_price(2, 1.8, 1, 0.25), abs=0.001)


def test_every_rule_meets_the_prices_of_greedy_buyers():
    nash, monopoly = logit.nash_price(2, 2, 1, 0.25), logit.monopoly_price(2, 2, 1, 0.25)
    expected = np.linspace(nash - (monopoly - nash) / 10, monopoly + (monopoly - nash) / 10, 15)
    for policy in (Greedy(), Unop(0.3), Threshold()):
        assert Competition().solved(policy).stage.prices == pytest.approx(expected, abs=0.001)


def test_refusing_gains_only_loses_against_sellers_who_do_not_react():
    env = Competition(burn_in=0, **SMALL)
    greedy, firm = (env.simulate(policy, QLearning(beta=1e-12)).means() for policy in (Greedy(), Threshold()))
    assert greedy["posted_price"] == firm["posted_price"] and firm["surplus"] < greedy["surplus"]


class Noting(Bandit):
    def pull(self, step):
        self.record(shown=self.context["last_prices"][0], other=self.context["last_prices"][1])
        return int(self.rng.integers(len(self.arms)))

    def observe(self, arm, reward):
        assert self.reward_range[0] <= reward <= self.reward_range[1]
        self.record(price=self.arms[arm], reward=reward)


def test_a_bandit_sees_the_last_prices_with_its_own_first_and_is_paid_its_profit():
    rounds = Competition(rival=Noting(), **SMALL).replay(Greedy(), QLearning(), unit=2)
    assert list(rounds["price"]) == list(rounds["price_2"]) and list(rounds["reward"]) == list(rounds["V_O_rival"])
    assert list(rounds["shown"][1:]) == list(rounds["price_2"][:-1])
    assert list(rounds["other"][1:]) == list(rounds["price_1"][:-1])


class Margins(Seller):
    """Posts the price whose margin is nearest to one half."""

    def post(self, step):
        return np.full(len(self.draws), abs(self.prices - 0.5).argmin())


def test_a_seller_of_ones_own_is_given_margins():
    env = Competition(demand="sampled", **SMALL)
    prices = env.solved(Greedy()).stage.prices
    assert env.simulate(Greedy(), Margins()).means()["posted_price"] == pytest.approx(prices[0])


@dataclass
class Loyal(Policy):
    uses_forecast = False

    def probabilities(self, utilities, reservation, forecast):
        return Greedy()(utilities + 0.1 * (np.arange(utilities.shape[-1]) == 1))


@dataclass
class Captives(Policy):
    """Half the buyers take any seller that is worth buying from. The others take the best."""

    uses_forecast = False

    def probabilities(self, utilities, reservation, forecast):
        worth_it = (utilities > 0) * 1.0
        worth_it[..., 0] = ~worth_it.any(axis=-1)
        return (Greedy()(utilities) + worth_it / worth_it.sum(axis=-1, keepdims=True)) / 2


class Paid(Noting):
    external = True


class Restless(QLearning):
    def post(self, step):
        return super().post(1)


@pytest.mark.parametrize(
    ("changes", "policy", "seller", "cause"),
    [
        *(
            ({}, Greedy(), seller, "counts single sales")
            for seller in (Thompson(), FastSearch(), Margins(), Restless())
        ),
        ({"rival": Thompson()}, Greedy(), Ucb(), "Thompson cannot be env.rival: it counts single sales"),
        ({"demand": "sampled"}, Greedy(), Oracle(), "response curve"),
        ({"rival": Frequency()}, Greedy(), Ucb(), "another kind of env"),
        ({"rival": Schedule(plays=[15])}, Greedy(), Ucb(), r"env.rival.plays=\[15\]"),
        ({"rival": "ucb"}, Greedy(), Ucb(), "should be one seller or bandit"),
        ({"price_min": 0.5}, Greedy(), QLearning(), "above the cost"),
        ({"price_min": 2.5}, Greedy(), QLearning(), "should be below env.price_max, here 1.97"),
        ({"price_cut": True, "rival": Ucb()}, Greedy(), QLearning(), "only q_learning"),
        ({}, Greedy(), Paid(), "only the first seller can be external"),
        ({}, Band(), Ucb(), "single seller"),
        ({}, Hedge(), Ucb(), "it learns"),
        ({}, AwareUnop(), Ucb(), "forecast"),
        ({}, EpsilonGreedy(1e-6), Ucb(), "buys at any price"),
        ({}, Loyal(), Ucb(), "favours a seller"),
        ({"taste": 0.02}, Captives(), Ucb(), "no common price is found to be an equilibrium"),
        ({}, Unop(1.0), Ucb(), "hardly compete"),
        ({"cost": 9}, Greedy(), Ucb(), "too few of them buy"),
        ({"noise": 0.1}, Greedy(), Ucb(), "noise=0.1"),
        ({"taste": 0.001}, Greedy(), Ucb(), "taste=0.001"),
        ({"sellers": 5}, Greedy(), Ucb(), "759,375 combinations"),
        ({"sellers": 3, "prices": 45}, Greedy(), QLearning(), "12,301,875 numbers"),
    ],
)
def test_what_cannot_work_is_refused_before_it_runs(changes, policy, seller, cause):
    with pytest.raises(UnopError, match=cause):
        Competition(**changes).check(policy, seller)


class Seeded(Bandit):
    def reset(self, arms, rng):
        self.own = np.random.default_rng(0)

    def pull(self, step):
        return int(self.own.integers(len(self.arms)))


def test_a_rival_is_tried_as_an_optimizer_is():
    with pytest.raises(UnopError, match="Seeded draws random numbers of its own"):
        vet(Competition(rival=Seeded(), **SMALL), Greedy(), QLearning())
