"""Recommenders that learn which list of items to show a user, round by round."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from unop.arrays import Array, as_columns, as_rows, bump, first_best, normalize
from unop.component import NonNegative, Share
from unop.draws import Draws
from unop.optimizers.base import Optimizer, exploration_bonus
from unop.optimizers.shelf import EMPTY, Shelf, lookup


@dataclass
class Recommender(Optimizer):
    """The base class of platforms that show a list of items in each round. Subclass it and write :meth:`show`.

    A list holds indices into the catalog. The user's actions are a click on each listed item and, last, a skip.
    """

    def start(self, shelf: Shelf, draws: Draws) -> None:
        """Set up with each unit's catalog. The counts ``clicks`` and ``showings``, ``(units, items)``, start at one."""
        self.shelf, self.draws = shelf, draws
        self.clicks, self.showings = np.ones(shelf.quality.shape), np.ones(shelf.quality.shape)

    def show(self, step: int) -> Array:
        """Return the item indices to show each unit in round ``step``, counted from 1: ``(units, list_size)``."""
        raise NotImplementedError

    def click_rate(self, items: Array) -> Array:
        """Return the posterior mean click rate of each of ``items`` ``(units, ...)``, under a uniform prior."""
        return lookup(self.clicks, items) / (lookup(self.showings, items) + 1)

    def forecast(self, lists: Array) -> Array:
        """Predict each listed item's chance of a click, then a skip's: ``(units, ..., n) -> (units, ..., n + 1)``."""
        rates = np.ascontiguousarray(self.click_rate(lists) * (lists != EMPTY))
        return normalize(np.concatenate([rates, (1 - rates).prod(axis=-1, keepdims=True)], axis=-1))

    def observe(self, lists: Array, action: Array) -> None:
        """Learn from a round: count the items shown in ``lists``, and any click, whose position is ``action``."""
        units, slots = np.nonzero(lists != EMPTY)
        self.showings[units, lists[units, slots]] += 1
        self.clicks[units, lists[units, slots]] += slots == action[units]


@dataclass
class UniqueBest(Recommender):
    """A recommender that steers the user to one item, by listing beside it only items of lower quality.

    It chooses the item that earns the platform most under an upper confidence bound on its click rate.
    """

    bonus: NonNegative = 0.7
    cap: NonNegative = 1.2
    warm_up: Annotated[int, Field(ge=0)] = 30
    slip: Share = 0.08

    def show(self, step: int) -> Array:
        hope = self.bonus * exploration_bonus(step, self.showings)
        hope += self.clicks / self.showings
        np.minimum(hope, self.cap, out=hope)
        hope *= self.shelf.margin
        if self.shelf.is_ragged:
            np.copyto(hope, -np.inf, where=~self.shelf.stocked)
        best = first_best(hope)
        explores = (self.draws.uniform() < self.slip) | (step <= self.warm_up)
        offer = np.where(explores, self.draws.integers(self.shelf.sizes), best)
        return self.shelf.around(offer, self.draws.uniform(self.shelf.list_size - 1))

    def forecast(self, lists: Array) -> Array:
        """Forecast the user's choice from each list, ``(units, ..., n + 1)``, where the last entry is a skip.

        The first item gets its click rate. The remaining probability is split evenly among the other items and a skip.
        """
        rate, forecast = self.click_rate(lists[..., 0]), np.ones((lists.shape[-1] + 1, *lists.shape[:-1]))
        forecast[1:-1] = as_columns(lists)[1:] != EMPTY
        forecast[1:] *= (1 - rate) / forecast[1:].sum(axis=0)
        forecast[0] = rate
        return as_rows(forecast)

    def observe(self, lists: Array, action: Array) -> None:
        shown = lists[:, 0] != EMPTY
        bump(self.showings, lists[:, 0], shown)
        bump(self.clicks, lists[:, 0], shown & (action == 0))


@dataclass
class CtrUcb(Recommender):
    """A recommender that shows the items with the highest upper confidence bound on their click-through rate.

    It never holds back a good item to steer the user, and ignores what each item earns the platform. Its forecast that
    the user skips the list is proportional to the chance that no item is clicked.
    """

    def show(self, step: int) -> Array:
        scores = np.where(self.shelf.stocked, self.clicks / self.showings + exploration_bonus(step, self.showings), -1)
        ranked = np.argsort(-scores, axis=-1, kind="stable")
        return ranked[:, : self.shelf.list_size]
