"""Platforms from other papers that take the horizon into account: fixed schedules, price searches and Q-learning."""

import math
from dataclasses import dataclass, field
from typing import Annotated, Self

import numpy as np
from pydantic import Field

from unop.arrays import Array, first_best, highest
from unop.component import Positive, copy_with
from unop.draws import Draws
from unop.errors import UnopError
from unop.metrics import EXPLORATION_DECAY
from unop.optimizers.bandit import Bandit
from unop.optimizers.base import Optimizer
from unop.optimizers.sellers import Market, Seller

MAX_Q_PRICES = 1001
"""The most prices that a Q-learning seller accepts, since its table grows as the square of their number."""


@dataclass
class _NeedsHorizon(Optimizer):
    """An optimizer that needs the number of rounds, which the env gives it through :meth:`for_horizon`."""

    told: int | None = field(default=None, init=False, repr=False, compare=False)

    def for_horizon(self, horizon: int) -> Self:
        return copy_with(self, told=horizon)

    @property
    def horizon(self) -> int:
        if self.told is None:
            raise UnopError(f"{type(self).__name__} needs the number of rounds: use optimizer.for_horizon(horizon)")
        return self.told


@dataclass
class Schedule(_NeedsHorizon, Bandit):
    """Follows a fixed schedule: it splits the horizon into equal parts, and plays one price or action in each.

    ``plays`` lists the indices of those prices or actions, in order. Unless set, it is the first and then the last.
    This is the trap of Deng, Schneider and Sivan, "Strategizing against No-regret Learners", 2019, and the bait and
    switch of Braverman, Mao, Schneider and Weinberg, "Selling to a No-Regret Buyer", 2018.
    """

    plays: Annotated[list[Annotated[int, Field(ge=0)]], Field(min_length=1)] | None = None

    def check_arms(self, arms: int) -> None:
        if self.plays and max(self.plays) >= arms:
            raise UnopError(
                f"optimizer.plays={self.plays}: the prices or replies here have the indices 0 to {arms - 1}"
            )

    def reset(self, arms: Array, rng: np.random.Generator) -> None:
        self.order = self.plays or [0, len(arms) - 1]

    def pull(self, step: int) -> int:
        return self.order[(step - 1) * len(self.order) // self.horizon]


@dataclass
class FastSearch(_NeedsHorizon, Seller):
    """A seller who raises the price in steps until a refusal, then searches above the last sale in finer steps.

    Kleinberg and Leighton, "The Value of Knowing a Demand Curve", 2003. A step is a share of the price grid's range,
    rounded to whole places on the grid. The first share is one half, and each finer one is the square of the one
    before. Once the last price that sold and the last that was refused are neighbours, or less than ``1 / horizon`` of
    the range apart, the seller posts the one that sold for good. It takes the highest price as refused from the start.

    With ``repeats`` above 1 it posts a refused price again, and takes the refusal as final only after that many in a
    row. That is our reading of Mohri and Muñoz Medina, "Optimal Regret Minimization in Posted-Price Auctions with
    Strategic Buyers", 2014.
    """

    repeats: Annotated[int, Field(ge=1, le=10_000_000)] = 1

    def unused(self) -> set[str]:
        return super().unused() | ({"repeats"} if self.repeats == 1 else set())

    def start(self, market: Market, draws: Draws) -> None:
        super().start(market, draws)
        self.top = len(self.prices) - 1
        self.sold, self.refused = np.zeros(len(draws), dtype=np.intp), np.full(len(draws), self.top)
        self.share, self.settled = np.full(len(draws), 0.5), np.full(len(draws), self.top == 1)
        self.doubts = np.zeros(len(draws), dtype=np.intp)  # the refusals in a row that it does not believe yet

    def _next(self) -> Array:
        return np.asarray(self.sold + np.maximum(np.rint(self.share * self.top).astype(np.intp), 1))

    def post(self, step: int) -> Array:
        return np.where(self.settled, self.sold, self._next())

    def observe(self, posted: Array, bought: Array) -> None:
        super().observe(posted, bought)
        if self.settled.all():
            return
        refuses = ~self.settled & (bought == 0)
        believes = refuses & (self.doubts + 1 == self.repeats)
        self.doubts = np.where(refuses & ~believes & (posted == self._next()), self.doubts + 1, 0)
        self.sold = np.where(~self.settled & (bought == 1), posted, self.sold)
        self.refused = np.where(believes, posted, self.refused)
        gap = self.refused - self.sold
        self.settled |= gap <= 1
        while (phase_ends := ~self.settled & (self._next() >= self.refused)).any():
            self.settled |= phase_ends & (gap * self.horizon < self.top)
            self.share = np.where(phase_ends, self.share**2, self.share)


@dataclass
class Monotone(_NeedsHorizon, Seller):
    """A seller who starts at the highest price, and lowers it by the factor ``beta`` at every refusal.

    After ``k`` refusals in all, it posts the price nearest to ``beta ** k`` times the highest. So a refusal lowers the
    price even after a sale. Unless set, ``beta`` is ``sqrt(horizon) / (1 + sqrt(horizon))``. This is our reading of
    Amin, Rostamizadeh and Syed, "Learning Prices for Repeated Auctions with Strategic Buyers", 2013.
    """

    beta: Annotated[float, Field(gt=0, lt=1)] | None = None

    def start(self, market: Market, draws: Draws) -> None:
        super().start(market, draws)
        self.factor = self.beta or math.sqrt(self.horizon) / (1 + math.sqrt(self.horizon))
        self.borders, self.refusals = (self.prices[:-1] + self.prices[1:]) / 2, np.zeros(len(draws), dtype=np.intp)

    def _price(self) -> Array:
        return np.searchsorted(self.borders, self.factor**self.refusals * self.prices[-1])

    def post(self, step: int) -> Array:
        return self._price()

    def observe(self, posted: Array, bought: Array) -> None:
        super().observe(posted, bought)
        self.refusals = self.refusals + ((bought == 0) & (self._price() > 0))  # it can go no lower than the lowest


@dataclass
class QLearning(_NeedsHorizon, Seller):
    """A seller who learns by tabular Q-learning, with the last price and whether it sold as its state.

    It follows Calvano, Calzolari, Denicolo and Pastorello, "Artificial Intelligence, Algorithmic Pricing, and
    Collusion", 2020. It posts a random price with probability ``exp(-beta * step)``. That paper's ``beta`` of 4e-6 is
    for millions of rounds, so unless set ``beta`` is ``10 / horizon``. As in that paper, the Q-table starts at what
    each price would earn for ever if the others acted at random: a buyer who tosses a coin, or rival sellers.

    When it competes with other sellers, its state is every seller's last price, its reward is its profit, and
    :class:`QTables` does the learning in its place.
    """

    rate: Annotated[float, Field(gt=0, le=1)] = 0.15
    discount: Annotated[float, Field(ge=0, lt=1)] = 0.95
    beta: Positive | None = None

    def check_arms(self, arms: int) -> None:
        if arms > MAX_Q_PRICES:
            raise UnopError(
                f"env.prices={arms}: optimizer=q_learning keeps a table, for {MAX_Q_PRICES:,} prices at most"
            )

    def width(self, prices: int, fixed: bool) -> int:
        return prices**2 // 2  # of the table, only a row is touched in a round

    def start(self, market: Market, draws: Draws) -> None:
        super().start(market, draws)
        self.table = np.tile(self.prices / 2 / (1 - self.discount), (len(draws), 2 * len(self.prices), 1))
        self.units, self.state = np.arange(len(draws)), draws.integers(2 * len(self.prices))

    def _exploration(self, step: int) -> float:
        return math.exp(-step * (self.beta or EXPLORATION_DECAY / self.horizon))

    def post(self, step: int) -> Array:
        explores = self.draws.uniform() < self._exploration(step)
        return np.where(explores, self.draws.integers(len(self.prices)), first_best(self.table[self.units, self.state]))

    def observe(self, posted: Array, bought: Array) -> None:
        super().observe(posted, bought)
        cell, self.state = (self.units, self.state, posted), 2 * posted + bought
        target = bought * self.prices[posted] + self.discount * highest(self.table[self.units, self.state])
        self.table[cell] += self.rate * (target - self.table[cell])


def is_tabular(seller: Optimizer) -> bool:
    """Tell whether a seller is a :class:`QLearning`, or a subclass that changes none of the methods it plays by."""
    methods = ("start", "post", "observe")
    return all(getattr(type(seller), name, None) is getattr(QLearning, name) for name in methods)


class QTables:
    """A batch of Q-learning sellers for a market with rivals, whose states and rewards the caller supplies.

    There is one seller for each random sequence in ``draws``, and all have the settings of ``learner``. Their Q-values
    start from ``rewards``, ``(prices,)``: what each price earns against rivals who act at random. The methods take and
    return arrays with one entry for each seller. Runs take millions of rounds, so for speed all Q-tables are rows of
    one array, and each row's best price is cached.
    """

    def __init__(self, learner: QLearning, rewards: Array, states: int, draws: Draws) -> None:
        self.learner, self.draws, self.prices = learner, draws, len(rewards)
        self.table = np.tile(rewards / (1 - learner.discount), (len(draws) * states, 1))
        self.best = self.table.argmax(axis=1)
        self.first_rows = np.arange(len(draws)) * states

    def greedy(self, state: Array) -> Array:
        """Return the index of the price that each Q-learner values most in its state."""
        return self.best[self.first_rows + state]

    def post(self, step: int, state: Array) -> Array:
        """Return the index of each Q-learner's next price: the one it values most, or a random one if it explores."""
        posted, drawn, chance = self.greedy(state), self.draws.uniform(), self.learner._exploration(step)
        # A draw below the chance of exploring is uniform below it, so the same draw also chooses the price.
        if (explorers := (drawn < chance).nonzero()[0]).size:
            posted[explorers] = drawn[explorers] / chance * self.prices
        return posted

    def learn(self, state: Array, posted: Array, reward: Array, next_state: Array) -> None:
        """Make one Q-learning update for each learner, from its posted price, its reward and its next state."""
        values, row, next_row = self.table.ravel(), self.first_rows + state, self.first_rows + next_state
        target = reward + self.learner.discount * values[next_row * self.prices + self.best[next_row]]
        cell = row * self.prices + posted
        values[cell] += self.learner.rate * (target - values[cell])
        self.best[row] = self.table.take(row, axis=0).argmax(axis=1)
