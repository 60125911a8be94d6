"""The players and kinds of row that the further studies share."""

from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes

from unop.paper import drawing
from unop.paper.evidence import Evidence
from unop.paper.outline import Row
from unop.paper.players import GREEDY, PAIR, UNOP, Player

ALPHAS = (0.05, 0.15, 0.3)
THRESHOLD = Player("threshold", UNOP.alpha)
TRIO = (GREEDY, UNOP, THRESHOLD)

Settings = dict[str, dict[str, Any]]
"""What selects a row's runs, by its label."""


def trio(evidence: Evidence, study: str, metric: str = "surplus", **settings: Any) -> Row:
    """What greedy, UNOP and the threshold keep, and UNOP's gain."""
    row = {who.name: evidence.find(study, who, **settings)[metric] for who in TRIO}
    return row | {"Gain": row[UNOP.name] - row[GREEDY.name]}


def lines(axes: Axes, rows: Mapping[Any, Row], **labels: Any) -> None:
    """A line for each of the three players that the rows hold, against the rows' keys."""
    for who in TRIO:
        if points := {place: row[who.name] for place, row in rows.items() if who.name in row}:
            drawing.line(axes, points, **who.style())
    axes.set(**labels)


def bars(axes: Axes, rows: Mapping[str, Row], **labels: Any) -> None:
    """Greedy's and UNOP's surplus in each row."""
    drawing.bars(axes, list(rows), {who: [row[who.name] for row in rows.values()] for who in PAIR})
    axes.set(**labels)


def rounds(horizon: int) -> str:
    return f"{horizon:,} rounds"
