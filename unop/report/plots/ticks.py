"""Places tick labels along an x axis of a known width, so that none touches the next."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from unop.report.plots import lettering
from unop.report.plots.lettering import GAP, LINE
from unop.report.stats.settings import shown

SLANT = 40
"""The angle, in degrees, of tick labels that have no room to be horizontal."""
_LONGEST_TURNED = 2.2
_MOST_FLAT_LINES = 4
_MARGINS = 1.1
"""The length of a plot's axis, with its margins, as a multiple of the range of the plotted values."""


def _gaps(places: Any) -> Any:
    return np.diff(places) / np.ptp(places)


def _have_room(axes: Axes, places: Any, texts: Sequence[str], ends: Any, width: float) -> bool:
    along = axes.xaxis.get_transform().transform
    room = np.diff(along(np.array(places, float))) / np.ptp(along(np.array(ends, float))) * width
    halves = np.array([lettering.width(text) + GAP / 2 for text in texts]) / 2
    return bool(np.all(room > halves[1:] + halves[:-1]))


def _current_ticks(axes: Axes) -> tuple[list[float], list[str]]:
    low, high = axes.get_xlim()
    places = [place for place in axes.xaxis.get_majorticklocs() if low <= place <= high]
    return places, axes.xaxis.get_major_formatter().format_ticks(places)


def evenly(axes: Axes, width: float, whole: bool = False) -> None:
    """Put evenly spaced ticks at round numbers on a linear x axis, as many as fit in ``width`` inches.

    With ``whole``, the ticks are integers. Call this after drawing the data, since it reads the axis's limits.
    """
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:z.12g}"))
    for bins in range(6, 0, -1):
        axes.xaxis.set_major_locator(MaxNLocator(bins, integer=whole, steps=[1, 2, 2.5, 5, 10], min_n_ticks=1))
        if _have_room(axes, *_current_ticks(axes), axes.get_xlim(), width):
            return


def scale(axes: Axes, values: Sequence[float], width: float) -> None:
    """Put ticks at the plotted x values if they have room, on a log scale if that spreads them more evenly."""
    places = np.unique(values)
    positive = places[places > 0]
    if len(places) < 2:
        axes.set_xticks(places, [shown(value) for value in places.tolist()])
        return
    if len(positive) > 1 and places[0] >= 0 and positive[-1] >= (8 if len(positive) > 2 else 100) * positive[0]:
        logs = np.log10(np.maximum(places, positive[0] / 10))
        if len(places) == 2 or _gaps(logs).max() < 0.8 * _gaps(places).max():
            if places[0]:
                axes.set_xscale("log")
            else:
                axes.set_xscale("symlog", linthresh=positive[0], linscale=0.7)
            axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axes.xaxis.set_minor_locator(NullLocator())
    texts = [f"{value:g}" for value in places]
    if len(set(texts)) < len(texts):
        texts = [shown(value) for value in places.tolist()]
    if _have_room(axes, places, texts, places, width / _MARGINS):
        axes.set_xticks(places, texts)
    elif axes.get_xscale() == "linear":
        evenly(axes, width)
    else:
        powers, texts = _current_ticks(axes)
        while not _have_room(axes, powers, texts, axes.get_xlim(), width):
            powers, texts = powers[::2], texts[::2]
        axes.set_xticks(powers)


def flat(texts: Sequence[str], each: float) -> list[str] | None:
    """Wrap tick labels to fit horizontally in ``each`` inches; return None if that splits words or takes many lines."""
    if lettering.width(*(word for text in texts for word in text.split())) > each - GAP:
        return None
    lines = [lettering.fitted(text, each - GAP) for text in texts]
    return lines if lettering.height(*lines) <= _MOST_FLAT_LINES * LINE else None


def turned(texts: Sequence[str]) -> list[str]:
    """Wrap tick labels into lines that are short enough to be drawn slanted or upright."""
    return [lettering.fitted(text, _LONGEST_TURNED) for text in texts]


def needed(texts: Sequence[str], each: float, angle: float = SLANT) -> float:
    """Return the inches of x axis to give each tick label, so that neighbouring labels do not touch.

    ``each`` is the space on offer. It is returned if the labels fit in it, horizontally or rotated by ``angle``.
    """
    return each if flat(texts, each) else max(each, lettering.height(*turned(texts)) / math.sin(math.radians(angle)))


def names(axes: Axes, texts: Sequence[str], width: float) -> None:
    """Label the categories along an x axis of this width in inches, slanted if they have no room to be horizontal."""
    if lines := flat(texts, width / len(texts)):
        axes.set_xticks(range(len(texts)), lines)
    else:
        axes.set_xticks(range(len(texts)), turned(texts), rotation=SLANT, ha="right", rotation_mode="anchor")
    axes.grid(False, axis="x")
