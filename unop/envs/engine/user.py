"""Plays a policy for a batch of users: keeps its state, adds noise to what it sees, and draws its actions."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from unop.arrays import MEMORY_CELLS, Array, as_columns, blocks, normalize, sample, total
from unop.component import is_plugin, started
from unop.draws import Draws, normal_quantile
from unop.envs.engine.answers import BrokenRule
from unop.envs.engine.per_unit import Agents
from unop.policies import Agent, Policy, StatefulPolicy
from unop.policies.base import require_mixture, sees_outcomes

FINE, COARSE = 4096, 256
"""How many draws of the noise in a user's utilities are averaged to compute the user's curve.

``FINE`` is for a curve that is computed only once, and ``COARSE`` for one that is computed again and again.
"""
NOISE_BLOCK = 32
RESERVATION = 0.0
"""The utility of the outside option. Where there is one, utilities are gains over it, so skipping is worth 0."""


def even_points(count: int, dimension: int) -> Array:
    """Return evenly spread Sobol points ``(count, dimension)`` inside the unit cube, for numerical integration."""
    from scipy.stats import qmc

    return np.asarray((np.floor(qmc.Sobol(dimension, rng=0).random(count) * count) + 0.5) / count)


@functools.lru_cache(maxsize=32)
def _normal_points(count: int, dimension: int) -> Array:
    return normal_quantile(even_points(count, dimension))


def _sum_points(mixtures: Array) -> Array:
    """Sum a user's mixtures ``(..., samples, actions)`` over ``samples``, the draws of the noise in their utilities.

    The rounding of the sum does not depend on the array's layout in memory.
    """
    if mixtures.strides[-2] > mixtures.itemsize or mixtures.flags.c_contiguous:
        return np.asarray(mixtures.sum(axis=-2))
    return np.asarray(np.ascontiguousarray(mixtures).sum(axis=-2))


def is_fixed(policy: Policy) -> bool:
    """Return whether a policy's response to a menu is the same in every round."""
    return not (policy.uses_forecast or isinstance(policy, StatefulPolicy | Agent))


def needs_payoffs(policy: Policy) -> bool:
    """Return whether a policy must be told its own action and payoff after each round."""
    return isinstance(policy, Agent) or sees_outcomes(policy)


class User:
    """Plays a policy for the users of a batch of units. Arrays of utilities are ``(units, ..., actions)``.

    The users may misjudge their utilities. ``noise`` is the standard deviation of that error: one number, or one for
    each action.

    Oracles and metrics use the users' mixture averaged over a fixed set of errors, which are Sobol points. There are
    4,096 if the curve is computed only once, as it is in pricing, ``tax`` and ``lockin`` for a policy that neither
    learns nor reads the forecast. Otherwise there are 256. A purchase rate is then within 0.002 or 0.02, respectively,
    of its exact value. The metric ``worst_case_loss`` counts every action that is played under any of these errors.
    """

    def __init__(self, policy: Policy, seed: int, units: Array, actions: int, noise: Array | float = 0.0) -> None:
        self.policy = started(policy, len(units), actions) if isinstance(policy, StatefulPolicy) else policy
        self.alpha: float | None = getattr(policy, "alpha", None)
        self.fixed = is_fixed(policy)
        self.noise, self.noisy = noise, bool(np.any(noise))
        self._choices, self._errors = Draws(seed, "user", units), Draws(seed, "noise", units)
        self.has_curve, self.needs_payoffs = not isinstance(policy, Agent), needs_payoffs(policy)
        self.learns_later = False
        """Whether the world calls :meth:`learn` itself, once the round is settled."""
        self._context: Mapping[str, Any] = {}
        """What agents are shown in this round besides the utilities, such as a price, by name."""
        self._seed, self._units, self._awaits_payoff = seed, units, False
        self._seen: Array | None = None

    @functools.cached_property
    def _agents(self) -> Agents:
        assert isinstance(self.policy, Agent)
        return Agents(self.policy, self._seed, self._units)

    def respond(self, seen: Array, reservation: float | None, forecast: Array | None) -> Array:
        """Return the policy's mixtures for the utilities that the users see, with no mass on actions not on offer."""
        if not is_plugin(self.policy):
            mixture = np.asarray(self.policy(seen, reservation, forecast), dtype=float)
        else:  # a plug-in gets copies, since it may write to them
            answer = self.policy(seen.copy(), reservation, None if forecast is None else forecast.copy())
            mixture = np.asarray(answer, dtype=float)
            require_mixture(type(self.policy).__name__, mixture, seen)
        if seen.min() > -np.inf:
            return mixture
        stray = total(mixture * (seen == -np.inf)) > 0  # the other rows keep their last digits, as they would alone
        return np.where(stray[..., None], normalize(mixture * (seen > -np.inf)), mixture)

    def curve(
        self, utilities: Array, reservation: float | None, forecast: Array | None = None, points: int = COARSE
    ) -> Array:
        """Return the users' mixtures for the true ``utilities``, averaged over their noise. No state changes."""
        if not self.noisy:
            return self.respond(utilities, reservation, forecast)
        if utilities.ndim > 2 and utilities.shape[1] > 1 and utilities.size * NOISE_BLOCK > MEMORY_CELLS:
            parts = [
                self.curve(utilities[:, some], reservation, None if forecast is None else forecast[:, some], points)
                for some in blocks(utilities.shape[1], utilities[:, 0].size * NOISE_BLOCK, MEMORY_CELLS)
            ]
            return np.concatenate(parts, axis=1)
        errors = self.noise * _normal_points(points, utilities.shape[-1])
        mixture, columns = np.zeros(utilities.shape), as_columns(utilities).reshape(utilities.shape[-1], 1, -1)
        for block in errors.reshape(-1, NOISE_BLOCK, errors.shape[-1]):
            points_outside = np.add(columns, block.T[..., None], order="C")  # so that the inner loops are long
            seen = points_outside.T.reshape(*utilities.shape[:-1], *block.shape)
            shown = None if forecast is None else np.broadcast_to(forecast[..., None, :], seen.shape)
            mixture += _sum_points(self.respond(seen, reservation, shown))
        return mixture / points

    def see(self, utilities: Array) -> Array:
        """Return the utilities ``(units, actions)`` as the users see them, with noise that is drawn once a round."""
        if self.noisy and self._seen is None:
            self._seen = utilities + self.noise * self._errors.normal(utilities.shape[-1])
        return utilities if self._seen is None else self._seen

    def act(self, utilities: Array, reservation: float | None, forecast: Array, mixture: Array | None) -> Array:
        """Draw each unit's action in a round, and let the policy learn from the round's utilities.

        ``mixture`` is what :meth:`curve` returns for these ``utilities``, which saves computing it again, or None.
        """
        if self._awaits_payoff:
            raise BrokenRule(
                f"{type(self.policy).__name__} learns from its payoffs, and this env does not tell it them"
            )
        seen = self.see(utilities)
        self._seen, self._awaits_payoff = None, self.needs_payoffs
        return self.choose(seen, reservation, forecast, None if self.noisy else mixture)

    def choose(self, seen: Array, reservation: float | None, forecast: Array, mixture: Array | None = None) -> Array:
        """Draw each unit's action for the noisy utilities ``seen``, from ``mixture`` if that is computed already."""
        if not self.has_curve:
            return self._agents.act(seen, self._context)
        if mixture is None:
            mixture = self.respond(seen, reservation, forecast)
        action = sample(mixture, self._choices.uniform())
        if not self.learns_later:
            self.learn(seen)
        return action

    def learn(self, seen: Array) -> None:
        """Show a learning policy the utilities ``(units, actions)`` of a round."""
        if isinstance(self.policy, StatefulPolicy):
            self.policy.learn(seen.copy())

    def observe(self, action: Array, payoff: Array) -> None:
        """Tell a policy that learns from payoffs what each user did and what it truly paid, both ``(units,)``."""
        self._awaits_payoff = False
        if not self.has_curve:
            self._agents.observe(action, np.asarray(payoff, dtype=float))
        elif self.needs_payoffs and isinstance(self.policy, StatefulPolicy):
            self.policy.see_outcome(action.copy(), np.array(payoff, dtype=float))
