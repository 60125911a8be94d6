"""The catalogs of a batch of units, and the lists of items that a recommender can show from them."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from unop.arrays import Array, as_columns, as_rows, snap

EMPTY = -1
"""The item index that marks an unfilled place in a list of recommended items."""


def lookup(table: Array, items: Array) -> Array:
    """Return ``table[unit, items[unit]]`` for every unit: ``(units, n), (units, ...) -> (units, ...)``."""
    return table.take(items + _row_starts(*table.shape, items.ndim))


@lru_cache(maxsize=64)
def _row_starts(units: int, width: int, axes: int, first: int = 0) -> Array:
    """Return the index at which each unit's row begins in a flattened ``(units, width)`` array, ``(units, 1, ...)``."""
    return np.arange(first, units * width + first, width).reshape(-1, *(1,) * (axes - 1))


@dataclass
class Shelf:
    """The catalog of each unit, as arrays ``(units, items)``. Its first ``sizes`` items are real, the rest padding."""

    quality: Array
    margin: Array
    promoted: Array | None
    sizes: Array
    reservation: Array
    list_size: int
    pad: bool = False
    """Whether a recommended list is filled up with any items when too few are worse than the one that it offers.

    A list normally holds the offered item and then only items of lower quality, and may be left short.
    """

    @cached_property
    def stocked(self) -> Array:
        """The mask ``(units, items)`` of the items in each unit's catalog. It is False where a catalog is padded."""
        return np.arange(self.quality.shape[1]) < self.sizes[:, None]

    @cached_property
    def is_ragged(self) -> bool:
        """Whether any unit's catalog is shorter than the arrays that hold it, and so is padded."""
        return not self.stocked.all()

    @cached_property
    def by_quality(self) -> Array:
        """The indices ``(units, items)`` of each unit's catalog items by rising quality, with unused places last."""
        return np.argsort(np.where(self.stocked, self.quality, np.inf), axis=-1, kind="stable")

    @cached_property
    def gains(self) -> Array:
        """The user's gain from each catalog item, ``(units, items)``: its quality less the reservation."""
        return snap(self.quality - self.reservation[:, None], np.abs(self.quality))

    @cached_property
    def _rank(self) -> Array:
        return np.argsort(self.by_quality, axis=-1)

    @cached_property
    def worse(self) -> Array:
        """The number of items of strictly lower quality than each item in its unit's catalog, ``(units, items)``."""
        ordered = lookup(self.quality, self.by_quality)
        rises = np.diff(ordered, axis=-1, prepend=-np.inf) > 0
        return lookup(np.maximum.accumulate(rises * np.arange(ordered.shape[1]), axis=-1), self._rank)

    def around(self, offer: Array, uniform: Array) -> Array:
        """Return lists to recommend, ``(units, ..., list_size)``: the item ``offer``, then random worse items.

        The worse items are drawn by Floyd's sampling without replacement, from the random numbers ``uniform``,
        ``(units, ..., list_size - 1)``. If too few items have a strictly lower quality than ``offer``, the list takes
        them all. Its other places are then ``EMPTY`` or, if the shelf's ``pad`` is set, filled from the rest of the
        catalog.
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
        """Return the user's gain from a click on each listed item, then 0 for a skip: ``(units, ..., length + 1)``."""
        return self._of_actions(self._item_tables[0], lists)

    def margins(self, lists: Array) -> Array:
        """Return the platform's profit from a click on each listed item, then a skip: ``(units, ..., length + 1)``."""
        return self._of_actions(self._item_tables[1], lists)

    def promotions(self, lists: Array) -> Array:
        """Return 1 for each of the user's actions that is a click on a promoted item, and 0 for the others.

        The actions are a click on each item of ``lists``, and then a skip: ``(units, ..., length + 1)``. All entries
        are NaN if the catalogs do not say which items are promoted.
        """
        if self.promoted is None:
            return np.full((*lists.shape[:-1], lists.shape[-1] + 1), np.nan)
        return self._of_actions(self._item_tables[2], lists)

    @cached_property
    def _item_tables(self) -> Array:
        """Lookup tables of each item's gain to the user, profit to the platform, and whether it is promoted.

        The shape is ``(3, units, 1 + items)``. Column 0 is for an empty place in a list of recommended items.
        """
        tables = np.zeros((3, len(self.sizes), 1 + self.quality.shape[1]))
        tables[0, :, 0], tables[0, :, 1:], tables[1, :, 1:] = -np.inf, self.gains, self.margin
        if self.promoted is not None:
            tables[2, :, 1:] = self.promoted
        return tables

    def _of_actions(self, table: Array, lists: Array) -> Array:
        """Look up a number, such as the user's utility, for each action that a user has when shown a list of items.

        The actions are a click on each item of ``lists`` ``(units, ..., length)``, and then a skip, which gets 0. So
        the result is ``(units, ..., length + 1)``. ``table`` ``(units, 1 + items)`` holds the number for an empty place
        in a list, and then the number for each item of the catalog.
        """
        values = np.empty((lists.shape[-1] + 1, *lists.shape[:-1]))
        places = as_columns(lists) + _row_starts(*table.shape, lists.ndim - 1, 1)
        table.take(places, out=values[:-1], mode="clip")  # the default mode would fill a buffer first
        values[-1] = 0.0
        return as_rows(values)
