"""How a number is written, and a mean with its interval."""

import math

from unop.report.render.markup import Cell, Cells, cells
from unop.report.stats.intervals import Estimate

_DOUBT = "†"


def number(value: float, digits: int = 4) -> str:
    """From 100 on it has one decimal at most. What would show as zero, and is no rounding error, gets an exponent."""
    if 1e-12 < abs(value) < 10**-digits:
        return f"{value:.1e}"
    return f"{value:z.{digits if abs(value) < 100 else min(digits, 1)}f}"


def in_full(found: Estimate, digits: int = 4) -> Cell:
    """A mean and its interval, in which no sign is lost to rounding: for where a verdict is read from them."""
    if found.low is None or found.high is None:
        return Cell(number(found.mean, digits))
    return Cell(number(found.mean, digits), f"[{number(found.low, digits)}, {number(found.high, digits)}]")


def is_tiny(found: Estimate, digits: int) -> bool:
    """Say whether a mean and both ends of its interval are too small to show with these digits."""
    return max(abs(value or 0) for value in found[1:]) < 10**-digits


def estimated(
    found: Estimate, digits: int = 3, doubtful: bool = False, bold: bool = False, exponents: bool = True
) -> Cell:
    """A table's cell. Its numbers are rounded alike; if all of them are tiny, they may get ``exponents`` instead."""
    if math.isnan(found.mean):
        return Cell("undefined")
    if not (exponents and is_tiny(found, digits)):
        found = found.mapped(lambda value: round(value, digits))
    text, ends, _ = in_full(found, digits)
    return Cell(text, ends + _DOUBT * doubtful, bold)


def footnote(rows: Cells) -> str:
    """The sentence that follows a table's caption if one of its intervals is marked."""
    is_marked = any(f"]{_DOUBT}" in cell.small for row in rows for cell in cells(row))
    return f" {_DOUBT} Too few units, or too few that differ, to trust the interval." * is_marked
