"""Lets a caller follow the rounds of a simulation, and checkpoint it between rounds."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any, Protocol

Watcher = Callable[[int, int], object]


class StopPlay(BaseException):
    """Ends a play early when a watcher raises it. A plug-in's ``except Exception`` lets it pass."""


class Checkpointer(Protocol):
    """Saves and restores the loop of one chunk, which is a single object that holds all the chunk's state."""

    def resume(self, loop: Any) -> Any:
        """Return a saved loop to continue from, or else ``loop``. It is called before the first round."""

    def keep(self, loop: Any) -> None:
        """Save the loop if a checkpoint is due. It is called after every round."""


_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
_checkpointer: ContextVar[Checkpointer | None] = ContextVar("checkpointer", default=None)


@contextmanager
def holding(variable: ContextVar[Any], value: object) -> Iterator[None]:
    """Set a context variable to ``value`` inside the block."""
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def watching(callback: Watcher | None) -> AbstractContextManager[None]:
    """Call ``callback(step, horizon)``, which should be quick, after every round that is played inside the block."""
    return holding(_watcher, callback)


def checkpointing(checkpointer: Checkpointer | None) -> AbstractContextManager[None]:
    """Checkpoint the chunk that is played inside the block, unless its env is a plug-in with its own ``play``."""
    return holding(_checkpointer, checkpointer)


def checkpointer() -> Checkpointer | None:
    """Return the checkpointer of the chunk that is being played, if there is one."""
    return _checkpointer.get()


def report(step: int, horizon: int) -> None:
    """Tell the watcher, if there is one, that round ``step`` is over."""
    if (callback := _watcher.get()) is not None:
        callback(step, horizon)
