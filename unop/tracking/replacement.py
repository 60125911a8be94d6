"""Decides which stored runs have been replaced by others, and which are alike enough to be averaged or compared."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from unop.provenance.entries import PARTS
from unop.tracking.runs import Run
from unop.tracking.schema import MERGED

Versions = Mapping[Any, frozenset[Any]]


def conflict(one: Versions, other: Versions) -> bool:
    """Say whether two runs share a file or library of which they have no version in common.

    Each argument maps the files and libraries that one run used to the set of versions that it saw of each.
    """
    return any(one[key].isdisjoint(other[key]) for key in one.keys() & other.keys())


def differ(one: Run, other: Run, parts: Iterable[str] = PARTS) -> bool:
    """Say whether two runs are known to have used different code, files or libraries for any of the ``parts``.

    The parts are names among ``env``, ``policy`` and ``optimizer``.
    """
    return any(conflict(one.versions[part], other.versions[part]) for part in parts)


def _is_repeat(new: Run, old: Run) -> bool:
    """Say whether two runs of the same settings and seed come from one project, so that ``new`` may replace ``old``.

    An outdated run that was merged from another project may be replaced by a run from anywhere. A run without a
    manifest does not tell where it was made, and counts as made here unless it was merged from another project.
    """
    if old.is_foreign:
        places = {(run.manifest.folder, run.manifest.config_dirs) for run in (new, old)}
        return old.is_outdated or (MERGED in new.tags and len(places) == 1 and bool(new.manifest.folder))
    return not new.is_foreign and (new.origin == old.origin or not (old.manifest_id and new.manifest_id))


def replaces(other: Run, run: Run) -> bool:
    """Say whether ``other`` makes ``run`` redundant, given that both have the same settings and seed.

    It does if it is the same project's repeat of ``run``, and is newer or ``run`` is outdated. It also does if no
    difference in their code and files is known and, where they use plug-ins, their units' results are equal.
    """
    if _is_repeat(other, run) and (run.is_outdated or other.recency > run.recency):
        return True
    return not differ(other, run) and (not run.plugins(*PARTS) or other.units.equals(run.units))


def unreplaced(runs: Iterable[Run]) -> list[Run]:
    """Return the given runs, oldest first, without those that another run has made redundant.

    Runs with the same settings and seed may both stay, for example if they used different projects' plug-ins.
    """
    slots: dict[Any, list[Run]] = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.standing, reverse=True):
        if not any(replaces(other, run) for other in slots[run.slot]):
            slots[run.slot].append(run)
    remaining = (run for kept in slots.values() for run in kept if not (run.is_replaced and run.is_outdated))
    return sorted(remaining, key=lambda run: run.recency)
