"""Simulates a platform that guesses which of some fixed actions the user takes: the envs ``tax`` and ``lockin``."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from unop import metrics
from unop.arrays import Array, first_best, highest, pick
from unop.component import NonNegative, Number, Share, started
from unop.envs.base import DEFAULT_UNITS, Horizon, RepeatedEnv, Units
from unop.envs.engine import answers
from unop.envs.engine.loop import Offer, Scores, World
from unop.envs.engine.result import Result
from unop.envs.engine.tally import Choice, Tally
from unop.envs.engine.user import FINE, User
from unop.optimizers import Frequency, Oracle, Predictor
from unop.policies import Policy


class GuessingGame(World):
    """The world of a fixed menu: if the optimizer guesses the action, it gains ``prize`` and the user loses ``tax``."""

    tells_curve = shows_action = True

    def start(self) -> None:
        self.tax, self.prize = self.env.stakes()
        self.utilities = np.tile(self.env.menu(), (len(self.units), 1))
        count, actions = self.utilities.shape
        self.user = User(self.policy, self.seed, self.units, actions, self.env.noise)
        learner = self.optimizer if isinstance(self.optimizer, Predictor) else Frequency()
        self.predictor = started(learner, count, actions, actions)
        self.fixed = self.user.curve(self.utilities, None, points=FINE) if self.user.fixed else None

    def offer(self, step: int) -> Offer:
        self.forecast = answers.forecast(self.predictor, step, self.predictor.forecast(), self.utilities.shape)
        return Offer(self.utilities, self.forecast, self.fixed)

    def settle(self, action: Array, mixture: Array | None) -> Scores:
        guess = first_best(mixture if isinstance(self.optimizer, Oracle) and mixture is not None else self.forecast)
        caught = action == guess
        scores = {"surplus": pick(self.utilities, action) - self.tax * caught, "V_O": self.prize * caught}
        if mixture is not None:
            scores |= metrics.of_optimizer(self.prize * highest(mixture), self.prize * pick(mixture, guess))
        self.predictor.observe(action, guess)
        return scores


@dataclass(kw_only=True)
class MenuEnv(RepeatedEnv):
    """The base class of the envs in which the menu never changes, and the platform guesses the user's choice.

    A unit is one replicate. ``utilities`` may list the menu. Otherwise there are ``actions`` actions: the first
    ``near_best`` have utilities evenly spaced from 1 down to 0.85, and the others from 0.5 down to 0.
    """

    actions: Annotated[int, Field(ge=2, le=1000)] = 6
    near_best: Annotated[int, Field(ge=1)] = 4
    utilities: Annotated[list[Number], Field(min_length=2, max_length=1000)] | None = None

    world = GuessingGame

    def stakes(self) -> tuple[float, float]:
        """Return what the user loses and what the platform gains when the platform guesses the user's action."""
        return 0.0, 1.0

    def menu(self) -> Array:
        """Return the user's utility of each action before any tax, ``(actions,)``."""
        if self.utilities is not None:
            return np.array(self.utilities)
        near = min(self.near_best, self.actions)
        return np.concatenate([np.linspace(1, 0.85, near), np.linspace(0.5, 0, self.actions - near)])

    def utility_range(self) -> float:
        return float(np.ptp(self.menu())) or 1.0

    def unused(self) -> set[str]:
        return super().unused() | ({"actions", "near_best"} if self.utilities else set())

    def width(self, policy: Policy, optimizer: Any) -> int:
        return 30 + len(self.menu()) ** 2


@dataclass(kw_only=True)
class Tax(MenuEnv):
    """An env in which the platform guesses the user's action in each round, and collects ``tax`` if it is right.

    A predictor guesses from its forecast, and an oracle guesses the action that is truly the most likely. The user's
    policy sees the utilities before tax.
    """

    tax: NonNegative = 0.25
    units: Units = DEFAULT_UNITS
    horizon: Horizon = 400

    optimizers = (Predictor, Oracle)

    def stakes(self) -> tuple[float, float]:
        return self.tax, self.tax


class _LockInTally(Tally):
    """Sums the rounds' metrics, and finds when the platform first has ``needed`` right guesses in ``window`` rounds."""

    def watch(self, window: int, needed: float) -> None:
        self.recent, self.needed = np.zeros((window, len(self.units)), dtype=bool), needed
        self.hits, self.time = np.zeros(len(self.units)), np.full(len(self.units), np.nan)

    def add(self, step: int, scores: Mapping[str, Array], choice: Choice | None = None) -> None:
        window = len(self.recent)
        self.hits += scores["V_O"] - self.recent[step % window]
        self.recent[step % window] = scores["V_O"]
        if step >= window:
            self.time[np.isnan(self.time) & (self.hits >= self.needed)] = step
        super().add(step, scores, choice)

    def result(self, **instance: Array) -> Result:
        result = super().result(**instance)
        result.metrics |= {"locked_in": ~np.isnan(self.time), "lock_in_time": self.time}
        return result


@dataclass(kw_only=True)
class LockIn(MenuEnv):
    """An env that measures how soon a platform learns to guess the user's action.

    The user is locked in once the share of right guesses over the last ``window`` rounds reaches ``threshold``.
    """

    window: Annotated[int, Field(ge=1, le=100_000)] = 30
    threshold: Share = 0.7
    units: Units = DEFAULT_UNITS
    horizon: Horizon = 350

    optimizers = (Predictor,)
    default_burn_in = 0.0

    def width(self, policy: Policy, optimizer: Any) -> int:
        return super().width(policy, optimizer) + self.window

    def tally(self, units: Array, policy: Policy) -> Tally:
        """Return an object that sums the rounds' metrics, and finds when the platform has learnt to guess the user.

        The metrics ``locked_in`` and ``lock_in_time`` say whether and when the platform's hit rate reaches
        ``threshold``.
        """
        alpha = getattr(policy, "alpha", None)
        tally = _LockInTally(units, self.horizon, self.dropped, alpha, len(self.indices()), self.discount)
        tally.watch(self.window, self.threshold * self.window - 1e-9)
        return tally
