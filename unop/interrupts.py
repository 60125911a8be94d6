"""Ctrl-C and SIGTERM end a command at once and in order.

They raise no exception: one raised inside an import or a database call can be swallowed, or can come out as another.
"""

import contextlib
import os
import signal
from collections.abc import Callable, Iterator
from types import FrameType

_cleanups: list[Callable[[], object]] = []
_held: list[int] | None = None


def _stop(number: int, frame: FrameType | None = None) -> None:
    global _held
    if _held is not None:
        _held.append(number)
        return
    _held = []
    for cleanup in reversed(_cleanups):
        with contextlib.suppress(Exception):
            cleanup()
    with contextlib.suppress(OSError):
        os.write(2, b"Stopped. Finished runs are kept, and the same command does the rest.\n")
    os._exit(128 + number)


def install() -> None:
    signal.signal(signal.SIGINT, _stop)
    signal.signal(signal.SIGTERM, _stop)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        signal.signal(signal.SIGHUP, _stop)


@contextlib.contextmanager
def cleanup(action: Callable[[], object]) -> Iterator[None]:
    """Do ``action`` when the block ends, however it ends."""
    _cleanups.append(action)
    try:
        yield
    finally:
        action()
        _cleanups.remove(action)


@contextlib.contextmanager
def held() -> Iterator[None]:
    """Let a short block finish before a signal takes effect."""
    global _held
    if _held is not None:
        yield
        return
    received = _held = list[int]()
    try:
        yield
    finally:
        _held = None
        if received:
            _stop(received[0])
