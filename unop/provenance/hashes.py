"""Hashes settings, files, source code and the names in a folder."""

import ast
import functools
import hashlib
import json
import os
import stat
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from unop.provenance.masking import masked

ABSENT = "absent"
"""What is recorded in place of a hash or a version for a file or library that does not exist."""
_CLOCK_TICK_NS = 50_000_000


def _canonical(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _canonical(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_canonical(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def digest(value: Any) -> str:
    """Return a hash of plain data that ignores the order of keys and how a number was written."""
    return hashlib.sha256(json.dumps(_canonical(value), sort_keys=True, default=repr).encode()).hexdigest()[:32]


@functools.lru_cache(maxsize=100_000)
def _file_hash(path: str, *stamp: int) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def file_hash(path: str | Path) -> str:
    """Return the SHA-256 of a regular file, or ``ABSENT`` if there is none. It is cached until the file changes.

    A file that has only just changed is read every time, since its timestamps may not show a second change.
    """
    try:
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            return ABSENT
        is_settled = abs(time.time_ns() - status.st_ctime_ns) > _CLOCK_TICK_NS
        read = _file_hash if is_settled else _file_hash.__wrapped__
        return read(os.path.abspath(path), status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except (OSError, ValueError):
        return ABSENT


def _has_no_effect(node: Any) -> bool:
    return isinstance(node, ast.Pass) or (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant))


def _outline(node: Any, with_docstrings: bool) -> Any:
    """Return a syntax tree as plain data to hash. Empty fields are left out, since each version of Python adds some."""
    if isinstance(node, list):
        return [_outline(item, with_docstrings) for item in node if with_docstrings or not _has_no_effect(item)]
    if not isinstance(node, ast.AST):
        return None if node is None else repr(node)
    fields = ((name, _outline(value, with_docstrings)) for name, value in ast.iter_fields(node))
    return [type(node).__name__, {name: value for name, value in fields if value}]


@functools.lru_cache(maxsize=4096)
def _code_hash(path: str, content_hash: str) -> str:
    try:
        source = Path(path).read_bytes()
        return digest(_outline(ast.parse(source), b"__doc__" in source or b"getdoc" in source))
    except (OSError, SyntaxError, ValueError, RecursionError):  # absent, compiled or broken
        return content_hash


def code_hash(path: str | Path) -> str:
    """Hash a Python file, ignoring comments and layout, and docstrings too unless its code may read docstrings."""
    content_hash = file_hash(path)
    return ABSENT if content_hash == ABSENT else _code_hash(str(path), content_hash)


@functools.lru_cache(maxsize=256)
def _config_hash(path: str, content_hash: str) -> str:
    try:
        return digest(masked(yaml.safe_load(Path(path).read_bytes()))[0])
    except (OSError, yaml.YAMLError, RecursionError, TypeError, ValueError, IndexError):  # it may be half edited
        return content_hash


def config_hash(path: str | Path) -> str:
    """Return a hash of a YAML file that ignores comments, layout and secrets."""
    content_hash = file_hash(path)
    return ABSENT if content_hash == ABSENT else _config_hash(str(path), content_hash)


def files_in(folder: str | Path) -> list[Path]:
    """Return the files at any depth of a folder, sorted."""
    return sorted(file for file in Path(folder).rglob("*") if file.is_file() and "__pycache__" not in file.parts)


def folder_hash(folder: str) -> str:
    """Return a hash of the names of the files in a folder, or ``ABSENT`` if there is no such folder."""
    names = (file.relative_to(folder).as_posix() for file in files_in(folder))
    return digest(list(names)) if os.path.isdir(folder) else ABSENT
