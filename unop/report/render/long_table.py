"""Writes a report's default table, which has a row for each configuration and metric, in each output format."""

import json
from collections.abc import Sequence
from typing import Any

from unop.nodes import as_text
from unop.provenance.entries import SCENARIO
from unop.report.render import markup
from unop.report.render.blocks import Table, prose
from unop.report.render.cells import in_full
from unop.report.stats.compare import Row, compare
from unop.report.stats.groups import group, main_metrics
from unop.report.stats.intervals import Estimate
from unop.report.stats.layout import position
from unop.report.stats.naming import Naming
from unop.report.stats.nested import hashable
from unop.report.stats.settings import IGNORED, Settings, part_of
from unop.tracking import Run


def _written(row: Row, mean: str, low: str, high: str) -> markup.Cell:
    return markup.Cell("") if row.get(mean) is None else in_full(Estimate(row["n"], row[mean], row[low], row[high]))


def _p_value(p: float | None) -> str:
    return "" if p is None else "<0.0001" if p < 0.0001 else f"{p:.4f}"


def _settings(row: Row) -> Settings:
    """Return the settings that a row of the default report table lists, with hashable values.

    A list of one seed becomes that seed, so that a display name given to the seed by ``--label`` applies.
    """
    pairs = row["settings"].items()
    return {key: value[0] if key == "seed" and len(value) == 1 else hashable(value) for key, value in pairs}


def _ordered(rows: Sequence[Row], naming: Naming) -> Sequence[Row]:
    """Sort the rows of the default report table so that the values named by ``--order`` come first.

    Rows stay grouped by env, then by optimizer, then by the settings of those two, and then by policy.
    """
    swept = sorted({key for row in rows for key in row["settings"]})
    keys = [
        "env",
        "optimizer",
        *(key for key in swept if part_of(key) in SCENARIO),
        "policy",
        "alpha",
        *swept,
        "metric",
    ]
    first: dict[tuple[Any, ...], int] = {}

    def rank(row: Row) -> list[tuple[int, int]]:
        values = tuple(map((row | _settings(row)).get, keys))
        return [
            (position(values[at], naming.order.get(key, ())), first.setdefault(values[: at + 1], len(first)))
            for at, key in enumerate(keys)
        ]

    return sorted(rows, key=rank) if naming.order else rows


def _table(rows: Sequence[Row], naming: Naming) -> Table:
    """Format a report's rows of means and gains as a readable table, sorted by metric and without empty columns."""
    metrics = list(dict.fromkeys([*naming.order.get("metric", ()), *(row["metric"] for row in rows)]))
    table = []
    for row in sorted(rows, key=lambda row: metrics.index(row["metric"])):
        mean, gain = (_written(row, *keys) for keys in (("mean", "low", "high"), ("diff", "diff_low", "diff_high")))
        alpha = IGNORED if row["alpha"] is None else row["alpha"]
        cells = {key: naming.value(key, row[key]) for key in ("metric", "env", "optimizer", "policy")} | {
            "alpha": naming.values.get(("alpha", alpha), "" if alpha is IGNORED else str(alpha)),
            "settings": naming.joined(naming.pair(*pair) for pair in _settings(row).items()),
            "n": str(row["n"]),
            "mean": mean.text,
            "95% interval": mean.small,
            "diff": gain.text,
            "diff 95% interval": gain.small,
            "diff > 0": "" if row.get("share_positive") is None else f"{row['share_positive']:.1%}",
            **{key: _p_value(row.get(key)) for key in ("p", "p_holm")},
            "best of": str(row.get("tried", "")),
        }
        table.append(cells)
    header = [key for key in table[0] if any(cells[key] for cells in table)]
    body = [[cells[key] for key in header] for cells in table]
    return Table("", list(map(naming.key, header)), body, header.index("n"))


def render(rows: Sequence[Row], form: str, naming: Naming, method: str = "") -> str:
    """Return the default report table, a row for each configuration and metric, as text in the format ``form``.

    ``method`` is a note on how the numbers were computed. It goes under the table, except in CSV and JSON.
    """
    rows = _ordered(rows, naming)
    if form not in ("json", "csv"):
        return _table(rows, naming).written(form) + (f"\n{prose(method.strip(), form)}" if method else "")
    naming.note_unused(form)
    if form == "json":
        return json.dumps(rows, indent=2) + "\n"
    typed = (" ".join(f"{key}={as_text(value)}" for key, value in row["settings"].items()) for row in rows)
    flat = [row | {"settings": settings} for row, settings in zip(rows, typed, strict=True)]
    return markup.comma_separated(list(flat[0]), (list(row.values()) for row in flat))


def summary(runs: Sequence[Run]) -> str:
    """Return the table of the main metrics that is printed at the end of a sweep."""
    rows = compare(groups := group(runs), main_metrics(groups))
    return render(rows, "text", Naming()) if rows else ""
