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
from unop.envs.engine.transcript import Clock, Record
from unop.errors import UnopError, described
from unop.optimizers import Bandit, FastSearch, Market, Monotone, Seller, Ucb

COUNTS = ("sales", "offers")
ROWS: dict[type, tuple[str, ...]] = {
    Ucb: COUNTS,
    FastSearch: ("sold", "refused", "share", "settled", "doubts"),
    Monotone: ("refusals",),
}
"""The arrays that make up the whole state of a seller of exactly this class. Each has a row for each unit."""

MAX_ROUND_BYTES = 20_000_000
"""The most memory that the states of one round may take. A seller whose states multiply reaches this early."""
MAX_SECONDS = 20
"""The most time for a listing. It is estimated from the number and size of the states, so no machine changes it."""
MAX_CPU_SECONDS = 60
"""The time after which a listing is given up all the same, since a seller's own methods may be slow."""

_RANDOM = "it draws random numbers"
_GENERATORS = (np.random.Generator, np.random.BitGenerator, np.random.RandomState, random.Random)


class Round(NamedTuple):
    """What a seller does in each state that it can be in at the start of one round."""

    posted: Array
    """The index of the price, ``(states,)``."""
    following: Array
    """The state in the next round, after a skip and after a purchase, ``(2, states)``."""


class _ReadsCounts(BaseException):
    """Signals that a seller reads the counts that were left out of its state."""


def _refuse(reason: str) -> NoReturn:
    raise Mismatch("optimizer", reason)


class _Withheld:
    """Stands in for something that the seller must not use, and refuses the seller if it does."""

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


def _recast(player: Any, *bases: type, **members: Any) -> Any:
    """Return a shallow copy of a player, whose class also has these bases and members."""
    kind, recast = type(player), copy.copy(player)
    recast.__class__ = type(kind.__name__, (kind, *bases), {"__module__": kind.__module__, **members})
    return recast


class _Uncounted(Seller):
    """Keeps no counts. Every seller has them for its forecast, and they would set apart states that act alike."""

    def observe(self, posted: Array, bought: Array) -> None:
        pass

    def __getattr__(self, name: str) -> Any:
        raise _ReadsCounts if name in COUNTS else AttributeError(f"{type(self).__name__} has no attribute {name}")


def _started(seller: Seller, market: Market, counts: bool) -> Seller:
    fresh = started(seller, market, _Withheld(_RANDOM))
    if not counts:
        for name in COUNTS:
            vars(fresh).pop(name, None)
    return fresh if counts else _recast(fresh, _Uncounted)


class Rows:
    """Holds the states of one round as the units of a single seller, in the arrays with these ``names``."""

    def __init__(self, seller: Seller, market: Market, names: tuple[str, ...]) -> None:
        self.seller, self.names = _started(seller, market, counts=names == COUNTS), names
        self.count, self.bytes, self.seconds = 1, 0, 0.0

    def _keep(self, rows: Array) -> None:
        for name in self.names:
            setattr(self.seller, name, getattr(self.seller, name)[rows])

    def advance(self, step: int) -> Round:
        """Play round ``step`` from every state with both answers, and keep the distinct states that follow."""
        seller, count = self.seller, self.count
        posted = answers.indices(seller, "post", step, seller.post(step), count, len(seller.prices))
        self._keep(np.tile(np.arange(count), 2))
        seller.observe(np.tile(posted, 2), np.repeat([0, 1], count))
        table = np.column_stack([getattr(seller, name) for name in self.names]).astype(">f8", order="C")
        keys = table.view(f"V{table[0].nbytes}").ravel()  # big-endian bytes sort as the numbers do
        _, first, following = np.unique(keys, return_index=True, return_inverse=True)
        self._keep(first)
        self.count, self.bytes = len(first), len(first) * keys.itemsize
        self.seconds = 2e-4 + 1e-6 * self.count + 2e-8 * self.bytes
        return Round(posted, following.reshape(2, -1))


class _Copies:
    """Holds each state of one round as a pickled seller or bandit. Two states are one if their bytes are the same."""

    def __init__(self, player: Seller | Bandit, market: Market, counts: bool) -> None:
        self.prices, self.seconds = market.prices, 0.0
        self._record = Record(0, "planner", Clock())
        self._shared: dict[int, Any] = {id(each): each for each in (market, self._record)}
        self._generators: list[tuple[Any, bytes]] = []
        self._global = _global_generators()
        first = self._reset(player) if isinstance(player, Bandit) else _started(player, market, counts)
        self.states = [self._dump(first)]

    def _reset(self, bandit: Bandit) -> Bandit:
        unit = _Withheld("it reads self.unit, and so may not treat all buyers alike")
        fresh = _recast(copy.deepcopy(bandit), unit=property(unit))
        arms, rng = self.prices.copy(), np.random.default_rng(0)
        self._share(rng)
        vars(fresh).update(context={}, record=self._record, arms=arms, rng=rng, reward_range=(0.0, float(arms.max())))
        fresh.reset(arms, rng)
        return fresh

    def _share(self, value: Any) -> int | None:
        """Return the key of a value that all copies share, such as a class, or None if it is part of the state."""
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
            elif not (is_code or isinstance(value, type | ModuleType | np.dtype | _Withheld)):
                return None
            self._shared[id(value)] = value
        return id(value)

    def _require_own_memory(self, array: Array) -> None:
        """Refuse an array that is a view of another in the state, since a copy of the state would part the two."""
        whole = array.base if isinstance(array.base, np.ndarray) else array
        alike = self._arrays.setdefault(id(whole), [])
        overlaps = any(other is not array and np.shares_memory(other, array) for other in alike)
        if overlaps and not np.array_equal(whole, self.prices):  # nobody writes to the prices
            _refuse("two of its arrays share their memory, as a slice does with its whole; keep one, or a .copy()")
        alike.append(array)

    def _dump(self, player: Seller | Bandit) -> bytes:
        self._arrays: dict[int, list[Array]] = {}
        pickler = _Pickler(stream := io.BytesIO())
        pickler.persistent_id = self._share  # type: ignore[method-assign]
        try:
            pickler.dump(player)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            _refuse(f"its states cannot be pickled, which is how they are compared ({error})")
        return stream.getvalue()

    def _load(self, state: bytes) -> Any:
        unpickler = _Unpickler(io.BytesIO(state))
        unpickler.persistent_load = self._shared.__getitem__  # type: ignore[method-assign]
        return unpickler.load()

    def _play(self, state: bytes, step: int, bought: int) -> tuple[int, bytes]:
        """Return the index of the price that is posted in a state, and the state after this answer."""
        player, count = self._load(state), len(self.prices)
        if isinstance(player, Bandit):
            posted = answers.one_index_each(player, "pull", step, [player.pull(step)], count)
            player.observe(int(posted[0]), float(bought * self.prices[posted[0]]))
        else:
            posted = answers.indices(player, "post", step, player.post(step), 1, count).copy()
            player.observe(posted, np.array([bought]))
        return int(posted[0]), self._dump(player)

    def advance(self, step: int) -> Round:
        """Play round ``step`` from every state with both answers, and keep the distinct states that follow."""
        found: dict[bytes, int] = {}
        posted, following = np.empty((2, 2, len(self.states)), np.intp)
        for bought, at in np.ndindex(posted.shape):
            posted[bought, at], state = self._play(self.states[at], step, bought)
            following[bought, at] = found.setdefault(state, len(found))
        has_drawn = any(pickle.dumps(generator) != before for generator, before in self._generators)
        if has_drawn or self._global != _global_generators():
            _refuse(_RANDOM)
        if (posted[0] != posted[1]).any():
            _refuse("it posts different prices from one state, so it draws random numbers or keeps state outside self")
        self._record.rows.clear()
        self.states, self.bytes = list(found), sum(len(state) + 1000 for state in found)
        self.seconds = 5e-4 + 1e-4 * len(found) + 2e-8 * self.bytes
        return Round(posted[0], following)


class _Pickler(pickle.Pickler):
    """Unlike its base, it takes ``persistent_id`` as an attribute in every version of Python."""


class _Unpickler(pickle.Unpickler):
    """Unlike its base, it takes ``persistent_load`` as an attribute in every version of Python."""


def _global_generators() -> bytes:
    return pickle.dumps((np.random.get_state(), random.getstate()))


def _listed(states: Rows | _Copies, horizon: int) -> list[Round]:
    rounds, spent, deadline = [], 0.0, time.thread_time() + MAX_CPU_SECONDS
    for step in range(1, horizon + 1):
        posted, following = states.advance(step)
        rounds.append(Round(posted.astype(np.int16), following.astype(np.int32)))
        spent += states.seconds
        to_come = (horizon - step) * states.seconds / 10  # a search that settles has fewer states later
        is_slow = spent + to_come > MAX_SECONDS or time.thread_time() > deadline
        if step < horizon and (states.bytes > MAX_ROUND_BYTES or is_slow):
            _refuse(
                f"its states are too many to list in about a minute ({following.max() + 1:,} after round {step} of "
                f"{horizon:,}); shorten env.horizon, or lower env.prices"
                + ", or keep on self only what decides its prices"
                * isinstance(states, _Copies)
            )
    return rounds


_latest: dict[tuple[Any, ...], tuple[Seller | Bandit, list[Round]]] = {}
"""The last listing, which all chunks of a run share. It keeps its seller alive, so that the id stays that seller's."""


def rounds_of(
    player: Seller | Bandit, prices: Array, value_range: tuple[float, float], horizon: int, anew: bool
) -> list[Round]:
    """Return what a seller or a bandit does in every state of every round, or refuse it with the reason.

    Each run should ask ``anew`` once, since a plug-in may have been changed, or depend on more than it holds.
    """
    key = id(player), prices.tobytes(), value_range, horizon
    if anew or (found := _latest.get(key)) is None:
        _latest.clear()
        _latest[key] = found = player, _explored(player, prices, value_range, horizon)
    return found[1]


def _explored(player: Seller | Bandit, prices: Array, value_range: tuple[float, float], horizon: int) -> list[Round]:
    buyers: Any = _Withheld("it asks about the buyer's response curve, and a planner has none")
    player, market = player.for_horizon(horizon), Market(prices, value_range, buyers, buyers)
    name = type(player).__name__
    try:
        if isinstance(player, Seller) and type(player) in ROWS:
            return _listed(Rows(player, market, ROWS[type(player)]), horizon)
        with contextlib.suppress(_ReadsCounts):
            return _listed(_Copies(player, market, counts=False), horizon)
        return _listed(_Copies(player, market, counts=True), horizon)
    except Mismatch as error:
        raise Mismatch("optimizer", f"the planner cannot solve {name}, because {error}") from None
    except UnopError:
        raise
    except Exception as error:
        raise UnopError(f"{name} fails when the planner tries it: {described(error)}") from error
