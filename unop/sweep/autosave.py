"""Saves a slow simulation between its rounds, so that it can go on after a kill or a cluster's time limit."""

import functools
import math
import random
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from unop.sweep import checkpoints
from unop.sweep.checkpoints import Span

CANNOT_SAVE = "A run cannot be saved between two rounds"
SECONDS_BETWEEN_SAVES = 2.0
SHARE_FOR_SAVING = 0.02
"""The largest share of a simulation's time that may go to checkpoints. A large state is saved less often."""


@functools.cache
def say_once(text: str) -> None:
    """Print a note to standard error, unless this process has printed the same note before."""
    print(text, file=sys.stderr)


class Autosave:
    """Saves the simulation of one chunk of units to the checkpoint ``path`` every few seconds, and restores it."""

    def __init__(self, path: Path, save: Callable[[Path, bytes], None], secrets: Sequence[str] = ()) -> None:
        self._path, self._save, self._secrets = path, save, secrets
        self._start, self._earlier = time.time(), list[Span]()
        self._due = 0.0

    def spans(self) -> list[Span]:
        """Return the start and end of each period spent on this chunk of units, by earlier commands and this one."""
        return [*self._earlier, (self._start, time.time())]

    def resume(self, loop: Any) -> Any:
        """Return the simulation as an earlier command saved it, or the fresh ``loop`` if no checkpoint is readable."""
        if not self._path.exists():
            return loop
        try:
            (loop, python_random, numpy_random), self._earlier = checkpoints.read(self._path, self._secrets)
        except Exception as error:  # a plug-in's object cannot be loaded, so saving it again would be no progress
            self._give_up(error)
            return loop
        random.setstate(python_random)
        np.random.set_state(numpy_random)
        return loop

    def _give_up(self, error: Exception) -> None:
        self._due, cause = math.inf, f"{type(error).__name__}: {error}"[:200]
        say_once(
            f"{CANNOT_SAVE} ({cause}). If it is stopped, its chunks in hand start again, so each must fit a time limit."
        )

    def keep(self, loop: Any) -> None:
        """Write the running simulation ``loop`` to its checkpoint, if a save is due and a round is left to play."""
        self._due = self._due or time.monotonic() + SECONDS_BETWEEN_SAVES  # a short chunk is never saved
        if time.monotonic() < self._due or loop.step == loop.tally.horizon:
            return
        from unop.sweep import pickling

        start = time.thread_time()
        try:
            content = pickling.dumps(((loop, random.getstate(), np.random.get_state()), self.spans()), self._secrets)
        except Exception as error:  # a player holds an open file, say, or a compiled learner
            self._give_up(error)
            return
        self._save(self._path, content)
        self._due = time.monotonic() + max(SECONDS_BETWEEN_SAVES, (time.thread_time() - start) / SHARE_FOR_SAVING)
