"""Compares each number of the paper with the cell of our tables that corresponds to it."""

from collections.abc import Sequence

from unop.paper.audit.causes import with_cause
from unop.paper.audit.claims import KINDS, claims, read
from unop.paper.audit.verdicts import VERDICTS, AuditFinding, judge
from unop.paper.exhibits import Exhibit
from unop.report.render import markup

_ANSWERS = {True: "yes", False: "no", None: ""}


def audit(exhibits: Sequence[Exhibit]) -> list[AuditFinding]:
    """Judge the paper's claims against the numbers in our tables, and give each mismatch its suspected cause."""
    cells = {
        "/".join([exhibit.part.name, *labels, column]): sample
        for exhibit in exhibits
        for labels, row in exhibit.rows.items()
        for column, sample in row.items()
    }
    return [with_cause(judge(claim, cells), cells, read("causes")) for claim in claims(cells)]


def counts(findings: Sequence[AuditFinding]) -> dict[str, dict[str, int]]:
    """Count the paper's distinct claims by kind (exact, sampled or directional) and then by the audit's verdict."""
    judged = [(finding.claim.kind, finding.verdict) for finding in findings if finding.claim.counted]
    return {kind: {name: judged.count((kind, name)) for name in VERDICTS} for kind in KINDS}


def _csv_line(finding: AuditFinding) -> dict[str, object]:
    claim = finding.claim
    return {
        "source": claim.source,
        "claim": claim.text,
        "paper": claim.paper,
        "ours": finding.ours,
        "low": finding.low,
        "high": finding.high,
        "kind": claim.kind,
        "verdict": finding.verdict,
        "note": f"{finding.note} {finding.cause}".strip(),
        "counted": _ANSWERS[claim.counted],
        "repeats": claim.repeats,
        "basis": claim.basis[0],
        "distance": finding.distance,
        "close": _ANSWERS[finding.close],
        "in_range": _ANSWERS[finding.in_range],
        "accepts_rival": _ANSWERS[finding.accepts_rival],
        "cause_test": finding.cause_test,
    }


def as_csv(findings: Sequence[AuditFinding]) -> str:
    lines = [_csv_line(finding) for finding in findings]
    return markup.comma_separated(list(lines[0]), (list(line.values()) for line in lines))
