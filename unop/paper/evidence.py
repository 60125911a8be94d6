"""Finds a study's runs by their settings, and records which runs each table or figure read or lacked."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from unop.data import PRESETS
from unop.paper.players import GREEDY, Player
from unop.paper.sample import MissingRuns, Sample
from unop.report.results import select_results
from unop.report.stats import curves
from unop.report.stats.compare import Point
from unop.report.stats.groups import Group
from unop.report.stats.selection import Selection
from unop.tracking import Run

log = logging.getLogger(__name__)

Studies = Mapping[str, Selection]


def by_study(runs: Sequence[Run], outdated: bool = False) -> Studies:
    """Sort runs by study: map each study's name to the results that ``unop report --study NAME`` would show."""
    names = dict.fromkeys(study for run in runs for study in run.studies)
    return {study: select_results(runs, study, None, outdated) for study in names}


@dataclass(frozen=True)
class StudyResult:
    """The result of looking up one configuration of a study: its runs, and the command that computes them.

    ``group`` holds the runs, and is None if they were not found.
    """

    group: Group | None
    command: str

    def __getitem__(self, name: str) -> Sample:
        """Return each unit's value of a metric in these runs, or of a trait such as a buyer's ``value``."""
        if self.group is None:
            return Sample(gaps=frozenset([self.command]))
        origins = ((self.group, self.command),)
        quick = self.group.runs[0].quick
        return Sample(self.group.values(name), metric=name, quick=quick, origins=origins, stored_by=self.group)

    @property
    def params(self) -> dict[str, Any]:
        """The settings of these runs. Reading them raises :class:`MissingRuns` if the runs are not in the store."""
        if self.group is None:
            raise MissingRuns
        return self.group.params


@dataclass
class Evidence:
    """Looks up the runs that one table or figure needs, and records which it found and which were missing."""

    stored: Studies
    studies: set[str] = field(default_factory=set)
    """The names of the studies in which runs for this table or figure were looked up."""
    gaps: set[str] = field(default_factory=set)
    """The commands that would compute the runs that this table or figure still lacks."""
    commands: dict[Group, str] = field(default_factory=dict)
    """The command that computes each group of runs that was found for this table or figure, by group."""
    drawn: list[curves.Series] = field(default_factory=list)
    """The curves by round that this figure has drawn, so that its caption can say how they were computed."""

    @property
    def runs(self) -> list[Run]:
        """The runs that were found for this table or figure, each listed once."""
        return list({run.id: run for group in self.commands for run in group.runs}.values())

    @property
    def quick(self) -> bool:
        """Whether any run behind this table or figure is a quick one, run at reduced size."""
        return any(run.quick for run in self.runs)

    def find(self, study: str, player: Player | None = None, floor: bool = True, **settings: Any) -> StudyResult:
        """Look up the runs of a study that have this policy (``player``) and these settings.

        If no configuration fits, or several do, the runs are recorded as missing. A setting is ``env``,
        ``optimizer`` or a dotted param. Any other name is taken as the env's, so ``noise`` means ``env.noise``.

        ``floor`` chooses among configurations that differ in ``policy.floor``, which says whether the policy sees the
        reservation. It is only a preference, so a study launched with ``policy.floor=false`` fills the same tables.
        """
        wanted = {
            key if key in ("env", "optimizer") or "." in key else f"env.{key}": value for key, value in settings.items()
        } | (player.settings if player else {})
        fitting = self.stored[study].groups_with(wanted) if study in self.stored else []
        fitting = [group for group in fitting if group.params.get("policy.floor", floor) == floor] or fitting
        command = f"unop launch {study}"
        if not fitting and (source := wanted.get("env.values", wanted.get("env"))) in PRESETS:
            command = f"unop data fetch {source} && {command}"
        self.studies.add(study)
        if len(fitting) != 1:
            if fitting and command not in self.gaps:
                log.warning("%s: %d configurations fit one cell, which is left as a gap.", study, len(fitting))
            self.gaps.add(command)
            return StudyResult(None, command)
        self.commands[fitting[0]] = command
        return StudyResult(fitting[0], command)

    def curve(self, result: StudyResult, metric: str) -> curves.Series:
        """Return a metric's moving mean over the rounds and its confidence band, as ``unop report`` plots them."""
        if result.group is None:
            raise MissingRuns
        self.drawn.append(curves.smoothed(Point(result.group, None, {"metric": metric}, result.group.values(metric))))
        return self.drawn[-1]

    def surplus(self, study: str, player: Player, **settings: Any) -> Sample:
        """Return a policy's surplus, unit by unit, in a study's runs with these settings."""
        return self.find(study, player, **settings)["surplus"]

    def gain(self, study: str, player: Player, **settings: Any) -> Sample:
        """Return a policy's surplus less greedy's, unit by unit, in a study's runs with these settings."""
        return self.surplus(study, player, **settings) - self.surplus(study, GREEDY, **settings)
