"""Chooses an alpha on one part of the units, and judges it on the rest."""

from dataclasses import dataclass

import pandas as pd
from scipy import stats

from unop.report.stats.intervals import Estimate, estimate
from unop.report.stats.split import split

FEWEST_UNITS = 25
ENOUGH_UNITS = 200
"""The number of units below which the bootstrap interval of the held-out part is too narrow to be trusted."""


@dataclass
class Decision:
    """A policy's alpha, chosen on some units, and its gain over greedy on the others."""

    choosing: pd.DataFrame
    held_out: pd.DataFrame
    """The held-out gains over greedy. As in ``choosing``, a row is a unit and a column is an alpha."""
    max_worse_off: float
    alpha: float
    """The best alpha within the limit on losers, or the best of all if none is within it."""
    within_limit: bool
    gain: Estimate
    """The mean gain over greedy at the chosen alpha, on the held-out units."""

    @property
    def units(self) -> int:
        """The number of units, counting both those used to choose and those held out."""
        return len(self.choosing) + len(self.held_out)

    @property
    def losers(self) -> pd.Series:
        """A flag for each held-out unit that says whether it does worse than greedy at the chosen alpha."""
        return self.held_out[self.alpha] < 0

    @property
    def gains(self) -> bool:
        """Whether there are enough units, and the whole interval of the held-out gain lies above zero."""
        return self.units >= FEWEST_UNITS and self.gain.low is not None and self.gain.low > 0

    @property
    def mix(self) -> bool:
        """Whether the policy passes: it surely gains, and not too many lose."""
        return self.within_limit and self.gains


def decide(gains: pd.DataFrame, max_worse_off: float) -> Decision:
    """Choose an alpha on the units that ``report --tune`` chooses on, and judge only that one on the others."""
    choosing, held_out = split(gains, gains.index.get_level_values(-1).nunique())
    basis = choosing if len(choosing) else held_out
    means, losers = basis.mean(), (basis < 0).sum()
    allowed = means[(losers <= max_worse_off * len(basis) + 1e-9) & (means > 0)]
    # The alpha with the best mean lies close to the limit, so it is the likeliest to be under it only by luck.
    safe = allowed[stats.binom.cdf(losers[allowed.index], len(basis), max_worse_off) <= 0.05]
    allowed = safe if len(safe) else allowed
    alpha = float((allowed if len(allowed) else means).idxmax())
    return Decision(choosing, held_out, max_worse_off, alpha, bool(len(allowed)), estimate(held_out[alpha]))
