"""A platform of your own in plain Python, one unit at a time. Its config is optimizer/explorer.yaml.

unop run -m --config-dir examples env=pricing,bimatrix optimizer=explorer policy=greedy,unop env.units=100
"""

from dataclasses import dataclass

import numpy as np

from unop.component import Share
from unop.optimizers import Bandit


@dataclass
class Explorer(Bandit):
    """Tries each arm once. Then it pulls the one that has paid best, or with probability ``epsilon`` any."""

    epsilon: Share = 0.1

    def reset(self, arms, rng):
        self.rng, self.pulls, self.means = rng, np.zeros(len(arms)), np.zeros(len(arms))

    def pull(self, step):
        if step <= len(self.means):
            return step - 1
        return self.rng.integers(len(self.means)) if self.rng.random() < self.epsilon else self.means.argmax()

    def observe(self, arm, reward):
        self.pulls[arm] += 1
        self.means[arm] += (reward - self.means[arm]) / self.pulls[arm]
