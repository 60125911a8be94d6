"""Splits the units into those on which tuning chooses a setting, and the held-out ones on which it is judged."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from unop.arrays import Array
from unop.draws import unit_groups


def group_chooses(groups: ArrayLike) -> Array:
    """Say which of a run's numbered batches of units are for tuning (two in five), and so are not held out."""
    return np.isin(np.asarray(groups) % 5, (1, 3))


def unit_chooses(units: ArrayLike, count: int) -> Array:
    """Say which of these units, of a run with ``count`` in all, tuning may choose settings on, whatever the seed.

    A run stores its means by round for batches of units. The split keeps those whole, so that the held-out units can be
    plotted by round.
    """
    return group_chooses(unit_groups(count)[np.asarray(units) % count])


def split(scores: pd.DataFrame, count: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Split a table of scores by unit into the rows that tuning chooses settings on, and the held-out rows."""
    chooses = unit_chooses(scores.index.get_level_values(-1), count)
    return scores[chooses], scores[~chooses]
