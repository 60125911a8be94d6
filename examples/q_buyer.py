"""A user of your own in plain Python, one unit at a time. Its config is policy/q_buyer.yaml.

unop run -m --config-dir examples policy=greedy,unop,q_buyer optimizer=ucb,walker env.units=100
"""

from dataclasses import dataclass

import numpy as np

from unop.component import Positive, Share
from unop.policies import Agent


@dataclass
class QBuyer(Agent):
    """Q-learning, where the state is the menu: it can learn that a refusal now brings a better price later."""

    rate: Share = 0.2
    discount: Share = 0.9
    epsilon: Share = 0.1
    grain: Positive = 0.05  # utilities that round to the same multiple of this are one state

    def reset(self, rng):
        self.rng, self.table, self.last = rng, {}, None

    def act(self, step, utilities):
        self.row = self.table.setdefault(tuple(np.round(utilities / self.grain)), utilities.copy())
        if self.last:
            row, action, payoff = self.last
            row[action] += self.rate * (payoff + self.discount * self.row.max() - row[action])
        if self.rng.random() < self.epsilon:
            return self.rng.choice(np.flatnonzero(utilities > -np.inf))
        return self.row.argmax()

    def observe(self, action, payoff):
        self.last = self.row, action, payoff
