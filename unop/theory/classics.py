"""Formulas for what the platforms of other papers earn. ``docs/results/classics.md`` derives them."""

import math

import numpy as np
from numpy.typing import ArrayLike

from unop.arrays import Array, softmax


def trap_game(edge: float) -> dict[str, list[list[float]]]:
    """Return the payoffs of Deng, Schneider and Sivan's game, in which an optimizer can trap a no-regret user.

    ``edge`` is what the user's first action pays against the optimizer's first.
    """
    return {"user": [[edge, -1], [-1, 1], [0, 0]], "optimizer": [[0, 0], [-2, -2], [-2, 2]]}


def trap_against_hedge(edge: float, rate: float, horizon: int) -> float:
    """Return the optimizer's mean payoff in :func:`trap_game` if it switches action halfway, against a Hedge user."""
    user, optimizer = (np.array(payoffs) for payoffs in trap_game(edge).values())
    before, half = np.arange(horizon), math.ceil(horizon / 2)
    counts = np.column_stack([np.minimum(before, half), np.maximum(before - half, 0)])
    return float((softmax(rate * counts @ user.T) * optimizer.T[(before >= half).astype(int)]).sum() / horizon)


def bait_revenue(value: float) -> float:
    """Return a seller's long-run mean revenue from charging 0 for half of the rounds, and then 1.

    The buyer, of this ``value``, takes the action that has paid best so far, and so buys until its gains are spent.
    """
    return 0.5 if value >= 0.5 else value / (1 - value) / 2


def search_phases(horizon: int) -> int:
    """Return the most step sizes that the seller ``FastSearch`` can go through in ``horizon`` rounds."""
    return math.ceil(math.log2(max(math.log2(horizon), 1))) + 1


def search_regret(values: ArrayLike, horizon: int, finest: float = 0.0) -> Array:
    """Return the total revenue that the seller ``FastSearch`` loses by not knowing a buyer's value from the start.

    ``values`` lie in (0, 1), and the search must end within the horizon. The search narrows the value down in price
    steps of 1/2, 1/4, 1/16 and so on, down to ``finest``, a power of a half.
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
    """Return the seller's best single price for buyers' values uniform on ``[low, high]``, and their mean surplus."""
    price = max(high / 2, low)
    return price, (high - price) ** 2 / (2 * (high - low))
