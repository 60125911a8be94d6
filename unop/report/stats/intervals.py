"""Estimates means over units, with seeded bootstrap intervals that are corrected for small samples."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from unop.arrays import Array, snap

LEVEL = 0.95
"""The confidence level of every interval and band. Captions and column names spell it out."""
RESAMPLES = 10_000
SMALLEST_BOOTSTRAP = 6
"""The fewest units for a bootstrap interval. With fewer, Student's interval is used.

A bootstrap stays within the sample's range, which with fewer units misses the mean more than 5% of the time.
"""
LARGEST_BOOTSTRAP = 30_000
"""The most units for a bootstrap interval. With more it equals Student's interval, which is used instead."""
SMALL = 60
"""The number of units below which a sample often holds no example of an outcome that comes one time in twenty."""
FEW = 10
_OF_THE_POLICY = ("bayes_accuracy", "accuracy", "entropy", "worst_case_loss", "violation_rate")
"""The metrics that may truly be equal in all units, as the entropy of greedy's choice is always zero.

A confidence interval of zero width is then correct, and is not flagged as a sign of too few units.
"""

_NORMAL = NormalDist()
_LARGEST_DRAWN = 500
_GRID = 2**16


class Estimate(NamedTuple):
    """A mean over ``n`` units, with the ``low`` and ``high`` ends of its confidence interval.

    With fewer than two units the ends are None, and with no units the mean is NaN.
    """

    n: int
    mean: float
    low: float | None
    high: float | None

    def mapped(self, change: Callable[[float], float]) -> "Estimate":
        """Return this estimate with an increasing function applied to its mean and to both ends of its interval."""
        low, high = (None if end is None else change(end) for end in (self.low, self.high))
        return Estimate(self.n, change(self.mean), low, high)


def _draws(count: int, size: int) -> Iterator[Array]:
    """Yield the indices of the units in every bootstrap resample, in batches of the shape ``(resamples, size)``."""
    generator = np.random.default_rng(0)
    batch = max(1, 200_000 // size)
    for start in range(0, RESAMPLES, batch):
        yield generator.integers(count, size=(min(batch, RESAMPLES - start), size))


@functools.lru_cache(maxsize=8)
def _tallies(count: int, size: int) -> Array:
    """Return how often each bootstrap resample holds each of ``count`` units, as ``(resamples, count)``."""
    tallies = [
        np.bincount((units + count * np.arange(len(units))[:, None]).ravel(), minlength=count * len(units))
        for units in _draws(count, size)
    ]
    return np.concatenate(tallies, dtype=float).reshape(RESAMPLES, count)


def _means(sample: Array, size: int) -> Array:
    """Return the mean of each bootstrap resample of ``size`` values drawn from ``sample``.

    All samples of one length share their resamples, so for short samples these are drawn only once.
    """
    if len(sample) <= _LARGEST_DRAWN:
        return np.einsum("ij,j->i", _tallies(len(sample), size), sample) / size
    return np.concatenate([sample.take(units).mean(axis=1) for units in _draws(len(sample), size)])


def _convolved(sample: Array, size: int, percentiles: Sequence[float]) -> Array:
    """Return percentiles of the mean of ``size`` values drawn with replacement from ``sample``, without drawing any.

    The distribution of a sum of draws is a convolution, which a Fourier transform computes on a grid. For many units
    this is faster than a bootstrap that resamples.
    """
    origin = np.sort(sample)[len(sample) // 2]  # a value that most units have then lies on a point exactly
    step = max(24 * sample.std() * math.sqrt(size), 6 * np.ptp(sample)) / _GRID
    places = (sample - origin) / step
    below, above = np.floor(places).astype(int), places - np.floor(places)
    one = np.bincount(below % _GRID, 1 - above, _GRID) + np.bincount((below + 1) % _GRID, above, _GRID)
    waves = np.fft.rfft(one / len(sample))
    lasting = np.abs(waves) > 1e-20 ** (1 / size)  # the power of the others is nothing, and slow to find
    sums = np.fft.irfft(np.power(waves, size, out=np.zeros_like(waves), where=lasting), _GRID)
    first = round(size * places.mean()) - _GRID // 2
    reached = np.argmax(np.roll(sums, -first).cumsum() >= np.array(percentiles)[:, None], axis=1)
    return origin + (first + reached) * step / size


@functools.cache
def student(level: float, count: int) -> float:
    """Return Student's t quantile for a two-sided confidence interval of the mean of ``count`` values.

    It is integrated here, because importing SciPy takes longer than a whole report. With ``f`` degrees of freedom, the
    angle ``arctan(t / sqrt(f))`` has a density proportional to ``cos(angle) ** (f - 1)``.
    """
    freedom = count - 1
    angles = np.linspace(0, min(math.pi / 2, 10 / math.sqrt(freedom)), 5001)
    mass = np.append(0, np.cumsum(np.cos((angles[1:] + angles[:-1]) / 2) ** (freedom - 1)))
    return math.sqrt(freedom) * math.tan(np.interp(level, mass / mass[-1], angles))


def _percentiles(deviations: Array, level: float) -> list[float]:
    """Return the two percentiles of the resampled means at which an interval ends.

    These are Hesterberg's expanded percentiles (The American Statistician 69, 2015), which make up for the spread being
    estimated. In a small sample they also follow its skew, as in Efron's BCa interval (JASA 82, 1987).
    """
    count = len(deviations)
    reach = student(level, count) * math.sqrt(count / (count - 1))
    lean = float((deviations**3).sum() / (deviations**2).sum() ** 1.5) / 6 if count < SMALL else 0.0
    return [_NORMAL.cdf(lean + (lean + end) / max(1 - lean * (lean + end), 1e-9)) for end in (-reach, reach)]


def estimate(values: ArrayLike, level: float = LEVEL, size: int | None = None) -> Estimate:
    """Return the mean of the units' values, with its confidence interval.

    With ``size``, the interval is instead the range in which the mean of a new sample of ``size`` units would fall.
    """
    sample = np.asarray(values, dtype=float)
    count, mean = len(sample), float(sample.mean()) if len(sample) else math.nan
    if count == 1 or not math.isfinite(mean):
        return Estimate(count, mean, None, None)
    if not (scale := np.ptp(sample)):
        return Estimate(count, float(sample[0]), float(sample[0]), float(sample[0]))
    deviations = (sample - mean) / scale
    if (size or count) > LARGEST_BOOTSTRAP or (size is None and count < SMALLEST_BOOTSTRAP):
        reach = student(level, count) * scale * deviations.std(ddof=1) / math.sqrt(size or count)
        return Estimate(count, mean, float(mean - reach), float(mean + reach))
    percentiles = _percentiles(deviations, level) if size is None else [(1 - level) / 2, (1 + level) / 2]
    if (size or count) > _LARGEST_DRAWN:
        low, high = _convolved(sample, size or count, percentiles)
    else:
        low, high = np.quantile(_means(sample, size or count), percentiles)
    return Estimate(count, mean, float(low), float(high))


def ends(estimates: Iterable[Estimate]) -> Array:
    """Return the estimates' means, lower and upper bounds as an array ``(3, estimates)``, with NaN for no bound."""
    return np.array([(each.mean, each.low, each.high) for each in estimates], dtype=float).T


def doubtful(values: ArrayLike, metric: str = "") -> bool:
    """Say whether a sample cannot support an interval, since it may lack a rare outcome that would move the mean.

    That is so if it is tiny, if it is small and constant, or if all its spread comes from a few units.
    """
    sample = np.asarray(values, dtype=float)
    if len(sample) < 2 or (metric in _OF_THE_POLICY and not np.ptp(sample)):
        return False
    if len(sample) < FEW:
        return True
    differing = np.count_nonzero(snap(sample - np.median(sample), np.abs(sample).max()))
    return bool(differing < FEW / 2 and (differing or len(sample) < SMALL))
