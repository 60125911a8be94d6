"""Walks and edits a resolved config, which is plain dicts and lists, and writes its settings as text."""

import copy
import functools
import json
import operator
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from unop.component import is_plugin

Keys = tuple[Any, ...]
"""The path of keys and list indices that leads to a value in a config."""
VARIABLE = ".env_set."
"""The marker in the name of an MLflow param that records an environment variable, as in ``policy.env_set.MODE``."""


def as_text(value: Any) -> str:
    """Return a setting as it is stored and shown: text as it is, and all else as JSON."""
    return value if isinstance(value, str) else json.dumps(value, sort_keys=True, ensure_ascii=False, default=repr)


def spelling(name: Any, folder: str) -> Any:
    """Return a standard form of a setting's path, so that two ways of writing the same path compare equal.

    A path below ``folder`` is made relative to it. A value with no slash, such as the data set name ``adult``, is
    returned unchanged.
    """
    if not isinstance(name, str) or os.sep not in name:
        return name
    path = os.path.normpath(os.path.join(folder, os.path.expanduser(name))).removeprefix(os.path.join(folder, ""))
    return path if "." in path else os.path.join(".", path)


def leaves(node: Any, keys: Keys = ()) -> Iterator[tuple[Keys, Any]]:
    """Yield the keys and the value of every scalar in a config, at any depth."""
    if not isinstance(node, Mapping | list):
        yield keys, node
        return
    for key, child in node.items() if isinstance(node, Mapping) else enumerate(node):
        yield from leaves(child, (*keys, key))


def with_values(node: Any, values: Mapping[Keys, Any]) -> Any:
    """Return a config with the values at these keys replaced. The given config is not changed."""
    node = copy.deepcopy(node) if values else node
    for (*path, key), value in values.items():
        functools.reduce(operator.getitem, path, node)[key] = value
    return node


def targets(node: Any) -> Iterator[str]:
    """Yield the import path of every class or function that a config names, as with ``_target_``, at any depth."""
    if isinstance(node, Mapping) and "_target_" in node:
        yield str(node["_target_"])
        if str(node["_target_"]).startswith("hydra.utils.get_"):  # such as get_class
            yield from map(str, [node["path"]] if "path" in node else node.get("_args_", []))
    children: Iterable[Any] = node.values() if isinstance(node, Mapping) else node if isinstance(node, list) else ()
    for child in children:
        yield from targets(child)


def plugins(node: Any) -> list[str]:
    """Return the import paths of the plug-in code that a config names, that is, all but unop's and Hydra's."""
    return [name for name in targets(node) if is_plugin(name) and not name.startswith("hydra.utils.")]
