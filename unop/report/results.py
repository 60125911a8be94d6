"""Stored runs as data frames, tables, plots and a page. The ``report`` command and Python both come through here."""

import html
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from unop.errors import UnopError
from unop.metrics import COMMON
from unop.report import studies
from unop.report.render import numbers
from unop.report.render.wide import Wide, behind, subject
from unop.report.stats import compare, notes, settings, versions
from unop.report.stats.groups import Group, group
from unop.tracking import Run, Store, default_experiment
from unop.tracking.counting import dated

if TYPE_CHECKING:
    from unop.report.plots import Plot
    from unop.report.render.charts import Chart
    from unop.report.studies.tournament import Tournament

Names = str | Sequence[str] | None
"""One name, several with commas, or a list."""
Where = Mapping[str, Any] | str | Sequence[str] | None
"""A value or a list of values for each key; or ``KEY=VALUE`` as on the command line."""


class Results:
    """The run that counts of each configuration and seed among ``runs``. Seeds are pooled, and nothing else is."""

    def __init__(self, runs: Iterable[Run], others: Iterable[Run] = ()) -> None:
        """``others`` are not shown, but a baseline is looked for among them if ``runs`` have none."""
        with notes.collected() as said:
            self.groups = group(runs)
        self.notes = said
        """What is outdated or left out, with the commands that mend it."""
        self.runs = [run for found in self.groups for run in found.runs]
        self._others = list(others)
        self._kept: dict[tuple[Any, ...], tuple[list[compare.Point], list[str]]] = {}
        self.study: str | None = None
        """The study that they were chosen by, which may have a report of its own."""

    def __len__(self) -> int:
        return len(self.runs)

    def where(self, where: Where) -> "Results":
        """Only the runs with these settings."""
        return _narrowed([*self.runs], where, self._others, "these results have no run", self.study)

    @cached_property
    def metrics(self) -> list[str]:
        return compare.every_metric(self.groups)

    @property
    def main_metrics(self) -> list[str]:
        """The five common metrics, as far as they are stored."""
        return [name for name in COMMON if name in self.metrics] or self.metrics

    @cached_property
    def _settings(self) -> list[settings.Settings]:
        return settings.settings(self.groups)

    @property
    def varying(self) -> list[str]:
        """The settings that were swept."""
        return settings.varying(self._settings)

    def chosen(self, metric: Names) -> list[str]:
        """These metrics, checked; all of them if none is named."""
        if not self.runs:
            raise UnopError("there is no finished run")
        for name in set(asked := settings.named(metric)).difference(self.metrics):
            raise UnopError(f"no run has the metric '{name}'. Stored: {', '.join(self.metrics)}")
        return asked or self.metrics

    def _spare(self, baseline: str | None) -> list[Group]:
        """The runs outside these results that can be their baseline."""
        if baseline is None or compare.baselines(self.groups, baseline):
            return []
        shown = {scenario for found in self.groups for scenario in (found.scenario, found.scenario_by_contents)}
        fitting = compare.baselines([Group([run]) for run in self._others], baseline)
        return group(found.runs[0] for found in fitting if shown & {found.scenario, found.scenario_by_contents})

    def compares(self, baseline: str) -> bool:
        """Whether there are runs of this baseline, and others to set against them."""
        named = compare.baselines(self.groups, baseline)
        return len(named) < len(self.groups) and bool(named or self._spare(baseline))

    def rows(self, metric: Names = None, baseline: str | None = None) -> list[compare.Row]:
        """The long table, as the records of ``report --format json``."""
        return compare.compare(self.groups, self.chosen(metric), baseline, self._spare(baseline))

    def _labels(self) -> list[dict[str, Any]]:
        """For each group, its names and alpha, and each other setting that varies."""
        keys = dict.fromkeys([*settings.NAMES, "alpha", *settings.varying(self._settings, across=True)])
        return [{key: own.get(key) for key in keys} for own in self._settings]

    def summary(self, metric: Names = None, baseline: str | None = None) -> pd.DataFrame:
        """A row for each configuration and metric: the fields of the JSON, and a column for each key that varies."""
        metrics = self.chosen(metric)
        labels = [
            label
            for found, label in zip(self.groups, self._labels(), strict=True)
            for _ in found.metrics.intersection(metrics)
        ]
        frame = pd.DataFrame([label | row for label, row in zip(labels, self.rows(metrics, baseline), strict=True)])
        return frame.astype({key: float for key in ("alpha", "low", "high", *compare.PAIRED) if key in frame})

    def _stacked(self, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
        """Each run's table, by its id, with its settings in front."""
        labels = pd.DataFrame(
            label | {"seed": run.params["seed"], "run_id": run.id}
            for found, label in zip(self.groups, self._labels(), strict=True)
            for run in found.runs
            if run.id in tables
        ).astype({"alpha": float})
        body = pd.concat([tables[name] for name in labels["run_id"]], ignore_index=True)
        front = labels.loc[labels.index.repeat([len(tables[name]) for name in labels["run_id"]])]
        body = body.rename(columns={name: f"{name}_of_unit" for name in body.columns.intersection(labels.columns)})
        return pd.concat([front.reset_index(drop=True), body], axis=1)

    def units(self) -> pd.DataFrame:
        """A row for each run and unit: the settings, ``unit``, its instance and every metric."""
        self.chosen(None)
        return self._stacked({run.id: run.units for run in self.runs})

    def curves(self) -> pd.DataFrame:
        """A row for each run and round: the settings, ``round`` and each metric's mean over units."""
        tables = {run.id: run.curves for run in self.runs if run.has_curves}
        if not tables:
            raise UnopError("no run here has rounds, so there are no curves")
        if lacking := [run.name for run in self.runs if run.id not in tables]:
            notes.note(f"No rounds, and so no curves: {notes.some(lacking)}.")
        return self._stacked(tables).astype({"round": int})

    def _points(self, keys: Sequence[str], metric: Names, baseline: str | None) -> list[compare.Point]:
        """A page lays the same points out in many ways, so they are kept, with their notes."""
        metrics = tuple(self.chosen(metric or self.main_metrics))
        if (asked := (metrics, baseline, "seed" in keys)) not in self._kept:
            groups, spare = self.groups, self._spare(baseline)
            if "seed" in keys:
                groups, spare = (
                    [Group([run], found.shown) for found in each for run in found.runs] for each in (groups, spare)
                )
            with notes.collected(quiet=True) as said:
                self._kept[asked] = compare.points(groups, metrics, baseline, spare), said
        points, said = self._kept[asked]
        for text in said:
            notes.note(text)
        return points

    def wide(
        self, rows: Names = "policy", columns: Names = None, metric: Names = "surplus", baseline: str | None = None
    ) -> Wide:
        """The table with its intervals; ``.render("latex")`` writes it. Without ``columns``, they are the metrics."""
        along = settings.named(columns)
        down = settings.named(rows) or ["env" if "policy" in along else "policy"]
        return Wide(self._points([*down, *along], metric, baseline), down, along, baseline)

    def table(
        self, rows: Names = "policy", columns: Names = None, metric: Names = "surplus", baseline: str | None = None
    ) -> pd.DataFrame:
        """Means, or mean paired gains over the baseline. Any other setting that varies is a level of the index."""
        return self.wide(rows, columns, metric, baseline).frame()

    def chart(self, x: str, metric: Names = "surplus", baseline: str | None = None) -> "Chart":
        from unop.report.render.charts import Chart

        if len(keys := settings.named(x)) != 1:
            raise UnopError(f"a plot is against one setting, or round, and not '{x}'")
        return Chart(self._points(keys, metric, baseline), keys[0], baseline)

    def plot(self, x: str = "alpha", metric: Names = "surplus", baseline: str | None = None) -> "Plot":
        """A matplotlib figure against any setting, or ``round``. Any other setting that varies gets panels."""
        return self.chart(x, metric, baseline).figure()

    def heatmap(self, rows: Names, columns: Names, metric: Names = "surplus", baseline: str | None = None) -> "Plot":
        """The table as a matplotlib figure of coloured cells."""
        from unop.report.plots import heatmap

        if len(self.chosen(metric)) > 1:
            raise UnopError("a heat map has one scale of colours, so it takes one metric")
        wide = self.wide(rows, columns, metric, baseline)
        title = ". ".join(filter(None, [subject(wide.points, baseline), versions.banner(behind(wide.points))]))
        return heatmap(wide.frame(), title, centred=baseline is not None)

    def tournament(self) -> "Tournament":
        """These runs as matches: the rankings of both sides, their heat maps, and who could not play."""
        from unop.report.studies.tournament import Tournament

        return Tournament(self)

    def page(
        self, out: str | Path | None = None, metric: Names = None, baseline: str | None = None, command: str = ""
    ) -> str:
        """One self-contained HTML page with the tables and plots that suit what was swept, also written to ``out``."""
        from unop.report import page

        self.chosen(metric)
        if studies.has_report(self.study) and not (metric or baseline):
            text = studies.report(self, "html", command)
        else:
            text = page.about(self, page.of_sweep(self, metric, baseline), command)
        if out is not None:
            Path(out).write_text(text, "utf-8")
        return text

    def __repr__(self) -> str:
        return numbers.render(self.rows(self.main_metrics), "text").rstrip() if self.runs else "Results with no run"

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        with notes.collected(quiet=True):
            printer.text(repr(self))

    def _repr_html_(self) -> str | None:
        from unop.report.render import web

        if not self.runs:
            return None
        with notes.collected(quiet=True) as said:
            wide = self.wide("policy", None, None)
        lines = "".join(f"<p>{html.escape(text)}</p>" for text in (wide.caption(), *self.notes, *said))
        return f"{web.table(wide.header, wide.lines, len(wide.row_keys))}{lines}".replace("<small>", "<br><small>")


def _narrowed(runs: list[Run], where: Where, others: Sequence[Run], nothing: str, study: str | None) -> Results:
    wanted = settings.conditions(where) if where else []
    known = [run.params | {f"tags.{key}": value for key, value in run.tags.items()} for run in runs]
    kept = [run for run, own in zip(runs, known, strict=True) if settings.matches(own, wanted)]
    if not kept:
        missed = next((each for each in wanted if not any(settings.matches(own, [each]) for own in known)), None)
        if missed and runs:
            values = [settings.shown(own[missed[0]]) for own in known if missed[0] in own]
            stored = f"it is {notes.some(values, 12, ', ')}" if values else "no run has that setting"
            raise UnopError(f"{nothing} with that {missed[0]}: {stored}")
        raise UnopError(nothing + " with all those settings" * bool(runs))
    found = Results(kept, others or runs)
    found.study = study
    return found


def results(experiment: str | None = None, study: str | None = None, where: Where = None) -> Results:
    """The finished runs of an experiment, by default ``$MLFLOW_EXPERIMENT_NAME`` or else ``unop``."""
    store, experiment = Store(), experiment or default_experiment()
    runs = dated(store.runs(experiment))  # before any are left out
    nothing = f"the experiment '{experiment}' in {store.label} has no finished run"
    if study is not None and runs and not any(study in run.studies for run in runs):
        known = ", ".join(sorted({name for run in runs for name in run.studies})) or "none"
        raise UnopError(f"{nothing} of the study '{study}'. Its studies: {known}")
    return _narrowed([run for run in runs if study is None or study in run.studies], where, (), nothing, study)
