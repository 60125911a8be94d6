"""Does all the talking to the store, in a thread of its own, and waits for a store that has stopped answering.

So the main thread is always free to tend the workers and to show progress, and a ``KeyboardInterrupt`` never lands
inside MLflow, whose import or transaction it would leave half done.
"""

import contextlib
import logging
import math
import os
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from unop import interrupts
from unop.errors import UnopError
from unop.sweep.display import spoken
from unop.tracking import Unreachable

log = logging.getLogger(__name__)
T = TypeVar("T")

RETRY_VARIABLE, RETRY_SECONDS = "UNOP_RETRY_SECONDS", 300
LONGEST_PAUSE = 10
SLOW_ANSWER = 30


def _patience() -> float:
    text = os.environ.get(RETRY_VARIABLE) or RETRY_SECONDS
    with contextlib.suppress(ValueError):
        if float(text) >= 0:
            return float(text)
    raise UnopError(f"{RETRY_VARIABLE}={text}: should be a number of seconds")


class StoreThread:
    """Carries out orders one after the other. ``store`` names the store in messages."""

    def __init__(self, store: str) -> None:
        self._store, self._patience = store, _patience()
        self._orders = queue.SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None]()
        self._dismissed = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._since, self._trouble = math.inf, ""
        """When the write in hand was first tried, and what went wrong with it."""
        self._announced = False
        self._writes, self._seconds = 0, 0.0

    def submit(self, order: Callable[[], T]) -> Future[T]:
        """Queue an order. After one has raised, no further one is carried out."""
        future = Future[T]()
        self._orders.put((future, order))
        if self._thread.ident is None:
            self._thread.start()
        return future

    def _serve(self) -> None:
        while (given := self._orders.get()) and not self._dismissed.is_set():
            future, order = given
            try:
                future.set_result(order())
            except BaseException as error:
                future.set_exception(error)
                return

    def dismiss(self) -> None:
        """End the thread after the order in hand, and wait a little for that."""
        self._dismissed.set()
        self._orders.put(None)
        if self._thread.is_alive():
            self._thread.join(interrupts.PATIENCE)

    def insist(self, write: Callable[[], T]) -> T:
        """For use in an order: try a write until the store answers, or the store thread is dismissed."""
        self._since, pause = time.monotonic(), 0.5
        while True:
            start = time.monotonic()
            try:
                answer = write()
            except Unreachable as error:
                self._trouble = str(error).rstrip(".")
                if self._dismissed.wait(pause):
                    raise
                pause = min(2 * pause, LONGEST_PAUSE)
            else:
                self._writes, self._seconds = self._writes + 1, self._seconds + time.monotonic() - start
                self._since, self._trouble = math.inf, ""
                return answer

    def seconds_a_write(self) -> float:
        """The mean, once the first few, which import libraries, weigh little."""
        return self._seconds / self._writes if self._writes >= 20 else 0.0

    def watch(self, computing: bool) -> None:
        """Tell of an outage, and give up once it has lasted too long and there is nothing else to do."""
        waited, trouble = time.monotonic() - self._since, self._trouble
        if not trouble and waited < SLOW_ANSWER:
            if self._announced:
                log.warning("The store answers again (%s).", time.strftime("%X"))
            self._announced = False
            return
        trouble = trouble or f"the store at {self._store} does not answer"
        if not self._announced:
            self._announced = True
            log.warning(
                "At %s: %s. Computing goes on and results are held. Trying again for %s, or for as long as that takes.",
                *(time.strftime("%X"), trouble, spoken(self._patience)),
            )
        if waited > self._patience and not computing:
            raise Unreachable(
                f"{trouble}. Gave up after {spoken(waited)}. The results are kept on disk: once the store is back, "
                "the same command stores them without computing them again."
            )
