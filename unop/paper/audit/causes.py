"""Finds the suspected cause of a mismatch between our result and the paper's, and says whether reruns support it."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any

from unop.paper.audit.claims import Claim, Direction, canonical
from unop.paper.audit.verdicts import DIFFERS, REPRODUCED, AuditFinding, judge_direction
from unop.paper.sample import Sample

SUPPORTED, REFUTED, UNTESTED = "supported", "refuted", "untested"
UNEXPLAINED = "No cause is on record for this result; suspect a bug, or a changed policy or setting."
_OPPOSITE = {"above": "below", "below": "above", "near": "near"}


def comparisons(claim: Claim) -> dict[str, int]:
    """Return the keys under which ``causes.yaml`` may explain why we fail to reproduce this claim of the paper.

    Each key is mapped to a sign. A claim that compares two table cells, A with B, has the key "A less B" with the sign
    1, and "B less A" with -1. Any other claim has one key, with the sign 1.
    """
    cell = canonical(claim.cell)
    if claim.direction is None:
        return {f"{cell} {claim.end}" if claim.end else cell: 1}
    if not isinstance(reference := claim.direction.reference, str):
        return {f"{cell} less {reference}": 1}
    return {f"{cell} less {canonical(reference)}": 1, f"{canonical(reference)} less {cell}": -1}


def _retest(direction: Direction, pattern: str, cells: Mapping[str, Sample]) -> tuple[str, str]:
    """Test the suspected cause of a mismatch with the paper, and return the outcome and a sentence about it.

    The table cells that fit ``pattern`` repeat the failed comparison, each with a setting changed. The cause is
    supported if any of them agrees with the paper. Otherwise it is untested if some runs are missing or only quick, and
    else refuted.
    """
    changes = {cell.split("/")[-2]: sample for cell, sample in cells.items() if fnmatchcase(cell, pattern)}
    ready = {name: sample.summary for name, sample in changes.items() if not sample.gaps and not sample.quick}
    restoring = [
        name
        for name, (_, _, low, high) in ready.items()
        if low is not None and high is not None and judge_direction(direction, low, high) == REPRODUCED
    ]
    if restoring:
        names = "; ".join(restoring)
        return SUPPORTED, f"Tested: {len(restoring)} of {len(ready)} changes give the paper's order ({names})."
    if len(ready) < len(changes):
        commands = sorted({command for sample in changes.values() for command in sample.gaps}) or ["unop launch causes"]
        return UNTESTED, f"Untested in this store. Run: {'; '.join(commands)}"
    return REFUTED, f"Tested, and not borne out: no change gives the paper's order ({'; '.join(ready)})."


def with_cause(finding: AuditFinding, cells: Mapping[str, Sample], causes: Sequence[Mapping[str, Any]]) -> AuditFinding:
    """Add the suspected cause from ``causes.yaml`` to an audit finding in which our result differs from the paper's.

    That file records the result for which each cause was written. If no entry has our present result, up to its
    sampling error, the finding is marked as unexplained.
    """
    if finding.verdict != DIFFERS:
        return finding
    unknown = finding._replace(cause=UNEXPLAINED, cause_test=UNTESTED)
    if finding.judged is None:
        return unknown
    _, result, low, high = finding.judged
    width, direction = 0.0 if low is None or high is None else high - low, finding.claim.direction
    for entry in causes:
        for name, sign in comparisons(finding.claim).items():
            if name not in entry["seen"] or abs(sign * result - entry["seen"][name]) > width + 5e-4:
                continue
            test, words = UNTESTED, "Untested."
            if direction and (pattern := entry.get("retest", {}).get(name)):
                relation = direction.relation if sign > 0 else _OPPOSITE[direction.relation]
                test, words = _retest(direction._replace(relation=relation), pattern, cells)
            return finding._replace(cause=f"{entry['cause']} {words}", cause_test=test)
    return unknown
