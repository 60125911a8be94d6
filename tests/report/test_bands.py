"""Bands by round, against each unit's own moving mean and against a known truth."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from unop.draws import unit_groups
from unop.envs import Result
from unop.envs.engine.tally import Tally
from unop.report.stats import curves
from unop.report.stats.groups import Group


def stored(played, seed=0, chunks=1, given=False):
    """What a report reads of a run whose surplus was ``played``, ``(rounds, units)``."""
    horizon, count = played.shape

    def chunk(units):
        tally = Tally(units, horizon, 0, of=count)
        for step, row in enumerate(played[:, units], start=1):
            tally.add(step, {"surplus": row})
        return tally.result()

    result = Result.join(map(chunk, np.array_split(np.arange(count), chunks)))
    tables = {"curves": pd.DataFrame(result.curves).astype({"round": int}), "traces": pd.DataFrame(result.traces)}
    return SimpleNamespace(params={"seed": seed}, has_curves=True, units=result.units, units_are_given=given, **tables)


def as_in_0_3(played):
    """That version stored units' means in fixed windows of 4% of the rounds."""
    run, rounds, window = stored(played), np.arange(1, len(played) + 1), len(played) // 25
    means = pd.DataFrame(played).groupby(np.minimum(-(-rounds // window) * window, len(played))).mean()
    run.traces = means.T.stack().rename_axis(["unit", "round"]).reset_index(name="surplus")
    return run


def drawn(runs, baseline=None):
    group, partner = Group(runs), baseline and Group(baseline)
    return curves.smoothed(SimpleNamespace(group=group, partner=partner, settings={"metric": "surplus"}))


def moving_means(played):
    window = max(1, len(played) // 25)
    spans = ((max(0, at - window // 2), at + (window + 1) // 2) for at in range(len(played)))
    return np.array([played[start:end].mean(axis=0) for start, end in spans])


def students(samples):
    return np.array([samples.mean(axis=1), *stats.ttest_1samp(samples, 0, axis=1).confidence_interval()])


def same(ends):
    return pytest.approx(ends, abs=1e-6)


@pytest.mark.parametrize("horizon", [1, 30, 50, 101, 310])
@pytest.mark.parametrize("units", [2, 24, 40])
def test_up_to_40_units_a_band_is_students_interval_of_their_moving_means(horizon, units):
    ours, theirs = np.random.default_rng(horizon).normal(size=(2, horizon, units))
    assert drawn([stored(ours)]).ends == same(students(moving_means(ours)))
    assert drawn([stored(ours)], [stored(theirs, chunks=2)]).ends == same(students(moving_means(ours - theirs)))


def test_past_40_units_it_is_over_groups_that_hold_every_unit_whatever_the_chunks():
    played = np.random.default_rng(0).normal(size=(75, 600))
    means = np.column_stack([played[:, unit_groups(600) == group].mean(axis=1) for group in range(40)])
    for chunks in (1, 7, 100):
        assert drawn([stored(played, chunks=chunks)]).ends == same(students(moving_means(means)))


def test_seeds_add_units_unless_the_units_are_given():
    played = np.random.default_rng(0).normal(size=(3, 60, 10))
    for given, sample in ((False, np.hstack(played)), (True, played.mean(axis=0))):
        runs = [stored(own, seed, given=given) for seed, own in enumerate(played)]
        assert drawn(runs).ends == same(students(moving_means(sample)))


@pytest.mark.parametrize("units", [50, 130, 2000])
def test_bands_of_means_and_gains_cover_in_a_sorted_file(units):
    """Each round is a sample of its own, sorted as a file may be. The gain has a hundredth of the means' spread."""
    rng, covered, widths = np.random.default_rng(units), [], []
    for _ in range(40):
        level, gain = np.sort(rng.normal(size=(2, 49, units)))
        ours, theirs = [stored(level + gain / 100)], [stored(level)]
        _, low, high = np.stack([drawn(ours).ends, 100 * drawn(ours, theirs).ends], axis=1)
        covered.append((low < 0) & (high > 0))
        widths.append(high - low)
    assert np.mean(covered, axis=(0, 2)).min() > 0.93  # 4 errors
    assert np.mean(widths, axis=(0, 2)) == pytest.approx(2 * 1.96 / np.sqrt(units), rel=0.15)


@pytest.mark.parametrize("horizon", [50, 101, 310])
def test_a_run_of_0_3_gets_a_band_that_joins_the_intervals_of_its_windows(horizon):
    ours, theirs = np.random.default_rng(horizon).normal(size=(2, horizon, 24))
    window = horizon // 25
    known = window // 2 + window * np.arange(25)
    between = np.arange(known[0], known[-1] + 1)
    for baseline, sample in ((None, ours), ([as_in_0_3(theirs)], ours - theirs)):
        series, (mean, _, high) = drawn([as_in_0_3(ours)], baseline), students(moving_means(sample))
        half = np.interp(between, known, (high - mean)[known])
        assert series.ends[0] == same(mean)
        assert series.ends[1:, between] == same(np.array([mean[between] - half, mean[between] + half]))
        assert "interpolated" in curves.method([series])
    assert "interpolated" not in curves.method([drawn([stored(ours)])])


def test_single_units_of_0_3_are_not_paired_with_groups():
    ours, theirs = np.random.default_rng(0).normal(size=(2, 50, 24))
    series = drawn([stored(ours)], [as_in_0_3(theirs)])
    assert np.isnan(series.ends[1:]).all() and series.ends[0] == same(moving_means(ours - theirs).mean(axis=1))
