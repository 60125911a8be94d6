"""A checked configuration that is ready to run. It is plain data, passed from the config to workers and the store."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from unop.manifest.entries import WORLD, Manifest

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
    return [name for name in targets(node) if not name.startswith(("unop.", "hydra.utils."))]


@dataclass
class Job:
    name: str
    """For people: the options, and whatever was overridden."""
    config: dict[str, Any]
    """Resolved, with its secrets masked."""
    params: dict[str, Any]
    """``env``, ``policy``, ``optimizer``, ``alpha``, ``seed``, and the settings that matter as dotted keys."""
    identity: str
    """Equal for jobs that give equal results if they run now."""
    configuration: str
    """Equal for jobs that differ at most in their seed, or in the state of their files and code."""
    manifest: Manifest
    """What it is known to use; once it is computed, all that it did use."""
    data: dict[str, str]
    """The hashes of the env's data files, by setting."""
    units_are_given: bool
    studies: set[str] = field(default_factory=set)
    tags: dict[str, str] = field(default_factory=dict)
    """The user's own MLflow tags, which are no part of the identity."""
    files: dict[str, list[str]] = field(default_factory=dict)
    """The paths behind each entry of ``data``."""
    command: str = ""
    """The shell command that makes this one run."""
    secrets: dict[Keys, str] = field(default_factory=dict, repr=False)
    """The true text of what is masked in ``config``, and under ``hydra`` that of secret environment variables."""

    @property
    def key(self) -> tuple[str, str]:
        """A job is run once in each experiment."""
        return self.experiment, self.identity

    @property
    def experiment(self) -> str:
        return str(self.config["experiment"])

    @property
    def source(self) -> str:
        """A hash of its manifest, less the files that settings name."""
        return self.manifest.hash(without=["data"])

    @property
    def world(self) -> str:
        """The same for the env and the optimizer alone."""
        return self.manifest.hash(WORLD, without=["data"])

    @property
    def true_config(self) -> dict[str, Any]:
        """With its secrets, to build the parts from."""
        from unop.masking import with_values

        return dict(with_values(self.config, {keys: text for keys, text in self.secrets.items() if keys[0] != "hydra"}))
