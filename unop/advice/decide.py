"""Decides whether a policy beats greedy, by choosing its alpha on some units and testing it on the held-out rest."""

from dataclasses import dataclass

import pandas as pd
from scipy import stats

from unop.report.stats.intervals import Estimate, estimate
from unop.report.stats.split import split

FEWEST_UNITS = 25
ENOUGH_UNITS = 200
"""The number of units that the advice needs to conclude that there is no gain.

With fewer, the bootstrap interval on the held-out units is too narrow to be trusted, and a gain that is positive but
not significant is reported as "too few units" instead of "no gain".
"""


@dataclass
class Decision:
    """A policy's best alpha, chosen on some units, and its gain over greedy on the others, which were held out."""

    choosing: pd.DataFrame
    held_out: pd.DataFrame
    """The gains over greedy of the units not used to choose alpha: a row for each unit, a column for each alpha."""
    max_worse_off: float
    alpha: float
    """The alpha that gains most while leaving few enough units worse off, or that gains most if none does so.

    Alphas whose share of losers is significantly under the limit are preferred, even if they gain less.
    """
    within_limit: bool
    gain: Estimate
    """The mean gain over greedy at the chosen alpha, on the held-out units."""

    @property
    def units(self) -> int:
        """The total number of units: those on which alpha was chosen, and those held out to test it."""
        return len(self.choosing) + len(self.held_out)

    @property
    def losers(self) -> pd.Series:
        """A flag for each held-out unit that says whether it does worse than greedy at the chosen alpha."""
        return self.held_out[self.alpha] < 0

    @property
    def is_significant(self) -> bool:
        """Whether the policy's gain over greedy is significant: on enough units, its 95% interval lies above zero."""
        return self.units >= FEWEST_UNITS and self.gain.low is not None and self.gain.low > 0

    @property
    def mix(self) -> bool:
        """Whether to advise the policy: it gains significantly over greedy, and few enough units are worse off."""
        return self.within_limit and self.is_significant


def decide(gains: pd.DataFrame, max_worse_off: float) -> Decision:
    """Choose the best alpha on one part of the units, and estimate its gain over greedy on the held-out rest.

    The units are split in the same way as for ``unop report --tune``.
    """
    choosing, held_out = split(gains, gains.index.get_level_values(-1).nunique())
    basis = choosing if len(choosing) else held_out
    means, losers = basis.mean(), (basis < 0).sum()
    allowed = means[(losers <= max_worse_off * len(basis) + 1e-9) & (means > 0)]
    # The alpha with the best mean lies close to the limit, so it is the likeliest to be under it only by luck.
    safe = allowed[stats.binom.cdf(losers[allowed.index], len(basis), max_worse_off) <= 0.05]
    allowed = safe if len(safe) else allowed
    alpha = float((allowed if len(allowed) else means).idxmax())
    return Decision(choosing, held_out, max_worse_off, alpha, bool(len(allowed)), estimate(held_out[alpha]))
