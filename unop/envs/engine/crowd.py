"""Users of two kinds in front of one platform, which cannot tell them apart."""

import numpy as np

from unop.arrays import Array, pick
from unop.draws import Draws
from unop.envs.engine.user import User, listens
from unop.policies import Greedy, Policy


class Crowd(User):
    """Users who arrive at random: a ``share`` of them plays the policy, and the others are greedy.

    A policy that learns from its payoffs chooses from every list and is told what that choice pays, whoever came.
    """

    def __init__(self, share: float, policy: Policy, seed: int, units: Array, actions: int, noise: float) -> None:
        super().__init__(policy, seed, units, actions, noise)
        weights = {"policy": (share, policy), "greedy": (1 - share, Greedy())}
        self.groups = {
            name: (weight, User(rule, seed, units, actions, noise))
            for name, (weight, rule) in weights.items()
            if weight or listens(rule)
        }
        self.share, self._arrivals = share, Draws(seed, "arrivals", units)

    def act(self, utilities: Array, reservation: float | None, forecast: Array, mixture: Array | None) -> Array:
        action = super().act(utilities, reservation, forecast, mixture)
        if self.listens:
            self.own_payoff = pick(utilities, self._own_action)
        return action

    def choose(self, seen: Array, reservation: float | None, forecast: Array, mixture: Array | None = None) -> Array:
        if not self.listens:
            return super().choose(seen, reservation, forecast, mixture)
        self.groups["policy"][1]._shown = self._shown
        chosen = {name: group.choose(seen, reservation, forecast) for name, (_, group) in self.groups.items()}
        self._own_action = chosen["policy"]
        return np.where(self._arrivals.uniform() < self.share, self._own_action, chosen.get("greedy", 0))

    def observe(self, action: Array, payoff: Array) -> None:
        self._unanswered = False
        if self.listens:
            self.groups["policy"][1].observe(self._own_action, self.own_payoff)

    def respond(self, seen: Array, reservation: float | None, forecast: Array | None) -> Array:
        return np.asarray(sum(w * group.respond(seen, reservation, forecast) for w, group in self.groups.values()))

    def learn(self, seen: Array) -> None:
        for _, group in self.groups.values():
            group.learn(seen)
