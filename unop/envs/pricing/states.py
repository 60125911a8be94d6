"""Lists the states that a deterministic seller can reach in each round, whatever the buyer answers."""

import contextlib
import copy
import io
import pickle
import random
import time
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any, NamedTuple, NoReturn

import numpy as np

from unop.arrays import Array
from unop.component import started
from unop.envs.base import Mismatch
from unop.envs.engine import answers
from unop.envs.engine.inspection import global_random_state, subclassed
from unop.envs.engine.transcript import Clock, RowRecorder
from unop.errors import UnopError, describe_error
from unop.optimizers import Bandit, FastSearch, Market, Monotone, Seller, Ucb

COUNTS = ("sales", "offers")
STATE_ARRAYS: dict[type, tuple[str, ...]] = {
    Ucb: COUNTS,
    FastSearch: ("sold", "refused", "share", "settled", "doubts"),
    Monotone: ("refusals",),
}
"""For each built-in class of seller, the names of the array attributes that together hold its whole state.

Each array has a row for each unit. An entry does not apply to subclasses, which may keep more state.
"""

MAX_ROUND_BYTES = 20_000_000
"""The most memory that a seller's possible states in one round may take, when they are listed for planning."""
MAX_SECONDS = 20
"""The time limit on listing all the states that a seller can reach, for a buyer who plans ahead.

The time is estimated from the states' number and size, and not measured, so that every machine decides alike.
"""
MAX_CPU_SECONDS = 60
"""The CPU time after which listing a seller's states is given up, since a plug-in's methods may be slow."""

_RANDOM = "it draws random numbers"
_GENERATORS = (np.random.Generator, np.random.BitGenerator, np.random.RandomState, random.Random)


class Transitions(NamedTuple):
    """Holds what a seller does in each state that it can be in at the start of one round."""

    posted: Array
    """The index of the price that the seller posts in each of its states, ``(states,)``."""
    following: Array
    """The index of the seller's state in the next round, after a skip and after a purchase, ``(2, states)``."""


class _ReadsCounts(BaseException):
    """Raised when a seller reads its counts of sales or offers, after they were removed to make its states fewer.

    The listing of the seller's states then starts again, with the counts kept.
    """


def _refuse(reason: str) -> NoReturn:
    raise Mismatch("optimizer", reason)


class _Forbidden:
    """A placeholder that raises ``Mismatch`` as soon as it is used.

    While a seller's states are listed for a buyer who plans ahead, this replaces whatever would make the seller
    unpredictable, such as its random numbers.
    """

    def __init__(self, reason: str) -> None:
        self._reason = reason

    def __len__(self) -> int:
        return 1

    def __call__(self, *arguments: Any) -> NoReturn:
        _refuse(self._reason)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        self()


class _Uncounted(Seller):
    """A mixin that stops a seller from counting its sales and offers, while its possible states are being listed.

    States that would differ only in those counts are then equal, so there are fewer to list.
    """

    def observe(self, posted: Array, bought: Array) -> None:
        pass

    def __getattr__(self, name: str) -> Any:
        raise _ReadsCounts if name in COUNTS else AttributeError(f"{type(self).__name__} has no attribute {name}")


def _started(seller: Seller, market: Market, counts: bool) -> Seller:
    fresh = started(seller, market, _Forbidden(_RANDOM))
    if not counts:
        for name in COUNTS:
            vars(fresh).pop(name, None)
        fresh = subclassed(fresh, _Uncounted)
    return fresh


class ArrayStates:
    """Holds all states that a seller can be in at one round, as the rows of that seller's arrays called ``names``."""

    def __init__(self, seller: Seller, market: Market, names: tuple[str, ...]) -> None:
        self.seller, self.names = _started(seller, market, counts=names == COUNTS), names
        self.count, self.bytes, self.seconds = 1, 0, 0.0

    def _select(self, rows: Array) -> None:
        for name in self.names:
            setattr(self.seller, name, getattr(self.seller, name)[rows])

    def advance(self, step: int) -> Transitions:
        """Let the buyer both skip and buy in each state of the seller, and keep the distinct states that follow."""
        seller, count = self.seller, self.count
        posted = answers.indices(seller, "post", step, seller.post(step), count, len(seller.prices))
        self._select(np.tile(np.arange(count), 2))
        seller.observe(np.tile(posted, 2), np.repeat([0, 1], count))
        table = np.column_stack([getattr(seller, name) for name in self.names]).astype(">f8", order="C")
        keys = table.view(f"V{table[0].nbytes}").ravel()  # big-endian bytes sort as the numbers do
        _, first, following = np.unique(keys, return_index=True, return_inverse=True)
        self._select(first)
        self.count, self.bytes = len(first), len(first) * keys.itemsize
        self.seconds = 2e-4 + 1e-6 * self.count + 2e-8 * self.bytes
        return Transitions(posted, following.reshape(2, -1))


class _PickledStates:
    """Holds all states that a seller or a bandit can be in at one round, each as a pickle. Equal pickles are merged."""

    def __init__(self, player: Seller | Bandit, market: Market, counts: bool) -> None:
        self.prices, self.seconds = market.prices, 0.0
        self._recorder = RowRecorder(0, "planner", Clock())
        self._shared: dict[int, Any] = {id(each): each for each in (market, self._recorder)}
        self._generators: list[tuple[Any, bytes]] = []
        self._global = global_random_state()
        first = self._reset(player) if isinstance(player, Bandit) else _started(player, market, counts)
        self.states = [self._dump(first)]

    def _reset(self, bandit: Bandit) -> Bandit:
        unit = _Forbidden("it reads self.unit, and so may not treat all buyers alike")
        fresh = subclassed(copy.deepcopy(bandit), unit=property(unit))
        arms, rng = self.prices.copy(), np.random.default_rng(0)
        self._share(rng)
        vars(fresh).update(context={}, record=self._recorder, arms=arms, rng=rng, reward_range=(0.0, float(arms.max())))
        fresh.reset(arms, rng)
        return fresh

    def _share(self, value: Any) -> int | None:
        """Decide whether an object that a seller holds is copied into the seller's pickled state, or only referred to.

        Classes, plain functions, random generators and the like are the same object in every state. Return the id of
        such an object, and None for one that is to be pickled. This is the pickler's ``persistent_id``.
        """
        if type(value) in (int, float, str, tuple, bool):
            return None
        if isinstance(value, np.ndarray):
            self._require_own_memory(value)
        if id(value) not in self._shared:
            is_code = isinstance(value, FunctionType) and not value.__closure__
            is_code |= isinstance(value, BuiltinFunctionType) and isinstance(value.__self__, ModuleType)
            if isinstance(value, random.SystemRandom):
                _refuse(_RANDOM)
            if isinstance(value, _GENERATORS):
                self._generators.append((value, pickle.dumps(value)))
            elif not (is_code or isinstance(value, type | ModuleType | np.dtype | _Forbidden)):
                return None
            self._shared[id(value)] = value
        return id(value)

    def _require_own_memory(self, array: Array) -> None:
        """Refuse a seller that holds two arrays which share memory, since pickling it would make them independent."""
        base = array.base if isinstance(array.base, np.ndarray) else array
        alike = self._arrays.setdefault(id(base), [])
        overlaps = any(other is not array and np.shares_memory(other, array) for other in alike)
        if overlaps and not np.array_equal(base, self.prices):  # nobody writes to the prices
            _refuse("two of its arrays share their memory, as a slice does with its whole; keep one, or a .copy()")
        alike.append(array)

    def _dump(self, player: Seller | Bandit) -> bytes:
        self._arrays: dict[int, list[Array]] = {}
        pickler = _StatePickler(stream := io.BytesIO())
        pickler.persistent_id = self._share  # type: ignore[method-assign]
        try:
            pickler.dump(player)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            _refuse(f"its states cannot be pickled, which is how they are compared ({error})")
        return stream.getvalue()

    def _load(self, state: bytes) -> Any:
        unpickler = _StateUnpickler(io.BytesIO(state))
        unpickler.persistent_load = self._shared.__getitem__  # type: ignore[method-assign]
        return unpickler.load()

    def _play(self, state: bytes, step: int, bought: int) -> tuple[int, bytes]:
        """Unpickle a seller, let it post a price in round ``step``, and tell it whether the buyer ``bought``.

        Return the index of that price, and the seller's new state as a pickle.
        """
        player, count = self._load(state), len(self.prices)
        if isinstance(player, Bandit):
            posted = answers.one_index_each(player, "pull", step, [player.pull(step)], count)
            player.observe(int(posted[0]), float(bought * self.prices[posted[0]]))
        else:
            posted = answers.indices(player, "post", step, player.post(step), 1, count).copy()
            player.observe(posted, np.array([bought]))
        return int(posted[0]), self._dump(player)

    def advance(self, step: int) -> Transitions:
        """Let the buyer both skip and buy in each state of the seller, and keep the distinct states that follow."""
        distinct: dict[bytes, int] = {}
        posted, following = np.empty((2, 2, len(self.states)), np.intp)
        for bought, index in np.ndindex(posted.shape):
            posted[bought, index], state = self._play(self.states[index], step, bought)
            following[bought, index] = distinct.setdefault(state, len(distinct))
        has_drawn = any(pickle.dumps(generator) != before for generator, before in self._generators)
        if has_drawn or self._global != global_random_state():
            _refuse(_RANDOM)
        if (posted[0] != posted[1]).any():
            _refuse("it posts different prices from one state, so it draws random numbers or keeps state outside self")
        self._recorder.rows.clear()
        self.states, self.bytes = list(distinct), sum(len(state) + 1000 for state in distinct)
        self.seconds = 5e-4 + 1e-4 * len(distinct) + 2e-8 * self.bytes
        return Transitions(posted[0], following)


class _StatePickler(pickle.Pickler):
    """A pickler that takes ``persistent_id`` as an attribute, which its base does not in every version of Python."""


class _StateUnpickler(pickle.Unpickler):
    """An unpickler that takes ``persistent_load`` as an attribute, which its base does not in every Python version."""


def _list_rounds(states: ArrayStates | _PickledStates, horizon: int) -> list[Transitions]:
    rounds, spent, deadline = [], 0.0, time.thread_time() + MAX_CPU_SECONDS
    for step in range(1, horizon + 1):
        posted, following = states.advance(step)
        rounds.append(Transitions(posted.astype(np.int16), following.astype(np.int32)))
        spent += states.seconds
        to_come = (horizon - step) * states.seconds / 10  # a search that settles has fewer states later
        is_slow = spent + to_come > MAX_SECONDS or time.thread_time() > deadline
        if step < horizon and (states.bytes > MAX_ROUND_BYTES or is_slow):
            hint = ", or keep on self only what decides its prices" if isinstance(states, _PickledStates) else ""
            _refuse(
                f"its states are too many to list in about a minute ({following.max() + 1:,} after round {step} of "
                f"{horizon:,}); shorten env.horizon, or lower env.prices{hint}"
            )
    return rounds


_latest: dict[tuple[Any, ...], tuple[Seller | Bandit, list[Transitions]]] = {}
"""A cache of the most recent result of ``rounds_of``: how a seller behaves in every state that it can reach.

The key includes the seller's ``id``. The value keeps the seller alive, so that no other object can get that id.
"""


def rounds_of(
    player: Seller | Bandit, prices: Array, value_range: tuple[float, float], horizon: int, anew: bool
) -> list[Transitions]:
    """Return how a seller behaves in every state that it can reach, so that a buyer can plan against it.

    The list has an entry for each round: the price posted in each state, and the states that follow a skip and a
    purchase. Raise ``Mismatch`` if the states cannot be listed, for instance because the seller draws random numbers.

    The last answer is cached, and ``anew`` bypasses the cache. Each run should pass it once, since a plug-in seller may
    have been changed, or may depend on something outside its attributes.
    """
    key = id(player), prices.tobytes(), value_range, horizon
    if anew or (cached := _latest.get(key)) is None:
        _latest.clear()
        _latest[key] = cached = player, _explore(player, prices, value_range, horizon)
    return cached[1]


def _explore(
    player: Seller | Bandit, prices: Array, value_range: tuple[float, float], horizon: int
) -> list[Transitions]:
    """List how a seller behaves in every state that it can reach in each round, for a buyer who plans ahead.

    If the states cannot be listed, raise ``Mismatch`` with the reason.
    """
    buyers: Any = _Forbidden("it asks about the buyer's response curve, and a planner has none")
    player, market = player.for_horizon(horizon), Market(prices, value_range, buyers, buyers)
    name = type(player).__name__
    try:
        if isinstance(player, Seller) and type(player) in STATE_ARRAYS:
            return _list_rounds(ArrayStates(player, market, STATE_ARRAYS[type(player)]), horizon)
        with contextlib.suppress(_ReadsCounts):
            return _list_rounds(_PickledStates(player, market, counts=False), horizon)
        return _list_rounds(_PickledStates(player, market, counts=True), horizon)
    except Mismatch as error:
        raise Mismatch("optimizer", f"the planner cannot solve {name}, because {error}") from None
    except UnopError:
        raise
    except Exception as error:
        raise UnopError(f"{name} fails when the planner tries it: {describe_error(error)}") from error
