"""Means over units, with seeded percentile bootstrap intervals."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

RESAMPLES = 10_000
LARGEST_BOOTSTRAP = 30_000
"""Past this many units the normal interval, which the bootstrap then equals, is taken in its place."""


class Estimate(NamedTuple):
    """A mean over ``n`` units. One unit gives no interval."""

    n: int
    mean: float
    low: float | None
    high: float | None


def estimate(values: ArrayLike, level: float = 0.95, size: int | None = None) -> Estimate:
    """The mean of one value a unit, and its interval. With ``size``, the range of the means of so many units."""
    from scipy import stats

    sample = np.asarray(values, dtype=float)
    count, mean = len(sample), float(sample.mean())
    if count == 1:
        return Estimate(count, mean, None, None)
    if not np.ptp(sample):
        return Estimate(count, float(sample[0]), float(sample[0]), float(sample[0]))
    generator = np.random.default_rng(0)
    if (size or count) > LARGEST_BOOTSTRAP:
        low, high = stats.norm.interval(level, mean, sample.std(ddof=1) / np.sqrt(size or count))
    elif size is not None:
        means = generator.choice(sample, (RESAMPLES, size)).mean(axis=1)
        low, high = np.quantile(means, [(1 - level) / 2, (1 + level) / 2])
    else:
        low, high = stats.bootstrap(
            (sample,),
            np.mean,
            n_resamples=RESAMPLES,
            batch=max(1, 1_000_000 // count),
            confidence_level=level,
            method="percentile",
            rng=generator,
        ).confidence_interval
    return Estimate(count, mean, float(low), float(high))
