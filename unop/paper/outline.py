"""Defines the sections of the paper's report, whose tables and figures are functions of the stored runs."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from matplotlib.figure import Figure

from unop.paper.evidence import Evidence
from unop.paper.players import GREEDY, UNOP, Player
from unop.paper.sample import Sample

Row = dict[str, Sample]
"""The numbers in one row of a table, by the heading of their column."""
Rows = Mapping[str, Row] | Mapping[tuple[str, str], Row]
"""The rows of a table, by their label or their pair of labels."""
Draw = Callable[[Evidence, Figure], None]
Build = Callable[[Evidence], Rows]


@dataclass(frozen=True)
class TableSpec:
    """A table of the report on the paper: its caption, how to build its rows, and its name in files and the audit."""

    name: str
    caption: str
    labels: tuple[str, ...]
    """The headings of the table's leftmost columns, which hold the labels of its rows."""
    build: Build


@dataclass(frozen=True)
class FigureSpec:
    """A figure of the report on the paper: its caption, how to draw it, and the name that its files take."""

    name: str
    caption: str
    size: tuple[float, float]
    """The figure's width and height, in inches."""
    draw: Draw


@dataclass
class Section:
    """A section of the report on the paper. Its tables and figures appear in the order in which they are defined."""

    title: str
    about: str
    parts: list[TableSpec | FigureSpec] = field(default_factory=list)

    def table(self, caption: str, *labels: str) -> Callable[[Build], Build]:
        """Return a decorator that adds a table to this section. ``labels`` head the columns that name its rows."""

        def add(build: Build) -> Build:
            self.parts.append(TableSpec(build.__name__, caption, labels, build))
            return build

        return add

    def figure(self, caption: str, width: float = 8.0, height: float = 3.0) -> Callable[[Draw], Draw]:
        """Return a decorator that adds a figure of this size in inches, named after the function that draws it."""

        def add(draw: Draw) -> Draw:
            self.parts.append(FigureSpec(draw.__name__, caption, (width, height), draw))
            return draw

        return add


def by_player(players: Iterable[Player], row: Callable[[Player], Row]) -> dict[str, Row]:
    """Return the rows of a table, one for each policy, built by ``row`` and keyed by the policy's label."""
    return {player.label: row(player) for player in players}


def compare(evidence: Evidence, study: str, player: Player = UNOP, **settings: Any) -> Row:
    """Return a table row with greedy's and UNOP's surplus, UNOP's gain, and the percentage of units that gain."""
    greedy, mixed = (evidence.surplus(study, who, **settings) for who in (GREEDY, player))
    gain = mixed - greedy
    return {"Greedy": greedy, "UNOP": mixed, "Gain": gain, "Ahead, %": gain.positive()}


def single_values(samples: Mapping[str, Sample]) -> dict[str, Row]:
    """Return the rows of a table that lists labelled numbers in a single column, headed ``Value``."""
    return {label: {"Value": sample} for label, sample in samples.items()}
