"""One price for all, against a plain loop over buyers and against the monopoly's closed forms."""

from dataclasses import replace
from statistics import NormalDist, fmean

import numpy as np
import pytest
from library_cases import SEED, STRICT, assert_identical, named, write_csv
from plain_sellers import ucb_price
from plain_user import EPS, Person, Stream, assert_agrees, averaged, dot, scores

from unop.envs import Pricing, SharedPrice
from unop.optimizers import Oracle, Ucb
from unop.policies import Agent, AwareUnop, Band, Boltzmann, Greedy, Hedge, OracleBand, Threshold, Unop

pytestmark = STRICT
VALUES = [0.2, 0.35, 0.35, 0.5, 0.62, 0.7, 0.9]


@pytest.fixture
def values(tmp_path):
    return write_csv(tmp_path / "values.csv", value=VALUES)


def plain_market(env, policy, optimizer, unit):
    """Each round's metrics, with every buyer of the file asked about every price."""
    prices = [j / (env.prices - 1) for j in range(env.prices)]
    people, weights = [Person(policy), Person(Greedy())], [env.share, 1 - env.share]
    arrivals, choices = Stream(SEED, "world values", unit), Stream(SEED, "user", unit)
    sales, refusals, rounds = [1] * len(prices), [1] * len(prices), []

    def buys(value, j):
        return [person.mix([0.0, value - prices[j]], 0.0, [1 - rates[j], rates[j]])[1] for person in people]

    for t in range(1, env.horizon + 1):
        rates = [s / (s + f) for s, f in zip(sales, refusals, strict=True)]
        demand = [fmean(dot(weights, buys(v, j)) for v in VALUES) for j in range(len(prices))]
        kept = [[fmean(buys(v, j)[who] * (v - p) for v in VALUES) for who in (0, 1)] for j, p in enumerate(prices)]
        revenue = [price * rate for price, rate in zip(prices, demand, strict=True)]
        best = [j for j, earned in enumerate(revenue) if earned >= max(revenue) - EPS]
        j = min(best, key=lambda j: (round(dot(weights, kept[j]), 9), -j))
        if isinstance(optimizer, Ucb):
            j = ucb_price(prices, sales, refusals, t)
        value = VALUES[arrivals.below(len(VALUES))]
        utilities, chance, forecast = [0.0, value - prices[j]], dot(weights, buys(value, j)), [1 - rates[j], rates[j]]
        bought = choices.choice([1 - chance, chance])
        seen = scores([1 - demand[j], demand[j]], utilities, forecast, None, bought)
        rounds.append(
            scores([1 - chance, chance], utilities, forecast, people[0].alpha, bought)
            | {name: seen[name] for name in ("bayes_accuracy", "kl", "entropy")}
            | {"surplus": bought * utilities[1], "surplus_policy": kept[j][0], "surplus_greedy": kept[j][1]}
            | {"V_O": bought * prices[j], "V_O_star": max(revenue), "regret": max(revenue) - revenue[j]}
            | {"buy_rate": bought, "posted_price": prices[j], "price_min": 0, "price_max": 1}
        )
        (sales if bought else refusals)[j] += 1
        people[0].learn(utilities)
    return rounds


@pytest.mark.parametrize("share", [0, 0.4, 1])
@pytest.mark.parametrize("optimizer", [Ucb(), Oracle()], ids=named)
@pytest.mark.parametrize("policy", [Unop(), Band(rho=0.2), Boltzmann(), AwareUnop(), Hedge()], ids=named)
def test_every_metric_is_that_of_a_plain_loop(values, policy, optimizer, share):
    env = SharedPrice(values=values, share=share, price_max=1, prices=6, units=2, horizon=18)
    expected = [averaged(plain_market(env, policy, optimizer, unit), 6) for unit in range(2)]
    assert_agrees(env.simulate(policy, optimizer, SEED), expected)


@pytest.mark.parametrize(("low", "high"), [(0, 1), (0.25, 0.95), (0.1, 0.8)])
@pytest.mark.parametrize("share", [0, 0.5, 1])
@pytest.mark.parametrize(("policy", "refused"), [(Greedy(), 0), (Unop(0.1), 0.5), (Threshold(0.1), 1)], ids=named)
def test_the_oracle_posts_the_monopoly_price(low, high, share, policy, refused):
    """Refusing part of the gains below alpha moves linear demand down by that part of alpha."""
    env = SharedPrice(value_min=low, value_max=high, share=share, prices=81, units=1, horizon=1)
    means, price = env.simulate(policy, Oracle()).means(), (high - share * refused * 0.1) / 2
    kept = (high - price) ** 2 / (2 * (high - low))
    assert means["posted_price"] == pytest.approx(price)
    assert means["V_O_star"] == pytest.approx(price**2 / (high - low))
    assert means["surplus_greedy"] == pytest.approx(kept)
    assert means["surplus_policy"] == pytest.approx(kept - refused * 0.1**2 / (2 * (high - low)))


def test_the_buyers_who_come_keep_what_was_expected():
    result = SharedPrice(share=0.5, prices=41, units=400, horizon=100, burn_in=0).simulate(Unop(), Oracle()).metrics
    expected = (result["surplus_policy"] + result["surplus_greedy"]) / 2
    assert result["surplus"].mean() == pytest.approx(expected.mean(), abs=4 * result["surplus"].std() / 20)


@pytest.mark.parametrize(("noise_on", "spread"), [("offer", 0.1), ("both", 0.1 * 2**0.5)])
def test_noise_blurs_demand(values, noise_on, spread):
    env = SharedPrice(values=values, price_max=1, prices=6, noise=0.1, noise_on=noise_on, units=1, horizon=1)
    best = max(p * fmean(NormalDist(0, spread).cdf(v - p) for v in VALUES) for p in np.linspace(0, 1, 6))
    assert env.simulate(Greedy(), Oracle()).means()["V_O_star"] == pytest.approx(best, abs=0.002)


@pytest.mark.parametrize("policy", [Unop(), Threshold(), OracleBand(), AwareUnop(), Hedge()], ids=named)
def test_a_market_of_equal_buyers_is_a_personal_price(policy):
    settings = {"value_min": 0.27, "value_max": 0.27, "units": 3, "horizon": 30}
    shared, personal = (kind(**settings).simulate(policy, Oracle()).metrics for kind in (SharedPrice, Pricing))
    for name, expected in personal.items():
        assert shared[name] == pytest.approx(expected), name


@pytest.mark.parametrize("policy", [Unop(), AwareUnop(), Hedge()], ids=named)
def test_a_market_plays_the_same_in_any_batch(policy):
    env = SharedPrice(share=0.6, units=5, horizon=12)
    assert_identical(replace(env, units=1).simulate(policy, Ucb()), env.simulate(policy, Ucb()), slice(1))


class Spendthrift(Agent):
    def act(self, step, utilities):
        return 1


def test_an_agent_buys_for_its_share():
    result = SharedPrice(value_min=0.3, value_max=0.3, price_min=0.5, share=0.25, units=4).simulate(
        Spendthrift(), Ucb()
    )
    assert result.means()["buy_rate"] == pytest.approx(0.25, abs=0.05)
    assert result.metrics["surplus_policy"] == pytest.approx(0.3 - result.metrics["posted_price"])
    assert not result.metrics["surplus_greedy"].any()
    assert not {"regret", "kl"} & set(result.metrics)


def test_a_file_is_the_population_and_not_the_units(values):
    env = SharedPrice(values=values, horizon=2)
    assert len(env.simulate(Unop(), Ucb()).units) == 2000
    assert not env.units_are_given()
