"""Composes the config of each run, as Hydra does, and fast enough to check thousands before the first job.

Hydra's loader is the reference. Two things spare it work, and tests compare both with a plain ``@hydra.main`` app: each
choice of options is composed once, with a run's plain values set on a copy; and a choice among the shipped options
alone is composed without Hydra, by the module ``shortcut``.
"""

import copy
import itertools
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from hydra.core.override_parser.types import Override, OverrideType
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf, open_dict

from unop.config import overrides
from unop.config.build import PARTS, default_settings, require_effective_default
from unop.config.compose import hydra_node, name_clashes, rival
from unop.config.compose.loader import ROOT_VALUES, Loader, explained
from unop.config.compose.shortcut import Shortcut
from unop.config.compose.values import check_key, forced, mentions, part_nodes, try_set
from unop.errors import UnopError, unknown


class Composed(NamedTuple):
    """The resolved config of a run, with the options that it chose and where its values came from."""

    config: dict[str, Any]
    """The resolved config, without the ``hydra`` node."""
    choices: Mapping[str, Any]
    """The option chosen in each config group."""
    uses_alpha: bool
    changed: tuple[str, ...]
    """The dotted keys whose values were overridden, such as ``env.horizon``."""
    unread_keys: tuple[str, ...]
    """The user's own top-level keys in a run's config that no ``${...}`` interpolation reads."""
    shared_hydra: dict[str, Any] | None
    """This run's values of the Hydra settings that must be the same throughout a sweep, such as the launcher.

    It is None if the run was composed from shipped options alone, which never change those settings.
    """
    files: Mapping[str, Path]
    """The user's YAML files that the config was composed of."""
    from_environment: tuple[str, ...]
    """The dotted keys, such as ``policy.url``, of a run's settings that read an environment variable."""
    number: int = 0
    """The run's position in its sweep, which is Hydra's job number."""
    folder: str = ""
    """The run's output folder."""

    @property
    def names(self) -> dict[str, str]:
        """The name of the run's env, policy and optimizer, as in ``{"env": "pricing", "policy": "unop", ...}``."""
        return {part: str(self.choices.get(part)) for part in PARTS}


class _BaseConfig(NamedTuple):
    """The config that a choice of config group options gives, before any value is overridden."""

    config: DictConfig
    choices: dict[str, Any]
    shared_hydra: dict[str, Any] | None
    reads_hydra: bool
    files: Mapping[str, Path] = {}


def _lines(run: Iterable[Override]) -> list[str]:
    return [str(override.input_line) for override in run]


def _without_hydra(full: DictConfig) -> DictConfig:
    config = copy.deepcopy(full)
    with open_dict(config):
        del config["hydra"]
    return config


def _from_environment(raw: dict[str, Any]) -> tuple[str, ...]:
    """Return the keys of the settings that read an environment variable, directly or through a top-level key."""
    roots = [key for key in raw.keys() - {*PARTS, *ROOT_VALUES} if "${oc.env:" in str(raw[key])]
    settings = ((f"{part}.{name}", value) for part in PARTS for name, value in raw[part].items())
    return tuple(key for key, value in settings if "${oc.env:" in str(value) or any(mentions(value, r) for r in roots))


class Composer:
    """Composes runs' configs from the shipped config groups and those in a user's ``config_dir``."""

    def __init__(self, config_dir: str | None = None, config_name: str = "config") -> None:
        self.config_dir, self.config_name = config_dir, config_name
        self.folder = None if config_dir is None else Path(config_dir).expanduser().resolve()
        if self.folder and not self.folder.is_dir():
            raise UnopError(f"--config-dir {config_dir}: there is no such folder")
        folders = [self.folder, Path.cwd(), self.folder.parent] if self.folder else [Path.cwd()]
        sys.path += [str(folder) for folder in dict.fromkeys(folders) if str(folder) not in sys.path]
        self.loader = Loader(self.folder, config_name)
        self.clashes = name_clashes.clashes(self.folder) if self.folder else {}
        self.single = False
        """Whether the command is for one run, without ``-m``."""
        self.always_use_hydra = False
        """Whether Hydra itself must compose every run, because the run's folder depends on its settings."""
        self.resolver_cache = OmegaConf.create()
        """An empty config that carries OmegaConf's cache, so that ``${now:...}`` is the same for every run."""
        self._shortcut = Shortcut()
        self._bases: dict[tuple[str, ...], _BaseConfig] = {}

    def options(self, group: str, run: Sequence[Override] = ()) -> list[str]:
        """Return the options of a config group, or none if there is no such group."""
        with explained():
            return self.loader.options(group, run)

    def parse(self, texts: Iterable[str]) -> list[Override]:
        """Parse overrides with Hydra's grammar."""
        return [overrides.parse(text, self.loader) for text in texts]

    def fixed_overrides(self, texts: Iterable[str]) -> list[str]:
        """Return those of a command's overrides that are not swept, for composing the config that all runs share.

        An override such as ``env.noise=0.1`` is returned as ``++env.noise=0.1``. That lets Hydra apply it before the
        swept options are chosen, when the config may not have the key yet.
        """
        every = self.parse(texts)
        given = overrides.last_per_key(every)
        for override in every:
            key = override.key_or_group
            if override.is_add() and override not in given and "." not in key and self.options(key, given):
                raise UnopError(f"{override.get_key_element()} is given twice; for both options, write +{key}=[A,B]")
        if swept := [override for override in given if override.is_hydra_override() and override.is_sweep_override()]:
            raise UnopError(f"{swept[0].input_line}: Hydra's own settings cannot be swept")
        kept = []
        for override in itertools.filterfalse(overrides.is_sweep, given):
            if self.chooses_option(override, given) or override.key_or_group in ROOT_VALUES:
                kept.append(override)
            elif not override.is_delete():
                kept.append(forced(override))
        return _lines(kept)

    def load(self, lines: Sequence[str], mode: RunMode = RunMode.MULTIRUN) -> DictConfig:
        """Compose a full config with Hydra's loader, the ``hydra`` node included."""
        with explained():
            return self.loader.load_configuration(self.config_name, list(lines), mode)

    def chooses_option(self, override: Override, run: Sequence[Override]) -> bool:
        """Say whether an override chooses a config group's option or sets a Hydra setting. Refuse an unknown option."""
        key, value = override.key_or_group, override.value()
        if override.is_delete() and not override.package and key in (*PARTS, *overrides.NUMBER_GROUPS):
            raise UnopError(f"{override.input_line}: every run needs this")
        if override.is_hydra_override() or override.package or "/" in key or key == "hydra":
            return True
        if "." in key or isinstance(value, dict) or not (options := self.options(key, run)):
            return False
        is_name = not isinstance(value, list) and "${" not in str(value) and not override.is_delete()
        if self.loader.is_root_value(override, run):
            if key in overrides.NUMBER_GROUPS and isinstance(value, str) and is_name:
                raise UnopError(f"{key}={value}: should be a number, or one of the presets {', '.join(options)}")
            return False
        if is_name and not self.loader.has_option(key, value, run):
            hint = " Your own need --config-dir DIR." if key in PARTS and self.config_dir is None else ""
            raise UnopError(unknown(key, str(value), options).replace(" Valid:", f"{hint} Valid:"))
        return True

    def _by_shortcut(self, groups: Sequence[Override]) -> _BaseConfig | None:
        """Compose the config for choices such as ``env=pricing`` straight from the shipped YAML files, for speed.

        Return None if the choices involve anything that only Hydra can compose, such as a user's own option.
        """
        providers = [element.provider for element in self.loader.get_search_path().get_path()]
        chosen = [override for override in groups if not override.is_hydra_override()]
        has_user_files = self.folder or any(override.key_or_group == "hydra.searchpath" for override in groups)
        if (
            (self.config_name, *providers[:2]) != ("config", "hydra", "main")
            or any(o.type != OverrideType.CHANGE or o.package or not isinstance(o.value(), str) for o in chosen)
            or any("/" in o.key_or_group and has_user_files for o in groups)
            or any("${" in line for line in _lines(groups))
        ):
            return None
        composed = self._shortcut.compose({override.key_or_group: str(override.value()) for override in chosen})
        return composed and _BaseConfig(*composed, shared_hydra=None, reads_hydra=False)

    def _base(self, groups: Sequence[Override]) -> _BaseConfig:
        """Return the cached config that a choice of config group options gives, before any value is overridden."""
        if (key := tuple(_lines(groups))) not in self._bases:
            if not (base := self._by_shortcut(groups)):
                full = self.load(key, RunMode.RUN)
                config, choices = _without_hydra(full), dict(full.hydra.runtime.choices)
                reads_hydra = "${" in str(full.hydra.job.env_set) or mentions(config, "hydra")
                shared = None if reads_hydra else hydra_node.shared_settings(full.hydra)
                base = _BaseConfig(config, choices, shared, reads_hydra, self.loader.user_files)
            if clashing := self.clashes.keys() & {f"{group}/{option}" for group, option in base.choices.items()}:
                raise UnopError(self.clashes[min(clashing)])
            OmegaConf.set_struct(base.config, True)
            self._bases[key] = base
        return self._bases[key]

    def _with_rival(self, run: Sequence[Override]) -> Sequence[Override]:
        base = self._base([override for override in run if self.chooses_option(override, run)])
        return rival.as_group_choice(run, base.config.get("env"), rival.CHOICE in base.choices, self.loader)

    def for_hydra(self, run: Sequence[Override]) -> list[str]:
        """Return a run's overrides as the lines that Hydra's loader takes."""
        run = self._with_rival(run)
        groups = [override for override in run if self.chooses_option(override, run)]
        base = self._base(groups)
        return _lines(o if o in groups else check_key(o, base.config, base.choices, run) for o in run)

    def compose(self, run: Sequence[Override], number: int = 0) -> Composed:
        """Compose one run's config from its overrides.

        Simple cases bypass Hydra for speed, and their result does not have the run's output folder filled in.
        """
        with explained():
            run = self._with_rival(run)
            groups = [override for override in run if self.chooses_option(override, run)]
            base = self._base(groups)
            values = [check_key(o, base.config, base.choices, run) for o in run if o not in groups]
            config = copy.deepcopy(base.config)
            names_a_group = "experiment" in base.choices and any(o.key_or_group == "experiment" for o in values)
            needs_hydra = self.always_use_hydra or base.reads_hydra or names_a_group
            if not needs_hydra and all(try_set(override, config) for override in values):
                return self._resolved(config, base, values, base.shared_hydra)
            full = self.load(self.for_hydra(run), RunMode.RUN)
            OmegaConf.copy_cache(self.resolver_cache, full)
            with hydra_node.as_current(full):
                folder = hydra_node.assign_job(full.hydra, number, self.single)
                config, shared = _without_hydra(full), hydra_node.shared_settings(full.hydra)
                return self._resolved(config, base, values, shared)._replace(folder=folder)

    def _resolved(
        self, config: DictConfig, base: _BaseConfig, values: Sequence[Override], shared: dict[str, Any] | None
    ) -> Composed:
        """Fill in the defaults of the classes that a config names, and resolve its interpolations."""
        raw: Any = OmegaConf.to_container(config)
        with open_dict(config):
            for part, node in part_nodes(config, base.choices).items():
                for name, value in default_settings(part, node).items():
                    if name not in node.keys():  # noqa: SIM118 - ``in`` alone resolves, and misses ???
                        require_effective_default(part, node, name)
                        node[name] = value
            OmegaConf.copy_cache(self.resolver_cache, config)
            resolved: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
            OmegaConf.copy_cache(config, self.resolver_cache)
        other_keys = sorted(map(str, raw.keys() - {*PARTS, *ROOT_VALUES, "tags"}))
        return Composed(
            resolved,
            base.choices,
            uses_alpha=any("${alpha}" in str(raw[part]) for part in PARTS),
            changed=tuple(override.key_or_group for override in values if "." in override.key_or_group),
            unread_keys=tuple(key for key in other_keys if not mentions(raw, key)),
            shared_hydra=shared,
            files=base.files,
            from_environment=_from_environment(raw),
        )
