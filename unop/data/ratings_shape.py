"""A row for each rating, with the rows numbered and names that say nothing, has the shape of a narrow matrix."""

import logging
import math
from itertools import combinations

import numpy as np

from unop.data.ratings_columns import remedy
from unop.data.tables.text import listed
from unop.errors import UnopError

log = logging.getLogger(__name__)

_TOO_RARE = 0.001


def check_matrix(origin: str, names: list[str], numbers: np.ndarray) -> None:
    """Ask if two columns act as a user and an item do, which the ratings of two items would seldom do by chance."""
    for columns in combinations(range(len(names)), 2):
        pairs = numbers[:, columns]
        pairs = pairs[~np.isnan(pairs).any(axis=1)]
        if 2 * len(pairs) <= len(numbers) or (pairs % 1).any():
            continue
        chance = _chance(pairs, leading=columns == (0, 1))
        doubt = (
            f"{origin} may have a row for each rating, by {listed((names[i] for i in columns), joint=' and ')}. "
            f"{remedy()} or, if it is a user x item matrix, only the column of its users."
        )
        if chance < _TOO_RARE:
            raise UnopError(doubt)
        if chance < 0.6 and columns == (0, 1):
            log.warning("%s", doubt)


def _chance(pairs: np.ndarray, leading: bool) -> float:
    """About how often two independent columns with these entries repeat so few pairs, and are as sorted."""
    rows = len(pairs)
    first, second, both = (_ties(entries) for entries in (pairs[:, 0], pairs[:, 1], pairs))
    expected = first * second / max(1, rows * (rows - 1) / 2)
    if not expected or both > expected / 10:
        return 1
    in_order = leading and (np.lexsort(pairs.T[::-1]) == np.arange(rows)).all()
    return math.exp(-expected - in_order * math.lgamma(rows + 1))


def _ties(entries: np.ndarray) -> float:
    """How many pairs of rows are equal."""
    counts = np.unique(entries, axis=0, return_counts=True)[1]
    return float((counts * (counts - 1)).sum() / 2)
