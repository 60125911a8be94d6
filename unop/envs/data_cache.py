"""Validates an env's data settings, and caches what is read from them until the files change."""

import os
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator

from unop import data
from unop.data.memory import InMemory

_T = TypeVar("_T")
_CACHE_SIZE = 8
_cache: dict[tuple[Any, ...], Any] = {}


def as_setting(source: Any) -> Any:
    """Normalise an env's data setting: a path becomes text, and a data frame or an array becomes a private copy."""
    if source is None or isinstance(source, str | int | float | InMemory):
        return source
    return os.fspath(source) if isinstance(source, os.PathLike) else InMemory(source)


Data = Annotated[str | InMemory, BeforeValidator(as_setting)]
"""The type of an env's setting that takes a file, the name of a known data set, a data frame or an array."""


def files_among(**settings: object) -> dict[str, str]:
    """Return the settings whose value names a file or a known data set, leaving out data in memory."""
    return {key: source for key, source in settings.items() if isinstance(source, str) and source}


def load(reader: Callable[..., _T], source: Data, data_dir: str | None, **options: Any) -> _T:
    """Return ``reader(source, data_dir, **options)`` through a cache. The result is shared, and must not be changed."""
    source = as_setting(source)
    paths = [] if isinstance(source, InMemory) else data.locate(source, data_dir)
    stamps = tuple((path, path.stat().st_mtime_ns, path.stat().st_size) for path in paths)
    key = (reader, source, stamps, repr(options))
    result = _cache[key] = _cache.pop(key) if key in _cache else reader(source, data_dir, **options)
    if len(_cache) > _CACHE_SIZE:
        del _cache[next(iter(_cache))]
    return result
