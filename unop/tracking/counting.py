"""Which of the stored runs count: one for each configuration and seed."""

import dataclasses
import math
import os
from collections import defaultdict
from collections.abc import Iterable, Sequence

from unop.arrays import TOLERANCE
from unop.manifest import older
from unop.manifest.entries import SCENARIO
from unop.tracking.runs import WORLD, Run


def _homes(run: Run) -> dict[str, str]:
    return {part: os.path.relpath(home, run.manifest.folder) for part, home in run.manifest.homes.items()}


def best(runs: Iterable[Run]) -> Run:
    """The newest, unless an earlier one is current and it is not, as after an edit that was taken back.

    An earlier run of another folder's plug-in does not stand in for one that is outdated.
    """
    newest, *earlier = sorted(runs, key=lambda run: run.recency, reverse=True)
    if not earlier or newest.is_current:
        return newest
    is_any = newest.verdict.state == "unknown"
    return next((run for run in earlier if run.is_current and (is_any or _homes(run) == _homes(newest))), newest)


def counting(runs: Iterable[Run]) -> list[Run]:
    """The best of each configuration and seed, unless it is not current and its command has made another since."""
    slots = defaultdict(list)
    for run in runs:
        slots[run.slot].append(run)
    return [run for run in map(best, slots.values()) if not run.is_replaced or run.is_current]


def dated(runs: Sequence[Run]) -> list[Run]:
    """The runs, with a ``world`` tag given to those of 0.1 whose env or optimizer is seen to have changed.

    It has if one of them, with a shipped policy, was computed again since and gave other numbers.
    """

    def code(run: Run) -> tuple[str, ...]:
        return run.source, *older.classes(run, SCENARIO)

    def differs(old: Run, new: Run) -> bool:
        names = old.metrics.keys() & new.metrics.keys() & {"surplus", "V_O"}
        return any(not math.isclose(old.metrics[name], new.metrics[name], abs_tol=TOLERANCE) for name in names)

    newest = {(run.configuration, run.params["seed"]): run for run in sorted(runs, key=lambda run: run.recency)}
    again = ((old, newest[old.configuration, old.params["seed"]]) for old in runs if not old.world)
    gone = {
        code(old)
        for old, new in again
        if new.world and old.data == new.data and not older.is_plugged(old, ["policy"]) and differs(old, new)
    }
    return [
        dataclasses.replace(run, tags=run.tags | {WORLD: run.source})
        if gone and not run.world and code(run) in gone
        else run
        for run in runs
    ]
