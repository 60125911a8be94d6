"""Hashes of what a result depends on: settings, data files and source code."""

import ast
import functools
import hashlib
import importlib.util
import json
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from unop import data
from unop.config.build import Parts, target
from unop.paths import PACKAGE

SIMULATION = ("arrays.py", "component.py", "draws.py", "metrics.py", "data", "envs", "optimizers", "policies", "theory")
"""The parts of the package that can change a result."""

_LIBRARIES = {Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "purelib", "platlib")}


def _canonical(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _canonical(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_canonical(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def digest(value: Any) -> str:
    """A hash that ignores the order of keys and how a number was written."""
    return hashlib.sha256(json.dumps(_canonical(value), sort_keys=True, default=repr).encode()).hexdigest()[:32]


@functools.cache
def _file_hash(path: Path, modified: int, size: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def file_hash(path: Path) -> str:
    status = path.stat()
    return _file_hash(path, status.st_mtime_ns, status.st_size)


def data_hashes(parts: Parts) -> dict[str, str]:
    """The SHA-256 of each file behind each of the env's settings, as ``env.KEY`` -> hashes."""
    folder = getattr(parts.env, "data_dir", None)
    return {
        f"env.{key}": ",".join(file_hash(path) for path in data.locate(source, folder))
        for key, source in parts.env.sources().items()
    }


@functools.cache
def _package_hash() -> str:
    files = [file for name in SIMULATION for file in sorted((PACKAGE / name).rglob("*.py")) or [PACKAGE / name]]
    return digest([file_hash(file) for file in files])


def _imported(path: Path, package: str) -> Iterator[str]:
    """The names that a file imports; some are not modules."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and (package or not node.level):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (module, *(f"{module}.{alias.name}" for alias in node.names))


def _is_library(top: str) -> bool:
    spec = importlib.util.find_spec(top)
    if top in sys.stdlib_module_names or spec is None:
        return True
    place = Path(spec.origin or next(iter(spec.submodule_search_locations or []), "")).resolve()
    return "site-packages" in place.parts or any(place.is_relative_to(folder) for folder in _LIBRARIES)


@functools.cache
def _plugin_hashes(module: str) -> frozenset[str]:
    """The hashes of a plug-in's file and of the user's own files that it imports, directly or not."""
    hashes, seen, waiting = set(), set(), [module]
    while waiting:
        name = waiting.pop()
        top = name.partition(".")[0]
        if name in seen or top == "unop":
            continue
        seen.add(name)
        try:
            spec = None if top != module.partition(".")[0] and _is_library(top) else importlib.util.find_spec(name)
        except (ImportError, ValueError):  # a name inside a module
            continue
        if spec and spec.origin and spec.origin.endswith(".py"):
            hashes.add(file_hash(Path(spec.origin)))
            waiting += _imported(Path(spec.origin), spec.parent or "")
    return frozenset(hashes)


def _targets(node: Any) -> Iterator[str]:
    if isinstance(node, Mapping) and "_target_" in node:
        yield node["_target_"]
    children: Iterable[Any] = node.values() if isinstance(node, Mapping) else node if isinstance(node, list) else ()
    for child in children:
        yield from _targets(child)


def source_hash(config: Mapping[str, Any]) -> str:
    """A hash of the simulation's source, and of the plug-ins that this config names."""
    modules = {target(name).__module__ for name in _targets(config)}
    return digest([_package_hash(), sorted({found for module in modules for found in _plugin_hashes(module)})])
