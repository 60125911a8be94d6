"""Splits the units into those on which tuning chooses a setting, and the held-out ones on which it is judged."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from unop.arrays import Array
from unop.draws import unit_groups


def group_chooses(groups: ArrayLike) -> Array:
    """Say, for each numbered batch of a run's units, whether tuning uses it to choose the best settings.

    Two batches in five are used. The others are held out, to judge the chosen settings.
    """
    return np.isin(np.asarray(groups) % 5, (1, 3))


def unit_chooses(units: ArrayLike, count: int) -> Array:
    """Say, for each unit index, whether tuning uses that unit to choose settings, rather than holding it out.

    ``count`` is the run's number of units, and the seed plays no part. A run stores its round-by-round results only as
    means over batches of units, so whole batches are held out, which lets the held-out units be plotted by round.
    """
    return group_chooses(unit_groups(count)[np.asarray(units) % count])


def split(scores: pd.DataFrame, count: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Split a table of scores by unit into the rows that tuning chooses settings on, and the held-out rows.

    The last level of the table's index must be the unit.
    """
    chooses = unit_chooses(scores.index.get_level_values(-1), count)
    return scores[chooses], scores[~chooses]
