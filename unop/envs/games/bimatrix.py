"""Simulates a repeated matrix game with simultaneous moves, in which the user responds to the optimizer's past play."""

import bisect
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from unop import data, metrics
from unop.arrays import Array, first_best, highest, pick, snap, total
from unop.component import LARGEST, Share, started
from unop.draws import Draws
from unop.envs.base import DEFAULT_UNITS, Env, Horizon, Mismatch, RepeatedEnv, Units
from unop.envs.data_cache import Data, load
from unop.envs.engine import answers
from unop.envs.engine.loop import Offer, Scores, World, world_of, writes_play
from unop.envs.engine.per_unit import Bandits
from unop.envs.engine.result import Result
from unop.envs.engine.user import COARSE, User
from unop.envs.games.matrices import GAMES, Game
from unop.errors import UnopError
from unop.optimizers import Bandit, Exploiter, Frequency, Optimizer, Predictor, Stackelberg
from unop.optimizers.exploiter import state_count
from unop.optimizers.predictors import EmpiricalMix
from unop.policies import Policy, StatefulPolicy
from unop.theory.games import stackelberg

MAX_ACTIONS = 1000
MAX_SEARCHED, MAX_HELD = 2_400_000_000, 10_000_000
"""The limits on the plan that the optimizer ``exploiter`` computes for a repeated matrix game.

``MAX_SEARCHED`` bounds the numbers computed, to about a minute's work, and ``MAX_HELD`` those in memory at once.
"""


class _Payoffs:
    """Computes expected payoffs from a matrix ``(m, n)``, under mixtures of its rows."""

    def __init__(self, matrix: Array) -> None:
        self.matrix, self.sizes = matrix, np.abs(matrix) if matrix.min() < 0 else None

    def expected(self, mixture: Array) -> Array:
        """Return the expected payoff of each column of a payoff matrix, ``(units, n)``, under mixtures of its rows.

        ``mixture`` is ``(units, m)``. A payoff that differs from 0 only by rounding error is returned as 0.
        """
        mixture = np.ascontiguousarray(mixture)  # the order of einsum's additions depends on the layout
        values = np.einsum("um,mn->un", mixture, self.matrix)
        return values if self.sizes is None else snap(values, np.einsum("um,mn->un", mixture, self.sizes))


class Simultaneous(World):
    """The world of a matrix game, in which the optimizer's move is hidden until the user has made theirs."""

    tells_curve = shows_action = True
    reply: Array
    leader: Stackelberg | Exploiter | None = None

    def start(self) -> None:
        self.user_matrix, self.optimizer_matrix = self.env.matrices()
        self.utilities, self.reply_values = _Payoffs(self.user_matrix.T), _Payoffs(self.optimizer_matrix)
        optimizer, count, (actions, replies) = self.optimizer, len(self.units), self.user_matrix.shape
        self.user = User(self.policy, self.seed, self.units, actions, self.env.noise)
        self.user.learns_later = getattr(self.policy, "learns_realized", False)
        self.slips, self.errors = Draws(self.seed, "optimizer", self.units), self.stream("realized")
        self.mix, self.bandits = EmpiricalMix(count, replies), None
        if isinstance(optimizer, Stackelberg):
            self.leader = started(optimizer, self.user_matrix, self.optimizer_matrix)
        elif isinstance(optimizer, Exploiter):
            self.leader = started(optimizer, self._reply_payoffs, replies, self.env.horizon)
        elif isinstance(optimizer, Bandit):
            rewards = float(self.optimizer_matrix.min()), float(self.optimizer_matrix.max())
            self.bandits = Bandits(optimizer, np.arange(replies), rewards, self.seed, self.units)
        learner = optimizer if isinstance(optimizer, Predictor) else Frequency()
        self.predictor = started(learner, count, actions, replies)

    def _reply_payoffs(self, shares: Array) -> tuple[Array, Array]:
        """Return the expected payoffs of each of the optimizer's actions: first to the optimizer, then to the user.

        ``shares`` says how often the optimizer has taken each action so far, which determines the user's mixture.
        """
        mixture = self.user.curve(self.utilities.expected(shares), None)
        return self.reply_values.expected(mixture), _Payoffs(self.user_matrix).expected(mixture)

    def offer(self, step: int) -> Offer:
        utilities, replies = self.utilities.expected(self.mix.shares), self.user_matrix.shape[1]
        forecast = answers.forecast(self.predictor, step, self.predictor.forecast(), utilities.shape)
        context = {"last_reply": self.reply if step > 1 else None}
        if self.leader:
            reply = self.leader.reply(step, self.mix)
            self.reply = answers.indices(self.leader, "reply", step, reply, len(self.units), replies)
        elif self.bandits:
            self.reply = self.bandits.pull(step)
        else:
            slips = self.slips.uniform() < self.env.slip
            self.reply = np.where(slips, self.slips.integers(replies), first_best(self.reply_values.expected(forecast)))
        return Offer(utilities, forecast, context=context)

    def settle(self, action: Array, mixture: Array | None) -> Scores:
        reply, user = self.reply, self.user
        scores = {"surplus": self.user_matrix[action, reply], "V_O": self.optimizer_matrix[action, reply]}
        if mixture is not None:
            values = self.reply_values.expected(mixture)
            scores |= metrics.of_optimizer(highest(values), pick(values, reply))
            if isinstance(self.leader, Exploiter):
                scores["exact_surplus"] = total(mixture * self.user_matrix.T[reply])
                scores["exact_V_O"] = pick(values, reply)
        if user.learns_later:
            errors = user.noise * self.errors.normal(len(self.user_matrix)) if user.noisy else 0
            user.learn(self.user_matrix.T[reply] + errors)
        if self.bandits:
            self.bandits.observe(reply, scores["V_O"])
        self.predictor.observe(action, reply)
        self.mix.add(reply)
        return scores

    def finish(self, result: Result) -> None:
        if isinstance(self.leader, Stackelberg):
            value = stackelberg(self.user_matrix, self.optimizer_matrix).value
            result.metrics["stackelberg_value"] = np.full(len(self.units), value)


@dataclass(kw_only=True)
class GameEnv(Env):
    """The base class of the envs on a matrix game.

    ``game`` is a built-in name, a file, a data frame, or a mapping of two matrices with the keys ``user`` and
    ``optimizer``. [`read_game`][unop.data.read_game] gives the columns of a data frame.
    """

    game: dict[str, Any] | Data = "matching_pennies"

    def __post_init__(self) -> None:
        if isinstance(self.game, dict) and any(hasattr(matrix, "shape") for matrix in self.game.values()):
            user, optimizer = data.game_from_matrices(self.game, "env.game")  # lists are copies, and work with ==
            self.game = {"user": user.tolist(), "optimizer": optimizer.tolist()}
        super().__post_init__()

    def sources(self) -> dict[str, str]:
        return {"game": self.game} if isinstance(self.game, str) and self.game not in GAMES else {}

    def matrices(self) -> Game:
        """Return the user's and the optimizer's payoff matrices."""
        if isinstance(self.game, dict):
            return data.game_from_matrices(self.game, "env.game")
        if not isinstance(self.game, str):
            return load(data.read_game, self.game, None)
        if self.game in GAMES:
            return GAMES[self.game]
        if not Path(self.game).suffix and not Path(self.game).expanduser().exists():
            raise UnopError(f"env.game={self.game} is neither a file nor one of: {', '.join(GAMES)}")
        return load(data.read_game, self.game, getattr(self, "data_dir", None))

    def check(self, policy: Policy, optimizer: Optimizer) -> None:
        super().check(policy, optimizer)
        if (largest := max(self.matrices()[0].shape)) > MAX_ACTIONS:
            raise UnopError(f"env.game: {largest:,} actions for one player are past the limit of {MAX_ACTIONS:,}")
        if (payoff := np.abs(self.matrices()).max()) > LARGEST:
            raise UnopError(f"env.game: a payoff of size {payoff:g} is past the limit of {LARGEST:g}")
        optimizer.check_arms(self.matrices()[0].shape[1])

    def utility_range(self) -> float:
        return float(np.ptp(self.matrices()[0])) or 1.0

    def width(self, policy: Policy, optimizer: Any) -> int:
        return 30 + max(self.matrices()[0].shape) ** 2


@dataclass(kw_only=True)
class Bimatrix(GameEnv, RepeatedEnv):
    """An env in which the user and the optimizer play a matrix game again and again. A unit is one replicate.

    The user's utility of an action is its mean payoff against the optimizer's past actions. An optimizer that forecasts
    the user takes the action that is best against its forecast or, with probability ``slip``, a random one.
    """

    slip: Share = 0.05
    units: Units = DEFAULT_UNITS
    horizon: Horizon = 1000
    data_dir: str | None = None

    world = Simultaneous
    optimizers = (Predictor, Stackelberg, Exploiter, Bandit)

    def width(self, policy: Policy, optimizer: Any) -> int:
        if isinstance(optimizer, Exploiter):
            return 30 + max(self.matrices()[0].shape)
        return super().width(policy, optimizer)

    def match(self, policy: Policy, optimizer: Optimizer) -> None:
        super().match(policy, optimizer)
        if isinstance(optimizer, Exploiter) and (reason := self._why_unsolvable(policy, optimizer)):
            raise Mismatch("optimizer", reason)

    def _why_unsolvable(self, policy: Policy, exploiter: Exploiter) -> str | None:
        """Return why the optimizer ``exploiter`` cannot plan its best play of this game against the policy, or None."""
        if writes_play(self) or world_of(self) is not Simultaneous:
            return f"it plans for the matrices, and {type(self).__name__} has a play or a world of its own"
        cannot = f"it cannot enumerate the states of {type(policy).__name__}, which"
        if isinstance(policy, StatefulPolicy):
            return f"{cannot} learns"
        if policy.uses_forecast:
            return f"{cannot} may read the forecast (one that does not can say uses_forecast = False)"
        (actions, replies), solves = self.matrices()[0].shape, len([*self.chunks(policy, exploiter)])
        per_state = 8 + replies + actions * (COARSE if self.noise else 1) + actions * replies // 16  # fits timings

        def is_too_long(horizon: int) -> bool:
            searched = state_count(horizon, replies) * per_state * solves
            held = state_count(horizon, replies - 1) * replies
            return searched > MAX_SEARCHED or held > MAX_HELD

        if not is_too_long(self.horizon):
            return None
        longest = bisect.bisect(range(1, self.horizon), False, key=is_too_long)
        noisy = " with noise" if self.noise else ""
        repeated = f", once for each of {solves:,} chunks of units," if solves > 1 else ""
        return (
            f"{self.horizon:,} rounds of this game{noisy}{repeated} are too many to solve in about a minute; "
            f"env.horizon={longest} is the most"
        )
