"""A batch of catalogs, and the lists that can be made from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from unop.arrays import Array, snap

EMPTY = -1
"""The item in an unfilled place of a list."""


def lookup(table: Array, items: Array) -> Array:
    """Each unit's entries for its own items: ``(units, n), (units, ...) -> (units, ...)``."""
    starts = np.arange(0, table.size, table.shape[1]).reshape(-1, *(1,) * (items.ndim - 1))
    return table.take(items + starts)


@dataclass
class Shelf:
    """One catalog a unit. Arrays are ``(units, items)``; a unit's first ``sizes`` items are real, the rest padding."""

    quality: Array
    margin: Array
    promoted: Array | None
    sizes: Array
    reservation: Array
    list_size: int
    pad: bool = True
    """Whether a list that lacks worse fillers is padded with other items, or left short."""

    @cached_property
    def stocked(self) -> Array:
        """Mask of the real items."""
        return np.arange(self.quality.shape[1]) < self.sizes[:, None]

    @cached_property
    def by_quality(self) -> Array:
        """The items from the worst to the best, padding last."""
        return np.argsort(np.where(self.stocked, self.quality, np.inf), axis=-1, kind="stable")

    @cached_property
    def gains(self) -> Array:
        """Each item's quality less the reservation."""
        return snap(self.quality - self.reservation[:, None], np.abs(self.quality))

    @cached_property
    def _rank(self) -> Array:
        return np.argsort(self.by_quality, axis=-1)

    @cached_property
    def _worse(self) -> Array:
        """How many items are strictly worse than each."""
        ordered = lookup(self.quality, self.by_quality)
        rises = np.diff(ordered, axis=-1, prepend=-np.inf) > 0
        return lookup(np.maximum.accumulate(rises * np.arange(ordered.shape[1]), axis=-1), self._rank)

    def around(self, offer: Array, uniform: Array) -> Array:
        """Lists ``(units, ..., list_size)``: the offer ``(units, ...)``, then random items that are strictly worse.

        The fillers are drawn by Floyd's sampling without replacement, from ``uniform`` ``(units, ..., list_size - 1)``.
        Where too few items are worse, all of those are taken, and the padding is drawn from the others.
        """
        places = self.list_size - 1
        worse, rank = lookup(self._worse, offer), lookup(self._rank, offer)
        short = worse < places
        first = np.where(short, worse, 0)
        end = np.where(short, self.sizes.reshape(-1, *(1,) * (offer.ndim - 1)) - 1, worse)
        chosen: list[Array] = []
        for place in range(places):
            last = end - places + place
            drawn = first + (uniform[..., place] * (last - first + 1)).astype(np.intp)
            taken = np.zeros(drawn.shape, dtype=bool)
            for earlier in chosen:
                taken |= drawn == earlier
            chosen.append(np.where(place < first, place, np.where(taken, last, drawn)))
        fillers = [lookup(self.by_quality, filler + (filler >= rank)) for filler in chosen]
        if not self.pad:
            fillers = [np.where(place < worse, filler, EMPTY) for place, filler in enumerate(fillers)]
        return np.stack([offer, *fillers], axis=-1)

    def utilities(self, lists: Array) -> Array:
        """The user's gain over the reservation from each place, then from skipping: ``(units, ..., length + 1)``."""
        return self._of_actions(self.gains, lists, -np.inf)

    def margins(self, lists: Array) -> Array:
        """What each of the user's actions earns the platform, ``(units, ..., length + 1)``."""
        return self._of_actions(self.margin, lists, 0.0)

    def promotions(self, lists: Array) -> Array:
        """Whether each of the user's actions is a click on a promoted item; NaN where the catalog does not say."""
        if self.promoted is None:
            return np.full((*lists.shape[:-1], lists.shape[-1] + 1), np.nan)
        return self._of_actions(self.promoted, lists, 0.0)

    def _of_actions(self, table: Array, lists: Array, empty: float) -> Array:
        values = np.zeros((*lists.shape[:-1], lists.shape[-1] + 1))
        values[..., :-1] = lookup(table, lists)
        values[..., :-1][lists == EMPTY] = empty
        return values
