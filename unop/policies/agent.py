"""A user written in plain Python, for one unit at a time."""

from dataclasses import dataclass

import numpy as np

from unop.arrays import Array
from unop.component import PerUnitPlayer
from unop.errors import UnopError
from unop.policies.base import Policy


@dataclass(init=False)
class Agent(PerUnitPlayer, Policy):
    """Subclass this and write :meth:`act`. Each unit gets its own copy, which is asked exactly once a round.

    An agent has no response curve, so the metrics that need one are left out, and an oracle cannot play against it.

    Each copy is also given ``self.unit``, the unit's index; ``self.context``, a dict of what the world shows in this
    round besides utilities; and ``self.record(NAME=VALUE, ...)``, which keeps a row with the run. A recorded value that
    is no number, text or None is kept as JSON. A class that defines or assigns one of these three names is refused.
    """

    uses_floor = False
    uses_forecast = False

    def reset(self, rng: np.random.Generator) -> None:
        """Set up for a new unit. ``rng`` is the unit's own seeded generator, and is also kept as ``self.rng``."""

    def act(self, step: int, utilities: Array) -> int:
        """Return the index of the agent's action in round ``step``, counted from 1.

        ``utilities`` ``(actions,)`` are as the agent sees them, noise included.
        """
        raise NotImplementedError(f"{type(self).__name__} needs a method act(self, step, utilities)")

    def observe(self, action: int, payoff: float) -> None:
        """Learn from the round, given the action that this agent took and its true payoff."""

    def probabilities(self, utilities: Array, reservation: Array | None, forecast: Array | None) -> Array:
        raise UnopError(f"{type(self).__name__} is an agent, and has no response curve to ask about")
