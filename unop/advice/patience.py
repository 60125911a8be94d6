"""Which rounds the advice counts: those after the burn-in or, for a user who discounts, all of them by weight."""

from unop.advice.followers import Measure
from unop.envs import Env, RepeatedEnv
from unop.metrics import DISCOUNTED


def discount_of(env: Env) -> float:
    """Return the user's discount, which is 1 in an env without rounds."""
    return env.discount if isinstance(env, RepeatedEnv) else 1.0


def metric_for(name: str, env: Env) -> str:
    """Return the name of this payoff's metric, in its discounted form if the env has a discount."""
    return name if discount_of(env) == 1 else DISCOUNTED[name]


def discounted(measure: Measure, env: Env) -> Measure:
    """Return the measure in its discounted form if the env has a discount, and else as it is."""
    return Measure(*(metric_for(name, env) for name in measure))
