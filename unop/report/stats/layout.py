"""Lays runs out along an axis of a table or plot: which rows, columns or panels it has, and which runs go in each."""

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from unop.report.stats import versions
from unop.report.stats.nested import placed
from unop.report.stats.settings import IGNORED, Settings, is_number, part_of, shown

Label = tuple[Any, ...]
"""The identity of a row, column, panel or series in a report: a value for each setting that its axis is laid out by."""


def described(keys: Sequence[str], label: Label) -> str:
    """Return the heading of a row, column or series in command-line form, such as ``unop alpha=0.1``."""
    pairs = [(key, shown(value)) for key, value in zip(keys, label, strict=True) if value is not IGNORED]
    return " ".join(text if key in ("policy", "metric") else f"{key}={text}" for key, text in pairs)


def position(value: Any, first: Sequence[Any] = ()) -> int:
    """Return a value's rank under ``--order``: its index in ``first``, else last, or -1 for an ignored setting."""
    return first.index(value) if value in first else -1 if value is IGNORED else len(first)


def arrange(
    runs: Sequence[Settings], keys: Sequence[str], first: Mapping[str, Sequence[Any]] | None = None
) -> tuple[list[Label], list[list[Label]]]:
    """Return the sorted rows (or columns, or panels) that the settings ``keys`` make, and those that each run goes in.

    A run that ignores a setting, as greedy does alpha, goes under every value of it, unless ``keys`` already sets its
    policy, optimizer or env apart. ``first`` maps some keys to the values that are sorted first.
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
    """Return, for each row or column that ``keys`` make, the values of those ``others`` settings that follow from it.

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
