"""The policies that UNOP is compared with."""

from dataclasses import dataclass, field

import numpy as np

from unop.arrays import Array, near_best, normalize, softmax
from unop.component import Positive, Share
from unop.policies.base import Policy, StatefulPolicy, rational


@dataclass
class _BaselinePolicy(Policy):
    """The base of simple policies that neither learn nor read the forecast, such as greedy and uniform."""

    uses_floor = False
    uses_forecast = False

    def _playable(self, utilities: Array, reservation: Array | None) -> Array:
        return rational(utilities > -np.inf, utilities, reservation if self.uses_floor else None)


@dataclass
class Greedy(_BaselinePolicy):
    """Takes the action with the highest utility, and splits exact ties evenly."""

    def probabilities(self, utilities: Array, reservation: Array | None, forecast: Array | None) -> Array:
        return normalize(near_best(utilities))


@dataclass
class Uniform(_BaselinePolicy):
    """Plays every action with the same probability."""

    def probabilities(self, utilities: Array, reservation: Array | None, forecast: Array | None) -> Array:
        return normalize(self._playable(utilities, reservation))


@dataclass
class EpsilonGreedy(_BaselinePolicy):
    """Takes the best action, but with probability ``epsilon`` picks any action at random."""

    epsilon: Share = 0.1

    def probabilities(self, utilities: Array, reservation: Array | None, forecast: Array | None) -> Array:
        mixed = (1 - self.epsilon) * normalize(near_best(utilities)) + self.epsilon * normalize(utilities > -np.inf)
        return normalize(mixed * self._playable(utilities, reservation))


@dataclass
class IrEpsilonGreedy(EpsilonGreedy):
    """Plays epsilon-greedy, drops the actions that are not worth the reservation, and renormalizes the others."""

    uses_floor = True


@dataclass
class Boltzmann(_BaselinePolicy):
    """Plays each action with a probability proportional to ``exp(utility / temperature)``."""

    temperature: Positive = 0.2

    def probabilities(self, utilities: Array, reservation: Array | None, forecast: Array | None) -> Array:
        return softmax(np.where(self._playable(utilities, reservation), utilities, -np.inf), self.temperature)


@dataclass
class IrBoltzmann(Boltzmann):
    """Plays the Boltzmann policy among only the actions that are worth the reservation."""

    uses_floor = True


@dataclass
class Hedge(StatefulPolicy):
    """A user who learns by multiplicative weights on past rounds' utilities, and ignores those of the current round.

    Freund and Schapire, "A Decision-Theoretic Generalization of On-Line Learning", 1997. In a bimatrix game, a round's
    utilities are the user's mean payoffs against the optimizer's past actions. With ``realized`` they are the payoffs
    against the action that the optimizer played in that round.
    """

    rate: Positive = 0.5
    realized: bool = field(default=False, kw_only=True)
    uses_floor = False
    uses_forecast = False
    order_free = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.realized:
            self.learns_realized = True

    def unused(self) -> set[str]:
        return super().unused() | (set() if self.realized else {"realized"})

    def start(self, units: int, actions: int) -> None:
        self.gains = np.zeros((units, actions))

    def learn(self, utilities: Array) -> None:
        self.gains += np.where(utilities > -np.inf, utilities, 0.0)

    def probabilities(self, utilities: Array, reservation: Array | None, forecast: Array | None) -> Array:
        gains = getattr(self, "gains", None)
        scores = 0.0 if gains is None else np.expand_dims(self.rate * gains, tuple(range(1, utilities.ndim - 1)))
        return softmax(np.where(utilities > -np.inf, scores, -np.inf))
