"""Turns a tournament's stored runs into matches: which user met which platform, of what kind, and in which world."""

from collections.abc import Sequence
from typing import NamedTuple

from unop.metrics import DISCOUNTED
from unop.provenance.entries import PARTS
from unop.report.stats import settings, versions
from unop.report.stats.groups import Group
from unop.report.stats.selection import Selection

PAYOFFS = {"user": "surplus", "platform": "V_O"}
LEAGUES = ("learning", "told", "scripted")
EXPLOITER = "exploiter"
"""The tournament's category for a platform that plays the exact best response to the user's policy.

That response cannot be computed for every user, so these platforms are left out of the rankings.
"""
_BEFORE_TAGS = {
    "knows_curve": ("unop.optimizers.Oracle", "unop.optimizers.Bayes"),
    "scripted": ("unop.optimizers.Schedule",),
    "reads_forecast": ("unop.policies.AwareUnop",),
}
"""Maps an MLflow tag to the shipped policies or optimizers whose runs count as tagged, even if they lack the tag.

Runs stored by older releases lack it.
"""


class Match(NamedTuple):
    """The runs in which one user played one platform, in one world and at one horizon."""

    world: str
    horizon: int
    league: str
    user: str
    platform: str
    group: Group

    def metric(self, side: str) -> str:
        """Return the name of the metric that holds this match's payoff for the ``user`` or the ``platform``."""
        name = f"exact_{PAYOFFS[side]}" if self.league == EXPLOITER else PAYOFFS[side]
        return DISCOUNTED[name] if side == "user" and self.group.surplus != "surplus" else name


def has_tag(group: Group, name: str) -> bool:
    """Return whether the policy or optimizer of these runs has a trait, such as ``scripted`` or ``reads_forecast``.

    A run records the trait as the MLflow tag ``unop.NAME``. Some shipped classes are known to have it without the tag.
    """
    targets = {group.params.get(f"{part}._target_") for part in ("policy", "optimizer")}
    return group.runs[0].tags.get(f"unop.{name}") == "true" or not targets.isdisjoint(_BEFORE_TAGS.get(name, ()))


def _league(group: Group) -> str:
    """Classify the platform of these runs as learning, told about the user, scripted or an exact best response.

    A Stackelberg leader counts as told, since it knows the user's payoffs, and so a greedy user's curve.
    """
    if has_tag(group, "knows_curve") or "stackelberg_value" in group.metrics:
        return EXPLOITER if group.metrics >= {"exact_surplus", "exact_V_O"} else "told"
    return "scripted" if has_tag(group, "scripted") else "learning"


def _kinds(group: Group) -> tuple[str, str]:
    return group.params["env"], group.params["optimizer"]


def _current(groups: Sequence[Group]) -> list[Group]:
    """Drop, with a note, the groups of runs whose env or platform ran on older code or data than in other groups."""
    newest = {_kinds(group): group for group in sorted(groups, key=lambda group: group.standing)}
    stale = {group: other for group in groups if group.conflicts(other := newest[_kinds(group)])}
    versions.note_stale("Left out", [group.runs[0] for group in stale], [group.runs[0] for group in stale.values()])
    return [group for group in groups if group not in stale]


def matches_of(selection: Selection) -> list[Match]:
    """Turn a tournament's runs into matches, naming each world, user and platform with its settings that vary."""
    selection.chosen(list(PAYOFFS.values()))
    groups = _current([group for group in selection.groups if group.metrics >= {*PAYOFFS.values()}])
    every = settings.settings(groups)
    varied: dict[tuple[str, str], list[str]] = {}
    for part, name in {(part, params[part]) for params in every for part in PARTS}:
        keys = settings.varying([params for params in every if params[part] == name])
        shared = ("quick", "experiment") if part == "env" else ()
        varied[part, name] = [key for key in keys if key != part and settings.part_of(key) in (part, *shared)]

    def label(part: str, params: settings.Settings) -> str:
        keys = [key for key in varied[part, params[part]] if key not in ("env.horizon", "env.game")]
        name = params.get("env.game", params[part]) if part == "env" else params[part]
        return " ".join([str(name), *(f"{key.rpartition('.')[2]}={settings.shown(params.get(key))}" for key in keys)])

    return [
        Match(
            world=label("env", params),
            horizon=params.get("env.horizon", 1),
            league=_league(group),
            user=label("policy", params),
            platform=label("optimizer", params),
            group=group,
        )
        for group, params in zip(groups, every, strict=True)
    ]
