"""Array helpers for batches whose last axis, the actions, is short."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

TOLERANCE = 1e-9
"""Numbers closer than this, relative to their size, are equal: so results do not depend on the currency."""


def fold(operation: np.ufunc, values: Array) -> Array:
    """Reduce the last axis: ``(..., n) -> (...)``.

    NumPy's own reduction pays a fixed cost for each row, so a short axis is folded column by column. The order of
    the additions depends on that axis alone, and a long axis is made contiguous first: so a unit's sums are bit for bit
    the same in a batch of any size.
    """
    if not 1 < values.shape[-1] <= 10:
        return np.asarray(operation.reduce(np.ascontiguousarray(values), axis=-1))
    if values.size < 50 * values.shape[-1] and values.shape[-1] > 2:  # few rows: the same order, in a single call
        return np.asarray(operation.accumulate(values, axis=-1)[..., -1])
    return np.asarray(functools.reduce(operation, (values[..., i] for i in range(values.shape[-1]))))


def total(values: Array) -> Array:
    """Sum of floats over the last axis."""
    return fold(np.add, values)


def highest(values: Array) -> Array:
    """Maximum over the last axis."""
    return fold(np.maximum, values)


def normalize(weights: Array) -> Array:
    """Scale non-negative weights, or a mask, to sum to one over the last axis."""
    weights = np.asarray(weights, dtype=float)
    return weights / total(weights)[..., None]


def softmax(scores: Array, temperature: Array | float = 1.0) -> Array:
    """Probabilities proportional to ``exp(scores / temperature)`` over the last axis."""
    with np.errstate(over="ignore"):  # to minus infinity, whose weight of zero is right
        return normalize(np.exp((scores - highest(scores)[..., None]) / temperature))


def near_best(values: Array, slack: float = 0.0) -> Array:
    """Mask of the entries within ``slack`` of their row's maximum, rounding error aside.

    That error is sized by the maximum and the slack alone: one ruinous entry must not make the others look alike.
    """
    best = highest(values)[..., None]
    return values >= best - slack - TOLERANCE * (np.abs(best) + slack)


def first_best(values: Array) -> Array:
    """Index of each row's maximum, the lowest index among ties."""
    return near_best(values).argmax(axis=-1)


def snap(values: Array, scale: Array | float) -> Array:
    """Set to zero what is only the rounding error of a difference between numbers of size ``scale``."""
    return np.where(np.abs(values) <= TOLERANCE * scale, 0.0, values)


def pick(values: Array, index: Array) -> Array:
    """Each unit's own entry: ``(units, n, ...), (units,) -> (units, ...)``."""
    return values[np.arange(len(index)), index]


def sample(probabilities: Array, uniform: Array) -> Array:
    """Invert each row's cumulative distribution: ``(units, actions), (units,) -> (units,)``."""
    cumulative = probabilities.cumsum(axis=-1)
    return (cumulative > uniform[:, None] * cumulative[:, -1:]).argmax(axis=-1)
