"""Presents stored runs as data frames, tables, plots and a page, for both Python and the ``report`` command."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from unop import study_reports
from unop.errors import UnopError
from unop.report.render import long_table
from unop.report.render.blocks import Block, html
from unop.report.render.wide_table import WideTable
from unop.report.stats import notes
from unop.report.stats.naming import Labels, Order
from unop.report.stats.selection import Names, Selection, Where, filter_runs, split_where
from unop.report.stats.settings import conditions
from unop.tracking import Run, Store, default_experiment

if TYPE_CHECKING:
    from unop.report.plots import Plot
    from unop.report.render.charts import Chart
    from unop.tournament import Tournament


class Results(Selection):
    """Stored runs, one for each configuration and seed, as data frames, tables, plots and a page.

    Unless a metric is named, a table or plot shows the surplus, or the metrics that were defined.
    """

    def _or_default(self, metric: Names) -> Names:
        """Return the metrics to show: ``metric`` if given, else those added with ``define``, else the first default."""
        return metric if metric != () else self.main_metrics[: None if self.questions.formulas else 1]

    def wide(
        self,
        rows: Names = "policy",
        columns: Names = None,
        metric: Names = (),
        baseline: str | None = None,
        labels: Labels = None,
        order: Order = None,
    ) -> WideTable:
        """Return a table of means with intervals, which ``.render("latex")`` writes.

        Without ``columns``, there is a column for each metric.
        """
        return WideTable(self.labelled(labels, order), rows, columns, self._or_default(metric), baseline)

    def table(
        self,
        rows: Names = "policy",
        columns: Names = None,
        metric: Names = (),
        baseline: str | None = None,
        labels: Labels = None,
        order: Order = None,
    ) -> pd.DataFrame:
        """Return a data frame of a metric's means, or of its mean gains over ``baseline``.

        ``rows`` and ``columns`` name the settings on the two axes. A setting that varies but is on neither axis becomes
        a further level of the index, unless it has just one value in each column.
        """
        return self.wide(rows, columns, metric, baseline, labels, order).frame()

    def chart(
        self, x: str, metric: Names = (), baseline: str | None = None, labels: Labels = None, order: Order = None
    ) -> "Chart":
        """Return a plot that is not drawn yet. It has a ``caption()``, and ``figures()`` draws each panel alone."""
        from unop.report.render.charts import Chart

        return Chart(self.labelled(labels, order), x, self._or_default(metric), baseline)

    def plot(
        self,
        x: str = "alpha",
        metric: Names = (),
        baseline: str | None = None,
        labels: Labels = None,
        order: Order = None,
    ) -> "Plot":
        """Return a matplotlib figure of a metric's means, or gains over ``baseline``, against the setting ``x``.

        ``x`` may also be ``round``. Each policy gets its own series, and other swept settings get their own panels or
        series.
        """
        return self.chart(x, metric, baseline, labels, order).figure()

    def heatmap(
        self,
        rows: Names,
        columns: Names,
        metric: Names = (),
        baseline: str | None = None,
        labels: Labels = None,
        order: Order = None,
    ) -> "Plot":
        """Return the table of means, or of mean gains, as a matplotlib figure of coloured cells."""
        from unop.report.render.heat_map import draw

        if len(self.chosen(self._or_default(metric))) > 1:
            raise UnopError("a heat map has one scale of colours, so it takes one metric")
        return draw(self.wide(rows, columns, metric, baseline, labels, order))

    def tournament(self) -> "Tournament":
        """Return these runs as a tournament of every policy against every optimizer.

        The result ranks both sides, draws their payoffs as heat maps, and lists the pairs that could not play.
        """
        from unop.tournament import Tournament

        if self.questions:
            raise UnopError("a tournament ranks whole runs, without tuning, bins, filters of units or defined metrics")
        return Tournament(self)

    def page(
        self,
        out: str | Path | None = None,
        metric: Names = None,
        baseline: str | None = None,
        command: str = "",
        labels: Labels = None,
        order: Order = None,
    ) -> str:
        """Return a self-contained HTML page with tables and plots that suit the sweep, and write it to any ``out``."""
        from unop.report import page

        self.chosen(metric)
        labelled = self.labelled(labels, order)
        if study_reports.has_report(self.whole_study) and not (metric or baseline):
            text = study_reports.report(labelled, "html", command)
        else:
            text = page.about(labelled, page.of_sweep(labelled, metric, baseline), command)
        if out is not None:
            Path(out).write_text(text, "utf-8")
        return text

    def __repr__(self) -> str:
        if not self.runs:
            return "Results with no run"
        return long_table.render(self.rows(self.main_metrics), "text", self.naming).rstrip()

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        with notes.collected(quiet=True):
            printer.text(repr(self))

    def _repr_html_(self) -> str | None:
        if not self.runs:
            return None
        with notes.collected(quiet=True) as collected:
            table = self.wide("policy", None, None).block()
        blocks: list[Block] = [table._replace(caption=""), table.caption, *self.notes, *collected]
        return "".join(map(html, blocks)).replace("<small>", "<br><small>")


def results(
    experiment: str | None = None, study: str | None = None, where: Where = None, outdated: bool = False
) -> Results:
    """Return the finished runs of an experiment, by default ``$MLFLOW_EXPERIMENT_NAME`` or else ``unop``.

    Runs that are known to be outdated are left out. With ``outdated`` they are shown too, and marked.
    """
    runs, nothing = finished_runs(experiment)
    return select_results(runs, study, where, outdated, nothing)


def finished_runs(experiment: str | None) -> tuple[list[Run], str]:
    """Return an MLflow experiment's finished runs, and the start of an error message that names the experiment.

    The caller completes and raises that message if its filter then matches none of the runs.
    """
    store, experiment = Store(), experiment or default_experiment()
    return store.runs(experiment), f"the experiment '{experiment}' in {store.label} has no finished run"


def select_results(
    runs: Sequence[Run], study: str | None, where: Where, outdated: bool = False, nothing: str = ""
) -> Results:
    """Return, as ``Results``, the runs that belong to ``study`` and pass the filter ``where``.

    If no run does, raise an error. The argument ``nothing`` gives the first words of its message.
    """
    known = {name for run in runs for name in run.studies}
    of_runs, of_units = split_where(where)
    if study is not None and runs:
        stem = Path(study).name.removesuffix(".yaml")
        if not (study := next((name for name in (stem, f"own_{stem}") if name in known), None)):
            raise UnopError(f"{nothing} of the study '{stem}'. Its studies: {', '.join(sorted(known)) or 'none'}")
        runs = [run for run in runs if study in run.studies]
        if all(key != "quick" for key, _ in conditions(of_runs or ())):
            runs = [run for run in runs if not run.quick] or runs
    selected = Results(filter_runs(runs, of_runs, nothing), runs, outdated)
    selected.study = study
    return selected.where_units(of_units) if of_units else selected
