"""Gives Q-learners, sellers and bandits one interface for competing in a market.

The sellers of a market are numbered, and a seller's number is its seat. The run's optimizer has seat 0.

In the methods, ``posted`` holds price indices, and ``sold`` holds each seller's share of the buyers, or 0 or 1 if a
single buyer is drawn. Both are ``(seats, units)``. ``profile`` and ``last`` are ``(units,)``: each identifies the
combination of all sellers' prices by one index, for this round and for the round before.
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
    """Plays the Q-learners among competing sellers as one batch. A learner's state is every seller's last price."""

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
        """Update the Q-learning sellers' tables with the profits of a round.

        ``last`` and ``profile`` are their states before and after the round: each indexes a combination of all prices.
        """
        profit = sold * self._margins[posted]
        self._tables.learn(last[self._markets], posted.ravel(), profit.ravel(), profile[self._markets])


class SellerSeat:
    """Plays a seller who was written for a market without rivals or costs, as one of several competing sellers.

    The seller is told that each price is lower by the cost of the good, so the revenue that it maximises is its profit.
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
