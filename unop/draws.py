"""Random numbers that belong to a unit, drawn for a whole batch at once.

A NumPy generator hands out one sequence, so a unit's numbers would depend on the units beside it. Here every unit
has a SplitMix64 sequence of its own (Steele, Lea and Flood, 2014), keyed by the seed, a stream's name and the unit's
index. A unit therefore plays the same rounds alone, in a batch of thousands, or in any chunk of one.
"""

import functools
import math
import zlib

import numpy as np

from unop.arrays import Array, blocks

GROUPS = 40
"""The number of groups of a run's units whose means by round are stored, to give plots their confidence bands."""
_MAX_SHUFFLES, _MAX_SHUFFLED_UNITS = 32, 2_000_000
_STEP = np.uint64(0x9E3779B97F4A7C15)
_BUFFER = 16_384  # numbers made at a time: enough to amortize the calls, few enough to stay in the cache


def _mix(state: Array) -> Array:
    """Scramble 64-bit states with SplitMix64's output function."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


def _uniform(state: Array) -> Array:
    return ((_mix(state) >> np.uint64(12)).view(np.int64) + 0.5) * 2.0**-52


def normal_quantile(probability: Array) -> Array:
    """Return the standard normal's quantile at each probability."""
    from scipy.special import ndtri  # most runs draw no normal, and are shorter than this import

    return np.asarray(ndtri(probability))


def _gamma(shape: Array, seeds: Array) -> Array:
    """Draw gamma variates by Marsaglia and Tsang's rejection method, each from a random sequence of its own."""
    state, d = _mix(seeds), shape - 1 / 3
    result, left = np.empty(d.size), np.arange(d.size)
    while left.size:
        x = normal_quantile(_uniform(state))
        state = state + _STEP
        v = np.maximum(1 + x / np.sqrt(9 * d), 1e-50)
        v = v * v * v
        result[left] = d * v
        rejected = np.log(_uniform(state)) >= x * x / 2 + d * (1 - v + np.log(v))
        left, d, state = left[rejected], d[rejected], state[rejected] + _STEP
    return result


def generator(seed: int, name: str, unit: int) -> np.random.Generator:
    """Return a NumPy generator whose numbers depend only on the seed, the unit and ``name``, which says their use."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(zlib.crc32(name.encode()), int(unit))))


class Draws:
    """A random generator with an independent sequence for each unit of a batch. Draws are ``(units, *shape)``."""

    def __init__(self, seed: int, name: str, units: Array) -> None:
        key = np.random.SeedSequence([seed, zlib.crc32(name.encode())]).generate_state(1, np.uint64)
        self._keys = _mix(key + np.asarray(units).astype(np.uint64) * _STEP)[:, None]
        self._position = 0
        self._ahead = np.empty((len(units), 0))

    def __len__(self) -> int:
        return len(self._keys)

    def uniform(self, *shape: int) -> Array:
        """Draw numbers that are uniform on the open interval (0, 1)."""
        count = math.prod(shape)
        if count > _BUFFER:  # in pieces, since mixing makes several copies
            drawn = np.empty((len(self), count))
            for some in blocks(count, 1, _BUFFER):
                drawn[:, some] = self.uniform(some.stop - some.start)
            return drawn.reshape(len(self), *shape)
        if count > self._ahead.shape[1]:
            steps = np.arange(max(count, _BUFFER // len(self)), dtype=np.uint64) + np.uint64(self._position + 1)
            self._ahead = _uniform(self._keys + steps * _STEP)
        drawn, self._ahead = self._ahead[:, :count], self._ahead[:, count:]
        self._position += count
        return drawn.reshape(len(self), *shape)

    def normal(self, *shape: int) -> Array:
        """Draw standard normal numbers."""
        return normal_quantile(self.uniform(*shape))

    def integers(self, bound: Array | int) -> Array:
        """Draw one integer for each unit, uniform on ``0 .. bound - 1``."""
        return (self.uniform() * bound).astype(np.intp)

    def beta(self, a: Array, b: Array) -> Array:
        """Draw beta variates, whose parameters ``(units, ...)`` must be at least 1."""
        uniform = self.uniform(*a.shape[1:])
        root = uniform ** (1 / (a * b))
        drawn = np.where(b == 1, root, 1 - root)  # the inverse distribution function, where a parameter is 1
        if (general := (a > 1) & (b > 1)).any():
            seeds = uniform[general].view(np.uint64)
            first, second = _gamma(np.append(a[general], b[general]), np.append(seeds, ~seeds)).reshape(2, -1)
            drawn[general] = first / (first + second)
        return drawn


@functools.lru_cache(maxsize=4)
def unit_groups(count: int) -> Array:
    """Return the group of each of ``count`` units, ``(count,)``, for the confidence bands of a plot by round.

    A run stores each group's mean in each round, and a band comes from the spread between those means. The groups are
    random, equally large, and the same in every run. Units from a sorted file differ by their index, so an unlucky
    shuffle would make the bands too wide or too narrow. Several are therefore tried, and the one is kept in which the
    groups' mean indices vary by closest to the expected amount.

    Stored runs are paired by these groups, so the assignment must not change.
    """
    places, draws = np.arange(count), Draws(0, "groups", np.arange(count))
    if count <= GROUPS:
        return places

    def misfit(groups: Array) -> float:
        between = (np.bincount(groups, places - places.mean()) ** 2 / np.bincount(groups)).sum() / (GROUPS - 1)
        return round(abs(float(between / places.var(ddof=1)) - 1), 6)

    tries = max(1, min(_MAX_SHUFFLES, _MAX_SHUFFLED_UNITS // count))
    return min((np.argsort(draws.uniform(), kind="stable") % GROUPS for _ in range(tries)), key=misfit)
