"""Selects stored runs, and gives their settings and metrics as data frames and as the means for a table or plot."""

import copy
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import pandas as pd

from unop.errors import UnopError
from unop.metrics import COMMON
from unop.provenance.entries import PARTS
from unop.report.stats import compare, curves, formulas, naming, nested, notes, settings
from unop.report.stats.baselines import Baseline
from unop.report.stats.groups import Group, group, main_metrics, with_later_defaults
from unop.report.stats.naming import Labels, Naming, Order
from unop.report.stats.questions import Bins, Questions
from unop.tracking import Run

Names = str | Sequence[str] | None
"""The type of an argument that names settings or metrics: one name, several with commas, or a list of names."""
Where = Mapping[str, Any] | str | Sequence[str] | None
"""The type of a filter of runs and units: allowed values by key, or strings like ``env=pricing`` and ``value>0.6``."""


class Selection:
    """The stored runs that a report is about, one for each configuration and seed. Means pool only over seeds."""

    def __init__(self, runs: Iterable[Run], others: Iterable[Run] = (), outdated: bool = False) -> None:
        """Group the stored ``runs`` that a report is about by configuration.

        ``others`` are further runs, which are not shown but are searched for a baseline if ``runs`` hold none. Runs
        that are known to be outdated are left out, unless ``outdated`` is set.
        """
        self._given, self._outdated = list(runs), outdated
        with notes.collected() as collected:
            self._stored = self.groups = group(self._given, outdated)
        self.notes = collected
        """The notes on which runs are outdated or left out, with the commands that update them."""
        self.runs = [run for each in self.groups for run in each.runs]
        self._others = list(others)
        self.questions = Questions()
        """The defined metrics, filters of units, tuning and bins that apply to these runs."""
        self._bins: Sequence[Bins] = ()
        self._cache: dict[tuple[Any, ...], tuple[list[compare.Point], list[str]]] = {}
        self.study: str | None = None
        """The study that these runs were selected by, which may have a report of its own."""

    def __len__(self) -> int:
        return len(self.runs)

    def where(self, where: Where) -> Self:
        """Return only the runs with these settings, and the units that pass comparisons such as ``value>0.6``."""
        of_runs, of_units = split_where(where)
        kept = filter_runs(self._given, of_runs, "these results have no run")
        selected = type(self)(kept, self._others or self._given, self._outdated)
        selected.study, selected.naming = self.study, self.naming
        selected.questions = self.questions
        return selected.where_units(of_units)

    def groups_with(self, where: Mapping[str, Any]) -> list[Group]:
        """Return the configurations that have the settings in ``where``, or an empty list if none has."""
        wanted = settings.conditions(where)
        return [each for each in self.groups if settings.matches(each.params, wanted)]

    def where_units(self, comparisons: Sequence[formulas.UnitFilter]) -> Self:
        """Return these runs with only the units that meet all the conditions, such as ``value>0.6``."""
        return self._with_questions(replace(self.questions, filters=(*self.questions.filters, *comparisons)))

    def define(self, /, **formulas: str) -> Self:
        """Add metrics that are worked out for each unit, as in ``define(welfare="surplus + V_O")``."""
        selected = self
        for name, text in formulas.items():
            selected = selected._with_questions(selected.questions.with_formula(name, str(text), selected.groups))
        return selected

    def tuned(self, part: str = "policy") -> Self:
        """Choose each policy's, or optimizer's, best settings on 40% of the units, and report them on the other 60%."""
        return self._with_questions(self.questions.with_tuning(part))

    def bins(self, column: str, count: int) -> Self:
        """Split the units into equally full bins by a trait, such as ``value``, which then serves like a setting."""
        return self._with_questions(self.questions.with_bins(column, count))

    def _with_questions(self, questions: Questions) -> Self:
        """Return a copy of this selection of runs, with its optional analyses replaced by ``questions``.

        Those are the metrics defined by formulas, the filters of units, the tuning and the bins.
        """
        selected = copy.copy(self)
        for derived in ("naming", "metrics", "_settings"):
            vars(selected).pop(derived, None)
        selected.questions, selected._cache = questions, {}
        selected.groups, selected._bins = questions.answer(self._stored)
        selected.naming = replace(self.naming, known=selected.naming.known)
        return selected

    @property
    def whole_study(self) -> str | None:
        """The study that these runs were selected by, or None with a filter of units, a formula, tuning or bins."""
        return None if self.questions else self.study

    @cached_property
    def naming(self) -> Naming:
        """The display names and the order of settings, values and metrics in the tables and figures of these runs."""
        tuned = [each.tuned_settings for each in self.groups]
        seeds = [{"seed": run.params["seed"]} for run in self.runs]
        return Naming(naming.known([*self._settings, *tuned, *seeds], self.metrics))

    def labelled(self, labels: Labels = None, order: Order = None) -> Self:
        """Return these runs with display names and an order of values, as ``--label`` and ``--order`` give them.

        Both may name a value that ``where`` has left out.
        """
        if not (labels or order):
            return self
        runs = [*self.runs, *self._others]
        params = [*self._settings, *with_later_defaults(runs)]
        stored = naming.known(params, [*self.metrics, *(name for run in runs for name in run.metrics)])
        selected = copy.copy(self)
        selected.naming = self.naming.with_labels(labels, order, stored)
        return selected

    @cached_property
    def metrics(self) -> list[str]:
        """The names of the metrics that any of these runs has, with the standard ones, such as surplus, first."""
        stored = {name for each in self.groups for name in each.metrics}
        return [name for name in COMMON if name in stored] + sorted(stored.difference(COMMON))

    @property
    def main_metrics(self) -> list[str]:
        """The metrics shown by default: those added with ``define``, or else standard ones such as surplus."""
        if defined := [name for name in self.questions.formulas if name in self.metrics]:
            return defined
        return main_metrics(self._stored) or self.metrics

    @cached_property
    def _settings(self) -> list[settings.Settings]:
        return settings.settings(self.groups)

    @property
    def varying(self) -> list[str]:
        """The keys of the settings that were swept in these runs."""
        return settings.varying(self._settings)

    def chosen(self, metric: Names) -> list[str]:
        """List the metrics that ``metric`` names, or all if it names none. An unknown name raises an error."""
        if not self.runs:
            raise UnopError("every run here is outdated" if self._given else "there is no finished run")
        asked = settings.named(metric)
        if unknown := [name for name in asked if name not in self.metrics]:
            raise UnopError(f"no run has the metric '{unknown[0]}'. Stored: {', '.join(self.metrics)}")
        return asked or self.metrics

    def _outside_baseline(self, baseline: str | None) -> list[Group]:
        """Return the baseline's configurations if a filter such as ``--where policy=unop`` removed them all.

        This lets a report show gains over runs that it does not list. If the selected runs include the baseline, the
        result is empty.
        """
        if baseline is None:
            return []
        wanted = Baseline(baseline)
        if key := next((key for key in wanted.keys if settings.is_setting_of(self.questions.tuned or "", key)), None):
            raise UnopError(f"--tune chooses {key} for the baseline too, so --baseline cannot name it")
        if wanted.matching(self._stored):
            return []
        fitting = wanted.matching([Group([run]) for run in self._others])
        scenarios = wanted.scenarios([*self._stored, *fitting])
        shown = {scenario for each in self._stored for scenario in scenarios[each]}
        runs = (each.runs[0] for each in fitting if shown.intersection(scenarios[each]))
        return self.questions.answer(group(runs, self._outdated), self._bins)[0]

    def compares(self, baseline: str) -> bool:
        """Say whether there are runs of this baseline, and other runs to compare with them."""
        named = Baseline(baseline).matching(self.groups)
        return len(named) < len(self.groups) and bool(named or self._outside_baseline(baseline))

    def rows(self, metric: Names = None, baseline: str | None = None) -> list[compare.Row]:
        """Return a dict for each configuration and metric, with its mean and any gain, as ``--format json`` prints."""
        return compare.compare(self.groups, self.chosen(metric), baseline, self._outside_baseline(baseline))

    def _labels(self) -> list[dict[str, Any]]:
        """Return, for each configuration, the settings that a data frame of results shows as its first columns.

        They are the env, policy, optimizer and alpha, and whatever else tells the configurations apart.
        """
        varied = settings.varying(self._settings, across=True)
        tuned = [key for each in self.groups for key in each.tuned_settings]
        keys = [*PARTS, "alpha", *varied, *tuned, *self.questions.bins, *settings.version_keys(self._settings)]
        params = (placed | each.tuned_settings for placed, each in zip(self._settings, self.groups, strict=True))
        return [{key: each.get(key) for key in keys} for each in params]

    def summary(self, metric: Names = None, baseline: str | None = None) -> pd.DataFrame:
        """Return a data frame with a row for each configuration and metric: settings, mean, interval and any gain."""
        metrics = self.chosen(metric)
        labels = [
            label
            for each, label in zip(self.groups, self._labels(), strict=True)
            for _ in each.metrics.intersection(metrics)
        ]
        frame = pd.DataFrame([label | row for label, row in zip(labels, self.rows(metrics, baseline), strict=True)])
        return frame.astype({key: float for key in ("alpha", "low", "high", *compare.PAIRED) if key in frame})

    def _stacked(self, table_of: Callable[[Group, Run], pd.DataFrame | None], nothing: str = "") -> pd.DataFrame:
        """Concatenate one table for each run into a data frame, with the run's settings as extra columns in front.

        ``table_of`` returns a run's table, such as that of its units, or None. If it returns None for every run, raise
        an error with the message ``nothing``.
        """
        self.chosen(None)
        tables = [
            (label | {"seed": run.params["seed"], "run_id": run.id}, table)
            for each, label in zip(self.groups, self._labels(), strict=True)
            for run in each.runs
            if (table := table_of(each, run)) is not None
        ]
        if not tables:
            raise UnopError(nothing)
        labels = pd.DataFrame(label for label, _ in tables).astype({"alpha": float})
        body = pd.concat([table for _, table in tables], ignore_index=True)
        front = labels.loc[labels.index.repeat([len(table) for _, table in tables])]
        body = body.rename(columns={name: f"{name}_of_unit" for name in body.columns.intersection(labels.columns)})
        return pd.concat([front.reset_index(drop=True), body], axis=1)

    def units(self) -> pd.DataFrame:
        """Return a row for each run and unit, with the settings, ``unit``, its traits (like ``value``) and metrics."""
        return self._stacked(Group.units_of)

    def curves(self) -> pd.DataFrame:
        """Return a row for each run and round, with the settings, ``round`` and each metric's mean over units."""
        frame = self._stacked(curves.of_run, "no run here has rounds, so there are no curves")
        with_curves = set(frame["run_id"])
        if lacking := [run.name for each in self.groups for run in each.runs if run.id not in with_curves]:
            notes.note(f"No rounds, and so no curves: {notes.some(lacking)}.")
        return frame.astype({"round": int})

    def records(self) -> pd.DataFrame:
        """Return a data frame of the values that plug-ins logged with ``self.record(...)``, by run, unit and round."""

        def of_run(pooled: Group, run: Run) -> pd.DataFrame | None:
            return None if run.records is None else run.records[run.records["unit"].isin(pooled.units_of(run)["unit"])]

        nothing = "no run here has records; an agent or a bandit makes one with self.record(NAME=VALUE)"
        return self._stacked(of_run, nothing)

    def points(
        self, keys: Sequence[str], metric: Names, baseline: str | None, compared: Sequence[str] = ()
    ) -> list[compare.Point]:
        """Return the numbers for a table or plot: each configuration's mean of each metric, or gain over a baseline.

        ``keys`` are the settings on its axes, and ``compared`` those whose values the reader will compare.
        Configurations that differ only in a ``compared`` setting or in the policy are cut down to the seeds that they
        all ran on. The result is cached, since a page often shows the same means.
        """
        metrics = tuple(self.chosen(metric or self.main_metrics))
        for key in (key for key in keys if not any(key in placed for placed in self._settings)):
            if any(key in each.tuned_settings for each in self.groups):
                raise UnopError(f"--tune chooses {key}, so that cannot be a row, a column or an axis as well")
            if any(key in each.instance for each in self.groups):
                raise UnopError(f"{key} differs from unit to unit, so put the units in bins, as with --bins {key}=5")
        is_uneven = "seed" not in keys and len({tuple(each.seeds) for each in self.groups}) > 1
        along = tuple(compared) if is_uneven else None
        if (asked := (metrics, baseline, "seed" in keys, along)) not in self._cache:
            groups, outside = self.groups, self._outside_baseline(baseline)
            if "seed" in keys:
                groups, outside = _one_per_seed(groups), _one_per_seed(outside)
            with notes.collected(quiet=True) as collected:
                self._cache[asked] = compare.points(groups, metrics, baseline, outside, along), collected
        points, collected = self._cache[asked]
        for text in collected:
            notes.note(text)
        return points


def _one_per_seed(groups: Sequence[Group]) -> list[Group]:
    return [replace(each, runs=[run]) for each in groups for run in each.runs]


def split_where(where: Where) -> tuple[Where, list[formulas.UnitFilter]]:
    """Split ``where`` into the conditions on the runs' settings, and the filters that units must pass."""
    if where is None or isinstance(where, Mapping):
        return where, []
    texts = nested.split(re.sub(" *([<>]=?|[=!]=) *", r"\1", where), " ") if isinstance(where, str) else where
    parsed = {text: formulas.parse_filter(text) for text in texts}
    return [text for text, each in parsed.items() if each is None], [each for each in parsed.values() if each]


def filter_runs(runs: Sequence[Run], where: Where, nothing: str) -> list[Run]:
    """Return the runs that have these settings. If there are none, raise an error that starts with ``nothing``."""
    wanted = settings.conditions(where) if where else []
    known = [
        params | {f"tags.{key}": value for key, value in run.tags.items()}
        for run, params in zip(runs, with_later_defaults(runs), strict=True)
    ]
    kept = [run for run, params in zip(runs, known, strict=True) if settings.matches(params, wanted)]
    if not kept:
        missed = next((each for each in wanted if not any(settings.matches(params, [each]) for params in known)), None)
        if missed and runs:
            seen = [params[missed[0]] for params in known if missed[0] in params]
            values = list(map(settings.shown, sorted(seen) if all(map(settings.is_number, seen)) else seen))
            stored = f"it is {notes.some(values, 12, ', ')}" if values else "no run has that setting"
            raise UnopError(f"{nothing} with that {missed[0]}: {stored}")
        raise UnopError(f"{nothing} with all those settings" if runs else nothing)
    for key, values in wanted:
        *parts, whole = (any(settings.matches(params, [(key, [value])]) for params in known) for value in values)
        absent = [settings.shown(value) for value, is_there in zip(values, parts, strict=False) if not is_there]
        if not whole and (absent := [text for text in absent if text != "null"]):
            notes.note(f"No run has {key} {notes.some(absent, 12, ' or ')}.")
    return kept
