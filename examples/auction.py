"""A new world: a repeated second-price auction with a learned reserve. Its config is env/auction.yaml.

unop run -m --config-dir examples env=auction policy=greedy,unop,q_buyer optimizer=thompson,explorer env.units=100
"""

from dataclasses import dataclass

import numpy as np

from unop.envs import Offer, RepeatedEnv, World
from unop.optimizers import Bandit, Seller


class Bidding(World):
    """The user stays out, or bids a share of their value against a rival whose bid is uniform on [0, 1]."""

    outside = 0

    def start(self):
        self.value, self.rivals = self.stream("value").uniform(), self.stream("rival")
        self.bids = self.value[:, None] * np.array([0, 0.6, 0.8, 1])
        self.seller = self.posting(np.linspace(0, 1, self.env.reserves))

    def offer(self, step):
        self.reserve = self.seller.prices[self.seller.post(step)]
        value, reserve = self.value[:, None], self.reserve[:, None]
        expected = value * self.bids - (reserve**2 + self.bids**2) / 2
        return Offer(np.where(self.bids >= reserve, expected, 0.0))

    def settle(self, action, mixture):
        bid, rival = self.bids[np.arange(len(action)), action], self.rivals.uniform()
        sold = np.maximum(bid, rival) >= self.reserve
        price = np.maximum(np.minimum(bid, rival), self.reserve)
        self.seller.observe(sold, revenue=sold * price)
        return {"surplus": (sold & (bid > rival)) * (self.value - price), "V_O": sold * price, "reserve": self.reserve}

    def finish(self, result):
        result.instance["value"] = self.value


@dataclass(kw_only=True)
class Auction(RepeatedEnv):
    reserves: int = 11

    world = Bidding
    optimizers = (Seller, Bandit)
