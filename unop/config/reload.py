"""Lets a long-lived Python process, such as a notebook's, start a sweep with the latest edits to a user's modules."""

import contextlib
import importlib
import os
import sys
from collections.abc import Iterator
from types import ModuleType
from typing import Any

from unop.config import build
from unop.errors import UnopError
from unop.provenance import libraries, simulators


def _user_modules() -> dict[str, ModuleType]:
    """Return the user's imported modules. A package with compiled parts is left out, as it cannot load twice."""
    modules, kept = {}, {"unop", "__main__", "__mp_main__", *sys.stdlib_module_names}
    for name, module in list(sys.modules.items()):
        if (top := name.partition(".")[0]) in kept:
            continue
        spec: Any = getattr(module, "__dict__", {}).get("__spec__")
        place = spec and (spec.origin or next(iter(getattr(spec.submodule_search_locations, "_path", ())), None))
        if isinstance(place, str) and os.path.exists(place):
            modules[name] = module
            is_compiled = spec.origin is not None and not place.endswith(".py")
            if is_compiled or not libraries.is_own(place):
                kept.add(top)
    return {name: module for name, module in modules.items() if name.partition(".")[0] not in kept}


@contextlib.contextmanager
def plugins() -> Iterator[None]:
    """Import the user's modules anew within the block, and afterwards restore the old ones and ``sys.path``."""
    if build.importing:
        raise UnopError("its file starts a sweep when it is imported; put that under if __name__ == '__main__':")
    path, before = list(sys.path), _user_modules()

    def forget() -> None:
        for name in _user_modules():
            del sys.modules[name]
        importlib.invalidate_caches()
        libraries.forget()
        simulators.version.cache_clear()
        build.target.cache_clear()

    forget()
    try:
        yield
    finally:
        forget()
        sys.modules.update(before)
        sys.path[:] = path
