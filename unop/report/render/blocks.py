"""Defines the pieces of a report's page, such as headings, tables and pictures, and writes them as HTML or text."""

import textwrap
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from markupsafe import Markup

from unop.report.render import latex, markup, web
from unop.report.stats import notes
from unop.report.stats.tiers import Tier

if TYPE_CHECKING:
    from unop.report.plots import Plot


class Heading(NamedTuple):
    """A heading on a page, which a link can reach by its ``anchor``."""

    text: str
    level: int = 2
    anchor: str = ""


class Notice(NamedTuple):
    """A paragraph that stands out on a page as a warning."""

    text: str


class Table(NamedTuple):
    """A table on a report's page, with its caption.

    The first ``labels`` columns name the row, those with an index in ``prose`` hold words, and the others numbers.
    """

    caption: str
    header: Sequence[str]
    rows: markup.Cells
    labels: int = 1
    prose: Sequence[int] = ()
    tiers: Sequence[Tier] = ()
    """The levels of nested column headings, if any, which replace ``header`` above the columns of numbers."""

    def written(self, form: str) -> str:
        """Return the table as ``text``, ``markdown`` or ``latex``, without its caption."""
        write = {"text": markup.text_table, "markdown": markup.markdown, "latex": latex.tabular}[form]
        return write(self.header, self.rows, len(self.header) if self.prose else self.labels, self.tiers)


class Pictures(NamedTuple):
    """Figures under one caption, as many side by side as fit. They are drawn only if the report is HTML."""

    caption: str
    draw: Callable[[], Iterable["Plot"]]


class Captioned(NamedTuple):
    """Several pieces of a page, such as tables or pictures, under one caption."""

    caption: str
    blocks: Iterable["Block"]
    anchor: str = ""


class Details(NamedTuple):
    """A collapsible section of a page, shown as its ``summary`` and omitted if empty. ``style`` is a CSS class."""

    summary: str
    blocks: Iterable["Block"]
    style: str = ""
    anchor: str = ""


Rows = list[list[str | markup.Cell]]
Block = str | Heading | Notice | Table | Pictures | Captioned | Details
"""Any piece of a report's page. A plain string is a paragraph, and a ``Markup`` string is ready-made HTML."""


def _joined(blocks: Iterable[Block]) -> Markup:
    return Markup("\n").join(map(html, blocks))


def html(block: Block) -> Markup:
    """Return a piece of a page, such as a heading or a table, as HTML. Text is escaped unless it is ``Markup``."""
    match block:
        case Markup():
            return block
        case Heading(text, level, anchor):
            return web.tag(f"h{level}", text, anchor=anchor)
        case Notice(text):
            return web.tag("p", text, "warning")
        case Table(caption, header, rows, labels, prose, tiers):
            body = web.table(header, rows, labels, prose, tiers)
            return html(Captioned(caption, [body])) if caption else body
        case Pictures(caption, draw):
            images = (web.picture(each.png(160), each.get_figwidth(), caption) for each in draw())
            return html(Captioned(caption, images))
        case Captioned(caption, blocks, anchor):
            return web.tag("figure", _joined([web.tag("figcaption", caption), *blocks]), anchor=anchor)
        case Details(summary, blocks, style, anchor):
            inside = _joined(blocks)
            return inside and web.tag("details", _joined([web.tag("summary", summary), inside]), style, anchor)
    return web.tag("p", block)


def prose(text: str, form: str) -> str:
    """Return a paragraph as ``text``, as ``markdown``, or as a comment in ``latex``."""
    if form == "text":
        return textwrap.fill(text, 110, break_on_hyphens=False) + "\n"
    return (markup.markdown_text(text) if form == "markdown" else f"% {markup.latex_text(text)}") + "\n"


def _text(block: Block, form: str) -> str:
    match block:
        case Heading(text):
            plain = prose(text, form)
            return {"text": f"{text}\n{'=' * len(text)}\n", "markdown": f"## {plain}"}.get(form, plain)
        case Table(caption):
            return f"{prose(caption, form)}\n{block.written(form)}"
        case str(text) | Notice(text):
            return prose(text, form)
    return ""


def render(
    title: str,
    blocks: Iterable[Block],
    form: str = "html",
    command: str = "",
    made_by: Sequence[str] = (),
    warnings: Sequence[str] = (),
) -> str:
    """Return a whole report, made of headings, tables and other ``blocks``, as an HTML page or in a text format.

    A page also names the ``command`` that writes it and those that its runs were ``made_by``, and lists any warnings
    that arise while it is built. The given ``warnings`` stand at the top, and are never collapsed.
    """
    if form != "html":
        return "\n".join(filter(None, (_text(block, form) for block in (Heading(title), *warnings, *blocks))))
    with notes.collected() as collected:
        body = _joined(blocks)
    others = [text for text in collected if text not in warnings]
    return web.page(title=title, body=body, command=command, made_by=made_by, warnings=warnings, notes=others)
