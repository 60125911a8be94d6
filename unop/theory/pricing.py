"""Formulas for a buyer who buys at a fixed rate in the band, the prices within ``alpha`` below their value.

Values are numbers or arrays ``(...)``, prices a grid ``(prices,)``. A price that does not exist is NaN.
"""

import numpy as np
from numpy.typing import ArrayLike

from unop.arrays import TOLERANCE, Array, snap
from unop.component import NonNegative, Share, checked


def _regions(value: ArrayLike, alpha: float, prices: ArrayLike) -> tuple[Array, Array]:
    """Return two masks ``(..., prices)``: the prices over ``alpha`` below a buyer's value, and the rest up to it."""
    values, grid = np.asarray(value, dtype=float)[..., None], np.asarray(prices, dtype=float)
    alpha = checked("alpha", NonNegative, alpha)
    error = TOLERANCE * np.abs(values)
    sure = grid < values - alpha - error
    return sure, ~sure & (grid <= values + error)


def _highest(region: Array, prices: ArrayLike) -> Array:
    return np.asarray(np.fmax.reduce(np.where(region, prices, np.nan), axis=-1))


def band_demand(value: ArrayLike, alpha: float, prices: ArrayLike, rho: float = 0.5) -> Array:
    """Return a buyer's purchase rates ``(..., prices)``: 1 below ``value - alpha``, ``rho`` up to ``value``, then 0."""
    sure, band = _regions(value, alpha, prices)
    return sure + checked("rho", Share, rho) * band


def sure_price(value: ArrayLike, alpha: float, prices: ArrayLike) -> Array:
    """Return the highest price at which a UNOP buyer always buys, strictly below ``value - alpha``: the paper's p-."""
    return _highest(_regions(value, alpha, prices)[0], prices)


def band_price(value: ArrayLike, alpha: float, prices: ArrayLike) -> Array:
    """Return the highest price at which a UNOP buyer mixes, in ``[value - alpha, value]``: the paper's p+."""
    return _highest(_regions(value, alpha, prices)[1], prices)


def critical_rate(value: ArrayLike, alpha: float, prices: ArrayLike) -> Array:
    """Return the purchase rate below which an oracle seller avoids the prices within ``alpha`` below a buyer's value.

    If those prices sell less often than this, the oracle earns more from a cheaper price that always sells. This is the
    paper's r*: :func:`sure_price` divided by :func:`band_price`.
    """
    return sure_price(value, alpha, prices) / band_price(value, alpha, prices)


def deters(value: ArrayLike, alpha: float, prices: ArrayLike, rho: float = 0.5) -> Array:
    """Tell whether an oracle seller avoids prices within ``alpha`` below the value, if they sell at the rate ``rho``.

    This is the paper's condition p- > rho p+, where p- is :func:`sure_price`, which the oracle then posts, and p+ is
    :func:`band_price`, or 0 if there is no such price.
    """
    band_revenue = checked("rho", Share, rho) * np.nan_to_num(band_price(value, alpha, prices))
    return sure_price(value, alpha, prices) > band_revenue * (1 + TOLERANCE)


def margin_rate(value: ArrayLike, alpha: float, prices: ArrayLike, delta: float) -> Array:
    """Return the purchase rate nearest 1/2 that keeps a seller from prices within ``alpha`` below a buyer's value.

    If those prices sell at that rate, each earns the seller at least ``delta`` less than :func:`sure_price`, the
    highest price that always sells. The result is NaN if no rate above 0 achieves this.
    """
    sure, band = sure_price(value, alpha, prices), band_price(value, alpha, prices)
    room = snap(sure - delta, abs(delta))
    rate = np.where(np.isnan(band) & (room >= 0), 0.5, np.minimum(0.5, room / band))  # an empty band earns nothing
    return np.where(rate > 0, rate, np.nan)
