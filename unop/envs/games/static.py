"""Solves a matrix game in one shot, in which the platform knows the user's curve and commits to its best mixture."""

import itertools
import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from unop import metrics
from unop.arrays import Array, snap, total
from unop.envs.base import CHUNK_CELLS, Mismatch
from unop.envs.engine.result import Result
from unop.envs.engine.user import COARSE, NOISE_BLOCK, User
from unop.envs.games.bimatrix import GameEnv
from unop.errors import UnopError
from unop.optimizers import Optimizer, Oracle
from unop.optimizers.base import oracle_choice
from unop.optimizers.sellers import overrides_oracle
from unop.policies import Policy

USUAL_STEPS = (1000, 500, 200, 100, 50, 20, 10, 5, 2, 1)
USUAL_CELLS, MAX_CELLS = 2_000_000, 100_000_000
"""How many utilities the search for the platform's best mixture may compute: by default, and at most."""


def splits(steps: int, parts: int) -> Array:
    """Return every way ``(ways, parts)`` to write ``steps`` as a sum of ``parts`` whole numbers, zeros included."""
    places, ways = steps + parts - 1, math.comb(steps + parts - 1, parts - 1)
    dividers = np.fromiter(itertools.chain.from_iterable(itertools.combinations(range(places), parts - 1)), np.int32)
    return np.diff(dividers.reshape(ways, parts - 1), prepend=np.int32(-1), append=np.int32(places)) - 1


@dataclass(kw_only=True)
class BimatrixStatic(GameEnv):
    """An env of a one-shot matrix game: the platform commits to a mixture of its actions, and the user responds.

    The platform knows the policy, and tries every mixture whose probabilities are multiples of ``1 / steps``. Every
    metric is an expected value. Nothing is drawn, so there is a single unit.

    The result's columns ``reply_0``, ``reply_1`` and so on hold the platform's best mixture, which earns ``V_O_star``.
    By default ``steps`` is 1,000 for up to three actions a side, and smaller in a larger game or under noise. The
    metric ``steps`` says which number was used.
    """

    steps: Annotated[int, Field(ge=1, le=1_000_000)] | None = None
    data_dir: str | None = None
    units: Annotated[int, Field(ge=1, le=1)] = 1

    optimizers = (Oracle,)

    def _cells(self, steps: int) -> int:
        actions, replies = self.matrices()[0].shape
        return math.comb(steps + replies - 1, steps) * max(actions, replies) * (COARSE if self.noise else 1)

    def _finest(self, cells: int) -> int:
        return next((steps for steps in USUAL_STEPS if self._cells(steps) <= cells), 1)

    def resolution(self) -> int:
        """Return ``n`` such that the search for the platform's best mixture tries probabilities in steps of 1/n."""
        return self.steps or self._finest(USUAL_CELLS)

    def match(self, policy: Policy, optimizer: Optimizer) -> None:
        super().match(policy, optimizer)
        if overrides_oracle(optimizer, "best_price"):
            raise Mismatch("optimizer", "it has its own best_price, and the leader of a game chooses no price")

    def check(self, policy: Policy, optimizer: Optimizer) -> None:
        super().check(policy, optimizer)
        if self.resolution() > 1 and self._cells(self.resolution()) > MAX_CELLS:
            raise UnopError(
                f"env.steps={self.steps} gives the leader too many mixtures to try in this game; "
                f"env.steps={self._finest(MAX_CELLS)} would work"
            )

    def notes(self, policy: Policy) -> list[str]:
        if self.steps or self.resolution() == USUAL_STEPS[0]:
            return []
        return [f"The leader's probabilities are multiples of 1/{self.resolution()}; env.steps sets a finer grid."]

    def units_are_given(self) -> bool:
        return True

    def play(self, policy: Policy, optimizer: Oracle, seed: int, units: Array) -> Result:
        game, steps = self.matrices(), self.resolution()
        actions, replies = game[0].shape
        user, counts = User(policy, seed, units, actions, self.noise), splits(steps, replies)

        def respond(counts: Array) -> tuple[Array, Array, Array, Array]:
            """Evaluate mixtures to which the platform could commit, each given as a row of ``counts / steps``.

            Return the user's utilities, the user's mixture, the platform's expected payoff and the user's.
            """
            commitments = counts / steps
            utilities, values = (snap(commitments @ side.T, commitments @ np.abs(side.T)) for side in game)
            mixture = user.curve(utilities, None)
            value, surplus = (snap(total(mixture * u), total(mixture * np.abs(u))) for u in (values, utilities))
            return utilities, mixture, value, surplus

        best, block = counts[:1], max(1, CHUNK_CELLS // (max(actions, replies) * (NOISE_BLOCK if self.noise else 1)))
        for start in range(0, len(counts), block):
            tried = np.concatenate([best, counts[start : start + block]])
            best = tried[oracle_choice(*respond(tried)[2:])][None]
        utilities, mixture, value, surplus = respond(best)
        scores = {
            "surplus": surplus,
            "V_O": value,
            **metrics.of_optimizer(value, value),
            **metrics.of_mixture(mixture, utilities, mixture, user.alpha),
            **metrics.in_expectation(mixture, mixture),
            "steps": np.full(1, steps),
        }
        return Result(units, scores, {f"reply_{reply}": shares for reply, shares in enumerate(best.T / steps)})
