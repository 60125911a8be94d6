"""A batch of catalogs, and the lists that can be made from them."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from unop.arrays import Array, as_columns, as_rows, snap

EMPTY = -1
"""The item index that marks an unfilled place of a list."""


def lookup(table: Array, items: Array) -> Array:
    """Return each unit's entries for its own items: ``(units, n), (units, ...) -> (units, ...)``."""
    return table.take(items + _row_starts(*table.shape, items.ndim))


@lru_cache(maxsize=64)
def _row_starts(units: int, width: int, axes: int, first: int = 0) -> Array:
    """Return the index at which each unit's row begins in a flattened table, ``(units, 1, ...)``."""
    return np.arange(first, units * width + first, width).reshape(-1, *(1,) * (axes - 1))


@dataclass
class Shelf:
    """One catalog a unit. Arrays are ``(units, items)``; a unit's first ``sizes`` items are real, the rest padding."""

    quality: Array
    margin: Array
    promoted: Array | None
    sizes: Array
    reservation: Array
    list_size: int
    pad: bool = False
    """Whether a list that lacks worse fillers is padded with other items, or left short."""

    @cached_property
    def stocked(self) -> Array:
        """The mask ``(units, items)`` of the items that are real, and not padding."""
        return np.arange(self.quality.shape[1]) < self.sizes[:, None]

    @cached_property
    def is_ragged(self) -> bool:
        """Whether any catalog has padding."""
        return not self.stocked.all()

    @cached_property
    def by_quality(self) -> Array:
        """Each unit's item indices from the worst to the best, with padding last."""
        return np.argsort(np.where(self.stocked, self.quality, np.inf), axis=-1, kind="stable")

    @cached_property
    def gains(self) -> Array:
        """Each item's quality less the reservation."""
        return snap(self.quality - self.reservation[:, None], np.abs(self.quality))

    @cached_property
    def _rank(self) -> Array:
        return np.argsort(self.by_quality, axis=-1)

    @cached_property
    def worse(self) -> Array:
        """The number of items in its catalog that are strictly worse than each item."""
        ordered = lookup(self.quality, self.by_quality)
        rises = np.diff(ordered, axis=-1, prepend=-np.inf) > 0
        return lookup(np.maximum.accumulate(rises * np.arange(ordered.shape[1]), axis=-1), self._rank)

    def around(self, offer: Array, uniform: Array) -> Array:
        """Return lists ``(units, ..., list_size)`` of the offer ``(units, ...)`` and random, strictly worse items.

        The fillers are drawn by Floyd's sampling without replacement, from ``uniform`` ``(units, ..., list_size - 1)``.
        Where too few items are worse, all of those are taken. The other places are ``EMPTY``, or with ``pad`` are
        filled from the remaining items.
        """
        places, starts = self.list_size - 1, _row_starts(*self.quality.shape, offer.ndim)
        place, at = _row_starts(places, 1, offer.ndim + 1), offer + starts
        worse, rank = self.worse.take(at), self._rank.take(at)
        short = worse < places
        first = worse * short
        last = np.where(short, self.sizes.reshape(-1, *(1,) * (offer.ndim - 1)) - 1, worse) + (place - places)
        shares = as_columns(uniform).reshape(places, *(1,) * (offer.ndim + 1 - uniform.ndim), *uniform.shape[:-1])
        chosen = (shares * (last + (1 - first))).astype(np.intp)
        chosen += first
        np.copyto(chosen, place, where=place < first)
        for turn in range(1, places):
            np.putmask(chosen[turn], np.logical_or.reduce(chosen[:turn] == chosen[turn]), last[turn])
        chosen += chosen >= rank
        lists = np.empty((self.list_size, *offer.shape), dtype=np.intp)
        lists[0], lists[1:] = offer, self.by_quality.take(chosen + starts)
        if not self.pad:
            np.copyto(lists[1:], EMPTY, where=place >= worse)
        return as_rows(lists)

    def utilities(self, lists: Array) -> Array:
        """Return the user's gain over the reservation from each place, then skipping: ``(units, ..., length + 1)``."""
        return self._of_actions(self._item_tables[0], lists)

    def margins(self, lists: Array) -> Array:
        """Return what each of the user's actions earns the platform, ``(units, ..., length + 1)``."""
        return self._of_actions(self._item_tables[1], lists)

    def promotions(self, lists: Array) -> Array:
        """Return 1 for each action that is a click on a promoted item and 0 for others, or NaN if none are marked."""
        if self.promoted is None:
            return np.full((*lists.shape[:-1], lists.shape[-1] + 1), np.nan)
        return self._of_actions(self._item_tables[2], lists)

    @cached_property
    def _item_tables(self) -> Array:
        """The items' gains, margins and promotions ``(3, units, 1 + items)``. Each row begins with the empty place."""
        tables = np.zeros((3, len(self.sizes), 1 + self.quality.shape[1]))
        tables[0, :, 0], tables[0, :, 1:], tables[1, :, 1:] = -np.inf, self.gains, self.margin
        if self.promoted is not None:
            tables[2, :, 1:] = self.promoted
        return tables

    def _of_actions(self, table: Array, lists: Array) -> Array:
        """Look up each place of the lists in a table ``(units, 1 + items)``, and append a 0 for skipping."""
        values = np.empty((lists.shape[-1] + 1, *lists.shape[:-1]))
        places = as_columns(lists) + _row_starts(*table.shape, lists.ndim - 1, 1)
        table.take(places, out=values[:-1], mode="clip")  # the default mode would fill a buffer first
        values[-1] = 0.0
        return as_rows(values)
