"""A wide table as a figure of coloured cells."""

from dataclasses import replace

import numpy as np

from unop.report.plots import Plot, cells
from unop.report.render import wording
from unop.report.render.wide_table import Wide


def draw(wide: Wide) -> Plot:
    words = wide.naming.in_words()
    found = [[wide.estimate(row, column) for column in wide.columns] for row in wide.rows]
    means = np.array([[each.mean if each else np.nan for each in row] for row in found])
    count = wording.units(wide.points)
    alphas = {point.settings["alpha"] for point in wide.points if "alpha" in point.settings}
    unplaced = [words.pair("alpha", alpha) for alpha in alphas if "alpha" not in (*wide.row_keys, *wide.column_keys)]
    beside = ", ".join([*unplaced, *[f"mean of {count}"] * bool(count)])
    title = [wording.measure(wide.points, wide.baseline, words) + f" ({beside})" * bool(beside)]
    title += filter(None, [wording.method(replace(wide.questions, tuned=None), wide.points, words).strip()])
    if part := wide.questions.tuned:
        for option in dict.fromkeys(point.settings[part] for point in wide.points):
            if chosen := wording.choices(
                [point.group for point in wide.points if point.settings[part] == option], words
            ):
                title.append(f"{words.value(part, option)}: {chosen}")
    return cells.nested(
        means,
        wide.row_tiers(words),
        wide.column_tiers(words),
        "\n".join(title + wording.warnings(wide.points)),
        centred=wide.baseline is not None,
    )
