"""The purchase probabilities that serve a buyer best against a seller who knows them, if refusals may cost little."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from unop.arrays import TOLERANCE, Array, snap
from unop.component import NonNegative, checked
from unop.errors import UnopError

Limit = Literal["worst", "mean"]


class Defence(NamedTuple):
    """A buyer's best curve against an oracle: its surplus ``(...)``, and its purchase rates ``(..., prices)``."""

    surplus: Array
    rates: Array


def least_rate(gain: Array, alpha: float, limit: Limit) -> Array:
    """Return the lowest purchase rate at which a buyer loses at most ``alpha`` by refusing a deal worth ``gain``.

    ``limit`` says whether that bounds the loss from any one refusal (``"worst"``) or the expected loss (``"mean"``).
    """
    must = gain - alpha > TOLERANCE * np.abs(gain)
    return must * (1 - alpha / np.where(must, gain, np.inf) if limit == "mean" else 1.0)


def best_commitment(value: ArrayLike, alpha: float, prices: ArrayLike, limit: Limit = "worst") -> Defence:
    """Return the curve that leaves a buyer the most surplus against an oracle seller, if refusals may cost little.

    The result holds the purchase ``rates`` at each of the ``prices``, and that ``surplus``. The buyer never pays more
    than ``value``, a number or an array ``(...)``. With ``limit="worst"`` no action that is played may lose over
    ``alpha``, as in the paper. With ``"mean"`` the expected loss at each price may not exceed ``alpha``. Of prices that
    earn the same, the seller posts the worst for the buyer.

    The buyer always buys up to a target price, and above it as seldom as the limit allows. The target is the cheapest
    price that then earns the seller strictly more than every higher one. Other curves may leave as much surplus.
    """
    alpha, limit = checked("alpha", NonNegative, alpha), checked("limit", Limit, limit)
    try:
        values, grid = np.asarray(value, dtype=float)[..., None], np.asarray(prices, dtype=float)
    except (TypeError, ValueError) as error:
        raise UnopError(f"the value and the prices should be numbers: {error}") from None
    if grid.ndim != 1 or not (grid.size and np.isfinite(grid).all() and grid[0] >= 0 and (np.diff(grid) > 0).all()):
        raise UnopError("prices should be a list of rising numbers, from 0 or more")
    if not np.isfinite(values).all():
        raise UnopError("a buyer's value should be a finite number")
    gains = snap(values - grid, np.abs(values))
    least = least_rate(gains, alpha, limit)
    dearer = np.full(gains.shape, -np.inf)  # the most that a dearer price must earn
    dearer[..., :-1] = np.maximum.accumulate((grid * least)[..., :0:-1], axis=-1)[..., ::-1]
    target = (grid * (1 - TOLERANCE) > dearer).argmax(axis=-1)[..., None]
    rates = np.where((np.arange(len(grid)) <= target) & (gains >= 0), 1.0, least)
    return Defence(np.maximum(np.take_along_axis(gains, target, axis=-1)[..., 0], 0.0), rates)
