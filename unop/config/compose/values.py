"""Checks and applies the overrides that set a value, as opposed to those that choose an option of a config group."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from hydra.core.override_parser.types import Override, OverrideType
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from unop.config.build import PARTS, default_settings, takes_rival
from unop.config.compose import rival
from unop.config.compose.loader import ROOT_VALUES
from unop.errors import UnopError, unknown
from unop.provenance.entries import RIVAL


def mentions(node: Any, key: str) -> bool:
    """Say whether a ``${...}`` interpolation in an unresolved config may read the given key."""
    return bool(re.search(rf"\$\{{[^}}]*(?<!\w){re.escape(key)}(?!\w)", str(node)))


def forced(override: Override) -> Override:
    """Return an override as ``++KEY=VALUE``, which holds whether or not the config has the key."""
    return replace(override, type=OverrideType.FORCE_ADD, input_line="++" + str(override.input_line).lstrip("+"))


def part_nodes(config: DictConfig, choices: Mapping[str, Any]) -> dict[str, Any]:
    """Return the config nodes of the env, policy, optimizer and any rival seller chosen by name, by dotted key."""
    nodes = {part: config.get(part) for part in PARTS}
    if rival.CHOICE in choices and takes_rival(config.env):
        nodes[RIVAL] = config.env.rival
    return nodes


def check_key(override: Override, config: DictConfig, choices: Mapping[str, Any], run: Sequence[Override]) -> Override:
    """Refuse an override of an unknown key, and return a valid one in the form that Hydra accepts.

    A setting that a class has and its YAML file lacks counts as known, so its override gets ``++``.
    """
    key = override.key_or_group
    root = key.replace("[", ".").partition(".")[0]
    added = [other.key_or_group for other in run if other.is_add() or other.is_force_add()]
    is_added = any(f"{key}.".startswith(f"{new}.") or new.startswith(f"{key}.") for new in added)
    if override.type != OverrideType.CHANGE or is_added:
        return override
    if root == "tags" and root not in config:
        raise UnopError(f"{key} is new, so write +{override.input_line}")
    if root not in (*config.keys(), *ROOT_VALUES, *(name.partition(".")[0] for name in added)):
        dotted = [f"{part}.{root}" for part in PARTS if root in config.get(part, ())]
        raise UnopError(unknown("key", key, [*map(str, config), *dotted]))
    part, _, name = key.replace("[", ".").rpartition(".")
    node = part_nodes(config, choices).get(part)
    if node is None or name in node.keys():  # noqa: SIM118 - ``in`` alone resolves, and misses ???
        return override
    targets = [{"_target_": other.value()} for other in run if other.key_or_group == f"{part}._target_"]
    defaults = default_settings(part, [node, *targets][-1])
    if name not in defaults:
        keys = {f"{part}.{known!s}" for known in (*node.keys(), *defaults) if known != "_target_"}
        option = choices.get(rival.CHOICE if part == RIVAL else part)
        raise UnopError(f"{part}={option}: " + unknown("key", key, keys or ["none"]))
    return forced(override)


def try_set(override: Override, config: DictConfig) -> bool:
    """Apply an override to a config without Hydra, and say whether that worked. Deletions are left to Hydra."""
    key, adds = override.key_or_group, override.type != OverrideType.CHANGE
    if override.is_delete() or mentions(override.input_line, "hydra"):
        return False
    try:
        if override.is_add() and OmegaConf.select(config, key) is not None:
            return False
        OmegaConf.update(config, key, override.value(), merge=True, force_add=adds)
    except OmegaConfBaseException:
        return False
    return True
