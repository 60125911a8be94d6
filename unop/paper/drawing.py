"""Draws per-unit results as the lines, bars and dots that the paper's figures share."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from unop.paper.players import Player
from unop.paper.sample import Sample
from unop.report import plots
from unop.report.plots import INK
from unop.report.stats import intervals


def _ends(samples: Iterable[Sample]) -> np.ndarray:
    return intervals.ends(sample.summary for sample in samples)


def errors(samples: Sequence[Sample]) -> np.ndarray:
    """Return the lengths of the error bars that show the 95% intervals of ``n`` means, as an array ``(2, n)``."""
    ends = _ends(samples)
    return np.nan_to_num(np.abs(ends[1:] - ends[0]))


def line(axes: Axes, points: Mapping[Any, Sample], **style: Any) -> None:
    """Draw a line through the mean at each x value in ``points``, with a band for the 95% intervals."""
    plots.line(axes, list(points), _ends(points.values()), **style)


def path(axes: Axes, across: Sequence[Sample], up: Sequence[Sample], **style: Any) -> None:
    """Draw a line through the means of one metric against another's, with error bars for the vertical one."""
    plots.line(axes, [sample.mean for sample in across], _ends(up), bars=True, **style)


def bars(axes: Axes, groups: Sequence[str], samples: Mapping[Player, Sequence[Sample]]) -> None:
    """Draw a grouped bar chart with error bars, with one bar for each policy under each label in ``groups``."""
    width = 0.8 / len(samples)
    for index, (player, row) in enumerate(samples.items()):
        places = np.arange(len(groups)) - 0.4 + (index + 0.5) * width
        means = [sample.mean for sample in row]
        axes.bar(places, means, width, yerr=errors(row), color=player.colour, ecolor=INK, label=player.label)
    axes.set_xticks(range(len(groups)), groups)
    axes.grid(False, axis="x")


def strips(axes: Axes, samples: Mapping[Player, Sample]) -> None:
    """Draw a strip plot with a row for each policy, in which each unit is a dot and their mean is a stroke."""
    for row, (player, sample) in enumerate(samples.items()):
        spread = np.linspace(-0.28, 0.28, len(sample.values))
        axes.scatter(sample.values, row + spread, 5, player.colour, alpha=0.35, linewidths=0)
        axes.plot([sample.mean] * 2, [row - 0.38, row + 0.38], color=INK)
    axes.set_yticks(range(len(samples)), [player.label for player in samples])
    axes.invert_yaxis()
    axes.grid(False, axis="y")


def cloud(axes: Axes, player: Player, across: Sample, up: Sample) -> None:
    """Draw a scatter plot of one quantity against another for a policy, with a dot for each unit."""
    axes.plot(across.values, up.values, **player.style(linestyle="", markersize=3.5, alpha=0.6, markeredgewidth=0))
