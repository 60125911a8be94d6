"""What unop says to a person: notes on standard error, and commands to paste."""

import contextlib
import logging
import shlex
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path


def command(*words: object) -> str:
    """A command to suggest. It works when pasted, even if this environment's ``unop`` is not on the PATH."""
    found, folder = shutil.which("unop"), Path(sys.executable).parent
    is_ours = found is not None and Path(found).resolve().parent == folder.resolve()
    return shlex.join([*(["unop"] if is_ours else [sys.executable, "-m", "unop"]), *map(str, words)])


class _Stderr(logging.Handler):
    """Says each note once, and every error. It looks standard error up each time, since a progress display swaps it."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (note := record.getMessage()) not in self._said or record.levelno >= logging.ERROR:
            self._said.add(note)
            print(note, file=sys.stderr, flush=True)


@contextlib.contextmanager
def notes() -> Iterator[None]:
    """Send what is logged under ``unop`` to standard error, unless that logger has been given a handler."""
    log = logging.getLogger("unop")
    if log.handlers:
        yield
        return
    handler, level, propagate = _Stderr(), log.level, log.propagate
    log.addHandler(handler)
    log.setLevel(level or logging.INFO)
    log.propagate = False
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        log.propagate = propagate
