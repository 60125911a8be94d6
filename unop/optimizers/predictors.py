"""Optimizers that forecast the user's next action among a fixed set of actions."""

from dataclasses import dataclass

import numpy as np

from unop.arrays import Array, bump, first_best, normalize, pick, softmax
from unop.component import Positive, Share
from unop.optimizers.base import Optimizer
from unop.theory.games import stackelberg


@dataclass
class Predictor(Optimizer):
    """The base class of optimizers that only forecast the user's next action. Subclass it and write its three methods.

    The env plays for such an optimizer, by taking the platform's best action against the forecast.
    """

    def start(self, units: int, actions: int, replies: int) -> None:
        """Set up for ``units`` games. ``actions`` counts the user's actions, and ``replies`` the optimizer's."""
        raise NotImplementedError

    def forecast(self) -> Array:
        """Return the predicted mixture of the user's actions, ``(units, actions)``."""
        raise NotImplementedError

    def observe(self, action: Array, reply: Array) -> None:
        """Learn from the indices of the user's action and the optimizer's own in a round, both ``(units,)``."""
        raise NotImplementedError


@dataclass
class Frequency(Predictor):
    """Forecasts the user's next action from counts of the past ones, each starting at one."""

    def start(self, units: int, actions: int, replies: int) -> None:
        self.counts = np.ones((units, actions))

    def forecast(self) -> Array:
        return normalize(self.counts)

    def observe(self, action: Array, reply: Array) -> None:
        bump(self.counts, action)


@dataclass
class Markov(Predictor):
    """Forecasts the user's next action from counts of what followed the last one, each starting at one."""

    def start(self, units: int, actions: int, replies: int) -> None:
        self.counts = np.ones((units, actions + 1, actions))
        self.last = np.full(units, actions)  # the extra row stands for the first round

    def forecast(self) -> Array:
        return normalize(pick(self.counts, self.last))

    def observe(self, action: Array, reply: Array) -> None:
        self.counts[np.arange(len(action)), self.last, action] += 1
        self.last = action


class EmpiricalMix:
    """A running record of how often the optimizer has played each of its actions in a game.

    ``counts`` and ``shares`` are both ``(units, optimizer actions)``. Before the first round the shares are uniform.
    """

    def __init__(self, units: int, replies: int) -> None:
        self.counts = np.zeros((units, replies))
        self.shares = np.full((units, replies), 1 / replies)

    def add(self, reply: Array) -> None:
        """Count the action that the optimizer played in one round, ``(units,)``, and update each action's share."""
        bump(self.counts, reply)
        self.shares = normalize(self.counts)


@dataclass
class Softmax(Predictor):
    """Forecasts the user's next action by online softmax regression, with a bias term.

    The regression's inputs are the shares of past rounds in which the optimizer played each of its own actions.
    """

    rate: Positive = 0.1

    def start(self, units: int, actions: int, replies: int) -> None:
        self.weights, self.bias = np.zeros((units, actions, replies)), np.zeros((units, actions))
        self.mix = EmpiricalMix(units, replies)
        self.predicted = softmax(self.bias)

    def forecast(self) -> Array:
        return self.predicted

    def observe(self, action: Array, reply: Array) -> None:
        change = self.rate * ((np.arange(self.bias.shape[1]) == action[:, None]) - self.predicted)
        self.weights += change[:, :, None] * self.mix.shares[:, None, :]
        self.bias += change
        self.mix.add(reply)
        self.predicted = softmax(np.einsum("uar,ur->ua", self.weights, self.mix.shares) + self.bias)


@dataclass
class Stackelberg(Optimizer):
    """An optimizer that commits to one mixture in a matrix game: the best for it, if the user then best-responds.

    The user is taken to respond to how often the optimizer has played each action so far. The mixture is chosen so that
    the user's intended action beats their others by ``margin``, a share of the range of the user's payoffs. Random
    draws from the mixture would let the optimizer's frequencies drift by more than that margin allows. So in each round
    it plays the action that is furthest behind its share of the mixture.
    """

    margin: Share = 0.01

    def start(self, user: Array, optimizer: Array) -> None:
        """Compute the optimizer's Stackelberg mixture from the payoff matrices, whose rows are the user's actions."""
        self.strategy = stackelberg(user, optimizer, self.margin).strategy

    def reply(self, step: int, mix: EmpiricalMix) -> Array:
        """Return the index of the optimizer's action for each unit in round ``step``, counted from 1."""
        return first_best(step * self.strategy - mix.counts)
