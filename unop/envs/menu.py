"""A fixed menu in front of a predictor: the tax game, and the time to lock-in."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from unop import metrics
from unop.arrays import Array, first_best, highest, pick
from unop.component import NonNegative, Number, Share, started
from unop.envs.base import Horizon, RepeatedEnv, Units
from unop.envs.result import Result
from unop.envs.tally import Choice
from unop.envs.user import FINE, User
from unop.optimizers import Frequency, Oracle, Predictor
from unop.policies import Policy


@dataclass(kw_only=True)
class MenuEnv(RepeatedEnv):
    """A unit is one replicate on the same menu.

    Unless ``utilities`` lists them, the first ``near_best`` of the ``actions`` are spread evenly from 1 down to 0.85,
    and the others from 0.5 down to 0.
    """

    actions: Annotated[int, Field(ge=2, le=1000)] = 6
    near_best: Annotated[int, Field(ge=1)] = 4
    utilities: Annotated[list[Number], Field(min_length=2, max_length=1000)] | None = None

    def menu(self) -> Array:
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

    def rounds(
        self, policy: Policy, optimizer: Predictor | Oracle, seed: int, units: Array, tax: float, prize: float
    ) -> Iterator[tuple[int, dict[str, Array], Choice]]:
        """Each round's scores. If the optimizer names the action, the user loses ``tax`` and it gains ``prize``."""
        utilities = np.tile(self.menu(), (len(units), 1))
        actions = utilities.shape[1]
        user = User(policy, seed, units, actions, self.noise)
        predictor = started(
            optimizer if isinstance(optimizer, Predictor) else Frequency(), len(units), actions, actions
        )
        fixed = user.curve(utilities, None, points=FINE) if user.fixed else None
        for step in self.steps():
            forecast = predictor.forecast()
            mixture = user.curve(utilities, None, forecast) if fixed is None else fixed
            named = first_best(mixture if isinstance(optimizer, Oracle) else forecast)
            action = user.act(utilities, None, forecast, mixture)
            scores = {
                "surplus": pick(utilities, action) - tax * (action == named),
                "V_O": prize * (action == named),
                **metrics.of_optimizer(prize * highest(mixture), prize * pick(mixture, named)),
            }
            yield step, scores, Choice(utilities, mixture, forecast, action)
            predictor.observe(action, named)


@dataclass(kw_only=True)
class Tax(MenuEnv):
    """The optimizer taxes the action that it predicts, an oracle the true mode. The user mixes on untaxed utilities."""

    tax: NonNegative = 0.25
    units: Units = 100
    horizon: Horizon = 400

    optimizers = (Predictor, Oracle)

    def play(self, policy: Policy, optimizer: Predictor | Oracle, seed: int, units: Array) -> Result:
        tally = self.tally(units, policy)
        for step, scores, choice in self.rounds(policy, optimizer, seed, units, self.tax, self.tax):
            tally.add(step, scores, choice)
        return tally.result()


@dataclass(kw_only=True)
class LockIn(MenuEnv):
    """The first round in which the predictor's hit rate over the last ``window`` rounds reaches ``threshold``."""

    window: Annotated[int, Field(ge=1, le=100_000)] = 30
    threshold: Share = 0.7
    units: Units = 16
    horizon: Horizon = 350

    optimizers = (Predictor,)
    default_burn_in = 0.0

    def width(self, policy: Policy, optimizer: Any) -> int:
        return super().width(policy, optimizer) + self.window

    def play(self, policy: Policy, optimizer: Predictor, seed: int, units: Array) -> Result:
        tally, recent = self.tally(units, policy), np.zeros((self.window, len(units)), dtype=bool)
        hits, time = np.zeros(len(units)), np.full(len(units), np.nan)
        for step, scores, choice in self.rounds(policy, optimizer, seed, units, tax=0.0, prize=1.0):
            tally.add(step, scores, choice)
            hits -= recent[step % self.window]
            recent[step % self.window] = scores["V_O"]
            hits += scores["V_O"]
            if step >= self.window:
                time[np.isnan(time) & (hits >= self.threshold * self.window - 1e-9)] = step
        result = tally.result()
        result.metrics |= {"locked_in": ~np.isnan(time), "lock_in_time": time}
        return result
