"""Formats a number, and a mean with its interval, for a table."""

import math

from unop.report.render.markup import Cell, Cells, cells
from unop.report.stats.intervals import Estimate

_DOUBT = "†"


def number(value: float, digits: int = 4) -> str:
    """Format a number for a table with ``digits`` decimals, or with at most one if it is 100 or more.

    A number that would show as zero, and is no rounding error, is written in scientific notation.
    """
    if 1e-12 < abs(value) < 10**-digits:
        return f"{value:.1e}"
    return f"{value:z.{digits if abs(value) < 100 else min(digits, 1)}f}"


def in_full(estimate: Estimate, digits: int = 4) -> Cell:
    """Return a table's cell for a mean and its interval, in which no number loses its sign by rounding to zero."""
    if estimate.low is None or estimate.high is None:
        return Cell(number(estimate.mean, digits))
    return Cell(number(estimate.mean, digits), f"[{number(estimate.low, digits)}, {number(estimate.high, digits)}]")


def is_tiny(estimate: Estimate, digits: int) -> bool:
    """Say whether a mean and both ends of its interval are too small to show with these digits."""
    return max(abs(value or 0) for value in estimate[1:]) < 10**-digits


def estimated(
    estimate: Estimate, digits: int = 3, doubtful: bool = False, bold: bool = False, exponents: bool = True
) -> Cell:
    """Return a table's cell for a mean and its confidence interval, rounded to ``digits`` decimals.

    If the mean and both ends are too small to show that way, ``exponents`` writes them in scientific notation.
    ``doubtful`` marks the interval with a † as not to be trusted.
    """
    if math.isnan(estimate.mean):
        return Cell("undefined")
    if not (exponents and is_tiny(estimate, digits)):
        estimate = estimate.mapped(lambda value: round(value, digits))
    text, ends, _ = in_full(estimate, digits)
    return Cell(text, ends + _DOUBT if doubtful else ends, bold)


def footnote(rows: Cells) -> str:
    """Return a caption's sentence on the † that marks an untrustworthy interval, or "" if these rows have no †."""
    is_marked = any(f"]{_DOUBT}" in cell.small for row in rows for cell in cells(row))
    return f" {_DOUBT} Too few units, or too few that differ, to trust the interval." if is_marked else ""
