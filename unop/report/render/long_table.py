"""The long table, with a row for each configuration and metric, in each format."""

import json
from collections.abc import Sequence
from typing import Any

from unop.metrics import main
from unop.nodes import as_text
from unop.report.render import markup
from unop.report.render.cells import in_full
from unop.report.stats.compare import Row, compare
from unop.report.stats.groups import group
from unop.report.stats.intervals import Estimate
from unop.tracking import Run


def describe(settings: dict[str, Any]) -> str:
    return " ".join(f"{key}={as_text(value)}" for key, value in settings.items())


def _written(row: Row, mean: str, low: str, high: str) -> markup.Cell:
    return markup.Cell("") if row.get(mean) is None else in_full(Estimate(row["n"], row[mean], row[low], row[high]))


def _cells(rows: Sequence[Row]) -> tuple[list[str], list[list[str]], int]:
    """The header, the cells by metric, and the number of label columns. Empty columns are left out."""
    order = list(dict.fromkeys(row["metric"] for row in rows))
    table = []
    for row in sorted(rows, key=lambda row: order.index(row["metric"])):
        mean, gain = (_written(row, *keys) for keys in (("mean", "low", "high"), ("diff", "diff_low", "diff_high")))
        cells = {key: row[key] for key in ("metric", "env", "optimizer", "policy")} | {
            "alpha": "" if row["alpha"] is None else str(row["alpha"]),
            "settings": describe(row["settings"]),
            "n": str(row["n"]),
            "mean": mean.text,
            "95% interval": mean.small,
            "diff": gain.text,
            "diff 95% interval": gain.small,
            "diff > 0": "" if row.get("share_positive") is None else f"{row['share_positive']:.1%}",
        }
        table.append(cells)
    header = [key for key in table[0] if any(cells[key] for cells in table)]
    return header, [[cells[key] for key in header] for cells in table], header.index("n")


def render(rows: Sequence[Row], form: str) -> str:
    if form == "json":
        return json.dumps(rows, indent=2) + "\n"
    if form == "csv":
        flat = [row | {"settings": describe(row["settings"])} for row in rows]
        return markup.comma_separated(list(flat[0]), (list(row.values()) for row in flat))
    return markup.TABLES[form](*_cells(rows))


def summary(runs: Sequence[Run]) -> str:
    """The table that ends a sweep."""
    rows = compare(group(runs), main(run.metrics for run in runs))
    return render(rows, "text") if rows else ""
