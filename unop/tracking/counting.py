"""Which of the stored runs count, and which of them may share a mean or a pair."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from unop.provenance.entries import PARTS
from unop.tracking.runs import MERGED, Run

Versions = Mapping[Any, frozenset[Any]]


def conflict(one: Versions, other: Versions) -> bool:
    """Say whether both rest on one thing, and in no common version."""
    return any(one[key].isdisjoint(other[key]) for key in one.keys() & other.keys())


def differ(one: Run, other: Run, parts: Iterable[str] = PARTS) -> bool:
    """Say whether these parts of two runs are known to have used other code, files, libraries or simulators."""
    return any(conflict(one.versions[part], other.versions[part]) for part in parts)


def _is_repeat(new: Run, old: Run) -> bool:
    """Say whether one command in one place made both. A run without a manifest does not tell its place."""
    if old.is_foreign:
        places = {(run.manifest.folder, run.manifest.config_dirs) for run in (new, old)}
        return old.is_outdated or (MERGED in new.tags and len(places) == 1 and bool(new.manifest.folder))
    return not new.is_foreign and (new.origin == old.origin or not (old.manifest_id and new.manifest_id))


def replaces(heir: Run, run: Run) -> bool:
    """Say whether a run gives way to another of its settings and seed: to its repeat, or to one that is the same."""
    if _is_repeat(heir, run) and (run.is_outdated or heir.recency > run.recency):
        return True
    return not differ(heir, run) and (not run.plugins(*PARTS) or heir.units.equals(run.units))


def counting(runs: Iterable[Run]) -> list[Run]:
    """Return the runs that no other has replaced, oldest first. Runs of other code stand side by side."""
    slots: dict[Any, list[Run]] = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.standing, reverse=True):
        if not any(replaces(heir, run) for heir in slots[run.slot]):
            slots[run.slot].append(run)
    found = (run for kept in slots.values() for run in kept if not (run.is_replaced and run.is_outdated))
    return sorted(found, key=lambda run: run.recency)
