"""What a reader must know about the numbers. Notes are logged as warnings, and a page also lists its own."""

import contextlib
import logging
from collections.abc import Iterator, Sequence
from contextvars import ContextVar

log = logging.getLogger("unop.report")

_said: ContextVar[list[str] | None] = ContextVar("said", default=None)


def note(text: str) -> None:
    if (said := _said.get()) is None:
        log.warning("%s", text)
    elif text not in said:
        said.append(text)


@contextlib.contextmanager
def collected(quiet: bool = False) -> Iterator[list[str]]:
    """The notes made inside the block, each of which is logged once at its end, unless ``quiet``."""
    said: list[str] = []
    token = _said.set(said)
    try:
        yield said
    except Exception:
        quiet = False  # the notes may say why
        raise
    finally:
        _said.reset(token)
        for text in () if quiet else said:
            note(text)


def some(names: Sequence[str], most: int = 3, between: str = "; ") -> str:
    """The first few of a list that may be long."""
    names = list(dict.fromkeys(names))
    return between.join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
