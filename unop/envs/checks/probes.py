"""Stand-ins for plug-ins, which play as they do and look at what only shows from inside."""

import contextlib
import copy
import math
import pickle
import random
from collections import Counter
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from unop.arrays import Array, normalize
from unop.component import generators
from unop.envs.engine.answers import BrokenRule
from unop.envs.engine.external import is_external
from unop.envs.engine.result import Result
from unop.optimizers import Bandit
from unop.policies import Agent, Policy, StatefulPolicy

_Part = TypeVar("_Part")
_ALONE = 100
"""How many menus of the first batch of each shape are also asked about one by one. Of later batches, two are."""


def differ(first: Any, second: Any) -> bool:
    """Whether two answers differ by more than rounding."""
    first, second = np.asarray(first), np.asarray(second)
    if first.shape != second.shape or not {first.dtype.kind, second.dtype.kind} <= set("fiub"):
        return not np.array_equal(first, second)
    return not np.allclose(first, second, rtol=1e-6, atol=1e-9, equal_nan=True)


def different(first: Result, second: Result) -> bool:
    """Whether any unit has other metrics, or another instance."""
    ours, theirs = first.metrics | first.instance, second.metrics | second.instance
    return ours.keys() != theirs.keys() or any(differ(ours[name], theirs[name]) for name in ours)


class _Best(Agent):
    def act(self, step: int, utilities: Array) -> int:
        return int(utilities.argmax())


class _InTurn(Bandit):
    def reset(self, arms: Array, rng: np.random.Generator) -> None:
        self._count = len(arms)

    def pull(self, step: int) -> int:
        return step % self._count


def stand_in(player: Any) -> Any:
    """The player, or for an external one a plain one of its kind, which costs nothing."""
    return player if not is_external(player) else _Best() if isinstance(player, Agent) else _InTurn()


def _with_methods(part: _Part, **methods: Any) -> _Part:
    kind, spy = type(part), copy.copy(part)
    spy.__class__ = type(kind.__name__, (kind,), {"__module__": kind.__module__, **methods})
    return spy


def listened_to(part: _Part, names: list[str], called: set[str]) -> _Part:
    """The part, which adds to ``called`` the names of those of these methods that are."""

    class Listener:
        """Binds as the method does, so a static one can still be called on the class."""

        def __set_name__(self, spy: type, name: str) -> None:
            self.spy, self.name = spy, name

        def __get__(self, instance: Any, owner: type) -> Callable[..., Any]:
            def method(*arguments: Any, **named: Any) -> Any:
                called.add(self.name)
                inherited: Any = super(self.spy, owner if instance is None else instance)
                return getattr(inherited, self.name)(*arguments, **named)

            return method

    return _with_methods(part, **{name: Listener() for name in names})


def questioned(policy: Policy, has_rounds: bool) -> Policy:
    """The policy, asked again in other ways whenever the env asks it. Only menus that the env shows can convict it."""
    kind, name = type(policy), type(policy).__name__
    has_rows = isinstance(policy, StatefulPolicy) or kind.in_market is not Policy.in_market
    met = set[tuple[int, ...]]()

    def ask(self: Policy, utilities: Any, reservation: Any = None, forecast: Any = None) -> Array:
        def attempt(asked: Policy, menus: Any, shown: Any) -> Array | None:
            with contextlib.suppress(Exception):  # it need not answer what no env has asked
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
            for menu in np.linspace(0, menus - 1, min(menus, 2 if shape in met else _ALONE)).astype(int):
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
            if other is not None and np.shape(answer) == shape and differ(other, np.asarray(answer)[part]):
                raise BrokenRule(f"{name} {rule}")
        met.add(shape)
        return answer

    return _with_methods(policy, __call__=ask)


def _states(player: Any) -> dict[str, bytes]:
    held = generators(player).items()
    return {name: pickle.dumps(value) for name, value in held if not isinstance(value, random.SystemRandom)}


class Generators:
    """Finds a generator that is seeded alike in two copies of agents or bandits: of two units, or of two sellers."""

    def __init__(self) -> None:
        self._copies: dict[tuple[int, str], tuple[Any, dict[str, bytes]]] = {}

    def watched(self, player: Any) -> Any:
        """The same player, whose copies tell what their generators hold after ``reset``."""

        def reset(own: Any, *arguments: Any) -> None:
            type(player).reset(own, *arguments)
            self._copies[own.record.unit, own.record.part] = own, _states(own)

        return _with_methods(player, reset=reset)

    def require_distinct(self) -> None:
        """Refuse such a generator if it was drawn from. Call this once a batch has played."""
        holders = Counter(state for _, first in self._copies.values() for state in set(first.values()))
        for player, first in self._copies.values():
            now = _states(player)
            if alike := [name for name, state in first.items() if holders[state] > 1 and state != now.get(name)]:
                raise BrokenRule(
                    f"{type(player).__name__} draws random numbers of its own: {alike[0]} is seeded alike in two "
                    "units or players, which then move together. Use the rng that reset is given."
                )
