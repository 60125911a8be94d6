"""Makes Ctrl-C and SIGTERM end a command at once, after running any registered cleanup actions.

The signals raise no exception, since an import or a database call can swallow one, or turn it into another.
"""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from types import FrameType

GRACE_SECONDS = 2.0
"""The longest that Ctrl-C or SIGTERM is put off for a block of code, which may be talking to a server that hangs."""

_cleanups: list[Callable[[], object]] = []
_deferred: list[int] | None = None
"""The signals that arrived while :func:`held` was putting off Ctrl-C and SIGTERM, or None at other times."""
_ending = threading.Lock()


def _end(number: int) -> None:
    """Run the actions registered with :func:`cleanup`, and exit the process with the code for this signal."""
    if not _ending.acquire(blocking=False):
        return
    for cleanup in _cleanups[::-1]:
        with contextlib.suppress(Exception):
            cleanup()
    with contextlib.suppress(OSError):
        os.write(2, b"Stopped. Finished runs are kept, and the same command does the rest.\n")
    os._exit(128 + number)


def _handle(number: int, frame: FrameType | None) -> None:
    if _deferred is None:
        _end(number)
    else:
        _deferred.append(number)


def _watch(pipe: int, stops: list[signal.Signals]) -> None:
    """End the command after a signal if the main thread does not, as when it waits inside a database driver."""
    while (number := os.read(pipe, 1)[0]) not in stops:
        pass
    time.sleep(GRACE_SECONDS)
    _end(number)


def install() -> None:
    """Make SIGINT, SIGTERM and SIGHUP run the actions registered with :func:`cleanup`, and end the process."""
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
    """Call ``action`` when the ``with`` block ends, even if a signal such as Ctrl-C ends it.

    A signal may start ``action`` again while it is already running, so it must be safe to call twice.
    """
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
    """Defer the ``KeyboardInterrupt`` of a Ctrl-C until the block ends, for at most ``seconds``."""
    main = threading.main_thread()
    if threading.current_thread() is not main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    again = threading.Timer(seconds, signal.pthread_kill, (main.ident, signal.SIGINT))

    def defer(number: int, frame: FrameType | None) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        again.start()

    signal.signal(signal.SIGINT, defer)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        again.cancel()
        if again.ident:
            raise KeyboardInterrupt


@contextlib.contextmanager
def held() -> Iterator[None]:
    """Defer Ctrl-C and SIGTERM until a short block ends, or for at most ``GRACE_SECONDS``."""
    global _deferred
    if _deferred is not None or threading.current_thread() is not threading.main_thread():
        yield
    else:
        received = _deferred = list[int]()
        try:
            with no_keyboard_interrupt(GRACE_SECONDS):
                yield
        finally:
            _deferred = None
            if received:
                _end(received[0])
