"""Builds a page of results. ``of_sweep`` lays out a sweep's page, and the other functions serve a page of your own."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

from markupsafe import Markup, escape

from unop.report.plots import Plot
from unop.report.render import sweep_parts, wording
from unop.report.render.blocks import Block, Captioned, Details, Heading, Pictures, html, render
from unop.report.render.web import tag
from unop.report.render.wide_table import WideTable
from unop.report.stats import notes
from unop.report.stats.commands import commands
from unop.report.stats.layout import arrange
from unop.report.stats.selection import Names, Selection

_LINK = Markup('<a href="#{}">{}</a>')


def heading(text: str, level: int = 2) -> Markup:
    """Return the HTML of a heading."""
    return html(Heading(text, level))


def paragraph(text: str) -> Markup:
    """Return the HTML of a paragraph of plain text."""
    return tag("p", text)


def captioned(caption: str, body: Markup) -> Markup:
    """Return the HTML of a figure that holds ``body`` under a caption."""
    return html(Captioned(caption, [escape(body)]))


def table(wide: WideTable) -> Markup:
    """Return the HTML of a table of means, as made by ``Results.wide``, with its caption.

    For a table of arbitrary cells, use :func:`unop.report.render.web.table`.
    """
    return html(wide.block())


def pictures(caption: str, *figures: Plot) -> Markup:
    """Return the HTML of some figures under one caption, with as many side by side as fit."""
    return html(Pictures(caption, lambda: figures))


def document(
    title: str, blocks: Iterable[Markup], command: str = "", made_by: Sequence[str] = (), warnings: Sequence[str] = ()
) -> str:
    """Return a self-contained HTML page with this title, whose body is the pieces of HTML in ``blocks``."""
    return render(title, map(escape, blocks), "html", command, made_by, warnings)


def of_sweep(found: Selection, metric: Names = None, baseline: str | None = None) -> Iterator[Markup]:
    """Yield the HTML of a sweep's page: a table of contents, and for each env the policies side by side.

    Collapsed sections hold a plot and a table against each swept setting, also as gains over the baseline or greedy.
    """
    asked = found.chosen(metric) if metric else []
    if baseline is not None:
        found.summary(asked or found.main_metrics[:1], baseline)  # refuses an unknown one, and notes what is unpaired
    envs, contents, blocks = _envs(found), [], list[Block]()
    for number, (env, name) in enumerate(envs.items(), 1):
        level, prefix = (3, f"env-{number}-") if len(envs) > 1 else (2, "")
        opening, *others = parts = sweep_parts.parts(found.where({"env": env}), asked, baseline)
        anchors = [f"{prefix}part-{place}" for place in range(1, len(parts) + 1)]
        links = [_LINK.format(anchor, part.title) for anchor, part in zip(anchors, parts, strict=True)]
        if len(envs) > 1:
            links.insert(0, tag("b", name))
            blocks.append(Heading(name))
        contents.append(tag("p", Markup("\n").join(links)))
        blocks += [Heading(opening.title, level, anchors[0]), *opening.blocks]
        for anchor, part in zip(anchors[1:], others, strict=True):
            # A browser unfolds what holds the target of a link, so the anchor is inside.
            blocks.append(Details(heading(part.title, level), [tag("div", "", anchor=anchor), *part.blocks], "part"))
    yield tag("nav", Markup("\n").join(contents), "contents")
    yield from map(html, blocks)


def _envs(results: Selection) -> dict[str, str]:
    """Map the envs of these runs to their display names, in the order in which a page shows them."""
    words = results.naming.in_words()
    labels, _ = arrange([group.params for group in results.groups], ["env"], words.order)
    return {env: words.value("env", env) for (env,) in labels}


def about(found: Selection, blocks: Iterable[Markup], command: str = "") -> str:
    """Return a whole HTML page about the runs ``found``, with the pieces of HTML in ``blocks`` as its body.

    The page gets a title, an opening line on what was swept, and the commands that compute the runs.
    """
    runs, words = found.runs, found.naming.in_words()
    experiments = ", ".join(dict.fromkeys(words.value("experiment", run.experiment) for run in runs))
    keys = [wording.in_sentence(key, words) for key in found.varying]
    varied = f" What varies: {', '.join(keys)}." if keys else ""
    opening = f"{len(runs)} stored {wording.plural('run', len(runs))} of the experiment {experiments}.{varied}"
    title = f"Results: {notes.some(list(_envs(found).values()), between=', ')}"
    return document(title, itertools.chain([paragraph(opening)], blocks), command, commands(runs, runs), found.notes)
