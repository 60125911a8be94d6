"""Values of two-player games. Matrices are ``(user actions, optimizer actions)``."""

import numpy as np
from numpy.typing import ArrayLike

from unop.arrays import Array, near_best
from unop.component import NonNegative, Share, checked
from unop.errors import UnopError
from unop.theory.programs import ROUNDING, Commitment, Program, best_mixture, maximin, unit_range, value_error

FORBIDDEN = 100
"""How huge a loss must be to mean that a game forbids a dominated action of the user.

The loss is measured below the worst payoff of the undominated actions, in multiples of the range of their payoffs.
"""
_LARGEST = 1e300


def _matrix(payoffs: ArrayLike) -> Array:
    matrix = np.asarray(payoffs, dtype=float)
    if matrix.ndim != 2 or not matrix.size or not np.isfinite(matrix).all():
        raise UnopError(f"payoffs of shape {matrix.shape} should be a matrix of finite numbers")
    if np.abs(matrix).max() > _LARGEST:
        raise UnopError(f"a payoff of size {np.abs(matrix).max():g} is past the limit of {_LARGEST:g}")
    return matrix


def allowed(payoffs: Array) -> Array:
    """Return the mask of the user's actions, the rows of ``payoffs``, that a game does not forbid by a huge loss.

    An action is forbidden if it is strictly dominated, and its worst payoff lies below all payoffs of the undominated
    actions by more than ``FORBIDDEN`` times the range of those payoffs.
    """
    undominated = np.array([not (payoffs > row).all(axis=1).any() for row in payoffs])
    usual = payoffs[undominated]
    return np.asarray(undominated | (payoffs.min(axis=1) >= usual.min() - FORBIDDEN * np.ptp(usual)))


def security(user: ArrayLike) -> Commitment:
    """Return the most that the user can guarantee against any action of the optimizer, and a mixture that does so.

    ``user`` is the user's payoff matrix, with a row for each of their actions. The answer is verified, and an
    :class:`UnopError` is raised if it cannot be. So it is safe to forbid an action by giving it a huge loss, such as
    -1e9, which could mislead a floating-point solver.

    In a game of up to 150 payoffs, the solver's answer is checked by its dual and against the simplex method in exact
    fractions. In a larger game it is checked by its dual alone, to nine digits of the payoffs that are played, and the
    solver gets up to three tries with the payoffs scaled differently. If the check fails, the exact answer is returned
    for a game of up to 2,500 payoffs.
    """
    with np.errstate(all="ignore"):  # a proposal that overflows fails its proof
        return maximin(_matrix(user))


def stackelberg(user: ArrayLike, optimizer: ArrayLike, margin: float = 0.0) -> Commitment:
    """Return the mixture that the optimizer does best to commit to in a matrix game, and what it then earns.

    The user sees the mixture and takes their best action against it, with ties broken in the optimizer's favour.
    ``user`` and ``optimizer`` are the payoff matrices, with a row for each action of the user. For each such action, a
    linear program finds the optimizer's best mixture among those that make the user choose it. The best of these is
    returned, and is verified in the same way as in :func:`security`.

    A ``margin`` keeps the user's choice clear of ties. The chosen action must then pay the user more than every other
    by ``margin`` times the range of the user's payoffs, or by half of the largest lead that any mixture gives it, if
    that is less. An action that can at best tie is passed over. If that holds for every action, the margin is ignored.

    A game may forbid an action of the user by giving it a huge loss, and such an action is left out of that range. It
    counts as forbidden if it is strictly dominated, and its worst payoff lies below those of the undominated actions by
    over 100 times their range. A dominated action with a milder loss does widen the range, so it can change the result
    if there is a margin, though never if there is none.
    """
    follower, leader, margin = _matrix(user), _matrix(optimizer), checked("margin", NonNegative, margin)
    if follower.shape != leader.shape:
        raise UnopError(f"the players' payoffs differ in shape: {follower.shape} and {leader.shape}")
    kept = allowed(follower)
    follower, leader = follower[kept], leader[kept]
    best, error = None, 0.0
    with np.errstate(all="ignore"):  # a proposal that overflows fails its proof
        for action, goal in enumerate(leader):
            if best is not None and goal.max() <= best.value:
                continue
            candidate = _best_inducing(action, follower, leader, margin)
            if candidate and (best is None or candidate.value > best.value + error + value_error(goal, candidate)):
                best, error = candidate, value_error(goal, candidate)
    if best is None and not margin:
        raise UnopError("the value of this game could not be verified: no action of the user came out as a best one")
    return best or stackelberg(user, optimizer)


def _best_inducing(action: int, follower: Array, leader: Array, margin: float) -> Commitment | None:
    """Return the optimizer's best mixture to which ``action`` is the user's best response, or None if there is none."""
    # An action that is the same for both players is no rival.
    rivals = (follower != follower[action]).any(axis=1) | (leader != leader[action]).any(axis=1)
    leads, span, shares = follower[action] - follower[rivals], np.ptp(follower) or 1.0, unit_range(follower)
    # A tie such as 0.1 + 0.3 = 2 * 0.2 must survive being written in binary. Whole numbers lose nothing there.
    rounded = ROUNDING * np.abs(follower) * ((follower % 1 != 0) | (np.abs(follower) > 2**53))
    error = (rounded[action] + rounded[rivals]) * (leads != 0)
    scaled = Program(unit_range(leader)[action], shares[action] - shares[rivals])
    lead = 0.0
    if margin and len(leads):
        most = maximin(leads.T)
        if ((leads - error - 1e-12 * np.abs(leads)) @ most.strategy <= 0).any():
            return None
        lead = min(margin * span, most.value / 2)
        scaled = scaled._replace(lead=margin if lead < most.value / 2 else maximin(scaled.rows.T).value / 2)
    return best_mixture(Program(leader[action], leads, lead), error, scaled, (np.ptp(leader) or 1.0) / span)


def coordination_tax(payoffs: ArrayLike, probability: float) -> float:
    """Return the least payoff that is lost by mixing, in a game whose two players get the same ``payoffs``.

    ``probability`` is the chance that the user plays their part of the best pair of actions.
    """
    common, probability = _matrix(payoffs), checked("probability", Share, probability)
    if len(common) < 2 or near_best(common.ravel()).sum() > 1:
        raise UnopError("the coordination tax needs two or more actions and a unique best profile")
    others = np.delete(common, common.max(axis=1).argmax(), axis=0)
    return float((1 - probability) * (common.max() - others.max()))
