"""A policy that always refuses small gains, to tell what UNOP owes to mixing from what it owes to refusing."""

from dataclasses import dataclass, field

import numpy as np

from unop.arrays import TOLERANCE, Array, highest, near_best, normalize
from unop.component import NonNegative, copy_with
from unop.policies.base import Policy, acceptable


@dataclass
class Threshold(Policy):
    """Takes the best action if it beats the reservation by more than ``alpha``, and else the outside option.

    Where there is no reservation it is greedy. An env tells the policy which action is the outside option, since noise
    or a tie can hide that. Called outside an env, the policy takes it to be the worst action that is still worth the
    reservation, and the last one if several tie.

    Like UNOP it never loses more than ``alpha`` and never goes below the reservation, but it has no randomness. Under
    noise it compares the best noisy utility with the exact reservation.
    """

    alpha: NonNegative = 0.15
    outside: int | None = field(default=None, init=False, repr=False, compare=False)
    uses_forecast = False

    def with_outside(self, action: int) -> Policy:
        return copy_with(self, outside=action)

    def in_market(self, values: Array, prices: Array) -> Policy:
        return self.with_outside(0)

    def probabilities(self, utilities: Array, reservation: Array | None, forecast: Array | None) -> Array:
        greedy = normalize(near_best(utilities))
        if reservation is None:
            return greedy
        best = highest(utilities)
        worth_it = best - self.alpha - TOLERANCE * (np.abs(best) + self.alpha) > reservation
        return np.where(worth_it[..., None], greedy, self._refusal(utilities, reservation))

    def _refusal(self, utilities: Array, reservation: Array) -> Array:
        """Return the mask of the action that a user takes to refuse an offer. It broadcasts to the utilities."""
        actions = np.arange(utilities.shape[-1])
        if self.outside is not None:
            return np.asarray(actions == actions[self.outside])
        kept = acceptable(utilities, self.alpha, reservation)
        lowest = near_best(np.where(kept, -utilities, -np.inf))
        chosen = np.where((highest(utilities) < reservation)[..., None], near_best(utilities), lowest)
        return np.asarray(actions == actions[-1] - chosen[..., ::-1].argmax(axis=-1)[..., None])
