"""The figures' one style, and the pieces that they share. Nothing here touches pyplot or the user's own settings."""

import contextlib
import io
import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FuncFormatter, NullLocator

from unop.errors import UnopError
from unop.report.stats.notes import note
from unop.report.stats.settings import shown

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
    "pdf.fonttype": 42,
    "text.parse_math": False,
    "figure.dpi": 130,
}
INK = "#222222"
ENDINGS = (".png", ".pdf", ".svg")
LETTER = 0.075
"""The width of a letter, in inches."""


class Plot(Figure):
    """A matplotlib figure that a notebook shows without pyplot, and whose PDF has fonts that publishers accept."""

    def savefig(self, *arguments: Any, **named: Any) -> None:
        """As matplotlib's, with TrueType fonts in a PDF and the same ids in every SVG."""
        with matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "unop"}):
            super().savefig(*arguments, **named)

    def settle(self) -> None:
        """Fix the layout as it is now, so that saving does not draw everything twice."""
        if isinstance(layout := self.get_layout_engine(), ConstrainedLayoutEngine):
            layout.execute(self)
            self.set_layout_engine(None)

    def png(self, dpi: float | None = None) -> bytes:
        """The bytes of a picture file, by default at the figure's own resolution."""
        save(self, picture := io.BytesIO(), ".png", dpi)
        return picture.getvalue()

    def _repr_png_(self) -> bytes:
        return self.png()


@contextlib.contextmanager
def figure(width: float, height: float) -> Iterator[Plot]:
    """A figure of this size in inches, to be drawn on inside the block."""
    with matplotlib.style.context(["default", STYLE]):
        made = Plot((width, height), layout="constrained")
        FigureCanvasAgg(made)
        yield made


def save(drawn: Figure, file: Path | io.BytesIO, ending: str, dpi: float | None = None) -> None:
    """The same figure always gives the same bytes."""
    if ending.lower() not in ENDINGS:
        raise UnopError(f"{file}: should end in .png, .pdf or .svg")
    undated = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}.get(ending.lower())
    with warnings.catch_warnings(record=True) as caught, matplotlib.style.context(["default", STYLE]):
        warnings.simplefilter("always", UserWarning)
        drawn.savefig(file, format=ending[1:].lower(), dpi=dpi or "figure", metadata=undated)
    for text in {str(warning.message) for warning in caught}:
        note("The figure's font lacks some letters of a name, which show as boxes." if "Glyph" in text else text)


def wrapped(text: str, letters: int, lines: int = 3) -> str:
    """Too long a text loses its middle: paths and long values differ at their ends."""
    most = letters * lines
    text = text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"
    return "\n".join(textwrap.wrap(text, letters, break_on_hyphens=False))


def scale(axes: Axes, values: Sequence[float], width: float) -> None:
    """Give the x axis a log scale if the values are spread more evenly on it, and tick them if they have room."""

    def gaps(places: Any) -> Any:
        return np.diff(places) / np.ptp(places)

    places = np.unique(values)
    positive = places[places > 0]
    if len(places) < 2:
        axes.set_xticks(places, [shown(value) for value in places.tolist()])
        return
    if len(positive) > 1 and places[0] >= 0 and positive[-1] >= (8 if len(positive) > 2 else 100) * positive[0]:
        logs = np.log10(np.maximum(places, positive[0] / 10))
        if len(places) == 2 or gaps(logs).max() < 0.8 * gaps(places).max():
            if places[0]:
                axes.set_xscale("log")
            else:
                axes.set_xscale("symlog", linthresh=positive[0], linscale=0.7)
            axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axes.xaxis.set_minor_locator(NullLocator())
    texts = [f"{value:g}" for value in places]
    room = gaps(axes.xaxis.get_transform().transform(places.astype(float))) * width
    if all(
        gap > LETTER * (len(one) + len(other) + 1) / 2 for gap, one, other in zip(room, texts, texts[1:], strict=False)
    ):
        axes.set_xticks(places, texts)


def names(axes: Axes, texts: Sequence[str], width: float) -> None:
    """Names along the x axis, slanted if they have no room to lie flat."""
    letters = int(width / len(texts) / LETTER)
    if all(len(word) < letters for text in texts for word in text.split()):
        axes.set_xticks(range(len(texts)), [wrapped(text, max(letters, 2), 4) for text in texts])
    else:
        slanted = [wrapped(text, 30, 2) for text in texts]
        axes.set_xticks(range(len(texts)), slanted, rotation=35, ha="right", rotation_mode="anchor")
    axes.grid(False, axis="x")


def heat(axes: Axes, values: Any, rows: Sequence[str], columns: Sequence[str], digits: int, **style: Any) -> None:
    """A matrix of colours, each with its number. NaN stays blank."""
    image = axes.imshow(values, aspect="auto", **style)
    for (row, column), value in np.ndenumerate(np.asarray(values)):
        if not math.isnan(value):
            dark = np.dot(image.cmap(image.norm(value))[:3], (0.3, 0.59, 0.11)) < 0.5
            text = f"{value:z.{digits}f}"
            axes.text(column, row, text, ha="center", va="center", color="white" if dark else INK, in_layout=False)
    axes.set_xticks(range(len(columns)), columns)
    axes.set_yticks(range(len(rows)), rows)
    axes.grid(False)
    axes.spines[:].set_visible(False)


def heatmap(
    table: pd.DataFrame, title: str = "", digits: int | None = None, centred: bool = False, **style: Any
) -> Plot:
    """Any table of numbers as a heat map. ``centred`` gives gains and losses two colours; ``style`` is ``imshow``'s."""

    def texts(index: pd.Index) -> list[str]:
        labels = (label if isinstance(label, tuple) else (label,) for label in index)
        return [" ".join(shown(value) for value in label if not pd.isna(value)) for label in labels]

    values = table.to_numpy(float)
    largest = float(np.nanmax(np.abs(values), initial=0)) or 1.0
    digits = int(np.clip(2 - math.floor(math.log10(largest)), 0, 6)) if digits is None else digits
    rows, columns = [wrapped(text, 34, 2) for text in texts(table.index)], texts(table.columns)
    body = max(2.0, len(columns) * LETTER * (len(f"{largest:.{digits}f}") + 3))
    side = LETTER * max(len(line) for text in rows for line in text.split("\n"))
    slant = min(30, max(map(len, columns))) * LETTER * 0.6
    with figure(side + body + 0.6, 0.3 * len(rows) + slant + 0.9) as drawn:
        axes = drawn.subplots()
        colours = {"cmap": "RdBu", "vmin": -largest, "vmax": largest} if centred else {}
        heat(axes, values, rows, columns, digits, **colours | style)
        names(axes, columns, body)
        axes.tick_params(length=0)
        axes.set(xlabel=", ".join(map(str, filter(None, table.columns.names))))
        axes.set(ylabel=", ".join(map(str, filter(None, table.index.names))))
        axes.set_title(wrapped(title, int(body / LETTER)))
    return drawn


def zero(axes: Axes) -> None:
    axes.axhline(0, color="#999999", linewidth=0.8, zorder=1)


def legend(drawn: Figure, columns: int = 6) -> None:
    """One legend under all the panels, with each label once."""
    entries: dict[str, Any] = {}
    for axes in drawn.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    drawn.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)
