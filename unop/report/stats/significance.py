"""Computes the p-values of paired differences, and Holm's correction for making several comparisons."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

SIGNIFICANT = 0.05
"""The largest corrected p-value at which a table marks a difference as significant."""


def p_value(differences: ArrayLike) -> float:
    """Return the two-sided p-value for a mean difference of zero, from two or more units.

    Gains are often skewed, and then Student's test alone errs several times as often as it should. So the statistic
    is the smaller of Student's and of Hall's correction of it for skew (JRSS B 54, 1992).
    """
    from scipy.special import stdtr  # a report without a baseline is shorter than this import

    sample = np.asarray(differences, dtype=float)
    if not (scale := np.ptp(sample)):
        return float(sample[0] == 0)
    sample, count = sample / scale, len(sample)
    effect = sample.mean() / sample.std(ddof=1)
    skew = np.mean(((sample - sample.mean()) / sample.std(ddof=1)) ** 3)
    corrected = effect + skew * effect**2 / 3 + skew**2 * effect**3 / 27 + skew / (6 * count)
    return float(2 * stdtr(count - 1, -math.sqrt(count) * min(abs(effect), abs(corrected))))


def holm(p_values: Sequence[float]) -> list[float]:
    """Return p-values with Holm's correction, which bounds the chance that any of several tests passes by luck."""
    order = np.argsort(p_values)
    corrected = np.maximum.accumulate(np.sort(p_values) * np.arange(len(order), 0, -1))
    return [min(1.0, float(corrected[place])) for place in np.argsort(order)]
