"""Gives Q-learners, sellers and bandits one interface for competing in a market.

A seat is a seller's place, and the run's optimizer has the first. A profile is the index of a combination of all
sellers' prices, ``(units,)``. Prices and sales are ``(seats, units)``; a sale is a share of the buyers or one buyer.
"""

import numpy as np

from unop.arrays import Array
from unop.draws import Draws
from unop.envs.engine.per_unit import Bandits
from unop.envs.engine.posting import Posting, optimizer_stream
from unop.envs.pricing.stage import Stage
from unop.optimizers import Bandit, QLearning, Seller
from unop.optimizers.patient import QTables


class QLearnerSeats:
    """Plays the Q-learners among competing sellers as one batch. Their state is the last round's prices of all."""

    def __init__(self, learner: QLearning, seats: slice, stage: Stage, seed: int, units: Array) -> None:
        self.seats, self._margins, sellers = seats, stage.margins, len(stage.places)
        learners = np.arange(sellers)[seats, None] + units * sellers
        draws = Draws(seed, "tables", learners.ravel())
        self._tables = QTables(learner, stage.replies.mean(axis=1), stage.posted.shape[1], draws)
        self._shape, self._markets = learners.shape, np.tile(np.arange(len(units)), len(learners))

    def greedy(self, last: Array) -> Array:
        """Return the indices of the prices that the Q-learning sellers would post if they did not explore."""
        return self._tables.greedy(last[self._markets]).reshape(self._shape)

    def post(self, step: int, last: Array) -> Array:
        """Return the Q-learners' price indices ``(seats, units)``, given the last round's combination of prices."""
        return self._tables.post(step, last[self._markets]).reshape(self._shape)

    def observe(self, last: Array, posted: Array, sold: Array, profile: Array) -> None:
        """Teach the Q-learners the profits of a round that led from price combination ``last`` to ``profile``."""
        profit = sold * self._margins[posted]
        self._tables.learn(last[self._markets], posted.ravel(), profit.ravel(), profile[self._markets])


class SellerSeat:
    """Plays a seller who was written for a market without rivals or costs, as one of several competing sellers.

    It is given the margins as its prices, so that the revenue it maximises is its profit.
    """

    def __init__(self, seller: Seller, seat: int, stage: Stage, seed: int, units: Array) -> None:
        self.seats = slice(seat, seat + 1)
        self.posting = Posting(seller, stage.margins.copy(), seed, units, optimizer_stream(seat))

    def post(self, step: int, last: Array) -> Array:
        """Return the index of the seller's price in each market, ``(1, units)``."""
        return self.posting.post(step)[None]

    def observe(self, last: Array, posted: Array, sold: Array, profile: Array) -> None:
        """Tell the seller what it sold at the price that was posted."""
        self.posting.posted = posted[0]  # the first round's price is not its own choice
        self.posting.observe(sold[0])


class BanditSeat:
    """Plays a bandit as one of several competing sellers. It sees everyone's ``last_prices``, with its own first."""

    def __init__(self, bandit: Bandit, seat: int, stage: Stage, seed: int, units: Array) -> None:
        self.seats, self._margins = slice(seat, seat + 1), stage.margins
        rewards = min(0.0, float(stage.margins[0])), float(stage.margins[-1])
        self._bandits = Bandits(bandit, stage.prices, rewards, seed, units, optimizer_stream(seat))
        self._last_prices = stage.prices[np.roll(stage.posted, -seat, axis=0).T]

    def post(self, step: int, last: Array) -> Array:
        """Show the bandit all sellers' last prices, and return its price index in each market, ``(1, units)``."""
        self._bandits.show({"last_prices": self._last_prices[last]})
        return self._bandits.pull(step)[None]

    def observe(self, last: Array, posted: Array, sold: Array, profile: Array) -> None:
        """Tell the bandit its profit at the price that was posted."""
        self._bandits.observe(posted[0], sold[0] * self._margins[posted[0]])
