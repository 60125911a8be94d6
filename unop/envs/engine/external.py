"""Asks external players, such as paid services, for their moves: several at once, and no question twice."""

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

from unop.component import Given, PerUnitPlayer, check_names, checked, is_plugin, name_clash
from unop.envs import progress
from unop.envs.engine.answers import BrokenRule
from unop.envs.engine.transcript import RowRecorder
from unop.errors import blame

MOST_AT_ONCE = 256
"""The most units for which an external player, such as a paid service, is asked at once or plays in one batch."""


def is_external(player: object) -> bool:
    """Return whether an agent or a bandit says that its answers come from outside, as from a slow or paid service."""
    return isinstance(player, PerUnitPlayer) and getattr(player, "external", None) is True


def any_external(*players: object) -> bool:
    """Return whether any of the players is an agent or a bandit whose answers come from outside, as from a service."""
    return any(map(is_external, players))


def concurrency(player: object) -> int:
    """Return for how many units an external player, such as a paid service, is asked at once."""
    allowed = Annotated[int, Field(ge=1, le=MOST_AT_ONCE)]
    return int(checked(f"{type(player).__name__}.concurrency", allowed, getattr(player, "concurrency", 1)))


def require_free_names(player: PerUnitPlayer) -> None:
    """Raise an error if an agent or a bandit defines a name that unop reserves for its own use, such as ``record``."""
    check_names(player)
    for name, attribute in vars(PerUnitPlayer).items():
        if not isinstance(attribute, Given) or not is_plugin(player):
            continue
        if name in vars(player) or inspect.getattr_static(type(player), name) is not attribute:
            raise name_clash(player, name, Given.MEANING)
    if not isinstance(getattr(player, "external", False), bool):
        raise name_clash(
            player, "external", "the flag of a player whose answers come from outside, which is True or False"
        )


def check(player: Any) -> None:
    """Raise an error if a player's attributes keep it from being played as an agent, a bandit or an external player.

    Examples are a name that unop reserves, an external player that cannot be copied, and ``concurrency`` without
    ``external``.
    """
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
    """Return a deep copy of an agent or a bandit, to be played by one unit."""
    try:
        return copy.deepcopy(player)
    except TypeError as error:
        raise BrokenRule(
            f"{type(player).__name__} cannot be copied for each unit ({error}). "
            "Make a client, a connection or a lock in reset, or keep it outside the class."
        ) from None


class AnswerLog(Protocol):
    """Saves the answers that an external player gave for one unit, and its last state, so that none is asked twice."""

    def __len__(self) -> int: ...

    def recall(self, number: int, question: Any) -> int:
        """Return an external player's saved answer ``number``, counted from 1.

        Recalling the last saved answer also restores the player to the state that was saved with it.
        """

    def add(self, question: Any, answer: int, is_calling: bool) -> None:
        """Save an external player's next answer, with the question that it was asked.

        ``is_calling`` is true if other threads may still be asking the player about other units.
        """


OpenLog = Callable[[Any, RowRecorder], AnswerLog]
"""The type of a function that opens the log of an external player's saved answers for one unit.

It takes the unit's copy of the player, just after ``reset``, and that copy's ``self.record``.
"""
_journal: ContextVar[OpenLog | None] = ContextVar("journal", default=None)


def journalled(journal: OpenLog) -> AbstractContextManager[None]:
    """Save and reuse external players' answers inside the ``with`` block, in the logs that ``journal`` opens."""
    return progress.holding(_journal, journal)


def _run_concurrently(calls: dict[int, Callable[[], int]], at_once: int) -> Iterator[tuple[int, int]]:
    """Run calls in threads, and yield each call's key and result as it finishes.

    Once a call fails, no new one begins. The calls already under way still yield their results, and then the first
    error is raised.
    """
    if at_once == 1 or len(calls) <= 1:  # run in this thread, where a debugger can stop
        yield from ((index, call()) for index, call in calls.items())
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
        futures = {pool.submit(attempt, call): index for index, call in calls.items()}
        for future in as_completed(futures):
            if (answer := future.result()) is not None:
                yield futures[future], answer
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    if errors:
        raise errors[0]


def _container_sizes(kind: type) -> dict[str, int]:
    """Return the sizes of the lists, dicts and sets that a plug-in holds as class attributes."""
    members = ((base, *member) for base in kind.__mro__[:-1] if is_plugin(base) for member in vars(base).items())
    held = ((f"{base.__name__}.{name}", value) for base, name, value in members if not name.startswith("__"))
    return {
        name: len(value) for name, value in held if isinstance(value, MutableSequence | MutableMapping | MutableSet)
    }


class Asker:
    """Asks an external player, such as a paid service, for each unit's move, unless that answer is saved already."""

    def __init__(self, copies: Sequence[Any], recorders: Sequence[RowRecorder]) -> None:
        self._copies, self._recorders, self._concurrency = copies, recorders, concurrency(copies[0])
        journal = _journal.get()
        self._logs = list(map(journal, copies, recorders)) if journal else []
        self._asked, self._class_sizes = 0, _container_sizes(type(copies[0]))

    def _warn_of_sharing(self) -> None:
        """Warn if a list, dict or set on the player's class has changed size, since all units share it."""
        for name, size in _container_sizes(type(self._copies[0])).items():
            if self._class_sizes.get(name, size) != size:
                del self._class_sizes[name]
                warnings.warn(
                    f"{name} has changed, and all units share it. If it is a unit's own, such as its history, the "
                    "results are wrong: make it in reset.",
                    stacklevel=1,
                )

    def is_ahead(self, index: int) -> bool:
        """Return whether a unit's external player was restored from a state that was saved in a later round.

        That happens when a run resumes from saved answers. The player must then not learn from the round a second time.
        """
        return bool(self._logs) and self._asked < len(self._logs[index])

    def ask(self, call: Callable[[int], int], questions: Sequence[Any]) -> list[int]:
        """Return each unit's move in this round, from the external player's saved answers or else by ``call(index)``.

        ``questions`` has a summary of what each unit's player was shown, which is saved with the player's answer.
        """

        def ask_one(index: int) -> int:
            recorder, before = self._recorders[index], len(self._recorders[index].rows)
            try:
                return call(index)
            except Exception as error:
                if recorder.rows[before:]:
                    error.add_note(f"It had just recorded {recorder.rows[before:]}")
                blame(error, recorder.unit)
                raise

        self._asked += 1
        self._warn_of_sharing()
        logged = ((index, log) for index, log in enumerate(self._logs) if self._asked <= len(log))
        answers = {index: log.recall(self._asked, questions[index]) for index, log in logged}
        calls: dict[int, Callable[[], int]] = {
            index: functools.partial(ask_one, index) for index in range(len(questions)) if index not in answers
        }
        for index, answer in _run_concurrently(calls, self._concurrency):
            answers[index] = answer
            if self._logs:
                self._logs[index].add(questions[index], answer, self._concurrency > 1 and len(answers) < len(questions))
        return [answers[index] for index in range(len(questions))]
