"""A table as a ``tabular`` that needs only the booktabs package, set as loosely as an article's page allows."""

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rich.cells import cell_len

from unop.report.render.markup import NO_VALUE, Cell, Cells, cells, latex_text
from unop.report.stats.notes import note
from unop.report.stats.tiers import Span, Tier, spans

PAGE = 330
"""In points: the 345 of the ``article`` class at 10 points, less a paragraph's indent."""
_LETTERS = {3.4: " .,:;[]'!ijlf", 4.5: "()tcersz", 5.0: "0123456789agou/†", 8.4: "mw=+%<>", 10.3: "MW"}
_POINTS = {letter: points for points, letters in _LETTERS.items() for letter in letters} | {".": 2.8, "_": 4.2}
"""No less than the letters' widths in Computer Modern at 10 points. The others take 5.6, or 7.8 if capitals."""
_BOLD, _SCRIPTSIZE = 1.15, 0.8


class _Style(NamedTuple):
    """``gap`` is ``\\tabcolsep``. Headings and labels are broken into lines of so many letters."""

    size: str
    scale: float
    gap: float
    heading: float = math.inf
    label: float = math.inf
    stacks_intervals: bool = False


_STYLES = (
    _Style("", 1, 6),
    _Style(r"\small", 0.925, 3, 14, 30),
    _Style(r"\footnotesize", 0.85, 3, 12, 24),
    _Style(r"\small", 0.925, 6, 14, 30, True),
    _Style(r"\small", 0.925, 3, 10, 20, True),
    _Style(r"\footnotesize", 0.85, 2.5, 8, 14, True),
)


class _Entry(NamedTuple):
    """The code for ``size`` columns of a line, and its width in points."""

    code: str = ""
    width: float = 0
    size: int = 1


class _Line(NamedTuple):
    entries: Sequence[_Entry]
    end: str = ""


def _width(text: str) -> float:
    """A minus is wider than a hyphen, and a letter that the fonts lack is written as its number."""
    letters = (_POINTS.get(letter, 7.8 if letter.isupper() else 5.6 * cell_len(letter)) for letter in text)
    return sum(letters) + 2.2 * text.count("-") + 40 * latex_text(text).count("Umathcode")


def _broken(text: str, letters: float, between: str) -> list[str]:
    lines: list[str] = []
    for word in re.split(f"(?<=[{between}])", text):
        if lines and len(lines[-1] + word.rstrip()) <= letters:
            lines[-1] += word
        else:
            lines += [word] * bool(word)
    return [line.strip() for line in lines] or [""]


def _heading(text: str, style: _Style, side: str = "r", size: int = 1) -> _Entry:
    lines = _broken(text, style.heading * size, " _")
    code = r"\\".join(map(latex_text, lines))
    code = rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{code}\end{{tabular}}" if len(lines) > 1 else code
    return _Entry(code, style.scale * max(map(_width, lines)))


def _across(text: str, style: _Style, side: str, size: int) -> _Entry:
    code, width, _ = _heading(text, style, side, size)
    return _Entry(rf"\multicolumn{{{size}}}{{{side}}}{{{code}}}", width, size)


def _rules(found: Sequence[Span], labels: int) -> str:
    return "".join(rf"\cmidrule(l){{{labels + start + 1}-{labels + start + size}}}" for _, start, size in found)


def _head(keys: Sequence[str], tiers: Sequence[Tier], style: _Style) -> Iterator[_Line]:
    """A single key stands above its values. Of several, each stands to the left of its own."""
    labels, names = len(keys), [_heading(key, style, "l") for key in keys]
    last = [_heading(text, style) for text in tiers[-1].texts]
    if len(tiers) == 1:
        if key := tiers[0].key:
            rule = _rules([Span(key, 0, len(last))], labels)
            yield _Line([*[_Entry()] * labels, _across(key, style, "c", len(last))], f"\n{rule}")
        yield _Line([*names, *last])
        return
    for tier, found in zip(tiers[:-1], spans(tiers), strict=False):
        values = [_across(span.text, style, "c", span.size) for span in found]
        yield _Line([_across(tier.key, style, "r", labels), *values], f"\n{_rules(found, labels)}")
    yield _Line([_across(tiers[-1].key, style, "r", labels), *last])
    yield _Line([*names, *[_Entry()] * len(last)])


def _cell(cell: Cell, letters: float, style: _Style) -> list[_Entry]:
    """An entry for each of its lines. What is small goes under the rest, on one line or two."""
    code, scale = (r"\textbf{\boldmath %s}", style.scale * _BOLD) if cell.bold else ("%s", style.scale)
    small = cell.small.split(" ", int(style.stacks_intervals)) if cell.small else []
    return [
        *(_Entry(code % latex_text(text), scale * _width(text)) for text in _broken(cell.text, letters, " ")),
        *(_Entry(rf"{{\scriptsize {latex_text(text)}}}", _SCRIPTSIZE * _width(text)) for text in small),
    ]


def _row(row: Sequence[Cell], labels: int, style: _Style) -> Iterator[_Line]:
    entries = (_cell(cell, style.label if place < labels else math.inf, style) for place, cell in enumerate(row))
    *upper, last = itertools.zip_longest(*entries, fillvalue=_Entry())
    yield from (_Line(line, "[-2pt]") for line in upper)
    yield _Line(last, "[1pt]" * bool(upper))


def _nested(rows: Sequence[list[Cell]], labels: int) -> Iterator[tuple[list[Cell], bool]]:
    """Each row without the labels that it repeats, and whether it opens one of several groups of rows."""
    found = spans([Tier("", [row[place].text for row in rows]) for place in range(labels)])
    starts = [{span.start for span in tier} for tier in found]
    is_grouped = sum(span.size > 1 for span in found[0]) > 1
    for at, row in enumerate(rows):
        outer = zip(row, starts[:-1], strict=False)
        own = [Cell((cell.text or NO_VALUE) if at in first else "") for cell, first in outer]
        yield [*own, *row[labels - 1 :]], is_grouped and at in starts[0] - {0}


def _lines(
    keys: Sequence[str], tiers: Sequence[Tier], rows: Sequence[tuple[list[Cell], bool]], style: _Style, most: int
) -> list[_Line | str]:
    """The table in parts of at ``most`` so many columns of numbers, one under the other."""
    labels, lines = len(keys), list[_Line | str]()
    for start in range(0, len(tiers[0].texts) or 1, most):
        part = [Tier(tier.key, tier.texts[start : start + most]) for tier in tiers]
        lines += [r"\midrule\addlinespace" if start else r"\toprule", *_head(keys, part, style), r"\midrule"]
        for row, opens in rows:
            lines += [r"\addlinespace"] * opens
            lines += _row([*row[:labels], *row[labels + start :][:most]], labels, style)
    return [*lines, r"\bottomrule"]


def _fits(lines: Sequence[_Line | str], style: _Style) -> bool:
    """As TeX does it: a column ends where the widest entry that ends with it does."""
    ending: dict[int, list[_Entry]] = {}
    for line in (line for line in lines if isinstance(line, _Line)):
        for end, entry in zip(itertools.accumulate(entry.size for entry in line.entries), line.entries, strict=True):
            ending.setdefault(end, []).append(entry)
    edges = {0: 0.0}
    for end in sorted(ending):
        edges[end] = max(edges[end - entry.size] + entry.width + 2 * style.gap for entry in ending[end])
    return max(edges.values()) <= PAGE


def tabular(header: Sequence[str], rows: Cells, labels: int, tiers: Sequence[Tier] = ()) -> str:
    """The first ``labels`` columns are set left, the others right.

    ``tiers`` head those others. With them repeated labels are left out, and the columns may come in several parts.
    """
    plain, count = [cells(row) for row in rows], len(header) - labels
    body = list(_nested(plain, labels)) if tiers else [(row, False) for row in plain]
    sizes = sorted({math.ceil(count / parts) for parts in range(1, count + 1)}, reverse=True) if tiers else []
    head, whole = tiers or [Tier("", header[labels:])], max(count, 1)

    def lines(most: int, style: _Style) -> list[_Line | str]:
        return _lines(header[:labels], head, body, style, most)

    fitting = (tried for tried in itertools.product(sizes or [whole], _STYLES) if _fits(lines(*tried), tried[1]))
    if not (found := next(fitting, None)):
        note("A LaTeX table may be wider than an article's page. Fewer settings, or shorter labels, narrow it.")
    most, style = found or (whole, _STYLES[-1])
    code = [
        r"\begin{tabular}{" + "l" * labels + "r" * min(most, count) + "}",
        *(
            line if isinstance(line, str) else " & ".join(entry.code for entry in line.entries) + r" \\" + line.end
            for line in lines(most, style)
        ),
        r"\end{tabular}",
    ]
    if style.size:
        code = [
            rf"\begingroup{style.size}\setlength{{\tabcolsep}}{{{style.gap}pt}}%",
            *code[:-1],
            code[-1] + "%",
            r"\endgroup",
        ]
    return "\n".join(code) + "\n"
