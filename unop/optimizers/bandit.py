"""A platform written in plain Python, for one unit at a time."""

from dataclasses import dataclass

import numpy as np

from unop.arrays import Array
from unop.component import PerUnitPlayer
from unop.optimizers.base import Optimizer


@dataclass(init=False)
class Bandit(PerUnitPlayer, Optimizer):
    """The base class of platforms written in plain Python for one unit. Subclass it and write :meth:`pull`.

    Each unit gets its own copy, which is asked exactly once a round, and has ``self.unit``, ``self.context`` and
    ``self.record`` as an agent does. A bandit makes no forecast, so the env keeps one in its place, which the metrics
    ``kl`` and ``accuracy`` score: the posterior rate of sales at each price, or in a game the counts of the user's
    actions.
    """

    reward_range = (0.0, 1.0)
    """The least and the most that a round can pay the bandit. The env sets this before :meth:`reset`."""
    contextual = True
    """Whether the bandit reads ``self.context``, such as a buyer's features.

    The env ``segmented_price`` sorts buyers into groups. If this is False, each group gets its own copy of the bandit.
    """

    def reset(self, arms: Array, rng: np.random.Generator) -> None:
        """Set up for a new unit. ``arms`` are the prices on offer, or the indices of the platform's actions in a game.

        ``rng`` is the unit's own seeded generator. Both are also kept, as ``self.arms`` and ``self.rng``.
        """

    def pull(self, step: int) -> int:
        """Return the index of the arm to play in round ``step``, counted from 1."""
        raise NotImplementedError(f"{type(self).__name__} needs a method pull(self, step)")

    def observe(self, arm: int, reward: float) -> None:
        """Learn from the round, given the index of the arm that was played and the bandit's own payoff.

        That is the index that it pulled, except in round 1 of ``competition``, where each seller gets a random one.
        """
