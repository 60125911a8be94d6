"""The base classes of policies, which are response curves from utilities to probabilities."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from unop.arrays import TOLERANCE, Array, fold, highest, near_best, total
from unop.component import Component
from unop.errors import UnopError


@dataclass
class Policy(Component):
    """The base class of a user's rules. Subclass it and write :meth:`probabilities`; call an instance to use it.

    A field named ``alpha`` is taken as the most utility that the policy means to give up against the best action. The
    envs then report ``violation_rate``, the chance that it gives up more.
    """

    floor: bool = field(default=True, kw_only=True)

    uses_floor: ClassVar[bool] = True
    """Whether the policy reads the reservation. If not, runs that differ only in the setting ``floor`` are one run."""
    uses_forecast: ClassVar[bool] = True
    """Whether the policy reads the forecast. If not, and it does not learn, an env can compute the curve once."""

    def __call__(
        self, utilities: ArrayLike, reservation: ArrayLike | None = None, forecast: ArrayLike | None = None
    ) -> Array:
        """Return the probability of each action.

        Args:
            utilities: ``(..., actions)``. Minus infinity marks an action that is not on offer.
            reservation: the outside option's utility, a number or an array that broadcasts to ``(...)``.
            forecast: the optimizer's forecast of this choice, ``(..., actions)``.
        """
        values = np.asarray(utilities, dtype=float)
        shown = None if forecast is None else np.asarray(forecast, dtype=float)
        if not values.shape or not values.shape[-1]:
            raise UnopError(f"utilities of shape {values.shape} hold no action to choose")
        if not np.isfinite(values).all() and not np.isfinite(highest(values)).all():
            raise UnopError("utilities must not be NaN or plus infinity, and each menu needs an action on offer")
        if shown is not None and shown.shape[-1:] != values.shape[-1:]:
            raise UnopError(f"a forecast of shape {shown.shape} does not fit utilities of shape {values.shape}")
        lowest = np.asarray(reservation, dtype=float) if self.floor and reservation is not None else None
        return self.probabilities(values, lowest, shown)

    def probabilities(self, utilities: Array, reservation: Array | None, forecast: Array | None) -> Array:
        """Return the probability of choosing each action, ``(..., actions)``, which sums to one for each menu.

        It must modify neither the policy nor its arguments, since oracles ask about menus that are never posted.
        """
        raise NotImplementedError

    def in_market(self, values: Array, prices: Array) -> "Policy":
        """Return this policy as set up for buyers with these values ``(units, ...)`` and this grid ``(prices,)``."""
        return self

    def with_outside(self, action: int) -> "Policy":
        """Return this policy as set up for a menu in which ``action`` is the outside option, such as not buying."""
        return self

    def unused(self) -> set[str]:
        return set() if self.uses_floor else {"floor"}


@dataclass
class StatefulPolicy(Policy):
    """A policy that learns between rounds. Its state has one row for each unit, the first axis of the utilities.

    Write :meth:`start`, which is called once on a copy of the policy, and at least one of :meth:`learn` and
    :meth:`see_outcome`, which are called after each choice.
    """

    order_free: ClassVar[bool] = False
    """Whether what the policy learns is the same for any order of the rounds, as the env ``pricing_dp`` requires."""
    learns_realized = False
    """Whether, in a bimatrix game, :meth:`learn` gets the payoffs against the action that the optimizer just played.

    If not, it gets the user's mean payoffs against the optimizer's past actions.
    """

    def start(self, units: int, actions: int) -> None:
        """Set up the state of ``units`` users, each of whom chooses among ``actions`` actions."""
        raise NotImplementedError

    def learn(self, utilities: Array) -> None:
        """Take in the utilities ``(units, actions)`` that the user saw in a round."""
        if not sees_outcomes(self):
            raise NotImplementedError(f"{type(self).__name__} needs a method learn or see_outcome")

    def see_outcome(self, action: Array, payoff: Array) -> None:
        """Take in the action that was drawn and its true payoff, both ``(units,)``, after :meth:`learn`."""


def sees_outcomes(policy: Policy) -> bool:
    """Tell whether a policy is a :class:`StatefulPolicy` that learns from its own actions and payoffs."""
    return isinstance(policy, StatefulPolicy) and type(policy).see_outcome is not StatefulPolicy.see_outcome


def require_mixture(name: str, mixture: Array, utilities: Array) -> None:
    """Raise an error that blames the policy ``name`` unless ``mixture`` is a valid distribution over the actions."""
    if mixture.shape != utilities.shape:
        raise UnopError(f"{name} gave probabilities of shape {mixture.shape} for utilities of shape {utilities.shape}")
    if not (mixture.min() >= 0 and np.abs(total(mixture) - 1).max() < 1e-6):
        raise UnopError(f"{name} gave probabilities that are negative, are NaN or do not sum to 1")
    if utilities.min() == -np.inf and not total(mixture * (utilities > -np.inf)).all():
        raise UnopError(f"{name} put all its mass on actions that are not on offer, whose utility is -inf")


def rational(candidates: Array, utilities: Array, reservation: Array | None) -> Array:
    """Narrow the mask ``candidates`` to the actions that are worth the reservation.

    In a menu where no candidate is worth it, all the candidates are kept.
    """
    if reservation is None:
        return candidates
    kept = candidates & (utilities >= (reservation * (1 - TOLERANCE * np.sign(reservation)))[..., None])
    some = fold(np.logical_or, kept)
    return kept if some.all() else np.where(some[..., None], kept, candidates)


def acceptable(utilities: Array, alpha: float, reservation: Array | None) -> Array:
    """Return UNOP's support: the mask of the actions within ``alpha`` of the best that are worth the reservation."""
    return rational(near_best(utilities, alpha), utilities, reservation)
