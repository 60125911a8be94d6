"""Makes, sizes and saves figures in unop's style, and draws a line with its confidence interval."""

import contextlib
import io
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from unop.errors import UnopError
from unop.report.stats.notes import note

_SAVING: Any = {"pdf.fonttype": 42, "svg.hashsalt": "unop", "text.hinting": "none"}
"""The matplotlib settings for saving a figure. Font hinting is off, so that text is equally wide at any resolution."""
STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": "#ececec",
    "legend.frameon": False,
    "lines.linewidth": 1.5,
    "lines.markersize": 4.5,
    "image.cmap": "cividis",
    "text.parse_math": False,
    **_SAVING,
    "figure.dpi": 130,
}
INK = "#222222"
ENDINGS = (".png", ".pdf", ".svg")
PAGE = 6.5
"""The width of an article's text, in inches. A figure is wider only if its contents need that."""
SHADE = 0.16
"""The opacity of the confidence band around a plotted line."""
_PAD = 0.06
_MOST_PASSES = 8


class Plot(Figure):
    """A matplotlib figure that a notebook shows without pyplot, and whose PDF has fonts that publishers accept."""

    def savefig(self, *arguments: Any, **named: Any) -> None:
        """Save the figure as matplotlib does, with TrueType fonts in a PDF and the same ids in every SVG."""
        with matplotlib.rc_context(_SAVING):
            super().savefig(*arguments, **named)

    def settle(self) -> None:
        """Compute the figure's layout once and freeze it, so that saving does not draw everything twice."""
        if isinstance(layout := self.get_layout_engine(), ConstrainedLayoutEngine):
            layout.execute(self)
            self.set_layout_engine(None)

    def png(self, dpi: float | None = None) -> bytes:
        """Return the figure as the bytes of a PNG file, by default at its own resolution."""
        save(self, picture := io.BytesIO(), ".png", dpi)
        return picture.getvalue()

    def _repr_png_(self) -> bytes:
        return self.png()


@contextlib.contextmanager
def figure(width: float, height: float) -> Iterator[Plot]:
    """Yield a new figure of this size in inches. unop's style holds only inside the ``with`` block, so draw there."""
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")  # saving tells of them
        made = Plot((width, height), layout="constrained")
        FigureCanvasAgg(made)
        yield made


def save(drawn: Figure, file: Path | io.BytesIO, ending: str, dpi: float | None = None) -> None:
    """Save a figure in the format of ``ending``, such as ``.pdf``. The same figure always gives the same bytes."""
    if ending.lower() not in ENDINGS:
        raise UnopError(f"{file}: should end in .png, .pdf or .svg")
    undated = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}.get(ending.lower())
    with warnings.catch_warnings(record=True) as caught, matplotlib.style.context(["default", STYLE]):
        warnings.simplefilter("always", UserWarning)
        drawn.savefig(file, format=ending[1:].lower(), dpi=dpi or "figure", metadata=undated)
    for text in {str(warning.message) for warning in caught}:
        note("The figure's font lacks some letters of a name, which show as boxes." if "Glyph" in text else text)


def _around(axes: Axes) -> np.ndarray:
    """Return the inches that a panel's title, labels and ticks add to its width and height."""
    return np.subtract((axes.get_tightbbox() or axes.bbox).size, axes.bbox.size) / axes.figure.dpi


def fit(drawn: Plot, width: float, height: float) -> None:
    """Resize a figure so that each panel's plotting area has this size in inches, whatever is written around it."""
    grid = drawn.axes[0].get_gridspec()
    assert grid is not None
    count, inside = np.array([grid.ncols, grid.nrows]), np.array([width, height])
    layout = ConstrainedLayoutEngine(wspace=0, hspace=0, w_pad=_PAD, h_pad=_PAD)
    drawn.set_layout_engine(layout)
    drawn.set_size_inches(*count * inside)
    around = np.max([_around(axes) for axes in drawn.axes], axis=0)
    above_and_below = sum(part.get_window_extent().height for part in (*drawn.legends, *drawn.texts))
    drawn.set_size_inches(*count * (inside + around + 0.5) + (0, above_and_below / drawn.dpi))
    for _ in range(_MOST_PASSES):  # how far a slanted name juts out depends on the size in turn
        layout.execute(drawn)
        lacking = inside - np.divide(drawn.axes[0].bbox.size, drawn.dpi)
        if np.abs(lacking).max() < _PAD / 10:
            return
        drawn.set_size_inches(*drawn.get_size_inches() + count * lacking)


def line(
    axes: Axes, across: ArrayLike, ends: ArrayLike, bars: bool = False, shade: float = SHADE, **style: Any
) -> Line2D:
    """Draw means with their intervals, and return the line of the means.

    ``ends`` is ``(3, points)``: the means, and the low and high ends, which are NaN where there is no interval. The
    intervals are a band with the opacity ``shade``. With ``bars``, or for a single point, they are bars.
    """
    mean, low, high = np.asarray(ends, dtype=float)
    (drawn,) = axes.plot(across, mean, **style)
    if bars or len(mean) == 1:
        axes.vlines(across, low, high, drawn.get_color(), linewidth=1.3)
    else:
        axes.fill_between(across, low, high, color=drawn.get_color(), alpha=shade, linewidth=0)
    return drawn


def zero(axes: Axes) -> None:
    """Draw a grey line across a panel at zero."""
    axes.axhline(0, color="#999999", linewidth=0.8, zorder=1)


def legend(drawn: Figure, columns: int = 6) -> None:
    """Add one legend under all the panels of a figure, with each label once."""
    entries: dict[str, Any] = {}
    for axes in drawn.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    drawn.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)
