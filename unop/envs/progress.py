"""Lets a caller follow the rounds of a simulation and save it between them, without the envs knowing who does."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any, Protocol

Watcher = Callable[[int, int], object]


class Keeper(Protocol):
    """Saves the loop of one chunk, which is a single object that holds all its state."""

    def resume(self, loop: Any) -> Any:
        """Before the first round: a saved loop to go on from, or else this one."""

    def keep(self, loop: Any) -> None:
        """After every round: the loop may be saved now."""


_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
_keeper: ContextVar[Keeper | None] = ContextVar("keeper", default=None)


@contextmanager
def holding(variable: ContextVar[Any], value: object) -> Iterator[None]:
    """Give a context variable this value inside the block."""
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def watching(callback: Watcher | None) -> AbstractContextManager[None]:
    """Call ``callback(step, horizon)`` after every round of every chunk that is played inside. It should be quick."""
    return holding(_watcher, callback)


def keeping(keeper: Keeper | None) -> AbstractContextManager[None]:
    """Offer the chunk that is played inside to this keeper. An env that writes its own ``play`` is not offered."""
    return holding(_keeper, keeper)


def keeper() -> Keeper | None:
    return _keeper.get()


def report(step: int, horizon: int) -> None:
    """Tell the watcher, if there is one, that round ``step`` is over."""
    if (callback := _watcher.get()) is not None:
        callback(step, horizon)
