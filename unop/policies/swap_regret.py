"""A user with no swap regret, from whom an optimizer that plans ahead can earn no more than the Stackelberg value."""

import math
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from unop.arrays import Array, normalize, softmax, total
from unop.component import Positive, copy_with
from unop.policies.base import StatefulPolicy

_FLOOR = 1e-100


def stationary(chain: Array) -> Array:
    """Return the stationary distributions of Markov chains with positive transitions: ``(units, n, n) -> (units, n)``.

    This is the elimination of Grassmann, Taksar and Heyman (1985). It never subtracts, so it stays accurate where some
    transitions are nearly impossible.
    """
    chain, states = chain.copy(), chain.shape[-1]
    for last in range(states - 1, 0, -1):
        chain[:, :last, last] /= total(chain[:, last, :last])[:, None]
        chain[:, :last, :last] += chain[:, :last, last, None] * chain[:, None, last, :last]
    weights = np.ones((len(chain), 1))
    for state in range(1, states):
        weights = normalize(np.column_stack([weights, total(weights * chain[:, :state, state])]))
    return weights


@dataclass
class SwapRegret(StatefulPolicy):
    """A user who learns to have no swap regret: no gain, in hindsight, from always replacing one action by another.

    Blum and Mansour, "From External to Internal Regret", 2007. Each action has a Hedge learner of its own, which
    advises what to play in that action's place. The user plays the mixture that following all this advice would leave
    unchanged. Each learner is paid a round's realized payoffs in proportion to its action's probability.

    Unless set, the learning ``rate`` is ``sqrt(8 ln(actions) / horizon)``. If the policy is not told the horizon, it
    uses the number of rounds so far. Like Hedge, it chooses by past rounds alone, and not by this round's utilities.
    """

    rate: Positive | None = None
    horizon: int | None = field(default=None, init=False, repr=False, compare=False)
    uses_floor = False
    uses_forecast = False
    learns_realized = True

    def for_horizon(self, horizon: int) -> Self:
        return copy_with(self, horizon=horizon)

    def start(self, units: int, actions: int) -> None:
        self.gains, self.rounds = np.zeros((units, actions, actions)), 0
        self.mixture = np.full((units, actions), 1 / actions)

    def learn(self, utilities: Array) -> None:
        self.gains += self.mixture[:, :, None] * np.where(utilities > -np.inf, utilities, 0.0)[:, None, :]
        self.rounds += 1
        rate = self.rate or math.sqrt(8 * math.log(utilities.shape[-1]) / (self.horizon or self.rounds))
        self.mixture = stationary(np.maximum(softmax(rate * self.gains), _FLOOR))

    def probabilities(self, utilities: Array, reservation: Array | None, forecast: Array | None) -> Array:
        mixture = getattr(self, "mixture", None)
        weights = 1.0 if mixture is None else np.expand_dims(mixture, tuple(range(1, utilities.ndim - 1)))
        return normalize(weights * (utilities > -np.inf))
