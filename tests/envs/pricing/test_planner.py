"""The buyer who plans ahead, against brute force and closed forms, and the sellers that it refuses."""

import random
from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from library_cases import STRICT, assert_identical, named

from unop.envs import Bimatrix, Competition, Pricing, PricingDp, PricingStatic, Result, SharedPrice, vet
from unop.envs.base import Mismatch
from unop.errors import UnopError
from unop.optimizers import (
    Bandit,
    Bayes,
    Exp3,
    FastSearch,
    Frequency,
    Monotone,
    Oracle,
    QLearning,
    Schedule,
    Seller,
    Thompson,
    Ucb,
)
from unop.policies import Agent, Greedy, Planner, Threshold, Unop

pytestmark = STRICT
ROUNDS = 6


class EveryPlan(Agent):
    """The bits of the unit's index say in which rounds it buys."""

    def act(self, step, utilities):
        return self.unit >> (step - 1) & 1


class Stairs(Bandit):
    """Remembers its refusals at each price, and changes its state as it posts."""

    def reset(self, arms, rng):
        self.rng, self.at, self.refused = rng, len(arms) // 2, defaultdict(lambda: 0)

    def pull(self, step):
        self.at = min(self.at + (step % 3 == 0), len(self.arms) - 1)
        self.record(at=self.at)
        return self.at

    def observe(self, arm, reward):
        self.refused[arm] += not reward
        self.at = max(arm - self.refused[arm], 0) if not reward else arm


class UpAndDown(Seller):
    def start(self, market, draws):
        super().start(market, draws)
        self.units, self.at = np.arange(len(draws)), np.zeros_like(self.sales[:, 0], dtype=int)

    def post(self, step):
        return self.at[self.units]

    def observe(self, posted, bought):
        super().observe(posted, bought)
        self.at = np.clip(posted + np.where(bought, 1, -2), 0, len(self.prices) - 1)


class Counting(Seller):
    """Reads the counts that every seller has, but only from the third round on."""

    def post(self, step):
        return (self.prices * self.forecast()).argmax(axis=1) if step > 2 else np.full(len(self.draws), step)


class OwnSearch(FastSearch):
    pass


SELLERS = [Ucb(), Ucb(bonus=0.1), FastSearch(), FastSearch(2), Monotone(), Monotone(0.5), Schedule([3, 1, 2])]
SELLERS += [Stairs(), UpAndDown(), Counting(), OwnSearch(2)]


def market(values, **settings):
    return Pricing(values=np.asarray(values), price_max=1, burn_in=0, **settings)


@pytest.mark.parametrize("seller", SELLERS, ids=named)
@settings(max_examples=3, deadline=None, derandomize=True)
@given(st.integers(0, 31), st.floats(0, 0.6), st.integers(0, 12))
def test_no_plan_keeps_more_than_the_planner(seller, lower, impatience, more_prices):
    value = 1 - lower / 32
    size = {"horizon": ROUNDS, "prices": 5 + more_prices, "discount": 1 - impatience, "value_min": value}
    every = Pricing(**size, value_max=value, units=2**ROUNDS).simulate(EveryPlan(), seller).metrics
    planned = Pricing(**size, value_max=value, units=1).simulate(Planner(), seller).metrics
    assert planned["discounted_surplus"] == pytest.approx(every["discounted_surplus"].max(), abs=1e-8)


@pytest.mark.parametrize("discount", [0.3, 0.8, 0.9])
def test_it_first_buys_from_the_monotone_seller_at_the_price_of_the_closed_form(discount):
    """The grid holds every power of beta that is needed, and the horizon is as good as endless."""
    beta, values = 0.5, np.linspace(0.26, 0.94, 40)
    found = market(values, prices=257, horizon=250, discount=discount).simulate(Planner(), Monotone(beta)).metrics
    refusals = np.ceil(np.log(values * (1 - discount) / (1 - discount * beta)) / np.log(beta))
    assert found["buy_rate"] == pytest.approx(1 - refusals / 250)
    assert found["discounted_surplus"] == pytest.approx(discount**refusals * (values - beta**refusals))
    assert found["strategic_regret"] == pytest.approx(250 * values - (250 - refusals) * beta**refusals)


@pytest.mark.parametrize(
    ("seller", "kept"),
    [
        (Monotone(), [0.1530, 0.0970]),
        (FastSearch(3), [0.1502, 0.2484]),
    ],
    ids=repr,
)
def test_it_gives_the_figures_of_a_separate_program(seller, kept):
    env = market(0.25 + 0.7 * (np.arange(50) + 0.5) / 50, prices=257)
    buyers = Threshold(), Planner(discount=0.8)
    assert [env.simulate(buyer, seller).means()["surplus"] for buyer in buyers] == pytest.approx(kept, abs=5e-5)


def test_against_ucb_it_keeps_the_optimum_of_the_dynamic_program():
    size = {"units": 20, "horizon": 40, "prices": 5, "price_min": 0.2, "burn_in": 0}
    exact = PricingDp(**size).simulate(Greedy(), Ucb()).metrics
    assert Pricing(**size).simulate(Planner(), Ucb()).metrics["surplus"] == pytest.approx(exact["surplus_optimal"])
    greedy = Pricing(**size).simulate(Greedy(), Ucb()).metrics
    assert greedy["strategic_regret"] == pytest.approx(exact["strategic_regret"])


def test_its_discount_is_the_envs_unless_set():
    def kept(env_discount, own):
        env = Pricing(units=9, horizon=40, discount=env_discount)
        return list(env.simulate(Planner(discount=own), Monotone()).metrics["surplus"])

    assert kept(0.6, None) == kept(1, 0.6) != kept(1, None) == kept(0.6, 1)
    assert kept(1, 0) == list(Pricing(units=9, horizon=40).simulate(Greedy(), Monotone()).metrics["surplus"])


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_it_buys_when_indifferent_in_any_currency(scale):
    """At a price of 0.3, a purchase gains 0.3 and forgoes the later gain of 0.15 in two rounds."""
    prices = {"prices": 3, "price_min": 0, "price_max": 0.3 * scale, "burn_in": 0}

    def bought(value, horizon, seller):
        env = Pricing(values=np.array([value * scale]), horizon=horizon, **prices)
        return list(env.replay(Planner(), seller)["action"])

    assert bought(0.1 + 0.2, 2, Schedule([2])) == bought(0.7 - 0.4, 2, Schedule([2])) == [1, 1]
    assert (bought(0.6, 3, Monotone(0.5)), bought(0.599, 3, Monotone(0.5))) == ([1, 1, 1], [0, 1, 1])


def test_a_seller_that_is_changed_between_runs_is_listed_anew():
    env, seller = Pricing(units=4, horizon=20), Monotone(0.5)
    env.simulate(Planner(), seller)
    seller.beta = 0.8
    assert_identical(env.simulate(Planner(), seller), env.simulate(Planner(), Monotone(0.8)))


def test_a_buyers_plan_does_not_depend_on_its_chunk():
    env, seller = Pricing(units=21, horizon=30, discount=0.9), FastSearch(2)
    parts = (env.play(Planner(), seller, 3, np.array(units)) for units in ([20], range(1, 20, 2), range(0, 20, 2)))
    assert_identical(Result.join(parts), env.simulate(Planner(), seller, 3))


@pytest.mark.parametrize("seller", [Stairs(), UpAndDown()], ids=named)
def test_a_users_seller_passes_the_checks_of_a_plug_in_beside_it(seller):
    env = Pricing(units=3, horizon=8, prices=5)
    vet(env, Planner(), seller)
    assert len(env.simulate(Planner(), seller).records) == 3 * 8 * isinstance(seller, Bandit)


def test_the_counts_of_a_seller_who_never_reads_them_are_no_part_of_its_state():
    env = Pricing(units=3, horizon=100, prices=6, burn_in=0)
    planned, greedy = (env.simulate(buyer, UpAndDown()).metrics["surplus"] for buyer in (Planner(), Greedy()))
    assert (planned > greedy).all()


def bandit(pull, **members):
    return type("Mine", (Bandit,), {"pull": pull} | members)()


def after_a_refusal(choose):
    """It does nothing amiss until a refusal, which need not come up in play."""

    def observe(self, arm, reward):
        self.at = arm if reward else choose(self)

    return bandit(lambda self, step: self.at, observe=observe, at=1)


def holding(make, pull=lambda self, step: 0):
    return bandit(pull, reset=lambda self, arms, rng: setattr(self, "held", make(rng)))


class Peeking(Seller):
    def post(self, step):
        return self.market.buyers.gains.argmin(axis=1)


REFUSED = [
    (Thompson(), "Thompson, because it draws random numbers"),
    (Exp3(), "Exp3, because it draws random numbers"),
    (QLearning(), "QLearning, because it draws random numbers"),
    (Oracle(), "needs the user's response curve"),
    (Bayes(), "needs the user's response curve"),
    (Peeking(), "Peeking, because it asks about the buyer's response curve"),
    (after_a_refusal(lambda self: int(self.rng.random() < 1e-9)), "Mine, because it draws random numbers"),
    (after_a_refusal(lambda self: int(random.random() < 1e-9)), "draws random numbers"),
    (after_a_refusal(lambda self: int(np.random.random() < 1e-9)), "draws random numbers"),
    (after_a_refusal(lambda self: self.unit % 2), "reads self.unit"),
    (holding(lambda rng: rng.integers(9)), "draws random numbers"),
    (holding(lambda rng: random.Random(), lambda self, step: self.held.randrange(2)), "draws random numbers"),
    (holding(lambda rng: [whole := np.zeros((2, 3)), whole[0]]), "share their memory"),
    (holding(lambda rng: (each for each in ())), "cannot be pickled"),
    (bandit(lambda self, step: self.calls.append(0) or len(self.calls) % 2, calls=[]), "keeps state outside self"),
    (bandit(lambda self, step: 1 / 0, external=True), "Mine, because it is external"),
    (after_a_refusal(lambda self: 1 / 0), "Mine fails when the planner tries it: ZeroDivisionError"),
    (after_a_refusal(lambda self: -1), "an index must be an integer from 0 to 20"),
]


@pytest.mark.parametrize(("seller", "reason"), REFUSED, ids=[reason for _, reason in REFUSED])
def test_a_seller_that_cannot_be_foreseen_is_refused_before_the_run(seller, reason):
    with pytest.raises(UnopError, match=reason):
        Pricing(units=2, horizon=4).check(Planner(), seller)


def test_a_seller_who_leaves_the_plan_stops_the_run():
    resets = []
    seller = holding(lambda rng: resets.append(0) or len(resets), lambda self, step: self.held)
    with pytest.raises(UnopError, match="Mine posts another price in round 1 than the planner foresaw"):
        Pricing(units=2, horizon=4).simulate(Planner(), seller)


class OwnPlay(Pricing):
    def play(self, *arguments):
        return super().play(*arguments)


@pytest.mark.parametrize(
    ("env", "seller", "reason"),
    [
        (Pricing(noise=0.1), Monotone(), r"env\.noise must be 0"),
        (SharedPrice(), Monotone(), "a seller of their own"),
        (OwnPlay(), Monotone(), "in the world of env=pricing"),
        (PricingDp(), Ucb(), "in the world of env=pricing"),
        (PricingStatic(), Oracle(), "in the world of env=pricing"),
        (Bimatrix(), Frequency(), "in the world of env=pricing"),
        (Competition(demand="sampled"), Monotone(), "no response curve"),
        (Pricing(prices=257, horizon=20_000), Ucb(), "too many to list in about a minute"),
        (Pricing(horizon=10_000_000), Monotone(), "too many to list in about a minute"),
        (Pricing(units=1_000_000), Monotone(), r"set env\.units to 2\d,\d{3} or fewer"),
    ],
    ids=named,
)
def test_it_is_refused_where_it_would_not_be_exact_or_would_take_long(env, seller, reason):
    with pytest.raises(Mismatch, match=reason):
        env.check(Planner(), seller)


def test_a_seat_of_gymnasium_is_no_seller_that_it_knows():
    gym = pytest.importorskip("unop.gym")
    with pytest.raises(UnopError, match="must know the seller's algorithm"):
        gym.PlatformEnv(Pricing(), Planner())


def test_strategic_regret_is_a_total_over_all_rounds():
    env = Pricing(horizon=30, units=3)
    rounds = env.replay(Unop(), Monotone(), unit=1)
    lost = (rounds["value"] - rounds["V_O"]).sum()
    assert env.dropped and env.simulate(Unop(), Monotone()).metrics["strategic_regret"][1] == pytest.approx(lost)
