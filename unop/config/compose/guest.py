"""Leaves the process of a caller as it was, who may be running a Hydra app in it."""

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

_OWN_COPIES: tuple[type, ...] = (VersionBase, JobRuntime, HydraConfig)


def _is_a_librarys(wrapper: Any) -> bool:
    """A library registers its resolvers once, when it is imported, and it stays imported."""
    resolver = inspect.getclosurevars(wrapper).nonlocals.get("resolver")
    file = getattr(getattr(resolver, "__code__", None), "co_filename", "")
    return bool(set(libraries.providers(file)) - {"hydra-core", "unop"})


@contextlib.contextmanager
def in_environment() -> Iterator[None]:
    """Put back the variables and the random state, which libraries and plug-ins change when they are imported."""
    before, state = dict(os.environ), random.getstate()
    try:
        yield
    finally:
        for name in os.environ.keys() - before.keys():
            del os.environ[name]
        os.environ.update(before.items() - os.environ.items())
        random.setstate(state)


@contextlib.contextmanager
def in_hydra() -> Iterator[None]:
    """Within the block unop has its own version base, job name and current config. Resolvers are put back after it."""
    instances, resolvers = Singleton._instances, BaseContainer._resolvers
    theirs, before = {kind: instances.pop(kind) for kind in _OWN_COPIES if kind in instances}, dict(resolvers)
    try:
        yield
    finally:
        for kind in _OWN_COPIES:
            instances.pop(kind, None)
        instances.update(theirs)
        for name in [name for name in resolvers if name not in before and not _is_a_librarys(resolvers[name])]:
            del resolvers[name]
        resolvers.update(before)
