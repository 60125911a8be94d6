"""The one page that holds the whole report, with its figures inside it."""

from collections.abc import Sequence

from unop.report.paper.audit import page as audit_page
from unop.report.paper.audit.verdicts import Finding
from unop.report.paper.exhibits import QUICK, Exhibit
from unop.report.paper.parts import Section
from unop.report.render import web
from unop.report.stats import versions
from unop.tracking import Run

Chapter = tuple[Section, list[Exhibit]]


def _version(run: Run) -> str:
    return "" if run.is_current else run.source


def render(paper: Sequence[Chapter], further: Chapter, findings: Sequence[Finding]) -> str:
    read = [exhibit.evidence for _, shown in paper for exhibit in shown]
    runs = {name: run for evidence in read for name, run in evidence.runs.items()}.values()
    return web.render(
        "paper.html.j2",
        paper=paper,
        further=further,
        audit=audit_page.values(findings),
        gaps=sorted({command for evidence in read for command in evidence.gaps}),
        runs=runs,
        experiments=sorted({run.experiment for run in runs}),
        versions=len({_version(run) for run in runs}),
        outdated=versions.caption(runs),
        quick=sum(run.quick for run in runs),
        quick_label=QUICK,
    )
