"""Renders the paper's whole report as one HTML page, with the figures embedded."""

from collections.abc import Iterator, Sequence

from markupsafe import Markup

from unop.paper.audit import chapters
from unop.paper.audit.verdicts import AuditFinding
from unop.paper.exhibits import QUICK_LABEL, Exhibit
from unop.paper.outline import Section
from unop.report.render import blocks
from unop.report.render.blocks import Block, Details, Heading, Notice
from unop.report.render.web import tag
from unop.report.stats import versions
from unop.tracking import Run

Chapter = tuple[Section, list[Exhibit]]
_LAUNCH = tag("code", "unop launch paper")


def _preface(runs: Sequence[Run], gaps: Sequence[str]) -> Iterator[Block]:
    """Yield the opening of the report on the paper: how many runs it rests on, and warnings about those runs."""
    experiments = ", ".join(sorted({run.experiment for run in runs}))
    yield Markup(
        "<p>An independent rerun of <i>Learnable Randomization as Commitment Against Adaptive Optimizers</i>, by Zihan "
        "Deng, Chuanzhi Xu, Xiaozhen Zhong, Haoyang Li and Junjie Huang. It rests on {} stored runs{}. Brackets in the "
        "results, and bands and bars in the figures, are 95% intervals over units. Table and figure numbers are the "
        "paper's.</p>"
    ).format(len(runs), experiments and " of the experiment " + tag("code", experiments))
    if quick := sum(run.quick for run in runs):
        text = "{}{} of the runs are quick ones, and no number from them gets a verdict. The full version is {}."
        yield Notice(Markup(text).format(QUICK_LABEL, quick, _LAUNCH))
    warning = versions.caption(runs)
    if not warning and runs and not frozenset.intersection(*(run.simulators for run in runs)):
        warning = "These runs come from several versions of unop's simulators, and are paired only within one."
    if warning:
        yield Notice(Markup("{} {} brings them up to date.").format(warning, _LAUNCH))
    missing = Markup("Some of the paper's runs are missing, and leave marked gaps. {} fills all whose data is present.")
    yield Details(missing.format(_LAUNCH), [tag("div", tag("code", command)) for command in gaps], "warning", "gaps")


def _chapter(section: Section, exhibits: Sequence[Exhibit], number: int | str) -> list[Block]:
    return [Heading(section.title, anchor=f"section-{number}"), section.about, *(each.block() for each in exhibits)]


def render(paper: Sequence[Chapter], beyond: Chapter, findings: Sequence[AuditFinding]) -> str:
    """Return the HTML page of the report on the paper: its tables and figures, the audit, and our further studies."""
    read = [exhibit.evidence for _, exhibits in paper for exhibit in exhibits]
    runs = list({run.id: run for evidence in read for run in evidence.runs}.values())
    (headline, exhibits), others = paper[0], dict(enumerate(paper[1:], 1))
    menu = {
        "verdicts": "What reproduced",
        **{f"section-{number}": section.title for number, (section, _) in others.items()},
        "audit": "The audit",
        "section-beyond": beyond[0].title,
    }
    body = [
        *_preface(runs, sorted({command for evidence in read for command in evidence.gaps})),
        tag("nav", Markup("\n").join(Markup('<a href="#{}">{}</a>').format(*link) for link in menu.items())),
        *_chapter(headline, exhibits[:1], 0),
        *chapters.overview(findings),
        *(each.block() for each in exhibits[1:]),
        *(block for number, chapter in others.items() for block in _chapter(*chapter, number)),
        *chapters.every_row(findings),
        *_chapter(*beyond, "beyond"),
    ]
    return blocks.render("UNOP: the paper, rerun" + (" (quick)" if any(run.quick for run in runs) else ""), body)
