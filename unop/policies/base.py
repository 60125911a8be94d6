"""What a policy is: a response curve from utilities to probabilities."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from unop.arrays import Array, fold, near_best, tolerance
from unop.component import Component


@dataclass
class Policy(Component):
    """Subclass this and write :meth:`probabilities`; call an instance to use it.

    A field named ``alpha`` is taken as the policy's slack, and the envs then report ``violation_rate`` against it.
    """

    floor: bool = field(default=True, kw_only=True)

    uses_floor: ClassVar[bool] = True
    """False if the reservation is ignored, so that ``floor`` does not make a second run."""
    uses_forecast: ClassVar[bool] = True
    """False if the forecast is ignored, which lets an env compute the curve once instead of in every round."""

    def __call__(
        self, utilities: ArrayLike, reservation: ArrayLike | None = None, forecast: ArrayLike | None = None
    ) -> Array:
        """The probability of each action.

        Args:
            utilities: ``(..., actions)``. Minus infinity marks an action that is not on offer.
            reservation: the outside option's utility, a number or an array that broadcasts to ``(...)``.
            forecast: the optimizer's forecast of this choice, ``(..., actions)``.
        """
        return self.probabilities(
            np.asarray(utilities, dtype=float),
            np.asarray(reservation, dtype=float) if self.floor and reservation is not None else None,
            None if forecast is None else np.asarray(forecast, dtype=float),
        )

    def probabilities(self, utilities: Array, reservation: Array | None, forecast: Array | None) -> Array:
        """``(..., actions)`` that sum to one. Must change nothing: oracles ask about menus that are never posted."""
        raise NotImplementedError

    def in_market(self, values: Array, prices: Array) -> "Policy":
        """The policy of buyers with these values ``(units, ...)`` who know the price grid ``(prices,)``."""
        return self

    def unused(self) -> set[str]:
        return set() if self.uses_floor else {"floor"}


@dataclass
class StatefulPolicy(Policy):
    """A policy that learns between rounds. Its state has one row for each unit, the first axis of the utilities."""

    order_free: ClassVar[bool] = False
    """True if the state depends on the utilities seen and not on their order; the dynamic program needs that."""

    def start(self, units: int, actions: int) -> None:
        """Set up the state."""
        raise NotImplementedError

    def learn(self, utilities: Array) -> None:
        """Take in the utilities ``(units, actions)`` that the user saw in a round."""
        raise NotImplementedError


def rational(candidates: Array, utilities: Array, reservation: Array | None) -> Array:
    """The candidates (a mask) that are worth the reservation, or all of them where none is."""
    if reservation is None:
        return candidates
    kept = candidates & (utilities >= (reservation - tolerance(utilities))[..., None])
    return np.where(fold(np.logical_or, kept)[..., None], kept, candidates)


def acceptable(utilities: Array, alpha: float, reservation: Array | None) -> Array:
    """Mask of the actions within ``alpha`` of the best that are still worth taking: UNOP's support."""
    return rational(near_best(utilities, alpha), utilities, reservation)
