"""Formulas for what the platforms of other papers earn. ``docs/results/classics.md`` derives them."""

import math

import numpy as np
from numpy.typing import ArrayLike

from unop.arrays import Array, softmax


def trap_game(edge: float) -> dict[str, list[list[float]]]:
    """Return Deng, Schneider and Sivan's game, where the user's first action leads by ``edge`` against reply 0."""
    return {"user": [[edge, -1], [-1, 1], [0, 0]], "optimizer": [[0, 0], [-2, -2], [-2, 2]]}


def trap_against_hedge(edge: float, rate: float, horizon: int) -> float:
    """Return the optimizer's expected payoff a round in the trap game, if it switches replies halfway against Hedge.

    Hedge's mixture depends only on how often each reply has come.
    """
    user, optimizer = (np.array(payoffs) for payoffs in trap_game(edge).values())
    before, half = np.arange(horizon), math.ceil(horizon / 2)
    counts = np.column_stack([np.minimum(before, half), np.maximum(before - half, 0)])
    return float((softmax(rate * counts @ user.T) * optimizer.T[(before >= half).astype(int)]).sum() / horizon)


def bait_revenue(value: float) -> float:
    """Return the revenue a round, in the limit, of the bait and switch against a mean-based buyer with this value.

    The first half of the rounds is free, and the buyer then pays 1 until those gains are spent.
    """
    return 0.5 if value >= 0.5 else value / (1 - value) / 2


def search_phases(horizon: int) -> int:
    """Return the most phases that fast search can take in ``horizon`` rounds."""
    return math.ceil(math.log2(max(math.log2(horizon), 1))) + 1


def search_regret(values: ArrayLike, horizon: int, finest: float = 0.0) -> Array:
    """Return the revenue that fast search loses against asking each value in (0, 1), if it ends within the horizon.

    Its phases read off the value's digits in steps of 1/2, 1/4, 1/16 and so on, down to ``finest``, a power of a half.
    """
    value = np.asarray(values, dtype=float)
    low, lost, rounds = np.zeros((3, *value.shape))
    width, step = 1.0, 0.5
    while width >= 1 / horizon and width > finest:
        sales = (value - low) // step
        refusal = sales < width / step - 1  # the interval's upper end is never asked
        lost = lost + sales * (value - low - step * (sales + 1) / 2) + refusal * value
        low, rounds = low + sales * step, rounds + sales + refusal
        width, step = step, max(step**2, finest)
    return np.asarray(lost + (horizon - rounds) * (value - low))


def monopoly(low: float, high: float) -> tuple[float, float]:
    """Return the best single price for values uniform on ``[low, high]``, and what buyers then keep."""
    price = max(high / 2, low)
    return price, (high - price) ** 2 / (2 * (high - low))
