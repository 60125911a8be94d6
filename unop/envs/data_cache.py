"""Reads an env's data once for as long as its files stay the same."""

from collections.abc import Callable
from typing import Any, TypeVar

from unop import data

_T = TypeVar("_T")
_KEPT = 8
_cache: dict[tuple[Any, ...], Any] = {}


def load(reader: Callable[..., _T], source: str, data_dir: str | None, **options: Any) -> _T:
    """``reader(source, data_dir, **options)``. The result is shared between callers and must not be changed."""
    stamps = tuple((path, path.stat().st_mtime_ns, path.stat().st_size) for path in data.locate(source, data_dir))
    key = (reader, source, stamps, repr(options))
    result = _cache[key] = _cache.pop(key) if key in _cache else reader(source, data_dir, **options)
    if len(_cache) > _KEPT:
        del _cache[next(iter(_cache))]
    return result
