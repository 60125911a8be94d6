"""Sets each number of the paper beside the cell of our tables that answers to it."""

from collections.abc import Sequence

from unop.report.paper.audit.causes import explained
from unop.report.paper.audit.claims import KINDS, claims, read
from unop.report.paper.audit.verdicts import VERDICTS, Finding, judge
from unop.report.paper.exhibits import Exhibit
from unop.report.render import markup

COLUMNS = (
    *("source", "claim", "paper", "ours", "low", "high", "kind", "verdict", "note"),
    *("counted", "repeats", "basis", "distance", "close", "in_range", "accepts_rival", "cause_test"),
)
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


def as_csv(findings: Sequence[Finding]) -> str:
    def line(found: Finding) -> list[object]:
        claim, note = found.claim, f"{found.note} {found.cause}".strip()
        return [
            *(
                claim.source,
                claim.text,
                claim.paper,
                found.ours,
                found.low,
                found.high,
                claim.kind,
                found.verdict,
                note,
            ),
            *(_ANSWERS[claim.counted], claim.repeats, claim.basis[0], found.distance),
            *(_ANSWERS[answer] for answer in (found.close, found.in_range, found.accepts_rival)),
            found.cause_test,
        ]

    return markup.comma_separated(COLUMNS, [line(found) for found in findings])
