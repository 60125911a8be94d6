"""Computes a metric round by round for a plot: its moving mean over all units, and the confidence band around that.

A run divides its units into up to 40 batches, alike in every run of that size, and stores each batch's mean by round. A
batch's moving mean is the mean of its units' moving means, and its gain the mean of their gains, so Student's interval
over the batches needs no single unit's rounds. This is the method of batch means.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from unop.errors import UnopError
from unop.metrics import WINDOWS
from unop.report.stats.compare import Point
from unop.report.stats.groups import Group
from unop.report.stats.intervals import LEVEL, student
from unop.report.stats.notes import note, some
from unop.report.stats.split import group_chooses
from unop.tracking import Run


class Series(NamedTuple):
    """The data of one line in a plot: its x values ``across``, and the means with their intervals.

    ``ends`` is ``(3, points)``: the means, and the low and high ends, which are NaN where there is no interval.
    """

    across: list[Any]
    ends: np.ndarray
    trace: pd.Series | None = None
    """The unsmoothed mean in each round, which a plot shows faintly behind a line that has no confidence band."""
    over_units: bool = True
    """Whether a line's confidence band comes from the spread over units. If not, it is over seeds, or missing."""
    is_interpolated: bool = False
    """Whether only some rounds have a confidence interval, so that a plot's band is interpolated between them."""


def _held_out(run: Run) -> pd.DataFrame | None:
    """Return the part of a run's round-by-round results that covers the units which tuning did not choose on.

    A run stores these results as means over batches of units, with a row for each batch and round. The result is None
    for a run that stores no such batches.
    """
    if run.traces is None or "group.index" not in run.traces:
        return None
    return run.traces[~group_chooses(run.traces["group.index"])]


def of_run(group: Group, run: Run) -> pd.DataFrame | None:
    """Return a run's mean of each metric by ``round``, over its held-out units if tuned, or None if not stored."""
    if group.filters:
        raise UnopError("a run stores no unit's own rounds, so there are no curves for a bin or a filter of units")
    if not group.tuning:
        return run.curves if run.has_curves else None
    if (traces := _held_out(run)) is None:
        return None
    sizes, rounds = traces["group.size"], traces["round"]
    sums = (
        traces.drop(columns=["group.index", "group.size", "round"]).mul(sizes, axis=0).groupby(rounds).sum(min_count=1)
    )
    return sums.div(sizes.groupby(rounds).sum(), axis=0).reset_index()


def _by_seed(group: Group, metric: str) -> pd.DataFrame:
    """Return a configuration's mean of a metric over units, with a row for each round and a column for each seed."""
    tables = {run.params["seed"]: table for run in group.runs if (table := of_run(group, run)) is not None}
    return pd.DataFrame({seed: table.set_index("round")[metric] for seed, table in tables.items() if metric in table})


def _curves(point: Point) -> pd.DataFrame:
    ours = _by_seed(point.group, point.settings["metric"])
    if point.partner is None:
        return ours
    ours, theirs = ours.align(_by_seed(point.partner, point.settings["metric"]), join="inner")
    return ours - theirs


def with_curves(points: Sequence[Point]) -> list[Point]:
    """Return those of a report's means or gains that can be plotted round by round, and warn of the others."""
    alike = [
        point
        for point in points
        if not point.partner or len(point.group.runs[0].units) == len(point.partner.runs[0].units)
    ]
    kept = [point for point in alike if not _curves(point).empty]
    metrics = " or ".join(dict.fromkeys(point.settings["metric"] for point in points))
    if unequal := [point.group.name for point in points if point not in alike]:
        note(f"No gain by round for {some(unequal)}: the baseline has another number of units.")
    if not kept:
        raise UnopError(f"there is nothing to plot: no run here has {metrics} round by round")
    if lacking := [point.group.name for point in alike if point not in kept]:
        note(f"No {metrics} by round for {some(lacking)}: left out of the plot.")
    return kept


def moving_mean(raw: pd.DataFrame) -> pd.DataFrame:
    """Smooth each column of a table of rounds by a centred moving mean, whose window shrinks to half at both ends."""
    return raw.rolling(max(1, len(raw) // WINDOWS), min_periods=1, center=True).mean()


def batch_half_width(means: np.ndarray, sizes: np.ndarray, units: int) -> np.ndarray:
    """Return the half-width, in each round, of the confidence interval for a mean over so many ``units``.

    It is estimated from ``means``, ``(rounds, batches)``: the means of batches of units with these ``sizes``.
    """
    deviations = means - np.average(means, axis=1, weights=sizes, keepdims=True)
    variance = (deviations**2 * sizes).sum(axis=1) / (len(sizes) - 1)
    return student(LEVEL, len(sizes)) * np.sqrt(variance / units)


def _traced(traces: pd.DataFrame, metric: str) -> pd.DataFrame:
    """Reshape a run's stored round-by-round means of a metric to a row per batch of units and a column per round.

    The index has two levels: ``unit`` is the batch's number, and ``size`` its number of units.

    Runs stored by unop 0.2 and 0.3 have no batches, but a sample of single units, averaged over windows of rounds.
    Their rows get the size 0, so that subtracting two runs' tables never matches a single unit with a batch.
    """
    is_grouped = "group.index" in traces
    keys = [traces["group.index"], traces["group.size"]] if is_grouped else [traces["unit"], 0 * traces["unit"]]
    index = pd.MultiIndex.from_arrays([*keys, traces["round"]], names=["unit", "size", "round"])
    return pd.Series(traces[metric].to_numpy(float), index).unstack()


def _traces(group: Group, metric: str) -> pd.DataFrame | None:
    """Return a configuration's round-by-round means of a metric, from which a confidence band is estimated.

    A run stores such means for batches of its units. The table has a row for each seed and batch, and a column for each
    round. The result is None unless all the runs store them, in the same form.
    """
    if any(run.traces is None or metric not in run.traces for run in group.runs):
        return None
    traces = {run.params["seed"]: _held_out(run) if group.tuning else run.traces for run in group.runs}
    by_seed = {seed: _traced(part, metric) for seed, part in traces.items() if part is not None}
    table = pd.concat(by_seed, names=["seed"])
    return table if len({size > 0 for size in table.index.unique("size")}) == 1 else None


def _of_windows(windows: pd.DataFrame, rounds: pd.Index) -> pd.DataFrame:
    """Index means over consecutive windows of rounds by each window's middle round. Other rounds get NaN."""
    size = max(1, len(rounds) // WINDOWS)
    middles = rounds[size // 2 :: size][: len(rounds) // size]
    return windows.iloc[: len(middles)].set_axis(middles).reindex(rounds)


def _half_width(point: Point, rounds: pd.Index) -> np.ndarray | None:
    """Return the half-width, by round, of a plotted line's confidence band, or None if its runs store too little."""
    table, run = _traces(point.group, point.settings["metric"]), point.group.runs[0]
    if table is not None and point.partner is not None:
        theirs = _traces(point.partner, point.settings["metric"])
        table = None if theirs is None else table.sub(theirs).dropna(how="all")
    if table is None:
        return None
    seeds = len(table.index.unique("seed"))
    if run.units_are_given:  # a file's row under several seeds is one unit
        table, seeds = table.groupby(["unit", "size"]).mean(), 1
    if len(table) < 2:
        return None
    sizes, means = table.index.get_level_values("size").to_numpy(), table.T
    if sizes.any():
        means.loc[means.isna().any(axis=1)] = np.nan  # as in the line, which skips a round that some unit lacks
        means = moving_mean(means.reindex(rounds))
    else:
        means = _of_windows(means, rounds)
    return batch_half_width(means.to_numpy(), np.maximum(sizes, 1), seeds * len(point.group.units_of(run)))


def smoothed(point: Point) -> Series:
    """Return the line to plot against rounds for a configuration's metric or gain: a moving mean with its band."""
    raw = _curves(point)
    smooth, seeds = moving_mean(raw), raw.shape[1]
    mean, half = smooth.mean(axis=1).to_numpy(), _half_width(point, raw.index)
    over_units = half is not None
    if is_interpolated := half is not None and bool((np.isnan(half) & ~np.isnan(mean)).any()):
        half = pd.Series(half).interpolate(limit_direction="both").to_numpy()
    if half is None and seeds > 1:
        half = student(LEVEL, seeds) * smooth.std(axis=1).to_numpy() / np.sqrt(seeds)
    trace = raw.mean(axis=1) if len(raw) >= 2 * WINDOWS and half is None else None
    width = np.nan if half is None else half
    return Series(raw.index.tolist(), np.array([mean, mean - width, mean + width]), trace, over_units, is_interpolated)


def method(drawn: Sequence[Series]) -> str:
    """Return the sentences that say how the lines and bands of a plot against rounds were computed."""
    is_smoothed = any(len(series.across) >= 2 * WINDOWS for series in drawn)
    lines = f"Lines are moving means over {1 / WINDOWS:.0%} of the rounds. " if is_smoothed else ""
    if all(series.over_units for series in drawn):
        bands = "Bands are 95% intervals over units."
    else:
        bands = "Bands are 95% intervals. Where no units' own curves are stored they are over seeds, and need several."
    if any(series.is_interpolated for series in drawn):
        bands += " Those of runs of versions 0.2 and 0.3 are interpolated, and may be too narrow."
    return lines + bands
