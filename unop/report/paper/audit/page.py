"""The audit's part of the paper's page."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from markupsafe import Markup

from unop.report.paper.audit import counts
from unop.report.paper.audit.causes import UNEXPLAINED
from unop.report.paper.audit.claims import digits, same_number
from unop.report.paper.audit.verdicts import DIFFERS, NO_DATA, QUICK, REPRODUCED, Finding
from unop.report.paper.exhibits import rounded
from unop.report.render import web
from unop.report.render.markup import Cell
from unop.report.render.numbers import interval, number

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
    places = _places(finding)
    ours, low, high = (rounded(value, places) for value in (finding.ours, finding.low, finding.high))
    text = f"{ours:z.0f}" if ours and ours >= 100 and not ours % 1 else number(ours, places)
    return Cell(text, interval(low, high, places))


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
    return Markup('<span class="{}">{}</span>').format(finding.verdict, words)


def _audited(findings: Sequence[Finding], source: bool = False) -> Markup:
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
    return web.table(header, [row(found) for found in findings], 1 + source, range(len(header) - 3, len(header)))


def _kinds(findings: Sequence[Finding]) -> Markup:
    counted = counts(findings)
    header = ["Kind", "Claims", *counted["exact"], "Test"]
    rows = [[kind, *map(str, (sum(row.values()), *row.values())), TESTS[kind]] for kind, row in counted.items()]
    return web.table(header, rows, 1, prose=[len(header) - 1])


def _bases(findings: Sequence[Finding]) -> Markup:
    """The settings that are ours, the calibrated ones first."""
    resting = Counter(found.claim.basis for found in findings if found.claim.counted)
    ordered = sorted(resting.items(), key=lambda item: (item[0][0] != "calibrated", -item[1]))
    rows = [[setting[0].upper() + setting[1:], basis, str(count)] for (basis, setting), count in ordered if setting]
    return web.table(["Setting", "Basis", "Claims"], rows, 1, prose=[1])


def tally(findings: Sequence[Finding]) -> dict[str, int]:
    """What the table of verdicts leaves out. A number that the paper prints twice counts once; no quick run does."""
    counted = [found for found in findings if found.claim.counted]
    numbers: list[Finding] = []
    for found in findings:
        comparable = found.claim.direction and found.distance is not None and not found.note.startswith(QUICK)
        if comparable and not any(same_number(found.claim, other.claim) for other in numbers):
            numbers.append(found)
    with_rival = [found for found in counted if found.verdict == REPRODUCED and found.accepts_rival is not None]
    return {
        "rows": len(findings),
        "claims": len(counted),
        "repeats": sum(bool(found.claim.repeats) for found in findings),
        "unclaimed": sum(not found.claim.claimed for found in findings),
        "numbers": len(numbers),
        "far": sum(not found.close for found in numbers),
        "far_in_range": sum(not found.close and bool(found.in_range) for found in numbers),
        "with_rival": len(with_rival),
        "accept_rival": sum(bool(found.accepts_rival) for found in with_rival),
        "calibrated": sum(found.claim.basis[0] == "calibrated" for found in counted),
    }


def _by_cause(findings: Sequence[Finding]) -> list[tuple[str, list[Finding]]]:
    """The claims that differ: first those without a known cause, then by how many a cause is meant to explain."""
    causes = defaultdict(list)
    for finding in findings:
        if finding.verdict == DIFFERS and finding.claim.counted:
            causes[finding.cause].append(finding)
    return sorted(causes.items(), key=lambda item: (item[0] != UNEXPLAINED, -len(item[1])))


def values(findings: Sequence[Finding]) -> dict[str, Any]:
    """What the macros of ``audit.html.j2`` are given as ``audit``."""
    sources = defaultdict(list)
    for finding in findings:
        sources[finding.claim.source].append(finding)
    return {
        "kinds": _kinds(findings),
        "bases": _bases(findings),
        "tally": tally(findings),
        "causes": _by_cause(findings),
        "sources": sources,
        "audited": _audited,
    }
