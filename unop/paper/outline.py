"""What a section of the report is made of: tables and figures, each a function of the store."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from unop.paper.evidence import Evidence
from unop.paper.players import GREEDY, UNOP, Player
from unop.paper.sample import Sample

if TYPE_CHECKING:
    import matplotlib.figure

Row = dict[str, Sample]
"""Cells by their column."""
Rows = Mapping[str, Row] | Mapping[tuple[str, str], Row]
"""Rows by their label, or by their two labels."""
Draw = Callable[[Evidence, "matplotlib.figure.Figure"], None]
Build = Callable[[Evidence], Rows]


@dataclass(frozen=True)
class Table:
    """How one table is built from the store. Its ``name`` is that of its files, and the audit's name for it."""

    name: str
    caption: str
    labels: tuple[str, ...]
    """The headings of the label columns."""
    build: Build


@dataclass(frozen=True)
class Figure:
    """How one figure is drawn from the store. Its ``name`` is that of its files."""

    name: str
    caption: str
    size: tuple[float, float]
    """In inches."""
    draw: Draw


@dataclass
class Section:
    """Its tables and figures appear in the order of their definition, and their files take the functions' names."""

    title: str
    about: str
    parts: list[Table | Figure] = field(default_factory=list)

    def table(self, caption: str, *labels: str) -> Callable[[Build], Build]:
        """Decorates a function that gives a table's rows; ``labels`` head the columns that name them."""

        def add(build: Build) -> Build:
            self.parts.append(Table(build.__name__, caption, labels, build))
            return build

        return add

    def figure(self, caption: str, width: float = 8.0, height: float = 3.0) -> Callable[[Draw], Draw]:
        """Decorates a function that draws on a figure of this size, in inches."""

        def add(draw: Draw) -> Draw:
            self.parts.append(Figure(draw.__name__, caption, (width, height), draw))
            return draw

        return add


def by_player(players: Iterable[Player], row: Callable[[Player], Row]) -> dict[str, Row]:
    """A row for each player."""
    return {player.label: row(player) for player in players}


def duel(evidence: Evidence, study: str, player: Player = UNOP, **settings: Any) -> Row:
    """Greedy's and UNOP's surplus, their paired difference, and how often that is positive."""
    greedy, mixed = (evidence.surplus(study, who, **settings) for who in (GREEDY, player))
    gain = mixed - greedy
    return {"Greedy": greedy, "UNOP": mixed, "Gain": gain, "Ahead, %": gain.positive()}


def listed(facts: Mapping[str, Sample]) -> dict[str, Row]:
    """A table of single numbers."""
    return {label: {"Value": sample} for label, sample in facts.items()}
