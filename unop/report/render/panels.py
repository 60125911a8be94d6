"""Draws a plot's panels and its legend, in a figure that is as large as their text needs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullFormatter

from unop.arrays import TOLERANCE
from unop.report import plots
from unop.report.plots import lettering, ticks
from unop.report.plots.canvas import SHADE, fit
from unop.report.plots.lettering import GAP, fitted
from unop.report.stats.curves import Series
from unop.report.stats.settings import IGNORED

_SMALLEST, _NARROW, _LARGEST = (1.4, 1.15), (2.3, 1.7), (3.9, 2.4)
"""The width and height in inches of a panel's plotting area: the smallest, the one for a phone, and the largest."""
_Y_LABEL, _Y_TICKS, _BETWEEN, _TALLEST = 0.3, 0.45, 0.18, 4.6
"""Rough sizes in inches: the y label, the y ticks, the gap between panels, and the height of a column of panels."""
_WIDEST = 11
"""The width in inches beyond which a row of panels is widened only so that its tick labels fit."""
_MOST_LINES = 4
"""The number of lines that a panel's title or axis label should wrap to at most. The panel grows to keep to it."""
_LEGEND_LINES = 8
"""The most lines that a legend should take. A figure with one column of panels is widened to keep to this."""
_TITLE, _SMALL = 8.5, 8
"""The sizes of type for a title and a footnote, in points."""
_SAMPLE, _DOT, _PADDING, _SPACING = 2.6, 1.0, 0.6, 1.5
"""The spacing of a plot's legend, in ems.

In order: the length of the sample line in an entry, the length of a sample dot's slot, the gap between the sample and
the entry's text, and the gap between columns of entries.
"""


class Axis(NamedTuple):
    """The x axis of a plot. It is a numeric scale, unless ``names`` gives a tick label for each value as a category."""

    key: str
    label: str
    values: Sequence[Any]
    names: Sequence[str] | None
    has_round_ticks: bool = False
    """Whether the x axis is ticked at round numbers. Otherwise it is ticked at the plotted values, if they fit."""


class Line(NamedTuple):
    """A series to draw in one panel, with its style, its text in the legend (``entry``) and its ``place`` there."""

    series: Series
    style: dict[str, Any]
    entry: str
    place: int


class Panel(NamedTuple):
    """A panel of a plot, with its title and its lines. ``measure`` is the label of its y axis."""

    title: str
    measure: str
    lines: Sequence[Line]


@dataclass
class PanelFigure:
    """A plot's panels, x axis and notes, ready to be drawn as one figure.

    ``limits`` is the y range that all panels share, or None if each has its own.
    """

    x: Axis
    panels: Sequence[Panel]
    limits: tuple[float, float] | None
    of_gains: bool
    warnings: Sequence[str]
    footnote: str

    def _level(self, line: Line, turn: int) -> dict[str, Any]:
        """Return the matplotlib style of a horizontal line, drawn for a series that has no value on the x axis.

        Greedy in a plot against alpha is such a series.
        """
        taken = {other.style["color"] for panel in self.panels for other in panel.lines if other.place != line.place}
        if line.style["linestyle"] != "-" or line.style["color"] in taken:
            return line.style
        return line.style | {"marker": "", "linestyle": (turn * 2, (4, 2))}  # out of step, so that equal levels show

    def _lines(self, axes: Axes, panel: Panel, width: float) -> list[Line2D]:
        """Draw a panel's series as lines with confidence bands over a numeric x axis, and return the lines."""
        drawn, values = [], self.x.values
        shade = max(0.03, min(SHADE, 0.8 / len(panel.lines)))  # the bands of many lines add up
        for turn, line in enumerate(panel.lines):
            across, ends, trace, *_ = line.series
            style = line.style | ({"markevery": (turn * 0.03 % 0.2, 0.2)} if self.x.key == "round" else {})
            if across == [IGNORED]:
                across, ends, style = [values[0], values[-1]], np.repeat(ends, 2, axis=1), self._level(line, turn)
                if len(values) == 1:
                    mean, low, high = np.nan_to_num(ends[:, 0], nan=ends[0, 0])
                    axes.axhline(mean, color=style["color"], linestyle=style["linestyle"])
                    axes.axhspan(low, high, color=style["color"], alpha=shade, linewidth=0)
            drawn.append(plots.line(axes, across, ends, shade=shade, **style))
            if trace is not None:
                axes.plot(trace, color=style["color"], linewidth=0.5, alpha=0.2, zorder=1.5)
        if self.x.has_round_ticks:
            ticks.evenly(axes, width, whole=self.x.key == "round")
        else:
            plots.scale(axes, values, width)
        return drawn

    def _named(self, panel: Panel) -> dict[Any, str]:
        """Map each category on a panel's x axis to its tick label."""
        used = {value for line in panel.lines for value in line.series.across}
        every = dict(zip(self.x.values, self.x.names or (), strict=False))
        return {value: name for value, name in every.items() if value in used} or every

    def _dots(self, axes: Axes, panel: Panel, width: float) -> list[Line2D]:
        """Draw a panel's series as dots with error bars over a categorical x axis, and return the dots."""
        named, drawn = self._named(panel), []
        order, step = list(named), 0 if self.x.key == "policy" else min(0.18, 0.75 / len(panel.lines))
        for turn, ((across, ends, *_), style, *_) in enumerate(panel.lines):
            spots = np.array(range(len(order)) if across == [IGNORED] else [order.index(value) for value in across])
            spots = spots + step * (turn - (len(panel.lines) - 1) / 2)
            ends, dots = np.broadcast_to(ends, (3, len(spots))), style | {"linestyle": "", "markersize": 5.5}
            drawn.append(plots.line(axes, spots, ends, bars=True, **dots))
        ticks.names(axes, list(named.values()), width)
        axes.set_xlim(-0.5, len(order) - 0.5)
        return drawn

    def _y_axis(self, axes: Axes, panel: Panel) -> None:
        """Set a panel's y range, with a line at zero for gains, or a log scale if most means would crowd the bottom."""
        ends = np.concatenate([line.series.ends.ravel() for line in panel.lines])
        low, high = self.limits or (np.nanmin(ends), np.nanmax(ends))
        sharing = self.panels if self.limits else [panel]
        means = np.concatenate([line.series.ends[0] for each in sharing for line in each.lines])
        is_squashed = np.count_nonzero(means < high / 20) >= max(2, len(means) / 2)
        if self.of_gains:
            plots.zero(axes)
        elif 0 < TOLERANCE * high < low <= high / 1000 and is_squashed and self.x.key != "round":
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axes.yaxis.set_minor_formatter(NullFormatter())
        if axes.get_yscale() == "log":
            axes.set_ylim(low / 2, high * 2)
        elif high - low > TOLERANCE * abs(high) and (self.limits or self.x.key == "round"):
            axes.set_ylim(low - (high - low) * 0.06, high + (high - low) * 0.06)

    def _share(self, rows: int, columns: int) -> tuple[float, float]:
        """Return the width and height in inches of one panel's plotting area, for a grid as wide as a page's text."""
        ticked = 1 if self.limits else columns
        width = (plots.PAGE - _Y_LABEL - ticked * _Y_TICKS) / columns - _BETWEEN
        width, height = np.clip((width, min(0.4 * width + 0.7, _TALLEST / rows)), _SMALLEST, _LARGEST)
        return width, height

    def _widened(self, width: float, height: float, columns: int) -> tuple[float, float]:
        """Enlarge a panel's plotting area until its text and data have room, and return its width and height."""
        titles = lettering.width(self.x.label, *(panel.title for panel in self.panels), size=_TITLE)
        width = max(width, min(titles / _MOST_LINES, _WIDEST / columns))
        entries = {line.entry for panel in self.panels for line in panel.lines if self.x.key != "policy"}
        if columns == 1:
            legend = sum(map(lettering.width, entries)) / _LEGEND_LINES
            width = max(width, min(legend, plots.PAGE - _Y_LABEL - _Y_TICKS - _BETWEEN))
        for panel in self.panels if self.x.names else ():
            names = list(self._named(panel).values())
            dots = 0.25 + 0.06 * (1 if self.x.key == "policy" else len(panel.lines))
            each = max(width, min(dots * len(names), _WIDEST / columns)) / len(names)
            width = ticks.needed(names, each) * len(names)
        return width, max(height, lettering.width(*(panel.measure for panel in self.panels)) / _MOST_LINES)

    def _legend(self, drawn: plots.Plot, entries: dict[str, Line2D], room: float) -> None:
        """Draw a figure's legend under its panels, in as few rows as fit, with any footnote above the legend."""
        footnote = fitted(self.footnote, room, _SMALL)
        if self.x.key == "policy":
            if footnote:
                drawn.supxlabel(footnote, fontsize=_SMALL, color="#555555")
            return
        em, sample = lettering.SIZE / 72, _DOT if self.x.names else _SAMPLE
        beside = (sample + _PADDING) * em
        texts = [fitted(text, room - beside) for text in entries]

        def width(columns: int) -> float:
            widths = [lettering.width(*part) for part in np.array_split(np.array(texts, object), columns)]
            return sum(widths) + columns * beside + (columns - 1) * _SPACING * em

        tries = (math.ceil(len(texts) / rows) for rows in range(1, len(texts)))
        legend = drawn.legend(
            entries.values(),
            texts,
            loc="outside lower center",
            ncols=next((columns for columns in tries if width(columns) <= room), 1),
            handlelength=sample,
            handletextpad=_PADDING,
            columnspacing=_SPACING,
            borderpad=0,
            title=footnote,
            title_fontsize=_SMALL,
        )
        legend.get_title().set(color="#555555", multialignment="center")

    def draw(self, columns: int = 1, narrow: bool = False) -> plots.Plot:
        """Draw all the panels and the legend as one figure, with ``columns`` panels in each row.

        With ``narrow``, the panels are sized for a phone's screen rather than for a printed page.
        """
        rows, handles = math.ceil(len(self.panels) / columns), dict[tuple[int, str], Line2D]()
        has_one_measure = len({panel.measure for panel in self.panels}) == 1
        has_same_names = len({tuple(self._named(panel)) for panel in self.panels}) == 1
        with plots.figure(plots.PAGE, plots.PAGE) as drawn:
            width, height = self._widened(*(_NARROW if narrow else self._share(rows, columns)), columns)
            for place, panel in enumerate(self.panels):
                axes = drawn.add_subplot(rows, columns, place + 1)
                lines = (self._dots if self.x.names else self._lines)(axes, panel, width)
                handles |= {(line.place, line.entry): handle for line, handle in zip(panel.lines, lines, strict=True)}
                self._y_axis(axes, panel)
                axes.set_title(fitted(panel.title, width + GAP / 2, _TITLE), fontsize=_TITLE)
                if place % columns and has_one_measure:
                    axes.tick_params(labelleft=not self.limits)
                else:
                    axes.set_ylabel(fitted(panel.measure, height))
                if place + columns >= len(self.panels):
                    axes.set_xlabel(fitted(self.x.label, width))
                elif self.x.names and has_same_names:
                    axes.tick_params(labelbottom=False)
            room = columns * (width + GAP) + 2 * GAP
            self._legend(drawn, {entry: handles[place, entry] for place, entry in sorted(handles)}, room)
            if self.warnings:
                drawn.suptitle(fitted("\n".join(self.warnings), room), color="#B00020", fontsize=lettering.SIZE)
            drawn.align_ylabels()
            fit(drawn, width, height)
        return drawn
