"""How numbers are written, and the long table in each format."""

import json
from collections.abc import Sequence
from typing import Any

from unop.metrics import COMMON
from unop.nodes import as_text
from unop.report.render import markup
from unop.report.stats.compare import Row, compare
from unop.report.stats.groups import group
from unop.tracking import Run


def number(value: float | None, digits: int = 4) -> str:
    if value is None:
        return ""
    if 0 < abs(value) < 10**-digits and abs(value) > 1e-12:
        return f"{value:.1e}"
    return f"{value:z.{digits if abs(value) < 100 else 1}f}"


def interval(low: float | None, high: float | None, digits: int = 4) -> str:
    return "" if low is None else f"[{number(low, digits)}, {number(high, digits)}]"


def describe(settings: dict[str, Any]) -> str:
    return " ".join(f"{key}={as_text(value)}" for key, value in settings.items())


def _cells(rows: Sequence[Row]) -> tuple[list[str], list[list[str]], int]:
    """The header, the cells by metric, and the number of label columns. Empty columns are left out."""
    order = list(dict.fromkeys(row["metric"] for row in rows))
    table = []
    for row in sorted(rows, key=lambda row: order.index(row["metric"])):
        cells = {key: row[key] for key in ("metric", "env", "optimizer", "policy")} | {
            "alpha": "" if row["alpha"] is None else str(row["alpha"]),
            "settings": describe(row["settings"]),
            "n": str(row["n"]),
            "mean": number(row["mean"]),
            "95% interval": interval(row["low"], row["high"]),
            "diff": number(row.get("diff")),
            "diff 95% interval": interval(row.get("diff_low"), row.get("diff_high")),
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
    rows = compare(group(runs), COMMON)
    return render(rows, "text") if rows else ""
