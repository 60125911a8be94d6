"""Saves a slow chunk between its rounds, so that it can go on after a kill or a cluster's time limit."""

import contextlib
import math
import random
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from unop.sweep import kept
from unop.sweep.kept import Span
from unop.sweep.parts import Record

SECONDS_BETWEEN_SAVES = 2.0
SHARE_FOR_SAVING = 0.02
"""A large state is saved less often, so that saving takes no more of the time than this."""


class Keeper:
    """The keeper of one lot, for ``unop.envs.progress.keeping``. ``save`` writes the file ``path``."""

    def __init__(
        self, path: Path, save: Callable[[Path, bytes], None], record: Record | None = None, secrets: Sequence[str] = ()
    ) -> None:
        self._path, self._save, self.record, self._secrets = path, save, record, secrets
        self._start, self._earlier = time.time(), list[Span]()
        self._due = time.monotonic() + SECONDS_BETWEEN_SAVES

    def spans(self) -> list[Span]:
        return [*self._earlier, (self._start, time.time())]

    def resume(self, loop: Any) -> Any:
        loop.tally.recorder = self.record
        with contextlib.suppress(Exception):  # there is none, or a plug-in's object does not come back: start afresh
            (loop, python_random, numpy_random), self._earlier = kept.read(self._path, self._secrets)
            random.setstate(python_random)
            np.random.set_state(numpy_random)
            self.record = loop.tally.recorder
        return loop

    def keep(self, loop: Any) -> None:
        if time.monotonic() < self._due:
            return
        from unop.sweep import snapshot

        start = time.thread_time()
        try:
            content = snapshot.dumps(((loop, random.getstate(), np.random.get_state()), self.spans()), self._secrets)
        except Exception:  # a plug-in holds an open file, say: its chunk is kept only when done
            self._due = math.inf
            return
        self._save(self._path, content)
        self._due = time.monotonic() + max(SECONDS_BETWEEN_SAVES, (time.thread_time() - start) / SHARE_FOR_SAVING)
