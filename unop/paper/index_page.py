"""The one page that holds the whole report, with its figures inside it."""

from collections.abc import Iterator, Sequence

from markupsafe import Markup

from unop.paper.audit import chapters
from unop.paper.audit.verdicts import Finding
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
    """What the page rests on, and what is amiss with that."""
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
    behind = versions.caption(runs)
    if not behind and runs and not frozenset.intersection(*(run.simulators for run in runs)):
        behind = "These runs come from several versions of unop's simulators, and are paired only within one."
    if behind:
        yield Notice(Markup("{} {} brings them up to date.").format(behind, _LAUNCH))
    missing = Markup("Some of the paper's runs are missing, and leave marked gaps. {} fills all whose data is present.")
    yield Details(missing.format(_LAUNCH), [tag("div", tag("code", command)) for command in gaps], "warning", "gaps")


def _chapter(section: Section, shown: Sequence[Exhibit], number: int | str) -> list[Block]:
    return [Heading(section.title, anchor=f"section-{number}"), section.about, *(each.block() for each in shown)]


def render(paper: Sequence[Chapter], further: Chapter, findings: Sequence[Finding]) -> str:
    """The verdicts follow the headline table, and the whole audit follows the paper's last section."""
    read = [exhibit.evidence for _, shown in paper for exhibit in shown]
    runs = list({run.id: run for evidence in read for run in evidence.runs}.values())
    (headline, shown), others = paper[0], dict(enumerate(paper[1:], 1))
    menu = {
        "verdicts": "What reproduced",
        **{f"section-{number}": section.title for number, (section, _) in others.items()},
        "audit": "The audit",
        "section-beyond": further[0].title,
    }
    body = [
        *_preface(runs, sorted({command for evidence in read for command in evidence.gaps})),
        tag("nav", Markup("\n").join(Markup('<a href="#{}">{}</a>').format(*link) for link in menu.items())),
        *_chapter(headline, shown[:1], 0),
        *chapters.overview(findings),
        *(each.block() for each in shown[1:]),
        *(block for number, chapter in others.items() for block in _chapter(*chapter, number)),
        *chapters.every_row(findings),
        *_chapter(*further, "beyond"),
    ]
    return blocks.render("UNOP: the paper, rerun" + " (quick)" * any(run.quick for run in runs), body)
