"""The audit's part of the paper's page."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from markupsafe import Markup

from unop.paper.audit import counts
from unop.paper.audit.causes import UNEXPLAINED
from unop.paper.audit.claims import digits, same_number
from unop.paper.audit.verdicts import DIFFERS, NO_DATA, QUICK, REPRODUCED, Finding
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


def _places(finding: Finding) -> int:
    """One digit more than the paper prints."""
    return min(digits(finding.claim.paper or "0.000") + 1, 4)


def _ours(finding: Finding) -> Cell:
    if (ours := finding.ours) is None:
        return Cell("")
    is_count = ours >= 100 and not ours % 1
    return estimated(Estimate(0, ours, finding.low, finding.high), 0 if is_count else _places(finding))


def _distance(finding: Finding) -> Cell:
    if finding.distance is None:
        return Cell("")
    size = "" if finding.close else "within its noise" if finding.in_range else "far off"
    return Cell(f"{finding.distance:+z.{_places(finding)}f}", size)


def _verdict(finding: Finding) -> Markup:
    claim, words = finding.claim, finding.verdict
    if not claim.claimed and words != NO_DATA:
        words = "no order claimed"
    elif claim.direction and words in (REPRODUCED, DIFFERS):
        far = finding.close is False and not finding.in_range
        words += " in direction" + ", but not in size" * (words == REPRODUCED and far)
    elif words == REPRODUCED and finding.accepts_rival:
        words += ", as the rival's number would be"
    return tag("span", words, finding.verdict)


def _audited(findings: Sequence[Finding], source: bool = False) -> Table:
    """A row for each finding: with its source if the cause stands above the table, else with its cause."""

    def row(found: Finding) -> list[str | Cell]:
        claim = found.claim
        notes = [found.note, found.cause * (not source), f"Counted under {claim.repeats}." * bool(claim.repeats)]
        return [
            *[claim.source] * source,
            *(claim.text, claim.paper or "", _ours(found), _distance(found), claim.kind, _verdict(found)),
            " ".join(filter(None, notes)),
        ]

    header = ["Source"] * source + ["Claim", "Paper", "Ours", "Distance", "Kind", "Verdict", "Note"]
    return Table("", header, [row(found) for found in findings], 1 + source, range(len(header) - 3, len(header)))


def _kinds(findings: Sequence[Finding]) -> Table:
    counted = counts(findings)
    header = ["Kind", "Claims", *counted["exact"], "Test"]
    rows = [[kind, *map(str, (sum(row.values()), *row.values())), TESTS[kind]] for kind, row in counted.items()]
    return Table("", header, rows, 1, prose=[len(header) - 1])


def _summary(findings: Sequence[Finding]) -> str:
    """Say how many numbers match and how many orders hold. The two are never added up, since an order says less."""
    counted = [found for found in findings if found.claim.counted]
    numbers = [found.verdict for found in counted if found.claim.kind != "directional"]
    orders = [found for found in counted if found.claim.kind == "directional"]
    held = sum(found.verdict == REPRODUCED for found in orders)
    calibrated = [found.verdict for found in orders if found.claim.basis[0] == "calibrated"]
    return (
        f"{numbers.count(REPRODUCED)} of {len(numbers)} numbers match, and {held} of {len(orders)} orders hold. "
        f"{len(calibrated)} of the {len(orders)} rest on calibrated settings, and {calibrated.count(REPRODUCED)} of "
        "those hold."
    )


def _bases(findings: Sequence[Finding]) -> Table:
    """The settings that are ours, the calibrated ones first."""
    resting = Counter(found.claim.basis for found in findings if found.claim.counted)
    ordered = sorted(resting.items(), key=lambda item: (item[0][0] != "calibrated", -item[1]))
    rows = [[setting[0].upper() + setting[1:], basis, str(count)] for (basis, setting), count in ordered if setting]
    return Table("", ["Setting", "Basis", "Claims"], rows, 1, prose=[1])


def _caveats(findings: Sequence[Finding]) -> Iterator[Markup]:
    """What the table of verdicts leaves out. A number that the paper prints twice counts once; no quick run does."""
    counted = [found for found in findings if found.claim.counted]
    numbers: list[Finding] = []
    for found in findings:
        comparable = found.claim.direction and found.distance is not None and not found.note.startswith(QUICK)
        if comparable and not any(same_number(found.claim, other.claim) for other in numbers):
            numbers.append(found)
    if numbers:
        far = [found for found in numbers if not found.close]
        yield tag("b", "The same direction is often not the same size.") + (
            f" Of the {len(numbers)} numbers in directional rows, {len(far)} of ours are off by over 25% or 0.05. For "
            f"{sum(bool(found.in_range) for found in far)} of those, the paper's small sample could account for the "
            "distance."
        )
    if rivals := [found for found in counted if found.verdict == REPRODUCED and found.accepts_rival is not None]:
        yield tag("b", "A sampled match can be weak.") + (
            f" In {sum(bool(found.accepts_rival) for found in rivals)} of {len(rivals)} matches, the range would also "
            "accept the paper's number for the rival policy: UNOP's in greedy's rows, and greedy's in the others. The "
            "orders that the paper claims there are judged apart."
        )
    yield tag("b", "Agreement under a calibrated setting is no independent evidence.") + (
        " We picked those among a few simple ones, with the paper's numbers in view."
    )


def _by_cause(findings: Sequence[Finding]) -> list[tuple[str, list[Finding]]]:
    """The claims that differ: first those without a known cause, then by how many a cause is meant to explain."""
    causes = defaultdict(list)
    for finding in findings:
        if finding.verdict == DIFFERS and finding.claim.counted:
            causes[finding.cause].append(finding)
    return sorted(causes.items(), key=lambda item: (item[0] != UNEXPLAINED, -len(item[1])))


def overview(findings: Sequence[Finding]) -> Iterator[Block]:
    """The counts of the verdicts, and what differs."""
    claims = [found.claim for found in findings]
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
        lead = tag("b", f"{len(rows)} claim{'s' * (len(rows) > 1)}, cause {rows[0].cause_test}.")
        yield Details(lead + f" {cause}", [_audited(rows, source=True)])
    yield Heading("The headline table beside the paper's", 3)
    yield _audited([found for found in findings if found.claim.source == "Table 1"])


def _tally(findings: Sequence[Finding]) -> str:
    """The verdicts on each kind of claim, in their colours."""
    kinds = []
    for kind, row in sorted(counts(findings).items()):
        if verdicts := [tag("span", f"{count} {name}", name) for name, count in sorted(row.items()) if count]:
            kinds.append(Markup("{} ({})").format(kind, Markup(", ").join(verdicts)))
    return Markup("; ").join(kinds) or "all counted above"


def every_row(findings: Sequence[Finding]) -> Iterator[Block]:
    """A table for each part of the paper."""
    yield Heading("The audit", anchor="audit")
    yield Markup(
        "<p>Every row is also in <code>audit.csv</code>. Under a sampled number is the 99% range of means at the "
        "paper's sample size, and under a directional one its own 95% interval. The distance is our number less the "
        "paper's. The headings count distinct claims, each where it first appears.</p>"
    )
    for source in dict.fromkeys(found.claim.source for found in findings):
        rows = [found for found in findings if found.claim.source == source]
        yield Details(tag("b", source) + ": " + _tally(rows), [_audited(rows)])
