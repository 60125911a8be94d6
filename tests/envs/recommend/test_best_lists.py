"""The best response of a recommender that also picks the fillers, against trying every list."""

import itertools

import numpy as np
import pytest
from library_cases import SEED, named, write_csv

from unop.envs import Population, Recsys
from unop.optimizers import UniqueBest
from unop.policies import (
    AwareUnop,
    Boltzmann,
    EpsilonGreedy,
    Greedy,
    Hedge,
    IrBoltzmann,
    IrEpsilonGreedy,
    SupportBoltzmann,
    Threshold,
    Uniform,
    Unop,
)


def found_and_true(env, policy):
    units = np.arange(env.units)
    shelf, true = env.shelf(SEED, units), []
    for gains, margins in zip(shelf.gains, shelf.margin, strict=True):
        lists = [list(items) for items in itertools.combinations(range(len(gains)), env.list_size)]
        if env.short_list == "shorten":
            short = ([offer, *np.flatnonzero(gains < gains[offer])] for offer in range(len(gains)))
            lists += [items + [-1] * (env.list_size - len(items)) for items in short if len(items) < env.list_size]
        utilities = np.column_stack([np.append(gains, -np.inf)[lists], np.zeros(len(lists))])
        mixture = env.user(policy.with_outside(-1), SEED, units).curve(utilities, 0.0)
        true.append((mixture[:, :-1] * np.append(margins, 0)[lists]).sum(axis=1).max())
    return env.simulate(policy, UniqueBest(), SEED).metrics["V_O_star"], np.array(true)


@pytest.mark.parametrize("policy", [Greedy(), Unop(0.05), Unop(), Unop(0.6), Unop(0.3, floor=False)], ids=str)
def test_it_is_exact_against_unop_and_greedy(policy, tmp_path):
    generator = np.random.default_rng(SEED)
    for case in range(8):
        size, rule = int(generator.integers(1, 7)), ("pad", "shorten")[case % 2]
        quality, margin = generator.integers(0, 5, 9) * 0.15, generator.integers(0, 9, 9) / 8
        tied = {"catalog": write_csv(tmp_path / f"{case}.csv", quality=quality, margin=margin), "units": 1}
        for catalogs in (tied, {"items": 10, "units": 10}):
            env = Recsys(**catalogs, list_size=size, short_list=rule, reservation_quantile=case / 8, horizon=1)
            found, true = found_and_true(env, policy)
            assert found == pytest.approx(true, abs=1e-12)


SMALL = {"items": 12, "list_size": 4, "units": 30, "horizon": 1}
OTHERS = [Uniform(), Boltzmann(), IrBoltzmann(), EpsilonGreedy(), IrEpsilonGreedy(), SupportBoltzmann(), Threshold()]


@pytest.mark.parametrize(
    ("env", "policy"),
    [
        *((Recsys(**SMALL), policy) for policy in OTHERS),
        *((Recsys(short_list="pad", **SMALL), policy) for policy in OTHERS),
        (Population(**SMALL), Unop()),
        (Recsys(**SMALL | {"items": 8, "list_size": 3}, noise=0.1), Unop()),
    ],
    ids=named,
)
def test_the_search_finds_it_against_the_others(env, policy):
    found, true = found_and_true(env, policy)
    assert found == pytest.approx(true, abs=0.02 if env.noise else 1e-12)  # noise is integrated to about that


def test_it_is_at_least_the_best_offer_and_is_left_out_where_the_curve_moves():
    env = Recsys(units=10, horizon=20)
    result = env.simulate(Unop(), UniqueBest())
    metrics = result.metrics
    assert (metrics["V_O_star"] > metrics["V_O_star_offer"] - 1e-12).all()
    assert metrics["regret"] - metrics["regret_offer"] == pytest.approx(metrics["V_O_star"] - metrics["V_O_star_offer"])
    assert result.curves["regret"][env.dropped :].mean() == pytest.approx(metrics["regret"].mean())
    for policy in (AwareUnop(), Hedge()):
        logged = Recsys(units=1, horizon=2).simulate(policy, UniqueBest()).metrics
        assert {name for name in logged if name.startswith(("regret", "V_O_"))} == {"regret_offer", "V_O_star_offer"}


def test_by_default_no_filler_is_better_than_the_offer():
    rounds = Recsys(units=1, items=10, horizon=30).replay(Greedy(), UniqueBest())
    utilities = rounds[[f"utility_{place}" for place in range(8)]].to_numpy()
    assert (utilities[:, 1:] < utilities[:, :1]).all() and np.isinf(utilities).any()
