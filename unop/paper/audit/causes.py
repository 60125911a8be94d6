"""Finds the suspected cause of a mismatch, and tests it on the runs in which that setting was changed."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any

from unop.paper.audit.claims import Claim, Direction, canonical
from unop.paper.audit.verdicts import DIFFERS, REPRODUCED, Finding, holds
from unop.paper.sample import Sample

SUPPORTED, REFUTED, UNTESTED = "supported", "refuted", "untested"
UNEXPLAINED = "No cause is on record for this result; suspect a bug, or a changed policy or setting."
_OPPOSITE = {"above": "below", "below": "above", "near": "near"}


def comparisons(claim: Claim) -> dict[str, int]:
    """The names under which this claim's cause may be kept, each with the sign of our result under that name."""
    cell = canonical(claim.cell)
    if claim.direction is None:
        return {cell + f" {claim.end}" * bool(claim.end): 1}
    if not isinstance(reference := claim.direction.reference, str):
        return {f"{cell} less {reference}": 1}
    return {f"{cell} less {canonical(reference)}": 1, f"{canonical(reference)} less {cell}": -1}


def _retest(direction: Direction, pattern: str, cells: Mapping[str, Sample]) -> tuple[str, str]:
    """Each cell that fits is the same difference under a changed setting. One with the paper's order is support."""
    changes = {cell.split("/")[-2]: sample for cell, sample in cells.items() if fnmatchcase(cell, pattern)}
    ready = {name: sample.summary for name, sample in changes.items() if not sample.gaps and not sample.quick}
    restoring = [
        name
        for name, (_, _, low, high) in ready.items()
        if low is not None and high is not None and holds(direction, low, high) == REPRODUCED
    ]
    if restoring:
        return (
            SUPPORTED,
            f"Tested: {len(restoring)} of {len(ready)} changes give the paper's order ({'; '.join(restoring)}).",
        )
    if len(ready) < len(changes):
        commands = sorted({command for sample in changes.values() for command in sample.gaps}) or ["unop launch causes"]
        return UNTESTED, f"Untested in this store. Run: {'; '.join(commands)}"
    return REFUTED, f"Tested, and not borne out: no change gives the paper's order ({'; '.join(ready)})."


def explained(found: Finding, cells: Mapping[str, Sample], causes: Sequence[Mapping[str, Any]]) -> Finding:
    """A cause on record counts only if our result is still the one that was investigated, up to its sampling error."""
    if found.verdict != DIFFERS:
        return found
    unknown = found._replace(cause=UNEXPLAINED, cause_test=UNTESTED)
    if found.judged is None:
        return unknown
    _, result, low, high = found.judged
    width, direction = 0.0 if low is None or high is None else high - low, found.claim.direction
    for entry in causes:
        for name, sign in comparisons(found.claim).items():
            if name not in entry["seen"] or abs(sign * result - entry["seen"][name]) > width + 5e-4:
                continue
            test, words = UNTESTED, "Untested."
            if direction and (pattern := entry.get("retest", {}).get(name)):
                relation = direction.relation if sign > 0 else _OPPOSITE[direction.relation]
                test, words = _retest(direction._replace(relation=relation), pattern, cells)
            return found._replace(cause=f"{entry['cause']} {words}", cause_test=test)
    return unknown
