"""Lets several workers play one chunk, with the digits that one would give.

Only a curve depends on more than one unit: it sums each round over the chunk. NumPy sums a long row as the sums of two
halves, so a chunk is cut at those halves, and each part keeps its sum for every round. A short row is not halved; there
each part keeps every unit's value.
"""

import functools
from collections.abc import Sequence

import numpy as np

from unop.arrays import Array
from unop.envs import Result
from unop.envs.engine.tally import Tally

SHORT_ROW = 128
MOST_VALUES = 1_000_000
"""How many values of each metric the parts of a chunk may keep."""


def cut(units: Array, parts: int) -> list[Array]:
    """``parts`` is a power of two."""
    if parts == 1 or len(units) <= SHORT_ROW:
        return np.array_split(units, parts)
    middle = len(units) // 16 * 8
    return [*cut(units[:middle], parts // 2), *cut(units[middle:], parts // 2)]


def _total(kept: Sequence[Array], units: int) -> Array:
    """The sums ``(rounds, metrics)`` over all units, from what each part has kept, ``(rounds, metrics, values)``."""
    if len(kept) == 1 or units <= SHORT_ROW:
        return np.concatenate(kept, axis=2).sum(axis=2)
    half = len(kept) // 2
    return _total(kept[:half], SHORT_ROW + 1) + _total(kept[half:], SHORT_ROW + 1)


class Record:
    """What a part keeps of each round, as the ``recorder`` of its tally."""

    def __init__(self, units_in_chunk: int) -> None:
        self._sums, self._values = units_in_chunk > SHORT_ROW, bytearray()

    def __call__(self, names: list[str], block: Array) -> None:
        kept = block.sum(axis=2, keepdims=True) if self._sums else block
        self.names, self._shape = names, kept.shape[1:]
        self._values += kept.tobytes()

    def values(self) -> Array:
        return np.frombuffer(self._values).reshape(-1, *self._shape)


@functools.cache
def _adds_up(units: int, parts: int) -> bool:
    """Whether this NumPy does sum so many values in that way."""
    block, kept = np.random.default_rng(0).normal(size=(8, 8, units)), []
    for part in cut(np.arange(units), parts):
        (record := Record(units))([], np.ascontiguousarray(block[..., part]))
        kept.append(record.values())
    return np.array_equal(_total(kept, units), block.sum(axis=2))


def is_exact(units: int, parts: int, rounds: int) -> bool:
    """Whether a chunk can be played in so many parts, in bounded memory and without changing a digit."""
    values = parts if units > SHORT_ROW else units
    return parts <= units and rounds * values <= MOST_VALUES and _adds_up(units, parts)


def weld(parts: Sequence[tuple[Result, Record]]) -> Result:
    """The result of a chunk, from those of its parts."""
    results, records = zip(*parts, strict=True)
    whole = Result.packed(list(results))
    totals = _total([record.values() for record in records], len(whole.units))
    whole.curves = Tally(whole.units, len(totals), 0).curves_of(records[0].names, totals)
    return whole
