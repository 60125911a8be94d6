"""A metric or paired gain against a setting or the round: a series for each policy, and a panel for all else."""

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
from unop.report.render.panels import Axis, Line, Panel, Sheet
from unop.report.stats import curves, versions
from unop.report.stats.compare import Point
from unop.report.stats.curves import Series
from unop.report.stats.naming import Naming
from unop.report.stats.nested import placed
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
    position,
    riders,
    varying,
)

MOST_PANELS = 30


def _is_scale(x: str, values: set[Any], naming: Naming) -> bool:
    """Numbers are drawn as names if they are seeds, have labels, or were put in another order."""
    is_named = any(not is_number(placed(value)) or (x, value) in naming.values for value in values)
    if not values or x == "seed" or is_named:
        return False
    rising = sorted(values, key=placed)
    return rising == sorted(rising, key=lambda value: position(value, naming.order.get(x, ())))


def _columns(panels: Sequence[Label]) -> int:
    """A column for each value of the last key if they make a grid, and else a compact shape."""
    count, last = len(panels), len({panel[-1:] for panel in panels})
    if 1 < last <= 4 and last < count and not count % last:
        return 4 if last == 2 and count > 12 else last
    return 2 if count == 4 else min(count, 3 if count < 13 else 4)


class Chart:
    """Decides which points share a panel and a series, and draws them."""

    def __init__(self, chosen: Selection, x: str, metric: Names, baseline: str | None) -> None:
        if len(keys := named(x)) != 1:
            raise UnopError(f"a plot is against one setting, or round, and not '{x}'")
        if keys == ["round"]:  # a single round's payoff has no discounted form
            plain = {discounted: name for name, discounted in DISCOUNTED.items()}
            metric = [plain.get(name, name) for name in named(metric or chosen.main_metrics)]
        x, points = keys[0], chosen.points(keys, metric, baseline, keys)
        self.x, self.baseline, self.naming = x, baseline, chosen.naming.in_words()
        self.questions = chosen.questions
        if x != "round":
            check([x], [point.settings for point in points])
        drawable = [point for point in points if point.estimate]
        if not drawable:
            raise UnopError(f"there is nothing to plot: no run could be paired with {baseline}")
        self.points = curves.having(drawable) if x == "round" else drawable
        found = [point.settings for point in self.points]
        swept = [key for key in varying(found) if key != x]
        values = {own[x] for own in found if x in own}
        self.numeric = x == "round" or _is_scale(x, values, chosen.naming)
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
        self.panels, inside = places(found, self.panel_keys, self.naming.order)
        self.labels, belonging = places(found, keys, self.naming.order)
        self._looks = colours.looks(chosen.naming.known["policy"])
        members: dict[Label, dict[Label, list[Point]]] = {panel: defaultdict(list) for panel in self.panels}
        for point, panels, (label,) in zip(self.points, inside, belonging, strict=True):
            for panel in panels:
                members[panel][label].append(point)
        self._members = members
        self.across = [] if x == "round" else [label[0] for label in places(found, [x], self.naming.order)[0]]
        if x == "policy":
            self.across = list(self.labels)

    def _series(self, label: Label, points: Sequence[Point]) -> Series:
        at = {label if self.x == "policy" else point.settings.get(self.x, IGNORED): point for point in points}
        if len(at) < len(points):
            raise UnopError(f"'{points[0].group.name}' and others fit one point of the plot. Choose with --where")
        if self.x == "round":
            return curves.smoothed(points[0])
        across = [value for value in (*self.across, IGNORED) if value in at]
        ends = np.array([(at[value].estimate or ())[1:] for value in across], float).T
        return Series(list(map(placed, across)) if self.numeric else across, ends)

    @cached_property
    def _data(self) -> dict[Label, dict[Label, Series]]:
        if len(self.panels) > MOST_PANELS:
            raise UnopError(
                f"that takes {len(self.panels)} panels, one for each {', '.join(self.panel_keys)}. "
                "Keep fewer runs with --where"
            )
        return {
            panel: {label: self._series(label, found[label]) for label in self.labels if label in found}
            for panel, found in self._members.items()
        }

    @cached_property
    def styles(self) -> dict[Label, dict[str, Any]]:
        """Of each series' line. Its ``label`` has the typed names, by which a program can find it."""
        policies = [label[0] for label in self.labels]
        try:
            if self.x == "policy":  # the axis tells them apart
                found = [colours.styles([policy], self._looks)[0] for policy in policies]
            else:
                found = colours.styles(policies, self._looks)
        except UnopError as error:
            keys = [key for key, *values in zip(self.series_keys, *self.labels, strict=True) if len(set(values)) > 1]
            raise UnopError(f"{error}. Keep fewer values of {' or '.join(keys)} with --where") from None
        return {
            label: style | {"label": plots.wrapped(described(self.series_keys, label), 44, 2)}
            for label, style in zip(self.labels, found, strict=True)
        }

    def _entry(self, label: Label) -> str:
        """Return the name of a series, with the settings that tuning chose for its points."""
        groups = [point.group for found in self._members.values() for point in found.get(label, ())]
        tuned = wording.choices(groups, self.naming)
        return self.naming.described(self.series_keys, label) + f" ({tuned})" * bool(tuned)

    def _name(self, value: Any) -> str:
        beside = self._riders.get((value[0] if self.x == "policy" else value,), {})
        own = self._entry(value) if self.x == "policy" else self.naming.value(self.x, value)
        return self.naming.joined(filter(None, [own, self.naming.described(list(beside), tuple(beside.values()))]))

    def _titles(self) -> dict[Label, str]:
        """The y axis names a panel's metric, so those that differ only in that share a title."""
        keys = [key for key in self.panel_keys if key != "metric"]
        own = {panel: tuple(panel[self.panel_keys.index(key)] for key in keys) for panel in self.panels}
        different = list(dict.fromkeys(own.values()))
        texts = dict(zip(different, distinct(self.naming.described(keys, label) for label in different), strict=True))
        return {panel: texts[label] for panel, label in own.items()}

    def _points(self, panels: Iterable[Label]) -> list[Point]:
        return [point for panel in panels for each in self._members[panel].values() for point in each]

    @cached_property
    def _limits(self) -> tuple[float, float] | None:
        """The y range that all panels share, unless that would flatten one of them."""
        floor = [] if self.baseline is None else [0.0]
        panels = self._data.values()
        each = [np.concatenate([floor, *(series.ends.ravel() for series in found.values())]) for found in panels]
        lows, highs = np.array([np.nanmin(values) for values in each]), np.array([np.nanmax(values) for values in each])
        span = highs.max() - lows.min()
        alike = all(owner(key) == "policy" for key in self.panel_keys) or (highs - lows).min() >= span / 5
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
                    for label, series in found.items()
                ],
            )
            for panel, found in self._data.items()
        }

    def _method(self, panels: Sequence[Label]) -> str:
        """What the bands or bars are, if there are any."""
        drawn = [series for panel in panels for series in self._data[panel].values()]
        if self.x == "round":
            return curves.method(drawn)
        if all(np.isnan(series.ends[1:]).all() for series in drawn):
            return ""
        as_band = {self.numeric and (len(series.across) > 1 or series.across == [IGNORED]) for series in drawn}
        marks = "Bands and bars" if len(as_band) > 1 else "Bands" if any(as_band) else "Bars"
        return f"{marks} are 95% intervals of the mean over {wording.units(self._points(panels))}."

    def _sheet(self, panels: Sequence[Label], footnote: bool = True) -> Sheet:
        names = None if self.numeric else distinct(map(self._name, self.across))
        ends = np.concatenate([series.ends.ravel() for panel in panels for series in self._data[panel].values()])
        differ = len(panels) > 1 and not self._limits and bool(np.nanmin(ends) < np.nanmax(ends))
        unlike = "The panels' y ranges differ." * (differ and "metric" not in self.panel_keys)
        asked = wording.method(self.questions, self._points(panels), self.naming)
        return Sheet(
            Axis(self.x, self.naming.key(self.x), self.across, names, self.x in ("round", *self.questions.bins)),
            [self._panels[panel] for panel in panels],
            self._limits,
            self.baseline is not None,
            wording.warnings(self._points(panels)),
            f"{self._method(panels)}{asked} {unlike}".strip() * footnote,
        )

    def figure(self) -> plots.Plot:
        """All the panels in one, which says what its bands or bars are."""
        return self._sheet(self.panels).draw(_columns(self.panels))

    def figures(self) -> Iterator[plots.Plot]:
        """Each panel as a figure of its own, small enough to set several side by side."""
        return (self._sheet([panel]).draw(narrow=True) for panel in self.panels)

    def block(self) -> Pictures:
        """For a page, where the caption says what the bands or bars are."""
        sheets = [self._sheet([panel], footnote=False) for panel in self.panels]

        def draw() -> Iterator[plots.Plot]:
            for sheet in sheets:
                (drawn := sheet.draw(narrow=True)).settle()
                yield drawn

        return Pictures(self.caption(), draw)

    def caption(self) -> str:
        """What is drawn against what, on how many units, and whether any of its runs is outdated."""
        beside = {key for found in self._riders.values() for key in found}
        shared = wording.context(self.points, [self.x, *self.panel_keys, *self.series_keys, *beside], self.naming)
        what = wording.measure(self.points, self.baseline, self.naming)
        what += f", by {wording.in_sentence(self.x, self.naming)} ({shared})."
        method = self._method(self.panels) if self.x == "round" else "Means with 95% intervals."
        method += wording.method(self.questions, self.points, self.naming)
        return f"{what} {method} {versions.caption(wording.behind(self.points))}".rstrip()
