"""Defines the policies, table rows and plots that are shared by the reports on our studies beyond the paper."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes

from unop.paper import drawing
from unop.paper.evidence import Evidence
from unop.paper.outline import Row
from unop.paper.players import GREEDY, PAIR, UNOP, Player

ALPHAS = (0.05, 0.15, 0.3)
THRESHOLD = Player("threshold", UNOP.alpha)
TRIO = (GREEDY, UNOP, THRESHOLD)

RowSettings = dict[str, dict[str, Any]]
"""The settings that pick out the runs behind each row of a table, by the row's label."""


def compare_three(evidence: Evidence, study: str, **settings: Any) -> Row:
    """Return a table row with the surplus of greedy, UNOP and the threshold policy, and UNOP's gain over greedy."""
    row = {who.name: evidence.surplus(study, who, **settings) for who in TRIO}
    return row | {"Gain": row[UNOP.name] - row[GREEDY.name]}


def lines(axes: Axes, rows: Mapping[Any, Row], players: Sequence[Player], **labels: Any) -> None:
    """Draw a line for each policy from its column of a table, with the labels of the rows on the x axis."""
    for who in players:
        drawing.line(axes, {place: row[who.name] for place, row in rows.items()}, **who.style())
    axes.set(**labels)


def bars(axes: Axes, rows: Mapping[str, Row], **labels: Any) -> None:
    """Draw a pair of bars, greedy's and UNOP's surplus, for each row of a table."""
    drawing.bars(axes, list(rows), {who: [row[who.name] for row in rows.values()] for who in PAIR})
    axes.set(**labels)


def rounds(horizon: int) -> str:
    return f"{horizon:,} rounds"
