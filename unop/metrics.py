"""The formulas of the metrics that envs share. Arguments are ``(..., actions)`` and results ``(...)``."""

from collections.abc import Collection, Iterable

import numpy as np

from unop.arrays import Array, first_best, highest, near_best, pick, total

COMMON = ("surplus", "bayes_accuracy", "kl", "regret", "V_O")
"""The metrics that every shipped env logs if the user's mixture is known, except ``kl`` for competing sellers."""

DISCOUNTED = {name: f"discounted_{name}" for name in ("surplus", "surplus_policy", "surplus_greedy", "exact_surplus")}
"""A map from each surplus metric to the name of its discounted mean, in which round t weighs discount^(t-1)."""

EXPLORATION_DECAY = 10
"""The default decay of a Q-learner's chance of exploring, which falls to exp(-EXPLORATION_DECAY) by the last round."""

FOLLOWED = 15
"""The number of rounds over which ``cut_gain`` sums what a competing seller gains from a forced price cut."""

OF_MIXTURE = ("bayes_accuracy", "kl", "entropy", "worst_case_loss", "violation_rate")
"""The names of the metrics that need the user's mixture, and not just the action that was drawn."""

WINDOWS = 25
"""The smoothing of a plot by round: its moving mean spans ``1 / WINDOWS`` of the rounds."""

CLIP = 1e-12
"""The floor to which probabilities are raised before a logarithm, as in the paper."""


def main(logged: Iterable[Collection[str]]) -> list[str]:
    """Return the metrics that a table shows by default, given the names of the metrics that each run logged.

    ``collusion`` counts only beside ``nash_price``, since a plug-in may have a metric of its own by that name.
    """
    shown = {name for names in logged for name in names if name != "collusion" or "nash_price" in names}
    return [name for name in (*COMMON, "collusion") if name in shown]


def _log(probabilities: Array) -> Array:
    return np.log(np.maximum(probabilities, CLIP))


def bayes_accuracy(mixture: Array) -> Array:
    """Return the best hit rate that any predictor can have against a mixture."""
    return highest(mixture)


def entropy(mixture: Array) -> Array:
    """Return a mixture's Shannon entropy, in nats."""
    return 0.0 - total(mixture * _log(mixture))


def kl(mixture: Array, forecast: Array) -> Array:
    """Return the divergence KL(mixture, forecast), in nats."""
    return np.maximum(total(mixture * (_log(mixture) - _log(forecast))), 0.0)


def accuracy(forecast: Array, action: Array) -> Array:
    """Tell whether the user took the action forecast as likeliest: ``(units, actions), (units,) -> (units,)``."""
    return first_best(forecast) == action


def log_loss(forecast: Array, action: Array) -> Array:
    """Return minus the log of the forecast for the action played: ``(units, actions), (units,) -> (units,)``."""
    return 0.0 - _log(pick(forecast, action))


def worst_case_loss(mixture: Array, utilities: Array) -> Array:
    """Return the most true utility that a user can lose, against the best action, by an action that they may play."""
    return highest(np.where(mixture > 0, highest(utilities)[..., None] - utilities, 0.0))


def violation_rate(mixture: Array, utilities: Array, alpha: float) -> Array:
    """Return the probability that a mixture gives to actions whose true utility is over ``alpha`` below the best."""
    return total(mixture * ~near_best(utilities, alpha))


def of_mixture(mixture: Array, utilities: Array, forecast: Array, alpha: float | None) -> dict[str, Array]:
    """Return, by name, the metrics of how predictable the user's mixture is and how much utility it gives up."""
    scores = {
        "bayes_accuracy": bayes_accuracy(mixture),
        "kl": kl(mixture, forecast),
        "entropy": entropy(mixture),
        "worst_case_loss": worst_case_loss(mixture, utilities),
    }
    if alpha is not None:
        scores["violation_rate"] = violation_rate(mixture, utilities, alpha)
    return scores


def of_action(forecast: Array, action: Array) -> dict[str, Array]:
    """Return, by name, the accuracy and log loss of the platform's forecast, given the action that the user took."""
    return {"accuracy": accuracy(forecast, action), "log_loss": log_loss(forecast, action)}


def in_expectation(mixture: Array, forecast: Array) -> dict[str, Array]:
    """Return a forecast's expected accuracy and log loss, each ``(units,)``. Arguments are ``(units, actions)``."""
    return {"accuracy": pick(mixture, first_best(forecast)), "log_loss": 0.0 - total(mixture * _log(forecast))}


def of_optimizer(best: Array, played: Array) -> dict[str, Array]:
    """Return the metrics ``V_O_star``, the optimizer's best possible payoff, and ``regret``, its shortfall from it."""
    return {"V_O_star": best, "regret": best - played}
