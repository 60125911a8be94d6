"""Tells a user's files from installed ones, and gives the versions of the libraries that a plug-in imports."""

import functools
import os
import re
import sys
import sysconfig
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from unop.paths import PACKAGE
from unop.provenance.hashes import ABSENT, digest

_INSTALLED = {Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "platstdlib", "purelib", "platlib")}


def _normal(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name).lower()


@functools.cache
def _distributions(folder: str, top: str) -> tuple[str, ...]:
    """Return the distributions in a ``folder`` of ``sys.path`` that installed the top-level file or package ``top``."""
    names, listed = [], re.compile(rf"^{re.escape(top)}[/,]", re.MULTILINE)
    for info in Path(folder).glob("*.dist-info"):
        name, record = _normal(info.name.partition("-")[0]), info / "RECORD"
        if name == _normal(top.partition(".")[0]) or (record.is_file() and listed.search(record.read_text("utf-8"))):
            names.append(name)
    return tuple(names)


@functools.lru_cache(maxsize=100_000)
def providers(file: str) -> tuple[str, ...]:
    """Return the names of the distributions that installed a file."""
    folders = (os.path.join(os.path.abspath(entry), "") for entry in sys.path)
    inside = [(folder, file.removeprefix(folder).partition(os.sep)[0]) for folder in folders if file.startswith(folder)]
    return tuple(name for folder, top in inside for name in _distributions(folder, top))


@functools.lru_cache(maxsize=100_000)
def is_own(file: str) -> bool:
    """Say whether a file is the user's, and not part of Python, of unop or of an installed library."""
    if file.startswith("<") or not {"site-packages", "dist-packages"}.isdisjoint(Path(file).parts):
        return False
    return not any(map(Path(file).resolve().is_relative_to, (PACKAGE, *_INSTALLED))) and not providers(file)


def version(name: str) -> str:
    """Return an installed library's version, or ``ABSENT`` if it is not installed.

    A library installed from a folder or from git can change while its version number stays the same, so a hash of its
    files is appended.
    """
    try:
        distribution = metadata.distribution(name)
    except (metadata.PackageNotFoundError, ValueError):
        return ABSENT
    if distribution.read_text("direct_url.json") is None:
        return distribution.version
    lines = re.findall(r"^[^.].*\.(?:py|so),.*", distribution.read_text("RECORD") or "", re.MULTILINE)
    return f"{distribution.version} ({digest(sorted(lines))[:8]})"


@functools.cache
def _required_by(name: str) -> frozenset[str]:
    try:
        lines = metadata.requires(name) or []
    except metadata.PackageNotFoundError:
        return frozenset()
    return frozenset(_normal(re.split(r"[^\w.-]", line)[0]) for line in lines if "extra" not in line.partition(";")[2])


def _with_requirements(names: Iterable[str]) -> set[str]:
    seen, waiting = set(), list(names)
    while waiting:
        if (name := waiting.pop()) not in seen:
            seen.add(name)
            waiting += _required_by(name)
    return seen


@functools.cache
def counted(name: str) -> dict[str, str]:
    """Return the versions to record, by name, for a library that a run uses and for that library's dependencies.

    Libraries that unop itself depends on are left out.
    """
    if name == "unop" or name in _required_by("unop"):
        return {}
    names = {name} | (_with_requirements([name]) - _with_requirements(["unop"]))
    return {each: installed for each in names if (installed := version(each)) != ABSENT}


def forget() -> None:
    """Clear the caches of what is installed, since a library may have been added."""
    for cached in (_distributions, providers, is_own, _required_by, counted):
        cached.cache_clear()
