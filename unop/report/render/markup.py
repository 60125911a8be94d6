"""Escapes text for LaTeX, Markdown and CSV, and writes a table in plain columns, Markdown or CSV."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from rich.cells import cell_len

from unop.report.stats.tiers import Tier, spans


class Cell(NamedTuple):
    """A table's entry, such as a mean, with some lines of ``small`` text under or beside it, such as its interval."""

    text: str
    small: str = ""
    bold: bool = False


Cells = Sequence[Sequence[str | Cell]]
NO_VALUE = "\N{EN DASH}"
"""The dash in a table for a setting that a run ignores, used where a blank would read as a repeat of the last value."""

_LATEX = {
    **{mark: "\\" + mark for mark in "&%$#_{}"},
    **{mark: "{" + mark + "}" for mark in "[]*"},  # after \\ they would be read as its arguments
    "`": "{`}",  # after ! or ? it would turn them upside down
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "†": r"\dag{}",
}
_SET_BY_PDFLATEX = re.compile(
    "[ -~ßæÆøØłŁœŒ°±µ£€§\u00d7\u2013\u2014\u2018\u2019\u201c\u201d]"
    "|[A-Za-z][\u0300-\u0304\u0306-\u0308\u030a-\u030c\u0327]"
)
_GREEK = "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi pi rho sigma tau phi chi psi omega"
_LATEX |= {
    unicodedata.lookup(f"GREEK SMALL LETTER {name.replace('mbd', 'md')}"): f"$\\{name}$" for name in _GREEK.split()
}


def _latex_letter(letter: str) -> str:
    """Return the LaTeX that prints one character.

    A character that pdfLaTeX cannot typeset becomes code that prints it under XeTeX or LuaTeX, and prints its code
    point, such as ``(U+4E2D)``, under pdfLaTeX.
    """
    if letter in _LATEX:
        return _LATEX[letter]
    if not letter.isprintable():
        return " "
    if _SET_BY_PDFLATEX.fullmatch(unicodedata.normalize("NFD", letter) if ord(letter) < 0x180 else letter):
        return letter
    return rf"\ifdefined\Umathcode {letter}\else(U+{ord(letter):04X})\fi{{}}"


def latex_text(text: str) -> str:
    """Escape a text so that LaTeX prints it as it is, with a true minus sign before a number."""
    escaped = "".join(map(_latex_letter, unicodedata.normalize("NFC", text)))
    return re.sub("-(?=-)", "-{}", re.sub(r"(?<![\w.-])-(?=\d)", "$-$", escaped))


def markdown_text(text: str) -> str:
    """Escape a text so that Markdown shows it as it is, on one line."""
    text = re.sub(r"[\\`*|~$]|(?<![^\W_])_|_(?![^\W_])|\](?=[(\[])", lambda mark: "\\" + mark[0], text)
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace("\n", " ")


def cells(row: Sequence[str | Cell]) -> list[Cell]:
    """Return a table's row with each plain string wrapped in a :class:`Cell`."""
    return [cell if isinstance(cell, Cell) else Cell(cell) for cell in row]


def text_table(header: Sequence[str], rows: Cells, labels: int, tiers: Sequence[Tier] = ()) -> str:
    """Return a table as aligned plain text, never wrapped or cut. Drawing it with ``rich`` would be slow.

    The first ``labels`` columns name the row, and the rest hold numbers. ``tiers`` are levels of nested headings for
    the columns of numbers; if there are two or more, they replace ``header`` there.
    """
    texts = [[" ".join(filter(None, [cell.text, *cell.small.split("\n")])) for cell in cells(row)] for row in rows]
    nested = list(zip(tiers, spans(tiers), strict=True)) if len(tiers) > 1 else []
    header = [*header[:labels], *[""] * (len(header) - labels)] if nested else header
    widths = [max(map(cell_len, column)) for column in zip(header, *texts, strict=True)]

    def room(start: int, size: int) -> int:
        return sum(widths[start : start + size]) + 2 * size - 2

    for tier, headings in reversed(nested):
        for text, start, size in [(tier.key, -labels, labels), *headings]:
            widths[labels + start] += max(0, cell_len(text) - room(labels + start, size))

    def over(text: str, start: int, size: int, is_ruled: bool) -> str:
        spare = room(start, size) - cell_len(text)
        if not is_ruled or spare < 4:
            return " " * spare + text
        return f"{'-' * (spare // 2 - 1)} {text} {'-' * (spare - spare // 2 - 1)}"

    def line(row: Sequence[str]) -> str:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        return "  ".join(cell + gaps[i] if i < labels else gaps[i] + cell for i, cell in enumerate(row))

    lines = []
    for tier, headings in nested:
        values = [over(text, labels + start, size, tier is not tiers[-1]) for text, start, size in headings]
        lines.append("  ".join([over(tier.key, 0, labels, False), *values]))
    lines += [line(header), "-" * room(0, len(widths)), *map(line, texts)]
    return "".join(text.rstrip() + "\n" for text in lines)


def markdown(header: Sequence[str], rows: Cells, labels: int, tiers: Sequence[Tier] = ()) -> str:
    """Return a Markdown table whose first ``labels`` columns are aligned left, and the others right.

    Markdown has one header row and no merged cells. So the inner ``tiers`` of nested headings become the first rows, in
    italics, and a heading over several columns stands above the first of them.
    """

    def entry(cell: Cell) -> str:
        mark = "**" if cell.bold else ""
        return f"{mark}{markdown_text(cell.text)}{mark} {markdown_text(cell.small)}".removesuffix(" ")

    head = [list(header)]
    if len(tiers) > 1:
        head = []
        for tier, headings in zip(tiers, spans(tiers), strict=True):
            values = [each for text, _, size in headings for each in [text or NO_VALUE, *[""] * (size - 1)]]
            head.append([*[""] * (labels - 1), tier.key, *values])
        head.append([*header[:labels], *[""] * (len(header) - labels)])
    lines = [
        list(map(markdown_text, head[0])),
        ["---"] * labels + ["---:"] * (len(header) - labels),
        *([text and f"*{markdown_text(text)}*" for text in row] for row in head[1:]),
        *(list(map(entry, cells(row))) for row in rows),
    ]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _csv_cell(value: Any) -> Any:
    """Put an apostrophe before text that starts like a formula, which a spreadsheet would otherwise run."""
    formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return "'" + value if formula and not re.fullmatch(r"[+-]?[\d.]+", value) else value


def comma_separated(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Return a table as CSV, with numbers in full precision and an empty cell for None."""

    def line(row: Sequence[Any]) -> str:
        csv.writer(text := io.StringIO()).writerow(map(_csv_cell, row))  # only its own line ending makes it quote \r
        return text.getvalue().removesuffix("\r\n") + "\n"

    return "".join(map(line, (header, *rows)))
