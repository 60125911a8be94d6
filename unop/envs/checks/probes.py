"""Provides instrumented copies of plug-ins, which catch the faults that a run's result would not show."""

import contextlib
import copy
import math
import pickle
import random
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from unop.arrays import Array, normalize
from unop.component import generators
from unop.envs.engine.answers import BrokenRule
from unop.envs.engine.external import is_external
from unop.envs.engine.inspection import subclassed
from unop.envs.engine.result import Result
from unop.optimizers import Bandit
from unop.policies import Agent, Policy, StatefulPolicy

_MENUS_ALONE = 100
"""How many of a batch's menus a plug-in policy is shown again one at a time, to check that it answers the same.

This applies to the first batch of each shape. In later batches, only two menus are checked.
"""


def arrays_differ(first: Any, second: Any) -> bool:
    """Return whether two arrays differ by more than rounding."""
    first, second = np.asarray(first), np.asarray(second)
    if first.shape != second.shape or not {first.dtype.kind, second.dtype.kind} <= set("fiub"):
        return not np.array_equal(first, second)
    return not np.allclose(first, second, rtol=1e-6, atol=1e-9, equal_nan=True)


def results_differ(first: Result, second: Result) -> bool:
    """Return whether two simulations' results differ in any unit's metrics or traits, such as a buyer's value."""
    left, right = first.metrics | first.instance, second.metrics | second.instance
    return left.keys() != right.keys() or any(arrays_differ(left[name], right[name]) for name in left)


class _GreedyAgent(Agent):
    def act(self, step: int, utilities: Array) -> int:
        return int(utilities.argmax())


class _RoundRobin(Bandit):
    def reset(self, arms: Array, rng: np.random.Generator) -> None:
        self._count = len(arms)

    def pull(self, step: int) -> int:
        return step % self._count


def stand_in(player: Any) -> Any:
    """Return a simple, free substitute for ``player`` if it is external, and otherwise the player itself."""
    if not is_external(player):
        return player
    return _GreedyAgent() if isinstance(player, Agent) else _RoundRobin()


def with_calls_noted(part: Any, names: list[str], called: set[str]) -> Any:
    """Return a copy of a player that adds a method's name to ``called`` whenever one of ``names`` is called."""

    class Spy:
        """A descriptor that notes each call of the method that it replaces, be that static or not."""

        def __set_name__(self, subclass: type, name: str) -> None:
            self.subclass, self.name = subclass, name

        def __get__(self, instance: Any, owner: type) -> Callable[..., Any]:
            def method(*arguments: Any, **named: Any) -> Any:
                called.add(self.name)
                inherited: Any = super(self.subclass, owner if instance is None else instance)
                return getattr(inherited, self.name)(*arguments, **named)

            return method

    return subclassed(part, **{name: Spy() for name in names})


def cross_checked(policy: Policy, has_rounds: bool) -> Any:
    """Return a copy of a policy that tests itself whenever it is asked for a mixture, and raises an error on a fault.

    The copy answers each question several times, in ways that should not matter: twice in a row, for one menu apart
    from its batch, and with inputs that the policy claims to ignore. All the answers must agree. Only the menus that
    the env shows are used, so a policy that is right in its own env passes.
    """
    kind, name = type(policy), type(policy).__name__
    has_rows = isinstance(policy, StatefulPolicy) or kind.in_market is not Policy.in_market
    shapes_seen = set[tuple[int, ...]]()

    def ask(self: Policy, utilities: Any, reservation: Any = None, forecast: Any = None) -> Array:
        def attempt(asked: Policy, menus: Any, shown: Any) -> Array | None:
            with contextlib.suppress(Exception):  # the policy need not answer what no env has asked
                return np.array(kind.__call__(asked, np.array(menus), reservation, copy.copy(shown)))
            return None

        shape, trials = np.shape(utilities), list[tuple[Any, Array | None, str]]()
        rule = "gives two answers when asked twice; probabilities must not draw random numbers of its own, or learn"
        trials.append((..., attempt(self, utilities, forecast), rule))
        if not has_rows and not np.ndim(reservation):
            rule = (
                "gives a menu an answer that depends on the other units or menus in the batch; is an axis=-1 missing?"
            )
            menus = math.prod(shape[:-1])
            for menu in np.linspace(0, menus - 1, min(menus, 2 if shape in shapes_seen else _MENUS_ALONE)).astype(int):
                one = tuple(slice(at, at + 1) for at in np.unravel_index(menu, shape[:-1]))
                trials.append((one, attempt(self, utilities[one], None if forecast is None else forecast[one]), rule))
        if has_rounds and forecast is None and not self.uses_forecast:
            shown = normalize(np.broadcast_to(np.arange(1, shape[-1] + 1) ** 2, shape))
            rule = "reads the forecast, which it is not shown; set uses_forecast = True"
            trials += [(..., attempt(self, utilities, guess), rule) for guess in (shown, shown[..., ::-1])]
        if not self.floor and not self.uses_floor:
            floored = copy.copy(self)
            floored.floor = True
            rule = "reads the reservation, so policy.floor makes another run; set uses_floor = True"
            trials.append((..., attempt(floored, utilities, forecast), rule))
        answer = kind.__call__(self, utilities, reservation, forecast)
        for part, other, rule in trials:
            if other is not None and np.shape(answer) == shape and arrays_differ(other, np.asarray(answer)[part]):
                raise BrokenRule(f"{name} {rule}")
        shapes_seen.add(shape)
        return answer

    return subclassed(policy, __call__=ask)


def _generator_states(player: Any) -> dict[str, bytes]:
    held = generators(player).items()
    return {name: pickle.dumps(value) for name, value in held if not isinstance(value, random.SystemRandom)}


class GeneratorCheck:
    """Detects agents or bandits whose own random generators are seeded alike, which makes units move together."""

    def __init__(self) -> None:
        self._copies: dict[tuple[int, str], tuple[Any, dict[str, bytes]]] = {}

    def watched(self, player: Any) -> Any:
        """Return a copy of an agent or a bandit that reports its random generators to this check after ``reset``."""

        def reset(unit_copy: Any, *arguments: Any) -> None:
            type(player).reset(unit_copy, *arguments)
            self._copies[unit_copy.record.unit, unit_copy.record.part] = unit_copy, _generator_states(unit_copy)

        return subclassed(player, reset=reset)

    def require_distinct(self) -> None:
        """Raise an error if two players drew from random generators that were seeded alike. Call it after play."""
        holders = Counter(state for _, first in self._copies.values() for state in set(first.values()))
        for player, first in self._copies.values():
            now = _generator_states(player)
            if alike := [name for name, state in first.items() if holders[state] > 1 and state != now.get(name)]:
                raise BrokenRule(
                    f"{type(player).__name__} draws random numbers of its own: {alike[0]} is seeded alike in two "
                    "units or players, which then move together. Use the rng that reset is given."
                )
