"""Composes the shipped options without Hydra, which spends a tenth of a second on its own node each time.

It reads only the shipped files, and only the few forms of defaults list that they use, so a test can compare every
choice with Hydra's. For anything else it gives None, and Hydra is asked.
"""

from collections.abc import Mapping
from typing import Any, cast

from omegaconf import DictConfig, OmegaConf

from unop.paths import CONF

_CHOOSES_OPTIMIZER = "override /optimizer"


class _NotPlain(Exception):
    pass


class Shortcut:
    """Gives the config that Hydra would, for a choice among shipped options."""

    def __init__(self) -> None:
        self._files: dict[str, tuple[bool, Any]] = {}

    def _read(self, name: str) -> tuple[bool, dict[str, Any]]:
        """Whether a file's package is ``_global_``, and its content."""
        if name not in self._files:
            path = CONF / f"{name}.yaml"
            if name.count("/") > 1 or not path.is_file():
                raise _NotPlain
            text = path.read_text("utf-8")
            is_global = text.startswith("# @package _global_\n")
            if text.count("@package") != is_global:
                raise _NotPlain
            self._files[name] = is_global, OmegaConf.to_container(OmegaConf.create(text))
        return self._files[name][0], dict(self._files[name][1])

    def _layers(self, group: str, option: str, optimizers: list[str]) -> list[dict[str, Any]]:
        """What an option merges into the root, in order. The optimizer that it chooses is added to ``optimizers``."""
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
                raise _NotPlain
        return layers

    def compose(self, chosen: Mapping[str, str]) -> tuple[DictConfig, dict[str, str]] | None:
        """The shipped root config with these options, without the ``hydra`` node; and the option of every group."""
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
        except _NotPlain:
            return None
        return cast(DictConfig, OmegaConf.merge(root, *layers)), choices
