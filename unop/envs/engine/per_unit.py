"""Agents and bandits at play: a copy for each unit, behind the arrays of a batch."""

import copy
from typing import Any, TypeVar

import numpy as np

from unop.arrays import Array, pick
from unop.draws import generator
from unop.envs.engine import answers
from unop.optimizers import Bandit
from unop.policies import Agent

_Player = TypeVar("_Player", Agent, Bandit)


def _copy(player: _Player, **kept: Any) -> _Player:
    """A copy that has these attributes too, unless its class uses the names for something else."""
    fresh = copy.deepcopy(player)
    for name, value in kept.items():
        if getattr(fresh, name, None) is None:
            setattr(fresh, name, value)
    return fresh


class Agents:
    """The agents of a batch of units."""

    def __init__(self, agent: Agent, seed: int, units: Array) -> None:
        self.copies, self.step = list[Agent](), 0
        for unit in units:
            rng = generator(seed, "user", unit)
            self.copies.append(_copy(agent, rng=rng))
            self.copies[-1].reset(rng)

    def act(self, seen: Array) -> Array:
        """The next round's actions ``(units,)``, for utilities ``(units, actions)``."""
        step = self.step = self.step + 1
        given = [agent.act(step, row) for agent, row in zip(self.copies, seen.copy(), strict=True)]
        action = answers.one_index_each(self.copies[0], "act", step, given, seen.shape[1])
        if (absent := action[pick(seen, action) == -np.inf]).size:
            raise answers.BrokenRule(
                f"{type(self.copies[0]).__name__}.act gave {absent[0]} in round {step}; "
                "an action whose utility is -inf is not on offer"
            )
        return action

    def observe(self, action: Array, payoff: Array) -> None:
        for agent, own, earned in zip(self.copies, action.tolist(), payoff.tolist(), strict=True):
            agent.observe(own, earned)


class Bandits:
    """The bandits of a batch of units. ``rewards`` are the least and the most that a round can pay."""

    def __init__(
        self,
        bandit: Bandit,
        arms: Array,
        rewards: tuple[float, float],
        seed: int,
        units: Array,
        stream: str = "optimizer",
    ) -> None:
        bandit.check_arms(len(arms))
        self.copies, self.arms = list[Bandit](), arms
        for unit in units:
            own, rng = arms.copy(), generator(seed, stream, unit)
            self.copies.append(_copy(bandit, arms=own, rng=rng))
            self.copies[-1].reward_range = rewards
            self.copies[-1].reset(own, rng)

    def pull(self, step: int) -> Array:
        """Each unit's index into the arms."""
        given = [bandit.pull(step) for bandit in self.copies]
        return answers.one_index_each(self.copies[0], "pull", step, given, len(self.arms))

    def observe(self, arm: Array, reward: Array) -> None:
        for bandit, own, earned in zip(self.copies, arm.tolist(), np.asarray(reward, float).tolist(), strict=True):
            bandit.observe(own, earned)
