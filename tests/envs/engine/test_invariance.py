"""What a result must not depend on: the currency, the other units, the chunks, global state."""

import dataclasses
import pickle
import random
import tracemalloc

import numpy as np
import pytest
from library_cases import (
    KINDS,
    SEED,
    SHIPPED,
    STRICT,
    assert_identical,
    named,
    ratings_rows,
    write_csv,
    write_loans,
    write_ratings,
)

from unop import envs
from unop.envs import (
    Bimatrix,
    LockIn,
    Population,
    Pricing,
    PricingDp,
    PricingStatic,
    Ratings,
    Recsys,
    Result,
    Slate,
    Strategic,
    Tabular,
    Tax,
)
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
SHORT = {"units": 5, "horizon": 12}
PAIRS = [
    *((Pricing(prices=6, **SHORT), seller) for seller in (Ucb(), Thompson(), Exp3(), Oracle(), Bayes(resolution=1))),
    (PricingStatic(units=5, split="all", prices=6), Oracle()),
    (PricingDp(units=5, horizon=9, value_min=0.7), Ucb()),
    *((Bimatrix(game="shapley", **SHORT), optimizer) for optimizer in (Markov(), Softmax(), Stackelberg())),
    (Tax(actions=12, **SHORT), Softmax()),
    (LockIn(window=2, threshold=0, **SHORT), Frequency()),
    (Recsys(items=14, list_size=11, short_list="shorten", **SHORT), UniqueBest(warm_up=4)),
    (Population(items=9, list_size=3, **SHORT), CtrUcb()),
    *((Slate(units=5, items=6, list_size=2), search) for search in (Exact(), Beam(2), QualityRanking())),
    (Strategic(agents=20, approval="probability", **SHORT), Logistic()),
]


def playable(env, optimizer, policies=KINDS):
    return [policy for policy in policies if env.has_rounds(optimizer) or not isinstance(policy, Hedge)]


@pytest.mark.parametrize(("env", "optimizer"), PAIRS, ids=named)
def test_a_unit_does_not_depend_on_the_number_of_units_or_on_its_chunk(env, optimizer):
    for policy, noise in [*((policy, 0) for policy in playable(env, optimizer)), (Unop(), 0.1)]:
        env = dataclasses.replace(env, noise=noise)
        whole = env.simulate(policy, optimizer, SEED)
        assert_identical(dataclasses.replace(env, units=1).simulate(policy, optimizer, SEED), whole, slice(1))
        chunked = Result.join(env.play(policy, optimizer, SEED, np.array(units)) for units in ([3], [1, 4], [0, 2]))
        assert_identical(chunked, whole)
        for name, curve in whole.curves.items():
            assert chunked.curves[name] == pytest.approx(curve), name


@pytest.mark.parametrize("name", SHIPPED)
def test_no_shipped_policy_depends_on_its_chunk(name):
    env, policy = Pricing(prices=6, **SHORT), SHIPPED[name]()
    chunked = Result.join(env.play(policy, Thompson(), SEED, np.array(units)) for units in ([3], [1, 4], [0, 2]))
    assert_identical(chunked, env.simulate(policy, Thompson(), SEED))


@pytest.mark.parametrize("optimizer", [UniqueBest(warm_up=5), CtrUcb(), Beam(3)], ids=named)
def test_a_rater_does_not_depend_on_the_size_of_other_catalogs(tmp_path, optimizer):
    env = Ratings(path=write_ratings(tmp_path / "r.csv", ratings_rows([4, 40, 3, 12, 13])), list_size=3, horizon=30)
    for policy in playable(env, optimizer):
        alone = Result.join(env.play(policy, optimizer, SEED, np.array([unit])) for unit in range(5))
        assert_identical(env.simulate(policy, optimizer, SEED), alone)
        if env.has_rounds(optimizer):
            assert_identical(env.play(policy, optimizer, SEED, np.arange(5)), alone)


@pytest.mark.parametrize(("env", "optimizer"), PAIRS, ids=named)
def test_only_the_seed_decides_instances_and_a_run_leaves_no_trace(env, optimizer):
    def surroundings():
        return pickle.dumps((np.random.get_state(), random.getstate(), env, optimizer, policy))

    policy = playable(env, optimizer)[-1]
    before, first = surroundings(), env.simulate(policy, optimizer, SEED)
    assert surroundings() == before
    np.random.random(), random.random()
    assert_identical(env.simulate(policy, optimizer, SEED), first)
    np.testing.assert_equal(env.simulate(Greedy(), optimizer, SEED).instance, first.instance)
    assert env.simulate(policy, optimizer, SEED + 1).means() != first.means()


MONEY = {"surplus", "V_O", "V_O_star", "regret", "worst_case_loss", "curve_loss", "posted_price", "stackelberg_value"}
MONEY |= {
    "surplus_optimal",
    "surplus_policy",
    "surplus_greedy",
    "price_min",
    "price_max",
    "V_O_star_offer",
    "regret_offer",
    "strategic_regret",
    *(f"discounted_surplus{whose}" for whose in ("", "_policy", "_greedy")),
}


def in_currency(name, scale, folder):
    """An env with exact ties, in which every amount of money is multiplied by ``scale``."""
    values = write_csv(folder / f"values{scale}.csv", value=scale * np.array([0.7, 0.3, 0.55, 0.83, 1.0]))
    quality, margin = scale * np.random.default_rng(SEED).integers(1, 20, (2, 12)) / 20
    lists = {"catalog": write_csv(folder / f"catalog{scale}.csv", quality=quality, margin=margin), "list_size": 4}
    user, optimizer = (scale * 0.3 * matrix for matrix in envs.GAMES["inspection"])
    rounds = {"units": 2, "horizon": 40}
    return {
        "pricing": Pricing(values=values, horizon=40),
        "noisy": Pricing(values=values, horizon=10, prices=5, noise=0.1 * scale),
        "static": PricingStatic(values=values),
        "dp": PricingDp(values=values, horizon=10),
        "bimatrix": Bimatrix(game={"user": user.tolist(), "optimizer": optimizer.tolist()}, **rounds),
        "tax": Tax(utilities=[scale * u for u in (0.7, 0.55, 0.6, 0.1)], tax=0.25 * scale, **rounds),
        "recsys": Recsys(reservation=0.45 * scale, **lists, **rounds),
        "population": Population(**lists, **rounds),
        "slate": Slate(**lists),
    }[name]


@pytest.mark.parametrize(
    ("name", "optimizer"),
    [
        *(("pricing", seller) for seller in (Ucb(), Thompson(), Exp3(), Oracle(), Bayes(resolution=1))),
        *[("noisy", Oracle()), ("static", Oracle()), ("dp", Ucb()), ("tax", Frequency()), ("tax", Oracle())],
        *(("bimatrix", optimizer) for optimizer in (Frequency(), Markov(), Softmax(), Stackelberg())),
        *[("recsys", UniqueBest(warm_up=10)), ("recsys", CtrUcb()), ("population", UniqueBest(warm_up=10))],
        *(("slate", search) for search in (Exact(), Beam(3), QualityRanking())),
    ],
    ids=named,
)
def test_results_are_the_same_in_dollars_and_in_cents(tmp_path, name, optimizer):
    def results(scale):
        env = in_currency(name, scale, tmp_path)
        users = [Greedy(), Unop(0.15 * scale), AwareUnop(0.15 * scale), Boltzmann(0.2 * scale), Hedge(0.5 / scale)]
        users += [OracleBand(0.15 * scale)] * env.has_buyers
        return [env.simulate(policy, optimizer).metrics for policy in playable(env, optimizer, users)]

    for dollars, cents in zip(results(1), results(100), strict=True):
        for metric, values in dollars.items():
            assert cents[metric] / (100 if metric in MONEY else 1) == pytest.approx(values, abs=1e-9), metric


@pytest.mark.parametrize("search", [Exact(), Beam()], ids=named)
@pytest.mark.parametrize("scale", [1e-8, 1, 1e8])
def test_the_size_of_margins_does_not_blur_the_tie_break_on_surplus(tmp_path, search, scale):
    catalog = write_csv(tmp_path / "c.csv", quality=[0.9, 0.5, 0.52], margin=scale * np.array([1, 2, 2]))
    result = Slate(catalog=catalog, list_size=1, reservation=0.2).simulate(Greedy(), search)
    assert result.means()["surplus"] == pytest.approx(0.3)


def peak(env, optimizer):
    tracemalloc.start()
    try:
        env.simulate(Unop(), optimizer)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_memory_does_not_grow_with_the_horizon():
    short, long = (peak(Pricing(units=100, horizon=horizon), Ucb()) for horizon in (1000, 2000))
    assert long < 1.05 * short


def test_a_long_curve_is_thinned_into_means():
    result = Tax(units=2, horizon=1001, burn_in=0).simulate(Unop(), Frequency())
    rounds = np.diff(result.curves["round"], prepend=0)
    assert rounds.tolist() == [2] * 500 + [1]
    assert np.average(result.curves["surplus"], weights=rounds) == pytest.approx(result.means()["surplus"])


@pytest.mark.parametrize(
    ("env", "optimizer"),
    [
        (Pricing(horizon=2, prices=201), Thompson()),
        (Pricing(horizon=2), Bayes()),
        (PricingStatic(prices=401, split="all"), Oracle()),
        (PricingDp(horizon=12), Ucb()),
        (Tax(horizon=2, actions=40), Markov()),
        (Recsys(horizon=2, items=400, list_size=2), UniqueBest()),
        (Recsys(horizon=1, noise=0.1), CtrUcb()),
        (Slate(items=10), Exact()),
        (Slate(items=30, list_size=5), Beam()),
        (Strategic(horizon=1, agents=2, features=100, gameable=1), Logistic()),
    ],
    ids=named,
)
def test_more_units_cost_only_their_rows_of_results(env, optimizer):
    size = len(next(dataclasses.replace(env, units=100_000).chunks(Unop(), optimizer)))
    one, two = (peak(dataclasses.replace(env, units=chunks * size), optimizer) for chunks in (1, 2))
    assert one < 200e6
    assert two < 1.1 * one + 1000 * size


def test_a_row_of_applicants_does_not_depend_on_the_other_replicates(tmp_path):
    env = Tabular(path=write_loans(tmp_path / "loans.csv"), label="repaid", favourable="yes", **SHORT)
    env.approval = "probability"
    assert_identical(
        Result.join([env.play(Unop(), Logistic(), SEED, np.array([3]))]), env.simulate(Unop(), Logistic(), SEED), [3]
    )
