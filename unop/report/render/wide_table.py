"""Builds a wide table: settings down the side and along the top, and a mean with its interval in each cell."""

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
from unop.report.stats.layout import Label, arrange, described, linked_settings
from unop.report.stats.naming import Naming
from unop.report.stats.notes import note, some
from unop.report.stats.selection import Names, Selection
from unop.report.stats.settings import IGNORED, check, is_number, named, part_of, shown, varying, version_keys
from unop.report.stats.significance import SIGNIFICANT
from unop.report.stats.tiers import Tier

BETTER = {
    **dict.fromkeys(("surplus", "surplus_policy", "surplus_greedy", "surplus_optimal"), 1),
    **dict.fromkeys(("discounted_surplus", "discounted_surplus_policy", "discounted_surplus_greedy"), 1),
    **dict.fromkeys(("bayes_accuracy", "accuracy", "kl", "regret", "locked_in"), -1),
    **dict.fromkeys(("worst_case_loss", "curve_loss", "violation_rate"), -1),
}
"""For each metric, 1 if higher is better for the user and -1 if lower is. It decides which cell of a table is bold.

A user wants to keep much, to be hard to predict, and yet to have their response learned by the platform.
"""


def _tiers(keys: Sequence[str], labels: Sequence[Label], naming: Naming) -> list[Tier]:
    levels = zip(keys, zip(*labels, strict=True), strict=True)
    return [Tier(naming.key(key), [naming.value(key, value) for value in level]) for key, level in levels]


class WideTable:
    """A table of means with intervals, with settings down the side and along the top.

    Every setting that varies and is on neither axis gets rows of its own, so nothing is averaged over.
    """

    def __init__(self, results: Selection, rows: Names, columns: Names, metric: Names, baseline: str | None) -> None:
        self.naming, columns = results.naming, named(columns)
        rows = named(rows) or ["env" if "policy" in columns else "policy"]
        self.points, self.baseline = results.points([*rows, *columns], metric, baseline, rows), baseline
        runs = [point.settings for point in self.points]
        self.questions = results.questions
        self.column_keys = columns or ["metric"]
        check([*rows, *columns], runs)
        if both := [key for key in rows if key in self.column_keys]:
            raise UnopError(f"{both[0]} cannot be both the rows and the columns")
        varied = dict.fromkeys([*varying(runs), *version_keys(runs), *results.questions.bins])
        rest = [key for key in varied if key not in (*rows, *self.column_keys)]
        if "policy" in rows and "alpha" not in (*rows, *columns, *rest) and any("alpha" in run for run in runs):
            rest.append("alpha")
        self._linked = linked_settings(runs, self.column_keys, rest)
        self._linked_keys = list(next(iter(self._linked.values())))
        rest = [key for key in rest if key not in self._linked_keys]
        ahead = [key for key in rest if part_of(key) != "policy" or (key == "policy" and part_of(rows[0]) == "policy")]
        self.row_keys = [*ahead, *rows, *(key for key in rest if key not in ahead)]
        self.rows, down = arrange(runs, self.row_keys, self.naming.order)
        self.columns, along = arrange(runs, self.column_keys, self.naming.order)
        self.cells: dict[tuple[Label, Label], Point] = {}
        for point, its_rows, its_columns in zip(self.points, down, along, strict=True):
            for place in ((row, column) for row in its_rows for column in its_columns):
                if (other := self.cells.setdefault(place, point)) is not point:
                    raise UnopError(f"'{point.group.name}' and '{other.group.name}' fit one cell. Choose with --where")

    def estimate(self, row: Label, column: Label) -> Estimate | None:
        """Return a table cell's mean with its interval, or None if it lacks a run, a baseline or any values."""
        return point.estimate if (point := self.cells.get((row, column))) else None

    @cached_property
    def best(self) -> set[tuple[Label, Label]]:
        """The ``(row, column)`` of the cells to set in bold: those of the best policy among runs alike in all else.

        In a table of gains, a policy must also do no worse than the baseline. Nothing is bold where all policies tie or
        the comparison is unfair, as with different seeds, or if ``--baseline`` names no policy.
        """
        if self.baseline is not None and not Baseline(self.baseline).is_policy:
            return set()
        varied = varying([point.settings for point in self.points])
        policy_key = "policy" if "policy" in varied else next((key for key in varied if part_of(key) == "policy"), None)
        side, keys = (0, self.row_keys) if policy_key in self.row_keys else (1, self.column_keys)
        contests: dict[Label, dict[tuple[Label, Label], float]] = defaultdict(dict)
        for place, point in self.cells.items():
            is_outdated = point.group.runs[0].is_outdated
            if policy_key and point.estimate and not is_outdated and (sign := BETTER.get(point.settings["metric"])):
                world = (value for key, value in zip(keys, place[side], strict=True) if part_of(key) != "policy")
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
        """The number of decimals that the table shows, by metric: three, or four if its intervals are narrow."""
        widths = defaultdict(list)
        for point in self.points:
            if (estimate := point.estimate) and estimate.low is not None and estimate.high is not None:
                widths[point.settings["metric"]].append(estimate.high - estimate.low)
        return {metric: 3 if statistics.median(each) >= 0.005 else 4 for metric, each in widths.items()}

    @cached_property
    def _tiny(self) -> set[str]:
        """The metrics that the table writes in scientific notation, since most of their cells would round to zero."""
        tiny = defaultdict(list)
        for metric, estimate in ((point.settings["metric"], point.estimate) for point in self.points):
            if estimate and any(estimate[1:]):
                tiny[metric].append(is_tiny(estimate, self._digits.get(metric, 3)))
        return {metric for metric, each in tiny.items() if statistics.mean(each) > 0.5}

    def _cell(self, row: Label, column: Label, passed: str) -> Cell:
        if not (point := self.cells.get((row, column))):
            return Cell("")
        if not point.estimate:
            return Cell("unpaired" if self.baseline is not None and not point.partner else "")
        metric, is_best = point.settings["metric"], (row, column) in self.best
        cell = estimated(point.estimate, self._digits.get(metric, 3), point.doubtful, is_best, metric in self._tiny)
        small = [cell.small, *wording.tuned_pairs(point.group, self.naming)]
        is_significant = point.p_holm is not None and point.p_holm <= SIGNIFICANT
        return Cell(cell.text + passed if is_significant else cell.text, "\n".join(filter(None, small)), is_best)

    def lines(self, passed: str = "*") -> list[list[Cell]]:
        """Return the table's body as rows of cells: first the settings that name the row, then its means.

        The symbol ``passed`` is appended to each gain that is statistically significant.
        """
        return [
            [
                *map(Cell, self.naming.texts(self.row_keys, row)),
                *(self._cell(row, column, passed) for column in self.columns),
            ]
            for row in self.rows
        ]

    def row_tiers(self, naming: Naming) -> list[Tier]:
        """Return the nested headings down the side of the table."""
        return _tiers(self.row_keys, self.rows, naming)

    def column_tiers(self, naming: Naming) -> list[Tier]:
        """Return the table's column headings as nested levels, one for each setting.

        The settings chosen for the columns come first. Any setting that the column determines follows, such as the
        optimizer if each column's env ran with its own.
        """
        keys = [*self.column_keys, *self._linked_keys]
        return _tiers(keys, [(*column, *self._linked[column].values()) for column in self.columns], naming)

    def _heading(self, column: Label, describe: Callable[[Sequence[str], Label], str]) -> str:
        """Return a table column's heading on one line, such as ``env=pricing (optimizer=ucb)``.

        The brackets hold any other setting that varies in the table but has one value in each column.
        """
        linked = describe(self._linked_keys, tuple(self._linked[column].values()))
        return wording.with_aside(describe(self.column_keys, column), linked)

    @property
    def header(self) -> list[str]:
        """The table's header as one row: the names of the settings that label the rows, then each column's heading."""
        columns = (self._heading(column, self.naming.described) for column in self.columns)
        return [*map(self.naming.key, self.row_keys), *columns]

    @property
    def _placed(self) -> list[str]:
        return [*self.row_keys, *self.column_keys, *self._linked_keys]

    def caption(self, best: str = "Bold", passed: str = "*") -> str:
        """Return the caption of a table of means, which says what the numbers are and explains the marks on them.

        ``best`` is what the caption calls the mark on the best policy's cell, and ``passed`` is the symbol on a
        statistically significant gain.
        """
        text = f"{wording.subject(self.points, self.baseline, self.naming)}, "
        text += f"with 95% intervals ({wording.context(self.points, self._placed, self.naming)})."
        text += wording.method(self.questions, self.points, self.naming)
        if directions := {BETTER[self.cells[place].settings["metric"]] for place in self.best}:
            which = "highest" if 1 in directions else "lowest"
            which += " surplus and otherwise the lowest mean" if len(directions) > 1 else " mean"
            proviso = "" if self.baseline is None else " if it beats the baseline,"
            text += f" {best}: the best policy in each setting,{proviso} by the {which}."
        text += wording.significance(self.points, passed) + footnote(self.lines())
        if stale := versions.mixed(run for point in self.points for run in point.group.runs)[0]:
            text += f" NOT COMPARABLE: {some([run.name for run in stale])} ran on older code or data."
        return wording.with_flags(text, self.points)

    def block(self) -> Table:
        """Return the table of means with its caption, as a piece of a report's page."""
        tiers = self.column_tiers(self.naming)
        tiers = [tiers[0]._replace(key="")] if len(tiers) == 1 and self.column_keys == ["metric"] else tiers
        return Table(self.caption(), self.header, self.lines(), len(self.row_keys), tiers=tiers)

    def frame(self, field: str = "mean") -> pd.DataFrame:
        """Return the table as a data frame of each cell's ``mean``, or of its ``low``, ``high`` or ``n``.

        A setting that a row ignores, as greedy does alpha, is NaN in the index.
        """

        def level(key: str, values: Sequence[Any]) -> pd.Series:
            names = (self.naming.values.get((key, value), value) for value in values)
            return pd.Series([None if value is IGNORED else value for value in names], name=self.naming.key(key))

        def index(labels: list[Label], keys: list[str]) -> pd.Index:
            levels = list(map(level, keys, zip(*labels, strict=True)))
            return pd.Index(levels[0]) if len(keys) == 1 else pd.MultiIndex.from_arrays(levels)

        if linked := self._linked_keys:
            note(f"The columns also differ in {', '.join(linked)}: {some(self.header[len(self.row_keys) :], 6)}.")
        values = [[getattr(self.estimate(row, column), field, None) for column in self.columns] for row in self.rows]
        return pd.DataFrame(values, index(self.rows, self.row_keys), index(self.columns, self.column_keys), float)

    def _record(self, row: Label, column: Label) -> dict[str, Any]:
        """Return a table's cell as a dict for CSV and JSON: mean, interval, and any p-values and tuned settings."""
        estimate, point = self.estimate(row, column), self.cells.get((row, column))
        record = estimate._asdict() if estimate else dict.fromkeys(Estimate._fields)
        if self.baseline is not None:
            record |= {"p": point and point.p, "p_holm": point and point.p_holm}
        return record | ({"chosen": point and point.group.tuned_settings} if self.questions.tuned else {})

    def _json(self) -> str:
        def keyed(keys: list[str], label: Label) -> dict[str, Any]:
            return {key: None if value is IGNORED else value for key, value in zip(keys, label, strict=True)}

        def cell(row: Label, column: Label) -> dict[str, Any]:
            flags = {"best": (row, column) in self.best, "doubtful": self.cells[row, column].doubtful}
            linked = keyed(self._linked_keys, tuple(self._linked[column].values()))
            metric = {"metric": self.cells[row, column].settings["metric"]}
            return keyed(self.column_keys, column) | linked | metric | self._record(row, column) | flags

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
        typed = [self._heading(column, described) for column in self.columns]
        header = [*self.row_keys, *(heading + end for heading in typed for end in fields.values())]
        lines = [
            [value if is_number(value) else shown(value) for value in row]
            + [field(row, column, name) for column in self.columns for name in fields]
            for row in self.rows
        ]
        return markup.comma_separated(header, lines)

    def render(self, form: str, caption: str | None = None, label: str | None = None) -> str:
        """Return the table as ``text``, ``markdown``, ``latex``, ``csv`` or ``json``.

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
        lines = [[c._replace(text=f"*{c.text}") if c.bold else c for c in line] for line in self.lines("!")]
        return f"{table._replace(rows=lines).written(form)}\n{self.caption('*', '!')}\n"
