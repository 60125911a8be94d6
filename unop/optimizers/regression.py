"""A seller who generalises across buyers, by their features."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from unop.arrays import Array, first_best, softmax, total
from unop.draws import Draws
from unop.errors import UnopError
from unop.optimizers.base import Optimizer
from unop.optimizers.sellers import Market

_NODES = np.linspace(-6, 6, 49)
"""The quadrature nodes, in standard deviations, for integrating over the normal belief about a sale's log odds."""


def _log_chance(log_odds: Array) -> Array:
    return np.asarray(-np.logaddexp(0.0, -log_odds))


@dataclass
class Regression(Optimizer):
    """A seller who fits one logistic model for all buyers: a sale's log odds are linear in ``features`` and the price.

    It keeps a normal belief about the weights, and posts the best price for weights drawn from it (Thompson sampling).
    After each offer the belief becomes the normal with the posterior's mean and covariance (assumed-density filtering).

    The price is scaled to run from -1 to 1. In the first belief, the intercept and the price's weight each have the
    standard deviation ``prior``. So has the weighted sum of the buyer's features, if they are standardised and
    independent. To play against this seller, an env must give it ``features`` and list this class in ``optimizers``.
    """

    prior: Annotated[float, Field(gt=0, le=100)] = 5.0

    contextual: ClassVar[bool] = True

    def start(self, market: Market, draws: Draws) -> None:
        """Set up the seller for ``len(draws)`` units. Its model is built in round 1, once it sees the features."""
        self.prices, self.draws = market.prices, draws
        self.scaled = 2 * (self.prices - self.prices.min()) / (np.ptp(self.prices) or 1.0) - 1
        self.context: Mapping[str, Any] = {}

    def _read_buyer(self, step: int) -> Array:
        """Return the current buyers' features, after a 1 for the intercept: ``(units, 1 + features)``."""
        features, units = np.asarray(self.context.get("features")), len(self.draws)
        if features.dtype.kind in "biuf" and features.ndim in (1, 2) and len(features) == units:
            buyer = np.column_stack([np.ones(units), features])
            if np.isfinite(buyer).all() and (step == 1 or buyer.shape == self.buyer.shape):
                return buyer
        raise UnopError(
            f'optimizer=regression needs the world to call post(step, {{"features": array}}), with as many finite '
            f"numbers for each unit in every round, and in round {step} it did not"
        )

    def _chances(self, weights: Array) -> Array:
        """Return the chance of a sale ``(units, prices)`` under logistic weights, of which the last is the price's."""
        log_odds = total(weights[:, :-1] * self.buyer)[:, None] + weights[:, -1:] * self.scaled
        return np.asarray(np.exp(_log_chance(log_odds)))

    def post(self, step: int) -> Array:
        """Return the index of each unit's price in round ``step``, counted from 1."""
        self.buyer: Array = self._read_buyer(step)
        units, count = len(self.buyer), self.buyer.shape[1] - 1
        if step == 1:
            spread = self.prior / np.sqrt([1, *[count] * count, 1])
            self.mean = np.zeros((units, count + 2))
            self.root = np.tile(np.diag(spread), (units, 1, 1))  # times its transpose, this is the covariance
        drawn = self.mean + total(self.root * self.draws.normal(count + 2)[:, None])
        return first_best(self.prices * self._chances(drawn))

    def forecast(self) -> Array:
        """Return each current buyer's chance of a purchase ``(units, prices)``, under the posterior mean weights."""
        return self._chances(self.mean)

    def observe(self, posted: Array, bought: Array) -> None:
        """Update the posterior of the model's weights from the posted price's index and the sale, both ``(units,)``."""
        offer = np.column_stack([self.buyer, self.scaled[posted]])
        direction = total(self.root.swapaxes(1, 2) * offer[:, None])  # the only one in which the belief changes
        spread = np.sqrt(total(direction**2))[:, None]
        direction /= spread
        log_odds = total(self.mean * offer)[:, None] + spread * _NODES
        posterior = softmax(_log_chance(np.where(bought[:, None], log_odds, -log_odds)) - _NODES**2 / 2)
        shift = total(posterior * _NODES)[:, None]
        shrink = np.sqrt(total(posterior * (_NODES - shift) ** 2))[:, None]
        move = total(self.root * direction[:, None])
        self.mean += shift * move
        self.root += ((shrink - 1) * move)[..., None] * direction[:, None]
