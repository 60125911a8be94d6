"""A metric round by round: the mean over all units, and a band from the spread of those whose own curves are stored."""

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


class Series(NamedTuple):
    """``ends`` is ``(3, points)``: the means, and the ends of their intervals, which are NaN where there is none."""

    across: list[Any]
    ends: np.ndarray
    trace: pd.Series | None = None
    """Against rounds, the means before they were smoothed."""
    over_units: bool = True
    """False where the intervals are over seeds, or missing."""


def _by_seed(group: Group, metric: str) -> pd.DataFrame:
    """A row for each round, and a column for each seed."""
    found = {run.params["seed"]: run.curves for run in group.runs if run.has_curves}
    return pd.DataFrame({seed: each.set_index("round")[metric] for seed, each in found.items() if metric in each})


def _curves(point: Point) -> pd.DataFrame:
    ours = _by_seed(point.group, point.settings["metric"])
    if point.partner is None:
        return ours
    ours, theirs = ours.align(_by_seed(point.partner, point.settings["metric"]), join="inner")
    return ours - theirs


def having(points: Sequence[Point]) -> list[Point]:
    """The points that have a curve. A gain has one only if both runs have the same units."""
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


def _by_unit(group: Group, metric: str) -> pd.DataFrame | None:
    """A row for each seed and traced unit, and a column for each window's last round."""
    found = {run.params["seed"]: run.traces for run in group.runs}
    traces = {seed: each for seed, each in found.items() if each is not None and metric in each}
    if len(traces) < len(found):
        return None
    tables = {seed: each.pivot(index="unit", columns="round", values=metric) for seed, each in traces.items()}
    return pd.concat(tables, names=["seed"])


def moving(raw: pd.DataFrame) -> pd.DataFrame:
    """The moving mean of each column. Its window shrinks to half at the first and last rounds."""
    return raw.rolling(max(1, len(raw) // WINDOWS), min_periods=1, center=True).mean()


def spread(traced: pd.DataFrame, rounds: pd.Index) -> np.ndarray:
    """The standard deviation of a unit's moving mean in each round, from units' means in windows that do not move.

    That of the whole windows is joined between their middles. Where the moving window is cut short, the part of the
    variance that is noise grows in proportion. That part shows in how a unit's neighbouring windows differ.
    """
    ends = traced.columns.to_numpy()
    is_whole = np.diff(ends, prepend=0) == ends[0]
    whole = traced.loc[:, is_whole]
    variance = np.interp(rounds, ends[is_whole] - (ends[0] - 1) / 2, whole.std()) ** 2
    if (window := len(rounds) // WINDOWS) < 2:
        return np.sqrt(variance)
    first, last = ((whole.iloc[:, at] - whole.iloc[:, at + 1]).var() / 2 for at in (0, -2))
    noise = np.fmin(np.where(rounds < ends[-1] / 2, first, last), variance)
    held = np.convolve(np.ones(len(rounds)), np.ones(window), "same")
    return np.sqrt(variance + noise * (window / held - 1))


def _reach_over_units(point: Point, rounds: pd.Index) -> np.ndarray | None:
    """Half the width of Student's interval for the moving mean."""
    table = _by_unit(point.group, point.settings["metric"])
    if table is not None and point.partner is not None:
        theirs = _by_unit(point.partner, point.settings["metric"])
        table = None if theirs is None else table.sub(theirs).dropna(how="all")
    if table is None or len(traced := point.group.by_unit(table)) < 2:
        return None
    seeds = 1 if point.group.runs[0].units_are_given else len(table.index.unique("seed"))
    return student(LEVEL, len(traced)) * spread(traced, rounds) / np.sqrt(seeds * len(point.group.runs[0].units))


def smoothed(point: Point) -> Series:
    """The rounds; the moving mean with its interval; and, where there is no interval, the plain mean."""
    raw = _curves(point)
    smooth, seeds = moving(raw), raw.shape[1]
    mean, reach = smooth.mean(axis=1).to_numpy(), _reach_over_units(point, raw.index)
    over_units = reach is not None
    if reach is None and seeds > 1:
        reach = student(LEVEL, seeds) * smooth.std(axis=1).to_numpy() / np.sqrt(seeds)
    trace = raw.mean(axis=1) if len(raw) >= 2 * WINDOWS and reach is None else None
    width = np.nan if reach is None else reach
    return Series(raw.index.tolist(), np.array([mean, mean - width, mean + width]), trace, over_units)


def method(drawn: Sequence[Series]) -> str:
    """How the lines and bands of a plot came about."""
    is_smoothed = any(len(series.across) >= 2 * WINDOWS for series in drawn)
    lines = f"Lines are moving means over {1 / WINDOWS:.0%} of the rounds. " * is_smoothed
    if all(series.over_units for series in drawn):
        return f"{lines}Bands are 95% intervals over units."
    return (
        f"{lines}Bands are 95% intervals. Where no units' own curves are stored they are over seeds, and need several."
    )
