"""The generators of a plug-in that outlive a run, since its module or its class holds them."""

import ast
import contextlib
import functools
import inspect
import pickle
import random
import re
import sys
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from unop.component import is_plugin

Generator = np.random.Generator | np.random.RandomState | random.Random


def states(player: Any) -> dict[str, bytes]:
    """Those of the generators that a player holds itself, by attribute."""
    found = {name: value for name, value in vars(player).items() if isinstance(value, Generator)}
    return {name: pickle.dumps(value) for name, value in found.items() if type(value) is not random.SystemRandom}


def _state(generator: Any) -> Any:
    if isinstance(generator, np.random.Generator):
        return generator.bit_generator.state
    return generator.getstate() if hasattr(generator, "getstate") else generator.get_state(legacy=False)


def _restore(generator: Any, state: Any) -> None:
    if isinstance(generator, np.random.Generator):
        generator.bit_generator.state = state
    else:
        (generator.setstate if hasattr(generator, "setstate") else generator.set_state)(state)


_GUARDS = ("__name__ == '__main__'", "'__main__' == __name__")


def _with_callees(code: list[ast.stmt], functions: list[ast.FunctionDef]) -> list[ast.stmt]:
    """The code, and those of the functions that it names, directly or through each other."""
    found = list(code)
    for statement in found:
        names = {node.id for node in ast.walk(statement) if isinstance(node, ast.Name)}
        found += [function for function in functions if function.name in names and function not in found]
    return found


def _imported(code: list[ast.stmt]) -> list[ast.stmt]:
    """A file's code without what runs only when it is a script."""
    guards = [node for node in code if isinstance(node, ast.If) and ast.unparse(node.test) in _GUARDS]
    functions = [node for node in code if isinstance(node, ast.FunctionDef)]
    script = _with_callees([node for guard in guards for node in guard.body], functions)
    rest = [node for node in code if node not in guards and node not in script]
    return _with_callees(rest + [node for guard in guards for node in guard.orelse], functions)


@functools.lru_cache(maxsize=64)
def _seeds(source: str, is_script: bool) -> bool:
    code = ast.parse(source).body
    nodes = (node for part in (code if is_script else _imported(code)) for node in ast.walk(part))
    calls = (ast.unparse(node) for node in nodes if isinstance(node, ast.Call))
    return any(re.match(r"(\w+\.)*random\.seed\((?!(None)?\))", call) for call in calls)


def _seeds_global(module: Any) -> bool:
    """The source is read, since an import may have done the seeding, which no later play would show."""
    try:
        return _seeds(inspect.getsource(module), module.__name__ == "__main__")
    except (OSError, TypeError, SyntaxError):
        return False


class Lasting:
    """Those of these parts, by name. The global ones count if a part's file seeds them."""

    def __init__(self, parts: Iterable[object]) -> None:
        kinds = [kind for part in parts for kind in type(part).__mro__[:-1] if is_plugin(kind)]
        modules = [sys.modules[kind.__module__] for kind in kinds if kind.__module__ in sys.modules]
        self.seeds_global = any(map(_seeds_global, modules))
        self._generators: dict[str, Any] = {"numpy.random": np.random, "random": random} if self.seeds_global else {}
        owners: list[Any] = [*modules, *kinds]
        for owner in owners:
            for name, value in vars(owner).items():
                if isinstance(value, Generator) and not isinstance(value, random.SystemRandom):
                    self._generators[f"{owner.__name__}.{name}"] = value
        self.used: set[str] = set()

    @contextlib.contextmanager
    def rewound(self) -> Iterator[None]:
        """Put them back afterwards, and add to ``used`` those that were drawn from."""
        states = {name: _state(generator) for name, generator in self._generators.items()}
        try:
            yield
        finally:
            for name, generator in self._generators.items():
                if pickle.dumps(_state(generator)) != pickle.dumps(states[name]):
                    self.used.add(name)
                    _restore(generator, states[name])
