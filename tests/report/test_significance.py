"""P-values against SciPy's, Holm's correction against its definition, and the error rates of both in simulation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from unop.envs import PricingStatic
from unop.optimizers import Oracle
from unop.policies import Greedy, Unop
from unop.report.stats.intervals import doubtful
from unop.report.stats.significance import holm, p_value


@given(st.integers(0, 1000), st.integers(5, 200), st.floats(-1, 1))
def test_without_skew_it_is_students_test_and_with_skew_never_bolder(seed, count, mean):
    half = np.random.default_rng(seed).exponential(size=count)
    even, skewed = np.concatenate([half, -half]) + mean, half - 1 + mean
    assert p_value(even) == pytest.approx(stats.ttest_1samp(even, 0).pvalue)
    assert p_value(skewed) >= stats.ttest_1samp(skewed, 0).pvalue * (1 - 1e-9)
    assert p_value(-1e-200 * skewed) == pytest.approx(p_value(skewed))


def test_a_constant_difference_is_certain():
    assert (p_value(np.zeros(100)), p_value(np.full(100, 0.1))) == (1, 0)


@given(st.lists(st.sampled_from([0.001, 0.011, 0.012, 0.02, 0.04, 0.3, 1]), min_size=1, max_size=8), st.floats(0, 0.99))
def test_holms_values_pass_where_his_procedure_rejects(p_values, level):
    rejected = set()
    for step, at in enumerate(np.argsort(p_values)):
        if p_values[at] * (len(p_values) - step) > level:
            break
        rejected.add(at)
    assert {at for at, p in enumerate(holm(p_values)) if p <= level} == rejected


@pytest.mark.parametrize(("shape", "count"), [("normal", 24), ("exponential", 100), ("gains", 100), ("gains", 1200)])
def test_of_ten_comparisons_without_a_true_gain_any_passes_one_time_in_twenty_at_most(shape, count):
    rng, tables = np.random.default_rng(count), 400
    if shape == "gains":
        mixed, greedy = (PricingStatic().simulate(policy, Oracle()).metrics["surplus"] for policy in (Unop(), Greedy()))
        everyone = mixed - greedy
    else:
        everyone = getattr(rng, shape)(size=10_000)
    samples = rng.choice(everyone - everyone.mean(), (tables, 10, count))
    wrong = sum(min(holm([p_value(each) for each in table if not doubtful(each)])) <= 0.05 for table in samples)
    assert stats.binom.sf(wrong - 1, tables, 0.05) > 0.01
    assert shape != "normal" or wrong > 0.02 * tables
