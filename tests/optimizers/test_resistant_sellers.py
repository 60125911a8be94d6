"""The sellers that are built to resist a buyer who plans ahead."""

import math

import numpy as np
import pytest

from unop.component import InvalidSetting
from unop.envs import Pricing
from unop.optimizers import FastSearch, Monotone
from unop.policies import Agent, Unop


class Scripted(Agent):
    answers = ()

    def act(self, step, utilities):
        return self.answers[step - 1]


def posted(seller, answers, prices=257, top=1):
    env = Pricing(horizon=len(answers), prices=prices, price_max=top, units=1)
    return list(env.replay(Scripted(answers=answers), seller)["price"])


@pytest.mark.parametrize(("beta", "prices"), [(None, 257), (0.7, 21), (0.99, 2)])
def test_the_monotone_seller_posts_the_nearest_price_to_a_power_of_beta(beta, prices):
    answers, grid = np.random.default_rng(0).integers(2, size=200).tolist(), np.linspace(0, 3, prices)
    factor = beta or math.sqrt(200) / (1 + math.sqrt(200))
    targets = [3 * factor ** answers[:step].count(0) for step in range(200)]
    assert posted(Monotone(beta), answers, prices, 3) == [grid[abs(grid - target).argmin()] for target in targets]


@pytest.mark.parametrize("seed", range(6))
def test_a_search_with_repeats_is_the_plain_search_on_the_answers_that_it_believes(seed):
    """Before each answer of the plain search come refusals that are not believed. The horizon ends neither search."""
    generator, repeats = np.random.default_rng(seed), 2 + seed
    answers = generator.integers(2, size=40).tolist()
    doubted = [generator.integers(repeats) if bought else repeats - 1 for bought in answers]
    drawn_out = [each for bought, count in zip(answers, doubted, strict=True) for each in [0] * count + [bought]]
    plain = posted(FastSearch(), answers, 33)
    assert posted(FastSearch(repeats), drawn_out, 33) == list(np.repeat(plain, np.add(doubted, 1)))


def test_ten_repeats_leave_unop_almost_nothing():
    env = Pricing(prices=257, units=100)
    plain, doubting = (env.simulate(Unop(), FastSearch(repeats)).means()["surplus"] for repeats in (1, 10))
    assert plain > 0.05 and doubting < 0.005


@pytest.mark.parametrize(("kind", "value"), [(FastSearch, 0), (FastSearch, 1.5), (Monotone, 0), (Monotone, 1)])
def test_a_setting_out_of_range_is_refused(kind, value):
    with pytest.raises(InvalidSetting):
        kind(value)
