"""Retries a write while the store is unreachable."""

import contextlib
import logging
import os
import time
from collections.abc import Callable
from typing import TypeVar

from unop.errors import UnopError
from unop.sweep.display import duration_text
from unop.tracking import Unreachable

log = logging.getLogger(__name__)
T = TypeVar("T")

RETRY_VARIABLE, RETRY_SECONDS = "UNOP_RETRY_SECONDS", 300
LONGEST_PAUSE = 10


def retry_seconds() -> float:
    """Return for how many seconds a write to an unreachable store is retried, which ``$UNOP_RETRY_SECONDS`` sets."""
    text = os.environ.get(RETRY_VARIABLE) or RETRY_SECONDS
    with contextlib.suppress(ValueError):
        if float(text) >= 0:
            return float(text)
    raise UnopError(f"{RETRY_VARIABLE}={text}: should be a number of seconds")


def retry_write(write: Callable[[], T], seconds: float, pause: Callable[[float], bool]) -> T:
    """Call ``write`` and return its result, retrying with growing pauses while the store is unreachable.

    Give up and raise only when ``seconds`` have passed and no run is being computed any more. ``pause`` is a function
    that waits for a given number of seconds, and returns whether any run is still being computed.
    """
    start, tries = time.monotonic(), 0
    while True:
        try:
            answer = write()
        except Unreachable as error:
            trouble = str(error).rstrip(".")
        else:
            if tries:
                log.warning("The store answers again (%s).", time.strftime("%X"))
            return answer
        if not tries:
            log.warning(
                "At %s: %s. Computing goes on and results are held. Trying again for %s, or for as long as that takes.",
                *(time.strftime("%X"), trouble, duration_text(seconds)),
            )
        is_computing = pause(min(0.5 * 2 ** min(tries, 10), LONGEST_PAUSE))
        tries += 1
        if not is_computing and (waited := time.monotonic() - start) > seconds:
            raise Unreachable(
                f"{trouble}. Gave up after {duration_text(waited)}. The results are kept on disk: once the store is "
                "back, the same command stores them without computing them again."
            )
