"""Splits the units into those on which a setting is chosen, and the held-out ones on which it is judged."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from unop.arrays import Array
from unop.draws import unit_groups


def group_chooses(groups: ArrayLike) -> Array:
    """Say which of a run's numbered groups of units are used to choose a setting. Two in every five are."""
    return np.isin(np.asarray(groups) % 5, (1, 3))


def unit_chooses(units: ArrayLike, count: int) -> Array:
    """Say which of these units, of a run with ``count`` in all, are used to choose a setting, whatever the seed.

    The split follows the groups whose curves a run stores, so the held-out units have curves of their own.
    """
    return group_chooses(unit_groups(count)[np.asarray(units) % count])


def split(scores: pd.DataFrame, count: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the rows to choose on, and the held-out rows, of a table whose index ends in the unit."""
    chooses = unit_chooses(scores.index.get_level_values(-1), count)
    return scores[chooses], scores[~chooses]
