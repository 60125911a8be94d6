"""Finds a user's YAML files that have a shipped file's name. Hydra would silently read the shipped one instead."""

from pathlib import Path
from typing import Any

import yaml

from unop.paths import CONF


def _is_subset(users: Any, shipped: Any) -> bool:
    if isinstance(users, dict) and isinstance(shipped, dict):
        return all(key in shipped and _is_subset(value, shipped[key]) for key, value in users.items())
    return bool(users == shipped)


def _is_copy(folder: Path, name: Path) -> bool:
    """Say whether a user's YAML file sets nothing but what the shipped file of that name sets."""
    try:
        return _is_subset(*(yaml.safe_load((root / name).read_bytes()) for root in (folder, CONF)))
    except yaml.YAMLError:
        return False


def clashes(folder: Path) -> dict[str, str]:
    """Find the user's YAML files that Hydra would ignore because a shipped file has the same name.

    The result maps each such name, like ``policy/greedy``, to an error message that says how to rename the file.
    """
    messages = {}
    for name in sorted(path.relative_to(CONF) for path in CONF.rglob("*.yaml")):
        if folder != CONF and (folder / name).is_file() and not _is_copy(folder, name):
            use = f"{name.parent}=my_{name.stem}" if name.parent.name else "--config-name my_config"
            messages[name.with_suffix("").as_posix()] = (
                f"{folder / name} has the name of a shipped config, which Hydra reads in its place. "
                f"Rename it to my_{name.name}, and use {use}"
            )
    return messages
