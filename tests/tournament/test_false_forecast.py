"""The tournament's caveat on aware_unop: a platform that learns as before, but shows a false forecast, can steer it."""

from dataclasses import dataclass

import numpy as np
import pytest

from unop.envs import Bimatrix, Pricing
from unop.envs.games.bimatrix import Simultaneous
from unop.optimizers import Markov, Thompson
from unop.policies import AwareUnop, Greedy, Unop

SIZE = {"units": 12, "horizon": 500, "burn_in": 0}


@dataclass
class Bluffer(Thompson):
    shown: float = 0.0

    def forecast(self):
        return np.full(self.sales.shape, self.shown)


class Misleading(Simultaneous):
    """The forecast that is shown rules out the user's best action."""

    def offer(self, step):
        offer = super().offer(step)
        worse = (offer.utilities < offer.utilities.max(axis=1, keepdims=True) - 1e-12) + 1e-300
        return offer._replace(forecast=worse / worse.sum(axis=1, keepdims=True))


@dataclass(kw_only=True)
class MisleadingGame(Bimatrix):
    world = Misleading


def kept(env, policy, optimizer):
    return env.simulate(policy, optimizer).means()["surplus"]


def test_a_seller_who_claims_to_expect_no_sale_leaves_it_what_greedy_keeps():
    env = Pricing(**SIZE)
    greedy = kept(env, Greedy(), Thompson())
    assert kept(env, AwareUnop(), Thompson()) > greedy + 0.1
    assert kept(env, AwareUnop(), Bluffer()) == pytest.approx(greedy, abs=1e-4)


def test_a_forecast_that_only_says_nothing_leaves_it_what_unop_keeps():
    env = Pricing(**SIZE)
    assert kept(env, AwareUnop(), Bluffer(0.5)) == pytest.approx(kept(env, Unop(), Thompson()))


@pytest.mark.parametrize("game", ["rock_paper_scissors", "inspection"])
def test_a_misleading_forecast_in_a_game_leaves_it_what_greedy_keeps(game):
    honest, misleading = (env(game=game, **SIZE) for env in (Bimatrix, MisleadingGame))
    greedy = kept(honest, Greedy(), Markov())
    assert kept(honest, AwareUnop(), Markov()) > greedy + 0.05
    assert kept(misleading, AwareUnop(), Markov()) == pytest.approx(greedy, abs=1e-3)
