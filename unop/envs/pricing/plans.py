"""Plans when a far-sighted buyer should buy, by backward induction over all states that the seller can reach."""

from collections.abc import Sequence

import numpy as np

from unop.arrays import TOLERANCE, Array, highest
from unop.envs.base import Mismatch
from unop.envs.pricing.states import Transitions
from unop.errors import UnopError

MAX_CELLS = 7_000_000_000
"""The most pairs of a buyer and a seller's state for which one run may plan, which takes about a minute."""
ROUND_CELLS = 600
"""The cost of playing one round with one buyer, for estimating how long a run of buyers who plan ahead will take.

It is a multiple of the cost of planning for one buyer in one of the seller's states.
"""


def solve(
    rounds: Sequence[Transitions], gains: Array, discount: float = 1.0, unpaid: int = 0
) -> tuple[Array, list[Array]]:
    """Find the best plan of purchases for buyers who know how their seller will react, by backward induction.

    ``rounds`` gives, for each round, the seller's price and next states in each of its states. ``gains`` is a buyer's
    value less each price, ``(buyers, prices)``. Purchases in the first ``unpaid`` rounds gain nothing.

    Return each buyer's highest discounted surplus, ``(buyers,)``, and the plan. For each round, the plan has an array
    ``(states, buyers)`` that says who buys, packed into bits along the buyers. An indifferent buyer buys.
    """
    by_price, rounding = np.ascontiguousarray(gains.T), TOLERANCE * np.maximum(highest(gains), 0)
    ahead, buys = np.zeros((rounds[-1].following.max() + 1, len(gains))), []
    for step, (posted, following) in reversed(list(enumerate(rounds, start=1))):
        ahead *= discount
        skip, buy = ahead.take(following[0], axis=0), ahead.take(following[1], axis=0)
        if step > unpaid:
            buy += by_price.take(posted, axis=0)
        ahead = np.maximum(skip, buy, out=skip)
        buys.append(np.packbits(np.add(buy, rounding, out=buy) >= ahead, axis=1, bitorder="little"))
    return ahead[0], buys[::-1]


def require_size(rounds: Sequence[Transitions], buyers: int) -> None:
    """Refuse a run of buyers who plan ahead if planning and playing would take over about a minute."""
    states = sum(len(each.posted) for each in rounds)
    most = MAX_CELLS // (states + ROUND_CELLS * len(rounds))
    if buyers > most:
        raise Mismatch(
            "optimizer",
            f"the planner needs over a minute for {buyers:,} buyers, against {states:,} states in {len(rounds):,} "
            f"rounds; shorten env.horizon, or set env.units to {most:,} or fewer",
        )


class BuyerPlan:
    """Tells buyers who plan ahead when to buy, by tracking the state that each one's seller is in."""

    def __init__(self, rounds: Sequence[Transitions], gains: Array, discount: float, seller: str) -> None:
        self.rounds, self.seller, (_, self.buys) = rounds, seller, solve(rounds, gains, discount)
        self.buyers, self.state, self.played = np.arange(len(gains)), np.zeros(len(gains), np.intp), 0

    def answer(self, posted: Array) -> Array:
        """Return 1 for each buyer who should buy in this round, given the index of the price that was posted to it."""
        if (posted != self.rounds[self.played].posted[self.state]).any():
            raise UnopError(
                f"{self.seller} posts another price in round {self.played + 1} than the planner foresaw. Its prices "
                "must follow from the round and from what it keeps on self, and from no random numbers."
            )
        return np.asarray(self.buys[self.played][self.state, self.buyers // 8] >> self.buyers % 8 & 1)

    def follow(self, action: Array) -> None:
        """Move each buyer's seller to the state that the buyer's ``action`` leads to."""
        self.state = self.rounds[self.played].following[action, self.state]
        self.played += 1
