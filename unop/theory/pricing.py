"""Constant-band pricing: when a buyer's mixture keeps a seller who knows the curve below the band.

Values are numbers or arrays ``(...)``, prices a grid ``(prices,)``. A price that does not exist is NaN.
"""

import numpy as np
from numpy.typing import ArrayLike

from unop.arrays import TOLERANCE, Array, snap
from unop.component import NonNegative, Share, checked


def _regions(value: ArrayLike, alpha: float, prices: ArrayLike) -> tuple[Array, Array]:
    """Return two masks ``(..., prices)``: the prices at which the buyer always buys, and those in the band."""
    values, grid = np.asarray(value, dtype=float)[..., None], np.asarray(prices, dtype=float)
    alpha = checked("alpha", NonNegative, alpha)
    error = TOLERANCE * np.abs(values)
    sure = grid < values - alpha - error
    return sure, ~sure & (grid <= values + error)


def _highest(region: Array, prices: ArrayLike) -> Array:
    return np.asarray(np.fmax.reduce(np.where(region, prices, np.nan), axis=-1))


def band_demand(value: ArrayLike, alpha: float, prices: ArrayLike, rho: float = 0.5) -> Array:
    """Return the purchase rate at each price, ``(..., prices)``: 1 below the band, ``rho`` in it, and 0 above it."""
    sure, band = _regions(value, alpha, prices)
    return sure + checked("rho", Share, rho) * band


def sure_price(value: ArrayLike, alpha: float, prices: ArrayLike) -> Array:
    """Return p-, the highest price strictly below ``value - alpha``."""
    return _highest(_regions(value, alpha, prices)[0], prices)


def band_price(value: ArrayLike, alpha: float, prices: ArrayLike) -> Array:
    """Return p+, the highest price in ``[value - alpha, value]``."""
    return _highest(_regions(value, alpha, prices)[1], prices)


def critical_rate(value: ArrayLike, alpha: float, prices: ArrayLike) -> Array:
    """Return r* = p- / p+. Every band rate below it deters the seller from pricing in the band."""
    return sure_price(value, alpha, prices) / band_price(value, alpha, prices)


def deters(value: ArrayLike, alpha: float, prices: ArrayLike, rho: float = 0.5) -> Array:
    """Tell whether the deterrence condition p- > rho p+ holds. A band that holds no price earns nothing.

    Where it holds, an oracle posts p-.
    """
    band_revenue = checked("rho", Share, rho) * np.nan_to_num(band_price(value, alpha, prices))
    return sure_price(value, alpha, prices) > band_revenue * (1 + TOLERANCE)


def margin_rate(value: ArrayLike, alpha: float, prices: ArrayLike, delta: float) -> Array:
    """Return the band rate of highest entropy with p- >= rho p+ + delta, or NaN where no positive rate has that."""
    sure, band = sure_price(value, alpha, prices), band_price(value, alpha, prices)
    room = snap(sure - delta, abs(delta))
    rate = np.where(np.isnan(band) & (room >= 0), 0.5, np.minimum(0.5, room / band))  # an empty band earns nothing
    return np.where(rate > 0, rate, np.nan)
