"""The parts of a study's report, which is written as a page or, less its pictures and details, as text."""

import textwrap
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from unop.report.render import markup
from unop.report.render.numbers import interval, number, text_table
from unop.report.stats.intervals import Estimate

if TYPE_CHECKING:
    from markupsafe import Markup

    from unop.report.plots import Plot


class Heading(NamedTuple):
    text: str


class Table(NamedTuple):
    caption: str
    header: Sequence[str]
    rows: markup.Cells
    labels: int = 1
    prose: Sequence[int] = ()
    """The places of the columns that hold words."""


class Pictures(NamedTuple):
    caption: str
    draw: Callable[[], Sequence["Plot"]]


class Details(NamedTuple):
    summary: str
    blocks: Iterable["Block"]


Rows = list[list[str | markup.Cell]]
Block = str | Heading | Table | Pictures | Details


def estimated(found: Estimate, digits: int = 3, bold: bool = False) -> markup.Cell:
    """A mean above its interval, which is left out where every unit gave the same."""
    mean, low, high = (None if value is None else round(value, digits) for value in found[1:])
    return markup.Cell(number(mean, digits), "" if found.low == found.high else interval(low, high, digits), bold)


def _html(block: Block) -> "Markup":
    from unop.report import page
    from unop.report.render import web

    match block:
        case Heading(text):
            return page.heading(text)
        case Table(caption, header, rows, labels, prose):
            return page.captioned(caption, web.table(header, rows, labels, prose))
        case Pictures(caption, draw):
            return page.pictures(caption, *draw())
        case Details(summary, blocks):
            inside = web.Markup("\n").join(map(_html, blocks))
            return inside and web.Markup("<details><summary>{}</summary>\n{}</details>").format(summary, inside)
    return page.paragraph(str(block))


def _text(block: Block, form: str) -> str:
    def prose(text: str) -> str:
        if form == "text":
            return textwrap.fill(text, 110, break_on_hyphens=False) + "\n"
        return (markup.markdown_text(text) if form == "markdown" else f"% {markup.latex_text(text)}") + "\n"

    match block:
        case Heading(text):
            return {"text": f"{text}\n{'=' * len(text)}\n", "markdown": f"## {prose(text)}"}.get(form, prose(text))
        case Table(caption, header, rows, labels, words):
            if form != "text":
                write = markup.markdown if form == "markdown" else markup.latex
                return f"{prose(caption)}\n{write(header, rows, len(header) if words else labels)}"
            lines = [[f"{cell.text} {cell.small}".strip() for cell in markup.cells(row)] for row in rows]
            return f"{prose(caption)}\n{text_table(header, lines, len(header) if words else labels)}"
    return prose(block) if isinstance(block, str) else ""


def render(title: str, blocks: Iterable[Block], form: str, command: str = "", warnings: Sequence[str] = ()) -> str:
    if form == "html":
        from unop.report import page

        return page.document(title, map(_html, blocks), command, warnings=warnings)
    return "\n".join(filter(None, (_text(block, form) for block in (Heading(title), *warnings, *blocks))))
