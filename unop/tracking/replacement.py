"""Decides which stored runs have been replaced by others, and which are alike enough to be averaged or compared."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from unop.provenance.entries import PARTS
from unop.tracking.runs import Run
from unop.tracking.schema import MERGED

Versions = Mapping[Any, frozenset[Any]]


def conflict(one: Versions, other: Versions) -> bool:
    """Say whether two runs used different versions of any file or library. Each mapping gives one run's versions."""
    return any(one[key].isdisjoint(other[key]) for key in one.keys() & other.keys())


def differ(one: Run, other: Run, parts: Iterable[str] = PARTS) -> bool:
    """Say whether two runs are known to differ in the code or files of the ``parts``: env, policy or optimizer."""
    return any(conflict(one.versions[part], other.versions[part]) for part in parts)


def _is_repeat(new: Run, old: Run) -> bool:
    """Say whether ``new`` counts as computing ``old`` again, rather than as another project's run of its settings."""
    if old.is_foreign:
        places = {(run.manifest.folder, run.manifest.config_dirs) for run in (new, old)}
        return old.is_outdated or (MERGED in new.tags and len(places) == 1 and bool(new.manifest.folder))
    return not new.is_foreign and (new.origin == old.origin or not (old.manifest_id and new.manifest_id))


def replaces(other: Run, run: Run) -> bool:
    """Say whether ``other`` makes a run of the same settings and seed redundant, by redoing it or by being the same."""
    if _is_repeat(other, run) and (run.is_outdated or other.recency > run.recency):
        return True
    return not differ(other, run) and (not run.plugins(*PARTS) or other.units.equals(run.units))


def unreplaced(runs: Iterable[Run]) -> list[Run]:
    """Return the runs that no other has replaced, oldest first. Runs of different code are kept side by side."""
    slots: dict[Any, list[Run]] = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.standing, reverse=True):
        if not any(replaces(other, run) for other in slots[run.slot]):
            slots[run.slot].append(run)
    remaining = (run for kept in slots.values() for run in kept if not (run.is_replaced and run.is_outdated))
    return sorted(remaining, key=lambda run: run.recency)
