"""A user's YAML files that have the name of a shipped one. Hydra would read the shipped file, and say nothing."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from unop.paths import CONF


def _shared(folder: Path) -> Iterator[Path]:
    names = (path.relative_to(CONF) for path in sorted(CONF.rglob("*.yaml")))
    return (name for name in names if folder != CONF and (folder / name).is_file())


def _is_within(ours: Any, theirs: Any) -> bool:
    if isinstance(ours, dict) and isinstance(theirs, dict):
        return all(key in theirs and _is_within(value, theirs[key]) for key, value in ours.items())
    return bool(ours == theirs)


def _is_copy(folder: Path, name: Path) -> bool:
    try:
        return _is_within(*(yaml.safe_load((root / name).read_bytes()) for root in (folder, CONF)))
    except yaml.YAMLError:
        return False


def clashes(folder: Path) -> dict[str, str]:
    """Each file that says something else than the shipped one of its name, as ``GROUP/OPTION`` -> what to do."""
    found = {}
    for name in _shared(folder):
        if not _is_copy(folder, name):
            use = f"{name.parent}=my_{name.stem}" if name.parent.name else "--config-name my_config"
            found[name.with_suffix("").as_posix()] = (
                f"{folder / name} has the name of a shipped config, which Hydra reads in its place. "
                f"Rename it to my_{name.name}, and use {use}"
            )
    return found
