"""Chooses each policy's or optimizer's own settings on some units, so that it can be judged fairly on the others."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from unop.errors import UnopError
from unop.report.stats import settings
from unop.report.stats.groups import Group, TunedSettings
from unop.report.stats.split import split

TUNABLE = ("policy", "optimizer")


def _best(candidates: Sequence[Group], metric: str) -> Group:
    """Return the candidate configuration with the highest mean of a metric on the units set aside for tuning."""
    if len(candidates) == 1:
        return candidates[0]
    if lacking := [group.name for group in candidates if metric not in group.metrics]:
        raise UnopError(f"--tune chooses by {metric}, which {lacking[0]} has not logged")
    scores = pd.concat([group.values(metric) for group in candidates], axis=1, join="inner", ignore_index=True)
    choosing, _ = split(scores, len(candidates[0].runs[0].units))
    if choosing.empty:
        raise UnopError(
            f"--tune has no units to choose on: {candidates[0].name} and its variants have too few, or share no seed"
        )
    return candidates[int(choosing.mean().idxmax())]


def tuned(groups: Sequence[Group], part: str) -> list[Group]:
    """Keep only the best settings of each policy, or of each optimizer, as ``part`` says.

    Configurations compete if they differ only in those settings. The winner has the highest surplus (for an optimizer,
    ``V_O``) on 40% of the units, and is returned with only the other 60%, so that the choice does not flatter it.
    """
    params = dict(zip(groups, settings.settings(groups), strict=True))
    values: dict[tuple[str, str], set[Any]] = defaultdict(set)
    contests = defaultdict(list)
    for group in groups:
        for key in (key for key in params[group] if settings.is_setting_of(part, key)):
            values[group.params[part], key].add(params[group][key])
        others = {key: value for key, value in group.params.items() if not settings.is_setting_of(part, key)}
        contests[group.runs[0].experiment, repr(sorted(others.items()))].append(group)
    winners = []
    for candidates in contests.values():
        metric = candidates[0].surplus if part == "policy" else "V_O"
        best = _best(candidates, metric)
        swept = [key for key in params[best] if len(values[best.params[part], key]) > (0 if key == "alpha" else 1)]
        chosen = {key: params[best][key] for key in sorted(swept)}
        winners.append(replace(best, tuning=TunedSettings(part, metric, chosen, len(candidates))))
    return winners
