"""A buyer who plans ahead."""

from dataclasses import dataclass

from unop.arrays import Array
from unop.component import Share
from unop.errors import UnopError
from unop.policies.agent import Agent


@dataclass
class Planner(Agent):
    """Knows the seller's algorithm, and buys in the rounds that give it the highest discounted surplus.

    It plans for every round, the burn-in included, and buys when indifferent. Unless ``discount`` is set, it is the
    env's. The env ``pricing`` works out the plan, by backward induction over all states that the seller can reach.
    A state is all that the seller keeps on ``self``, so a list of past rounds doubles the states in each round.
    """

    discount: Share | None = None

    def act(self, step: int, utilities: Array) -> int:
        if "planned" not in self.context:
            raise UnopError(f"{type(self).__name__} needs the world of env=pricing, which works out its plan")
        return int(self.context["planned"])
