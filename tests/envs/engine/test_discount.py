"""The discounted means that every env with rounds logs."""

from dataclasses import dataclass

import numpy as np
import pytest
from library_cases import assert_identical, ratings_rows, write_ratings

from unop import envs
from unop.component import InvalidSetting
from unop.envs import Offer, RepeatedEnv, Result, World
from unop.errors import UnopError
from unop.metrics import DISCOUNTED
from unop.optimizers import Beam, Exploiter, Frequency, Logistic, QLearning, Ucb, UniqueBest
from unop.policies import Unop


class Rising(World):
    def offer(self, step):
        self.step = step
        return Offer(np.zeros((len(self.units), 2)))

    def settle(self, action, mixture):
        return {"surplus": self.step * (self.units + 1.0), "V_O": action}


class Own(RepeatedEnv):
    world = Rising


CASES = [
    (envs.Pricing, Ucb()),
    (envs.PricingDp, Ucb()),
    (envs.SharedPrice, Ucb()),
    (envs.Competition, QLearning()),
    (envs.Bimatrix, Exploiter()),
    (envs.Tax, Frequency()),
    (envs.LockIn, Frequency()),
    (envs.Recsys, UniqueBest()),
    (envs.Population, UniqueBest()),
    (envs.Strategic, Logistic()),
    (Own, Ucb()),
]


@pytest.mark.parametrize(("kind", "optimizer"), CASES, ids=[kind.__name__ for kind, _ in CASES])
def test_each_payoff_is_weighed_over_all_rounds_and_nothing_else_changes(kind, optimizer):
    size = {"units": 3, "horizon": 12, "burn_in": 4}
    rounds, plain = kind(**size).replay(Unop(), optimizer, unit=2), kind(**size).simulate(Unop(), optimizer).metrics
    for discount in (0, 0.8, 1):
        found = kind(**size, discount=discount).simulate(Unop(), optimizer).metrics
        for name in {"surplus"} | (DISCOUNTED.keys() & found.keys()):
            weighted = np.average(rounds[name], weights=discount ** np.arange(12))
            assert found.pop(f"discounted_{name}")[2] == pytest.approx(weighted), name
        for name, values in found.items():
            np.testing.assert_array_equal(values, plain[name])


def test_a_long_run_has_the_closed_form_in_any_chunks():
    env = Own(units=40, horizon=1500, discount=0.5)  # the last weights are too small for a float
    whole = env.simulate(Unop(), Ucb(), 0)
    assert whole.metrics["discounted_surplus"] == pytest.approx(np.arange(1, 41) / (1 - 0.5))
    assert_identical(Result.join(env.play(Unop(), Ucb(), 0, part) for part in np.split(np.arange(40), [1])), whole)


def test_a_discount_that_cannot_be_honoured_is_refused(tmp_path):
    path = write_ratings(tmp_path / "stars.csv", ratings_rows([9, 12]))
    with pytest.raises(UnopError, match="no rounds to discount"):
        envs.Ratings(path=path, discount=0.9).check(Unop(), Beam())

    @dataclass(kw_only=True)
    class Sale(envs.Pricing):
        discount: int = 20

    for make in (Sale, lambda: envs.Pricing(discount=1.1), lambda: envs.Tax(discount=-0.1)):
        with pytest.raises(InvalidSetting, match="discount="):
            make()
