"""Writes a report's HTML: the frame of the page, and tables and pictures that fit any screen."""

import base64
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

from markupsafe import Markup, escape

from unop.report.render.markup import Cell, Cells, cells
from unop.report.stats.tiers import Tier, spans

WIDTHS = (20, 23, 27, 32, 38, 45, 53, 62)
"""The CSS breakpoints for tables, in rem. On a screen narrower than its breakpoint, a table's rows stack as cards."""
_LETTER, _SMALL_LETTER, _PADDING = 0.56, 0.44, 1.0
"""The widths in rem of a letter, a small letter and a cell's padding, for a generous guess at an HTML table's width."""
_SHORTEST_LINE = 18
"""The shortest line, in characters, that an HTML table's text is wrapped to before its rows are stacked instead."""
_PIXELS = 104
"""The pixels on the screen for each inch of a figure."""


def page(**values: Any) -> str:
    """Return a report's HTML page from the template ``page.html.j2``. Values other than ``Markup`` are escaped."""
    import jinja2

    source = Path(__file__).with_name("page.html.j2").read_text("utf-8")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string(source).render(values, widths=WIDTHS)


def tag(name: str, inside: str, style: str = "", anchor: str = "") -> Markup:
    """Return an HTML element around escaped contents, with ``style`` as its class and ``anchor`` as its id."""
    attributes = "".join(f' {key}="{escape(value)}"' for key, value in (("class", style), ("id", anchor)) if value)
    return Markup(f"<{name}{attributes}>{escape(inside)}</{name}>")


def picture(png: bytes, inches: float, description: str) -> Markup:
    """Return the HTML that embeds a PNG. On a narrow screen it shrinks to fit, and a tap shows it in full size."""
    image = '<span class="picture" tabindex="0"><img alt="{}" width="{:.0f}" src="data:image/png;base64,{}"></span>'
    return Markup(image).format(description, inches * _PIXELS, base64.b64encode(png).decode())


def _width(heading: str, column: Sequence[Cell], wraps: bool) -> float:
    """Return the width in rem that a column of a table needs."""
    texts = [cell.text.striptags() if isinstance(cell.text, Markup) else cell.text for cell in column]
    words = [word for text in (heading, *texts) for word in text.split()]
    line = max(map(len, texts), default=0)
    letters = max([min(line, _SHORTEST_LINE) if wraps else line, *map(len, words)])
    small = max((len(line) for cell in column for line in cell.small.split("\n")), default=0)
    return _PADDING + max(letters * _LETTER, small * _SMALL_LETTER)


def _above(tiers: Sequence[Tier], labels: int) -> Iterator[str]:
    for tier, headings in zip(tiers, spans(tiers), strict=True):
        kind = "number" if tier is tiers[-1] else "tier"
        values = "".join(f'<th class="{kind}" colspan="{size}">{escape(text)}</th>' for text, _, size in headings)
        yield f'<tr><th class="key" colspan="{labels}">{escape(tier.key)}</th>{values}</tr>\n'


def table(
    header: Sequence[str], rows: Cells, labels: int, prose: Collection[int] = (), tiers: Sequence[Tier] = ()
) -> Markup:
    """Return an HTML table whose rows, on a screen too narrow for it, become cards of headings beside values.

    The first ``labels`` columns name the row, those with an index in ``prose`` hold words, and the others numbers. Two
    or more ``tiers`` of nested headings replace the header above the numbers.
    """
    lines = [cells(row) for row in rows]
    kinds = ["label" if place < labels else "prose" if place in prose else "number" for place in range(len(header))]
    tiers = tiers if len(tiers) > 1 else ()
    lowest = [*header[:labels], *tiers[-1].texts] if tiers else header
    needed = sum(
        _width(heading, [line[place] for line in lines], kinds[place] != "number")
        for place, heading in enumerate(lowest)
    )
    widest = str(WIDTHS[-2]) if tiers else "more"  # on a wide screen a nested table scrolls, and has no cards
    room = next((str(width) for width in WIDTHS if width >= needed), widest)
    starts = [f'<td class="{kind}" data-label="{escape(name)}">' for kind, name in zip(kinds, header, strict=True)]

    def cell(start: str, shown: Cell) -> str:
        text = f"<b>{escape(shown.text)}</b>" if shown.bold else escape(shown.text)
        return f"{start}{text}{f'<small>{escape(shown.small)}</small>' if shown.small else ''}</td>"

    names = [*header[:labels], *[""] * (len(header) - labels)] if tiers else header
    head = "".join(f'<th class="{kind}">{escape(name)}</th>' for kind, name in zip(kinds, names, strict=True))
    body = "".join(f"<tr>{''.join(map(cell, starts, line))}</tr>\n" for line in lines)
    return Markup(
        f'<div class="table"><table class="needs-{room}">\n'
        f"<thead>{''.join(_above(tiers, labels))}<tr>{head}</tr></thead>\n<tbody>\n{body}</tbody></table></div>"
    )
