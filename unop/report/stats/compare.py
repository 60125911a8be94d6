"""Estimates each configuration's mean of each metric, and its paired difference from a baseline."""

import itertools
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from unop.errors import UnopError
from unop.metrics import COMMON
from unop.provenance.entries import PARTS
from unop.report.stats.baselines import Partners, partners, shared_seeds
from unop.report.stats.groups import Group
from unop.report.stats.intervals import Estimate, doubtful, estimate
from unop.report.stats.notes import note, some
from unop.report.stats.settings import Settings, differing, part_of, settings
from unop.report.stats.significance import holm, p_value

Row = dict[str, Any]
PAIRED = ("diff", "diff_low", "diff_high", "share_positive", "p", "p_holm")
_NO_VALUES = pd.Series(dtype=float)


@dataclass(eq=False)
class Point:
    """A number in a table or plot: a configuration's mean of one metric, or its mean gain over a baseline."""

    group: Group
    partner: Group | None
    settings: Settings
    """The settings, ``metric`` among them, that decide where this mean stands in a table or plot."""
    values: pd.Series
    """Each unit's value or gain, to be averaged. It is empty if the metric is undefined, or a gain has no baseline."""
    p: float | None = None
    p_holm: float | None = None
    """The p-value of a gain over the baseline, after Holm's correction; ``p`` is the uncorrected one.

    Both are None if the gain was not tested, because there are too few units or too few whose gains differ.
    """

    @cached_property
    def estimate(self) -> Estimate | None:
        """The mean over units with its confidence interval, or None if no unit has a value."""
        return None if self.values.empty else estimate(self.values)

    @cached_property
    def doubtful(self) -> bool:
        """Whether the units behind this mean are too few or too alike for its confidence interval to be trusted."""
        return doubtful(self.values, self.settings["metric"])

    @property
    def seeds(self) -> frozenset[int]:
        """The seeds behind this mean: its configuration's, or for a gain those that the baseline also ran on."""
        return shared_seeds(self.group, self.partner)

    def over(self, partner: Group | None) -> "Point":
        """Return the gain of this mean's configuration over the baseline configuration ``partner``, unit by unit.

        If ``partner`` is None, since no baseline fits, the result is a gain with no values.
        """
        gains = _NO_VALUES if partner is None else self.group.minus(partner, self.settings["metric"])
        return Point(self.group, partner, self.settings, gains)


def _means(groups: Iterable[Group], labels: Iterable[Settings], metrics: Sequence[str]) -> Iterator[Point]:
    """Yield each configuration's mean of each metric that it has. ``labels`` holds each configuration's settings."""
    for group, label in zip(groups, labels, strict=True):
        for metric in (metric for metric in metrics if metric in group.metrics):
            defined = group.column(metric)
            if undefined := len(group.table) - len(defined):
                note(f"{group.name}: {metric} is undefined for {undefined} of {len(group.table)} units.")
            yield Point(group, None, label | {"metric": metric}, group.by_unit(defined))


def note_absent(groups: Sequence[Group], metrics: Sequence[str]) -> None:
    """Warn of the runs that lack one of these metrics, although other runs in the same env have it."""
    by_env: dict[str, set[str]] = defaultdict(set)
    for group in groups:
        by_env[group.params["env"]] |= group.metrics
    lacking = defaultdict(list)
    for group in groups:
        absent = [name for name in metrics if name in by_env[group.params["env"]] and name not in group.metrics]
        lacking[", ".join(name for name in absent if name in COMMON or len(metrics) == 1)].append(group.name)
    for absent_names, names in lacking.items():
        if absent_names:
            note(f"No {absent_names} for {some(names)}: not defined there.")


def _note_doubts(points: Iterable[Point]) -> None:
    names = defaultdict(list)
    for point in (point for point in points if point.doubtful):
        metric = point.settings["metric"]
        names[f"the gain in {metric}" if point.partner else metric].append(point.group.name)
    if names:
        note(
            "Too few units, or too few that differ, to trust the interval of "
            + some([f"{what} ({some(whose, 2)})" for what, whose in names.items()], 5, ", ")
            + ". A rare outcome may be missing; add units or seeds."
        )


def _set_p_values(gains: Iterable[Point]) -> None:
    """Fill in the p-values of the gains that have enough units to test, with Holm's correction within each metric."""
    by_metric = defaultdict(list)
    for gain in gains:
        if gain.estimate and gain.estimate.low is not None and not gain.doubtful:
            by_metric[gain.settings["metric"]].append(gain)
    for tested in by_metric.values():
        plain = [p_value(gain.values) for gain in tested]
        for gain, p, corrected in zip(tested, plain, holm(plain), strict=True):
            gain.p, gain.p_holm = p, corrected


def _on_shared_seeds(paired: Partners, compared: Collection[str]) -> Partners:
    """Restrict the configurations that a report compares to their common seeds, so that all meet the same units.

    Configurations are compared if they differ only in the policy, or in the settings that ``compared`` names.
    """
    free, alike, cut = {"policy", "seed", *compared} - {"env"}, defaultdict(list), dict[Group, Group]()
    for (group, partner), label in zip(paired.items(), settings(list(paired)), strict=True):
        if shared_seeds(group, partner) and not group.runs[0].is_outdated:
            alike[frozenset(item for item in label.items() if free.isdisjoint((item[0], part_of(item[0]))))].append(
                group
            )
    for groups in alike.values():
        seeds = {group: shared_seeds(group, paired[group]) for group in groups}
        if not (shared := frozenset.intersection(*seeds.values())):
            note(f"No seed is shared, so these met different units: {some([group.name for group in groups])}.")
        elif larger := [group for group in groups if seeds[group] != shared]:
            cut |= {group: group.on_seeds(shared) for group in larger}
            names = some([group.name for group in larger])
            note(f"Compared on the seeds that the others have too, {sorted(shared)}: {names}.")
    return {cut.get(group, group): partner for group, partner in paired.items()}


def points(
    groups: Sequence[Group],
    metrics: Sequence[str],
    baseline: str | None = None,
    others: Sequence[Group] = (),
    compared: Collection[str] | None = None,
) -> list[Point]:
    """Return the numbers of a table or plot: each configuration's mean of each metric, or its gain over a baseline.

    ``compared`` names the settings whose values the reader will compare, such as a plot's x axis. Unless it is None,
    configurations that differ only in those settings or in the policy are cut down to the seeds that they all ran on,
    so that they meet the same units. ``others`` are configurations that are not shown, but may serve as baselines.
    """
    paired = partners(groups, baseline, others)
    if compared is not None:
        paired = _on_shared_seeds(paired, compared)
    if not paired:
        raise UnopError(f"--baseline {baseline}: there is no other run to compare with it")
    note_absent(list(dict.fromkeys([*groups, *filter(None, paired.values())])), metrics)
    means = _means(paired, settings(list(paired)), metrics)
    shown = [point if baseline is None else point.over(paired[point.group]) for point in means]
    if not shown:
        raise UnopError(f"only the baseline has {' or '.join(metrics)}, so there is nothing to compare")
    if baseline is not None:
        _set_p_values(shown)
    _note_doubts(shown)
    return shown


def compare(
    groups: Sequence[Group], metrics: Sequence[str], baseline: str | None = None, others: Sequence[Group] = ()
) -> list[Row]:
    """Return a report's row for each configuration and metric, with its mean and any paired gain over the baseline."""
    paired = partners(groups, baseline, others)
    note_absent(groups, metrics)
    labels = (
        {key: group.params[key] for key in (*PARTS, "alpha")} | {"settings": varied}
        for group, varied in zip(groups, differing(groups), strict=True)
    )
    means = list(_means(groups, labels, metrics))
    gains = [point.over(paired.get(point.group)) for point in means]
    _set_p_values(gains)
    rows = []
    for point, gain in zip(means, gains, strict=True):
        row = point.settings | estimate(point.values)._asdict()
        if gain.estimate:
            row |= zip(PAIRED, (*gain.estimate[1:], float((gain.values > 0).mean()), gain.p, gain.p_holm), strict=True)
        elif baseline is not None:
            row |= dict.fromkeys(PAIRED)
        if point.group.tuning:
            row["tried"] = point.group.tuning.tried
        rows.append(row)
    _note_doubts(itertools.chain(*zip(means, gains, strict=True)))
    return rows
