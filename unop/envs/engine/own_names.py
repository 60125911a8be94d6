"""Tells whether an agent or a bandit has its own use for a name that came after version 0.2, from its bytecode."""

import dis
import functools
import inspect
import itertools
import sys
from collections.abc import Collection, Iterator
from types import CodeType
from typing import Any

from unop.component import is_plugin

_GENERATED = ("__eq__", "__hash__", "__repr__", "__lt__", "__le__", "__gt__", "__ge__")
"""A dataclass's own versions of these read every field."""


def _accesses(code: CodeType, parameters: Collection[str]) -> Iterator[tuple[str, str]]:
    """``(STORE_ATTR, name)`` or ``(LOAD_ATTR, name)`` for each attribute of a parameter, such as ``self``."""
    steps = (step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG")
    for before, step in itertools.pairwise(steps):
        owner = before.argval[-1:] if isinstance(before.argval, tuple) else (before.argval,)  # 3.13 joins two loads
        if step.opname in ("STORE_ATTR", "LOAD_ATTR") and any(name in parameters for name in owner):
            yield step.opname, step.argval
    for inner in code.co_consts:
        yield from _accesses(inner, parameters) if isinstance(inner, CodeType) else ()


@functools.lru_cache(maxsize=256)
def _accessed(kind: Any) -> set[tuple[str, str]]:
    """By a plug-in's methods and properties, and by the functions of their modules."""
    kinds = [base for base in kind.__mro__[:-1] if is_plugin(base)]
    modules = {base.__module__: sys.modules.get(base.__module__, base) for base in kinds}
    members = (member for owner in (*kinds, *modules.values()) for member in vars(owner).values())
    functions = (member.fget if isinstance(member, property) else member for member in members)
    own = (inspect.unwrap(each) for each in functions if inspect.isfunction(each) and each.__module__ in modules)
    codes = (each.__code__ for each in own if inspect.isfunction(each) and each.__name__ not in _GENERATED)
    return {access for code in codes for access in _accesses(code, code.co_varnames[: code.co_argcount])}


def defines(player: Any, name: str) -> bool:
    """Whether it has this attribute, or assigns it later: it may ask ``hasattr`` whether it has done so yet."""
    is_there = inspect.getattr_static(player, name, defines) is not defines or hasattr(player, name)
    return is_there or ("STORE_ATTR", name) in _accessed(player.__class__)


def reads(player: Any, name: str) -> bool:
    """Whether its own code looks at this attribute."""
    return ("LOAD_ATTR", name) in _accessed(player.__class__)
