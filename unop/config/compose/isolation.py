"""Restores the global state that a sweep changes in the process of a Python caller, who may have a Hydra app there."""

import contextlib
import inspect
import os
import random
from collections.abc import Iterator
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.core.singleton import Singleton
from hydra.core.utils import JobRuntime
from hydra.version import VersionBase
from omegaconf.basecontainer import BaseContainer

from unop.provenance import libraries

_SINGLETONS: tuple[type, ...] = (VersionBase, JobRuntime, HydraConfig)


def _is_from_library(wrapper: Any) -> bool:
    """Say whether an OmegaConf resolver was defined by a third-party library.

    Such a resolver must outlive a sweep, since the library registers it only once, when it is imported.
    """
    resolver = inspect.getclosurevars(wrapper).nonlocals.get("resolver")
    file = getattr(getattr(resolver, "__code__", None), "co_filename", "")
    return bool(set(libraries.providers(file)) - {"hydra-core", "unop"})


@contextlib.contextmanager
def restored_environment() -> Iterator[None]:
    """Restore the environment variables and the random state after the block, since imports can change them."""
    before, state = dict(os.environ), random.getstate()
    try:
        yield
    finally:
        for name in os.environ.keys() - before.keys():
            del os.environ[name]
        os.environ.update(before.items() - os.environ.items())
        random.setstate(state)


@contextlib.contextmanager
def separate_hydra_state() -> Iterator[None]:
    """Keep the block from changing a Python caller's Hydra state: version base, job name, config and resolvers."""
    instances, resolvers = Singleton._instances, BaseContainer._resolvers
    callers, before = {kind: instances.pop(kind) for kind in _SINGLETONS if kind in instances}, dict(resolvers)
    try:
        yield
    finally:
        for kind in _SINGLETONS:
            instances.pop(kind, None)
        instances.update(callers)
        for name in [name for name in resolvers if name not in before and not _is_from_library(resolvers[name])]:
            del resolvers[name]
        resolvers.update(before)
