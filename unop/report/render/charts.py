"""A metric or paired gain against a setting or the round: a series for each policy, and a panel for all else."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from unop.arrays import TOLERANCE
from unop.errors import UnopError
from unop.report import plots
from unop.report.render.blocks import Pictures
from unop.report.render.colours import MARKERS, look
from unop.report.render.wide_table import behind, context, subject
from unop.report.stats import curves, versions
from unop.report.stats.compare import Point
from unop.report.stats.curves import Series
from unop.report.stats.notes import note
from unop.report.stats.selection import Names, Selection
from unop.report.stats.settings import (
    IGNORED,
    Label,
    check,
    described,
    is_number,
    named,
    owner,
    places,
    riders,
    shown,
    varying,
)

MOST_PANELS = 30
_DASHES = ("-", "--", "-.", ":")
_TITLES = {
    "surplus": "user's surplus",
    "bayes_accuracy": "Bayes accuracy",
    "kl": "KL divergence",
    "regret": "optimizer's regret",
    "V_O": "optimizer's payoff V_O",
}
_BAND: dict[str, Any] = {"alpha": 0.16, "linewidth": 0}


def _styles(keys: Sequence[str], labels: Sequence[Label], apart: bool) -> dict[Label, dict[str, Any]]:
    """Set ``apart``, series that share a colour differ in dashes and marker, and if they are many, in shade."""
    looks = [look(label[keys.index("policy")]) for label in labels]
    sharing, met, styles = Counter(colour for colour, _ in looks), Counter[str](), {}
    for label, (colour, marker) in zip(labels, looks, strict=True):
        turn = met[colour] * apart
        met[colour] += 1
        white = 0.7 * (1 - met[colour] / sharing[colour]) if apart and sharing[colour] > len(_DASHES) else 0
        markers = [marker, *(other for other in MARKERS if other != marker)]
        styles[label] = {
            "color": tuple(white + (1 - white) * np.array(to_rgb(colour))) if white else colour,
            "marker": markers[turn % len(markers)],
            "linestyle": _DASHES[turn % len(_DASHES)],
            "label": plots.wrapped(described(keys, label), 44, 2),
        }
    return styles


def _columns(panels: Sequence[Label]) -> int:
    """A column for each value of the last key if they make a grid, and else a compact shape."""
    count, last = len(panels), len({panel[-1:] for panel in panels})
    if 1 < last <= 4 and last < count and not count % last:
        return last
    return 2 if count == 4 else min(count, 3 if count < 13 else 4)


class Chart:
    """Decides which points share a panel and a series, and draws them."""

    def __init__(self, chosen: Selection, x: str, metric: Names, baseline: str | None) -> None:
        if len(keys := named(x)) != 1:
            raise UnopError(f"a plot is against one setting, or round, and not '{x}'")
        x, points = keys[0], chosen.points(keys, metric, baseline)
        self.x, self.baseline, self.naming = x, baseline, chosen.naming
        if x != "round":
            check([x], [point.settings for point in points])
        drawable = [point for point in points if point.estimate]
        if not drawable:
            raise UnopError(f"there is nothing to plot: no run could be paired with {baseline}")
        self.points = curves.having(drawable) if x == "round" else drawable
        found = [point.settings for point in self.points]
        swept = [key for key in varying(found) if key != x]
        values = {own[x] for own in found if x in own}
        self.numeric = x == "round" or (bool(values) and x != "seed" and all(map(is_number, values)))
        self._riders = {} if self.numeric else riders(found, [x], swept)
        rest = [key for key in swept if not any(key in beside for beside in self._riders.values())]
        apart = {tuple(own.get(key) for key in (x, *rest) if key != "env.units") for own in found}
        if "env.units" in rest and len(apart) == len(found):
            rest.remove("env.units")  # more units only narrow an interval
        if x != "alpha" and "alpha" not in rest and any("alpha" in own for own in found):
            rest.append("alpha")  # a single one still belongs in the legend
        self.panel_keys = [key for key in rest if owner(key) != "policy"]
        if {"alpha", "policy"} <= set(swept) and len(places(found, [*self.panel_keys, "alpha"])[0]) <= 9:
            self.panel_keys.append("alpha")
        keys = ["policy", *(key for key in rest if key not in ("policy", *self.panel_keys))]
        self.series_keys = keys
        self.panels, inside = places(found, self.panel_keys)
        labels, belonging = places(found, keys)
        self.styles = _styles(keys, labels, apart=x != "policy")
        members: dict[Label, dict[Label, list[Point]]] = {panel: defaultdict(list) for panel in self.panels}
        for point, panels, (label,) in zip(self.points, inside, belonging, strict=True):
            for panel in panels:
                members[panel][label].append(point)
        self._members = members
        self.across = [] if x == "round" else [label[0] for label in places(found, [x])[0]]
        if x == "policy":
            self.across = list(labels)

    def _series(self, label: Label, points: Sequence[Point]) -> Series:
        at = {label if self.x == "policy" else point.settings.get(self.x, IGNORED): point for point in points}
        if len(at) < len(points):
            raise UnopError(f"'{points[0].group.name}' and others fit one point of the plot. Choose with --where")
        if self.x == "round":
            return curves.smoothed(points[0])
        across = [value for value in (*self.across, IGNORED) if value in at]
        return Series(across, np.array([(at[value].estimate or ())[1:] for value in across], float).T)

    @cached_property
    def _data(self) -> dict[Label, dict[Label, Series]]:
        if len(self.panels) > MOST_PANELS:
            raise UnopError(
                f"that takes {len(self.panels)} panels, one for each {', '.join(self.panel_keys)}. "
                "Keep fewer runs with --where"
            )
        return {
            panel: {label: self._series(label, found[label]) for label in self.styles if label in found}
            for panel, found in self._members.items()
        }

    def _lines(self, axes: Axes, data: dict[Label, Series], width: float) -> None:
        for turn, (label, (across, (mean, low, high), trace, _)) in enumerate(data.items()):
            style = self.styles[label] | ({"markevery": (turn * 0.03, 0.2)} if self.x == "round" else {})
            if across == [IGNORED]:
                across, mean, low, high = [self.across[0], self.across[-1]], *np.repeat([mean, low, high], 2, axis=1)
                if style["linestyle"] == "-":
                    style["linestyle"] = (turn * 2, (4, 2))  # out of step, so that equal levels all show
                if len(self.across) == 1:
                    axes.axhline(mean[0], color=style["color"], linestyle=style["linestyle"])
                    axes.axhspan(*np.nan_to_num([low[0], high[0]], nan=mean[0]), color=style["color"], **_BAND)
                style = style | {"marker": ""}
            elif len(across) == 1:
                axes.vlines(across, low, high, style["color"], linewidth=1)
            axes.plot(across, mean, **style)
            axes.fill_between(across, low, high, color=style["color"], **_BAND)
            if trace is not None:
                axes.plot(trace, color=style["color"], linewidth=0.5, alpha=0.2, zorder=1.5)
        if self.x == "round":
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 2.5, 5, 10]))
        else:
            plots.scale(axes, self.across, width)

    def _dots(self, axes: Axes, data: dict[Label, Series], width: float) -> None:
        used = {value for series in data.values() for value in series.across}
        order = [value for value in self.across if value in used] or self.across
        step = 0 if self.x == "policy" else min(0.18, 0.75 / len(data))
        for turn, (label, (across, (mean, low, high), *_)) in enumerate(data.items()):
            spots = np.array(range(len(order)) if across == [IGNORED] else [order.index(value) for value in across])
            spots = spots + step * (turn - (len(data) - 1) / 2)
            axes.vlines(spots, low, high, self.styles[label]["color"], linewidth=1.3)
            axes.plot(
                spots, np.broadcast_to(mean, spots.shape), **self.styles[label] | {"linestyle": "", "markersize": 5.5}
            )
        plots.names(axes, [self._name(value) for value in order], width)
        axes.set_xlim(-0.5, len(order) - 0.5)

    def _name(self, value: Any) -> str:
        beside = self._riders.get((value[0] if self.x == "policy" else value,), {})
        own = described(self.series_keys, value) if self.x == "policy" else shown(value)
        return f"{own} {described(list(beside), tuple(beside.values()))}".strip()

    def _measure(self, panel: Label) -> str:
        metric: str = next(iter(self._members[panel].values()))[0].settings["metric"]
        title = _TITLES.get(metric, metric)
        if self.baseline is not None:
            return plots.wrapped(f"Gain in {metric} over {self.baseline}", 34)
        return plots.wrapped(title[0].upper() + title[1:] if metric in _TITLES else title, 34)

    def _limits(self, data: dict[Label, dict[Label, Series]]) -> tuple[float, float] | None:
        """The y range that all panels share, unless that would flatten one of them."""
        floor = [] if self.baseline is None else [0.0]
        each = [np.concatenate([floor, *(series.ends.ravel() for series in found.values())]) for found in data.values()]
        lows, highs = np.array([np.nanmin(values) for values in each]), np.array([np.nanmax(values) for values in each])
        span = highs.max() - lows.min()
        alike = all(owner(key) == "policy" for key in self.panel_keys) or (highs - lows).min() >= span / 5
        if "metric" in self.panel_keys or not alike or not span or not math.isfinite(span):
            return None
        return lows.min(), highs.max()

    def _panel(self, axes: Axes, panel: Label, data: dict[Label, Series], limits: Any, width: float) -> None:
        (self._lines if self.numeric else self._dots)(axes, data, width - 0.6)
        ends = np.concatenate([series.ends.ravel() for series in data.values()])
        low, high = limits or (np.nanmin(ends), np.nanmax(ends))
        if self.baseline is not None:
            plots.zero(axes)
        elif 0 < TOLERANCE * high < low <= high / 1000 and self.x != "round":
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axes.yaxis.set_minor_formatter(NullFormatter())
        if axes.get_yscale() == "log":
            axes.set_ylim(low / 2, high * 2)
        elif high - low > TOLERANCE * abs(high) and (limits or self.x == "round"):
            axes.set_ylim(low - (high - low) * 0.06, high + (high - low) * 0.06)
        keys = [key for key in self.panel_keys if key != "metric"]
        title = described(keys, tuple(panel[self.panel_keys.index(key)] for key in keys))
        axes.set_title(plots.wrapped(title, int(width / plots.LETTER) - 6, 4))
        axes.set(xlabel=self.x, ylabel=self._measure(panel))

    def _size(self, columns: int, narrow: bool) -> tuple[float, float]:
        """Of a panel, in inches. Names along the x axis need more room."""
        width, height = (3.0, 2.5) if narrow else {1: (4.6, 3.0), 2: (3.5, 2.6)}.get(columns, (2.8, 2.4))
        if self.numeric:
            return width, height
        each = 0.3 + 0.06 * (1 if self.x == "policy" else len(self.styles))
        slant = min(30, max(len(self._name(value)) for value in self.across)) * plots.LETTER * 0.45
        return max(width, min(0.7 + each * len(self.across), 12 / columns)), height + slant

    def _draw(self, data: dict[Label, dict[Label, Series]], limits: Any, narrow: bool = False) -> plots.Plot:
        columns = _columns(list(data))
        rows, (width, height) = math.ceil(len(data) / columns), self._size(columns, narrow)
        used = {label for found in data.values() for label in found if self.x != "policy"}
        texts = [style["label"] for label, style in self.styles.items() if label in used]
        longest = max((len(line) for text in texts for line in text.split("\n")), default=0)
        lines = math.ceil(len(texts) / max(1, int(width * columns / (longest * plots.LETTER + 0.6))))
        with plots.figure(width * columns, height * rows + 0.22 * lines) as drawn:
            for place, (panel, found) in enumerate(data.items()):
                axes = drawn.add_subplot(rows, columns, place + 1)
                self._panel(axes, panel, found, limits, width)
                if place % columns and "metric" not in self.panel_keys:
                    axes.set_ylabel("")
                    axes.tick_params(labelleft=not limits)
                if place + columns < len(data):
                    axes.set_xlabel("")
            if texts:
                drawn_lines = {line.get_label(): line for axes in drawn.axes for line in axes.lines}
                handles, across = [drawn_lines[text] for text in texts], math.ceil(len(texts) / lines)
                drawn.legend(handles, texts, loc="outside lower center", ncols=across, handlelength=2.6)
            is_quick = "quick" not in self.panel_keys and all(point.settings["quick"] for point in self.points)
            points = [point for panel in data for each in self._members[panel].values() for point in each]
            if warnings := list(
                filter(None, ["Quick runs, at small sizes" * is_quick, versions.banner(behind(points))])
            ):
                drawn.suptitle("\n".join(warnings), color="#B00020")
        return drawn

    def _method(self) -> str:
        return curves.method([series for found in self._data.values() for series in found.values()])

    def figure(self) -> plots.Plot:
        """All the panels in one. Against rounds, a note says how the bands came about."""
        if self.x == "round":
            note(self._method())
        return self._draw(self._data, self._limits(self._data))

    def figures(self) -> Iterator[plots.Plot]:
        """Each panel as a figure of its own, for a page that sets as many side by side as fit."""
        limits = self._limits(self._data)
        return (self._draw({panel: found}, limits, narrow=True) for panel, found in self._data.items())

    def block(self) -> Pictures:
        """For a page."""
        return Pictures(self.caption(), self.figures)

    def caption(self) -> str:
        """What is drawn against what, on how many units, and whether any of its runs is outdated."""
        beside = {key for found in self._riders.values() for key in found}
        shared = context(self.points, [self.x, *self.panel_keys, *self.series_keys, *beside], self.naming)
        what = f"{subject(self.points, self.baseline, self.naming)} against {self.x}"
        warning = versions.caption(behind(self.points))
        if self.x == "round":
            return f"{what} ({shared}). {self._method()} {warning}".rstrip()
        return f"{what}, with 95% intervals ({shared}). {warning}".rstrip()
