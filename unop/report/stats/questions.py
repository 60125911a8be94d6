"""Applies a report's optional analyses to stored runs: ``--define``, filters of units, ``--tune`` and ``--bins``."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import pandas as pd

from unop.errors import UnopError
from unop.provenance.entries import PARTS
from unop.report.stats import settings, tuning
from unop.report.stats.formulas import Formula, UnitFilter
from unop.report.stats.groups import Group
from unop.report.stats.nested import Bin
from unop.report.stats.notes import note, some

MOST_BINS = 100
_TAKEN = (*PARTS, "seed", "unit", "quick", "experiment", "metric", "round")
"""The column names that reports reserve, which neither ``--define`` nor ``--bins`` may use."""


def _with_units(groups: Sequence[Group], column: str, what: str) -> list[Group]:
    """Return the configurations whose units have the trait ``column``, such as ``value``; raise if none has."""
    kept = [group for group in groups if column in group.instance]
    if groups and not kept:
        if any(column in group.metrics for group in groups):
            why = f"{column} is an outcome, so each run would keep other units"
        elif any(column in group.params for group in groups):
            why = f"{column} is a setting, whose values are listed, as in --where {column}=A,B"
        else:
            why = f"no unit here has a number called '{column}'"
        columns = ", ".join(sorted({name for group in groups for name in group.instance})) or "none"
        raise UnopError(f"{what}: {why}. The columns of these units' instance: {columns}")
    if lacking := [group.name for group in groups if group not in kept]:
        note(f"Left out, since their units have no {column}: {some(lacking)}.")
    return kept


def _filtered(groups: Sequence[Group], /, *filters: UnitFilter, **bins: Bin) -> list[Group]:
    """Return the configurations with only the units that pass the filters, dropping any that is left with none.

    If the filters select a bin of ``--bins``, then ``bins`` names it, as in ``value="0.2 to 0.4"``, and that becomes a
    setting of each configuration.
    """
    groups = [replace(g, filters=(*g.filters, *filters), report_params=g.report_params | bins) for g in groups]
    return [group for group in groups if len(group.table)]


class Bins(NamedTuple):
    """A division of units into ranges of one trait, such as a buyer's value, with the filters for each range."""

    column: str
    ranges: Mapping[Bin, Sequence[UnitFilter]]

    @classmethod
    def equally_full(cls, groups: Sequence[Group], column: str, count: int) -> "Bins":
        """Divide the units of all these configurations into ``count`` equally full bins by a trait like ``value``.

        Units with the same value stay in one bin, so ties can make the bins unequal, or fewer.
        """
        kept = _with_units(groups, column, f"--bins {column}")
        values = pd.concat([group.column(column) for group in kept], ignore_index=True)
        members = values.groupby((values.rank() - 0.5) * count // len(values)).agg(["min", "max", "mean"])
        if len(members) < count:
            note(f"{column} has too few distinct values for {count} bins, and gets {len(members)}.")
        ends = set(members["min"]), set(members["max"])
        digits = next(n for n in range(3, 18) if all(len({f"{end:.{n}g}" for end in e}) == len(e) for e in ends))
        ranges = {}
        for low, high, mean in members.itertuples(index=False):
            first, last = (settings.shown(float(f"{end:.{digits}g}")) for end in (low, high))
            name = Bin(first if low == high else f"{first} to {last}")
            name.middle, ranges[name] = mean, (UnitFilter(column, ">=", low), UnitFilter(column, "<=", high))
        return cls(column, ranges)

    def split(self, groups: Sequence[Group]) -> list[Group]:
        """Split each configuration into a copy for each bin, with only that bin's units. Empty ones are dropped."""
        return [
            part
            for group in groups
            if self.column in group.instance
            for name, filters in self.ranges.items()
            for part in _filtered([group], *filters, **{self.column: name})
        ]


@dataclass(frozen=True)
class Questions:
    """A report's optional analyses: metrics from formulas, filters of units, tuning and bins, applied in that order."""

    formulas: Mapping[str, Formula] = field(default_factory=dict)
    filters: Sequence[UnitFilter] = ()
    tuned: str | None = None
    bins: Mapping[str, int] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return any(vars(self).values())

    def with_formula(self, name: str, text: str, groups: Sequence[Group]) -> "Questions":
        """Return these analyses plus a metric that a formula defines, which may use the metrics defined before it."""
        formula, columns = Formula(text), [{*group.metrics, *group.instance} for group in groups]
        known = {name for names in columns for name in names}
        if not name.isidentifier():
            raise UnopError(f"--define {name}: a metric's name is a word of letters, digits and _")
        if name in _TAKEN or name == "alpha" or name in known or any(name in group.table for group in groups):
            raise UnopError(f"--define {name}: that name is taken; choose another")
        if missing := min(formula.names - known, default=None):
            raise UnopError(
                f"--define {name}: no unit has a number called '{missing}'. Known: {', '.join(sorted(known))}"
            )
        if not any(formula.names <= names for names in columns):
            raise UnopError(f"--define {name}: no run has all of {', '.join(sorted(formula.names))}")
        return replace(self, formulas={**self.formulas, name: formula})

    def with_tuning(self, part: str) -> "Questions":
        """Return these analyses plus the tuning of the settings of ``part``, which is ``policy`` or ``optimizer``."""
        if part not in tuning.TUNABLE:
            raise UnopError(f"only a policy or an optimizer can be tuned, and not '{part}'")
        if self.tuned not in (None, part):
            raise UnopError("the policy and the optimizer cannot both be tuned, since each choice rests on the other")
        return replace(self, tuned=part)

    def with_bins(self, column: str, count: int) -> "Questions":
        """Return these analyses plus a split of the units into ``count`` bins by a trait, such as a buyer's value."""
        if count not in range(1, MOST_BINS + 1):
            raise UnopError(f"--bins {column}={count}: the number of bins is a whole number from 1 to {MOST_BINS}")
        if settings.part_of(column) in _TAKEN:
            raise UnopError(f"--bins {column}: bins are of a column of the units' instance, such as value")
        return replace(self, bins={**self.bins, column: count})

    def answer(self, stored: Sequence[Group], bins: Sequence[Bins] | None = None) -> tuple[list[Group], Sequence[Bins]]:
        """Apply the formulas, filters, tuning and binning to configurations, and return the outcome and the bins used.

        Pass ``bins`` to reuse existing ranges, so that a baseline is binned like the runs that it is compared with.
        """
        groups = [replace(group, formulas=self.formulas) for group in stored] if self.formulas else list(stored)
        for unit_filter in self.filters:
            kept = _with_units(groups, unit_filter.column, f"--where '{unit_filter}'")
            groups = _filtered(kept, unit_filter)
            if kept and not groups:
                raise UnopError(f"no unit has {' and '.join(map(str, self.filters))}")
            if len(groups) < len(kept):
                note(f"{len(kept) - len(groups)} configurations are left out, since no unit there has {unit_filter}.")
        if self.tuned:
            groups = tuning.tuned(groups, self.tuned)
        if bins is None:
            bins = [Bins.equally_full(groups, column, count) for column, count in self.bins.items() if groups]
        for each in bins:
            groups = each.split(groups)
        return groups, bins
