"""Draws a report's table of means as a heat map."""

from dataclasses import replace

import numpy as np

from unop.report.plots import Plot, cells
from unop.report.render import wording
from unop.report.render.wide_table import WideTable
from unop.report.stats.naming import Naming


def _title(wide: WideTable, words: Naming) -> str:
    """Return a heat map's title: what its cells show, any formulas, filters or tuning behind them, and any warnings."""
    alphas = {point.settings["alpha"] for point in wide.points if "alpha" in point.settings}
    shared = [words.pair("alpha", alpha) for alpha in alphas if "alpha" not in (*wide.row_keys, *wide.column_keys)]
    if count := wording.units(wide.points):
        shared.append(f"mean of {count}")
    lines = [wording.with_aside(wording.measure(wide.points, wide.baseline, words), ", ".join(shared))]
    if method := wording.method(replace(wide.questions, tuned=None), wide.points, words).strip():
        lines.append(method)
    if part := wide.questions.tuned:
        for option in dict.fromkeys(point.settings[part] for point in wide.points):
            groups = [point.group for point in wide.points if point.settings[part] == option]
            if tuned := wording.tuning_summary(groups, words):
                lines.append(f"{words.value(part, option)}: {tuned}")
    return "\n".join(lines + wording.warnings(wide.points))


def draw(wide: WideTable) -> Plot:
    """Draw a report's table of means as a heat map. With a baseline, gains and losses get different colours."""
    words = wide.naming.in_words()
    estimates = [[wide.estimate(row, column) for column in wide.columns] for row in wide.rows]
    means = np.array([[each.mean if each else np.nan for each in row] for row in estimates])
    rows, columns = wide.row_tiers(words), wide.column_tiers(words)
    return cells.nested(means, rows, columns, _title(wide, words), centred=wide.baseline is not None)
