"""Speeds up the UCB seller by comparing prices in single precision, and only near ties in double precision."""

import numpy as np

from unop.arrays import Array
from unop.draws import Draws
from unop.optimizers.base import exploration_bonus
from unop.optimizers.sellers import Market, Seller, Ucb

_CLOSE_CALL = np.float32(1 - 1e-5)
"""The threshold for a near tie between prices, as a share of the best price's UCB score in single precision.

If a second price scores above it, the choice is made again in double precision. Single precision errs by only a
fiftieth of the gap between this threshold and 1.
"""


def screened(seller: Seller, units: int, prices: Array) -> Seller:
    """Return a faster equivalent of ``seller`` if it is the default UCB and the batch is large, and else ``seller``."""
    is_large = units >= 100 and units * len(prices) >= 12_000
    fits = len(prices) < 256 and 0 <= prices.min() < prices.max()
    return ScreenedUcb() if type(seller) is Ucb and vars(seller) == vars(Ucb()) and is_large and fits else seller


class ScreenedUcb(Ucb):
    """A fast UCB seller, which caches each price's mean revenue and bonus in single precision, ``(prices, units)``."""

    def start(self, market: Market, draws: Draws) -> None:
        super().start(market, draws)
        self.exact = Ucb()
        self.exact.prices = self.prices
        self.units, self.scaled = np.arange(len(self.sales)), self.prices / self.prices.max()
        self.caps = np.repeat(self.scaled.astype(np.float32)[:, None], len(self.units), axis=1)
        self.means, self.spreads = self.caps / 2, self.caps / np.float32(np.sqrt(2))  # one sale in two offers
        self.buffer, self.indices = np.empty_like(self.caps), np.arange(len(self.scaled), dtype=np.uint8)[:, None]

    def post(self, step: int) -> Array:
        """Return the index of each unit's price as UCB would choose it, rechecking near ties in double precision."""
        optimistic = np.multiply(self.spreads, np.float32(exploration_bonus(step, np.ones(()))), out=self.buffer)
        optimistic += self.means
        np.minimum(optimistic, self.caps, out=optimistic)
        near = (optimistic >= optimistic.max(axis=0) * _CLOSE_CALL).view(np.uint8)
        posted: Array = (near * self.indices).max(axis=0).astype(np.intp)
        close = np.flatnonzero(near.sum(axis=0, dtype=np.uint8) != 1)
        if close.size:
            self.exact.sales, self.exact.offers = self.sales[close], self.offers[close]
            posted[close] = self.exact.post(step)
        return posted

    def observe(self, posted: Array, bought: Array) -> None:
        """Count a round's offer and sale, and refresh the cached revenue and UCB bonus of each posted price."""
        cells = self.units * len(self.scaled) + posted
        sales, offers = self.sales.take(cells) + bought, self.offers.take(cells) + 1
        self.sales.ravel()[cells], self.offers.ravel()[cells] = sales, offers
        cells, price = posted * len(self.units) + self.units, self.scaled.take(posted)
        self.means.ravel()[cells] = (price * sales / offers).astype(np.float32)
        self.spreads.ravel()[cells] = (price / np.sqrt(offers)).astype(np.float32)
