"""Renders the audit for the HTML report on the paper: an overview of the verdicts, and tables of all claims."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from markupsafe import Markup

from unop.paper.audit import counts
from unop.paper.audit.causes import UNEXPLAINED
from unop.paper.audit.claims import digits, same_number
from unop.paper.audit.verdicts import DIFFERS, NO_DATA, QUICK, REPRODUCED, AuditFinding
from unop.report.render.blocks import Block, Details, Heading, Table
from unop.report.render.cells import estimated
from unop.report.render.markup import Cell
from unop.report.render.web import tag
from unop.report.stats.intervals import Estimate

TESTS = {
    "exact": "No random draw is ours. Our number must equal the printed digits.",
    "sampled": "The settings are given, the draws are not. The paper's number must lie in the 99% range of means at its"
    " own sample size, so about 1 in 100 misses by chance.",
    "directional": "The paper states only an order, or a setting is ours. The order is judged by a paired 95% interval."
    " This is not a numeric match.",
}


def _places(finding: AuditFinding) -> int:
    """Return how many decimals to show of our number beside the paper's: one more than it prints, and at most four."""
    return min(digits(finding.claim.paper or "0.000") + 1, 4)


def _ours(finding: AuditFinding) -> Cell:
    if (ours := finding.ours) is None:
        return Cell("")
    is_count = ours >= 100 and not ours % 1
    return estimated(Estimate(0, ours, finding.low, finding.high), 0 if is_count else _places(finding))


def _distance(finding: AuditFinding) -> Cell:
    if finding.distance is None:
        return Cell("")
    size = "" if finding.close else "within its noise" if finding.in_range else "far off"
    return Cell(f"{finding.distance:+z.{_places(finding)}f}", size)


def _verdict(finding: AuditFinding) -> Markup:
    claim, words = finding.claim, finding.verdict
    if not claim.claimed and words != NO_DATA:
        words = "no order claimed"
    elif claim.direction and words in (REPRODUCED, DIFFERS):
        far = finding.close is False and not finding.in_range
        words += " in direction, but not in size" if words == REPRODUCED and far else " in direction"
    elif words == REPRODUCED and finding.accepts_rival:
        words += ", as the rival's number would be"
    return tag("span", words, finding.verdict)


def _claims_table(findings: Sequence[AuditFinding], share_cause: bool = False) -> Table:
    """Return a table with the audit's verdict on each of these claims of the paper.

    ``share_cause`` is for claims that we fail to reproduce for one and the same reason. The rows then leave out that
    reason, and say where in the paper each claim is made.
    """

    def row(finding: AuditFinding) -> list[str | Cell]:
        claim = finding.claim
        repeats = f"Counted under {claim.repeats}." if claim.repeats else ""
        note = " ".join(filter(None, [finding.note, "" if share_cause else finding.cause, repeats]))
        names = [claim.source, claim.text] if share_cause else [claim.text]
        return [*names, claim.paper or "", _ours(finding), _distance(finding), claim.kind, _verdict(finding), note]

    labels = ["Source", "Claim"] if share_cause else ["Claim"]
    header = [*labels, "Paper", "Ours", "Distance", "Kind", "Verdict", "Note"]
    return Table("", header, list(map(row, findings)), len(labels), range(len(header) - 3, len(header)))


def _kinds(findings: Sequence[AuditFinding]) -> Table:
    counted = counts(findings)
    header = ["Kind", "Claims", *counted["exact"], "Test"]
    rows = [[kind, *map(str, (sum(row.values()), *row.values())), TESTS[kind]] for kind, row in counted.items()]
    return Table("", header, rows, 1, prose=[len(header) - 1])


def _summary(findings: Sequence[AuditFinding]) -> str:
    """Say how many of the paper's numbers we match and, separately, how many of its comparisons hold in direction.

    The two are never added up, since a direction that holds says less than a number that matches.
    """
    counted = [finding for finding in findings if finding.claim.counted]
    numbers = [finding.verdict for finding in counted if finding.claim.kind != "directional"]
    orders = [finding for finding in counted if finding.claim.kind == "directional"]
    held = sum(finding.verdict == REPRODUCED for finding in orders)
    calibrated = [finding.verdict for finding in orders if finding.claim.basis[0] == "calibrated"]
    return (
        f"{numbers.count(REPRODUCED)} of {len(numbers)} numbers match, and {held} of {len(orders)} orders hold. "
        f"{len(calibrated)} of the {len(orders)} rest on calibrated settings, and {calibrated.count(REPRODUCED)} of "
        "those hold."
    )


def _bases(findings: Sequence[AuditFinding]) -> Table:
    """Return a table of the settings that we chose ourselves, and how many of the paper's claims rest on each."""
    resting = Counter(finding.claim.basis for finding in findings if finding.claim.counted)
    ordered = sorted(resting.items(), key=lambda item: (item[0][0] != "calibrated", -item[1]))
    rows = [[setting[0].upper() + setting[1:], basis, str(count)] for (basis, setting), count in ordered if setting]
    return Table("", ["Setting", "Basis", "Claims"], rows, 1, prose=[1])


def _caveats(findings: Sequence[AuditFinding]) -> Iterator[Markup]:
    """Yield the warnings that the audit prints under its totals, on why agreement with the paper can be weak.

    In the warning on sizes, a number that the paper prints twice counts once, and one from a quick run not at all.
    """
    counted = [finding for finding in findings if finding.claim.counted]
    numbers: list[AuditFinding] = []
    for finding in findings:
        comparable = finding.claim.direction and finding.distance is not None and not finding.note.startswith(QUICK)
        if comparable and not any(same_number(finding.claim, other.claim) for other in numbers):
            numbers.append(finding)
    if numbers:
        far = [finding for finding in numbers if not finding.close]
        yield tag("b", "The same direction is often not the same size.") + (
            f" Of the {len(numbers)} numbers in directional rows, {len(far)} of ours are off by over 25% or 0.05. For "
            f"{sum(bool(row.in_range) for row in far)} of those, the paper's small sample could account for the "
            "distance."
        )
    if accepts := [row.accepts_rival for row in counted if row.verdict == REPRODUCED and row.accepts_rival is not None]:
        yield tag("b", "A sampled match can be weak.") + (
            f" In {sum(accepts)} of {len(accepts)} matches, the range would also "
            "accept the paper's number for the rival policy: UNOP's in greedy's rows, and greedy's in the others. The "
            "orders that the paper claims there are judged apart."
        )
    yield tag("b", "Agreement under a calibrated setting is no independent evidence.") + (
        " We picked those among a few simple ones, with the paper's numbers in view."
    )


def _by_cause(findings: Sequence[AuditFinding]) -> list[tuple[str, list[AuditFinding]]]:
    """Group our mismatches with the paper by their suspected cause: unexplained ones first, then the largest groups."""
    causes = defaultdict(list)
    for finding in findings:
        if finding.verdict == DIFFERS and finding.claim.counted:
            causes[finding.cause].append(finding)
    return sorted(causes.items(), key=lambda item: (item[0] != UNEXPLAINED, -len(item[1])))


def overview(findings: Sequence[AuditFinding]) -> Iterator[Block]:
    """Yield the audit's overview: how many claims got each verdict, those that differ, and the paper's Table 1."""
    claims = [finding.claim for finding in findings]
    yield Heading("What did and did not reproduce", anchor="verdicts")
    yield (
        f"The paper makes {sum(claim.counted for claim in claims)} distinct claims, each one number or one order "
        f"between two. The audit has {len(claims)} rows, since {sum(bool(claim.repeats) for claim in claims)} repeat a "
        f"claim and {sum(not claim.claimed for claim in claims)} hold a number about whose order the paper says "
        "nothing."
    )
    yield _summary(findings)
    yield _kinds(findings)
    yield tag("ul", Markup("\n").join(tag("li", caveat) for caveat in _caveats(findings)))
    yield Details("The settings that the paper does not give", [_bases(findings)])
    if causes := _by_cause(findings):
        yield Heading("What differs, and the suspected cause", 3)
        yield "A cause is tested by changing that setting, in the section Causes and conditions, or is marked untested."
    for cause, rows in causes:
        lead = tag("b", f"{len(rows)} claim{'s' if len(rows) > 1 else ''}, cause {rows[0].cause_test}.")
        yield Details(lead + f" {cause}", [_claims_table(rows, share_cause=True)])
    yield Heading("The headline table beside the paper's", 3)
    yield _claims_table([finding for finding in findings if finding.claim.source == "Table 1"])


def _tally(findings: Sequence[AuditFinding]) -> str:
    """Return HTML that says how many of these claims of the paper got each verdict, for each kind of claim."""
    kinds = []
    for kind, row in sorted(counts(findings).items()):
        if verdicts := [tag("span", f"{count} {name}", name) for name, count in sorted(row.items()) if count]:
            kinds.append(Markup("{} ({})").format(kind, Markup(", ").join(verdicts)))
    return Markup("; ").join(kinds) or "all counted above"


def every_row(findings: Sequence[AuditFinding]) -> Iterator[Block]:
    """Yield the audit's full listing: a collapsible table of verdicts for each table or section of the paper."""
    yield Heading("The audit", anchor="audit")
    yield Markup(
        "<p>Every row is also in <code>audit.csv</code>. Under a sampled number is the 99% range of means at the "
        "paper's sample size, and under a directional one its own 95% interval. The distance is our number less the "
        "paper's. The headings count distinct claims, each where it first appears.</p>"
    )
    for source in dict.fromkeys(finding.claim.source for finding in findings):
        rows = [finding for finding in findings if finding.claim.source == source]
        yield Details(tag("b", source) + ": " + _tally(rows), [_claims_table(rows)])
