"""Draws or reads the catalogs of the recommendation envs."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from unop import data
from unop.arrays import Array, snap
from unop.component import NonNegative, Number, Share
from unop.draws import Draws, normal_quantile
from unop.envs.base import Env
from unop.envs.data_cache import Data, files_among, load
from unop.errors import UnopError
from unop.optimizers import Optimizer, Shelf
from unop.policies import Policy

SKIP = -1
"""The index of the user's action of picking no item, which comes after those for the items of the list."""
MAX_ITEMS = 100_000
Items = Annotated[int, Field(ge=1, le=MAX_ITEMS)]
ListSize = Annotated[int, Field(ge=1, le=100)]


@dataclass(kw_only=True)
class ListEnv(Env):
    """The base class of the envs in which the user picks an item from a list, or skips.

    Skipping is worth the reservation: a number, or a quantile of item quality.
    """

    list_size: ListSize = 8
    reservation: Number | None = None
    reservation_quantile: Share = 0.42
    promoted_share: Share = 0.35
    promoted_bonus: NonNegative = 0.6
    data_dir: str | None = None

    def unused(self) -> set[str]:
        return super().unused() | (set() if self.reservation is None else {"reservation_quantile"})

    def promote(self, margin: Array, draws: Draws) -> tuple[Array, Array | None]:
        """Promote a random share of the items, by adding a bonus to the margin that the platform earns on them.

        Return the new margins and a mask of the promoted items, both ``(units, items)``. The mask is None if
        ``promoted_share`` is 0.
        """
        if not self.promoted_share:
            return margin, None
        items = margin.shape[1]
        promoted = draws.uniform(items).argsort(axis=-1).argsort(axis=-1) < round(self.promoted_share * items)
        return margin + self.promoted_bonus * promoted, promoted

    def stock(self, quality: Array, margin: Array, promoted: Array | None, sizes: Array) -> Shelf:
        """Bundle each unit's catalog of items with its user's reservation, as a ``Shelf``.

        ``quality`` is what an item is worth to the user, and ``margin`` what it earns the platform. Both are
        ``(units, items)``.
        """
        if self.reservation is None:
            ordered = np.sort(np.where(np.arange(quality.shape[1]) < sizes[:, None], quality, np.inf), axis=-1)
            position, units = self.reservation_quantile * (sizes - 1), np.arange(len(sizes))
            whole = np.round(position)
            position = whole + snap(position - whole, 1.0)
            below, above = ordered[units, np.floor(position).astype(int)], ordered[units, np.ceil(position).astype(int)]
            reservation = below + (above - below) * (position % 1)
        else:
            reservation = np.full(len(sizes), self.reservation)
        return Shelf(quality, margin, promoted, sizes, reservation, self.list_size)

    def shelf(self, seed: int, units: Array) -> Shelf:
        """Return the given units' catalogs: their items' qualities and margins, and the users' reservations."""
        raise NotImplementedError


def conflicting_margins(quality: Array, draws: Draws) -> Array:
    """Draw the platform's margins on items so that they fall as the items' ``quality`` ``(units, items)`` rises."""
    return np.maximum(0.02, 1 - quality + 0.15 * draws.normal(quality.shape[1]))


@dataclass(kw_only=True)
class CatalogEnv(ListEnv):
    """The base class of the recommendation envs whose catalogs of items are drawn or read from a file.

    Each unit draws a catalog of ``items`` with uniform quality, or all units share ``catalog``, a file or a data frame.
    An item's margin is what the platform earns when it is picked. Drawn margins tend to fall as quality rises. If
    ``correlation`` is set, they are uniform instead, and tied to quality by a Gaussian copula.
    """

    items: Items = 48
    correlation: Annotated[float, Field(ge=-1, le=1)] | None = None
    catalog: Data | None = None

    def _file(self) -> data.Catalog | None:
        return None if self.catalog is None else load(data.read_catalog, self.catalog, self.data_dir)

    @property
    def size(self) -> int:
        """The number of items in each catalog."""
        catalog = self._file()
        return self.items if catalog is None else len(catalog.quality)

    def utility_range(self) -> float:
        catalog = self._file()
        return 1.0 if catalog is None else float(np.ptp(catalog.quality)) or 1.0

    def sources(self) -> dict[str, str]:
        return files_among(catalog=self.catalog)

    def unused(self) -> set[str]:
        generator = {"items", "correlation", "promoted_share", "promoted_bonus"}
        return super().unused() | (generator if self.catalog else set())

    def check(self, policy: Policy, optimizer: Optimizer) -> None:
        super().check(policy, optimizer)
        if self.size < self.list_size:
            raise UnopError(f"env.list_size={self.list_size} is more than the {self.size} items of the catalog")
        if self.size > MAX_ITEMS:
            raise UnopError(f"{self.catalog}: {self.size:,} items are past the limit of {MAX_ITEMS:,}")

    def shelf(self, seed: int, units: Array) -> Shelf:
        sizes, copies = np.full(len(units), self.size), (len(units), 1)
        if (catalog := self._file()) is not None:
            promoted = None if catalog.promoted is None else np.tile(catalog.promoted, copies)
            return self.stock(np.tile(catalog.quality, copies), np.tile(catalog.margin, copies), promoted, sizes)
        draws = Draws(seed, "instance", units)
        quality = draws.uniform(self.items)
        if self.correlation is None:
            margin = conflicting_margins(quality, draws)
        else:
            from scipy.special import ndtr

            independent = np.sqrt(1 - self.correlation**2) * draws.normal(self.items)
            margin = ndtr(self.correlation * normal_quantile(quality) + independent)
        return self.stock(quality, *self.promote(margin, draws), sizes)
