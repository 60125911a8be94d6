"""Writes the rounds of one replayed unit as a table in text, Markdown, LaTeX, CSV or JSON."""

import itertools
import json
import math
from collections.abc import Iterable
from typing import Any

import pandas as pd

from unop.errors import UnopError, unknown
from unop.report.render import markup
from unop.report.render.blocks import Table
from unop.report.render.cells import number

LONGEST = 60
"""The most characters that a terminal shows of a cell in the table of a unit's rounds."""


def names(asked: Iterable[str]) -> list[str]:
    """Split command-line arguments that list a table's columns with commas into one list of names."""
    return [name.strip() for listed in asked for name in listed.split(",") if name.strip()]


def _shown(value: Any, cut: bool = False) -> str:
    """Return the text for one cell in the table of a replayed unit's rounds, with control characters escaped.

    With ``cut``, a long text is truncated.
    """
    if isinstance(value, float):
        return number(value)
    text = "" if value is None else "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(value))
    return text[: LONGEST - 1] + "…" if cut and len(text) > LONGEST else text


def render(rounds: pd.DataFrame, form: str, columns: Iterable[str] = ()) -> str:
    """Write a unit's rounds as a table in the format ``form``, with all columns or only ``round`` and ``columns``.

    JSON has null for an infinite number, such as the utility of an action that is not on offer.
    """
    asked = names(columns)
    if missing := [name for name in asked if name not in rounds]:
        raise UnopError(unknown("column", missing[0], rounds.columns))
    header = list(dict.fromkeys(["round", *asked] if asked else rounds.columns))
    rows = rounds[header].astype(object).where(rounds[header].notna(), None).to_numpy().tolist()
    if form == "csv":
        return markup.comma_separated(header, rows)
    if form == "json":
        finite = ([None if value in (math.inf, -math.inf) else value for value in row] for row in rows)
        return json.dumps([dict(zip(header, row, strict=True)) for row in finite], indent=2) + "\n"
    texts = [[_shown(value, cut=form == "text") for value in row] for row in rows]
    return Table("", list(map(_shown, header)), texts, 0).written(form)


def fitting(rounds: pd.DataFrame, width: int) -> list[str]:
    """Return the names of the first columns of a unit's rounds, as many as fit a terminal of this width."""
    widths = (2 + max(len(_shown(value, cut=True)) for value in (name, *rounds[name])) for name in rounds)
    return [name for name, end in zip(rounds, itertools.accumulate(widths), strict=True) if end - 2 <= width]


def summary(rounds: pd.DataFrame, title: str) -> str:
    """Return a line that sums up a replayed unit: the user's and the platform's mean payoff after the burn-in."""
    counted = rounds[~rounds["burn_in"]]
    means = ", ".join(f"{name} {number(counted[name].mean())}" for name in ("surplus", "V_O") if name in counted)
    return f"{title}. Means of rounds {counted['round'].min()} to {counted['round'].max()}: {means or 'see the table'}."
