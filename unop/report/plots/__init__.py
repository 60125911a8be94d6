"""Holds the style and drawing functions that all figures share, which leave pyplot and global settings alone."""

from unop.report.plots.canvas import INK, PAGE, Plot, figure, legend, line, save, zero
from unop.report.plots.cells import heat, heatmap
from unop.report.plots.lettering import wrapped
from unop.report.plots.ticks import scale

__all__ = ["INK", "PAGE", "Plot", "figure", "heat", "heatmap", "legend", "line", "save", "scale", "wrapped", "zero"]
