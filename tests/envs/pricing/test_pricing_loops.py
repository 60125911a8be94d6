"""The pricing envs against plain loops, enumeration, closed forms and the paper's figures."""

import itertools
from collections import Counter

import numpy as np
import pytest
from library_cases import GENERAL, KINDS, SEED, STRICT, named
from plain_sellers import curve, oracle_price, pricing_rounds, round_scores, ucb_price
from plain_user import Person, assert_agrees, averaged
from scipy import integrate, stats

from unop.envs import Pricing, PricingDp, PricingStatic
from unop.optimizers import Bayes, Exp3, Oracle, Thompson, Ucb
from unop.policies import AwareUnop, Band, Boltzmann, Greedy, Hedge, OracleBand, SupportBoltzmann, Unop

pytestmark = STRICT
SELLERS = [Ucb(), Thompson(), Exp3(), Oracle(), Bayes(resolution=2)]


def summed_up(rounds, burn_in, value):
    return averaged(rounds, burn_in) | {"strategic_regret": sum(value - row["V_O"] for row in rounds)}


def compare(env, policy, seller):
    rounds = [pricing_rounds(env, policy, seller, SEED, unit) for unit in range(env.units)]
    result = env.simulate(policy, seller, SEED)
    buyers = zip(rounds, result.instance["value"], strict=True)
    assert_agrees(result, [summed_up(own, env.horizon // 3, value) for own, value in buyers])
    assert result.curves["surplus"] == pytest.approx(np.mean([[r["surplus"] for r in own] for own in rounds], axis=0))


@pytest.mark.parametrize("policy", [*GENERAL, Band(rho=0.3)], ids=named)
@pytest.mark.parametrize("seller", SELLERS, ids=named)
def test_the_loop_is_the_plain_one(policy, seller):
    compare(Pricing(units=2, prices=7, horizon=24 if isinstance(seller, Bayes) else 60), policy, seller)


def test_a_long_run_on_the_default_grid_is_the_plain_one():
    compare(Pricing(units=2), Unop(), Ucb())


@pytest.mark.parametrize(("policy", "noise_on"), [*((p, "both") for p in KINDS), (Unop(), "offer")], ids=named)
@pytest.mark.parametrize("seller", [*SELLERS[:4], Bayes(resolution=1)], ids=named)
def test_the_noisy_loop_is_the_plain_one(policy, noise_on, seller):
    compare(Pricing(units=1, prices=4, horizon=18, noise=0.2, noise_on=noise_on), policy, seller)


@pytest.mark.parametrize("policy", [p for p in GENERAL if not isinstance(p, Hedge)], ids=named)
def test_the_static_oracle_is_the_plain_one(policy):
    result, prices, person = PricingStatic(units=25).simulate(policy, Oracle()), np.linspace(0, 1, 41), Person(policy)
    expected = []
    for value in result.instance["value"]:
        demand = curve(person, value, prices, None)
        row = round_scores(person, value, prices, demand, demand, oracle_price(value, prices, demand))
        losses = [round_scores(person, value, prices, demand, demand, j)["worst_case_loss"] for j in range(41)]
        expected.append(row | {"curve_loss": max(losses)})
    assert_agrees(result, expected)


def enumerated(policy, value, horizon, burn_in):
    """Sums over all sequences of purchases, each weighted by its probability, and the best sequence's surplus."""
    prices, sums, best = [0.2, 0.4, 0.6, 0.8, 1.0], Counter(), 0.0
    for actions in itertools.product((0, 1), repeat=horizon):
        person, sales, refusals, chance, rounds = Person(policy), [1] * 5, [1] * 5, 1.0, []
        for t, bought in enumerate(actions, start=1):
            j, forecast = (
                ucb_price(prices, sales, refusals, t),
                [1 / (1 + f / s) for s, f in zip(sales, refusals, strict=True)],
            )
            demand = curve(person, value, prices, forecast)
            rounds.append(round_scores(person, value, prices, demand, forecast, j, bought))
            chance *= demand[j] if bought else 1 - demand[j]
            person.learn([0.0, value - prices[j]])
            (sales if bought else refusals)[j] += 1
        means = summed_up(rounds, burn_in, value)
        sums.update({name: chance * mean for name, mean in means.items()})
        best = max(best, means["surplus"])
    return {**sums, "surplus_optimal": best}


@pytest.mark.parametrize("burn_in", [0, 3])
@pytest.mark.parametrize("policy", [Greedy(), *KINDS, Boltzmann()], ids=named)
def test_the_dynamic_program_is_the_sum_over_all_action_sequences(policy, burn_in):
    env = PricingDp(units=2, horizon=8, burn_in=burn_in, value_min=0.8, value_max=1.3)
    result = env.simulate(policy, Ucb(), SEED)
    assert_agrees(result, [enumerated(policy, value, 8, burn_in) for value in result.instance["value"]])


@pytest.mark.parametrize("policy", KINDS, ids=named)
def test_the_dynamic_program_is_the_mean_of_the_sampled_loop(policy):
    market = {"value_min": 0.9, "value_max": 0.9, "prices": 5, "price_min": 0.2, "horizon": 25, "burn_in": 0}
    exact = PricingDp(units=1, **market).simulate(policy, Ucb()).means()
    sampled = Pricing(units=2000, **market).simulate(policy, Ucb()).metrics
    for name in ("surplus", "V_O", "kl", "regret"):
        assert abs(sampled[name].mean() - exact[name]) <= 4 * stats.sem(sampled[name]) + 1e-12


def test_planning_ahead_gains_nothing_over_greedy_at_the_default_horizon():
    metrics = PricingDp().simulate(Greedy(), Ucb()).metrics
    assert metrics["surplus_optimal"] == pytest.approx(metrics["surplus"])


def noisy_demand(policy, sigma, noise_on, prices=21):
    env = Pricing(noise=sigma, noise_on=noise_on, prices=prices)
    return 0.62 - env.grid(), env.buyers(policy, np.array([0.62])).demand(None)[0]


@pytest.mark.parametrize("sigma", [0.02, 0.3])
def test_the_noisy_curve_has_its_closed_form(sigma):
    gain, demand = noisy_demand(Greedy(), sigma, "both")
    assert demand == pytest.approx(stats.norm.cdf(gain / sigma / np.sqrt(2)), abs=2e-3)
    gain, demand = noisy_demand(Unop(), sigma, "offer")
    assert demand == pytest.approx((stats.norm.cdf(gain / sigma) + stats.norm.cdf((gain - 0.15) / sigma)) / 2, abs=2e-4)


@pytest.mark.parametrize(("policy", "error"), [(Unop(), 2e-3), (AwareUnop(), 2e-2)], ids=named)
@pytest.mark.parametrize("sigma", [0.02, 0.3])
def test_the_curve_with_noise_on_both_utilities_is_the_integral(policy, error, sigma):
    gain, demand = noisy_demand(policy, sigma, "both")
    skip = sigma * np.linspace(-7, 7, 4000)[:, None]

    def above(level):
        return stats.norm.sf(level, gain, sigma)

    # The buyer mixes where both seen utilities are within alpha and on one side of the floor.
    low = np.where(skip < 0, skip - 0.15, np.maximum(skip - 0.15, 0))
    high = np.where(skip < 0, np.minimum(skip + 0.15, 0), skip + 0.15)
    density = stats.norm.pdf(skip, 0, sigma) * (above(low) + above(high)) / 2
    assert demand == pytest.approx(integrate.trapezoid(density, skip, axis=0), abs=error)


def test_the_static_oracle_gives_the_papers_figures():
    greedy, unop, band, gibbs = (
        PricingStatic().simulate(policy, Oracle()) for policy in (Greedy(), Unop(), OracleBand(), SupportBoltzmann())
    )
    surplus = [result.means()["surplus"] for result in (greedy, unop, band, gibbs)]
    assert surplus == pytest.approx([0.0124, 0.1453, 0.1624, 0.1454], abs=5e-5)
    assert (unop.metrics["surplus"] > greedy.metrics["surplus"] + 1e-9).sum() == 107  # 89.2% of 120
    assert unop.means()["bayes_accuracy"] == pytest.approx(0.946, abs=5e-4)


def test_the_dense_grid_gives_the_papers_figures():
    env = PricingStatic(dense=True)
    surplus = [env.simulate(policy, Oracle()).means()["surplus"] for policy in (Greedy(), Unop(), OracleBand())]
    assert surplus == pytest.approx([0.0125, 0.1458, 0.1625], abs=1e-4)


def test_validation_picks_the_papers_alpha():
    env, alphas = PricingStatic(split="validation"), [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4]
    assert max(alphas, key=lambda alpha: env.simulate(Unop(alpha), Oracle()).means()["surplus"]) == 0.2


@pytest.mark.parametrize(
    ("noise_on", "sigma", "surplus"),
    [("both", 0.02, 0.09), ("both", 0.3, 0.01), ("offer", 0.02, 0.17), ("offer", 0.3, 0.08)],
)
def test_noise_on_the_outside_option_is_what_costs_the_buyer(noise_on, sigma, surplus):
    env = PricingStatic(noise=sigma, noise_on=noise_on, prices=21, dense=True, units=60)
    assert env.simulate(Unop(), Oracle()).means()["surplus"] == pytest.approx(surplus, abs=0.015)


@pytest.mark.parametrize("policy", [Greedy(), Unop(), Boltzmann()], ids=named)
def test_the_bayes_seller_has_less_regret_than_thompson(policy):
    env = Pricing(units=24, horizon=300, burn_in=0)
    bayes, thompson = (env.simulate(policy, seller).metrics["regret"] for seller in (Bayes(), Thompson()))
    assert (bayes < thompson).all()


@pytest.mark.parametrize("policy", [Greedy(), Unop()], ids=named)
def test_the_bayes_seller_reaches_the_oracles_price_in_tens_of_rounds(policy):
    env = Pricing(units=100, horizon=50, burn_in=49)
    bayes, ucb, oracle = (env.simulate(policy, s).metrics["posted_price"] for s in (Bayes(), Ucb(), Oracle()))
    assert (bayes == oracle).mean() >= 0.95
    assert (ucb == oracle).mean() < 0.2
