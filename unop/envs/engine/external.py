"""Asks agents and bandits whose answers come from outside: several at once, and no question twice."""

import functools
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Annotated, Any, Protocol

from pydantic import Field

from unop.component import Solo, checked
from unop.envs.engine.transcript import Record
from unop.errors import at_unit

MOST_AT_ONCE = 256
"""The largest ``concurrency``, and the units of a chunk."""


def is_external(player: object) -> bool:
    """Whether an agent or a bandit says that its answers cost time or money, and need not repeat."""
    return isinstance(player, Solo) and getattr(player, "external", None) is True


def concurrency(player: object) -> int:
    """How many units of an external player are asked at once."""
    allowed = Annotated[int, Field(ge=1, le=MOST_AT_ONCE)]
    return int(checked(f"{type(player).__name__}.concurrency", allowed, getattr(player, "concurrency", 1)))


class Page(Protocol):
    """Keeps the answers of one unit's player, and its state after the last of them."""

    def __len__(self) -> int: ...

    def recall(self, number: int, question: Any, player: Any) -> int:
        """The answer of this number, counted from 1. With the last one, the player gets its state back."""

    def add(self, question: Any, answer: int, player: Any) -> None:
        """Keep the next answer."""


Journal = Callable[[Record], Page]
"""Gives the page of the player that has this record."""
_journal: ContextVar[Journal | None] = ContextVar("journal", default=None)


@contextmanager
def journalled(journal: Journal) -> Iterator[None]:
    """Keep in this journal the answers that are given inside, and take from it those that it has."""
    token = _journal.set(journal)
    try:
        yield
    finally:
        _journal.reset(token)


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


class Asker:
    """Asks the copies of an external player, one for each of the ``records``."""

    def __init__(self, copies: Sequence[Any], records: Sequence[Record]) -> None:
        self._copies, self._records, self._at_once = copies, records, concurrency(copies[0])
        journal = _journal.get()
        self._pages = [journal(record) for record in records] if journal else []
        self._asked = 0

    def is_ahead(self, at: int) -> bool:
        """Whether a copy's journal goes past the round in hand, which it has therefore learnt from already."""
        return bool(self._pages) and self._asked < len(self._pages[at])

    def ask(self, call: Callable[[int], int], questions: Sequence[Any]) -> list[int]:
        """A round's answers. ``call`` asks the copy at a place, and each of the ``questions`` sums up what it knew."""

        def ask_one(at: int) -> int:
            with at_unit(self._records[at].unit):
                return call(at)

        self._asked += 1
        given = {
            at: page.recall(self._asked, questions[at], self._copies[at])
            for at, page in enumerate(self._pages)
            if self._asked <= len(page)
        }
        calls = {at: functools.partial(ask_one, at) for at in range(len(questions)) if at not in given}
        for at, answer in _outcomes(dict(calls), self._at_once):
            given[at] = answer
            if self._pages:
                self._pages[at].add(questions[at], answer, self._copies[at])
        return [given[at] for at in range(len(questions))]
