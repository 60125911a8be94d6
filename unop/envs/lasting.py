"""The generators of a plug-in that outlive a run, since its module or its class holds them."""

import contextlib
import inspect
import pickle
import random
import re
import sys
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

Generator = np.random.Generator | np.random.RandomState | random.Random


def _state(generator: Any) -> Any:
    if isinstance(generator, np.random.Generator):
        return generator.bit_generator.state
    return generator.getstate() if hasattr(generator, "getstate") else generator.get_state(legacy=False)


def _restore(generator: Any, state: Any) -> None:
    if isinstance(generator, np.random.Generator):
        generator.bit_generator.state = state
    else:
        (generator.setstate if hasattr(generator, "setstate") else generator.set_state)(state)


def _seeds_global(module: Any) -> bool:
    """The source is read, since an import may do the seeding."""
    with contextlib.suppress(OSError, TypeError):
        return bool(re.search(r"^[^#\n]*\brandom\.seed\([^)]", inspect.getsource(module), re.MULTILINE))
    return False


class Lasting:
    """Those of these parts, by name. The global ones count if a part's file seeds them."""

    def __init__(self, parts: Iterable[object]) -> None:
        kinds = [kind for part in parts for kind in type(part).__mro__[:-1] if not kind.__module__.startswith("unop.")]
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
