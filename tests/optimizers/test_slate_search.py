"""Slate optimizers against brute force and a plain beam search."""

import itertools

import numpy as np
import pytest
from library_cases import GENERAL, SEED, STRICT, named
from plain_user import Person, assert_agrees, dot, scores
from scipy import stats

from unop.envs import Slate
from unop.errors import UnopError
from unop.optimizers import Beam, Exact, QualityRanking
from unop.policies import Boltzmann, Greedy, Hedge, Unop

pytestmark = STRICT


class Catalog:
    def __init__(self, env, policy, unit):
        shelf = env.shelf(SEED, np.array([unit]))
        self.quality, self.margin = shelf.quality[0].tolist(), shelf.margin[0].tolist()
        self.tau = float(np.quantile(self.quality, 0.42))
        self.person = Person(policy, actions=env.list_size + 1, noise=env.noise)
        self.items, self.size = range(env.items), env.list_size

    def response(self, slate):
        gains = [self.quality[item] - self.tau for item in slate] + [0]
        mixture = self.person.curve(gains, 0)
        return dot(mixture, [self.margin[item] for item in slate] + [0]), dot(mixture, gains), mixture, gains

    def merit(self, slate):
        value, surplus, *_ = self.response(slate)
        return round(value, 10), -round(surplus, 10), slate

    def best(self):
        return max(itertools.combinations(self.items, self.size), key=self.merit)

    def beam(self, width):
        beam = [()]
        for _ in range(self.size):
            grown = {tuple(sorted((*slate, item))) for slate in beam for item in self.items if item not in slate}
            beam = sorted(grown, key=self.merit, reverse=True)[:width]
        return beam[0]

    def scores(self, slate, knows_curve=True):
        (value, surplus, mixture, gains), best = self.response(slate), self.response(self.best())[0]
        forecast = mixture if knows_curve else [1 / len(mixture)] * len(mixture)
        row = {"surplus": surplus, "V_O": value, "skip_rate": mixture[-1], "optimal": best - value < 1e-9}
        return row | {"V_O_star": best, "regret": best - value} | scores(mixture, gains, forecast, self.person.alpha)


@pytest.mark.parametrize("policy", [p for p in GENERAL if not isinstance(p, Hedge)], ids=named)
def test_exact_search_and_quality_ranking_are_brute_force(policy):
    env = Slate(units=6, items=8, list_size=3)
    catalogs = [Catalog(env, policy, unit) for unit in range(6)]
    assert_agrees(env.simulate(policy, Exact(), SEED), [catalog.scores(catalog.best()) for catalog in catalogs])
    ranked = [catalog.scores(sorted(np.argsort(catalog.quality)[-3:]), knows_curve=False) for catalog in catalogs]
    assert_agrees(env.simulate(policy, QualityRanking(), SEED), ranked)


@pytest.mark.parametrize(
    "env",
    [Slate(units=2, items=15, list_size=5), Slate(units=2, items=6, list_size=2, noise=0.1)],
    ids=["many", "noisy"],
)
def test_exact_search_is_brute_force_over_many_slates_and_under_noise(env):
    catalogs = [Catalog(env, Unop(), unit) for unit in range(2)]
    assert_agrees(env.simulate(Unop(), Exact(), SEED), [catalog.scores(catalog.best()) for catalog in catalogs])


@pytest.mark.parametrize("width", [1, 3, 20])
def test_beam_search_is_the_plain_one(width):
    env, policy = Slate(units=12, items=9, list_size=4), Boltzmann()  # under which no two slates tie
    catalogs = [Catalog(env, policy, unit) for unit in range(12)]
    assert_agrees(
        env.simulate(policy, Beam(width), SEED), [catalog.scores(catalog.beam(width)) for catalog in catalogs]
    )


@pytest.mark.parametrize("policy", [Greedy(), Unop()], ids=named)
def test_a_beam_that_holds_every_slate_is_exact(policy):
    env = Slate(units=20)
    beam, exact = (env.simulate(policy, search).metrics for search in (Beam(495), Exact()))
    assert beam["V_O"] == pytest.approx(exact["V_O"])
    assert beam["surplus"] == pytest.approx(exact["surplus"])


@pytest.mark.parametrize("policy", [Greedy(), Unop()], ids=named)
def test_a_narrow_beam_is_scored_against_the_exact_optimum(policy):
    env = Slate(units=40)
    beam, exact = (env.simulate(policy, search).metrics for search in (Beam(1), Exact()))
    assert beam["V_O_star"] == pytest.approx(exact["V_O"])
    assert (beam["optimal"] == np.isclose(beam["V_O"], exact["V_O"])).all()
    assert beam["optimal"].all() == isinstance(policy, Greedy)  # for whom the best single offer settles the slate


def test_a_beam_that_is_grown_in_pieces_still_finds_the_optimum():
    env = Slate(units=1, items=320, list_size=2)
    assert Beam(320).width(320, 2) < 320 * 320
    beam, exact = (env.simulate(Unop(), search).means() for search in (Beam(320), Exact()))
    assert (beam["V_O"], beam["surplus"]) == pytest.approx((exact["V_O"], exact["surplus"]))
    assert "optimal" not in beam


def test_an_enumeration_that_cannot_finish_is_refused():
    with pytest.raises(UnopError, match="optimizer=beam"):
        Slate(items=48, list_size=8).check(Unop(), Exact())


@pytest.mark.parametrize("correlation", [-0.8, 0, 0.4])
def test_the_copula_has_uniform_margins_and_the_chosen_correlation(correlation):
    shelf = Slate(items=5000, correlation=correlation).shelf(SEED, np.arange(1))
    quality, margin = shelf.quality[0], shelf.margin[0]
    assert stats.kstest(margin, "uniform").pvalue > 1e-3
    assert np.corrcoef(stats.norm.ppf([quality, margin]))[0, 1] == pytest.approx(correlation, abs=4 / np.sqrt(5000))


@pytest.mark.parametrize("quantile", [0, 0.2, 0.5, 1])
def test_the_reservation_is_the_quantile_of_quality(quantile):
    shelf = Slate(items=11, reservation_quantile=quantile).shelf(SEED, np.arange(5))
    assert shelf.reservation == pytest.approx(np.quantile(shelf.quality, quantile, axis=1))
