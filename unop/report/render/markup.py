"""Writes a table of text in plain columns, Markdown, LaTeX or CSV, so that whatever the cells hold stays text."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from rich.cells import cell_len


class Cell(NamedTuple):
    """A table's entry, such as a mean, with something ``small`` under or beside it, such as its interval."""

    text: str
    small: str = ""
    bold: bool = False


Cells = Sequence[Sequence[str | Cell]]
Span = tuple[str, int]
"""A heading above this many of the last columns."""

_LATEX = {
    **{mark: "\\" + mark for mark in "&%$#_{}"},
    **{mark: "{" + mark + "}" for mark in "[]*"},  # after \\ they would be read as its arguments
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
    """pdfLaTeX stops at a letter that its fonts lack, so there it is given by its number; XeTeX and LuaTeX set it."""
    if letter in _LATEX:
        return _LATEX[letter]
    if not letter.isprintable():
        return " "
    if ord(letter) < 0x180 and _SET_BY_PDFLATEX.fullmatch(unicodedata.normalize("NFD", letter)):
        return letter
    return (
        letter
        if _SET_BY_PDFLATEX.fullmatch(letter)
        else rf"\ifdefined\Umathcode {letter}\else(U+{ord(letter):04X})\fi{{}}"
    )


def latex_text(text: str) -> str:
    escaped = "".join(map(_latex_letter, unicodedata.normalize("NFC", text)))
    return re.sub(r"(?<![\w.-])-(?=\d)", "$-$", escaped).replace("--", "-{}-")


def markdown_text(text: str) -> str:
    text = re.sub(r"[\\`*|~$]|(?<![^\W_])_|_(?![^\W_])|\](?=[(\[])", lambda mark: "\\" + mark[0], text)
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace("\n", " ")


def cells(row: Sequence[str | Cell]) -> list[Cell]:
    return [cell if isinstance(cell, Cell) else Cell(cell) for cell in row]


def text_table(header: Sequence[str], rows: Cells, labels: int) -> str:
    """Plain columns that are never wrapped or cut. rich's own table takes longer than reading the runs does."""
    texts = [[" ".join(filter(None, [cell.text, cell.small])) for cell in cells(row)] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(header, *texts, strict=True)]

    def line(row: Sequence[str]) -> str:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        return "  ".join(cell + gaps[i] if i < labels else gaps[i] + cell for i, cell in enumerate(row)).rstrip() + "\n"

    return line(header) + "-" * (sum(widths) + 2 * len(widths) - 2) + "\n" + "".join(map(line, texts))


def markdown(header: Sequence[str], rows: Cells, labels: int) -> str:
    """The first ``labels`` columns are set left, the others right."""

    def entry(cell: Cell) -> str:
        mark = "**" * cell.bold
        return f"{mark}{markdown_text(cell.text)}{mark} {markdown_text(cell.small)}".removesuffix(" ")

    rule = "|" + " --- |" * labels + " ---: |" * (len(header) - labels)
    lines = ["| " + " | ".join(map(entry, cells(row))) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], rule, *lines[1:]]) + "\n"


def latex(header: Sequence[str], rows: Cells, labels: int, span: Span | None = None) -> str:
    """A ``tabular`` that needs the booktabs package. The first ``labels`` columns are set left, the others right.

    What is small in a row goes on a line under it, so that a wide table fits a page.
    """

    def lines(row: Sequence[Cell]) -> list[str]:
        texts = [
            rf"\textbf{{\boldmath {latex_text(cell.text)}}}" if cell.bold else latex_text(cell.text) for cell in row
        ]
        if not any(cell.small for cell in row):
            return [" & ".join(texts) + r" \\"]
        under = [rf"{{\scriptsize {latex_text(cell.small)}}}" * bool(cell.small) for cell in row]
        return [" & ".join(texts) + r" \\[-2pt]", " & ".join(under) + r" \\[1pt]"]

    top = [r"\begin{tabular}{" + "l" * labels + "r" * (len(header) - labels) + "}", r"\toprule"]
    if span:
        before = len(header) - span[1]
        top.append("& " * before + rf"\multicolumn{{{span[1]}}}{{c}}{{{latex_text(span[0])}}} \\")
        top.append(rf"\cmidrule(l){{{before + 1}-{len(header)}}}")
    body = [line for row in rows for line in lines(cells(row))]
    return "\n".join([*top, *lines(cells(header)), r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]) + "\n"


TABLES: dict[str, Callable[[Sequence[str], Cells, int], str]] = {
    "text": text_table,
    "markdown": markdown,
    "latex": latex,
}
"""The writer for each format."""


def _csv_cell(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula; a leading apostrophe keeps it text."""
    formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return "'" + value if formula and not re.fullmatch(r"[+-]?[\d.]+", value) else value


def comma_separated(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Numbers in full precision; None is an empty cell."""

    def line(row: Sequence[Any]) -> str:
        csv.writer(text := io.StringIO()).writerow(map(_csv_cell, row))  # only its own line ending makes it quote \r
        return text.getvalue().removesuffix("\r\n") + "\n"

    return "".join(map(line, (header, *rows)))
