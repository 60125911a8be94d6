"""Some stored runs as data: their settings and metrics, data frames of them, and the points of a table or plot."""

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
"""One name, several with commas, or a list."""
Where = Mapping[str, Any] | str | Sequence[str] | None
"""A value or a list of values for each key; or ``KEY=VALUE`` or ``COLUMN>NUMBER`` as on the command line."""


class Selection:
    """The run that counts of each configuration and seed among ``runs``. Seeds are pooled, and nothing else is."""

    def __init__(self, runs: Iterable[Run], others: Iterable[Run] = (), outdated: bool = False) -> None:
        """``others`` are not shown, but a baseline is looked for among them if ``runs`` have none.

        Runs that are known to be outdated are left out, unless ``outdated`` is set.
        """
        self._given, self._outdated = list(runs), outdated
        with notes.collected() as said:
            self._stored = self.groups = group(self._given, outdated)
        self.notes = said
        """What is outdated or left out, with the commands that mend it."""
        self.runs = [run for found in self.groups for run in found.runs]
        self._others = list(others)
        self.questions = Questions()
        """The defined metrics, the filters of units, the tuning and the bins."""
        self._bins: Sequence[Bins] = ()
        self._kept: dict[tuple[Any, ...], tuple[list[compare.Point], list[str]]] = {}
        self.study: str | None = None
        """The study that they were chosen by, which may have a report of its own."""

    def __len__(self) -> int:
        return len(self.runs)

    def where(self, where: Where) -> Self:
        """Only the runs with these settings, and only the units that pass comparisons such as ``value>0.6``."""
        of_runs, of_units = parted(where)
        kept = narrowed(self._given, of_runs, "these results have no run")
        found = type(self)(kept, self._others or self._given, self._outdated)
        found.study, found.naming = self.study, self.naming
        found.questions = self.questions
        return found.where_units(of_units)

    def groups_with(self, where: Mapping[str, Any]) -> list[Group]:
        """Return the configurations that have these settings, as ``where`` would choose them. There may be none."""
        wanted = settings.conditions(where)
        return [found for found in self.groups if settings.matches(found.params, wanted)]

    def where_units(self, comparisons: Sequence[formulas.Comparison]) -> Self:
        """Only the units that pass these comparisons."""
        return self._asking(replace(self.questions, comparisons=(*self.questions.comparisons, *comparisons)))

    def define(self, /, **formulas: str) -> Self:
        """Add metrics that are worked out for each unit, as in ``define(welfare="surplus + V_O")``."""
        found = self
        for name, text in formulas.items():
            found = found._asking(found.questions.with_formula(name, str(text), found.groups))
        return found

    def tuned(self, part: str = "policy") -> Self:
        """Keep each ``policy``, or ``optimizer``, at the settings that are best on 40% of the units; show the rest."""
        return self._asking(self.questions.with_tuning(part))

    def bins(self, column: str, count: int) -> Self:
        """Split the units into equally full bins by a column of their instance, which is then a key like a setting."""
        return self._asking(self.questions.with_bins(column, count))

    def _asking(self, questions: Questions) -> Self:
        """Return the same runs under other questions, with the same labels and order."""
        found = copy.copy(self)
        for derived in ("naming", "metrics", "_settings"):
            vars(found).pop(derived, None)
        found.questions, found._kept = questions, {}
        found.groups, found._bins = questions.answer(self._stored)
        found.naming = replace(self.naming, known=found.naming.known)
        return found

    @property
    def whole_study(self) -> str | None:
        """The study that they were chosen by, unless something else is asked of its runs."""
        return None if self.questions else self.study

    @cached_property
    def naming(self) -> Naming:
        """What its tables and figures call things, and the order of the values."""
        own = [
            *self._settings,
            *map(settings.chosen, self.groups),
            *({"seed": run.params["seed"]} for run in self.runs),
        ]
        return Naming(naming.known(own, self.metrics))

    def labelled(self, labels: Labels = None, order: Order = None) -> Self:
        """The same runs, shown with these labels and in this order. Both may name what ``where`` has left out."""
        if not (labels or order):
            return self
        runs = [*self.runs, *self._others]
        own = [*self._settings, *with_later_defaults(runs)]
        stored = naming.known(own, [*self.metrics, *(name for run in runs for name in run.metrics)])
        found = copy.copy(self)
        found.naming = self.naming.with_choices(labels, order, stored)
        return found

    @cached_property
    def metrics(self) -> list[str]:
        """All that some run has, the common ones first."""
        stored = {name for found in self.groups for name in found.metrics}
        return [name for name in COMMON if name in stored] + sorted(stored.difference(COMMON))

    @property
    def main_metrics(self) -> list[str]:
        """The metrics that were defined, or else the common ones, as far as they are stored."""
        if defined := [name for name in self.questions.formulas if name in self.metrics]:
            return defined
        return main_metrics(self._stored) or self.metrics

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
            raise UnopError("every run here is outdated" if self._given else "there is no finished run")
        for name in set(asked := settings.named(metric)).difference(self.metrics):
            raise UnopError(f"no run has the metric '{name}'. Stored: {', '.join(self.metrics)}")
        return asked or self.metrics

    def _spare(self, baseline: str | None) -> list[Group]:
        """The runs outside these results that can be their baseline."""
        if baseline is None:
            return []
        wanted = Baseline(baseline)
        for key in (key for key in wanted.keys if settings.is_setting_of(self.questions.tuned or "", key)):
            raise UnopError(f"--tune chooses {key} for the baseline too, so --baseline cannot name it")
        if wanted.among(self._stored):
            return []
        fitting = wanted.among([Group([run]) for run in self._others])
        scenarios = wanted.scenarios([*self._stored, *fitting])
        shown = {scenario for found in self._stored for scenario in scenarios[found]}
        runs = (found.runs[0] for found in fitting if shown.intersection(scenarios[found]))
        return self.questions.answer(group(runs, self._outdated), self._bins)[0]

    def compares(self, baseline: str) -> bool:
        """Whether there are runs of this baseline, and others to set against them."""
        named = Baseline(baseline).among(self.groups)
        return len(named) < len(self.groups) and bool(named or self._spare(baseline))

    def rows(self, metric: Names = None, baseline: str | None = None) -> list[compare.Row]:
        """The long table, as the records of ``report --format json``."""
        return compare.compare(self.groups, self.chosen(metric), baseline, self._spare(baseline))

    def _labels(self) -> list[dict[str, Any]]:
        """For each group, its names and alpha, and each other setting that varies."""
        varied = settings.varying(self._settings, across=True)
        picks = [settings.chosen(found) for found in self.groups]
        keys = [*PARTS, "alpha", *varied, *(key for own in picks for key in own), *self.questions.bins]
        keys += settings.marks(self._settings)
        return [
            {key: (own | picked).get(key) for key in keys} for own, picked in zip(self._settings, picks, strict=True)
        ]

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

    def _stacked(self, table_of: Callable[[Group, Run], pd.DataFrame | None], nothing: str = "") -> pd.DataFrame:
        """Return each run's table with its settings in front. If no run has one, ``nothing`` says so."""
        self.chosen(None)
        own = [
            (label | {"seed": run.params["seed"], "run_id": run.id}, table)
            for found, label in zip(self.groups, self._labels(), strict=True)
            for run in found.runs
            if (table := table_of(found, run)) is not None
        ]
        if not own:
            raise UnopError(nothing)
        labels = pd.DataFrame(label for label, _ in own).astype({"alpha": float})
        body = pd.concat([table for _, table in own], ignore_index=True)
        front = labels.loc[labels.index.repeat([len(table) for _, table in own])]
        body = body.rename(columns={name: f"{name}_of_unit" for name in body.columns.intersection(labels.columns)})
        return pd.concat([front.reset_index(drop=True), body], axis=1)

    def units(self) -> pd.DataFrame:
        """A row for each run and unit: the settings, ``unit``, its instance and every metric."""
        return self._stacked(Group.units_of)

    def curves(self) -> pd.DataFrame:
        """A row for each run and round: the settings, ``round`` and each metric's mean over units."""
        frame = self._stacked(curves.of_run, "no run here has rounds, so there are no curves")
        having = set(frame["run_id"])
        if lacking := [run.name for found in self.groups for run in found.runs if run.id not in having]:
            notes.note(f"No rounds, and so no curves: {notes.some(lacking)}.")
        return frame.astype({"round": int})

    def records(self) -> pd.DataFrame:
        """A row for each ``self.record(...)`` of a player: the settings, ``unit``, ``round`` and ``part``."""

        def own(found: Group, run: Run) -> pd.DataFrame | None:
            return None if run.records is None else run.records[run.records["unit"].isin(found.units_of(run)["unit"])]

        return self._stacked(
            own, "no run here has records; an agent or a bandit makes one with self.record(NAME=VALUE)"
        )

    def points(
        self, keys: Sequence[str], metric: Names, baseline: str | None, compared: Sequence[str] = ()
    ) -> list[compare.Point]:
        """Return what a table or plot by these keys shows. A page lays points out in many ways, so they are kept.

        Policies are compared on the seeds that they share, and so are the values of the ``compared`` keys.
        """
        metrics = tuple(self.chosen(metric or self.main_metrics))
        for key in (key for key in keys if not any(key in own for own in self._settings)):
            if any(key in settings.chosen(found) for found in self.groups):
                raise UnopError(f"--tune chooses {key}, so that cannot be a row, a column or an axis as well")
            if any(key in found.instance for found in self.groups):
                raise UnopError(f"{key} differs from unit to unit, so put the units in bins, as with --bins {key}=5")
        is_uneven = "seed" not in keys and len({tuple(found.seeds) for found in self.groups}) > 1
        along = tuple(compared) if is_uneven else None
        if (asked := (metrics, baseline, "seed" in keys, along)) not in self._kept:
            groups, spare = self.groups, self._spare(baseline)
            if "seed" in keys:
                groups, spare = (
                    [replace(found, runs=[run]) for found in each for run in found.runs] for each in (groups, spare)
                )
            with notes.collected(quiet=True) as said:
                self._kept[asked] = compare.points(groups, metrics, baseline, spare, along), said
        points, said = self._kept[asked]
        for text in said:
            notes.note(text)
        return points


def parted(where: Where) -> tuple[Where, list[formulas.Comparison]]:
    """Return the conditions on the runs' settings, and the comparisons that units must pass."""
    if where is None or isinstance(where, Mapping):
        return where, []
    texts = nested.split(re.sub(" *([<>]=?|[=!]=) *", r"\1", where), " ") if isinstance(where, str) else where
    found = {text: formulas.comparison(text) for text in texts}
    return [text for text, each in found.items() if each is None], [each for each in found.values() if each]


def narrowed(runs: Sequence[Run], where: Where, nothing: str) -> list[Run]:
    """The runs with these settings. If there are none, the refusal starts with ``nothing``."""
    wanted = settings.conditions(where) if where else []
    known = [
        own | {f"tags.{key}": value for key, value in run.tags.items()}
        for run, own in zip(runs, with_later_defaults(runs), strict=True)
    ]
    kept = [run for run, own in zip(runs, known, strict=True) if settings.matches(own, wanted)]
    if not kept:
        missed = next((each for each in wanted if not any(settings.matches(own, [each]) for own in known)), None)
        if missed and runs:
            found = [own[missed[0]] for own in known if missed[0] in own]
            values = list(map(settings.shown, sorted(found) if all(map(settings.is_number, found)) else found))
            stored = f"it is {notes.some(values, 12, ', ')}" if values else "no run has that setting"
            raise UnopError(f"{nothing} with that {missed[0]}: {stored}")
        raise UnopError(nothing + " with all those settings" * bool(runs))
    for key, values in wanted:
        *parts, whole = (any(settings.matches(own, [(key, [value])]) for own in known) for value in values)
        absent = [settings.shown(value) for value, is_there in zip(values, parts, strict=False) if not is_there]
        if not whole and (absent := [text for text in absent if text != "null"]):
            notes.note(f"No run has {key} {notes.some(absent, 12, ' or ')}.")
    return kept
