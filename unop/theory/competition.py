"""Closed forms for equal sellers who face logit demand, which is that of greedy buyers with Gumbel tastes.

Anderson, de Palma and Thisse, "Discrete Choice Theory of Product Differentiation", 1992. Walking away has quality 0.
"""

import math

import numpy as np

from unop.arrays import Array, softmax


def _scaled_gains(prices: Array, quality: float, taste: float) -> Array:
    return np.insert((quality - np.asarray(prices, dtype=float)) / taste, 0, 0.0, axis=-1)


def logit_shares(prices: Array, quality: float, taste: float) -> Array:
    """Return each seller's share of the buyers under logit demand, for prices ``(..., sellers)``."""
    return softmax(_scaled_gains(prices, quality, taste))[..., 1:]


def logit_surplus(prices: Array, quality: float, taste: float) -> Array:
    """Return a buyer's expected gain over walking away, under logit demand: prices ``(..., sellers) -> (...)``."""
    return np.asarray(taste * np.logaddexp.reduce(_scaled_gains(prices, quality, taste), axis=-1))


def nash_price(sellers: int, quality: float, cost: float, taste: float) -> float:
    """Return the symmetric Nash price of equal sellers under logit demand: the cost plus ``taste / (1 - share)``."""
    from scipy.optimize import brentq

    def excess(price: float) -> float:
        return float((price - cost) * (1 - logit_shares(np.full(sellers, price), quality, taste)[0]) - taste)

    return float(brentq(excess, cost, cost + 3 * taste))  # of two or more sellers, none has over half the buyers


def monopoly_price(sellers: int, quality: float, cost: float, taste: float) -> float:
    """Return the common price that earns equal sellers most together, under logit demand."""
    from scipy.special import wrightomega

    return cost + taste * (1 + float(wrightomega((quality - cost) / taste - 1 + math.log(sellers))))
