"""Simulates recommendation on real ratings: a unit is a user, and their catalog is what they rated."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from unop import data
from unop.arrays import Array
from unop.component import Number
from unop.draws import Draws
from unop.envs.base import Units, least_width
from unop.envs.data_cache import Data, files_among, load
from unop.envs.engine.loop import with_draws
from unop.envs.engine.result import Result
from unop.envs.recommend.catalogs import SKIP, conflicting_margins
from unop.envs.recommend.recsys import RecommenderEnv
from unop.envs.recommend.slate import play_slates, slate_width
from unop.errors import UnopError
from unop.optimizers import Optimizer, Recommender, Shelf, SlateOptimizer
from unop.policies import Policy

_SPREAD = 1.25
"""The largest ratio between the catalog sizes of users in one batch, which bounds the padding of their arrays."""


class _Rated(NamedTuple):
    """Holds a data set's ratings, sorted by user and scaled to [0, 1] as the ``quality`` of the rated items."""

    users: Array
    starts: Array
    sizes: Array
    item: Array
    quality: Array
    item_quality: Array


def _read(source: Data, data_dir: str | None, **columns: Any) -> _Rated:
    ratings = data.read_ratings(source, data_dir, **columns)
    if not np.ptp(ratings.rating):
        raise UnopError(f"{source}: every rating is {ratings.rating[0]:g}, so there is nothing to choose between")
    quality = (ratings.rating - ratings.rating.min()) / np.ptp(ratings.rating)
    sizes = np.bincount(ratings.user, minlength=len(ratings.users))
    means = np.bincount(ratings.item, quality) / np.maximum(np.bincount(ratings.item), 1)
    return _Rated(np.asarray(ratings.users), sizes.cumsum() - sizes, sizes, ratings.item, quality, means)


@dataclass(kw_only=True)
class Ratings(RecommenderEnv):
    """An env of recommendation on real ratings, where a unit is one rater and the catalog is what they rated.

    ``path`` is a file, the name of a known data set or a data frame, and ``units`` takes its first raters. The columns
    are found by name or order, unless ``user_column``, ``item_column`` and ``rating_column`` name them. ``levels``
    rounds the ratings to that many steps, and ``unrated`` is a number that stands for no rating.

    A recommender plays rounds, as in the env ``recsys``. An optimizer that chooses a whole list does so once, as in the
    env ``slate``. What the platform earns on an item is drawn at random, and tends to fall as its mean rating rises.
    """

    path: Data | None = None
    user_column: str | None = None
    item_column: str | None = None
    rating_column: str | None = None
    unrated: Number | Literal["empty"] | None = None
    levels: Annotated[int, Field(ge=2)] | None = None
    units: Units | None = None

    optimizers = (Recommender, SlateOptimizer)

    def _rated(self) -> _Rated:
        if self.path is None:
            raise UnopError("env=ratings needs env.path=FILE, or use a preset such as env=movielens_100k")
        columns = {"user": self.user_column, "item": self.item_column, "rating": self.rating_column}
        return load(_read, self.path, self.data_dir, **columns, unrated=self.unrated)

    def unused(self) -> set[str]:
        reading = ("user_column", "item_column", "rating_column", "unrated")
        return super().unused() | {name for name in reading if getattr(self, name) is None}

    def sources(self) -> dict[str, str]:
        return files_among(path=self.path)

    def units_are_given(self) -> bool:
        return True

    def has_rounds(self, optimizer: Optimizer) -> bool:
        """Return whether the optimizer recommends round by round, and does not choose a single list once."""
        return isinstance(optimizer, Recommender)

    def _skipped(self) -> int:
        return int((self._rated().sizes < self.list_size).sum())

    def indices(self) -> Array:
        enough = np.flatnonzero(self._rated().sizes >= self.list_size)
        if not len(enough):
            raise UnopError(f"{self.path}: no user has rated env.list_size={self.list_size} items")
        if self.units and self.units > len(enough):
            raise UnopError(f"env.units={self.units}: {self.path} has only {len(enough)} users with enough ratings")
        return enough[: self.units]

    def notes(self, policy: Policy) -> list[str]:
        notes = super().notes(policy)
        if skipped := self._skipped():
            users, least = len(self._rated().users), self.list_size
            notes.append(
                f"{self.path}: {skipped:,} of {users:,} users have fewer than {least} ratings and are left out."
            )
        return notes

    def check(self, policy: Policy, optimizer: Optimizer) -> None:
        super().check(policy, optimizer)
        if isinstance(optimizer, SlateOptimizer):
            optimizer.check(self._rated().sizes[self.indices()], self.list_size)

    def chunks(self, policy: Policy, optimizer: Optimizer) -> Iterator[Array]:
        """Yield batches of users who rated about as many items, so that their arrays need little padding."""
        units = self.indices()
        sizes = self._rated().sizes[units]
        bands = sizes if isinstance(optimizer, SlateOptimizer) else (np.log(sizes) / np.log(_SPREAD)).astype(int)
        for band in np.unique(bands):
            items = int(sizes[bands == band].max())
            if isinstance(optimizer, SlateOptimizer):
                width = slate_width(optimizer, items, self.list_size)
            else:
                width = max(self.list_width(items) // 2, least_width(policy, optimizer, len(units)))
            yield from self.cut(units[bands == band], width)

    def shelf(self, seed: int, units: Array) -> Shelf:
        rated, draws = self._rated(), Draws(seed, "instance", np.arange(1))
        margin, promoted = self.promote(conflicting_margins(rated.item_quality[None], draws), draws)
        sizes = rated.sizes[units]
        rows = rated.starts[units, None] + np.minimum(np.arange(sizes.max()), sizes[:, None] - 1)
        quality, items = rated.quality[rows], rated.item[rows]
        if self.levels:
            quality = np.round(quality * (self.levels - 1)) / (self.levels - 1)
        return self.stock(quality, margin[0, items], None if promoted is None else promoted[0, items], sizes)

    def play(self, policy: Policy, optimizer: Recommender | SlateOptimizer, seed: int, units: Array) -> Result:
        if isinstance(optimizer, SlateOptimizer):
            user = self.user(policy.with_outside(SKIP), seed, units)
            result = play_slates(self.shelf(seed, units), user, with_draws(optimizer, seed, units), units)
        else:
            result = super().play(policy, optimizer, seed, units)
        result.instance["user"] = self._rated().users[units]
        result.metrics["users_skipped"] = np.full(len(units), self._skipped())
        return result
