"""Simulates sellers who compete for the same buyers, after Calvano, Calzolari, Denicolo and Pastorello, 2020."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from unop.arrays import Array, sample
from unop.component import InvalidSetting
from unop.envs.base import Horizon, Mismatch, RepeatedEnv, Units, least_width
from unop.envs.engine import external, transcript
from unop.envs.engine.loop import DemandWorld
from unop.envs.engine.result import Result
from unop.envs.engine.user import is_fixed
from unop.envs.pricing.price_cut import add_price_cut
from unop.envs.pricing.seats import BanditSeat, QLearnerSeats, SellerSeat
from unop.envs.pricing.stage import Grid, Solution, SolutionCache
from unop.envs.pricing.tastes import Terms
from unop.errors import UnopError
from unop.optimizers import Bandit, Exp3, Optimizer, Seller, Ucb
from unop.optimizers.patient import is_tabular
from unop.policies import Agent, BuyerPolicy, Policy, StatefulPolicy

MAX_PROFILES = 100_000
"""The limit on the combinations of competing sellers' prices, since demand is computed for each."""
MAX_TABLE_CELLS = 10_000_000
"""The most numbers that the Q-learning sellers of one market may hold in their tables together."""
CELLS_PER_WIDTH = 40
"""How many cells of the sellers' Q-tables count as one array entry towards the size limit of a batch of units.

The tables may be larger than other arrays, since a round touches only one row of each.
"""

Money = Annotated[float, Field(ge=0, le=1e6)]


class CompetingSellers(DemandWorld):
    """The world in which rival sellers post prices at once. Metrics are expected values, even if sales are sampled."""

    def start(self) -> None:
        env = self.env
        self.stage = env.solved(self.policy).stage
        self.names = self.stage.names
        rival = self.optimizer if env.rival is None else env.rival.for_horizon(env.horizon)
        if is_tabular(rival) and rival == self.optimizer:
            self.sellers = self._seats(rival, 0, env.sellers)
        else:
            self.sellers = self._seats(self.optimizer, 0, 1) + self._seats(rival, 1, env.sellers)
        self.last = self.stream("start").integers(self.stage.posted.shape[1])
        self.mixture, self.arrivals = self.stage.mixture(), self.stream("buyers")
        self.actions = np.arange(env.sellers) + 1

    def _seats(self, seller: Any, start: int, stop: int) -> list[QLearnerSeats | SellerSeat | BanditSeat]:
        market = self.stage, self.seed, self.units
        if is_tabular(seller):
            return [QLearnerSeats(seller, slice(start, stop), *market)]
        if isinstance(seller, Bandit):
            return [BanditSeat(seller, seat, *market) for seat in range(start, stop)]
        return [SellerSeat(seller, seat, *market) for seat in range(start, stop)]

    def _opening(self, chosen: Array) -> Array:
        """Return random price indices ``(sellers, units)`` for the first round, distinct if there are enough prices.

        Identical deterministic sellers would otherwise post the same prices for ever. Q-learners explore anyway, so
        they keep the prices that they have ``chosen``.
        """
        shuffled = self.stream("opening").uniform(self.env.prices).argsort(axis=-1).T
        opening = shuffled[np.arange(self.env.sellers) % self.env.prices]
        for sellers in self.sellers:
            if isinstance(sellers, QLearnerSeats):
                opening[sellers.seats] = chosen[sellers.seats]
        return opening

    def trade(self, step: int) -> Array:
        stage, last, shown = self.stage, self.last, {}
        posted = np.concatenate([sellers.post(step, last) for sellers in self.sellers])
        if step == 1:
            posted = self._opening(posted)
        self.last = profile = stage.profile(posted)
        if self.env.demand == "expected":
            sold = stage.shares.take(profile, axis=1)
        else:
            shown["action"] = sample(self.mixture.take(profile, axis=0), self.arrivals.uniform())
            sold = (shown["action"] == self.actions[:, None]).astype(np.intp)
        for sellers in self.sellers:
            sellers.observe(last, posted[sellers.seats], sold[sellers.seats], profile)
        if (active := transcript.current()) and active.full:
            active.context = {f"price_{seat}": row for seat, row in enumerate(stage.prices[posted], 1)} | shown
        return stage.scores.take(profile, axis=1)

    def _greedy(self, last: Array) -> Array:
        return np.concatenate([sellers.greedy(last) for sellers in self.sellers if isinstance(sellers, QLearnerSeats)])

    def finish(self, result: Result) -> None:
        for name, benchmark in {"nash": self.stage.nash, "monopoly": self.stage.monopoly}.items():
            result.metrics |= {f"{name}_{key}": np.full(len(self.units), x) for key, x in benchmark._asdict().items()}
        if self.env.price_cut:
            add_price_cut(result, self.stage, self._greedy, self.last, self.optimizer.discount)


@dataclass(kw_only=True)
class Competition(RepeatedEnv):
    """An env in which several sellers compete on price for the same buyers. A unit is one market.

    The first seller is the run's optimizer. The others are copies of ``rival``, which by default is that optimizer too.

    A buyer values each seller's good at ``quality``, and walking away at 0. A random taste is added to each option,
    from a Gumbel distribution of scale ``taste``. A seller learns from its share of all buyers or, with
    ``demand="sampled"``, from one random buyer's choice in each round.

    Unless ``price_min`` and ``price_max`` are set, the price grid spans the Nash and monopoly prices for greedy buyers,
    whatever the policy. Each seller starts at a random price. With ``price_cut``, the first seller is made to cut its
    price once after the last round, to test whether the others punish it.
    """

    units: Units | None = 100
    horizon: Horizon = 2_500_000
    sellers: Annotated[int, Field(ge=2, le=10)] = 2
    rival: Any = None
    demand: Literal["expected", "sampled"] = "expected"
    prices: Annotated[int, Field(ge=2, le=100)] = 15
    price_min: Money | None = None
    price_max: Money | None = None
    quality: Money = 2.0
    cost: Money = 1.0
    taste: Annotated[float, Field(ge=1e-6, le=1e6)] = 0.25
    price_cut: bool = False

    world = CompetingSellers
    optimizers = (Seller, Bandit)
    default_burn_in = 0.95

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.noise:
            raise InvalidSetting(f"noise={self.noise:g}: these buyers see their utilities exactly; see env.taste")
        if not isinstance(self.rival, Optimizer | None):
            raise InvalidSetting(
                f"rival={self.rival!r}: should be one seller or bandit, of which all rivals are copies"
            )
        if self.quality - self.cost > 100 * self.taste:
            raise InvalidSetting(f"taste={self.taste:g}: should be at least a hundredth of quality less cost")
        for name, price in (("price_min", self.price_min), ("price_max", self.price_max)):
            if price is not None and price <= self.cost:
                raise InvalidSetting(f"{name}={price:g}: should be above the cost, {self.cost:g}")
        if self.prices**self.sellers > MAX_PROFILES:
            raise InvalidSetting(
                f"sellers={self.sellers}: with env.prices={self.prices} they have {self.prices**self.sellers:,} "
                f"combinations of prices, and the limit is {MAX_PROFILES:,}"
            )

    def solved(self, policy: Policy) -> Solution:
        """Return the market's Nash and monopoly outcomes and its table of payoffs, for buyers who play ``policy``."""
        grid = Grid(self.prices, self.price_min, self.price_max)
        return self._solutions.get(policy, Terms(self.sellers, self.quality, self.cost, self.taste), grid)

    @functools.cached_property
    def _solutions(self) -> SolutionCache:
        return SolutionCache()

    def _obstacle(self, seller: Optimizer) -> str | None:
        """Return why a seller cannot play in this env, or None if it can."""
        if not isinstance(seller, self.optimizers):
            return "it is made for another kind of env"
        if seller.needs_curve:
            return "it needs the buyers' response curve, which here depends on prices that the others have yet to post"
        if self.price_cut and not is_tabular(seller):
            return "env.price_cut=true reads the sellers' strategies from their tables, which only q_learning has"
        takes_shares = isinstance(seller, Bandit) or is_tabular(seller) or type(seller) in (Ucb, Exp3)
        if self.demand == "expected" and not takes_shares:
            return "it counts single sales, and env.demand=expected gives it a share of a crowd; set env.demand=sampled"
        return None

    def match(self, policy: Policy, optimizer: Optimizer) -> None:
        if obstacle := self._obstacle(optimizer):
            raise Mismatch("optimizer", obstacle)
        if isinstance(policy, BuyerPolicy):
            raise Mismatch("policy", "it is made for the buyer of a single seller")
        if isinstance(policy, StatefulPolicy | Agent):
            raise Mismatch("policy", "it learns or has no response curve, so there is no Nash or monopoly price")
        if not is_fixed(policy):
            raise Mismatch("policy", "it may read a forecast (uses_forecast is true), and competing sellers make none")
        if obstacle := self.solved(policy).obstacle:
            raise Mismatch("policy", obstacle)

    def _rival_of(self, optimizer: Optimizer) -> Optimizer:
        return optimizer if self.rival is None else self.rival

    def _table_cells(self, optimizer: Optimizer) -> int:
        learners = is_tabular(optimizer) + (self.sellers - 1) * is_tabular(self._rival_of(optimizer))
        return int(learners * self.prices ** (self.sellers + 1))

    def check(self, policy: Policy, optimizer: Optimizer) -> None:
        self._solutions = SolutionCache()  # a plug-in may depend on more than it holds, so each run asks it anew
        super().check(policy, optimizer)
        if type(self).own_metrics is not RepeatedEnv.own_metrics:
            raise UnopError(f"{type(self).__name__}.own_metrics needs a user's choice, and here a crowd buys")
        optimizer.check_arms(self.prices)
        if external.is_external(self._rival_of(optimizer)):
            raise UnopError("only the first seller can be external: make it the optimizer, and name another env.rival")
        if self.rival is not None:
            self._check_rival()
        if (cells := self._table_cells(optimizer)) > MAX_TABLE_CELLS:
            raise UnopError(
                f"env.sellers={self.sellers} env.prices={self.prices}: q_learning remembers every seller's last price, "
                f"so the tables of one market would hold {cells:,} numbers, and the limit is {MAX_TABLE_CELLS:,}"
            )
        solution = self.solved(policy)
        _ = solution.benchmarks, solution.prices  # each raises an error if it cannot be found

    def _check_rival(self) -> None:
        if obstacle := self._obstacle(self.rival):
            raise UnopError(f"{type(self.rival).__name__} cannot be env.rival: {obstacle}")
        external.check(self.rival)
        try:
            self.rival.check_arms(self.prices)
        except UnopError as error:
            raise UnopError(str(error).replace("optimizer.", "env.rival.")) from None

    def chunks(self, policy: Policy, optimizer: Optimizer) -> Iterator[Array]:
        units = self.indices()
        least = (least_width(policy, seller, len(units)) for seller in (optimizer, self._rival_of(optimizer)))
        return self.cut(units, max(self.sellers * self.prices, self._table_cells(optimizer) // CELLS_PER_WIDTH, *least))


def rival_of(env: object) -> Optimizer | None:
    """Return the seller that an env of competing sellers sets against the optimizer, or None if it names none."""
    return env.rival if isinstance(env, Competition) else None
