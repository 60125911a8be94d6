"""The figures' one style, and the pieces that they share. Nothing here touches pyplot or the user's own settings."""

from unop.report.plots.canvas import ENDINGS, INK, PAGE, STYLE, Plot, figure, legend, line, save, zero
from unop.report.plots.cells import heat, heatmap
from unop.report.plots.lettering import LETTER, wrapped
from unop.report.plots.ticks import names, scale

__all__ = [
    "ENDINGS",
    "INK",
    "LETTER",
    "PAGE",
    "STYLE",
    "Plot",
    "figure",
    "heat",
    "heatmap",
    "legend",
    "line",
    "names",
    "save",
    "scale",
    "wrapped",
    "zero",
]
