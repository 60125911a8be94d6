"""Tells where a file now gives other arrays than version 0.2 gave, so that the runs stored from it are not reused."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import is_dataclass
from functools import wraps
from typing import ParamSpec, TypeVar

import numpy as np

from unop.errors import UnopError

_P = ParamSpec("_P")
_T = TypeVar("_T")

_reasons: ContextVar[list[str] | None] = ContextVar("reasons", default=None)
_correcting = ContextVar("correcting", default=True)


@contextmanager
def noted() -> Iterator[list[str]]:
    """A list that collects, once each, what is read otherwise than 0.2 read it. A second reading logs its own
    warnings, so mute the logger ``unop.data`` meanwhile."""
    reasons: list[str] = []
    token = _reasons.set(reasons)
    try:
        yield reasons
    finally:
        _reasons.reset(token)


def note(reason: str) -> None:
    """Does nothing outside ``noted``."""
    if (reasons := _reasons.get()) is not None and reason not in reasons:
        reasons.append(reason)


def corrects(reason: str) -> bool:
    """Guards each rule that 0.2 lacked, and notes it. False only while ``compared`` reads as 0.2 did."""
    note(reason)
    return _correcting.get()


def compared(reader: Callable[_P, _T]) -> Callable[_P, _T]:
    """Keeps a reader's notes only if they changed its result: a skipped row may be one that a filter drops anyway.
    To find out, a file with notes is read once more, without the rules behind them."""

    @wraps(reader)
    def read(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        if _reasons.get() is None:
            return reader(*args, **kwargs)
        with noted() as reasons:
            result = reader(*args, **kwargs)
        if reasons:
            try:
                with noted(), _uncorrected():
                    before = reader(*args, **kwargs)
            except UnopError:
                return result
            for reason in () if _same(result, before) else reasons:
                note(reason)
        return result

    return read


@contextmanager
def _uncorrected() -> Iterator[None]:
    token = _correcting.set(False)
    try:
        yield
    finally:
        _correcting.reset(token)


def _same(one: object, other: object) -> bool:
    if is_dataclass(one):
        return all(map(_same, vars(one).values(), vars(other).values()))
    return np.array_equal(np.asarray(one), np.asarray(other))
