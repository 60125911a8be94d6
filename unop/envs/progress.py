"""Lets a caller follow the rounds of a simulation, and checkpoint it between rounds."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any, Protocol

Watcher = Callable[[int, int], object]


class StopPlay(BaseException):
    """Raised by a progress callback to end a simulation early.

    It is a ``BaseException``, so that a plug-in's ``except Exception`` does not swallow it.
    """


class Checkpointer(Protocol):
    """Saves the state of a batch of units between rounds, so that an interrupted run can go on from there."""

    def resume(self, loop: Any) -> Any:
        """Return the simulation as last checkpointed, or else the fresh ``loop``. It is called before round 1."""

    def keep(self, loop: Any) -> None:
        """Save the simulation's state, ``loop``, if a checkpoint is due. It is called after every round."""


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
    """Save checkpoints of the simulations that run inside the ``with`` block, by means of ``checkpointer``.

    A plug-in env that overrides ``play`` gets no checkpoints.
    """
    return holding(_checkpointer, checkpointer)


def checkpointer() -> Checkpointer | None:
    """Return the object that saves checkpoints of the units now being played, or None if none are saved."""
    return _checkpointer.get()


def report(step: int, horizon: int) -> None:
    """Tell the progress callback, if one is set, that round ``step`` is over."""
    if (callback := _watcher.get()) is not None:
        callback(step, horizon)
