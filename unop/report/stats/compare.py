"""Each configuration's estimate of each metric, and its paired difference from a baseline."""

import shlex
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from unop.errors import UnopError
from unop.manifest.entries import PARTS, SCENARIO
from unop.metrics import COMMON
from unop.nodes import as_text
from unop.report.stats import nested, versions
from unop.report.stats.groups import Group
from unop.report.stats.intervals import Estimate, doubtful, estimate
from unop.report.stats.notes import note, some
from unop.report.stats.settings import Settings, conditions, differing, matches, owner, settings
from unop.tracking import Run

Row = dict[str, Any]
Partners = dict[Group, Group | None]
PAIRED = ("diff", "diff_low", "diff_high", "share_positive")
_NO_VALUES = pd.Series(dtype=float)


@dataclass(eq=False)
class Point:
    """One number of a table or plot: a configuration's metric, or its gain over its partner."""

    group: Group
    partner: Group | None
    settings: Settings
    """With ``metric`` among them."""
    values: pd.Series
    """One for each unit. Empty where the metric is undefined, or the configuration could not be paired."""

    @cached_property
    def estimate(self) -> Estimate | None:
        """None without values."""
        return None if self.values.empty else estimate(self.values)

    @cached_property
    def doubtful(self) -> bool:
        """Whether its interval is marked."""
        return doubtful(self.values, self.settings["metric"])

    @property
    def seeds(self) -> frozenset[int]:
        """The seeds that it rests on."""
        return _seeds(self.group, self.partner)

    def over(self, partner: Group | None) -> "Point":
        """The gain over that partner in the same metric."""
        gains = _NO_VALUES if partner is None else self.group.minus(partner, self.settings["metric"])
        return Point(self.group, partner, self.settings, gains)


def baselines(groups: Sequence[Group], baseline: str) -> list[Group]:
    policy, *rest = nested.split(baseline, " ") or [""]
    wanted = conditions(rest)
    return [group for group in groups if group.params["policy"] == policy and matches(group.params, wanted)]


def _partner(group: Group, candidates: list[Group], baseline: str) -> Group | None:
    candidates = [other for other in candidates if not group.conflicts(other)] or candidates
    for key in (*(f"{part}.{versions.KEY}" for part in SCENARIO), "env.units", "alpha"):
        candidates = [other for other in candidates if other.params.get(key) == group.params.get(key)] or candidates
    if all(other.params == candidates[0].params for other in candidates):  # kept apart by seed, or by experiment
        candidates = [other for other in candidates if other.sample == group.sample] or candidates
    if not candidates:
        note(f"{group.name}: not paired, since no {baseline} run has the same settings and data.")
    elif len(candidates) > 1:
        first = candidates[0].params
        own = [key for key in first if key.partition(".")[0] in ("alpha", "policy") and key != "policy.alpha"]
        told = [key for key in own if any(other.params.get(key) != first[key] for other in candidates)]
        example = shlex.quote(" ".join([first["policy"], *(f"{key}={as_text(first[key])}" for key in told)]))
        advice = f" Name one, as in --baseline {example}." * bool(told)
        note(f"{group.name}: not paired, since {len(candidates)} {baseline} runs fit.{advice}")
    return candidates[0] if len(candidates) == 1 else None


def partners(groups: Sequence[Group], baseline: str | None, others: Sequence[Group] = ()) -> Partners:
    """The run that each is paired with, if any; the baseline's own are left out. ``others`` can supply the baseline.

    ``baseline`` is a policy's name, and after it any ``KEY=VALUE`` that single out one of its configurations.
    """
    runs = [run for group in groups for run in group.runs]
    if baseline is None:
        versions.note_mixed(runs)
        return dict.fromkeys(groups)
    named = baselines(groups, baseline) or baselines(others, baseline)
    if not named:
        policies = sorted({group.params["policy"] for group in groups})
        raise UnopError(f"--baseline {baseline}: there is no such run. The policies here are: {', '.join(policies)}")
    by_name, by_contents = defaultdict(list), defaultdict(list)
    for group in named:
        by_name[group.scenario].append(group)
        by_contents[group.scenario_by_contents].append(group)
    found = {
        group: _partner(group, by_name[group.scenario] or by_contents[group.scenario_by_contents], baseline)
        for group in groups
        if group not in named
    }
    stale: list[Run] = []
    newer: list[Run] = []
    for group, partner in found.items():
        if partner is None:
            continue
        if group.conflicts(partner):
            found[group] = None
            behind, ahead = sorted((group, partner), key=lambda each: each.standing)
            stale += behind.runs
            newer += ahead.runs
            continue
        if not _seeds(group, partner):
            note(f"{group.name}: not paired, since {baseline} was not run on its seeds, {group.seeds}.")
        elif not (ours := group.table.index).equals(theirs := partner.table.index):
            note(
                f"{group.name}: unequal units; paired on the {len(ours.intersection(theirs))} that it shares with "
                f"{baseline} (it has {len(ours)}, the baseline {len(theirs)}, over all seeds)."
            )
    versions.note_stale("Not paired", stale, newer)
    told = {run.id for run in stale}
    versions.note_mixed(run for run in runs if run.id not in told)
    return found


def _means(groups: Iterable[Group], labels: Iterable[Settings], metrics: Sequence[str]) -> Iterator[Point]:
    """A point for each group and metric that it has, with the group's label as its settings."""
    for group, label in zip(groups, labels, strict=True):
        for metric in (metric for metric in metrics if metric in group.metrics):
            defined = group.column(metric)
            if undefined := len(group.table) - len(defined):
                note(f"{group.name}: {metric} is undefined for {undefined} of {len(group.table)} units.")
            yield Point(group, None, label | {"metric": metric}, group.by_unit(defined))


def note_absent(groups: Sequence[Group], metrics: Sequence[str]) -> None:
    """Say which runs lack a metric that others of their env have, as agents lack those of a response curve."""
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


def _note_doubts(found: Iterable[Point]) -> None:
    names = defaultdict(list)
    for point in (point for point in found if point.doubtful):
        names["the gain in " * bool(point.partner) + point.settings["metric"]].append(point.group.name)
    if names:
        note(
            "Too few units, or nearly constant ones, to trust the interval of "
            + some([f"{what} ({some(whose, 2)})" for what, whose in names.items()], 5, ", ")
            + ". A rare outcome may be missing; add units or seeds."
        )


def _seeds(group: Group, partner: Group | None) -> frozenset[int]:
    return frozenset(group.seeds).intersection((partner or group).seeds)


def _on_shared_seeds(paired: Partners, compared: Collection[str]) -> Partners:
    """Cut the groups that differ only in the policy, or in the ``compared`` keys, to the seeds that they all have."""
    free, alike, cut = {"policy", "seed", *compared} - {"env"}, defaultdict(list), dict[Group, Group]()
    for (group, partner), own in zip(paired.items(), settings(list(paired)), strict=True):
        if _seeds(group, partner) and not group.runs[0].is_outdated:
            alike[frozenset(item for item in own.items() if free.isdisjoint((item[0], owner(item[0]))))].append(group)
    for groups in alike.values():
        seeds = {group: _seeds(group, paired[group]) for group in groups}
        if not (shared := frozenset.intersection(*seeds.values())):
            note(f"No seed is shared, so these met different units: {some([group.name for group in groups])}.")
        elif more := [group for group in groups if seeds[group] != shared]:
            cut |= {group: group.on_seeds(shared) for group in more}
            names = some([group.name for group in more])
            note(f"Compared on the seeds that the others have too, {sorted(shared)}: {names}.")
    return {cut.get(group, group): partner for group, partner in paired.items()}


def points(
    groups: Sequence[Group],
    metrics: Sequence[str],
    baseline: str | None = None,
    others: Sequence[Group] = (),
    compared: Collection[str] | None = None,
) -> list[Point]:
    """A point for each configuration and metric that it has. With a baseline they are gains, and it has none itself.

    With ``compared``, points that differ only in those keys or in the policy rest on the seeds that they share.
    """
    paired = partners(groups, baseline, others)
    if compared is not None:
        paired = _on_shared_seeds(paired, compared)
    if not paired:
        raise UnopError(f"--baseline {baseline}: there is no other run to compare with it")
    note_absent(list(dict.fromkeys([*groups, *filter(None, paired.values())])), metrics)
    means = _means(paired, settings(list(paired)), metrics)
    found = [point if baseline is None else point.over(paired[point.group]) for point in means]
    if not found:
        raise UnopError(f"only the baseline has {' or '.join(metrics)}, so there is nothing to compare")
    _note_doubts(found)
    return found


def compare(
    groups: Sequence[Group], metrics: Sequence[str], baseline: str | None = None, others: Sequence[Group] = ()
) -> list[Row]:
    """The rows of the long table: one for each configuration and metric."""
    paired = partners(groups, baseline, others)
    note_absent(groups, metrics)
    labels = (
        {key: group.params[key] for key in (*PARTS, "alpha")} | {"settings": own}
        for group, own in zip(groups, differing(groups), strict=True)
    )
    rows, shown = [], []
    for point in _means(groups, labels, metrics):
        row, gain = point.settings | estimate(point.values)._asdict(), point.over(paired.get(point.group))
        if gain.estimate:
            row |= zip(PAIRED, (*gain.estimate[1:], float((gain.values > 0).mean())), strict=True)
        elif baseline is not None:
            row |= dict.fromkeys(PAIRED)
        rows.append(row)
        shown += [point, gain]
    _note_doubts(shown)
    return rows
