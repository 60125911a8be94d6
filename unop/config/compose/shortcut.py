"""Composes configs straight from the shipped YAML files, since Hydra takes a tenth of a second for each config.

It supports only the few kinds of defaults list that the shipped files use, so a test can compare all its results with
Hydra's. In any other case the caller must fall back on Hydra.
"""

from collections.abc import Mapping
from typing import Any, cast

from omegaconf import DictConfig, OmegaConf

from unop.paths import CONF

_CHOOSES_OPTIMIZER = "override /optimizer"


class _NeedsHydra(Exception):
    pass


class Shortcut:
    """Composes a choice of shipped options into the config that Hydra would give, without calling Hydra."""

    def __init__(self) -> None:
        self._files: dict[str, tuple[bool, Any]] = {}

    def _read(self, name: str) -> tuple[bool, dict[str, Any]]:
        """Return whether a shipped YAML file starts with ``# @package _global_``, and the file's content."""
        if name not in self._files:
            path = CONF / f"{name}.yaml"
            if name.count("/") > 1 or not path.is_file():
                raise _NeedsHydra
            text = path.read_text("utf-8")
            is_global = text.startswith("# @package _global_\n")
            if text.count("@package") != is_global:
                raise _NeedsHydra
            self._files[name] = is_global, OmegaConf.to_container(OmegaConf.create(text))
        return self._files[name][0], dict(self._files[name][1])

    def _layers(self, group: str, option: str, optimizers: list[str]) -> list[dict[str, Any]]:
        """Return the contents of an option's YAML file and of the files in its defaults list, in the order of merging.

        If an env's file chooses a default optimizer, that optimizer's name is appended to ``optimizers``.
        """
        is_global, content = self._read(f"{group}/{option}")
        defaults, layers = content.pop("defaults", []), []
        for entry in defaults if "_self_" in defaults else [*defaults, "_self_"]:
            if entry == "_self_" and "hydra" not in content:
                layers.append(content if is_global else {group: content})
            elif isinstance(entry, str) and self._read(f"{group}/{entry}")[0] == is_global:
                layers += self._layers(group, entry, optimizers)
            elif group == "env" and list(entry) == [_CHOOSES_OPTIMIZER] and not optimizers:
                optimizers.append(entry[_CHOOSES_OPTIMIZER])
            else:
                raise _NeedsHydra
        return layers

    def compose(self, chosen: Mapping[str, str]) -> tuple[DictConfig, dict[str, str]] | None:
        """Compose the config for choices of shipped options, such as ``{"env": "pricing"}``.

        Return the config, without its ``hydra`` node, and the option used in every config group, defaults included.
        Return None if only Hydra can compose it.
        """
        root = self._read("config")[1]
        del root["hydra"]
        first, *entries = root.pop("defaults")
        choices = {group: option for entry in entries if entry != "hydra/unop" for group, option in entry.items()}
        if first != "_self_" or not chosen.keys() <= choices.keys():
            return None
        try:
            optimizers: list[str] = []
            self._layers("env", chosen.get("env", choices["env"]), optimizers)
            choices |= {"optimizer": optimizers[0], **chosen} if optimizers else chosen
            layers = [layer for group, option in choices.items() for layer in self._layers(group, option, [])]
        except _NeedsHydra:
            return None
        return cast(DictConfig, OmegaConf.merge(root, *layers)), choices
