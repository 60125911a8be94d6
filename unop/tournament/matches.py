"""A tournament's stored runs as matches: who met whom, where, and in which league."""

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
"""In place of a league, for the exact best response. It cannot play every user, so no score or scale depends on it."""
_BEFORE_TAGS = {
    "knows_curve": ("unop.optimizers.Oracle", "unop.optimizers.Bayes"),
    "scripted": ("unop.optimizers.Schedule",),
    "reads_forecast": ("unop.policies.AwareUnop",),
}
"""The shipped classes that have each tag, for runs of the releases that did not store it."""


class Match(NamedTuple):
    """One user against one platform, in a world and at a horizon, with its runs."""

    world: str
    horizon: int
    league: str
    user: str
    platform: str
    group: Group

    def metric(self, side: str) -> str:
        """Return this side's payoff, discounted if the user discounts. The exploiter's is an expected value."""
        name = "exact_" * (self.league == EXPLOITER) + PAYOFFS[side]
        return DISCOUNTED[name] if side == "user" and self.group.surplus != "surplus" else name


def has_tag(group: Group, name: str) -> bool:
    """Whether its user or its platform is of the kind that the tag ``unop.NAME`` marks."""
    targets = (group.params.get(f"{part}._target_") for part in ("policy", "optimizer"))
    return group.runs[0].tags.get(f"unop.{name}") == "true" or any(
        each in _BEFORE_TAGS.get(name, ()) for each in targets
    )


def _league(group: Group) -> str:
    """A Stackelberg leader is told the user's payoffs, and so a greedy user's curve."""
    if has_tag(group, "knows_curve") or "stackelberg_value" in group.metrics:
        return EXPLOITER if group.metrics >= {"exact_surplus", "exact_V_O"} else "told"
    return "scripted" if has_tag(group, "scripted") else "learning"


def _kinds(group: Group) -> tuple[str, str]:
    return group.params["env"], group.params["optimizer"]


def _current(groups: Sequence[Group]) -> list[Group]:
    """Without the runs whose env or platform has been changed since."""
    newest = {_kinds(group): group for group in sorted(groups, key=lambda group: group.standing)}
    stale = {group: other for group in groups if group.conflicts(other := newest[_kinds(group)])}
    versions.note_stale("Left out", [group.runs[0] for group in stale], [group.runs[0] for group in stale.values()])
    return [group for group in groups if group not in stale]


def matches_of(found: Selection) -> list[Match]:
    """Worlds and entrants go by their names, and by any of their settings that vary."""
    found.chosen(list(PAYOFFS.values()))
    groups = _current([group for group in found.groups if group.metrics >= {*PAYOFFS.values()}])
    every = settings.settings(groups)
    varied: dict[tuple[str, str], list[str]] = {}
    for part, name in {(part, own[part]) for own in every for part in PARTS}:
        keys = settings.varying([own for own in every if own[part] == name])
        shared = ("quick", "experiment") if part == "env" else ()
        varied[part, name] = [key for key in keys if key != part and settings.owner(key) in (part, *shared)]

    def label(part: str, own: settings.Settings) -> str:
        keys = [key for key in varied[part, own[part]] if key not in ("env.horizon", "env.game")]
        name = own.get("env.game", own[part]) if part == "env" else own[part]
        return " ".join([str(name), *(f"{key.rpartition('.')[2]}={settings.shown(own.get(key))}" for key in keys)])

    return [
        Match(
            label("env", own),
            own.get("env.horizon", 1),
            _league(group),
            label("policy", own),
            label("optimizer", own),
            group,
        )
        for group, own in zip(groups, every, strict=True)
    ]
