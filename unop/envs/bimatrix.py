"""Simultaneous play of a two-player game by a mean-based user and a predicting optimizer."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from unop import data, metrics
from unop.arrays import Array, first_best, highest, pick, snap
from unop.component import LARGEST, Share, started
from unop.draws import Draws
from unop.envs.base import Horizon, RepeatedEnv, Units
from unop.envs.games import GAMES, Game
from unop.envs.result import Result
from unop.envs.sources import load
from unop.envs.tally import Choice
from unop.envs.user import User
from unop.errors import UnopError
from unop.optimizers import Frequency, Optimizer, Predictor, Stackelberg
from unop.optimizers.predictors import EmpiricalMix
from unop.policies import Policy
from unop.theory.games import stackelberg

MAX_ACTIONS = 1000


def _expected(mixture: Array, payoffs: Array) -> Array:
    """``(units, m), (m, n) -> (units, n)``, with what is only rounding error set to zero."""
    return snap(np.einsum("um,mn->un", mixture, payoffs), np.einsum("um,mn->un", mixture, np.abs(payoffs)))


@dataclass(kw_only=True)
class Bimatrix(RepeatedEnv):
    """A unit is one replicate. ``game`` is a built-in name, a file, or the matrices ``user`` and ``optimizer``.

    The user's utilities are their payoffs against the optimizer's past play. A predictor best-responds to its
    forecast, and with probability ``slip`` replies at random.
    """

    game: str | dict[str, Any] = "matching_pennies"
    slip: Share = 0.05
    units: Units = 12
    horizon: Horizon = 1000
    data_dir: str | None = None

    optimizers = (Predictor, Stackelberg)

    def sources(self) -> dict[str, str]:
        return {"game": self.game} if isinstance(self.game, str) and self.game not in GAMES else {}

    def matrices(self) -> Game:
        """The user's and the optimizer's payoffs."""
        if not isinstance(self.game, str):
            return data.game_from_matrices(self.game, "env.game")
        if self.game in GAMES:
            return GAMES[self.game]
        if not Path(self.game).suffix and not Path(self.game).expanduser().exists():
            raise UnopError(f"env.game={self.game} is neither a file nor one of: {', '.join(GAMES)}")
        return load(data.read_game, self.game, self.data_dir)

    def check(self, policy: Policy, optimizer: Optimizer) -> None:
        super().check(policy, optimizer)
        if (largest := max(self.matrices()[0].shape)) > MAX_ACTIONS:
            raise UnopError(f"env.game: {largest:,} actions for one player are past the limit of {MAX_ACTIONS:,}")
        if (payoff := np.abs(self.matrices()).max()) > LARGEST:
            raise UnopError(f"env.game: a payoff of size {payoff:g} is past the limit of {LARGEST:g}")

    def utility_range(self) -> float:
        return float(np.ptp(self.matrices()[0])) or 1.0

    def width(self, policy: Policy, optimizer: Any) -> int:
        return 30 + max(self.matrices()[0].shape) ** 2

    def play(self, policy: Policy, optimizer: Predictor | Stackelberg, seed: int, units: Array) -> Result:
        ours, theirs = self.matrices()
        actions, replies = ours.shape
        user, draws = User(policy, seed, units, actions, self.noise), Draws(seed, "optimizer", units)
        mix, tally = EmpiricalMix(len(units), replies), self.tally(units, policy)
        leader = started(optimizer, ours, theirs) if isinstance(optimizer, Stackelberg) else None
        predictor = started(
            optimizer if isinstance(optimizer, Predictor) else Frequency(), len(units), actions, replies
        )
        for step in self.steps():
            utilities, forecast = _expected(mix.shares, ours.T), predictor.forecast()
            mixture = user.curve(utilities, None, forecast)
            action = user.act(utilities, None, forecast, mixture)
            if leader:
                reply = leader.reply(step, mix)
            else:
                slips = draws.uniform() < self.slip
                reply = np.where(slips, draws.integers(replies), first_best(_expected(forecast, theirs)))
            worth = _expected(mixture, theirs)
            scores = {
                "surplus": ours[action, reply],
                "V_O": theirs[action, reply],
                **metrics.of_optimizer(highest(worth), pick(worth, reply)),
            }
            tally.add(step, scores, Choice(utilities, mixture, forecast, action))
            predictor.observe(action, reply)
            mix.add(reply)
        result = tally.result()
        if leader:
            result.metrics["stackelberg_value"] = np.full(len(units), stackelberg(ours, theirs).value)
        return result
