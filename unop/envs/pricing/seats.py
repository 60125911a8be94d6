"""Each kind of seller in a market that it shares. A seat is a seller's place there, and the optimizer has the first."""

from abc import ABC, abstractmethod

import numpy as np

from unop.arrays import Array
from unop.draws import Draws
from unop.envs.engine.per_unit import Bandits
from unop.envs.engine.posting import Posting
from unop.envs.pricing.stage import Stage
from unop.optimizers import Bandit, QLearning, Seller
from unop.optimizers.patient import QTables


class Seated(ABC):
    """The sellers in some ``seats`` of every market. Profiles are ``(units,)``, and the rest ``(seats, units)``."""

    seats: slice

    @abstractmethod
    def post(self, step: int, last: Array) -> Array:
        """Their indices into the prices, after the profile ``last``."""

    @abstractmethod
    def observe(self, last: Array, posted: Array, sold: Array, profile: Array) -> None:
        """Learn from what they ``sold``, a share of the buyers or one buyer, in a round that had this profile."""


def _stream(seat: int) -> str:
    return f"optimizer {seat + 1}" if seat else "optimizer"


class SeatedTables(Seated):
    """Q-learners, whose state is the last profile. Those of several seats learn as one batch."""

    def __init__(self, learner: QLearning, seats: slice, stage: Stage, seed: int, units: Array) -> None:
        self.seats, self._margins, sellers = seats, stage.margins, len(stage.places)
        learners = np.arange(sellers)[seats, None] + units * sellers
        draws = Draws(seed, "tables", learners.ravel())
        self._tables = QTables(learner, stage.replies.mean(axis=1), stage.posted.shape[1], draws)
        self._shape, self._markets = learners.shape, np.tile(np.arange(len(units)), len(learners))

    def greedy(self, last: Array) -> Array:
        """What they would post if they did not explore."""
        return self._tables.greedy(last[self._markets]).reshape(self._shape)

    def post(self, step: int, last: Array) -> Array:
        return self._tables.post(step, last[self._markets]).reshape(self._shape)

    def observe(self, last: Array, posted: Array, sold: Array, profile: Array) -> None:
        profit = sold * self._margins[posted]
        self._tables.learn(last[self._markets], posted.ravel(), profit.ravel(), profile[self._markets])


class SeatedSeller(Seated):
    """A seller knows of no cost and no rival. Its prices are the margins, so what it takes for revenue is profit."""

    def __init__(self, seller: Seller, seat: int, stage: Stage, seed: int, units: Array) -> None:
        self.seats, self.posting = (
            slice(seat, seat + 1),
            Posting(seller, stage.margins.copy(), seed, units, _stream(seat)),
        )

    def post(self, step: int, last: Array) -> Array:
        return self.posting.post(step)[None]

    def observe(self, last: Array, posted: Array, sold: Array, profile: Array) -> None:
        self.posting.posted = posted[0]  # the first round's price is not its own choice
        self.posting.observe(sold[0])


class SeatedBandit(Seated):
    """A bandit's reward is its profit. Its context has the ``last_prices`` of all sellers, with its own first."""

    def __init__(self, bandit: Bandit, seat: int, stage: Stage, seed: int, units: Array) -> None:
        self.seats, self._margins = slice(seat, seat + 1), stage.margins
        rewards = min(0.0, float(stage.margins[0])), float(stage.margins[-1])
        self._bandits = Bandits(bandit, stage.prices, rewards, seed, units, _stream(seat))
        self._shown = stage.prices[np.roll(stage.posted, -seat, axis=0).T]

    def post(self, step: int, last: Array) -> Array:
        self._bandits.show({"last_prices": self._shown[last]})
        return self._bandits.pull(step)[None]

    def observe(self, last: Array, posted: Array, sold: Array, profile: Array) -> None:
        self._bandits.observe(posted[0], sold[0] * self._margins[posted[0]])
