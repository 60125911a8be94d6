"""The one page that holds the whole report, with its figures inside it."""

import base64
from collections import defaultdict
from collections.abc import Sequence
from importlib import resources

import jinja2

from unop.report.formats import interval, number
from unop.report.paper import audit
from unop.report.paper.audit.claims import digits
from unop.report.paper.audit.verdicts import DIFFERS, UNEXPLAINED, Finding
from unop.report.paper.exhibits import QUICK, Exhibit, rounded
from unop.report.paper.parts import Section

Chapter = tuple[Section, list[Exhibit]]


def _numbers(finding: Finding) -> tuple[str, str]:
    """Our number and its range, to one digit more than the paper prints."""
    places = min(digits(finding.claim.paper or "0.000") + 1, 4)
    ours, low, high = (rounded(value, places) for value in (finding.ours, finding.low, finding.high))
    return f"{ours:z.0f}" if ours and ours >= 100 and not ours % 1 else number(ours, places), interval(
        low, high, places
    )


def _by_cause(findings: Sequence[Finding]) -> list[tuple[str, list[Finding]]]:
    """The rows that differ: first those without a known cause, then by how many rows a cause explains."""
    causes = defaultdict(list)
    for finding in findings:
        if finding.verdict == DIFFERS:
            causes[finding.cause].append(finding)
    return sorted(causes.items(), key=lambda item: (item[0] != UNEXPLAINED, -len(item[1])))


def render(paper: Sequence[Chapter], further: Chapter, findings: Sequence[Finding]) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(base64=lambda data: base64.b64encode(data).decode(), numbers=_numbers)
    template = environment.from_string(resources.files(__package__).joinpath("page.html.j2").read_text("utf-8"))
    read = [exhibit.evidence for _, shown in paper for exhibit in shown]
    runs = {name: run for evidence in read for name, run in evidence.runs.items()}.values()
    sources = defaultdict(list)
    for finding in findings:
        sources[finding.claim.source].append(finding)
    return template.render(
        paper=paper,
        further=further,
        sources=sources,
        counts=audit.counts(findings),
        causes=_by_cause(findings),
        gaps=sorted({command for evidence in read for command in evidence.gaps}),
        runs=runs,
        experiments=sorted({run.experiment for run in runs}),
        versions=len({run.source for run in runs}),
        quick=sum(run.quick for run in runs),
        quick_label=QUICK,
    )
