"""Writes a table in LaTeX. TeX itself measures it, and fits it to the line of the document that it is put in."""

import itertools
import math
import re
from collections.abc import Iterator, Sequence

from unop.report.render.markup import NO_VALUE, Cell, Cells, cells, latex_text
from unop.report.stats.tiers import Span, Tier, spans

MOST_COLUMNS = 6
"""The most columns of numbers side by side in a LaTeX table. A table with more is split, one piece under the other."""
_HEADING, _LABEL = 14, 30
"""The most characters on one line of a LaTeX table's column heading, and of a row's label."""

_FITTED = r"""\begingroup
\def\numbers{%
TABULAR}%
\def\ends#1{{\scriptsize #1}}\setlength{\tabcolsep}{4pt}\sbox0{\numbers}%
\def\stacked#1, #2\relax{\shortstack[r]{\strut #1,\\#2}}\def\ends#1{{\scriptsize\stacked#1\relax}}%
\ifdim\wd0>\linewidth \setlength{\tabcolsep}{3pt}\sbox0{\small\numbers}\fi
\ifdim\wd0>\linewidth \ifdefined\resizebox \sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi
\noindent\usebox0%
\endgroup
"""
"""The LaTeX that shrinks a table to the text's width: by smaller type and two-line intervals, and then by scaling."""


def _broken(text: str, letters: float, between: str) -> list[str]:
    lines: list[str] = []
    for word in re.split(f"(?<=[{between}])", text):
        if lines and len(lines[-1] + word.rstrip()) <= letters:
            lines[-1] += word
        elif word:
            lines.append(word)
    return [line.strip() for line in lines] or [""]


def _heading(text: str, side: str = "r", size: int = 1) -> str:
    lines = _broken(text, _HEADING * size, " _")
    code = r"\\".join(map(latex_text, lines))
    return rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{code}\end{{tabular}}" if len(lines) > 1 else code


def _across(text: str, side: str, size: int) -> str:
    return rf"\multicolumn{{{size}}}{{{side}}}{{{_heading(text, side, size)}}}"


def _rules(headings: Sequence[Span], labels: int) -> str:
    return "".join(rf"\cmidrule(l){{{labels + start + 1}-{labels + start + size}}}" for _, start, size in headings)


def _line(entries: Sequence[str], end: str = "") -> str:
    return " & ".join(entries) + r" \\" + end


def _head(keys: Sequence[str], tiers: Sequence[Tier]) -> Iterator[str]:
    """Yield the LaTeX lines of a table's header.

    ``keys`` head the columns on the left, which name the row. ``tiers`` are the levels of headings over the numbers.
    """
    labels, names = len(keys), [_heading(key, "l") for key in keys]
    last = [_heading(text) for text in tiers[-1].texts]
    if len(tiers) == 1:
        if key := tiers[0].key:
            yield _line([*[""] * labels, _across(key, "c", len(last))])
            yield _rules([Span(key, 0, len(last))], labels)
        yield _line([*names, *last])
        return
    for tier, headings in zip(tiers[:-1], spans(tiers), strict=False):
        yield _line([_across(tier.key, "r", labels), *(_across(span.text, "c", span.size) for span in headings)])
        yield _rules(headings, labels)
    yield _line([_across(tiers[-1].key, "r", labels), *last])
    yield _line([*names, *[""] * len(last)])


def _small(text: str) -> str:
    """Return the LaTeX for a cell's line of small print, such as an interval, which may break after its first comma."""
    code = latex_text(text)
    return rf"\ends{{{code}}}" if ", " in code else rf"{{\scriptsize {code}}}"


def _cell(cell: Cell, letters: float) -> list[str]:
    """Return the LaTeX for each line of a table's cell: its main text, then its small print, such as an interval."""
    code = r"\textbf{\boldmath %s}" if cell.bold else "%s"
    lines = [code % latex_text(text) for text in _broken(cell.text, letters, " ")]
    return [*lines, *map(_small, cell.small.splitlines())]


def _row(row: Sequence[Cell], labels: int) -> Iterator[str]:
    entries = (_cell(cell, _LABEL if place < labels else math.inf) for place, cell in enumerate(row))
    *upper, last = itertools.zip_longest(*entries, fillvalue="")
    yield from (_line(line, "[-2pt]") for line in upper)
    yield _line(last, "[1pt]" if upper else "")


def _nested(rows: Sequence[list[Cell]], labels: int) -> Iterator[tuple[list[Cell], bool]]:
    """Yield each table row with repeated labels blanked, and whether it starts a new group and so needs space above."""
    tiers = spans([Tier("", [row[place].text for row in rows]) for place in range(labels)])
    starts = [{span.start for span in tier} for tier in tiers]
    is_grouped = sum(span.size > 1 for span in tiers[0]) > 1
    for at, row in enumerate(rows):
        outer = zip(row, starts[:-1], strict=False)
        shown = [Cell((cell.text or NO_VALUE) if at in first else "") for cell, first in outer]
        yield [*shown, *row[labels - 1 :]], is_grouped and at in starts[0] - {0}


def tabular(header: Sequence[str], rows: Cells, labels: int, tiers: Sequence[Tier] = ()) -> str:
    """Return a table as a LaTeX ``tabular``: ``labels`` columns that name the row, and then columns of numbers.

    ``tiers`` are levels of nested headings for the columns of numbers. If any are given, a row's label is blanked where
    it repeats the one above, and a table with many columns is split into pieces, one under the other.
    """
    plain, count = [cells(row) for row in rows], len(header) - labels
    body = list(_nested(plain, labels)) if tiers else [(row, False) for row in plain]
    most = math.ceil(count / math.ceil(count / MOST_COLUMNS)) if tiers else max(count, 1)
    lines = [r"\begin{tabular}{" + "l" * labels + "r" * min(most, count) + "}"]
    for start in range(0, max(count, 1), most):
        part = [Tier(tier.key, tier.texts[start : start + most]) for tier in tiers or [Tier("", header[labels:])]]
        lines += [r"\midrule\addlinespace" if start else r"\toprule", *_head(header[:labels], part), r"\midrule"]
        for row, opens in body:
            if opens:
                lines.append(r"\addlinespace")
            lines += _row([*row[:labels], *row[labels + start :][:most]], labels)
    return _FITTED.replace("TABULAR", "\n".join([*lines, r"\bottomrule", r"\end{tabular}"]))


def table(body: str, caption: str, label: str | None = None) -> str:
    """Wrap a LaTeX ``tabular`` in a ``table`` environment with a caption, and any ``label`` as ``tab:LABEL``."""
    mark = rf"\label{{tab:{re.sub('[^A-Za-z0-9_-]', '-', label)}}}" + "\n" if label else ""
    head = f"\\begin{{table}}[htbp]\n\\centering\n\\caption{{{latex_text(caption)}}}\n{mark}\\smallskip\n"
    return f"{head}{body}\\end{{table}}\n"
