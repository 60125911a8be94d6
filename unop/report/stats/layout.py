"""Lays runs out along an axis of a table or plot: which rows, columns or panels it has, and which runs go in each."""

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from unop.report.stats import versions
from unop.report.stats.nested import placed
from unop.report.stats.settings import IGNORED, Settings, is_number, part_of, shown

Label = tuple[Any, ...]
"""A tuple of settings' values that identifies a row, column, panel or series of a report.

In a table with rows by policy and alpha, one row is ``("unop", 0.1)``.
"""


def described(keys: Sequence[str], label: Label) -> str:
    """Return the heading of a row, column or series in command-line form, such as ``unop alpha=0.1``."""
    pairs = [(key, shown(value)) for key, value in zip(keys, label, strict=True) if value is not IGNORED]
    return " ".join(text if key in ("policy", "metric") else f"{key}={text}" for key, text in pairs)


def position(value: Any, first: Sequence[Any] = ()) -> int:
    """Return the sort key that puts a setting's values in the order that ``--order`` asks for.

    The values listed in ``first`` come in that order, and all others tie after them. The stand-in for a setting that a
    run ignores, as greedy ignores alpha, comes before all unless it is listed.
    """
    return first.index(value) if value in first else -1 if value is IGNORED else len(first)


def arrange(
    runs: Sequence[Settings], keys: Sequence[str], first: Mapping[str, Sequence[Any]] | None = None
) -> tuple[list[Label], list[list[Label]]]:
    """Work out the rows of a table from its runs' settings, and the rows in which each run appears.

    A row is a tuple with a value for each setting in ``keys``. Return the sorted rows, and a list of rows for each run.
    ``first`` maps a key to the values to sort first. Columns, panels and series are worked out in the same way.

    A run can appear in several rows. With ``keys=["alpha"]``, greedy, which has no alpha, is repeated in the row of
    every alpha. With ``keys=["policy", "alpha"]`` it has one row of its own.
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
    """Find the settings that vary in step with a table's or plot's axis, and so need no rows or panels of their own.

    For example, if each env ran with its own optimizer, then on an axis of envs the optimizer is such a setting.
    ``keys`` are the axis's settings, and ``others`` the ones to test, of which the policy's never count. The result
    maps each position on the axis to the values that the settings found have there.
    """
    labels, belonging = arrange(runs, keys)
    values: dict[str, dict[Label, set[Any]]] = {key: defaultdict(set) for key in others}
    for params, under in zip(runs, belonging, strict=True):
        for key, label in itertools.product(others, under):
            values[key][label].add(params.get(key, IGNORED))
    bound = [key for key in others if part_of(key) not in ("policy", "metric")]
    bound = [key for key in bound if all(len(seen) == 1 for seen in values[key].values())]
    return {label: {key: next(iter(values[key][label])) for key in bound} for label in labels}
