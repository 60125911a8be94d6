"""Sets each number of the paper beside the cell of our tables that answers to it."""

from collections.abc import Sequence

from unop.report import markup
from unop.report.paper.audit.claims import KINDS, causes, claims
from unop.report.paper.audit.verdicts import VERDICTS, Finding, judge
from unop.report.paper.exhibits import Exhibit

COLUMNS = ("source", "claim", "paper", "ours", "low", "high", "kind", "verdict", "note")


def audit(exhibits: Sequence[Exhibit]) -> list[Finding]:
    cells = {
        "/".join([exhibit.part.name, *labels, column]): sample
        for exhibit in exhibits
        for labels, row in exhibit.rows.items()
        for column, sample in row.items()
    }
    known = causes()
    return [judge(claim, cells, known) for claim in claims(cells)]


def counts(findings: Sequence[Finding]) -> dict[str, dict[str, int]]:
    """By kind and then verdict. The kinds are never added up: a direction that holds is not a number that matches."""
    return {
        kind: {name: sum((found.claim.kind, found.verdict) == (kind, name) for found in findings) for name in VERDICTS}
        for kind in KINDS
    }


def as_csv(findings: Sequence[Finding]) -> str:
    lines = [
        [claim.source, claim.text, claim.paper, ours, low, high, claim.kind, verdict, f"{note} {cause}".strip()]
        for claim, verdict, note, ours, low, high, cause in findings
    ]
    return markup.comma_separated(COLUMNS, lines)
