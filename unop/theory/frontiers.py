"""The trade-off between entropy and utility under UNOP and under Gibbs (softmax) mixtures of a menu's actions.

The utilities are those of a single menu, ``(actions,)``. Only :func:`gibbs_leak` takes a batch of menus.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from unop import metrics
from unop.arrays import Array, near_best, normalize, softmax
from unop.component import NonNegative, Positive, checked
from unop.errors import UnopError


class Frontier(NamedTuple):
    """A trade-off of entropy against utility: mixtures ``(points, actions)``, and their metrics ``(points,)``."""

    mixture: Array
    entropy: Array
    utility: Array
    worst_case_loss: Array


def _checked_all(key: str, annotation: object, settings: ArrayLike) -> Array:
    return np.array([checked(key, annotation, setting) for setting in np.ravel(settings).tolist()])


def _frontier(mixtures: Array, utilities: Array) -> Frontier:
    return Frontier(
        mixtures, metrics.entropy(mixtures), mixtures @ utilities, metrics.worst_case_loss(mixtures, utilities)
    )


def worst_case_frontier(utilities: ArrayLike, alphas: ArrayLike) -> Frontier:
    """Return, for each alpha, the mixture of highest entropy in which no action loses more than alpha.

    These are UNOP's mixtures. Each comes with its entropy, utility and worst-case loss.
    """
    values = np.asarray(utilities, dtype=float)
    supports = [near_best(values, alpha) for alpha in _checked_all("alpha", NonNegative, alphas)]
    return _frontier(normalize(np.array(supports)), values)


def gibbs_frontier(utilities: ArrayLike, temperatures: ArrayLike) -> Frontier:
    """Return the softmax mixture at each temperature, which has the best utility for its entropy, with its metrics."""
    values = np.asarray(utilities, dtype=float)
    return _frontier(softmax(values, _checked_all("temperature", Positive, temperatures)[:, None]), values)


def gibbs_at_entropy(utilities: ArrayLike, entropy: float) -> Array:
    """Return the mixture of highest expected utility among those with at least this entropy, in nats."""
    from scipy.optimize import brentq

    values = np.asarray(utilities, dtype=float)
    best = normalize(near_best(values))
    if entropy > np.log(len(values)) + 1e-12:
        raise UnopError(f"no mixture of {len(values)} actions has entropy {entropy}")
    if entropy <= metrics.entropy(best) + 1e-12:
        return best
    scaled = (values - values.max()) / np.ptp(values)

    def excess(log_temperature: float) -> float:
        return float(metrics.entropy(softmax(scaled / np.exp(log_temperature)))) - entropy

    coldest = -40 if excess(-40) < 0 else -700  # beside a forbidden action, the others differ by very little
    return softmax(scaled / np.exp(40 if excess(40) <= 0 else brentq(excess, coldest, 40)))


def gibbs_leak(utilities: ArrayLike, alpha: float, temperature: float) -> Array:
    """Return the chance that a softmax choice loses over ``alpha`` against the best: ``(..., actions) -> (...)``."""
    values = np.asarray(utilities, dtype=float)
    alpha, temperature = checked("alpha", NonNegative, alpha), checked("temperature", Positive, temperature)
    return metrics.violation_rate(softmax(values, temperature), values, alpha)


def gibbs_leak_bounds(utilities: ArrayLike, alpha: float, temperature: float) -> tuple[float, float]:
    """Return the paper's lower and upper bounds on the chance that a softmax choice loses more than ``alpha``."""
    values = np.asarray(utilities, dtype=float)
    alpha, temperature = checked("alpha", NonNegative, alpha), checked("temperature", Positive, temperature)
    inside = near_best(values, alpha)
    if inside.all():
        return 0.0, 0.0
    gap = float(values.max() - alpha - values[~inside].max())
    lower = np.exp(-(alpha + gap) / temperature) / len(values)
    return float(lower), float((~inside).sum() / inside.sum() * np.exp(-gap / temperature))
