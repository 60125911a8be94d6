"""A buyer's rule with two settings. Its config is policy/reluctant.yaml."""

from dataclasses import dataclass

import numpy as np

from unop.policies import Policy, acceptable


@dataclass
class Reluctant(Policy):
    """Mixes over the actions within ``alpha`` of the best, and gives the best ``weight`` times another's chance."""

    alpha: float = 0.15
    weight: float = 0.5

    def probabilities(self, utilities, reservation, forecast):
        """The last axis of ``utilities`` holds the actions, which in pricing are not buying and buying."""
        near = acceptable(utilities, self.alpha, reservation)
        is_best = utilities == utilities.max(axis=-1, keepdims=True)
        weights = near * np.where(is_best, self.weight, 1.0)
        return weights / weights.sum(axis=-1, keepdims=True)
