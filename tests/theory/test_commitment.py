"""The best curve against linear programs and closed forms, and the buyers who play it or a fair price."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from library_cases import SEED, STRICT
from plain_user import Stream
from scipy.optimize import linprog

from unop.envs import Pricing, PricingStatic, SharedPrice
from unop.errors import UnopError
from unop.optimizers import Oracle, Schedule, Ucb
from unop.policies import EqualRevenue, FairPrice, GivesIn, Greedy, Threshold, Unop
from unop.theory import best_commitment

pytestmark = STRICT
GRID = np.linspace(0, 1, 41)
hundredths = st.integers(0, 100).map(lambda count: count / 100)


def by_programs(value, alpha, prices, limit):
    """Return the best surplus by a linear program for each target price, which must earn more than every other."""
    gains, best = np.round(value - prices, 12), 0.0
    bounds = [(float(limit == "worst" and gain > alpha), float(gain >= 0)) for gain in gains]
    for target in range(len(prices)):
        leads = np.delete(np.diag(prices) - prices[target] * np.eye(len(prices))[target], target, axis=0)
        rows, most = [leads], [np.full(len(leads), -1e-6)]
        if limit == "mean":  # (1 - rate) * gain <= alpha
            rows, most = [*rows, -np.diag(gains)[gains > 0]], [*most, alpha - gains[gains > 0]]
        found = linprog(-gains * np.eye(len(prices))[target], np.vstack(rows), np.concatenate(most), bounds=bounds)
        best = max(best, -found.fun) if found.success else best
    return best


@given(hundredths, hundredths, st.sets(hundredths, min_size=2, max_size=6), st.sampled_from(["worst", "mean"]))
def test_it_keeps_what_linear_programs_do_within_the_limit(value, alpha, prices, limit):
    alpha, prices = alpha / 2, np.array(sorted(prices))
    (surplus, rates), gains = best_commitment(value, alpha, prices, limit), np.round(value - prices, 12)
    assert surplus == pytest.approx(by_programs(value, alpha, prices, limit), abs=1e-7)
    assert not rates[gains < 0].any() and ((rates >= 0) & (rates <= 1)).all()
    assert ((1 - rates if limit == "mean" else rates < 1) * gains <= alpha + 1e-9).all()
    posted = Oracle.best_price(prices, rates, gains)
    assert rates[posted] * gains[posted] == pytest.approx(surplus)


def test_on_a_fine_grid_it_nears_the_closed_forms():
    values, fine = np.array([[0.2, 0.5], [0.71, 0.95]]), np.linspace(0, 1, 20_001)
    assert best_commitment(values, 0.15, fine, "worst").surplus == pytest.approx(np.full((2, 2), 0.15), abs=1e-4)
    assert best_commitment(values, 0.15, fine, "mean").surplus == pytest.approx(
        2 * np.sqrt(0.15 * values) - 0.15, abs=1e-4
    )


@pytest.mark.parametrize(
    ("policy", "limit", "kept"),
    [(Threshold(0.15), "worst", 0.1625), (EqualRevenue(0.075), "mean", 0.3304), (EqualRevenue(0.15), "mean", 0.4288)],
)
def test_the_policies_reach_it_against_the_oracle(policy, limit, kept):
    result = PricingStatic(dense=True).simulate(policy, Oracle())
    best = best_commitment(result.instance["value"], policy.alpha, GRID, limit)
    assert result.metrics["surplus"] == pytest.approx(best.surplus)
    assert result.means()["surplus"] == pytest.approx(kept, abs=1e-4)


def test_equal_revenue_plays_the_best_curve_in_any_currency_and_tiny_noise_changes_nothing():
    values = np.array([0.0, 0.01, 0.1, 0.5, 0.71, 1.0, 1.4])
    best = best_commitment(values, 0.075, GRID, "mean").rates
    for unit in (1, 1e-6, 1e6):
        buyers = PricingStatic(price_max=unit).buyers(EqualRevenue(0.075 * unit), values * unit)
        assert buyers.demand(None) == pytest.approx(best)
    kept = [PricingStatic(noise=noise).simulate(EqualRevenue(), Oracle()).means()["surplus"] for noise in (0, 1e-7)]
    assert kept[0] == pytest.approx(kept[1])


def test_a_buyer_who_can_refuse_every_price_does_better_than_the_threshold():
    assert best_commitment(0.1, 0.15, GRID, "worst").surplus == pytest.approx(0.075)


@pytest.mark.parametrize(
    "arguments",
    [
        (0.5, -1, GRID),
        (0.5, 0.1, GRID, "best"),
        (0.5, 0.1, GRID[::-1]),
        (0.5, 0.1, []),
        (np.nan, 0.1, GRID),
        ("x", 0.1, GRID),
    ],
)
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(UnopError):
        best_commitment(*arguments)


@pytest.mark.parametrize(("alpha", "fair"), [(0.05, 0.325), (0.15, 0.23), (0.15, 0.225), (0.15, 0.402), (0.3, 0.155)])
@pytest.mark.parametrize("share", [0.1, 0.5, 1])
def test_a_fair_price_gives_the_closed_form(alpha, fair, share):
    def above(cutoff, price):
        """Return the share of values from 0.25 to 0.95 above the cutoff, and the surplus that those buyers add."""
        low = min(max(cutoff, 0.25), 0.95)
        return (0.95 - low) / 0.7, (0.95 - low) / 0.7 * ((0.95 + low) / 2 - price)

    def followers(price):
        return above(price + alpha * (price > fair + 1e-9), price)

    prices = np.linspace(0, 1, 201)
    price = max(prices, key=lambda p: (round(p * (share * followers(p)[0] + (1 - share) * above(p, p)[0]), 12), p))
    env = SharedPrice(prices=201, units=1, horizon=1, share=share)
    means = env.simulate(FairPrice(alpha, fair), Oracle()).means()
    assert (means["posted_price"], means["surplus_policy"]) == pytest.approx((price, followers(price)[1]))


def test_a_fair_price_in_the_wrong_currency_is_noted():
    assert "plays as greedy" in Pricing().notes(FairPrice(price=30))[0]
    assert "plays as the threshold" in Pricing(price_max=100).notes(FairPrice())[0]
    assert Pricing().notes(FairPrice(price=0.05)) == []


@pytest.mark.parametrize(("rule", "rate"), [("threshold", 0.0), ("unop", 0.5)])
def test_a_buyer_gives_in_after_so_many_refusals_of_a_gain(rule, rate):
    env = Pricing(units=3, horizon=40, burn_in=0, value_min=0.6, value_max=0.6)
    result = env.simulate(GivesIn(rule=rule, refusals=5), Schedule(plays=[20, 10]), SEED)  # asks 1, and then 0.5
    for unit in range(3):
        draws, refused, bought = Stream(SEED, "user", unit), 0, 0
        for gain in [-0.4] * 20 + [0.1] * 20:
            chance = 0.0 if gain < 0 else rate if refused < 5 else 1.0
            buys = draws.choice([1 - chance, chance])
            refused, bought = refused + (gain > 0 and not buys), bought + buys
        assert bought == 15 and result.metrics["surplus"][unit] == pytest.approx(0.1 * bought / 40)


@pytest.mark.parametrize(
    ("weak", "same"),
    [
        (GivesIn(refusals=0), Greedy()),
        (GivesIn(refusals=999), Threshold()),
        (GivesIn(rule="unop", refusals=999), Unop()),
    ],
)
def test_at_its_extremes_it_is_greedy_or_its_rule(weak, same):
    ours, theirs = (Pricing(units=4, horizon=80).simulate(policy, Ucb()).metrics for policy in (weak, same))
    assert ours["surplus"] == pytest.approx(theirs["surplus"])
