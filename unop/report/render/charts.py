"""Plots a metric or gain against a setting or the round, with a series for each policy and panels for all else."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from unop.errors import UnopError
from unop.metrics import DISCOUNTED
from unop.report import plots
from unop.report.plots.lettering import distinct
from unop.report.render import colours, wording
from unop.report.render.blocks import Pictures
from unop.report.render.panels import Axis, Line, Panel, PanelFigure
from unop.report.stats import curves, intervals
from unop.report.stats.compare import Point
from unop.report.stats.curves import Series
from unop.report.stats.layout import Label, arrange, described, linked_settings, position
from unop.report.stats.naming import Naming
from unop.report.stats.nested import placed
from unop.report.stats.selection import Names, Selection
from unop.report.stats.settings import IGNORED, Settings, check, is_number, named, part_of, varying

MOST_PANELS = 30


def _is_scale(x: str, values: set[Any], naming: Naming) -> bool:
    """Say whether a plot's x values are drawn on a numeric scale, rather than as evenly spaced categories.

    Numbers count as categories if they are seeds, or if ``--label`` renames or ``--order`` reorders them.
    """
    is_named = any(not is_number(placed(value)) or (x, value) in naming.values for value in values)
    if not values or x == "seed" or is_named:
        return False
    rising = sorted(values, key=placed)
    return rising == sorted(rising, key=lambda value: position(value, naming.order.get(x, ())))


def _columns(panels: Sequence[Label]) -> int:
    """Return how many of a figure's panels to put in each row.

    Where possible, the grid gets one column for each value of the last setting that divides the plot into panels.
    """
    count, last = len(panels), len({panel[-1:] for panel in panels})
    if 1 < last <= 4 and last < count and not count % last:
        return 4 if last == 2 and count > 12 else last
    return 2 if count == 4 else min(count, 3 if count < 13 else 4)


class Chart:
    """A plot of runs that is not drawn yet. It sorts their means into panels and series, and can draw them."""

    def __init__(self, results: Selection, x: str, metric: Names, baseline: str | None) -> None:
        if len(keys := named(x)) != 1:
            raise UnopError(f"a plot is against one setting, or round, and not '{x}'")
        if keys == ["round"]:  # a single round's payoff has no discounted form
            plain = {discounted: name for name, discounted in DISCOUNTED.items()}
            metric = [plain.get(name, name) for name in named(metric or results.main_metrics)]
        x, points = keys[0], results.points(keys, metric, baseline, keys)
        self.x, self.baseline, self.naming = x, baseline, results.naming.in_words()
        self.questions = results.questions
        if x != "round":
            check([x], [point.settings for point in points])
        drawable = [point for point in points if point.estimate]
        if not drawable:
            raise UnopError(f"there is nothing to plot: no run could be paired with {baseline}")
        self.points = curves.with_curves(drawable) if x == "round" else drawable
        runs = [point.settings for point in self.points]
        swept = [key for key in varying(runs) if key != x]
        self.numeric = x == "round" or _is_scale(x, {run[x] for run in runs if x in run}, results.naming)
        self._linked = {} if self.numeric else linked_settings(runs, [x], swept)
        self.panel_keys, self.series_keys = self._keys(runs, swept)
        self.panels, inside = arrange(runs, self.panel_keys, self.naming.order)
        self.labels, belonging = arrange(runs, self.series_keys, self.naming.order)
        self._looks = colours.looks(results.naming.known["policy"])
        self._members: dict[Label, dict[Label, list[Point]]] = {panel: defaultdict(list) for panel in self.panels}
        for point, panels, (label,) in zip(self.points, inside, belonging, strict=True):
            for panel in panels:
                self._members[panel][label].append(point)
        self.across = [] if x == "round" else [label[0] for label in arrange(runs, [x], self.naming.order)[0]]
        if x == "policy":
            self.across = list(self.labels)

    def _keys(self, runs: Sequence[Settings], swept: Sequence[str]) -> tuple[list[str], list[str]]:
        """Return the swept settings that divide a plot into panels, and those that divide a panel into series."""
        rest = [key for key in swept if not any(key in linked for linked in self._linked.values())]
        apart = {tuple(run.get(key) for key in (self.x, *rest) if key != "env.units") for run in runs}
        if "env.units" in rest and len(apart) == len(runs):
            rest.remove("env.units")  # more units only narrow an interval
        if self.x != "alpha" and "alpha" not in rest and any("alpha" in run for run in runs):
            rest.append("alpha")  # a single one still belongs in the legend
        of_panels = [key for key in rest if part_of(key) != "policy"]
        if {"alpha", "policy"} <= set(swept) and len(arrange(runs, [*of_panels, "alpha"])[0]) <= 9:
            of_panels.append("alpha")
        return of_panels, ["policy", *(key for key in rest if key not in ("policy", *of_panels))]

    def _series(self, label: Label, points: Sequence[Point]) -> Series:
        """Return the x values, means and intervals of one series in one panel."""
        at = {label if self.x == "policy" else point.settings.get(self.x, IGNORED): point for point in points}
        if len(at) < len(points):
            raise UnopError(f"'{points[0].group.name}' and others fit one point of the plot. Choose with --where")
        if self.x == "round":
            return curves.smoothed(points[0])
        across = [value for value in (*self.across, IGNORED) if value in at]
        ends = intervals.ends(filter(None, (at[value].estimate for value in across)))
        return Series(list(map(placed, across)) if self.numeric else across, ends)

    @cached_property
    def _data(self) -> dict[Label, dict[Label, Series]]:
        """The x values, means and intervals to draw, by panel and then by series."""
        if len(self.panels) > MOST_PANELS:
            raise UnopError(
                f"that takes {len(self.panels)} panels, one for each {', '.join(self.panel_keys)}. "
                "Keep fewer runs with --where"
            )
        return {
            panel: {label: self._series(label, members[label]) for label in self.labels if label in members}
            for panel, members in self._members.items()
        }

    @cached_property
    def styles(self) -> dict[Label, dict[str, Any]]:
        """The matplotlib style of each series in the plot.

        Each style includes a ``label`` in command-line form, such as ``unop alpha=0.1``, so that code which edits the
        figure can find a line whatever the legend calls it.
        """
        policies = [label[0] for label in self.labels]
        try:
            if self.x == "policy":  # the axis tells them apart
                styles = [colours.styles([policy], self._looks)[0] for policy in policies]
            else:
                styles = colours.styles(policies, self._looks)
        except UnopError as error:
            keys = [key for key, *values in zip(self.series_keys, *self.labels, strict=True) if len(set(values)) > 1]
            raise UnopError(f"{error}. Keep fewer values of {' or '.join(keys)} with --where") from None
        return {
            label: style | {"label": plots.wrapped(described(self.series_keys, label), 44, 2)}
            for label, style in zip(self.labels, styles, strict=True)
        }

    def _entry(self, label: Label) -> str:
        """Return a series' text in the legend, followed by any settings that tuning chose for it."""
        groups = [point.group for members in self._members.values() for point in members.get(label, ())]
        tuned = wording.tuning_summary(groups, self.naming)
        return wording.with_aside(self.naming.described(self.series_keys, label), tuned)

    def _name(self, value: Any) -> str:
        """Return the tick label for a category on the plot's x axis.

        The label adds any setting that the category determines, such as the optimizer if each env ran with its own.
        """
        linked = self._linked.get((value[0] if self.x == "policy" else value,), {})
        name = self._entry(value) if self.x == "policy" else self.naming.value(self.x, value)
        return self.naming.joined(filter(None, [name, self.naming.described(list(linked), tuple(linked.values()))]))

    def _titles(self) -> dict[Label, str]:
        """Map each panel to its title, which names its settings but not its metric, since the y axis does that."""
        keys = [key for key in self.panel_keys if key != "metric"]
        labels = {panel: tuple(panel[self.panel_keys.index(key)] for key in keys) for panel in self.panels}
        different = list(dict.fromkeys(labels.values()))
        texts = dict(zip(different, distinct(self.naming.described(keys, label) for label in different), strict=True))
        return {panel: texts[label] for panel, label in labels.items()}

    def _points(self, panels: Iterable[Label]) -> list[Point]:
        return [point for panel in panels for each in self._members[panel].values() for point in each]

    @cached_property
    def _limits(self) -> tuple[float, float] | None:
        """The y range for all of a plot's panels to share, or None if their scales differ too much for that."""
        floor = [] if self.baseline is None else [0.0]
        panels = self._data.values()
        each = [np.concatenate([floor, *(series.ends.ravel() for series in panel.values())]) for panel in panels]
        lows, highs = np.array([np.nanmin(values) for values in each]), np.array([np.nanmax(values) for values in each])
        span = highs.max() - lows.min()
        alike = all(part_of(key) == "policy" for key in self.panel_keys) or (highs - lows).min() >= span / 5
        if "metric" in self.panel_keys or not alike or not span or not math.isfinite(span):
            return None
        return lows.min(), highs.max()

    @cached_property
    def _panels(self) -> dict[Label, Panel]:
        texts = distinct(map(self._entry, self.labels))
        entries, titles = dict(zip(self.labels, texts, strict=True)), self._titles()
        return {
            panel: Panel(
                titles[panel],
                wording.measure(self._points([panel]), self.baseline, self.naming),
                [
                    Line(series, self.styles[label], entries[label], self.labels.index(label))
                    for label, series in data.items()
                ],
            )
            for panel, data in self._data.items()
        }

    def _method(self, panels: Sequence[Label]) -> str:
        """Return a caption's sentence on the confidence bands or error bars of these panels, or "" if none."""
        drawn = [series for panel in panels for series in self._data[panel].values()]
        if self.x == "round":
            return curves.method(drawn)
        if all(np.isnan(series.ends[1:]).all() for series in drawn):
            return ""
        as_band = {self.numeric and (len(series.across) > 1 or series.across == [IGNORED]) for series in drawn}
        marks = "Bands and bars" if len(as_band) > 1 else "Bands" if any(as_band) else "Bars"
        return f"{marks} are 95% intervals of the mean over {wording.units(self._points(panels))}."

    def _figure(self, panels: Sequence[Label], footnote: bool = True) -> PanelFigure:
        names = None if self.numeric else distinct(map(self._name, self.across))
        ends = np.concatenate([series.ends.ravel() for panel in panels for series in self._data[panel].values()])
        differ = len(panels) > 1 and not self._limits and bool(np.nanmin(ends) < np.nanmax(ends))
        unlike = "The panels' y ranges differ." if differ and "metric" not in self.panel_keys else ""
        analysis = wording.method(self.questions, self._points(panels), self.naming)
        return PanelFigure(
            Axis(self.x, self.naming.key(self.x), self.across, names, self.x in ("round", *self.questions.bins)),
            [self._panels[panel] for panel in panels],
            self._limits,
            self.baseline is not None,
            wording.warnings(self._points(panels)),
            f"{self._method(panels)}{analysis} {unlike}".strip() if footnote else "",
        )

    def figure(self) -> plots.Plot:
        """Draw all the plot's panels in one figure, with a footnote on its confidence bands or error bars."""
        return self._figure(self.panels).draw(_columns(self.panels))

    def figures(self) -> Iterator[plots.Plot]:
        """Draw each panel as a figure of its own, small enough to set several side by side."""
        return (self._figure([panel]).draw(narrow=True) for panel in self.panels)

    def block(self) -> Pictures:
        """Return the plot as a piece of an HTML page: a picture of each panel, under one caption."""
        figures = [self._figure([panel], footnote=False) for panel in self.panels]

        def draw() -> Iterator[plots.Plot]:
            for each in figures:
                (drawn := each.draw(narrow=True)).settle()
                yield drawn

        return Pictures(self.caption(), draw)

    def caption(self) -> str:
        """Return a caption that says what is drawn against what, on how many units, and which runs are outdated."""
        linked = {key for each in self._linked.values() for key in each}
        shared = wording.context(self.points, [self.x, *self.panel_keys, *self.series_keys, *linked], self.naming)
        what = wording.measure(self.points, self.baseline, self.naming)
        what += f", by {wording.in_sentence(self.x, self.naming)} ({shared})."
        method = self._method(self.panels) if self.x == "round" else "Means with 95% intervals."
        method += wording.method(self.questions, self.points, self.naming)
        return wording.with_flags(f"{what} {method}", self.points)
