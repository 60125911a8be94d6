"""Defines the loop over rounds, and the ``World``, which says what a user is offered and what follows a choice."""

import copy
import itertools
from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from unop import metrics
from unop.arrays import Array
from unop.component import is_plugin, name_clash, require_no_generator, started
from unop.draws import Draws
from unop.envs.engine import answers, transcript
from unop.envs.engine.answers import BrokenRule
from unop.envs.engine.posting import CheckedPosting, Posting, optimizer_stream
from unop.envs.engine.result import Result
from unop.envs.engine.tally import Choice
from unop.envs.engine.user import RESERVATION, User
from unop.envs.progress import Checkpointer
from unop.optimizers import Bandit, Classifier, Frequency, Predictor, Seller
from unop.policies import Policy

Scores = dict[str, Array]
"""A round's metrics, each ``(units,)``."""

_COMMON = frozenset((*metrics.COMMON, *metrics.OF_MIXTURE, "V_O_star", "accuracy", "log_loss"))


class _OfferArrays(NamedTuple):
    utilities: Array
    """The true utilities; minus infinity marks an action that is not on offer."""
    forecast: Array | None = None
    """The platform's probability for each of the user's actions.

    If it is None, the policy is shown the frequencies of the user's own past actions as the forecast.
    """
    mixture: Array | None = None
    """The user's probability for each action, if the world has computed it already."""


class Offer(_OfferArrays):
    """Holds what a world puts before the users in a round. It unpacks as three arrays, each ``(units, actions)``.

    In ``Offer(utilities, forecast=None, mixture=None, context=None)``, ``utilities`` are the true utilities,
    ``forecast`` is the platform's forecast of the choice, and ``mixture`` is the users' mixture if the world has
    computed it already. ``context`` holds extra facts to show to agents, and is left out of the unpacking.
    """

    context: Mapping[str, Any] = MappingProxyType({})
    """What else agents are shown, such as a price: a mapping from names to an entry per unit, or one value for all."""

    def __new__(
        cls,
        utilities: Array,
        forecast: Array | None = None,
        mixture: Array | None = None,
        context: Mapping[str, Any] | None = None,
    ) -> Self:
        offer = super().__new__(cls, utilities, forecast, mixture)
        if context is not None:
            offer.context = context
        return offer

    def _replace(self, /, **changes: Any) -> Self:
        context, offer = changes.pop("context", self.context), super()._replace(**changes)
        offer.context = dict(context or {})
        return offer


def with_draws(optimizer: Any, seed: int, units: Array) -> Any:
    """Return a copy of an optimizer whose attribute ``draws`` gives it random numbers for the given units."""
    if not isinstance(getattr(optimizer, "draws", None), Draws | None):
        raise name_clash(optimizer, "draws", "the random numbers that it is given")
    optimizer = copy.copy(optimizer)
    vars(optimizer)["draws"] = Draws(seed, "learner", units)  # a game's slips use "optimizer"
    return optimizer


class World:
    """Holds the state of a batch of units, and defines what happens to them in a round.

    To make your own, subclass it, write :meth:`offer` and :meth:`settle`, and set the class as your env's ``world``.

    The metrics ``kl``, ``accuracy`` and ``log_loss`` score the forecast that :meth:`offer` returns, and are left out if
    it returns none. An optimizer that needs the user's curve can play only if the world gives it that curve and sets
    ``tells_curve``.

    :meth:`posting` sets up a seller or a bandit. For any other kind of optimizer, call
    ``unop.component.started(self.optimizer, ...)`` to get a fresh copy that is ready to play.
    """

    outside: ClassVar[int | None] = None
    """The index of the action that walks away, if any. Utilities are then gains over that action, which is worth 0."""
    tells_curve: ClassVar[bool] = False
    """Whether the world gives the user's response curve to an optimizer that needs it."""
    shows_action: ClassVar[bool] = False
    """Whether the platform sees which action the user took. Only then does ``PlatformEnv`` observe it."""

    user: User
    """The object that plays the users of this batch of units.

    If the world's :meth:`start` does not set it, it is created after the first :meth:`offer`.
    """
    _postings = 0
    _forecasts_counts = False
    """Whether the user's past action frequencies are scored as the platform's forecast when the world gives none."""

    def __init__(self, env: Any, policy: Policy, optimizer: Any, seed: int, units: Array) -> None:
        self.env, self.seed, self.units, self._streams = env, seed, units, dict[str, Draws]()
        policy, self.optimizer = policy.for_horizon(env.horizon), optimizer.for_horizon(env.horizon)
        self.policy: Policy = policy if self.outside is None else policy.with_outside(self.outside)
        if isinstance(self.optimizer, Predictor | Classifier):  # the other kinds are handed theirs when they start
            self.optimizer = with_draws(self.optimizer, seed, units)
        self.start()
        require_no_generator(self, "Take random numbers from self.stream(name).")

    def start(self) -> None:
        """Set up the world from ``self.env``, ``policy``, ``optimizer``, ``seed`` and the indices ``units``."""

    def offer(self, step: int) -> Offer:
        """Let the platform move in round ``step``, counted from 1, and say what the users can choose from.

        ``Offer(utilities)`` holds the true utilities, ``(units, actions)``. The number of actions stays the same, and
        minus infinity marks one that is not on offer. ``context={"fare": self.fare}`` shows agents more, and
        ``forecast`` is the platform's probability for each action, of the same shape as the utilities.
        """
        raise NotImplementedError(f"{type(self).__name__} needs a method offer(self, step)")

    def settle(self, action: Array, mixture: Array | None) -> Scores:
        """Let the platform learn, and return the round's metrics: at least ``surplus`` and ``V_O``.

        ``action`` is ``(units,)``. ``mixture`` is what it was drawn from, and None for an agent.

        Each metric is ``(units,)``. ``surplus`` is the user's payoff, and ``V_O`` the platform's. ``V_O_star`` and
        ``regret`` are logged only if they are given. A metric with the name of a common one takes its place.
        """
        raise NotImplementedError(f"{type(self).__name__} needs a method settle(self, action, mixture)")

    def finish(self, result: Result) -> None:
        """Add what describes a unit to ``result.instance``, and any metric of a whole unit to ``result.metrics``."""

    def stream(self, name: str) -> Draws:
        """Return the random stream of this name, which depends on the seed, the name and each unit alone.

        A later call with the same name continues the stream.

        ``uniform(*shape)``, ``normal(*shape)`` and ``integers(bound)`` each give a row for each unit.
        """
        if name not in self._streams:
            self._streams[name] = Draws(self.seed, f"world {name}", self.units)
        return self._streams[name]

    def posting(self, prices: Array, optimizer: Seller | Bandit | None = None) -> Posting:
        """Return an object that plays a seller or a bandit, by default the run's optimizer, on the given prices.

        Call this in :meth:`start`. Each call gives a new seller, with random numbers of its own.

        In each round, the object's ``post(step)`` gives the index of each unit's price. Then
        ``observe(sold, revenue=None)`` must follow, to tell a seller who bought (0 or 1) and a bandit what it earned.
        Between the two, ``forecast_at_posted()`` gives the chance of a sale that each unit's seller expects.
        """
        poster = self.optimizer if optimizer is None else optimizer
        if isinstance(poster, type) or not (isinstance(poster, Bandit) or hasattr(poster, "post")):
            raise BrokenRule(f"{type(self).__name__}.posting needs a seller or a bandit, such as Ucb(), not {poster!r}")
        if optimizer is not None:
            poster = optimizer.for_horizon(self.env.horizon)
        stream = optimizer_stream(self._postings)
        self._postings += 1
        return CheckedPosting(poster, np.asarray(prices, dtype=float), self.seed, self.units, stream)


class DemandWorld(World):
    """A world that computes each round from its users' known demand, in :meth:`trade`, and asks no single user."""

    names: list[str]
    """The names of a round's metrics, in the order of the rows that :meth:`trade` returns."""

    def trade(self, step: int) -> Array:
        """Play round ``step``, and return its metrics in a new array, with a row per metric and a column per unit."""
        raise NotImplementedError

    def offer(self, step: int) -> Offer:
        raise BrokenRule(f"{type(self.env).__name__} makes no offer to a single user, so it cannot be stepped")


def world_of(env: Any) -> type[World] | None:
    """Return the ``World`` subclass that plays the env's rounds, or None if the env names none."""
    world = getattr(env, "world", None)
    return world if isinstance(world, type) and issubclass(world, World) else None


def writes_play(env: Any) -> bool:
    """Return whether the env is a plug-in that overrides the method ``play``."""
    return is_plugin(type(env).play)


class Loop:
    """Runs a world's rounds. Each round is a call of :meth:`offer`, followed by a call of :meth:`answer`.

    :meth:`play` runs them all. To go round by round, call those two methods yourself.
    """

    def __init__(self, world: World) -> None:
        self.world, self.step = world, 0
        self.reservation = None if world.outside is None else RESERVATION
        self.tally = world.env.tally(world.units, world.policy)
        self._counts: Frequency | None = None
        self._checked: set[str] | None = None

    def offer(self, step: int) -> Offer:
        """Begin round ``step``, and return what the world offers the users, with a forecast added if it has none."""
        world, self.step = self.world, step
        offer = world.offer(step)
        if step == 1:
            self._start_users(offer)
        self._scores_forecast = offer.forecast is not None or world._forecasts_counts
        if offer.forecast is None:
            self._counts = self._counts or started(Frequency(), *offer.utilities.shape, 1)
            offer = offer._replace(forecast=self._counts.forecast())
        elif is_plugin(type(world).offer):
            forecast = answers.forecast(world, step, offer.forecast, offer.utilities.shape, method="offer")
            offer = offer._replace(forecast=forecast)
        self.offered, world.user._context = offer, offer.context or {}
        if (active := transcript.current()) and active.full:
            active.context = copy.deepcopy(dict(offer.context))  # settling may change it in place
        return offer

    def answer(self) -> tuple[Scores, Choice]:
        """Finish the round, in which the users choose and both sides learn. Return its metrics and ``Choice``."""
        world, user = self.world, self.world.user
        utilities, forecast, mixture = self.offered
        assert forecast is not None
        if mixture is None and user.has_curve:
            mixture = user.curve(utilities, self.reservation, forecast)
        action = user.act(utilities, self.reservation, forecast, mixture)
        scored = forecast if self._scores_forecast else None
        choice = Choice(utilities, mixture, scored, action).copy()  # settling may change them in place
        scores = world.settle(action, mixture)
        if not isinstance(scores, dict) or scores.keys() != self._checked:
            self._check_scores(scores)
            self._checked = set(scores)
        user.observe(choice.action, scores["surplus"])
        if self._counts:
            self._counts.observe(choice.action, choice.action)
        if extra := world.env.own_metrics(self.step, choice, dict(scores)):
            if clash := {name for name in extra if name in _COMMON or name in scores}:
                raise BrokenRule(
                    f"{type(world.env).__name__}.own_metrics gives {min(clash)}, which is the name of a common metric "
                    f"or of one that the world gives. Rename yours, as in own_{min(clash)}."
                )
            scores = {**scores, **extra}
            self._check_scores(scores)
        return scores, choice

    def _steps_left(self) -> Iterator[int]:
        return itertools.islice(self.world.env.steps(), self.step, None)

    def rounds(self) -> Iterator[tuple[int, Scores, Choice]]:
        """Play the remaining rounds without summing them up, and yield each one's number, metrics and users' choice."""
        for step in self._steps_left():
            self.offer(step)
            yield step, *self.answer()

    def _tally_rounds(self) -> Iterator[None]:
        """Play the remaining rounds, add their metrics to the running sums, and yield after each."""
        if isinstance(self.world, DemandWorld):
            for step in self._steps_left():
                self.step = step
                self.tally.add_rows(step, self.world.names, self.world.trade(step))
                yield
        else:
            for step, scores, choice in self.rounds():
                self.tally.add(step, scores, choice)
                yield

    def play(self, checkpointer: Checkpointer | None = None) -> Result:
        """Play the remaining rounds, and return the metrics' means after the burn-in, and their curves."""
        for _ in self._tally_rounds():
            if checkpointer is not None:
                checkpointer.keep(self)
        result: Result = self.tally.result()
        self.world.finish(result)
        return result

    def _start_users(self, offer: Offer) -> None:
        """Check what the world offers in the first round, and create users with that number of actions."""
        world, name = self.world, type(self.world).__name__
        if not isinstance(offer, Offer) or not isinstance(offer.utilities, np.ndarray):
            raise BrokenRule(f"{name}.offer must return Offer(utilities), with an array (units, actions)")
        if not isinstance(offer.context, Mapping) or not all(isinstance(key, str) for key in offer.context):
            raise BrokenRule(f'{name}.offer must give its context as a dict of names, such as {{"price": prices}}')
        shape = offer.utilities.shape
        if len(shape) != 2 or shape[0] != len(world.units):
            raise BrokenRule(f"{name}.offer gave utilities of shape {shape}; they must be (units, actions)")
        if world.outside is not None and offer.utilities[:, world.outside].any():
            raise BrokenRule(f"{name}.offer must give the outside option, action {world.outside}, a utility of 0")
        if "user" not in vars(world):
            world.user = User(world.policy, world.seed, world.units, shape[1], world.env.noise)
        elif not isinstance(world.user, User):
            raise BrokenRule(f"{name} must leave self.user to the loop, or make it a unop.envs.User")

    def _check_scores(self, scores: Scores) -> None:
        if not isinstance(scores, dict) or not {"surplus", "V_O"} <= scores.keys():
            raise BrokenRule(f"{type(self.world).__name__}.settle must return a dict with at least surplus and V_O")
        for name, values in scores.items():
            if np.shape(values) != self.world.units.shape:
                raise BrokenRule(
                    f"{type(self.world.env).__name__} gave the metric {name} the shape {np.shape(values)}; "
                    f"it must have one number for each unit, {self.world.units.shape}"
                )
