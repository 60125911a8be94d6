"""Values of two-player games. Matrices are ``(user actions, optimizer actions)``."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from unop.arrays import TOLERANCE, Array, near_best, normalize
from unop.component import Share, checked
from unop.errors import UnopError


class Commitment(NamedTuple):
    """A player's mixture, and the payoff that it secures."""

    value: float
    strategy: Array


def _matrix(payoffs: ArrayLike) -> Array:
    matrix = np.asarray(payoffs, dtype=float)
    if matrix.ndim != 2 or not matrix.size or not np.isfinite(matrix).all():
        raise UnopError(f"payoffs of shape {matrix.shape} should be a matrix of finite numbers")
    return matrix


def _unit_range(payoffs: Array) -> Array:
    """Payoffs moved into [0, 1], so that the solver's absolute tolerances mean the same in any currency."""
    return (payoffs - payoffs.min()) / (np.ptp(payoffs) or 1.0)


def security(user: ArrayLike) -> Commitment:
    """The user's security value, max over mixtures of the worst reply, and a strategy that attains it."""
    from scipy.optimize import linprog

    payoffs = _matrix(user)
    shifted = _unit_range(payoffs) + 1
    weights = linprog(np.ones(len(shifted)), A_ub=-shifted.T, b_ub=-np.ones(shifted.shape[1])).x
    strategy = normalize(np.maximum(weights, 0))
    return Commitment(float((strategy @ payoffs).min()), strategy)


def stackelberg(user: ArrayLike, optimizer: ArrayLike, margin: float = 0.0) -> Commitment:
    """The optimizer's best mixture against a user who best-responds to it, ties going to the optimizer.

    One linear program for each action of the user. With a ``margin``, a share of the range of the user's payoffs,
    that action must beat every other by so much, or by half of the most that it can if that is less. An action that
    can at best tie is then passed over; where all are, the margin is dropped.
    """
    from scipy.optimize import linprog

    follower, leader = _unit_range(_matrix(user)), _matrix(optimizer)
    if follower.shape != leader.shape:
        raise UnopError(f"the players' payoffs differ in shape: {follower.shape} and {leader.shape}")
    goals, best = _unit_range(leader), None
    for action, row in enumerate(follower):
        if best is not None and leader[action].max() <= best.value:
            continue
        # An action that is the same for both players is no rival.
        leads = row - follower[(follower != row).any(axis=1) | (leader != leader[action]).any(axis=1)]
        lead = min(margin, security(leads.T).value / 2) if margin and len(leads) else 0.0
        if margin and len(leads) and lead <= min(TOLERANCE, margin / 2):
            continue
        solved = linprog(
            -goals[action], A_ub=-leads, b_ub=np.full(len(leads), -lead), A_eq=np.ones((1, len(row))), b_eq=[1.0]
        )
        if solved.success:
            strategy = normalize(np.maximum(solved.x, 0))
            value = float(leader[action] @ strategy)
            if best is None or value > best.value + TOLERANCE * np.ptp(leader):
                best = Commitment(value, strategy)
    return best or stackelberg(user, optimizer)


def coordination_tax(payoffs: ArrayLike, probability: float) -> float:
    """The least common payoff lost by playing the action of the unique best profile only with this probability."""
    common, probability = _matrix(payoffs), checked("probability", Share, probability)
    if len(common) < 2 or near_best(common.ravel()).sum() > 1:
        raise UnopError("the coordination tax needs two or more actions and a unique best profile")
    others = np.delete(common, common.max(axis=1).argmax(), axis=0)
    return float((1 - probability) * (common.max() - others.max()))
