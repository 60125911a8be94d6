"""Tells whether an agent or a bandit has its own use for a name that came after version 0.2, from its bytecode."""

import dis
import functools
import inspect
import itertools
from collections.abc import Collection, Iterable, Iterator
from types import CodeType, FunctionType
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
        elif step.opname == "STORE_FAST" and before.opname.startswith("LOAD_FAST") and before.argval in parameters:
            parameters = [*parameters, step.argval]
    for inner in code.co_consts:
        yield from _accesses(inner, parameters) if isinstance(inner, CodeType) else ()


def _functions(members: Iterable[Any]) -> list[FunctionType]:
    getters = (member.fget if isinstance(member, property) else member for member in members)
    unwrapped = (inspect.unwrap(each) for each in getters if inspect.isfunction(each))
    return list(filter(inspect.isfunction, unwrapped))


@functools.lru_cache(maxsize=256)
def _accessed(kind: Any) -> set[tuple[str, str]]:
    """By a plug-in's methods and properties, and by the functions of its own modules that those name."""
    kinds = [base for base in kind.__mro__[:-1] if is_plugin(base)]
    methods = _functions(member for base in kinds for name, member in vars(base).items() if name not in _GENERATED)
    named = _functions(method.__globals__.get(name) for method in methods for name in method.__code__.co_names)
    helpers = (each for each in named if each.__module__ in {method.__module__ for method in methods})
    codes = (each.__code__ for each in (*methods, *helpers))
    return {access for code in codes for access in _accesses(code, code.co_varnames[: code.co_argcount])}


def defines(player: Any, name: str) -> bool:
    """Whether it has this attribute, or assigns it later: it may ask ``hasattr`` whether it has done so yet."""
    is_there = inspect.getattr_static(player, name, defines) is not defines or hasattr(player, name)
    return is_there or ("STORE_ATTR", name) in _accessed(player.__class__)


def reads(player: Any, name: str) -> bool:
    """Whether its own code looks at this attribute."""
    return ("LOAD_ATTR", name) in _accessed(player.__class__)
