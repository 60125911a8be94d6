"""Each unit's random numbers, against SciPy's distributions."""

import numpy as np
import pytest
from library_cases import SEED, STRICT
from scipy import stats

from unop.draws import Draws

pytestmark = STRICT
LEVEL = 1e-3


def draws(units=100, name="test", seed=SEED):
    return Draws(seed, name, np.arange(units))


@pytest.mark.parametrize(("units", "each"), [(1, 20_000), (20_000, 1), (150, 150)])
def test_uniform_and_normal_numbers_have_their_distributions(units, each):
    assert stats.kstest(draws(units).uniform(each).ravel(), "uniform").pvalue > LEVEL
    assert stats.kstest(draws(units, "other").normal(each).ravel(), "norm").pvalue > LEVEL


@pytest.mark.parametrize(("a", "b"), [(1, 1), (1, 30), (2.5, 1), (7, 3), (5000, 20_000)])
def test_beta_numbers_have_their_distribution(a, b):
    drawn = draws().beta(np.full((100, 200), float(a)), np.full((100, 200), float(b)))
    assert stats.kstest(drawn.ravel(), stats.beta(a, b).cdf).pvalue > LEVEL


def test_integers_are_even_below_each_units_own_bound():
    drawn = draws(20_000).integers(np.tile([1, 7], 10_000))
    assert not drawn[::2].any()
    assert set(drawn[1::2]) == set(range(7))
    assert stats.chisquare(np.bincount(drawn[1::2])).pvalue > LEVEL


def test_rounds_units_streams_and_seeds_are_independent():
    base = draws(200).uniform(200)
    others = (draws(200, name="other").uniform(200), draws(200, seed=SEED + 1).uniform(200))
    for other in (np.roll(base, 1, axis=0), np.roll(base, 1, axis=1), *others):
        assert stats.chisquare(np.histogram2d(base.ravel(), other.ravel(), 8)[0].ravel()).pvalue > LEVEL


def test_a_units_numbers_do_not_depend_on_the_batch_or_on_how_they_are_asked_for():
    def taken(source):
        shape = np.full((len(source), 4), 2.0)
        return np.column_stack([source.uniform(3), source.beta(shape, shape), source.normal(40), source.uniform()])

    np.testing.assert_array_equal(taken(Draws(SEED, "test", np.array([1700])))[0], taken(draws(2000))[1700])
    pieces = draws(2000)
    np.testing.assert_array_equal(np.hstack([pieces.uniform(n) for n in (5, 0, 5, 30)]), draws(2000).uniform(40))
