"""Ctrl-C and SIGTERM end a command at once and in order.

They raise no exception: one raised inside an import or a database call can be swallowed, or can come out as another.
"""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from types import FrameType

PATIENCE = 2.0
"""The seconds that a signal waits for a held block, which may be talking to a server that hangs."""

_cleanups: list[Callable[[], object]] = []
_put_off: list[int] | None = None
"""The signals that came while the main thread was in a held block."""
_ending = threading.Lock()


def _end(number: int) -> None:
    if not _ending.acquire(blocking=False):
        return
    for cleanup in _cleanups[::-1]:
        with contextlib.suppress(Exception):
            cleanup()
    with contextlib.suppress(OSError):
        os.write(2, b"Stopped. Finished runs are kept, and the same command does the rest.\n")
    os._exit(128 + number)


def _handle(number: int, frame: FrameType | None) -> None:
    if _put_off is None:
        _end(number)
    else:
        _put_off.append(number)


def _watch(pipe: int, stops: list[signal.Signals]) -> None:
    """End the command if the main thread does not, as when it waits inside a database driver."""
    while (number := os.read(pipe, 1)[0]) not in stops:
        pass
    time.sleep(PATIENCE)
    _end(number)


def install() -> None:
    stops = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        stops.append(signal.SIGHUP)
    for number in stops:
        signal.signal(number, _handle)
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    signal.set_wakeup_fd(writing)
    os.register_at_fork(after_in_child=lambda: signal.set_wakeup_fd(-1))  # a child's signals are its own
    threading.Thread(target=_watch, args=(reading, stops), daemon=True).start()


@contextlib.contextmanager
def cleanup(action: Callable[[], object]) -> Iterator[None]:
    """Do ``action`` when the block ends, however it ends. A signal may make it start again while it runs."""
    _cleanups.append(action)
    try:
        yield
    finally:
        try:
            action()
        finally:
            _cleanups.remove(action)


@contextlib.contextmanager
def no_keyboard_interrupt(seconds: float) -> Iterator[None]:
    """Put a Python caller's ``KeyboardInterrupt`` off until the block ends, for at most so long."""
    main = threading.main_thread()
    if threading.current_thread() is not main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    again = threading.Timer(seconds, signal.pthread_kill, (main.ident, signal.SIGINT))

    def put_off(number: int, frame: FrameType | None) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        again.start()

    signal.signal(signal.SIGINT, put_off)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        again.cancel()
        if again.ident:
            raise KeyboardInterrupt


@contextlib.contextmanager
def held() -> Iterator[None]:
    """Let a short block finish before a signal takes effect."""
    global _put_off
    if _put_off is not None or threading.current_thread() is not threading.main_thread():
        yield
    else:
        received = _put_off = list[int]()
        try:
            with no_keyboard_interrupt(PATIENCE):
                yield
        finally:
            _put_off = None
            if received:
                _end(received[0])
