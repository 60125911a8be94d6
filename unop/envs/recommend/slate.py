"""Simulates a platform that chooses one list of items, a slate, once, and may know the user's response to each."""

import math
from dataclasses import dataclass

import numpy as np

from unop import metrics
from unop.arrays import TOLERANCE, Array, blocks, normalize, total
from unop.component import Share
from unop.envs.base import DEFAULT_UNITS, Units
from unop.envs.engine import answers
from unop.envs.engine.loop import with_draws
from unop.envs.engine.result import Result
from unop.envs.engine.user import RESERVATION, User
from unop.envs.recommend.catalogs import SKIP, CatalogEnv, Items, ListSize
from unop.optimizers import Beam, Exact, Optimizer, Shelf, SlateOptimizer
from unop.policies import Policy

ENUMERABLE = 20_000
"""The limit up to which all possible lists of items are tried, to find the best one and so measure regret.

With more lists than this, a beam search stands in, unless the run's optimizer tries them all itself.
"""


def _benchmark(optimizer: SlateOptimizer, items: int, list_size: int) -> SlateOptimizer:
    """Return the search method that finds the best list of items, against which the optimizer's regret is measured."""
    if isinstance(optimizer, Exact) or math.comb(items, list_size) <= ENUMERABLE:
        return Exact()
    return Beam(max(Beam.beam_width, optimizer.beam_width)) if isinstance(optimizer, Beam) else Beam()


def slate_width(optimizer: SlateOptimizer, items: int, list_size: int) -> int:
    """Return how many numbers a unit needs in the search for the best list of items, which sets the batch size."""
    searches = (optimizer, _benchmark(optimizer, items, list_size))
    return max(search.width(items, list_size) for search in searches) * (list_size + 1)


def play_slates(shelf: Shelf, user: User, optimizer: SlateOptimizer, units: Array) -> Result:
    """Let the optimizer choose one list of items for each unit, and return every metric's expected value for it."""

    def evaluate(slates: Array) -> tuple[Array, Array]:
        if slates.ndim > 2 and len(parts := blocks(slates.shape[1], slates[:, 0].size)) > 1:
            values, surpluses = zip(*(evaluate(slates[:, some]) for some in parts), strict=True)
            return np.concatenate(values, axis=1), np.concatenate(surpluses, axis=1)
        utilities = shelf.utilities(slates)
        mixture = user.curve(utilities, RESERVATION)
        return total(mixture * shelf.margins(slates)), total(mixture * utilities)

    slates = answers.lists(optimizer, "choose", None, optimizer.choose(shelf, evaluate), shelf)
    value, surplus = evaluate(slates)
    benchmark = _benchmark(optimizer, shelf.quality.shape[1], shelf.list_size)
    best = value if benchmark == optimizer else np.maximum(value, evaluate(benchmark.choose(shelf, evaluate))[0])
    utilities = shelf.utilities(slates)
    mixture = user.curve(utilities, RESERVATION)
    forecast = mixture if optimizer.knows_curve else normalize(np.ones_like(mixture))
    optimal = best - value <= TOLERANCE * np.abs(best)
    scores = {
        "surplus": surplus,
        "V_O": value,
        "skip_rate": mixture[:, -1],
        "promoted_rate": total(mixture * shelf.promotions(slates)),
        "optimal": optimal if isinstance(benchmark, Exact) else np.full(len(units), np.nan),
        **metrics.of_optimizer(best, value),
        **metrics.of_mixture(mixture, utilities, forecast, user.alpha),
        **metrics.in_expectation(mixture, forecast),
    }
    return Result(units, scores, {"reservation": shelf.reservation, "items": shelf.sizes})


@dataclass(kw_only=True)
class Slate(CatalogEnv):
    """An env in which the platform recommends one list of items, once, and the user picks an item or skips.

    A unit is one catalog of items. If the catalog is read from a file, there is only one unit.
    """

    units: Units = DEFAULT_UNITS
    items: Items = 12
    list_size: ListSize = 4
    promoted_share: Share = 0.0

    optimizers = (SlateOptimizer,)

    def indices(self) -> Array:
        return np.arange(1) if self.catalog else super().indices()

    def units_are_given(self) -> bool:
        return self.catalog is not None

    def unused(self) -> set[str]:
        return super().unused() | ({"units"} if self.catalog else set())

    def check(self, policy: Policy, optimizer: Optimizer) -> None:
        super().check(policy, optimizer)
        assert isinstance(optimizer, SlateOptimizer)
        optimizer.check(np.full(len(self.indices()), self.size), self.list_size)

    def width(self, policy: Policy, optimizer: SlateOptimizer) -> int:
        return slate_width(optimizer, self.size, self.list_size)

    def play(self, policy: Policy, optimizer: SlateOptimizer, seed: int, units: Array) -> Result:
        user = User(policy.with_outside(SKIP), seed, units, self.list_size + 1, self.noise)
        return play_slates(self.shelf(seed, units), user, with_draws(optimizer, seed, units), units)
