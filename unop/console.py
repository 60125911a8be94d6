"""Prints unop's log messages to standard error, and formats commands for a person to paste."""

import contextlib
import logging
import shlex
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path


def command(*words: object) -> str:
    """Return a ``unop`` command line that works when pasted, even if unop's virtual environment is not active."""
    on_path, folder = shutil.which("unop"), Path(sys.executable).parent
    is_ours = on_path is not None and Path(on_path).resolve().parent == folder.resolve()
    return shlex.join([*(["unop"] if is_ours else [sys.executable, "-m", "unop"]), *map(str, words)])


class _StderrHandler(logging.Handler):
    """Prints log messages to standard error, and drops any that it has printed before, unless they are errors.

    It looks up ``sys.stderr`` for every message, since a progress bar replaces that stream.
    """

    def __init__(self) -> None:
        super().__init__()
        self._printed: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (note := record.getMessage()) not in self._printed or record.levelno >= logging.ERROR:
            self._printed.add(note)
            print(note, file=sys.stderr, flush=True)


@contextlib.contextmanager
def notes() -> Iterator[None]:
    """Send unop's log messages to standard error within the block, unless its logger already has a handler."""
    log = logging.getLogger("unop")
    if log.handlers:
        yield
        return
    handler, level, propagate = _StderrHandler(), log.level, log.propagate
    log.addHandler(handler)
    log.setLevel(level or logging.INFO)
    log.propagate = False
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        log.propagate = propagate
