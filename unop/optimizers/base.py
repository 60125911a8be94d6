"""The base class of optimizers, an oracle's rule for ties, and the exploration bonus of UCB."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from unop.arrays import TOLERANCE, Array, highest, near_best
from unop.component import Component

BONUS = 2.0
"""The constant ``c`` in UCB's exploration bonus ``sqrt(c * log(step + 2) / count)``, as the paper sets it."""


@dataclass
class Optimizer(Component):
    """The platform. Each env names the kinds, subclasses of this, that it can play against."""

    needs_curve: ClassVar[bool] = False
    """Whether the optimizer is told the user's response curve or policy. If so, it cannot play against an agent."""

    def check_arms(self, arms: int) -> None:
        """Raise an error, before a run, if the optimizer cannot choose among this many prices or actions of a game."""


def oracle_choice(values: Array, surplus: Array) -> Array:
    """Return the index, along the last axis, of the offer that an oracle makes: the one with the highest ``values``.

    Ties go to the offer that leaves the user the least ``surplus``, and then to the last one.
    """
    best = near_best(values)
    error = TOLERANCE * highest(np.where(best, np.abs(surplus), 0.0))
    harm = np.where(best, -surplus, -np.inf)
    best = harm >= (highest(harm) - error)[..., None]
    return np.asarray(values.shape[-1] - 1 - best[..., ::-1].argmax(axis=-1))


def exploration_bonus(step: int, counts: Array, constant: float = BONUS) -> Array:
    """Return the paper's UCB bonus in round ``step``, counted from 1, for arms that were tried ``counts`` times."""
    return np.sqrt(constant * np.log(step + 2) / counts)
