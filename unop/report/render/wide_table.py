"""A wide table: settings down the side and along the top, and a mean with its interval in each cell."""

import json
import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import pandas as pd

from unop.arrays import TOLERANCE
from unop.errors import UnopError
from unop.report.render import latex, markup, wording
from unop.report.render.blocks import Table
from unop.report.render.cells import estimated, footnote, is_tiny
from unop.report.render.markup import Cell
from unop.report.stats import versions
from unop.report.stats.baselines import Baseline
from unop.report.stats.compare import Point
from unop.report.stats.intervals import Estimate
from unop.report.stats.naming import Naming
from unop.report.stats.notes import note, some
from unop.report.stats.selection import Names, Selection
from unop.report.stats.settings import (
    IGNORED,
    Label,
    check,
    chosen,
    described,
    is_number,
    marks,
    named,
    owner,
    places,
    riders,
    shown,
    varying,
)
from unop.report.stats.significance import SIGNIFICANT
from unop.report.stats.tiers import Tier

BETTER = {
    **dict.fromkeys(("surplus", "surplus_policy", "surplus_greedy", "surplus_optimal"), 1),
    **dict.fromkeys(("discounted_surplus", "discounted_surplus_policy", "discounted_surplus_greedy"), 1),
    **dict.fromkeys(("bayes_accuracy", "accuracy", "kl", "regret", "locked_in"), -1),
    **dict.fromkeys(("worst_case_loss", "curve_loss", "violation_rate"), -1),
}
"""The direction that the user prefers: they want to keep much, to be hard to predict, and yet to be learned."""


def _tiers(keys: Sequence[str], labels: Sequence[Label], naming: Naming) -> list[Tier]:
    levels = zip(keys, zip(*labels, strict=True), strict=True)
    return [Tier(naming.key(key), [naming.value(key, value) for value in level]) for key, level in levels]


class Wide:
    """Every setting that varies and is on neither axis gets rows of its own, so nothing is averaged over."""

    def __init__(self, runs: Selection, rows: Names, columns: Names, metric: Names, baseline: str | None) -> None:
        self.naming, columns = runs.naming, named(columns)
        rows = named(rows) or ["env" if "policy" in columns else "policy"]
        self.points, self.baseline = runs.points([*rows, *columns], metric, baseline, rows), baseline
        found = [point.settings for point in self.points]
        self.questions = runs.questions
        self.column_keys = columns or ["metric"]
        check([*rows, *columns], found)
        for key in set(rows).intersection(self.column_keys):
            raise UnopError(f"{key} cannot be both the rows and the columns")
        rest = [
            key
            for key in dict.fromkeys([*varying(found), *marks(found), *runs.questions.bins])
            if key not in (*rows, *self.column_keys)
        ]
        if "policy" in rows and "alpha" not in (*rows, *columns, *rest) and any("alpha" in own for own in found):
            rest.append("alpha")
        self._riders = riders(found, self.column_keys, rest)
        rest = [key for key in rest if key not in next(iter(self._riders.values()))]
        ahead = [key for key in rest if owner(key) != "policy" or (key == "policy" and owner(rows[0]) == "policy")]
        self.row_keys = [*ahead, *rows, *(key for key in rest if key not in ahead)]
        self.rows, down = places(found, self.row_keys, self.naming.order)
        self.columns, along = places(found, self.column_keys, self.naming.order)
        self.cells: dict[tuple[Label, Label], Point] = {}
        for point, its_rows, its_columns in zip(self.points, down, along, strict=True):
            for place in ((row, column) for row in its_rows for column in its_columns):
                if (other := self.cells.setdefault(place, point)) is not point:
                    raise UnopError(f"'{point.group.name}' and '{other.group.name}' fit one cell. Choose with --where")

    def estimate(self, row: Label, column: Label) -> Estimate | None:
        """None where the cell has no run, no partner or no values."""
        return point.estimate if (point := self.cells.get((row, column))) else None

    @cached_property
    def best(self) -> set[tuple[Label, Label]]:
        """The cells whose policy does best among those of their column, or row, that meet the same world.

        A baseline competes with a gain of zero. Cells that rest on different seeds have no best, and nor have gains
        over another setting, in which each policy is its own baseline.
        """
        if self.baseline is not None and not Baseline(self.baseline).is_policy:
            return set()
        varied = varying([point.settings for point in self.points])
        own = "policy" if "policy" in varied else next((key for key in varied if owner(key) == "policy"), None)
        side, keys = (0, self.row_keys) if own in self.row_keys else (1, self.column_keys)
        contests: dict[Label, dict[tuple[Label, Label], float]] = defaultdict(dict)
        for place, point in self.cells.items():
            is_outdated = point.group.runs[0].is_outdated
            if own and point.estimate and not is_outdated and (sign := BETTER.get(point.settings["metric"])):
                world = (value for key, value in zip(keys, place[side], strict=True) if owner(key) != "policy")
                contests[place[1 - side], *world][place] = sign * point.estimate.mean
        best = set()
        for scores in contests.values():
            points, entries = [self.cells[place] for place in scores], list(scores.values())
            if self.baseline is not None:
                entries.append(0.0)
            groups, top = [point.group for point in points], max(entries)
            winners = {place for place, score in scores.items() if math.isclose(score, top, rel_tol=TOLERANCE)}
            newest = max(groups, key=lambda group: group.standing)
            is_fair = len({point.seeds for point in points}) == 1 and not any(g.conflicts(newest) for g in groups)
            if is_fair and not math.isclose(min(entries), top, rel_tol=TOLERANCE):
                best |= winners
        return best

    @cached_property
    def _digits(self) -> dict[str, int]:
        """For each metric three decimals, or four where its intervals are narrow."""
        widths = defaultdict(list)
        for point in self.points:
            if (found := point.estimate) and found.low is not None and found.high is not None:
                widths[point.settings["metric"]].append(found.high - found.low)
        return {metric: 3 if statistics.median(each) >= 0.005 else 4 for metric, each in widths.items()}

    @cached_property
    def _tiny(self) -> set[str]:
        """The metrics that get exponents, since most of their cells are too small for the digits."""
        tiny = defaultdict(list)
        for metric, found in ((point.settings["metric"], point.estimate) for point in self.points):
            if found and any(found[1:]):
                tiny[metric].append(is_tiny(found, self._digits.get(metric, 3)))
        return {metric for metric, each in tiny.items() if statistics.mean(each) > 0.5}

    def _cell(self, row: Label, column: Label, passed: str) -> Cell:
        if not (point := self.cells.get((row, column))):
            return Cell("")
        if not point.estimate:
            return Cell("unpaired" if self.baseline is not None and not point.partner else "")
        metric, is_best = point.settings["metric"], (row, column) in self.best
        cell = estimated(point.estimate, self._digits.get(metric, 3), point.doubtful, is_best, metric in self._tiny)
        small = [cell.small, *wording.picks(point.group, self.naming)]
        is_significant = point.p_holm is not None and point.p_holm <= SIGNIFICANT
        return Cell(cell.text + passed * is_significant, "\n".join(filter(None, small)), is_best)

    def lines(self, passed: str = "*") -> list[list[Cell]]:
        """Each row as text: its settings, and then a cell for each column. ``passed`` marks a significant gain."""
        return [
            [
                *map(Cell, self.naming.texts(self.row_keys, row)),
                *(self._cell(row, column, passed) for column in self.columns),
            ]
            for row in self.rows
        ]

    def row_tiers(self, naming: Naming) -> list[Tier]:
        """The nested headings down the side."""
        return _tiers(self.row_keys, self.rows, naming)

    def column_tiers(self, naming: Naming) -> list[Tier]:
        """Those along the top: the columns' keys, and then the settings that go with them."""
        keys = [*self.column_keys, *self._riders[self.columns[0]]]
        return _tiers(keys, [(*column, *self._riders[column].values()) for column in self.columns], naming)

    def _heading(self, column: Label, text: str, describe: Callable[[Sequence[str], Label], str]) -> str:
        beside = describe(list(self._riders[column]), tuple(self._riders[column].values()))
        return f"{text} ({beside})" if beside else text

    def heading(self, column: Label, short: bool = False) -> str:
        """A column's settings on one line. ``short`` leaves out the keys."""
        values = filter(None, self.naming.texts(self.column_keys, column))
        text = self.naming.joined(values) if short else self.naming.described(self.column_keys, column)
        return self._heading(column, text, self.naming.described)

    @property
    def header(self) -> list[str]:
        """The keys of the rows, and then each column's settings."""
        return [*map(self.naming.key, self.row_keys), *map(self.heading, self.columns)]

    @property
    def _placed(self) -> list[str]:
        return [*self.row_keys, *self.column_keys, *self._riders[self.columns[0]]]

    def caption(self, best: str = "Bold", passed: str = "*") -> str:
        """What the cells are, and what their marks mean: that of the ``best``, and of a gain that has ``passed``."""
        directions = {BETTER.get(self.cells[place].settings["metric"]) for place in self.best}
        stale, _ = versions.mixed(run for point in self.points for run in point.group.runs)
        which = "highest" if 1 in directions else "lowest"
        among = "" if self.baseline is None else " if it beats the baseline,"
        which += " surplus and otherwise the lowest mean" if len(directions) > 1 else " mean"
        return (
            f"{wording.subject(self.points, self.baseline, self.naming)}, "
            + f"with 95% intervals ({wording.context(self.points, self._placed, self.naming)})."
            + wording.method(self.questions, self.points, self.naming)
            + f" {best}: the best policy in each setting,{among} by the {which}." * bool(self.best)
            + wording.significance(self.points, passed)
            + footnote(self.lines())
            + f" NOT COMPARABLE: {some([run.name for run in stale])} ran on older code or data." * bool(stale)
            + f" {versions.caption(wording.behind(self.points))}".rstrip()
        )

    def block(self) -> Table:
        """For a page."""
        tiers = self.column_tiers(self.naming)
        tiers = [tiers[0]._replace(key="")] if len(tiers) == 1 and self.column_keys == ["metric"] else tiers
        return Table(self.caption(), self.header, self.lines(), len(self.row_keys), tiers=tiers)

    def frame(self, field: str = "mean") -> pd.DataFrame:
        """One field of every cell's estimate. A setting that a row ignores is NaN in its index."""

        def level(key: str, values: Sequence[Any]) -> pd.Series:
            own = (self.naming.values.get((key, value), value) for value in values)
            return pd.Series([None if value is IGNORED else value for value in own], name=self.naming.key(key))

        def index(labels: list[Label], keys: list[str]) -> pd.Index:
            levels = list(map(level, keys, zip(*labels, strict=True)))
            return pd.Index(levels[0]) if len(keys) == 1 else pd.MultiIndex.from_arrays(levels)

        if beside := list(self._riders[self.columns[0]]):
            note(f"The columns also differ in {', '.join(beside)}: {some(self.header[len(self.row_keys) :], 6)}.")
        values = [[getattr(self.estimate(row, column), field, None) for column in self.columns] for row in self.rows]
        return pd.DataFrame(values, index(self.rows, self.row_keys), index(self.columns, self.column_keys), float)

    def _record(self, row: Label, column: Label) -> dict[str, Any]:
        found = self.estimate(row, column)
        record, point = found._asdict() if found else dict.fromkeys(Estimate._fields), self.cells.get((row, column))
        if self.baseline is not None:
            record |= {"p": point and point.p, "p_holm": point and point.p_holm}
        return record | ({"chosen": point and chosen(point.group)} if self.questions.tuned else {})

    def _json(self) -> str:
        def keyed(keys: list[str], label: Label) -> dict[str, Any]:
            return {key: None if value is IGNORED else value for key, value in zip(keys, label, strict=True)}

        def cell(row: Label, column: Label) -> dict[str, Any]:
            flags = {"best": (row, column) in self.best, "doubtful": self.cells[row, column].doubtful}
            beside = keyed(list(self._riders[column]), tuple(self._riders[column].values()))
            metric = {"metric": self.cells[row, column].settings["metric"]}
            return keyed(self.column_keys, column) | beside | metric | self._record(row, column) | flags

        rows = [
            keyed(self.row_keys, row) | {"cells": [cell(row, at) for at in self.columns if (row, at) in self.cells]}
            for row in self.rows
        ]
        return json.dumps(rows, indent=2) + "\n"

    def _csv(self) -> str:
        def field(row: Label, column: Label, name: str) -> Any:
            value = self._record(row, column)[name]
            return described(list(value), tuple(value.values())) if isinstance(value, dict) else value

        names = [name for name in self._record(self.rows[0], self.columns[0]) if name not in Estimate._fields]
        fields = {"mean": "", **{name: f" {name}" for name in ("low", "high", "n", *names)}}
        typed = [self._heading(column, described(self.column_keys, column), described) for column in self.columns]
        header = [*self.row_keys, *(heading + end for heading in typed for end in fields.values())]
        lines = [
            [value if is_number(value) else shown(value) for value in row]
            + [field(row, column, name) for column in self.columns for name in fields]
            for row in self.rows
        ]
        return markup.comma_separated(header, lines)

    def render(self, form: str, caption: str | None = None, label: str | None = None) -> str:
        """As ``text``, ``markdown``, ``latex``, ``csv`` or ``json``.

        With a ``caption``, LaTeX is a whole ``table``, which may have a ``label`` to refer to it by.
        """
        if caption is not None:
            if form != "latex":
                raise UnopError(f"a caption makes a whole LaTeX table, and does not go with the format {form}")
            varied = [*self._placed, *(Baseline(self.baseline).keys if self.baseline else ())]
            method = self.caption() + wording.held_fixed(self.points, varied, self.naming)
            return latex.table(self.block().written(form), f"{wording.sentence(caption)} {method}".strip(), label)
        if form in ("csv", "json"):
            self.naming.note_unused(form)
            return self._csv() if form == "csv" else self._json()
        table = self.block()
        if form == "markdown":
            return f"{table.written(form)}\n{markup.markdown_text(table.caption)}\n"
        if form == "latex":
            return f"% {markup.latex_text(table.caption)}\n{table.written(form)}"
        if form != "text":
            raise UnopError(f"there is no format '{form}'. Valid: text, markdown, latex, csv, json")
        lines = [[cell._replace(text="*" * cell.bold + cell.text) for cell in line] for line in self.lines("!")]
        return f"{table._replace(rows=lines).written(form)}\n{self.caption('*', '!')}\n"
