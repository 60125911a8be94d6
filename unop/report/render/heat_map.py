"""A wide table as a figure of coloured cells."""

from unop.report import plots
from unop.report.render.wide_table import Wide, behind, subject
from unop.report.stats import versions


def draw(wide: Wide) -> plots.Plot:
    title = ". ".join(
        filter(None, [subject(wide.points, wide.baseline, wide.naming), versions.banner(behind(wide.points))])
    )
    return plots.heatmap(wide.frame(), title, centred=wide.baseline is not None)
