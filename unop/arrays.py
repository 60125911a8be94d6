"""Array helpers for batches whose last axis, the actions, is short.

NumPy pays a fixed cost for each pass along the axis that is innermost in memory. So large arrays are laid out by
column, with the actions outermost, which elementwise operations preserve. No result depends on the layout.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

TOLERANCE = 1e-9
"""The relative gap below which two numbers count as equal. It is relative so that the currency cannot matter."""
CACHE_CELLS, MEMORY_CELLS = 60_000, 2_000_000
"""The sizes, in numbers, of an array that fits the CPU's cache, and of one that is safe to allocate often."""
_FEW_ROWS = 50

# Once glibc has freed a block this large, it keeps smaller ones for reuse. Until then it hands each round's arrays
# back to the system, and faulting them in again takes a third of the time of a large batch.
np.empty(MEMORY_CELLS)


def blocks(count: int, cells_each: int, cells: int = CACHE_CELLS) -> list[slice]:
    """Return slices that split ``count`` rows, of ``cells_each`` numbers each, into blocks of limited size.

    A block holds at most ``cells`` numbers, or a single row if one row is larger than that.
    """
    size = max(1, cells // max(cells_each, 1))
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def as_rows(columns: Array) -> Array:
    """Return a view with the first axis moved to the end: ``(n, ...) -> (..., n)``."""
    return columns.transpose(*range(1, columns.ndim), 0)


def as_columns(values: Array) -> Array:
    """Return a view with the last axis moved to the front: ``(..., n) -> (n, ...)``."""
    return values.transpose(-1, *range(values.ndim - 1))


def by_column(values: Array) -> Array:
    """Return an equal array whose last axis is outermost in memory."""
    return as_rows(np.ascontiguousarray(as_columns(values)))


def fold(operation: np.ufunc, values: Array) -> Array:
    """Reduce the last axis with a NumPy operation: ``(..., n) -> (...)``.

    The order of the additions depends on that axis alone: a short one is folded column by column, and a long one is
    made contiguous first. So a unit's sums are bit for bit the same in a batch of any size.
    """
    count = values.shape[-1]
    if not 1 < count <= 10:
        return np.asarray(operation.reduce(np.ascontiguousarray(values), axis=-1))
    if values.size < _FEW_ROWS * count:
        return operation.accumulate(values, axis=-1)[..., -1]
    result = operation(values[..., 0], values[..., 1])
    for column in range(2, count):
        operation(result, values[..., column], out=result)
    return np.asarray(result)


def total(values: Array) -> Array:
    """Sum an array over its last axis."""
    return fold(np.add, values.astype(np.intp) if values.dtype == bool else values)


def highest(values: Array) -> Array:
    """Return an array's maximum over its last axis."""
    return fold(np.maximum, values)


def normalize(weights: Array) -> Array:
    """Scale non-negative weights, or a mask, to sum to one over the last axis."""
    weights = np.asarray(weights, dtype=float)
    return weights / total(weights)[..., None]


def softmax(scores: Array, temperature: Array | float = 1.0) -> Array:
    """Return probabilities proportional to ``exp(scores / temperature)`` over the last axis."""
    with np.errstate(over="ignore"):  # to minus infinity, whose weight of zero is right
        return normalize(np.exp((scores - highest(scores)[..., None]) / temperature))


def near_best(values: Array, slack: float = 0.0) -> Array:
    """Return the mask of the entries within ``slack`` of their row's maximum, allowing for rounding error.

    The allowance scales with the maximum and the slack only. If it scaled with the row's range, one entry such as -1e9
    would make all the others count as tied.
    """
    best = highest(values)[..., None]
    return values >= best - slack - TOLERANCE * (np.abs(best) + slack)


def first_best(values: Array) -> Array:
    """Return the index of each row's maximum, and the lowest index among ties."""
    return near_best(values).argmax(axis=-1)


def snap(values: Array, scale: Array | float) -> Array:
    """Set to zero the values that are only the rounding error of a difference between numbers of size ``scale``."""
    return np.where(np.abs(values) <= TOLERANCE * scale, 0.0, values)


def pick(values: Array, index: Array) -> Array:
    """Return each unit's entry at its own index: ``(units, n, ...), (units,) -> (units, ...)``."""
    return values[np.arange(len(index)), index]


def bump(table: Array, index: Array, amount: Array | float = 1.0) -> None:
    """Add ``amount`` to ``table[unit, index[unit]]`` for every unit, in place: ``(units, n), (units,)``."""
    table[np.arange(len(index)), index] += amount


def sample(probabilities: Array, uniform: Array) -> Array:
    """Draw each unit's action by inverting its cumulative distribution: ``(units, actions), (units,) -> (units,)``."""
    if probabilities.shape[1] == 2:  # as in pricing, where going along rows this short is slow
        first, both = probabilities[:, 0], total(probabilities)
        point = uniform * both
        return ((first <= point) & (point < both)).astype(np.intp)
    cumulative = probabilities.cumsum(axis=-1)
    return (cumulative > uniform[:, None] * cumulative[:, -1:]).argmax(axis=-1)
