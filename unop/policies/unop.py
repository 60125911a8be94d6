"""Policies that mix only over near-best actions that are still worth taking."""

from dataclasses import dataclass

import numpy as np

from unop.arrays import Array, fold, normalize, softmax
from unop.component import NonNegative, Positive
from unop.policies.base import Policy, acceptable


@dataclass
class Unop(Policy):
    """Picks uniformly among the actions within ``alpha`` of the best and at or above the reservation."""

    alpha: NonNegative = 0.15
    uses_forecast = False

    def probabilities(self, utilities: Array, reservation: Array | None, forecast: Array | None) -> Array:
        return normalize(acceptable(utilities, self.alpha, reservation))


@dataclass
class AwareUnop(Policy):
    """Weights the actions that UNOP plays by ``1 / (forecast + epsilon)``. Without a forecast it is plain UNOP."""

    alpha: NonNegative = 0.15
    epsilon: Positive = 1e-6

    def probabilities(self, utilities: Array, reservation: Array | None, forecast: Array | None) -> Array:
        support = acceptable(utilities, self.alpha, reservation)
        if forecast is None:
            return normalize(support)
        expected = np.where(support, forecast + self.epsilon, np.inf)
        return normalize(fold(np.minimum, expected)[..., None] / expected)  # at most one, whatever epsilon is


@dataclass
class SupportBoltzmann(Policy):
    """Weights the actions that UNOP plays by ``exp(utility / temperature)``."""

    alpha: NonNegative = 0.15
    temperature: Positive = 0.2
    uses_forecast = False

    def probabilities(self, utilities: Array, reservation: Array | None, forecast: Array | None) -> Array:
        return softmax(np.where(acceptable(utilities, self.alpha, reservation), utilities, -np.inf), self.temperature)
