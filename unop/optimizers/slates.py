"""One-shot optimizers that choose a slate from a catalog."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from unop.arrays import TOLERANCE, Array, fold, pick
from unop.errors import UnopError
from unop.optimizers.base import Optimizer, extract
from unop.optimizers.shelf import Shelf, lookup

Evaluate = Callable[[Array], tuple[Array, Array]]
"""Slates ``(units, slates, length)`` -> the platform's expected margin and the user's surplus, ``(units, slates)``."""

MAX_SLATES = 100_000_000
"""The most slates, over all catalogs, that an enumeration may score: a few minutes of work."""
_BLOCK = 2000


@dataclass
class SlateOptimizer(Optimizer):
    """Subclass this and write :meth:`choose`. The catalogs of one call all have the same size."""

    knows_curve: ClassVar[bool] = True
    """False if it has no forecast of the user; it is then scored against a uniform one."""

    def check(self, sizes: Array, list_size: int) -> None:
        """Refuse catalogs of these sizes if the search could not finish."""

    def width(self, items: int, list_size: int) -> int:
        """How many slates it scores at a time for each unit, which sets the size of a chunk."""
        return items

    def choose(self, shelf: Shelf, evaluate: Evaluate) -> Array:
        """Each unit's slate, ``(units, list_size)``."""
        raise NotImplementedError


@dataclass
class Exact(SlateOptimizer):
    """Scores every slate against the user's true response."""

    def check(self, sizes: Array, list_size: int) -> None:
        slates = sum(math.comb(int(size), list_size) * int(n) for size, n in zip(*np.unique_counts(sizes), strict=True))
        if slates > MAX_SLATES:
            raise UnopError(
                f"optimizer=exact would score about 10^{len(str(slates)) - 1} slates of {list_size} items, and the "
                f"limit is {MAX_SLATES:,}. Use optimizer=beam."
            )

    def width(self, items: int, list_size: int) -> int:
        return min(math.comb(items, list_size), _BLOCK)

    def choose(self, shelf: Shelf, evaluate: Evaluate) -> Array:
        units, items = shelf.quality.shape
        everything = itertools.combinations(range(items), shelf.list_size)
        best = np.tile(next(everything), (units, 1))
        while block := list(itertools.islice(everything, _BLOCK)):
            slates = np.concatenate([best[:, None], np.tile(block, (units, 1, 1))], axis=1)
            best = pick(slates, extract(*evaluate(slates)))
        return best


@dataclass
class Beam(SlateOptimizer):
    """Grows slates one item at a time, keeping the ``beam_width`` distinct ones that score best."""

    beam_width: Annotated[int, Field(ge=1, le=10_000)] = 50

    def width(self, items: int, list_size: int) -> int:
        return self.beam_width * items

    def choose(self, shelf: Shelf, evaluate: Evaluate) -> Array:
        units, items = shelf.quality.shape
        codes = np.asarray(np.random.PCG64(0).random_raw(items))  # their sum names a set
        grain = TOLERANCE * np.maximum(np.abs(shelf.margin).max(axis=-1, keepdims=True), 1e-200)
        beam, alive = np.empty((units, 1, 0), dtype=np.intp), np.ones((units, 1), dtype=bool)
        for length in range(1, shelf.list_size + 1):
            added = np.tile(np.arange(items), (units, beam.shape[1]))[..., None]
            slates = np.sort(np.concatenate([np.repeat(beam, items, axis=1), added], axis=-1), axis=-1)
            alive = np.repeat(alive, items, axis=1)
            if length > 1:
                alive &= fold(np.logical_and, np.diff(slates, axis=-1) > 0)
            value, surplus = evaluate(slates)
            names = fold(np.add, codes[slates])
            order = np.lexsort((names, surplus, np.where(alive, -np.round(value / grain), np.inf)), axis=-1)
            alive = lookup(alive, order)
            alive[:, 1:] &= np.diff(lookup(names, order), axis=-1) != 0
            kept = np.argsort(~alive, axis=-1, kind="stable")[:, : self.beam_width]
            beam, alive = slates[np.arange(units)[:, None], lookup(order, kept)], lookup(alive, kept)
        return beam[:, 0]


@dataclass
class QualityRanking(SlateOptimizer):
    """Shows the items of highest quality, whatever the user does."""

    knows_curve = False

    def choose(self, shelf: Shelf, evaluate: Evaluate) -> Array:
        return np.sort(np.argsort(-shelf.quality, axis=-1, kind="stable")[:, : shelf.list_size], axis=-1)
