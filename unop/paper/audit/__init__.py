"""Sets each number of the paper beside the cell of our tables that answers to it."""

from collections.abc import Sequence

from unop.paper.audit.causes import explained
from unop.paper.audit.claims import KINDS, claims, read
from unop.paper.audit.verdicts import VERDICTS, Finding, judge
from unop.paper.exhibits import Exhibit
from unop.report.render import markup

_ANSWERS = {True: "yes", False: "no", None: ""}


def audit(exhibits: Sequence[Exhibit]) -> list[Finding]:
    cells = {
        "/".join([exhibit.part.name, *labels, column]): sample
        for exhibit in exhibits
        for labels, row in exhibit.rows.items()
        for column, sample in row.items()
    }
    return [explained(judge(claim, cells), cells, read("causes")) for claim in claims(cells)]


def counts(findings: Sequence[Finding]) -> dict[str, dict[str, int]]:
    """Distinct claims, by kind and verdict. The kinds stay apart: a direction that holds is no number that matches."""
    judged = [(found.claim.kind, found.verdict) for found in findings if found.claim.counted]
    return {kind: {name: judged.count((kind, name)) for name in VERDICTS} for kind in KINDS}


def _line(found: Finding) -> dict[str, object]:
    claim = found.claim
    return {
        "source": claim.source,
        "claim": claim.text,
        "paper": claim.paper,
        "ours": found.ours,
        "low": found.low,
        "high": found.high,
        "kind": claim.kind,
        "verdict": found.verdict,
        "note": f"{found.note} {found.cause}".strip(),
        "counted": _ANSWERS[claim.counted],
        "repeats": claim.repeats,
        "basis": claim.basis[0],
        "distance": found.distance,
        "close": _ANSWERS[found.close],
        "in_range": _ANSWERS[found.in_range],
        "accepts_rival": _ANSWERS[found.accepts_rival],
        "cause_test": found.cause_test,
    }


def as_csv(findings: Sequence[Finding]) -> str:
    lines = [_line(found) for found in findings]
    return markup.comma_separated(list(lines[0]), (list(line.values()) for line in lines))
