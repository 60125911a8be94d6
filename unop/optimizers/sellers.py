"""Sellers, who post one price of a grid to each unit in each round."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, NamedTuple, Protocol

import numpy as np
from pydantic import Field

from unop.arrays import Array, bump, first_best, normalize, pick, sample, softmax
from unop.component import InvalidSetting, NonNegative, checked
from unop.draws import Draws
from unop.optimizers.base import BONUS, Optimizer, exploration_bonus, oracle_choice


class Demand(Protocol):
    """The response curves of a batch of buyers, as a seller who knows them can query them."""

    gains: Array
    """Each buyer's value less each price, ``(buyers, prices)``."""
    fixed: bool
    """Whether the buyers' purchase probabilities stay the same from round to round."""

    def demand(self, forecast: Array | None) -> Array:
        """Return each buyer's purchase probability ``(buyers, prices)``, given the seller's forecast of it."""

    def learn(self, posted: Array) -> None:
        """Let buyers whose policy learns see this round's price, given its index for each buyer."""


class Market(NamedTuple):
    """The facts about a market that a seller is given at the start. One who learns from sales reads only ``prices``."""

    prices: Array
    value_range: tuple[float, float]
    buyers: Demand
    """The buyers' true response curves, which an oracle reads."""
    imagine: Callable[[Array], Demand]
    """A function that simulates buyers with given values and the true policy, for a seller who knows that policy."""


@dataclass
class Seller(Optimizer):
    """The base class of sellers. Subclass it and write :meth:`post`.

    A seller keeps a Beta posterior of the purchase rate at each price.
    """

    def start(self, market: Market, draws: Draws) -> None:
        """Set up the seller before the first round, for a batch of ``len(draws)`` units."""
        self.market, self.prices, self.draws = market, market.prices, draws
        self.sales = np.ones((len(draws), len(self.prices)))
        self.offers = 2 * self.sales  # with ``sales``, one sale and one refusal as the prior

    def width(self, prices: int, fixed: bool) -> int:
        """Return how many numbers the seller holds for each unit, which limits the units in a batch."""
        return prices

    def forecast(self) -> Array:
        """Return the predicted probability of a purchase, ``(units, prices)``."""
        return self.sales / self.offers

    def post(self, step: int) -> Array:
        """Return the index of each unit's price in round ``step``, counted from 1."""
        raise NotImplementedError

    def observe(self, posted: Array, bought: Array) -> None:
        """Learn from the index of the posted price and whether it sold. Both arguments are ``(units,)``."""
        bump(self.sales, posted, bought)
        bump(self.offers, posted)


@dataclass(init=False, repr=False, eq=False)
class Ucb(Seller):
    """A seller who posts the price that earns most under an upper confidence bound (UCB) on its purchase rate.

    The bound adds ``sqrt(bonus * log(step + 2) / offers)`` to the estimated rate, where ``offers`` counts the price's
    offers, starting from 2. The bound is capped at 1.

    ``bonus`` is an argument of the constructor and not a dataclass field, so that a subclass is free to have a
    ``bonus`` of its own. ``dataclasses.replace`` therefore loses it unless you pass it again.
    """

    bonus_constant = BONUS

    def __init__(self, *, bonus: float = BONUS) -> None:
        self.bonus_constant, kind = checked("bonus", NonNegative, bonus), type(self)
        if bonus != BONUS and self._takes_bonus() and (kind.post is not Ucb.post or hasattr(kind, "bonus")):
            raise InvalidSetting(f"bonus={bonus}: {kind.__name__} has a post or a bonus of its own, and may ignore it")
        self.__post_init__()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ucb) and type(other) is type(self) and other.bonus_constant == self.bonus_constant

    def __repr__(self) -> str:
        settings = "" if self.bonus_constant == BONUS else f"bonus={self.bonus_constant}"
        return f"{type(self).__qualname__}({settings})"

    def _takes_bonus(self) -> bool:
        return type(self).__init__ is Ucb.__init__

    def unused(self) -> set[str]:
        return super().unused() | ({"bonus"} if self._takes_bonus() and self.bonus_constant == BONUS else set())

    def post(self, step: int) -> Array:
        hope = self.forecast() + exploration_bonus(step, self.offers, self.bonus_constant)
        return first_best(self.prices * np.minimum(hope, 1.0))


@dataclass
class Thompson(Seller):
    """Posts the best price for purchase rates that it draws from its posterior."""

    def post(self, step: int) -> Array:
        return first_best(self.prices * self.draws.beta(self.sales, self.offers - self.sales))


@dataclass
class Exp3(Seller):
    """Picks prices by exponential weights on importance-weighted revenue, and explores with probability ``gamma``."""

    gamma: Annotated[float, Field(gt=0, le=1)] = 0.1

    def start(self, market: Market, draws: Draws) -> None:
        super().start(market, draws)
        self.scores = np.zeros_like(self.sales)

    def post(self, step: int) -> Array:
        self.chances = (1 - self.gamma) * softmax(self.scores) + self.gamma / len(self.prices)
        return sample(self.chances, self.draws.uniform())

    def observe(self, posted: Array, bought: Array) -> None:
        super().observe(posted, bought)
        estimate = bought * self.prices[posted] / self.prices[-1] / pick(self.chances, posted)
        self.scores[np.arange(len(posted)), posted] += self.gamma * estimate / len(self.prices)


@dataclass
class Oracle(Seller):
    """A seller who knows the buyer's true curve, and posts the price that earns most against it.

    The forecast that it reports is still learned from sales. In the env ``tax`` it taxes the user's likeliest action
    under their true mixture.

    A subclass may write :meth:`best_price` to choose the price in another way. The envs treat that method as follows:

    - ``pricing``, ``shared_price`` and ``pricing_static`` call it.
    - ``pricing_offers`` calls it if ``offers`` is 1 or ``same_price`` is set, and its ``demand`` is then the chance
      that any offer is taken. With other settings that env raises an error.
    - ``bimatrix_static`` raises an error.
    - ``tax`` does not call it, and warns.

    Likewise, ``tax`` and the envs without rounds never call a subclass's own ``post``, and warn of that.
    """

    needs_curve = True

    def post(self, step: int) -> Array:
        buyers = self.market.buyers
        if step == 1 or not buyers.fixed:
            self.best = self.best_price(self.prices, buyers.demand(self.forecast()), buyers.gains)
        return self.best

    @staticmethod
    def best_price(prices: Array, demand: Array, gains: Array) -> Array:
        """Return the index of the price that earns most. Ties go to the lowest buyer surplus, then the dearest."""
        return oracle_choice(prices * demand, gains * demand)


def overrides_oracle(optimizer: Optimizer, method: str) -> bool:
    """Tell whether an optimizer is a subclass of :class:`Oracle` that overrides ``method``."""
    return isinstance(optimizer, Oracle) and getattr(type(optimizer), method) is not getattr(Oracle, method)


@dataclass
class Bayes(Seller):
    """A seller who knows the buyer's policy, and infers the buyer's value from their responses.

    It keeps a posterior over candidate values: ``resolution`` for each step of the price grid, and at most 2,000. In
    each round it draws a value from the posterior, and posts an oracle's price for that value. It gives a purchase and
    a refusal each a chance of at least ``doubt``, since the true value lies between candidates.

    Against a policy that learns or reads the forecast, it works out every candidate's curve again in every round, which
    is slow; against ``aware_unop`` it takes 1.2 GB with 10,001 prices.
    """

    resolution: Annotated[int, Field(ge=1, le=1000)] = 10
    doubt: Annotated[float, Field(ge=1e-12, lt=0.5)] = 1e-4

    needs_curve = True

    def _candidates(self, prices: int) -> int:
        return min(self.resolution * (prices - 1), 2000)

    def width(self, prices: int, fixed: bool) -> int:
        return self._candidates(prices) * (1 if fixed else prices)

    def start(self, market: Market, draws: Draws) -> None:
        super().start(market, draws)
        count, (low, high) = self._candidates(len(self.prices)), market.value_range
        values = low + (high - low) * (np.arange(count) + 0.5) / count
        self.model = market.imagine(values if market.buyers.fixed else np.tile(values, len(draws)))
        self.posterior = np.full((len(draws), count), 1 / count)
        self._update_forecast(None)

    def _by_unit(self, values: Array) -> Array:
        """Reshape an array with a row for each candidate for a buyer's value to ``(units, candidates, prices)``.

        The input is ``(units * candidates, prices)``, or ``(candidates, prices)`` if all units share it.
        """
        shape = (*self.posterior.shape, len(self.prices))
        return np.broadcast_to(values.reshape(-1, *shape[1:]), shape)

    def _update_forecast(self, shown: Array | None) -> None:
        """Update the Bayes seller's forecast of a purchase at each price, from its belief about the buyer's value.

        The belief is over a grid of candidate values, each with a demand curve. A buyer may react to the forecast, so
        ``shown`` is the previous one, a row for each candidate, and the curves are computed again for the new one.
        """
        curves = self._by_unit(self.model.demand(shown))
        self.predicted = self._hedged(np.einsum("uc,ucp->up", self.posterior, curves))
        self.shown = None if self.model.fixed else np.repeat(self.predicted, self.posterior.shape[1], axis=0)
        self.curves = self._by_unit(self.model.demand(self.shown))

    def _hedged(self, probability: Array) -> Array:
        return self.doubt + (1 - 2 * self.doubt) * probability

    def forecast(self) -> Array:
        return self.predicted

    def post(self, step: int) -> Array:
        guess = sample(self.posterior, self.draws.uniform())
        return Oracle.best_price(self.prices, pick(self.curves, guess), pick(self._by_unit(self.model.gains), guess))

    def observe(self, posted: Array, bought: Array) -> None:
        buy = self._hedged(self.curves[np.arange(len(posted)), :, posted])
        self.posterior = normalize(self.posterior * np.where(bought[:, None], buy, 1 - buy))
        if not self.model.fixed:
            self.model.learn(np.repeat(posted, self.posterior.shape[1]))
        self._update_forecast(self.shown)
