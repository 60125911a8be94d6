"""Lays runs out along an axis of a table or plot: which labels the axis has, and which runs go under each."""

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from unop.report.stats import versions
from unop.report.stats.nested import placed
from unop.report.stats.settings import IGNORED, Settings, is_number, part_of, shown

Label = tuple[Any, ...]
"""A place on an axis, given by a value for each of the axis's keys."""


def described(keys: Sequence[str], label: Label) -> str:
    """Return a label as it would be typed: a policy or metric by its name, and all else as ``KEY=VALUE``."""
    pairs = [(key, shown(value)) for key, value in zip(keys, label, strict=True) if value is not IGNORED]
    return " ".join(text if key in ("policy", "metric") else f"{key}={text}" for key, text in pairs)


def position(value: Any, first: Sequence[Any] = ()) -> int:
    """Return a value's place among those that come ``first``, or the place after them. An ignored setting leads."""
    return first.index(value) if value in first else -1 if value is IGNORED else len(first)


def arrange(
    runs: Sequence[Settings], keys: Sequence[str], first: Mapping[str, Sequence[Any]] | None = None
) -> tuple[list[Label], list[list[Label]]]:
    """Return the labels of an axis with these keys in order, and for each run the labels that it goes under.

    A run that ignores a key goes under every value of it, unless the axis already sets it apart by the part that the
    key belongs to. ``first`` has, for some keys, the values that lead.
    """
    of_runs = [tuple(each.get(key, IGNORED) for key in keys) for each in runs]
    free = [part_of(key) not in keys and not key.endswith(versions.KEY) for key in keys]
    seen = dict.fromkeys(of_runs)

    def under(label: Label) -> list[Label]:
        fixed = [place for place, value in enumerate(label) if value is not IGNORED or not free[place]]
        if len(fixed) == len(label):
            return [label]
        return [other for other in seen if all(other[place] == label[place] for place in fixed)]

    covered = {label: under(label) for label in seen}
    metrics = list(dict.fromkeys(each.get("metric") for each in runs))

    def rank(key: str, value: Any) -> tuple[int, int, float, str]:
        lead = position(value, (first or {}).get(key, ()))
        value = metrics.index(value) if key == "metric" else placed(value)
        if is_number(value):
            return lead, 1, value, ""
        return lead, 0 if value in (None, IGNORED) else 2, 0, shown(value)

    labels = sorted(
        (label for label in seen if len(covered[label]) == 1), key=lambda label: list(map(rank, keys, label))
    )
    return labels, [[other for other in covered[label] if len(covered[other]) == 1] for label in of_runs]


def linked_settings(runs: Sequence[Settings], keys: Sequence[str], others: Sequence[str]) -> dict[Label, Settings]:
    """Return, for each label of an axis, the settings among ``others`` that the label determines.

    For example, if each env ran with its own optimizer, an axis of envs determines the optimizer.
    """
    labels, belonging = arrange(runs, keys)
    values: dict[str, dict[Label, set[Any]]] = {key: defaultdict(set) for key in others}
    for params, under in zip(runs, belonging, strict=True):
        for key, label in itertools.product(others, under):
            values[key][label].add(params.get(key, IGNORED))
    bound = [key for key in others if part_of(key) not in ("policy", "metric")]
    bound = [key for key in bound if all(len(seen) == 1 for seen in values[key].values())]
    return {label: {key: next(iter(values[key][label])) for key in bound} for label in labels}
