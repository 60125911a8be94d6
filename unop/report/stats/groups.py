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
from unop.report.stats.formulas import Comparison, Formula
from unop.report.stats.nested import Bin
from unop.report.stats.split import unit_chooses
from unop.tracking import Run
from unop.tracking.counting import counting, differ

_LATER: dict[tuple[str, str], dict[str, Any]] = {
    ("optimizer._target_", "unop.optimizers.Ucb"): {"optimizer.bonus": 2.0},
    ("env.rival._target_", "unop.optimizers.Ucb"): {"env.rival.bonus": 2.0},
    ("policy._target_", "unop.policies.Hedge"): {"policy.realized": False},
    ("optimizer._target_", "unop.optimizers.FastSearch"): {"optimizer.repeats": 1},
    ("env.rival._target_", "unop.optimizers.FastSearch"): {"env.rival.repeats": 1},
}


def later_defaults(params: Mapping[str, Any]) -> dict[str, Any]:
    """The defaults of this run's settings that came after their class. A run does not store such a default."""
    found = (defaults for (key, target), defaults in _LATER.items() if params.get(key) == target)
    with_rounds = {"env.discount": 1.0} if "env.horizon" in params else {}
    return with_rounds | {key: value for defaults in found for key, value in defaults.items()}


def configured(run: Run, key: str) -> Any:
    """The value of a dotted key in a run's config, which also has those that it does not store as params."""
    *above, name = key.split(".", 1 + key.startswith(f"{RIVAL}."))
    return functools.reduce(operator.getitem, above, run.config).get(name)


def with_later_defaults(runs: Sequence[Run]) -> list[dict[str, Any]]:
    """Each run's params with those defaults. A subclass has one too, if another of its runs stores that setting."""
    filled = [later_defaults(run.params) | run.params for run in runs]
    for (target, _), defaults in _LATER.items():
        for key in defaults:
            takers = {run.params.get(target) for run in runs if key in run.params}
            for run, own in zip(runs, filled, strict=True):
                if key not in own and own.get(target) in takers:
                    own[key] = configured(run, key)
    return filled


def difference(ours: pd.Series, theirs: pd.Series, pool: Callable[[pd.Series], pd.Series] | None = None) -> pd.Series:
    """Unit by unit, on those that both have, and then pooled. A difference that is rounding error is zero."""
    ours, theirs = ours.align(theirs, join="inner")
    found = pool(ours - theirs) if pool else ours - theirs
    return pd.Series(snap(found.to_numpy(), max(ours.abs().max(), theirs.abs().max())), found.index, float)


class TunedSettings(NamedTuple):
    """The ``settings`` that tuning chose for a ``part``, as the best by a ``metric`` of so many ``tried``."""

    part: str
    metric: str
    settings: dict[str, Any]
    tried: int


@dataclass(eq=False)
class Group:
    """The runs of one configuration, one for each seed, in the order of the seeds."""

    runs: list[Run]
    shown: dict[str, Any] = field(default_factory=dict)
    """Settings that a report adds or spells otherwise, for the sake of the other groups."""
    formulas: Mapping[str, Formula] = field(default_factory=dict)
    """Metrics that are worked out from the stored ones."""
    only: Sequence[Comparison] = ()
    """The tests that its units must pass."""
    choice: TunedSettings | None = None
    """If it was tuned, it has only its held-out units."""

    @cached_property
    def params(self) -> dict[str, Any]:
        """The settings as a report shows them, without the seed."""
        return {key: value for key, value in self.runs[0].params.items() if key != "seed"} | self.shown

    @property
    def name(self) -> str:
        """Its runs' name, without the seed, and with its bins."""
        return " ".join(
            [self.runs[0].name.partition(" seed=")[0], *(f"{key}={name}" for key, name in self.bins.items())]
        )

    @property
    def seeds(self) -> list[int]:
        """One for each run, in rising order."""
        return [run.params["seed"] for run in self.runs]

    def on_seeds(self, seeds: Collection[int]) -> "Group":
        """Return the group of its runs that have these seeds."""
        return replace(self, runs=[run for run in self.runs if run.params["seed"] in seeds])

    @property
    def sample(self) -> tuple[str, list[int]]:
        """The experiment and the seeds, which choose between baselines with equal settings."""
        return self.runs[0].experiment, self.seeds

    @cached_property
    def metrics(self) -> set[str]:
        """The metrics that any of its runs logged, and those that are defined from them."""
        names = {name for run in self.runs for name in run.unit_metrics}
        for name, formula in self.formulas.items():
            if formula.names <= names | self.instance:
                names.add(name)
        return names

    @property
    def surplus(self) -> str:
        """The metric that its user cares for: ``surplus``, or in an env with a discount its discounted form."""
        discounted = metrics.DISCOUNTED["surplus"]
        return discounted if self.params.get("env.discount", 1) != 1 and discounted in self.metrics else "surplus"

    @cached_property
    def instance(self) -> set[str]:
        """The columns of numbers that describe its units."""
        own = (set(run.units.select_dtypes(["number", "bool"])).difference(run.unit_metrics) for run in self.runs)
        return set.intersection(*own) - {"unit"}

    @property
    def bins(self) -> dict[str, Bin]:
        """The bin of each binned column that its units are in."""
        return {key: value for key, value in self.shown.items() if isinstance(value, Bin)}

    def units_of(self, run: Run) -> pd.DataFrame:
        """Return the rows of one of its runs that count, with the defined metrics."""
        table = run.units
        if self.choice:
            table = table[~unit_chooses(table["unit"], len(table))]
        for comparison in self.only:
            table = table[comparison.holds(table)]
        for name, formula in self.formulas.items():
            if name in self.metrics and formula.names <= set(table):
                table = table.copy()
                table[name] = formula.values(table)
        return table

    @cached_property
    def table(self) -> pd.DataFrame:
        """Every run's units, indexed by ``seed`` and ``unit``."""
        parts = [self.units_of(run) for run in self.runs]
        table = pd.concat(parts, ignore_index=True)
        seeds = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        known, units = np.unique(table.pop("unit").to_numpy(), return_inverse=True)
        table.index = pd.MultiIndex([self.seeds, known], [seeds, units], names=["seed", "unit"], verify_integrity=False)
        return table

    def column(self, name: str) -> pd.Series:
        """A metric or instance column for each seed and unit where it is defined."""
        values = self.table[name] if name in self.table else pd.Series(index=self.table.index[:0], dtype=float)
        return values.dropna() if pd.isna(values.to_numpy()).any() else values

    def by_unit(self, values: pd.Series) -> pd.Series:
        """One value for each independent unit: a file's row under several seeds is one unit, with their mean."""
        return values.groupby("unit").mean() if self.runs[0].units_are_given and len(self.runs) > 1 else values

    def values(self, metric: str) -> pd.Series:
        """What an interval resamples."""
        return self.by_unit(self.column(metric))

    def minus(self, baseline: "Group", metric: str) -> pd.Series:
        """Paired differences on the seeds and units that both have; none if the scenario changed between the two."""
        if self.conflicts(baseline):
            return self.values(metric)[:0]
        return difference(self.column(metric), baseline.column(metric), self.by_unit)

    def conflicts(self, other: "Group", parts: Collection[str] = SCENARIO) -> bool:
        """Whether the code or data of these parts is known to have changed between the two."""
        theirs = dict(zip(other.seeds, other.runs, strict=True))
        return any(differ(run, theirs.get(run.params["seed"], other.runs[0]), parts) for run in self.runs)

    @property
    def standing(self) -> tuple[bool, bool, int, str]:
        """That of its best run. Of two groups that conflict, the one with the lower is behind."""
        return max(run.standing for run in self.runs)


def main_metrics(groups: Sequence[Group]) -> list[str]:
    """Return the metrics that a table shows unless it is asked for others.

    A user who discounts, or plans for every round, is judged by ``discounted_surplus``. That leads if most discount,
    and all runs have it.
    """
    names = metrics.main(run.unit_metrics for group in groups for run in group.runs)
    impatient = [group for group in groups if group.surplus != "surplus"]
    if impatient or any(group.params.get("policy._target_") == "unop.policies.Planner" for group in groups):
        discounted = metrics.DISCOUNTED["surplus"]
        leads = 2 * len(impatient) >= len(groups) and all(discounted in group.metrics for group in groups)
        names.insert(0 if leads else 1, discounted)
    return names


def group(runs: Iterable[Run], outdated: bool = False) -> list[Group]:
    """Return the runs that count, by configuration and by the version of their code and data.

    Those that are known to be outdated are left out, with a note, unless ``outdated`` is set.
    """
    counted = sorted(counting(runs), key=lambda run: (run.params["seed"], _order(Group([run]))))
    versions.note_states(counted, outdated)
    counted = [run for run in counted if outdated or not run.is_outdated]
    labels, spellings, found = versions.labels(counted), dict[tuple[str, str], Any](), defaultdict(list)
    for run in counted:
        found[*run.slot[:2], *labels.get(run.id, {}).items()].append(run)
    groups = [Group(seeds) for seeds in found.values()]
    stored = {key for each in groups for key in later_defaults(each.runs[0].params) if key in each.runs[0].params}

    def shown(run: Run) -> dict[str, Any]:
        unstored = {
            key: value for key, value in later_defaults(run.params).items() if key in stored - run.params.keys()
        }
        names = {key: spellings.setdefault((key, str(name)), run.params[key]) for key, name in run.spelled.items()}
        return unstored | names | labels.get(run.id, {})

    return sorted((Group(each.runs, shown(each.runs[0])) for each in groups), key=_order)


def _order(group: Group) -> list[tuple[str, float, str]]:
    """By env and optimizer, then by their settings, then by policy; numbers in their own order."""
    params = group.params
    scenario = sorted(key for key in params if "." in key and not key.startswith("policy."))
    keys = ["env", "optimizer", *scenario, "policy", "alpha", *sorted(params)]
    return [
        (key, params[key], "") if isinstance(params.get(key), int | float) else (key, 0, str(params.get(key)))
        for key in keys
    ]
