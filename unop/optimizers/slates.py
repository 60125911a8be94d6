"""Optimizers that choose once, without learning, which set of a catalog's items (a slate) to show the user."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from unop.arrays import Array, as_columns, as_rows, pick
from unop.errors import UnopError
from unop.optimizers.base import Optimizer, oracle_choice
from unop.optimizers.shelf import Shelf, lookup

Evaluate = Callable[[Array], tuple[Array, Array]]
"""A function that scores candidate sets of items to show a user (slates), given as ``(units, slates, length)``.

It returns the platform's payoff and the user's surplus from each set, both ``(units, slates)``.
"""

MAX_SLATES = 100_000_000
"""The most sets of items, over all catalogs, that an exhaustive search may score, which takes a few minutes."""
_BLOCK, _BEAM_BLOCK = 2000, 50_000


def _rounded(values: Array) -> Array:
    """Round values to about nine digits, so that sorting sees a tie where they differ by rounding error."""
    fraction, exponent = np.frexp(values)
    return np.asarray(np.ldexp(np.round(fraction * 2**30), exponent - 30))


def _extended(kept: Array, parents: Array, items: int) -> Array:
    """Return the sets of items that a beam search scores next: ``kept``, then every one-item extension of ``parents``.

    ``parents`` is ``(units, count, length)``, and each is extended by each of the catalog's ``items``. The result is
    ``(units, sets, length + 1)``, with the items of each set in rising order.
    """
    units, count, length = parents.shape
    slates = np.empty((length + 1, units, kept.shape[1] + count * items), dtype=np.intp)
    slates[:, :, : kept.shape[1]] = as_columns(kept)
    bounds = [0, *as_columns(parents)[..., None], items]
    for place, column in enumerate(slates[:, :, kept.shape[1] :]):
        inserted = np.minimum(np.maximum(np.arange(items), bounds[place]), bounds[place + 1])
        column[:] = np.broadcast_to(inserted, (units, count, items)).reshape(units, -1)
    return as_rows(slates)


def _top(keys: tuple[Array, Array, Array], count: int) -> Array:
    """Return the indices ``(units, count)`` of each unit's ``count`` best candidate sets of items, in no order.

    ``keys`` are three arrays ``(units, candidates)`` in which lower is better. Each breaks the ties of the one before.
    """
    value, surplus, hashes = keys
    if count >= value.shape[1]:
        return np.broadcast_to(np.arange(value.shape[1]), value.shape)
    edge = np.partition(value, count - 1)[:, count - 1, None]
    surplus = np.where(value == edge, surplus, np.where(value < edge, -np.inf, np.inf))
    edge = np.partition(surplus, count - 1)[:, count - 1, None]
    hashes = np.where(surplus == edge, hashes, (surplus > edge) * np.uint64(2**64 - 1))
    return np.argpartition(hashes, count - 1)[:, :count]


@dataclass
class SlateOptimizer(Optimizer):
    """The base class of optimizers that choose once which items to show. Subclass it and write :meth:`choose`.

    In any one call of that method, all units' catalogs have the same number of items.
    """

    knows_curve: ClassVar[bool] = True
    """Whether the optimizer knows the user's curve. If not, its forecast is taken to be uniform in the metrics."""

    def check(self, sizes: Array, list_size: int) -> None:
        """Raise an error if catalogs of these sizes have too many sets of items for this optimizer to search."""

    def width(self, items: int, list_size: int) -> int:
        """Return how many sets of items are scored at once for a unit, which limits the units in a batch."""
        return items

    def choose(self, shelf: Shelf, evaluate: Evaluate) -> Array:
        """Return the indices of the catalog's items to show to each unit, ``(units, list_size)``."""
        raise NotImplementedError


@dataclass
class Exact(SlateOptimizer):
    """Tries every set of items that could be shown, and picks the one that earns most under the user's true curve."""

    def check(self, sizes: Array, list_size: int) -> None:
        slates = sum(math.comb(int(size), list_size) * int(n) for size, n in zip(*np.unique_counts(sizes), strict=True))
        if slates > MAX_SLATES:
            raise UnopError(
                f"optimizer=exact would score about 10^{len(str(slates)) - 1} slates of {list_size} items, and the "
                f"limit is {MAX_SLATES:,}. Use optimizer=beam, or fewer env.units."
            )

    def width(self, items: int, list_size: int) -> int:
        return min(math.comb(items, list_size), _BLOCK)

    def choose(self, shelf: Shelf, evaluate: Evaluate) -> Array:
        units, items = shelf.quality.shape
        everything = itertools.combinations(range(items), shelf.list_size)
        best = np.tile(next(everything), (units, 1))
        while block := list(itertools.islice(everything, _BLOCK)):
            slates = np.concatenate([best[:, None], np.tile(block, (units, 1, 1))], axis=1)
            best = pick(slates, oracle_choice(*evaluate(slates)))
        return best


@dataclass
class Beam(SlateOptimizer):
    """Finds a set of items to show by beam search: it grows sets an item at a time, keeping the best ``beam_width``."""

    beam_width: Annotated[int, Field(ge=1, le=10_000)] = 50

    def _slates_at_once(self, items: int) -> int:
        """Return how many sets of items a beam search extends at once, so that a large catalog fits in memory."""
        return min(self.beam_width, max(1, _BEAM_BLOCK // items))

    def width(self, items: int, list_size: int) -> int:
        return self._slates_at_once(items) * items

    def choose(self, shelf: Shelf, evaluate: Evaluate) -> Array:
        units, items = shelf.quality.shape
        beam, together = np.empty((units, 1, 0), dtype=np.intp), self._slates_at_once(items)
        for length in range(1, shelf.list_size + 1):
            kept = np.empty((units, 0, length), dtype=np.intp)
            for start in range(0, beam.shape[1], together):
                kept = self._best(_extended(kept, beam[:, start : start + together], items), items, evaluate)
            beam = kept
        return beam[:, 0]

    def _best(self, slates: Array, items: int, evaluate: Evaluate) -> Array:
        """Keep the ``beam_width`` sets of items in ``slates`` ``(units, sets, length)`` that earn the platform most.

        Ties go to the lowest surplus for the user, and then by a hash. Repeated sets, and sets with an item twice, come
        last.
        """
        value, surplus = evaluate(slates)
        columns = as_columns(slates)
        hashes = np.asarray(np.random.PCG64(0).random_raw(items)).take(columns).sum(axis=0)  # of each set of items
        proper = (columns[1:] > columns[:-1]).all(axis=0)
        keys = np.where(proper, -_rounded(value), np.inf), _rounded(surplus), hashes
        order, distinct = self._ranked(keys, _top(keys, self.beam_width * slates.shape[-1]))
        if not distinct.all():
            order, _ = self._ranked(keys, _top(keys, slates.shape[1]))
        return slates[np.arange(len(slates))[:, None], order]

    def _ranked(self, keys: tuple[Array, Array, Array], among: Array) -> tuple[Array, Array]:
        """Return the indices of the ``beam_width`` best candidate sets of items, out of the indices ``among``.

        A second result marks which of those are valid. A set is not if it holds an item twice, or repeats an earlier
        set; such sets rank last. ``keys`` are the arrays to sort by, in which lower is better.
        """
        value, surplus, hashes = (lookup(key, among) for key in keys)
        order = np.lexsort((hashes, surplus, value), axis=-1)
        proper = lookup(value, order) < np.inf
        proper[:, 1:] &= np.diff(lookup(hashes, order), axis=-1) != 0
        kept = np.argsort(~proper, axis=-1, kind="stable")[:, : self.beam_width]
        return lookup(among, lookup(order, kept)), lookup(proper, kept)


@dataclass
class QualityRanking(SlateOptimizer):
    """Shows the items of highest quality, whatever the user does."""

    knows_curve = False

    def choose(self, shelf: Shelf, evaluate: Evaluate) -> Array:
        return np.sort(np.argsort(-shelf.quality, axis=-1, kind="stable")[:, : shelf.list_size], axis=-1)
