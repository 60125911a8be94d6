"""A batched policy that learns from its payoffs. Its config is policy/wary.yaml.

unop run -m --config-dir examples env=tax policy=greedy,boltzmann,wary
"""

from dataclasses import dataclass

import numpy as np

from unop.arrays import softmax
from unop.component import Positive, Share
from unop.policies import StatefulPolicy


@dataclass
class Wary(StatefulPolicy):
    """Boltzmann on the utilities, each corrected by how far that action's payoffs have fallen short of them."""

    rate: Share = 0.2
    temperature: Positive = 0.03
    uses_floor = False
    uses_forecast = False

    def start(self, units, actions):
        self.shortfall = np.zeros((units, actions))

    def probabilities(self, utilities, reservation, forecast):
        between = tuple(range(1, utilities.ndim - 1))  # an oracle asks about many menus for each unit
        return softmax(utilities - np.expand_dims(self.shortfall, between), self.temperature)

    def learn(self, utilities):
        self.seen = utilities

    def see_outcome(self, action, payoff):
        chosen = np.arange(len(action)), action
        self.shortfall[chosen] += self.rate * (self.seen[chosen] - payoff - self.shortfall[chosen])
