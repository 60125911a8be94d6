"""Settings at the edge give sound numbers or a clear error, and no warning from NumPy."""

import numpy as np
import pytest
from library_cases import STRICT, assert_sound, named, write_csv

from unop.envs import Bimatrix, LockIn, Population, Pricing, PricingDp, PricingStatic, Recsys, Slate, Strategic, Tax
from unop.errors import UnopError
from unop.optimizers import (
    Bayes,
    Beam,
    CtrUcb,
    Exact,
    Exp3,
    Frequency,
    Logistic,
    Markov,
    Oracle,
    QualityRanking,
    Softmax,
    Stackelberg,
    Thompson,
    Ucb,
    UniqueBest,
)
from unop.policies import AwareUnop, Boltzmann, Greedy, Hedge, OracleBand, Unop

pytestmark = STRICT
SELLERS = [Ucb(), Thompson(), Exp3(1), Oracle(), Bayes(resolution=1, doubt=1e-12)]
PLAYERS = [Frequency(), Markov(), Softmax(1e100), Stackelberg()]
RECOMMENDERS, SEARCHES = [UniqueBest(warm_up=2), CtrUcb()], [Exact(), Beam(1), QualityRanking()]
ONCE, BRIEF = {"units": 1, "horizon": 1}, {"units": 2, "horizon": 4}


def game(user, optimizer):
    return Bimatrix(game={"user": user, "optimizer": optimizer}, **BRIEF)


EDGES = [
    (Pricing(prices=2, **ONCE), SELLERS),
    (Pricing(value_min=0, value_max=0, **BRIEF), SELLERS),
    (Pricing(value_min=1e100, value_max=1e100, **BRIEF), SELLERS),
    (Pricing(price_min=2, price_max=3, **BRIEF), SELLERS),
    (Pricing(noise=1e100, prices=2, **ONCE), [Ucb()]),
    (PricingStatic(units=1, prices=2), [Oracle()]),
    (PricingStatic(units=1, dense=True, value_min=0), [Oracle()]),
    (PricingDp(prices=2, **ONCE), [Ucb()]),
    (game([[1]], [[2]]), PLAYERS),
    (game([[1, -2, 3]], [[0, 1, -1]]), PLAYERS),
    (game([[1], [-2], [3]], [[0], [1], [-1]]), PLAYERS),
    (game([[0, 0], [0, 0]], [[0, 0], [0, 0]]), PLAYERS),
    (game([[-1, -1], [-1, -1]], [[1e100, 0], [0, -1e100]]), PLAYERS),
    (Tax(actions=2, near_best=9, tax=0, **ONCE), [Frequency(), Oracle()]),
    (Tax(utilities=[-1, -1], **BRIEF), [Markov(), Oracle()]),
    (LockIn(**ONCE), [Frequency()]),
    (Recsys(items=1, list_size=1, **ONCE), RECOMMENDERS),
    (Recsys(items=3, list_size=1, noise=0.1, **BRIEF), RECOMMENDERS),
    (Recsys(items=4, list_size=4, reservation_quantile=1, promoted_share=1, **BRIEF), RECOMMENDERS),
    (Recsys(items=4, list_size=4, short_list="shorten", reservation=-5, correlation=1, **BRIEF), RECOMMENDERS),
    (Population(items=4, list_size=3, share=0, reservation=5, promoted_share=0, **BRIEF), RECOMMENDERS),
    (Slate(units=1, items=1, list_size=1), SEARCHES),
    (Slate(units=2, items=4, list_size=4, correlation=-1), SEARCHES),
    (Slate(units=2, items=5, list_size=2, reservation=5), SEARCHES),
    (Strategic(agents=2, features=1, gameable=1, **ONCE), [Logistic()]),
    (Strategic(gameable=0, cost=0, intensities=[0], agents=9, **BRIEF), [Logistic(0), Logistic(1e100)]),
]


def assert_sound_under_extreme_policies(env, optimizer):
    users = [Unop(0), AwareUnop(1e100, 1e-320), Boltzmann(1e-320), Boltzmann(1e100)]
    for policy in users + [Hedge(1e100)] * env.has_rounds(optimizer) + [OracleBand(0)] * env.has_buyers:
        assert_sound(env.simulate(policy, optimizer), negative_regret=isinstance(env, Strategic))


@pytest.mark.parametrize(("env", "optimizers"), EDGES, ids=named)
def test_edge_settings_give_sound_numbers(env, optimizers):
    for optimizer in optimizers:
        assert_sound_under_extreme_policies(env, optimizer)


@pytest.mark.parametrize("seller", SELLERS, ids=named)
def test_buyers_without_a_positive_value_keep_nothing(tmp_path, seller):
    env = Pricing(values=write_csv(tmp_path / "values.csv", value=[0, 0, 5]), horizon=6, prices=5)
    assert_sound_under_extreme_policies(env, seller)
    assert not env.simulate(Unop(), seller).metrics["surplus"][:2].any()


@pytest.mark.parametrize(("quality", "margin"), [([1, 1, 1], [0, 0, 0]), ([-1, -2, -3], [-1, -2, 0])])
def test_flat_and_negative_catalogs_give_sound_numbers(tmp_path, quality, margin):
    lists = {"catalog": write_csv(tmp_path / "catalog.csv", quality=quality, margin=margin), "list_size": 2}
    for env, optimizers in ((Recsys(**lists, **BRIEF), RECOMMENDERS), (Slate(**lists), SEARCHES)):
        for optimizer in optimizers:
            assert_sound_under_extreme_policies(env, optimizer)


def test_a_ruinous_row_does_not_hide_the_difference_between_the_others():
    env = game([[1, 1], [0.5, 0.5], [-1e10, -1e10]], [[1, 0], [0, 1], [0, 0]])
    assert env.simulate(Greedy(), Frequency()).means()["surplus"] == 1


def test_an_item_at_the_reservation_ties_with_skipping_despite_rounding(tmp_path):
    env = Slate(catalog=write_csv(tmp_path / "c.csv", quality=[0.3], margin=[1]), list_size=1, reservation=0.1 + 0.2)
    assert env.simulate(Greedy(), Exact()).means()["skip_rate"] == 0.5


def test_an_approval_that_costs_all_it_is_worth_ties_with_refusal():
    env = Strategic(intensities=[0, 0.8], cost=1 / 0.64, approval="decision", units=2, horizon=60)
    assert env.simulate(Greedy(), Logistic()).means()["bayes_accuracy"] < 1


@pytest.mark.parametrize(
    ("run", "cause"),
    [
        (lambda: Pricing(horizon=0), "horizon=0"),
        (lambda: Pricing(units=True), "units=true"),
        (lambda: Pricing(noise=np.nan), "noise=nan"),
        (lambda: Pricing(horizon=5, burn_in=5), "leaves none"),
        (lambda: Pricing(burn_in=2.5), "whole number"),
        (lambda: Pricing(value_min=2), "value_max"),
        (lambda: Pricing(column="bid"), "needs a file"),
        (lambda: Pricing(price_min=1).check(Unop(), Ucb()), "lowest price"),
        (lambda: Pricing().simulate(Unop(), Ucb(), seed=-1), "seed=-1"),
        (lambda: PricingStatic(units=2, split="validation").check(Unop(), Oracle()), "leaves none"),
        (lambda: PricingDp(horizon=200).check(Unop(), Ucb()), "Shorten the horizon"),
        (lambda: PricingDp(noise=0.1).check(Hedge(), Ucb()), "noise"),
        (lambda: Bimatrix(game="pennies").check(Unop(), Markov()), "matching_pennies"),
        (lambda: game([[1e308]], [[0]]).check(Unop(), Markov()), "limit|large"),
        (lambda: Recsys(items=3).check(Unop(), CtrUcb()), "list_size"),
        (lambda: Strategic(gameable=9), "gameable"),
        (lambda: Unop(-1), "alpha=-1"),
        (lambda: Boltzmann(0), "temperature=0"),
        (lambda: Bayes(doubt=1e-20), "doubt"),
        (lambda: OracleBand()([0, 1]), "price grid"),
    ],
)
def test_a_setting_that_cannot_work_is_refused_with_its_cause(run, cause):
    with pytest.raises(UnopError, match=cause):
        run()
