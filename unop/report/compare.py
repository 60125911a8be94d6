"""The rows of a report: one for each configuration and metric, with paired differences against a baseline."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from unop.errors import UnopError
from unop.job import as_text
from unop.metrics import COMMON
from unop.report.groups import Group
from unop.report.intervals import estimate

log = logging.getLogger(__name__)

Row = dict[str, Any]
NAMES = ("env", "policy", "optimizer")
PAIRED = ("diff", "diff_low", "diff_high", "share_positive")


def matches(group: Group, conditions: Sequence[str]) -> bool:
    """Whether a configuration meets every ``KEY=VALUE``; a value may list several with commas."""
    for condition in conditions:
        key, equals, values = condition.partition("=")
        if not equals:
            raise UnopError(f"{condition} should be KEY=VALUE, such as env=pricing")
        if not any(_same(group.params.get(key), text) for text in values.split(",")):
            return False
    return True


def _same(value: Any, text: str) -> bool:
    try:
        return bool(value == float(text)) or value == text
    except ValueError:
        return text == as_text(value)


def differing(groups: Sequence[Group]) -> list[dict[str, Any]]:
    """For each group, its settings that are not the same in all groups with the same env, policy or optimizer."""
    seen: dict[tuple[str, str], list[dict[str, Any]]] = defaultdict(list)
    for group in groups:
        for part in NAMES:
            seen[part, group.params[part]].append(group.params)
    varied = {
        (part, name): {
            key
            for key in {key for params in found for key in params if key.startswith(f"{part}.")} - {"policy.alpha"}
            if len({repr(params.get(key)) for params in found}) > 1
        }
        for (part, name), found in seen.items()
    }
    seeds_vary = len({tuple(group.seeds) for group in groups}) > 1
    settings = []
    for group in groups:
        keys = {"quick"}.union(*(varied[part, group.params[part]] for part in NAMES))
        own = {key: group.params[key] for key in sorted(keys) if key in group.params}
        settings.append(own | ({"seed": group.seeds} if seeds_vary else {}))
    return settings


def _baselines(groups: Sequence[Group], baseline: str) -> dict[str, list[Group]]:
    """The groups that ``baseline`` names, by world."""
    policy, *conditions = baseline.split() or [""]
    found = defaultdict(list)
    for group in groups:
        if group.params["policy"] == policy and matches(group, conditions):
            found[group.world].append(group)
    if not found:
        policies = sorted({group.params["policy"] for group in groups})
        raise UnopError(f"--baseline {baseline}: there is no such run. The policies here are: {', '.join(policies)}")
    return found


def _partner(group: Group, candidates: list[Group], baseline: str) -> Group | None:
    if any(group is candidate for candidate in candidates):
        return None
    for key in ("env.units", "alpha"):
        candidates = [other for other in candidates if other.params.get(key) == group.params.get(key)] or candidates
    if not candidates:
        log.warning("%s: not paired, since no %s run has the same settings and data.", group.name, baseline)
        return None
    if len(candidates) > 1:
        log.warning(
            "%s: not paired, since %d %s runs fit. Name one, as in --baseline 'unop alpha=0.15'.",
            *(group.name, len(candidates), baseline),
        )
        return None
    partner = candidates[0]
    ours, theirs = group.table.index, partner.table.index
    if not ours.equals(theirs):
        log.warning(
            "%s: unequal units; paired on the %d that it shares with %s (it has %d, the baseline %d, over all seeds).",
            *(group.name, len(ours.intersection(theirs)), baseline, len(ours), len(theirs)),
        )
    return partner


def _paired(group: Group, partner: Group | None, metric: str) -> Row:
    differences = None if partner is None else group.minus(partner, metric)
    if differences is None or differences.empty:
        return dict.fromkeys(PAIRED)
    return dict(zip(PAIRED, (*estimate(differences)[1:], float((differences > 0).mean())), strict=True))


def every_metric(groups: Sequence[Group]) -> list[str]:
    stored = {name for group in groups for name in group.metrics}
    return [name for name in COMMON if name in stored] + sorted(stored.difference(COMMON))


def compare(groups: Sequence[Group], metrics: Sequence[str], baseline: str | None = None) -> list[Row]:
    """``baseline`` is a policy's name, and after it any ``KEY=VALUE`` that single out one of its configurations."""
    candidates = {} if baseline is None else _baselines(groups, baseline)
    rows = []
    for group, settings in zip(groups, differing(groups), strict=True):
        partner = None if baseline is None else _partner(group, candidates.get(group.world, []), baseline)
        label = {**{key: group.params[key] for key in (*NAMES, "alpha")}, "settings": settings}
        for metric in (metric for metric in metrics if metric in group.metrics):
            defined = group.column(metric)
            if undefined := len(group.table) - len(defined):
                log.warning("%s: %s is undefined for %d of %d units.", group.name, metric, undefined, len(group.table))
            row = {**label, "metric": metric, **estimate(group.by_unit(defined))._asdict()}
            rows.append(row if baseline is None else row | _paired(group, partner, metric))
    return rows
