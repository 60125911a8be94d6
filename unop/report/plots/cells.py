"""Draws heat maps: coloured cells with their numbers, and nested headings down the side and along the foot."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation, Transform, blended_transform_factory, offset_copy

from unop.errors import UnopError
from unop.report.plots import lettering, ticks
from unop.report.plots.canvas import INK, PAGE, STYLE, Plot, figure, fit
from unop.report.plots.lettering import GAP, LINE, fitted
from unop.report.stats.naming import Naming
from unop.report.stats.tiers import Span, Tier, spans

_ROW, _LEAST_BODY, _TITLED_BODY, _WIDEST_CELL, _WIDEST_HEADING = 0.27, 2.0, 2.5, 1.3, 2.4
"""The sizes of a heat map, in inches.

In order: a row's height; the least width of all columns together; the width up to which a long title stretches them;
the width up to which a column heading stretches a cell; and the width at which a row heading wraps.
"""
_KEY: dict[str, Any] = {"style": "italic", "color": "#555555"}
_RULE: dict[str, Any] = {"color": "#999999", "linewidth": 0.6, "clip_on": False, "in_layout": False}


def heat(axes: Axes, values: Any, rows: Sequence[str], columns: Sequence[str], digits: int, **style: Any) -> None:
    """Draw a matrix as coloured cells, each with its number. A cell with NaN stays blank."""
    image = axes.imshow(values, aspect="auto", **style)
    for (row, column), value in np.ndenumerate(np.asarray(values)):
        if not math.isnan(value):
            dark = math.isfinite(value) and np.dot(image.cmap(image.norm(value))[:3], (0.3, 0.59, 0.11)) < 0.5
            text = f"{value:z.{digits}f}"
            axes.text(column, row, text, ha="center", va="center", color="white" if dark else INK, in_layout=False)
    axes.set_xticks(range(len(columns)), columns)
    axes.set_yticks(range(len(rows)), rows)
    axes.grid(False)
    axes.spines[:].set_visible(False)


def _moved(axes: Axes, transform: Transform, right: float = 0, up: float = 0) -> Transform:
    return offset_copy(transform, axes.get_figure(), right, up)  # type: ignore[arg-type]


def _middle(span: Span) -> float:
    return span.start + (span.size - 1) / 2


def _borders(tiers: Sequence[Tier]) -> Iterator[tuple[int, float, float]]:
    """Yield the dividing lines of a heat map, between groups of rows (or columns) that have different headings.

    Each line is a tuple: the level of the heading that changes there (0 is outermost), its position in cells, and its
    thickness in points.
    """
    met = {0}
    grouping = [(depth, tier) for depth, tier in enumerate(spans(tiers)) if any(span.size > 1 for span in tier)]
    for turn, (depth, tier) in enumerate(grouping):
        for start in sorted({span.start for span in tier} - met):
            met.add(start)
            yield depth, start - 0.5, 2.0 if turn else 5.0


class _Side:
    """The nested row headings at the left of a heat map: a column of text for each setting, under its name."""

    def __init__(self, tiers: Sequence[Tier]) -> None:
        self.tiers, self.spans = tiers, spans(tiers)
        self.texts = [
            [fitted(text, _WIDEST_HEADING) for text in lettering.shortened([span.text for span in tier])]
            for tier in self.spans
        ]
        self.keys, widths = [], []
        for tier, texts in zip(tiers, self.texts, strict=True):
            self.keys.append(fitted(tier.key, max(lettering.width(*texts), _WIDEST_HEADING / 2)))
            widths.append(lettering.width(self.keys[-1], *texts) + 1.5 * GAP)
        self.reaches = np.cumsum(widths[::-1])[::-1]
        """The inches to the left of the cells at which each tier starts."""
        self.row = max(
            (lettering.height(text) + _ROW - LINE) / span.size
            for tier, texts in zip(self.spans, self.texts, strict=True)
            for span, text in zip(tier, texts, strict=True)
        )

    def draw(self, axes: Axes) -> None:
        """Draw a heat map's row headings, and the borders between groups of rows, on axes that hold its cells."""
        down = axes.get_yaxis_transform()
        for key, reach in zip(self.keys, self.reaches, strict=True):
            axes.text(0, 1, key, va="bottom", transform=_moved(axes, axes.transAxes, -reach, GAP / 2), **_KEY)
        for tier, texts, reach in zip(self.spans[:-1], self.texts, self.reaches, strict=False):
            for span, text in zip(tier, texts, strict=True):
                axes.text(0, _middle(span), text, va="center", transform=_moved(axes, down, -reach))
        axes.set_yticks(range(len(self.texts[-1])), self.texts[-1], ha="left", va="center")
        axes.tick_params("y", length=0, pad=72 * self.reaches[-1])
        corner = ScaledTranslation(0, 0, axes.transAxes)  # type: ignore[arg-type]
        from_edge = blended_transform_factory(axes.figure.dpi_scale_trans + corner, axes.transData)
        borders = list(_borders(self.tiers))
        for _, place, gap in borders:
            axes.axhline(place, color="white", linewidth=gap)
        for depth, place, _ in [(0, -0.5, 0), *borders] if any(self.keys) else borders:
            axes.add_artist(Line2D([-self.reaches[depth], -GAP / 2], [place] * 2, transform=from_edge, **_RULE))


class _Foot:
    """The nested column headings under a heat map. The innermost level is the x ticks, and the outer ones lie below."""

    def __init__(self, tiers: Sequence[Tier], least: float, room: float) -> None:
        """Lay out a heat map's column headings, and choose the width in inches of its cells.

        A cell is at least ``least`` wide. It is widened so that the headings can be horizontal, if the cells then still
        fit in ``room``, and otherwise so that rotated headings do not touch.
        """
        self.tiers = [Tier(tier.key, lettering.shortened(tier.texts)) for tier in tiers]
        *self.outer, _ = spans(self.tiers)
        self.names = self.tiers[-1].texts
        wanted = min(lettering.width(*self.names) + 1.5 * GAP, _WIDEST_CELL, room / len(self.names))
        cell = max([least, *(self._across(span) for tier in self.outer for span in tier)])
        cell = max(cell, wanted) if ticks.flat(self.names, max(cell, wanted)) else cell
        self.cell = ticks.needed(self.names, cell, 90 if self.outer else ticks.SLANT)

    @staticmethod
    def _across(span: Span) -> float:
        longest_word = lettering.width(*span.text.split())
        return (min(max(longest_word, lettering.width(span.text) / 3), _WIDEST_CELL) + 1.5 * GAP) / span.size

    def draw(self, axes: Axes, side: float) -> None:
        """Draw a heat map's column headings under its cells, each row of headings with the name of its setting.

        With several rows of headings, the names go in the margin to the left of the cells, which is ``side`` inches
        wide.
        """
        axes.tick_params("x", length=0, pad=72 * GAP / 2)
        if not self.outer:
            ticks.names(axes, self.names, self.cell * len(self.names))
            axes.set_xlabel(fitted(self.tiers[0].key, self.cell * len(self.names)), **_KEY)
            return
        flat = ticks.flat(self.names, self.cell)
        texts = flat or ticks.turned(self.names)
        axes.set_xticks(range(len(texts)), texts, rotation=0 if flat else 90)
        below = self._key(axes, self.tiers[-1].key, side, 0)
        below = max(below, lettering.height(*texts) if flat else lettering.width(*texts)) + GAP
        for tier, groups in zip(self.tiers[-2::-1], self.outer[::-1], strict=True):
            texts = [fitted(span.text, span.size * self.cell - GAP) for span in groups]
            along, inset = _moved(axes, axes.get_xaxis_transform(), up=-below), GAP / 2 / self.cell
            for span, text in zip(groups, texts, strict=True):
                ends = [span.start - 0.5 + inset, span.start + span.size - 0.5 - inset]
                axes.add_artist(Line2D(ends, [0, 0], transform=along, **_RULE))
                axes.text(_middle(span), 0, text, ha="center", va="top", transform=_moved(axes, along, up=-GAP / 2))
            below += max(self._key(axes, tier.key, side, below), lettering.height(*texts)) + GAP
        for _, place, gap in _borders(self.tiers):
            axes.axvline(place, color="white", linewidth=gap)

    @staticmethod
    def _key(axes: Axes, key: str, side: float, below: float) -> float:
        """Write a setting's name beside a heat map's row of column headings, and return the text's height.

        The text starts ``below`` inches under the cells, in the left margin, which is ``side`` inches wide.
        """
        text, corner = fitted(key, max(side - GAP, _WIDEST_CELL)), _moved(axes, axes.transAxes, -GAP, -below - GAP / 2)
        axes.text(0, 0, text, ha="right", va="top", transform=corner, **_KEY)
        return lettering.height(text)


def nested(
    values: np.ndarray,
    rows: Sequence[Tier],
    columns: Sequence[Tier],
    title: str = "",
    digits: int | None = None,
    centred: bool = False,
    **style: Any,
) -> Plot:
    """Draw a matrix as a heat map with nested headings, in a figure that is as large as they need."""
    finite = values[np.isfinite(values)]
    largest = float(np.abs(finite).max(initial=0)) or 1.0
    digits = int(np.clip(2 - math.floor(math.log10(largest)), 0, 6)) if digits is None else digits
    with figure(PAGE, PAGE) as drawn:
        side, (down, across), size = _Side(rows), values.shape, STYLE["axes.titlesize"]
        room = PAGE - side.reaches[0] - 2 * GAP
        number = lettering.width(*(f"{value:z.{digits}f}" for value in (largest, *finite))) + 1.5 * GAP
        body = max(_LEAST_BODY, min(lettering.width(title, size=size) + GAP, _TITLED_BODY, room))
        foot = _Foot(columns, max(number, body / across), room)
        axes = drawn.subplots()
        colours = {"cmap": "RdBu", "vmin": -largest, "vmax": largest} if centred else {}
        heat(axes, values, rows[-1].texts, columns[-1].texts, digits, **colours | style)
        side.draw(axes)
        foot.draw(axes, side.reaches[0])
        axes.set_title(fitted(title, foot.cell * across, size))
        fit(drawn, foot.cell * across, side.row * down)
    return drawn


def _tiers(index: pd.Index) -> list[Tier]:
    if index.nlevels == 1 and all(isinstance(label, tuple) for label in index):
        index = pd.MultiIndex.from_tuples(index)
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    return [
        Tier(
            "" if level.name is None else str(level.name),
            ["" if missing else Naming().value("", value) for value, missing in zip(level, level.isna(), strict=True)],
        )
        for level in levels
    ]


def heatmap(
    table: pd.DataFrame, title: str = "", digits: int | None = None, centred: bool = False, **style: Any
) -> Plot:
    """Draw any data frame of numbers as a heat map, with the levels of a ``MultiIndex`` as nested headings.

    ``centred`` gives gains and losses different colours, and ``style`` is passed to matplotlib's ``imshow``.
    """
    if table.empty:
        raise UnopError("a heat map needs a table with a row and a column")
    try:
        values = table.to_numpy(float)
    except (TypeError, ValueError) as error:
        raise UnopError(f"a heat map needs a table of numbers: {error}") from None
    return nested(values, _tiers(table.index), _tiers(table.columns), title, digits, centred, **style)
