"""Intervals against SciPy's, and their coverage in simulation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from unop.envs import Bimatrix, PricingStatic
from unop.optimizers import Frequency, Oracle
from unop.policies import Greedy, Unop
from unop.report.stats.intervals import doubtful, estimate, student


def gains(env, optimizer):
    mixed, greedy = (env.simulate(policy, optimizer).metrics["surplus"] for policy in (Unop(), Greedy()))
    return mixed - greedy


def covers(sample, mean):
    _, _, low, high = estimate(sample)
    return low <= mean <= high


@given(st.sampled_from([0.5, 0.9, 0.95, 0.99]), st.integers(2, 12) | st.integers(2, 10**6))
def test_students_quantile_is_scipys(level, count):
    assert student(level, count) == pytest.approx(stats.t.ppf((1 + level) / 2, count - 1), rel=1e-5)


def test_intervals_agree_with_the_normal_interval_and_repeat():
    values = np.random.default_rng(1).normal(size=400)
    error = values.std() / 20
    found = estimate(values)
    assert found == estimate(values)
    assert found[2:] == pytest.approx(stats.norm.interval(0.95, values.mean(), error), abs=0.1 * error)
    assert estimate(values, 0.99, size=25)[2:] == pytest.approx(
        stats.norm.interval(0.99, values.mean(), 4 * error), abs=0.6 * error
    )
    assert estimate([3.0]) == (1, 3.0, None, None)


@pytest.mark.parametrize(("count", "method"), [(12, "BCa"), (40, "BCa"), (120, "percentile"), (600, "percentile")])
def test_an_interval_is_scipys_bootstrap_at_the_expanded_level(count, method):
    values = np.random.default_rng(count).exponential(size=count)
    level = 2 * stats.norm.cdf(np.sqrt(count / (count - 1)) * stats.t.ppf(0.975, count - 1)) - 1
    theirs = stats.bootstrap((values,), np.mean, confidence_level=level, method=method, rng=np.random.default_rng(0))
    assert estimate(values)[2:] == pytest.approx(theirs.confidence_interval, abs=0.15 * theirs.standard_error)


@pytest.mark.parametrize(("count", "ones"), [(600, 1), (2000, 3), (2000, 700), (30_000, 40), (1000, 995)])
def test_the_bootstrap_of_a_large_sample_of_zeros_and_ones_is_binomial(count, ones):
    tail = stats.norm.cdf(-np.sqrt(count / (count - 1)) * stats.t.ppf(0.975, count - 1))
    exact = stats.binom.ppf([tail, 1 - tail], count, ones / count) / count
    found = estimate(np.arange(count) < ones)[2:]
    assert found == pytest.approx(exact, abs=0.005 * np.ptp(exact)) and (found[0] == 0) == (exact[0] == 0)


@pytest.mark.parametrize("count", [2, 4, 8, 12, 24])
def test_a_small_normal_sample_is_covered_95_times_in_100(count):
    samples = np.random.default_rng(count).normal(size=(1000, count))
    assert np.mean([covers(sample, 0) for sample in samples]) == pytest.approx(0.95, abs=0.025)


def test_where_a_rare_outcome_is_missed_the_sample_is_doubted():
    everyone = gains(Bimatrix(game="chicken", units=600, horizon=100), Frequency())
    samples = everyone.reshape(-1, 12)
    missed = [sample for sample in samples if not covers(sample, everyone.mean())]
    assert len(missed) > len(samples) / 3 and all(map(doubtful, missed))


def test_only_samples_that_cannot_support_an_interval_are_doubted():
    normal = np.random.default_rng(0).normal(size=200)
    assert all(map(doubtful, [np.ones(12), np.zeros(12), normal[:5], np.arange(200) < 2]))
    assert not any(map(doubtful, [normal[:12], 3.9 + normal[:12] / 50, np.ones(200), [1.0]]))


def test_the_static_headline_has_the_papers_interval():
    assert np.round(estimate(gains(PricingStatic(), Oracle()))[1:], 3).tolist() == [0.133, 0.124, 0.141]
