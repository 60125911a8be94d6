"""Plays a seller or a bandit on a grid of prices."""

from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np

from unop.arrays import Array
from unop.component import is_plugin, started
from unop.draws import Draws
from unop.envs.engine import answers
from unop.envs.engine.per_unit import Bandits
from unop.optimizers import Bandit, Market, Seller
from unop.optimizers.screen import screened


def _refuse_question(*arguments: Any) -> NoReturn:
    raise answers.BrokenRule("the seller asks about the buyers, of whom this env tells it nothing")


def optimizer_stream(index: int) -> str:
    """Return the name of the stream of random numbers for a world's first, second or later seller, counted from 0."""
    return f"optimizer {index + 1}" if index else "optimizer"


def is_contextual(optimizer: object) -> bool:
    """Return whether a seller or a bandit is to be shown facts about each round's buyer, such as their features."""
    return bool(getattr(optimizer, "contextual", False))


class _UnknownBuyers:
    """A placeholder for the buyers, in a world that tells the seller nothing of them. Any use of it raises an error."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        _refuse_question()


class Posting:
    """Plays a seller or a bandit that posts one price to each unit in each round, and learns from the sales.

    ``market`` is either the price grid, or a ``Market``, which also describes the buyers for an oracle. ``stream``
    names the stream of random numbers that the optimizer gets. An optimizer that posts only once in ``every`` rounds is
    told round numbers that count only its own turns.

    A bandit makes no forecast, so the posterior mean of its rate of sales at each price serves as one.
    """

    def __init__(
        self,
        optimizer: Seller | Bandit,
        market: Market | Array,
        seed: int,
        units: Array,
        stream: str = "optimizer",
        every: int = 1,
    ) -> None:
        if not isinstance(market, Market):
            market = Market(market, (float(market.min()), float(market.max())), _UnknownBuyers(), _refuse_question)
        self.prices, self.shape, self.step = market.prices, (len(units), len(market.prices)), 0
        self.bandits, self._starts = None, np.arange(len(units)) * len(self.prices)
        self._every, self._contextual = every, is_contextual(optimizer)
        if isinstance(optimizer, Bandit):
            self.bandits = Bandits(optimizer, self.prices, (0.0, float(self.prices.max())), seed, units, stream)
            optimizer = Seller()
        self.seller = started(screened(optimizer, len(units), self.prices), market, Draws(seed, stream, units))

    def post(self, step: int, context: Mapping[str, Any] | None = None) -> Array:
        """Return the index of the price that each unit's seller posts, ``(units,)``.

        ``context`` maps the names of facts about the buyer to arrays with a row for each unit. Only a ``contextual``
        seller or bandit is shown it.
        """
        self.step, own_step = step, (step - 1) // self._every + 1
        if self.bandits:
            if self._contextual:
                self.bandits.show(context or {})
            self.posted = self.bandits.pull(step, own_step)
        else:
            if self._contextual:
                vars(self.seller)["context"] = dict(context or {})
            self.posted = answers.indices(self.seller, "post", step, self.seller.post(own_step), *self.shape)
        self._cells = self._starts + self.posted
        return self.posted

    def forecast(self) -> Array:
        """Return the seller's predicted probability of a sale at every price, ``(units, prices)``."""
        return answers.forecast(self.seller, self.step, self.seller.forecast(), self.shape, mixture=False)

    def forecast_at_posted(self) -> Array:
        """Return the seller's predicted probability of a sale at each unit's posted price, ``(units,)``."""
        if type(self.seller).forecast is not Seller.forecast or is_plugin(self.seller):
            return self.at_posted(self.forecast())
        return self.at_posted(self.seller.sales) / self.at_posted(self.seller.offers)

    def at_posted(self, table: Array) -> Array:
        """Return each unit's entry for the price that was just posted to it, from an array ``(units, prices)``."""
        return table.take(self._cells)

    def observe(self, sold: Array, revenue: Array | None = None) -> None:
        """Tell a seller whether it sold, or a bandit its ``revenue``, which by default is the price if it sold."""
        if self.bandits:
            self.bandits.observe(self.posted, sold * self.prices[self.posted] if revenue is None else revenue)
        self.seller.observe(self.posted, sold)


class CheckedPosting(Posting):
    """Plays a seller for a plug-in world, and checks that the world calls ``post`` and ``observe`` correctly.

    A wrong call would otherwise teach the seller nonsense, unnoticed.
    """

    _has_observed = True

    def post(self, step: int, context: Mapping[str, Any] | None = None) -> Array:
        if not isinstance(context, Mapping | None):
            raise answers.BrokenRule('the world must give post its context as a dict, such as {"features": array}')
        if not self._has_observed:
            raise answers.BrokenRule(f"the world posts again in round {step}, and has not called observe(sold) since")
        self._has_observed = False
        return super().post(step, context)

    def observe(self, sold: Array, revenue: Array | None = None) -> None:
        if np.shape(sold) != self.shape[:1] or not ((sold == 0) | (sold == 1)).all():
            raise answers.BrokenRule(
                f"in round {self.step} the world calls observe(sold) with other than a 0 or 1 for each unit; "
                "what was earned goes in observe(sold, revenue)"
            )
        self._has_observed = True
        super().observe(sold, revenue)
