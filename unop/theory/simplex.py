"""The simplex method in exact arithmetic, which is slow but free of rounding error."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from unop.arrays import Array


def as_fractions(values: ArrayLike) -> Array:
    """Convert floats to an array of fractions with exactly the same values."""
    return np.asarray(np.frompyfunc(Fraction, 1, 1)(np.asarray(values, dtype=float)))


def maximize(goal: Array, rows: Array, limits: Array) -> Array:
    """Return the ``x >= 0`` of highest ``goal @ x`` with ``rows @ x <= limits``, all in fractions.

    The limits must not be negative, and the program must be bounded. Bland's rule picks the pivots, so it cannot cycle.
    """
    height, width = rows.shape
    table = np.empty((height + 1, width + 1), dtype=object)
    for index, row in enumerate([*np.column_stack([rows, limits]), [*-goal, 0]]):
        denominator = math.lcm(*(Fraction(entry).denominator for entry in row))
        table[index] = [int(entry * denominator) for entry in row]
    free, basic, divisor = list(range(width)), list(range(width, width + height)), 1
    while improving := [j for j in range(width) if table[-1, j] < 0]:
        j = min(improving, key=free.__getitem__)
        _, _, i = min((Fraction(table[i, -1], table[i, j]), basic[i], i) for i in range(height) if table[i, j] > 0)
        row, column, pivot = table[i].copy(), table[:, j].copy(), table[i, j]
        table = (table * pivot - np.outer(column, row)) // divisor
        table[i], table[:, j] = row, -column
        table[i, j], divisor = divisor, pivot
        free[j], basic[i] = basic[i], free[j]
    solution = as_fractions(np.zeros(width + height))
    solution[basic] = [Fraction(entry, divisor) for entry in table[:-1, -1]]
    return solution[:width]
