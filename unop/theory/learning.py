"""Results on how much of a mixture a predictor can learn, and how fast."""

import math

import numpy as np
from numpy.typing import ArrayLike

from unop import metrics
from unop.arrays import Array
from unop.errors import UnopError


def log_loss_decomposition(mixture: ArrayLike, forecast: ArrayLike) -> tuple[Array, Array]:
    """Split a forecast's expected log loss into the mixture's entropy and their KL divergence, each ``(...)``."""
    truth = np.asarray(mixture, dtype=float)
    return metrics.entropy(truth), metrics.kl(truth, np.asarray(forecast, dtype=float))


def lock_in_samples(peak: float, failure: float) -> int:
    """Return how many rounds it takes for a user's likeliest action to be their most played one, with high confidence.

    ``peak`` is that action's probability, and ``failure`` the chance allowed that it is not the most played. The result
    comes from Hoeffding's bound on that action being played at most half of the time, so ``peak`` must be above 1/2.
    """
    if not 0.5 < peak <= 1 or not 0 < failure < 1:
        raise UnopError(f"the bound needs 0.5 < peak <= 1 and 0 < failure < 1, not peak={peak}, failure={failure}")
    return math.ceil(math.log(1 / failure) / (2 * (peak - 0.5) ** 2))
