"""Finds the hooks that came after version 0.1, whose names a subclass may be using for something of its own."""

import contextlib
import functools
import inspect
import logging
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

log = logging.getLogger(__name__)


def meanings(part: Any, name: str) -> Iterator[Any]:
    """What the name stands for in this part, and then in each of its base classes."""
    yield getattr(part, name, None)
    for kind in type(part).__mro__:
        yield getattr(super(kind, part), name, None)


def flag(part: Any, name: str) -> bool:
    """A hook that is true or false. A setting of its name that is neither is passed over."""
    answers = (found for found in meanings(part, name) if isinstance(found, int | np.bool_) and found in (0, 1))
    return bool(next(answers, False))


def _fits(method: Callable[..., Any], count: int) -> bool:
    """A decorator's own parameters decide. One that takes any number may add to them, so the method inside it need
    only have room for these."""
    try:
        with contextlib.suppress(ValueError):  # a decorator written in C may have no signature
            outer = inspect.signature(method, follow_wrapped=False)
            outer.bind(*range(count))
            if all(parameter.kind is not parameter.VAR_POSITIONAL for parameter in outer.parameters.values()):
                return True
        inspect.signature(method).bind_partial(*range(count))
    except TypeError:
        return False
    return True


@functools.lru_cache(maxsize=256)
def _takes(method: Callable[..., Any], count: int) -> bool:
    if not (fits := _fits(method, 1 + count)):
        log.warning(
            "%s takes other arguments than the hook of that name, so unop does not call it.", method.__qualname__
        )
    return fits


def ask(part: Any, name: str, *arguments: Any) -> Any:
    """Call a hook. A setting of its name is passed over, and so is a method that takes other arguments."""
    for found in meanings(part, name):
        if _takes(found.__func__, len(arguments)) if inspect.ismethod(found) else callable(found):
            return found(*arguments)
    raise AttributeError(f"{type(part).__name__} has no method {name}")
