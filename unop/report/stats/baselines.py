"""Finds, for each configuration, the baseline's runs to compare it with: those that are alike in all else."""

import shlex
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from unop.errors import UnopError
from unop.nodes import as_text
from unop.provenance.entries import PARTS, SCENARIO
from unop.provenance.hashes import ABSENT
from unop.report.stats import nested, settings, versions
from unop.report.stats.groups import Group
from unop.report.stats.notes import note
from unop.report.stats.settings import is_setting_of, part_of
from unop.tracking import Run

Partners = dict[Group, Group | None]


class Baseline:
    """The value of ``--baseline``, parsed: it picks out the runs that a report measures gains against.

    The value is a policy's name, ``KEY=VALUE`` conditions, or both. A run is compared with a baseline run that equals
    it in every setting but the ones named. Naming a policy or optimizer also lets that one's own settings differ.
    """

    def __init__(self, text: str) -> None:
        first, *rest = nested.split(text, " ") or [""]
        self.text, wanted = text, settings.conditions([first if "=" in first else f"policy={first}", *rest])
        self.wanted = [(settings.named([key or "policy"])[0], values) for key, values in wanted]
        self.keys = [key for key, _ in self.wanted]
        self.is_policy = "policy" in self.keys
        self.parts = SCENARIO if self.is_policy else PARTS
        """The parts whose code and data must be the same in a pair."""
        if key := next((key for key in self.keys if key in ("env", "seed")), None):
            raise UnopError(f"--baseline {text}: another {key} has other units, so there are no pairs")

    def _may_differ(self, key: str) -> bool:
        is_named = any(f"{key}.".startswith(f"{named}.") for named in self.keys)
        return is_named or key in ("seed", "policy.alpha") or (key == "alpha" and self.is_policy)

    def _unstored(self, groups: Sequence[Group]) -> list[dict[str, Any]]:
        """Return, for each configuration, the settings that ``--baseline`` may refer to but its runs did not log.

        A run logs no setting that has no effect on it, and some others only if they are changed. So to match
        ``--baseline optimizer.bonus=2``, the optimizer's missing settings are read from each run's Hydra config.
        """
        return settings.unstored(groups, {part_of(key) for key in self.keys if key not in PARTS})

    def matching(self, groups: Sequence[Group]) -> list[Group]:
        """Return those of the configurations that have the settings which ``--baseline`` names."""
        pairs = zip(groups, self._unstored(groups), strict=True)
        return [group for group, unstored in pairs if settings.matches(unstored | group.params, self.wanted)]

    def _fingerprint(self, group: Group, overrides: Mapping[str, Any]) -> str:
        """Return, as text, the settings that a configuration must share with a baseline to be compared with it."""
        params = group.runs[0].params | dict(overrides) | group.bins
        free = {key for key in params if group.tuning and is_setting_of(group.tuning.part, key)}
        if not params.get("env.dense"):
            free.add("env.units")
        return repr(sorted(item for item in params.items() if not (self._may_differ(item[0]) or item[0] in free)))

    def scenarios(self, groups: Sequence[Group]) -> dict[Group, tuple[str, str]]:
        """Return, for each configuration, two strings by which to look up the baseline to compare it with.

        Each string spells out the settings that a configuration and its baseline must share. The first identifies data
        files by their paths. The second, a fallback, identifies them by their contents.
        """
        scenarios, parts = {}, [part for part in PARTS if part not in self.keys]
        for group, unstored in zip(groups, self._unstored(groups), strict=True):
            run, unstored = group.runs[0], {key: value for key, value in unstored.items() if part_of(key) in parts}
            files = [e[:4] for e in run.manifest.of_kind("data", "file") if e.part in parts and e.version != ABSENT]
            nameless = dict.fromkeys(run.manifest.named(run.params))
            by_name = self._fingerprint(group, unstored | run.spelled)
            scenarios[group] = by_name, self._fingerprint(group, unstored | nameless) + repr(files)
        return scenarios

    def check_units(self, group: Group, partner: Group) -> None:
        """Raise an error if a configuration and its baseline differ in their units' traits, such as buyers' values."""
        for key in (key for key in self.keys if part_of(key) == "env"):
            for column in sorted(group.instance & partner.instance):
                ours, theirs = group.column(column).align(partner.column(column), join="inner")
                if not ours.equals(theirs):
                    raise UnopError(f"--baseline {self.text}: {key} changes the units' {column}, so there are no pairs")

    def partner(self, group: Group, candidates: list[Group]) -> Group | None:
        """Choose a configuration's baseline among the ``candidates``, or warn and return None if no single one fits."""
        candidates = [other for other in candidates if not group.conflicts(other, self.parts)] or candidates
        for key in (*(f"{part}.{versions.KEY}" for part in self.parts), "env.units", "alpha"):
            candidates = [other for other in candidates if other.params.get(key) == group.params.get(key)] or candidates
        if all(other.params == candidates[0].params for other in candidates):  # kept apart by seed, or by experiment
            candidates = [other for other in candidates if other.sample == group.sample] or candidates
        if not candidates:
            note(f"{group.name}: not paired, since no {self.text} run has the same settings and data.")
        elif len(candidates) > 1:
            first = candidates[0].params
            free = [key for key in first if self._may_differ(key) and key not in (*self.keys, "policy.alpha")]
            differing = [key for key in free if any(other.params.get(key) != first[key] for other in candidates)]
            example = shlex.quote(" ".join([self.text, *(f"{key}={as_text(first[key])}" for key in differing)]))
            advice = f" Name one, as in --baseline {example}." if differing else ""
            note(f"{group.name}: not paired, since {len(candidates)} {self.text} runs fit.{advice}")
        return candidates[0] if len(candidates) == 1 else None

    def not_found(self, groups: Sequence[Group]) -> UnopError:
        """Return the error for a ``--baseline`` that matches no run, which lists the values that could be named."""
        key, stored = self.keys[0], settings.settings(groups)
        settings.check([key], stored)
        values = ", ".join(sorted({settings.shown(each[key]) for each in stored if key in each}))
        what = "policies" if key == "policy" else f"values of {key}"
        is_optimizer = any(self.text == each["optimizer"] for each in stored)
        hint = f". For that optimizer, write optimizer={self.text}" if is_optimizer else ""
        return UnopError(f"--baseline {self.text}: there is no such run. The {what} here are: {values}{hint}")


def shared_seeds(group: Group, partner: Group | None) -> frozenset[int]:
    """Return the seeds that a configuration and its baseline, ``partner``, both ran on, or all its own if None."""
    return frozenset(group.seeds).intersection((partner or group).seeds)


def partners(groups: Sequence[Group], text: str | None, others: Collection[Group] = ()) -> Partners:
    """Map each configuration to the baseline configuration that it is compared with, or to None if none fits.

    ``text`` is the value of ``--baseline``, whose own configurations get no entry. ``others`` may serve as baselines
    too, though the report does not show them.
    """
    runs = [run for group in groups for run in group.runs]
    if text is None:
        versions.note_mixed(runs)
        return dict.fromkeys(groups)
    baseline = Baseline(text)
    if not (of_baseline := baseline.matching([*groups, *others])):
        raise baseline.not_found(groups)
    scenarios, by_name, by_contents = baseline.scenarios([*groups, *others]), defaultdict(list), defaultdict(list)
    for group in of_baseline:
        by_name[scenarios[group][0]].append(group)
        by_contents[scenarios[group][1]].append(group)
    paired = {
        group: baseline.partner(group, by_name[scenarios[group][0]] or by_contents[scenarios[group][1]])
        for group in groups
        if group not in of_baseline
    }
    stale: list[Run] = []
    newer: list[Run] = []
    for group, partner in paired.items():
        if partner is None:
            continue
        baseline.check_units(group, partner)
        if group.conflicts(partner, baseline.parts):
            paired[group] = None
            behind, ahead = sorted((group, partner), key=lambda each: each.standing)
            stale += behind.runs
            newer += ahead.runs
        elif not shared_seeds(group, partner):
            note(f"{group.name}: not paired, since {text} was not run on its seeds, {group.seeds}.")
        elif not (ours := group.table.index).equals(theirs := partner.table.index):
            note(
                f"{group.name}: unequal units; paired on the {len(ours.intersection(theirs))} that it shares with "
                f"{text} (it has {len(ours)}, the baseline {len(theirs)}, over all seeds)."
            )
    versions.note_stale("Not paired", stale, newer)
    noted = {run.id for run in stale}
    versions.note_mixed(run for run in runs if run.id not in noted)
    return paired
