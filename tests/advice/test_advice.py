"""The rule by which advice is decided, and the assumptions that it states."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from unop.advice.adapted import adapted
from unop.advice.assumptions import assumptions
from unop.advice.candidates import Trial
from unop.advice.decide import decide
from unop.advice.measure import measure_of
from unop.config.build import Parts
from unop.config.plan import JobPlanner
from unop.envs import Bimatrix, SharedPrice
from unop.optimizers import Frequency
from unop.policies import AwareUnop, Greedy, Unop
from unop.report.stats.split import unit_chooses


@pytest.mark.parametrize(
    ("mixing", "refusing", "best"),
    [(1, 2, "threshold"), (2, 1, "mix"), (1, 1, "mix"), (-1, 1, "threshold"), (-2, -1, "greedy"), (1, [9, -1], "mix")],
)
def test_the_threshold_is_best_only_if_it_passes_the_same_test_and_leads(mixing, refusing, best):
    decisions = (decide(pd.DataFrame({0.1: np.resize(gains, 100) * 1.0}), 0.1) for gains in (mixing, refusing))
    assert Trial(None, None, {}, *decisions).best == best


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("env=pricing", ["A personal price", "learns the user's response over 500 rounds", "cannot ask again"]),
        ("env=pricing_static env.noise=0.1", ["A personal price", "has learned", "noise of 0.1"]),
        ("env=slate optimizer=quality_ranking", ["A personal list", "ranks by what the user likes"]),
        ("env=shared_price", ["One price for all buyers, of whom 100%"]),
        ("env=pricing_offers env.offers=3", ["A personal price", "at most 3 offers"]),
        ("env=bimatrix optimizer=markov", ["without planning ahead"]),
        ("env=bimatrix optimizer=exploiter", ["knows the user's policy"]),
        ("env=pricing_static policy=equal_revenue", ["only the mean loss", "not compared like for like"]),
        ("env=pricing_static policy=fair_price", ["fair price of 0.3", "draws nothing"]),
        ("env=pricing policy=gives_in", ["50 refusals only"]),
        ("env=shared_price env.prices=11", ["Prices in steps of 0.1"]),
        ("env=segmented_price env.share=0.5", ["an R² of 0.5", "of whom 50% follow"]),
        ("env=population", ["One recommender for all users, of whom 30%"]),
    ],
)
def test_the_assumptions_are_the_settings_own(line, named):
    planner = JobPlanner(line.split())
    said = " ".join(assumptions(planner.parts(planner.expand()[0])[1]))
    assert all(words in said for words in named), said


def test_the_best_mean_is_passed_over_if_too_many_lose():
    gains = pd.DataFrame({0.1: np.full(100, 1.0), 0.2: np.tile([5.0, 5.0, -1.0, 5.0], 25)})
    assert (decide(gains, 0.1).alpha, decide(gains, 0.5).alpha) == (0.1, 0.2)


@pytest.mark.parametrize("units", [25, 200])
def test_with_no_true_gain_it_seldom_says_mix(units):
    """Against random replies every policy earns 0. Without a limit on losers, only the interval guards."""
    trials = 100
    env = Bimatrix(slip=1, horizon=12, units=units * trials)
    greedy = env.simulate(Greedy(), Frequency()).metrics["surplus"]
    gains = pd.DataFrame({a: env.simulate(Unop(a), Frequency()).metrics["surplus"] - greedy for a in (0.3, 0.6, 1, 2)})
    assert (gains != 0).mean().min() > 0.2
    assert np.mean([decide(gains[start::trials].reset_index(drop=True), 1.0).mix for start in range(trials)]) <= 0.05


def test_an_alpha_that_may_be_within_the_limit_only_by_luck_comes_second():
    gains = pd.DataFrame({0.1: np.full(100, 1.0), 0.2: np.full(100, 5.0)})
    gains.loc[np.flatnonzero(unit_chooses(range(100), 100))[:3], 0.2] = -1  # 3 of the 40 that choose
    assert (decide(gains, 0.1).alpha, decide(gains[[0.2]], 0.1).mix) == (0.1, True)


@pytest.mark.parametrize(("share", "metric"), [(0, "surplus_policy"), (0.99, "surplus_policy"), (1, "surplus")])
def test_the_crowds_mean_counts_only_if_all_follow(share, metric):
    logged = SimpleNamespace(metrics={"surplus", "surplus_policy"})
    assert measure_of(Parts(SharedPrice(share=share), Unop(), None), logged, logged) == (metric, metric)


@pytest.mark.parametrize(
    ("horizon", "policy", "why"), [(100, AwareUnop(), "forecast"), (100_000, Unop(), "too many to solve")]
)
def test_where_the_exploiter_cannot_play_there_is_a_reason_and_no_figure(horizon, policy, why):
    found = adapted(None, Trial(Parts(Bimatrix(horizon=horizon), policy, Frequency()), None, {}, None))
    assert (found.gain, found.reverses(True)) == (None, None) and why in found.why_not


def test_the_exploiters_limit_is_that_of_the_one_unit_that_it_solves():
    game = Bimatrix(game="rock_paper_scissors", horizon=100_000, units=60_000)
    why_not = adapted(None, Trial(Parts(game, Unop(), Frequency()), None, {}, None)).why_not
    assert "chunks" not in why_not and "env.horizon=1008 is the most" in why_not
