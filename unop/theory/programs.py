"""Solves the linear programs for a game's maximin and Stackelberg values, and verifies each answer.

A floating-point solver has absolute tolerances, so beside one huge payoff it cannot tell the others apart. Its answer
is therefore accepted only if the dual solution proves it optimal on the original payoffs, to nine digits of the payoffs
that are played. A small game is also solved in exact arithmetic, as a second check. So is a game of middling size, if
the proof fails.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from unop.arrays import TOLERANCE, Array, normalize
from unop.errors import UnopError
from unop.theory.simplex import as_fractions, maximize

ALWAYS_EXACT, LARGEST_EXACT = 150, 2500
"""Two limits on a game's size, in payoffs, for solving it in exact fractions.

Up to the first, every floating-point solution is checked that way. Past the second, exact solving is never tried.
"""
ROUNDING = 4 * float(np.finfo(float).eps)
_CLIPS = (1e3, 1e7)


class Commitment(NamedTuple):
    """A player's mixture in a matrix game, and the payoff that committing to it secures."""

    value: float
    strategy: Array


def unit_range(payoffs: Array) -> Array:
    """Rescale payoffs to [0, 1], so that an LP solver's absolute tolerances mean the same in any currency."""
    return (payoffs - payoffs.min()) / (np.ptp(payoffs) or 1.0)


def _typical(values: Array) -> float:
    """Return an array's typical magnitude, robust to huge entries: the lower quartile of its nonzero magnitudes."""
    sizes = np.abs(values[values != 0])
    return float(np.quantile(sizes, 0.25, method="lower")) if sizes.size else 1.0


def _clipped(values: Array, limit: float) -> Array:
    """Return an array divided by its typical magnitude and clipped to ``[-limit, limit]``, to suit an LP solver."""
    size = _typical(values)
    return np.clip(values, -limit * size, limit * size) / size


def _centred(values: Array) -> Array:
    return np.asarray(values - np.quantile(values, 0.75, method="higher"))


def _smallest(values: Array) -> float:
    return float(np.abs(values[values != 0]).min(initial=np.abs(values).max()))


def _allowance(payoffs: Array, value: float, played: float) -> float:
    """Return how far a game's computed ``value`` may be from the true one and still be accepted.

    ``played`` is the mean distance between that value and the payoffs that the solution's mixtures lead to. It caps the
    allowance, so that a huge payoff which is never played cannot loosen the check.
    """
    centred = _centred(payoffs)
    return float(TOLERANCE * min(played, _typical(centred)) + 1e-12 * _smallest(centred) + ROUNDING * abs(value))


def _verified(
    proven: Iterable[Commitment | None], exact: Callable[[], Commitment | None], payoffs: Array, size: int
) -> Commitment | None:
    """Return a verified solution of a game's linear program, or None if the program is infeasible.

    ``proven`` yields floating-point solutions that passed a check by duality, and ``exact`` solves the program in
    fractions. The first proven solution is taken, unless the game is small enough to solve exactly and the two
    disagree. If none is proven, the exact one is taken, or an error is raised if the game is too large for that.
    ``size`` is the number of payoffs in the program.
    """
    for answer in proven:
        if size > ALWAYS_EXACT:
            return answer
        truth = exact()
        if answer is None or truth is None:
            return truth
        return answer if abs(answer.value - truth.value) <= 1e-12 * (abs(truth.value) + _smallest(payoffs)) else truth
    if size > LARGEST_EXACT:
        raise UnopError(
            "the value of this game could not be verified: its payoffs differ too much in size for floating point, and "
            f"exact arithmetic stops at {LARGEST_EXACT:,} payoffs a player. Leave out the forbidden actions."
        )
    return exact()


def _saddle_proposals(payoffs: Array) -> Iterator[tuple[Array, Array]]:
    """Yield SciPy's unverified equilibrium mixtures of a zero-sum game, from several rescalings of its payoffs."""
    from scipy.optimize import linprog

    actions, replies = payoffs.shape
    solved = linprog(np.ones(actions), A_ub=-(unit_range(payoffs) + 1).T, b_ub=-np.ones(replies))
    if solved.success:
        yield normalize(np.maximum(solved.x, 0)), normalize(np.maximum(-solved.ineqlin.marginals, 0))
    for limit in _CLIPS:
        solved = linprog(
            np.append(np.zeros(actions), -1),
            A_ub=np.column_stack([-_clipped(_centred(payoffs), limit).T, np.ones(replies)]),
            b_ub=np.zeros(replies),
            A_eq=[[1] * actions + [0]],
            b_eq=[1.0],
            bounds=[(0, None)] * actions + [(None, None)],
        )
        if solved.success:
            yield normalize(np.maximum(solved.x[:-1], 0)), normalize(np.maximum(-solved.ineqlin.marginals, 0))


def maximin(payoffs: Array) -> Commitment:
    """Return the row player's maximin mixture for a payoff matrix, and the payoff that it guarantees."""

    def proven() -> Iterator[Commitment]:
        for rows, columns in _saddle_proposals(payoffs):
            value = float((rows @ payoffs).min())
            excess = payoffs - value
            doubt = ROUNDING * np.abs(excess)
            gap = ((excess + doubt) @ columns).max(), -(rows @ (excess - doubt)).min()
            if max(gap) <= _allowance(payoffs, value, float(rows @ np.abs(excess) @ columns)):
                yield Commitment(value, rows)

    def exact() -> Commitment:
        table = as_fractions(payoffs)
        goal, limits = (as_fractions(np.ones(size)) for size in table.shape)
        weights = maximize(goal, (table.max() + 1 - table).T, limits)
        strategy = weights / weights.sum()
        return Commitment(float((strategy @ table).min()), strategy.astype(float))

    answer = _verified(proven(), exact, payoffs, payoffs.size)
    assert answer is not None
    return answer


class Program(NamedTuple):
    """A linear program that asks for the mixture of highest ``goal @ mixture`` with ``rows @ mixture >= lead``."""

    goal: Array
    rows: Array
    lead: float = 0.0

    def propose(self) -> tuple[Array, Array] | None:
        """Return SciPy's unverified solution, as a mixture and each constraint's dual, or None if it finds none."""
        from scipy.optimize import linprog

        goal, rows, lead = self
        solved = linprog(-goal, A_ub=-rows, b_ub=np.full(len(rows), -lead), A_eq=np.ones((1, len(goal))), b_eq=[1.0])
        if not solved.success:
            return None
        return normalize(np.maximum(solved.x, 0)), np.maximum(-solved.ineqlin.marginals, 0)


def _proposals(goal: Array, rows: Array, scaled: Program, rate: float) -> Iterator[tuple[Array, Array] | None]:
    """Yield candidate solutions of a linear program, each a mixture and its duals or None, from several rescalings."""
    proposal = scaled.propose()
    yield proposal and (proposal[0], proposal[1] * rate)
    for limit in _CLIPS:
        clipped = np.reshape([_clipped(row, limit) for row in rows], rows.shape)
        centred, sizes = _centred(goal), [_typical(row) for row in rows]
        proposal = Program(_clipped(centred, limit), clipped).propose()
        yield proposal and (proposal[0], proposal[1] * _typical(centred) / sizes)


def best_mixture(program: Program, error: Array, scaled: Program, rate: float) -> Commitment | None:
    """Return the mixture that maximizes a linear program's goal, with its value, or None if no mixture is feasible.

    ``error`` holds the rounding error of each coefficient in the constraints, and a mixture may miss a constraint by
    that much. The solver tries ``scaled`` first, the same program with numbers near one. An answer counts only if its
    dual values prove it optimal, and those of ``scaled`` times ``rate`` are those of ``program``.
    """
    goal, rows = program.goal, program.rows - program.lead
    if ((rows + error).max(axis=1) < 0).any():
        return None

    def proven() -> Iterator[Commitment | None]:
        for proposal in _proposals(goal, rows, scaled, rate):
            if proposal is None:
                if len(rows) and maximin(np.array([row / _typical(row) for row in rows + error]).T).value < -TOLERANCE:
                    yield None
                continue
            mixture, prices = proposal
            value = float(goal @ mixture)
            met = (rows + error + TOLERANCE * np.abs(rows)) @ mixture >= 0
            ceiling = goal - value + prices @ (rows - TOLERANCE * np.abs(rows))
            if met.all() and ceiling.max() <= value_error(goal, Commitment(value, mixture)):
                yield Commitment(value, mixture)

    def exact() -> Commitment | None:
        gains = as_fractions(goal)
        limits = np.vstack([-as_fractions(rows) - as_fractions(error), as_fractions(np.ones(len(goal)))])
        mixture = maximize(gains - gains.min() + 1, limits, as_fractions(np.arange(len(limits)) == len(rows)))
        return Commitment(float(gains @ mixture), mixture.astype(float)) if mixture.any() else None

    return _verified(proven(), exact, goal, rows.size + goal.size)


def value_error(goal: Array, answer: Commitment) -> float:
    """Return how far the value of a linear program's ``answer`` may be off, so that values this close count as tied."""
    return _allowance(goal, answer.value, float(answer.strategy @ np.abs(goal - answer.value)))
