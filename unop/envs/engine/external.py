"""Asks agents and bandits whose answers come from outside: several at once, and no question twice."""

import copy
import functools
import inspect
import warnings
from collections.abc import Callable, Iterator, MutableMapping, MutableSequence, MutableSet, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import Annotated, Any, Protocol

from pydantic import Field

from unop.component import Given, PerUnitPlayer, check_names, checked, is_plugin, taken
from unop.envs import progress
from unop.envs.engine.answers import BrokenRule
from unop.envs.engine.transcript import Record
from unop.errors import blame

MOST_AT_ONCE = 256
"""The largest ``concurrency``, and the units of a chunk."""


def is_external(player: object) -> bool:
    """Whether an agent or a bandit says that its answers cost time or money, and need not repeat."""
    return isinstance(player, PerUnitPlayer) and getattr(player, "external", None) is True


def concurrency(player: object) -> int:
    """How many units of an external player are asked at once."""
    allowed = Annotated[int, Field(ge=1, le=MOST_AT_ONCE)]
    return int(checked(f"{type(player).__name__}.concurrency", allowed, getattr(player, "concurrency", 1)))


def require_free_names(player: PerUnitPlayer) -> None:
    """Refuse an agent or a bandit whose settings, attributes or methods would hide ours."""
    check_names(player)
    for name, ours in vars(PerUnitPlayer).items():
        if not isinstance(ours, Given) or not is_plugin(player):
            continue
        if name in vars(player) or inspect.getattr_static(type(player), name) is not ours:
            raise taken(player, name, Given.MEANING)
    if not isinstance(getattr(player, "external", False), bool):
        raise taken(player, "external", "the flag of a player whose answers come from outside, which is True or False")


def check(player: Any) -> None:
    """Refuse a player that cannot be played, or that seems meant to be external and would not be played so."""
    name = type(player).__name__
    if not isinstance(player, PerUnitPlayer):
        if getattr(player, "external", None) is True:
            raise BrokenRule(f"{name} has external = True, but only an Agent or a Bandit can be an external player")
        return
    require_free_names(player)
    if is_external(player):
        concurrency(player)
        copied(player)
    elif hasattr(player, "concurrency") and not hasattr(player, "external"):
        raise BrokenRule(f"{name} has a concurrency, which counts only with external = True. Add that, or rename it.")


def copied(player: Any) -> Any:
    """A copy of an agent or a bandit, for one unit."""
    try:
        return copy.deepcopy(player)
    except TypeError as error:
        raise BrokenRule(
            f"{type(player).__name__} cannot be copied for each unit ({error}). "
            "Make a client, a connection or a lock in reset, or keep it outside the class."
        ) from None


class AnswerLog(Protocol):
    """Keeps the answers of one unit's player, and its state after the last of them."""

    def __len__(self) -> int: ...

    def recall(self, number: int, question: Any) -> int:
        """The answer of this number, counted from 1. With the last one, the player gets its state back."""

    def add(self, question: Any, answer: int, is_calling: bool) -> None:
        """Keep the next answer. Other calls may be under way."""


Journal = Callable[[Any, Record], AnswerLog]
"""Gives the page of a player that has been reset, and has this record."""
_journal: ContextVar[Journal | None] = ContextVar("journal", default=None)


def journalled(journal: Journal) -> AbstractContextManager[None]:
    """Keep in this journal the answers that are given inside, and take from it those that it has."""
    return progress.holding(_journal, journal)


def _outcomes(calls: dict[int, Callable[[], int]], at_once: int) -> Iterator[tuple[int, int]]:
    """Each call's answer as it comes. After an error no call begins, and those under way are still given."""
    if at_once == 1 or len(calls) <= 1:  # in this thread, where a debugger can stop
        yield from ((at, call()) for at, call in calls.items())
        return
    errors: list[BaseException] = []

    def attempt(call: Callable[[], int]) -> int | None:
        try:
            return None if errors else call()
        except BaseException as error:
            errors.append(error)
            return None

    pool = ThreadPoolExecutor(at_once)
    try:
        futures = {pool.submit(attempt, call): at for at, call in calls.items()}
        for future in as_completed(futures):
            if (answer := future.result()) is not None:
                yield futures[future], answer
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    if errors:
        raise errors[0]


def _class_state(kind: type) -> dict[str, int]:
    """The sizes of the lists, dicts and sets that a plug-in's classes hold."""
    members = ((base, *member) for base in kind.__mro__[:-1] if is_plugin(base) for member in vars(base).items())
    held = ((f"{base.__name__}.{name}", value) for base, name, value in members if not name.startswith("__"))
    return {
        name: len(value) for name, value in held if isinstance(value, MutableSequence | MutableMapping | MutableSet)
    }


class Asker:
    """Asks the copies of an external player, one for each of the ``records``."""

    def __init__(self, copies: Sequence[Any], records: Sequence[Record]) -> None:
        self._copies, self._records, self._at_once = copies, records, concurrency(copies[0])
        journal = _journal.get()
        self._pages = list(map(journal, copies, records)) if journal else []
        self._asked, self._shared = 0, _class_state(type(copies[0]))

    def _warn_of_sharing(self) -> None:
        """No check has shown whether the units depend on each other, and this is the usual way in which they do."""
        for name, size in _class_state(type(self._copies[0])).items():
            if self._shared.get(name, size) != size:
                del self._shared[name]
                warnings.warn(
                    f"{name} has changed, and all units share it. If it is a unit's own, such as its history, the "
                    "results are wrong: make it in reset.",
                    stacklevel=1,
                )

    def is_ahead(self, at: int) -> bool:
        """Whether a copy's journal goes past the round in hand, which it has therefore learnt from already."""
        return bool(self._pages) and self._asked < len(self._pages[at])

    def ask(self, call: Callable[[int], int], questions: Sequence[Any]) -> list[int]:
        """A round's answers. ``call`` asks the copy at a place, and each of the ``questions`` sums up what it knew."""

        def ask_one(at: int) -> int:
            record, before = self._records[at], len(self._records[at].rows)
            try:
                return call(at)
            except Exception as error:
                if record.rows[before:]:
                    error.add_note(f"It had just recorded {record.rows[before:]}")
                blame(error, record.unit)
                raise

        self._asked += 1
        self._warn_of_sharing()
        given = {
            at: page.recall(self._asked, questions[at])
            for at, page in enumerate(self._pages)
            if self._asked <= len(page)
        }
        calls: dict[int, Callable[[], int]] = {
            at: functools.partial(ask_one, at) for at in range(len(questions)) if at not in given
        }
        for at, answer in _outcomes(calls, self._at_once):
            given[at] = answer
            if self._pages:
                self._pages[at].add(questions[at], answer, self._at_once > 1 and len(given) < len(questions))
        return [given[at] for at in range(len(questions))]
