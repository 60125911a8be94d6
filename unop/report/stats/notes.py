"""Collects the warnings that a report's reader must see, such as of runs left out, for the log or an HTML page."""

import contextlib
import logging
from collections.abc import Iterator, Sequence
from contextvars import ContextVar

log = logging.getLogger("unop.report")

_collecting: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def note(text: str) -> None:
    """Log a warning about a report's numbers, or hold it back if a ``with collected()`` block is open."""
    if (notes := _collecting.get()) is None:
        log.warning("%s", text)
    elif text not in notes:
        notes.append(text)


@contextlib.contextmanager
def collected(quiet: bool = False) -> Iterator[list[str]]:
    """Gather in a list the report's warnings from inside a ``with`` block, and log each at its end unless ``quiet``."""
    notes: list[str] = []
    token = _collecting.set(notes)
    try:
        yield notes
    except Exception:
        quiet = False  # the notes may say why
        raise
    finally:
        _collecting.reset(token)
        for text in () if quiet else notes:
            note(text)


def some(names: Sequence[str], most: int = 3, between: str = "; ") -> str:
    """Join the first few distinct names of a list that may be long, and say how many more there are."""
    names = list(dict.fromkeys(names))
    return between.join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
