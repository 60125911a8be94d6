"""Finds a study's runs by their settings, and remembers what each table or figure read or missed."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from unop.data import PRESETS
from unop.paper.players import GREEDY, Player
from unop.paper.sample import Gap, Sample
from unop.report.results import among
from unop.report.stats import curves
from unop.report.stats.compare import Point
from unop.report.stats.groups import Group
from unop.report.stats.selection import Selection
from unop.tracking import Run

log = logging.getLogger(__name__)

Studies = Mapping[str, Selection]


def by_study(runs: Sequence[Run], outdated: bool = False) -> Studies:
    """Return each study's results, as ``report --study`` chooses them."""
    names = dict.fromkeys(study for run in runs for study in run.studies)
    return {study: among(runs, study, None, outdated) for study in names}


@dataclass(frozen=True)
class Found:
    """One configuration's results, or the command that would compute them."""

    group: Group | None
    command: str

    def __getitem__(self, name: str) -> Sample:
        """A metric, or a column of the units' instances."""
        if self.group is None:
            return Sample(gaps=frozenset([self.command]))
        origins = ((self.group, self.command),)
        quick = self.group.runs[0].quick
        return Sample(self.group.values(name), metric=name, quick=quick, origins=origins, stored_by=self.group)

    @property
    def params(self) -> dict[str, Any]:
        """The configuration's settings. Raises :class:`Gap` if its runs are missing."""
        return self._present().params

    def curve(self, metric: str) -> curves.Series:
        """Return a metric's moving mean over the rounds, with its band, as ``report --plot round`` draws it."""
        group = self._present()
        return curves.smoothed(Point(group, None, {"metric": metric}, group.values(metric)))

    def _present(self) -> Group:
        if self.group is None:
            raise Gap
        return self.group


@dataclass
class Evidence:
    """The store as one table or figure sees it."""

    stored: Studies
    studies: set[str] = field(default_factory=set)
    gaps: set[str] = field(default_factory=set)
    commands: dict[Group, str] = field(default_factory=dict)
    """What computes each configuration that was found."""

    @property
    def runs(self) -> list[Run]:
        """Those behind all that was found."""
        return list({run.id: run for found in self.commands for run in found.runs}.values())

    @property
    def quick(self) -> bool:
        """Whether a quick run stands in for any that was read."""
        return any(run.quick for run in self.runs)

    def find(self, study: str, player: Player | None = None, floor: bool = True, **settings: Any) -> Found:
        """The study's one configuration with these settings.

        A keyword is ``env``, ``optimizer``, a dotted param, or one of the env's own keys. ``floor`` only chooses
        between runs that differ in nothing else, so that a launch with ``policy.floor=false`` fills the same cells.
        """
        wanted = {
            key if key in ("env", "optimizer") or "." in key else f"env.{key}": value for key, value in settings.items()
        } | (player.settings if player else {})
        fitting = self.stored[study].groups_with(wanted) if study in self.stored else []
        fitting = [found for found in fitting if found.params.get("policy.floor", floor) == floor] or fitting
        command = f"unop launch {study}"
        if not fitting and (source := wanted.get("env.values", wanted.get("env"))) in PRESETS:
            command = f"unop data fetch {source} && {command}"
        self.studies.add(study)
        if len(fitting) != 1:
            if fitting and command not in self.gaps:
                log.warning("%s: %d configurations fit one cell, which is left as a gap.", study, len(fitting))
            self.gaps.add(command)
            return Found(None, command)
        self.commands[fitting[0]] = command
        return Found(fitting[0], command)

    def surplus(self, study: str, player: Player, **settings: Any) -> Sample:
        """A value for each unit of the configuration that :meth:`find` gives."""
        return self.find(study, player, **settings)["surplus"]

    def gain(self, study: str, player: Player, **settings: Any) -> Sample:
        """The player's surplus less greedy's, unit by unit."""
        return self.surplus(study, player, **settings) - self.surplus(study, GREEDY, **settings)
