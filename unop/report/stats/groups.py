"""Pools the runs of one configuration over seeds, and pairs two configurations unit by unit."""

import functools
import operator
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from unop import metrics
from unop.arrays import snap
from unop.provenance.entries import RIVAL, SCENARIO
from unop.report.stats import versions
from unop.report.stats.formulas import Formula, UnitFilter
from unop.report.stats.nested import Bin
from unop.report.stats.split import unit_chooses
from unop.tracking import Run
from unop.tracking.replacement import differ, unreplaced

_LATER: dict[tuple[str, str], dict[str, Any]] = {
    ("optimizer._target_", "unop.optimizers.Ucb"): {"optimizer.bonus": 2.0},
    ("env.rival._target_", "unop.optimizers.Ucb"): {"env.rival.bonus": 2.0},
    ("policy._target_", "unop.policies.Hedge"): {"policy.realized": False},
    ("optimizer._target_", "unop.optimizers.FastSearch"): {"optimizer.repeats": 1},
    ("env.rival._target_", "unop.optimizers.FastSearch"): {"env.rival.repeats": 1},
}
"""The defaults of settings that were added to a class after its first release, and that runs log only if changed.

Each key is a pair that identifies the class in a run's params: the name of a ``_target_`` param, and its value.
"""


def later_defaults(params: Mapping[str, Any]) -> dict[str, Any]:
    """Return the defaults of those settings of a run's env, policy and optimizer that are logged only if changed.

    These settings, such as ``optimizer.bonus``, were added after their class was first released. A run that leaves one
    at its default omits it from its MLflow params.
    """
    defaults: dict[str, Any] = {"env.discount": 1.0} if "env.horizon" in params else {}
    for (key, target), of_class in _LATER.items():
        if params.get(key) == target:
            defaults |= of_class
    return defaults


def configured(run: Run, key: str) -> Any:
    """Return the value of a dotted key in a run's Hydra config, which also holds settings that MLflow's params omit."""
    *above, name = key.split(".", 1 + key.startswith(f"{RIVAL}."))
    return functools.reduce(operator.getitem, above, run.config).get(name)


def with_later_defaults(runs: Sequence[Run]) -> list[dict[str, Any]]:
    """Return each run's MLflow params, with the defaults filled in for settings that are logged only if changed.

    ``optimizer.bonus`` of ``Ucb`` is such a setting. For a run of another class, such as a subclass, it is filled in
    from the run's Hydra config, but only if another of these runs has that class and logged the setting.
    """
    filled = [later_defaults(run.params) | run.params for run in runs]
    for (target, _), defaults in _LATER.items():
        for key in defaults:
            classes = {run.params.get(target) for run in runs if key in run.params}
            for run, params in zip(runs, filled, strict=True):
                if key not in params and params.get(target) in classes:
                    params[key] = configured(run, key)
    return filled


def difference(ours: pd.Series, theirs: pd.Series, pool: Callable[[pd.Series], pd.Series] | None = None) -> pd.Series:
    """Subtract two series of values by unit, on the units that both have, and turn mere rounding errors into zero.

    ``pool``, if given, is applied to the differences, for example to average each unit's over the seeds.
    """
    ours, theirs = ours.align(theirs, join="inner")
    gaps = pool(ours - theirs) if pool else ours - theirs
    return pd.Series(snap(gaps.to_numpy(), max(ours.abs().max(), theirs.abs().max())), gaps.index, float)


class TunedSettings(NamedTuple):
    """The outcome of tuning a policy or an optimizer; ``part`` says which of the two.

    ``settings`` are the winning values, ``metric`` is what they maximized, and ``tried`` counts the candidates.
    """

    part: str
    metric: str
    settings: dict[str, Any]
    tried: int


@dataclass(eq=False)
class Group:
    """The runs of one configuration, one for each seed, in the order of the seeds."""

    runs: list[Run]
    report_params: dict[str, Any] = field(default_factory=dict)
    """Settings that a report shows for this configuration in addition to, or in place of, its runs' MLflow params.

    They are defaults that the runs did not log, one common spelling of each data file's path, a name for the code's
    version (as in ``policy.code_version``), and any range that ``--bins`` restricts the units to.
    """
    formulas: Mapping[str, Formula] = field(default_factory=dict)
    """The formula of each metric that ``--define`` adds to the stored ones, by the metric's name."""
    filters: Sequence[UnitFilter] = ()
    """The conditions, such as ``value>0.6``, that a unit must meet to be included in a report."""
    tuning: TunedSettings | None = None
    """The outcome of ``--tune``, if it chose this configuration. Only the units held out from that choice are shown."""

    @cached_property
    def params(self) -> dict[str, Any]:
        """This configuration's settings as a report shows them, without the seed."""
        return {key: value for key, value in self.runs[0].params.items() if key != "seed"} | self.report_params

    @property
    def tuned_settings(self) -> dict[str, Any]:
        """The values, by key, of the settings that ``--tune`` chose for this configuration. It is empty if untuned."""
        return self.tuning.settings if self.tuning else {}

    @property
    def name(self) -> str:
        """This configuration's name for messages: its runs' name without the seed, and any ``--bins`` range."""
        bins = (f"{key}={name}" for key, name in self.bins.items())
        return " ".join([self.runs[0].name.partition(" seed=")[0], *bins])

    @property
    def seeds(self) -> list[int]:
        """The seeds that this configuration was run on, in rising order."""
        return [run.params["seed"] for run in self.runs]

    def on_seeds(self, seeds: Collection[int]) -> "Group":
        """Return a copy of this configuration with only the runs that have these seeds."""
        return replace(self, runs=[run for run in self.runs if run.params["seed"] in seeds])

    @property
    def sample(self) -> tuple[str, list[int]]:
        """The MLflow experiment and the seeds of this configuration's runs.

        If several baselines have equal settings, a configuration is compared with the one that matches it in these.
        """
        return self.runs[0].experiment, self.seeds

    @cached_property
    def metrics(self) -> set[str]:
        """The names of the metrics that any of this configuration's runs logged, or that ``--define`` derives."""
        names = {name for run in self.runs for name in run.unit_metrics}
        for name, formula in self.formulas.items():
            if formula.names <= names | self.instance:
                names.add(name)
        return names

    @property
    def surplus(self) -> str:
        """The name of the metric that the user in these runs cares for: ``surplus``, or its discounted form."""
        discounted = metrics.DISCOUNTED["surplus"]
        return discounted if self.params.get("env.discount", 1) != 1 and discounted in self.metrics else "surplus"

    @cached_property
    def instance(self) -> set[str]:
        """The names of the units' traits: the numbers that describe a unit before play, such as a buyer's ``value``."""
        columns = (set(run.units.select_dtypes(["number", "bool"])).difference(run.unit_metrics) for run in self.runs)
        return set.intersection(*columns) - {"unit"}

    @property
    def bins(self) -> dict[str, Bin]:
        """The range that ``--bins`` restricts this configuration's units to, as in ``{"value": "0.2 to 0.4"}``."""
        return {key: value for key, value in self.report_params.items() if isinstance(value, Bin)}

    def units_of(self, run: Run) -> pd.DataFrame:
        """Return a table of a run's units that remain after filters and tuning, with any ``--define`` metrics."""
        table = run.units
        if self.tuning:
            table = table[~unit_chooses(table["unit"], len(table))]
        for unit_filter in self.filters:
            table = table[unit_filter.holds(table)]
        for name, formula in self.formulas.items():
            if name in self.metrics and formula.names <= set(table):
                table = table.copy()
                table[name] = formula.values(table)
        return table

    @cached_property
    def table(self) -> pd.DataFrame:
        """A table of this configuration's units that remain after filters and tuning, indexed by seed and unit."""
        parts = [self.units_of(run) for run in self.runs]
        table = pd.concat(parts, ignore_index=True)
        seeds = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        known, units = np.unique(table.pop("unit").to_numpy(), return_inverse=True)
        table.index = pd.MultiIndex([self.seeds, known], [seeds, units], names=["seed", "unit"], verify_integrity=False)
        return table

    def column(self, name: str) -> pd.Series:
        """Return a metric, or a trait such as a buyer's value, for each seed and unit where it is defined."""
        values = self.table[name] if name in self.table else pd.Series(index=self.table.index[:0], dtype=float)
        return values.dropna() if pd.isna(values.to_numpy()).any() else values

    def by_unit(self, values: pd.Series) -> pd.Series:
        """Reduce ``values``, which are indexed by seed and unit, to one value for each independent unit.

        Units that are the same under every seed, as a data file's rows are, are averaged over the seeds. Units that
        each seed draws anew are independent already, so their values are returned unchanged.
        """
        return values.groupby("unit").mean() if self.runs[0].units_are_given and len(self.runs) > 1 else values

    def values(self, metric: str) -> pd.Series:
        """Return a metric's value for each unit of this configuration, as the sample for a mean and its interval.

        Each seed's units count separately, unless every seed repeats the same units; then each is averaged over seeds.
        """
        return self.by_unit(self.column(metric))

    def minus(self, baseline: "Group", metric: str, baseline_metric: str | None = None) -> pd.Series:
        """Return this configuration's metric less the baseline's, for each unit that both have under the same seed.

        The result is empty if the code or data of the env or the optimizer changed between the two.
        """
        if self.conflicts(baseline):
            return self.values(metric)[:0]
        return difference(self.column(metric), baseline.column(baseline_metric or metric), self.by_unit)

    def conflicts(self, other: "Group", parts: Collection[str] = SCENARIO) -> bool:
        """Say whether this configuration and another are known to have run on different versions of code or data.

        Only the code and data of ``parts`` count, by default those of the env and the optimizer.
        """
        theirs = dict(zip(other.seeds, other.runs, strict=True))
        return any(differ(run, theirs.get(run.params["seed"], other.runs[0]), parts) for run in self.runs)

    @property
    def standing(self) -> tuple[bool, bool, int, str]:
        """A sort key that ranks configurations by how up to date their runs' code and data are; higher is newer."""
        return max(run.standing for run in self.runs)


def main_metrics(groups: Sequence[Group]) -> list[str]:
    """Return the names of the metrics that a table of these configurations shows by default.

    A user who discounts, or plans for every round, is judged by ``discounted_surplus``, so that is added. It comes
    first if at least half of the configurations discount and all have it.
    """
    names = metrics.main(run.unit_metrics for group in groups for run in group.runs)
    impatient = [group for group in groups if group.surplus != "surplus"]
    if impatient or any(group.params.get("policy._target_") == "unop.policies.Planner" for group in groups):
        discounted = metrics.DISCOUNTED["surplus"]
        leads = 2 * len(impatient) >= len(groups) and all(discounted in group.metrics for group in groups)
        names.insert(0 if leads else 1, discounted)
    return names


def group(runs: Iterable[Run], outdated: bool = False) -> list[Group]:
    """Group runs that differ only in the seed, keeping versions of code and data apart and dropping superseded runs.

    Runs that are known to be outdated are left out, with a warning, unless ``outdated`` is set.
    """
    counted = sorted(unreplaced(runs), key=lambda run: (run.params["seed"], _order(Group([run]))))
    versions.note_states(counted, outdated)
    counted = [run for run in counted if outdated or not run.is_outdated]
    labels, spellings, pooled = versions.labels(counted), dict[tuple[str, str], Any](), defaultdict(list)
    for run in counted:
        pooled[*run.slot[:2], *labels.get(run.id, {}).items()].append(run)
    stored = {key for first, *_ in pooled.values() for key in later_defaults(first.params) if key in first.params}

    def report_params(run: Run) -> dict[str, Any]:
        missing = stored - run.params.keys()
        defaults = {key: value for key, value in later_defaults(run.params).items() if key in missing}
        names = {key: spellings.setdefault((key, str(name)), run.params[key]) for key, name in run.spelled.items()}
        return defaults | names | labels.get(run.id, {})

    return sorted((Group(seeds, report_params(seeds[0])) for seeds in pooled.values()), key=_order)


def _order(group: Group) -> list[tuple[str, float, str]]:
    """Return the key that sorts a report's configurations: by env and optimizer, then their settings, then policy."""
    params = group.params
    scenario = sorted(key for key in params if "." in key and not key.startswith("policy."))
    keys = ["env", "optimizer", *scenario, "policy", "alpha", *sorted(params)]
    return [
        (key, params[key], "") if isinstance(params.get(key), int | float) else (key, 0, str(params.get(key)))
        for key in keys
    ]
