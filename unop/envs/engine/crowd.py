"""Mixes users who play a policy with greedy users, in front of one platform that cannot tell them apart."""

import numpy as np

from unop.arrays import Array, pick
from unop.draws import Draws
from unop.envs.engine.user import User, needs_payoffs
from unop.policies import Greedy, Policy


class Crowd(User):
    """Plays a mixed population: each round's user follows the policy with probability ``share``, and else is greedy.

    A policy that learns from its payoffs makes a choice and is told its payoff in every round, even in those in which
    the platform meets a greedy user instead.
    """

    def __init__(self, share: float, policy: Policy, seed: int, units: Array, actions: int, noise: float) -> None:
        super().__init__(policy, seed, units, actions, noise)
        weights = {"policy": (share, policy), "greedy": (1 - share, Greedy())}
        self.groups = {
            name: (weight, User(rule, seed, units, actions, noise))
            for name, (weight, rule) in weights.items()
            if weight or needs_payoffs(rule)
        }
        self.share, self._arrivals = share, Draws(seed, "arrivals", units)

    def act(self, utilities: Array, reservation: float | None, forecast: Array, mixture: Array | None) -> Array:
        action = super().act(utilities, reservation, forecast, mixture)
        if self.needs_payoffs:
            self.policy_payoff = pick(utilities, self._policy_action)
        return action

    def choose(self, seen: Array, reservation: float | None, forecast: Array, mixture: Array | None = None) -> Array:
        if not self.needs_payoffs:
            return super().choose(seen, reservation, forecast, mixture)
        self.groups["policy"][1]._context = self._context
        chosen = {name: group.choose(seen, reservation, forecast) for name, (_, group) in self.groups.items()}
        self._policy_action = chosen["policy"]
        return np.where(self._arrivals.uniform() < self.share, self._policy_action, chosen.get("greedy", 0))

    def observe(self, action: Array, payoff: Array) -> None:
        self._awaits_payoff = False
        if self.needs_payoffs:
            self.groups["policy"][1].observe(self._policy_action, self.policy_payoff)

    def respond(self, seen: Array, reservation: float | None, forecast: Array | None) -> Array:
        return np.asarray(sum(w * group.respond(seen, reservation, forecast) for w, group in self.groups.values()))

    def learn(self, seen: Array) -> None:
        for _, group in self.groups.values():
            group.learn(seen)
