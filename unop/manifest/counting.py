"""Which of the stored runs count: one for each configuration and seed."""

import os
from collections import defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from unop.tracking import Run


def _homes(run: "Run") -> dict[str, str]:
    return {part: os.path.relpath(home, run.manifest.folder) for part, home in run.manifest.homes.items()}


def best(runs: Iterable["Run"]) -> "Run":
    """The newest, unless an earlier one is current and it is not, as after an edit that was taken back.

    An earlier run of another folder's plug-in does not stand in for one that is outdated.
    """
    newest, *earlier = sorted(runs, key=lambda run: run.recency, reverse=True)
    if not earlier or newest.is_current:
        return newest
    is_any = newest.verdict.state == "unknown"
    return next((run for run in earlier if run.is_current and (is_any or _homes(run) == _homes(newest))), newest)


def counting(runs: Iterable["Run"]) -> list["Run"]:
    """The best of each configuration and seed, unless it is not current and its command has made another since."""
    slots = defaultdict(list)
    for run in runs:
        slots[run.slot].append(run)
    return [run for run in map(best, slots.values()) if not run.is_replaced or run.is_current]
