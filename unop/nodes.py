"""A resolved config as plain data: its values, the code that it names, and how a setting is written."""

import copy
import functools
import json
import operator
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from unop.component import is_plugin

Keys = tuple[Any, ...]
"""The way to a value in a config."""
VARIABLE = ".env_set."
"""What stands between a plug-in's part and an environment variable's name in a param."""


def as_text(value: Any) -> str:
    """A setting as it is stored and shown: text as it is, and all else as JSON."""
    return value if isinstance(value, str) else json.dumps(value, sort_keys=True, ensure_ascii=False, default=repr)


def spelling(name: Any, folder: str) -> Any:
    """One spelling for all names of a file, as seen from a folder. A bare word may be a preset, and stays as it is."""
    if not isinstance(name, str) or os.sep not in name:
        return name
    path = os.path.normpath(os.path.join(folder, os.path.expanduser(name))).removeprefix(os.path.join(folder, ""))
    return path if "." in path else os.path.join(".", path)


def leaves(node: Any, keys: Keys = ()) -> Iterator[tuple[Keys, Any]]:
    """Every single value in a config, at any depth."""
    if not isinstance(node, Mapping | list):
        yield keys, node
        return
    for key, child in node.items() if isinstance(node, Mapping) else enumerate(node):
        yield from leaves(child, (*keys, key))


def with_values(node: Any, values: Mapping[Keys, Any]) -> Any:
    """A copy of a config with these values."""
    node = copy.deepcopy(node) if values else node
    for (*path, key), value in values.items():
        functools.reduce(operator.getitem, path, node)[key] = value
    return node


def targets(node: Any) -> Iterator[str]:
    """Every dotted name of code in a config, at any depth."""
    if isinstance(node, Mapping) and "_target_" in node:
        yield str(node["_target_"])
        if str(node["_target_"]).startswith("hydra.utils.get_"):  # such as get_class
            yield from map(str, [node["path"]] if "path" in node else node.get("_args_", []))
    children: Iterable[Any] = node.values() if isinstance(node, Mapping) else node if isinstance(node, list) else ()
    for child in children:
        yield from targets(child)


def plugins(node: Any) -> list[str]:
    """Those of them that are not shipped."""
    return [name for name in targets(node) if is_plugin(name) and not name.startswith("hydra.utils.")]
