"""Composes the config of each run, as Hydra does, and fast enough to check thousands before the first job.

Hydra's loader is the reference. Two things spare it work, and tests compare both with a plain ``@hydra.main`` app:
each choice of options is composed once, with a run's plain values set on a copy; and a choice among the shipped options
alone takes the ``shortcut``.
"""

import contextlib
import copy
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from hydra.core.override_parser.types import Override, OverrideType
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf, open_dict
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException

from unop.config import overrides
from unop.config.build import PARTS, default_settings, require_effect, takes_rival
from unop.config.compose import hydra_node, name_clashes, rival
from unop.config.compose.loader import ROOT_VALUES, Loader
from unop.config.compose.shortcut import Shortcut
from unop.errors import UnopError, unknown
from unop.provenance.entries import RIVAL

LAUNCHERS_HINT = "The submitit launchers come with the extra: pip install '.[slurm]' in the checkout."


class Composed(NamedTuple):
    """One run's resolved config, with the options that it chose and where its values came from."""

    config: dict[str, Any]
    """Resolved, without the ``hydra`` node."""
    names: dict[str, str]
    """The option chosen in each of env, policy and optimizer."""
    uses_alpha: bool
    changed: tuple[str, ...]
    """The keys of env, policy and optimizer that were overridden."""
    idle: tuple[str, ...] = ()
    """The keys at the root that nothing reads."""
    launch: dict[str, Any] | None = None
    """The settings of the ``hydra`` node that a sweep shares, if this run's files can have changed them."""
    files: Mapping[str, Path] = {}
    """The user's YAML files that it was composed of."""
    from_environment: tuple[str, ...] = ()
    """The keys of env, policy and optimizer whose values read an environment variable."""
    rival: str | None = None
    """The option that ``env.rival`` names."""
    choices: Mapping[str, Any] = {}
    """The option of every group."""
    number: int = 0
    folder: str = ""
    """The run's place in its command, and its output folder."""


class _Base(NamedTuple):
    """A choice of options, before any value is set."""

    config: DictConfig
    choices: dict[str, Any]
    launch: dict[str, Any] | None
    reads_hydra: bool
    files: Mapping[str, Path] = {}


@contextlib.contextmanager
def explained() -> Iterator[None]:
    """Turn what Hydra raises on a bad config into one line."""
    try:
        yield
    except UnopError:
        raise
    except UnicodeDecodeError as error:
        start = error.object[:60].decode("ascii", "ignore").replace("\0", "")
        raise UnopError(f"Hydra reads only UTF-8; save as that the YAML file that starts {start!r}") from None
    except RecursionError:
        raise UnopError("a config includes itself in its defaults list, or is nested too deeply") from None
    except Exception as error:
        text = str(error) or str(error.__cause__ or "Hydra cannot compose these configs")
        if type(error) is KeyError:
            text = f"hydra.job.env_copy names the variable {text}, which is not set"
        if isinstance(error.__context__, OmegaConfBaseException) and str(error.__context__) not in text:
            text += f": {str(error.__context__).splitlines()[0]}"
        if isinstance(error, MissingMandatoryValue) and error.full_key:
            text = f"Missing mandatory value: give it with {error.full_key}=VALUE"
        text = " ".join(re.split("Config search path|Search path|full_key", text)[0].split())
        if "NoneType" in text:
            text += ". A key that is null, such as hydra.sweeper.params, takes entries only in a YAML file"
        if name := re.search(r"use \+(experiment=\S+)", text):
            text += f". To name the MLflow experiment, use ++{name[1]}"
        raise UnopError(f"{text} {LAUNCHERS_HINT}" if "hydra/launcher/submitit" in text else text) from None


def _lines(run: Iterable[Override]) -> list[str]:
    return [str(override.input_line) for override in run]


def _forced(override: Override) -> Override:
    return replace(override, type=OverrideType.FORCE_ADD, input_line="++" + str(override.input_line).lstrip("+"))


def _without_hydra(whole: DictConfig) -> DictConfig:
    config = copy.deepcopy(whole)
    with open_dict(config):
        del config["hydra"]
    return config


def mentions(node: Any, key: str) -> bool:
    """Whether an interpolation in this unresolved config may read a key."""
    return bool(re.search(rf"\$\{{[^}}]*(?<!\w){re.escape(key)}(?!\w)", str(node)))


def _from_environment(raw: dict[str, Any]) -> tuple[str, ...]:
    roots = [key for key in raw.keys() - {*PARTS, *ROOT_VALUES} if "${oc.env:" in str(raw[key])]
    settings = ((f"{part}.{name}", value) for part in PARTS for name, value in raw[part].items())
    return tuple(key for key, value in settings if "${oc.env:" in str(value) or any(mentions(value, r) for r in roots))


class Composer:
    """The shipped config groups, and those in a user's ``config_dir``."""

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
        self.always_asks_hydra = False
        """Whether Hydra itself must compose every run, because the run's folder depends on its settings."""
        self.clock = OmegaConf.create()
        """Holds OmegaConf's cache, so that ``${now:...}`` is the same for every run."""
        self._shortcut = Shortcut()
        self._bases: dict[tuple[str, ...], _Base] = {}

    def options(self, group: str, run: Sequence[Override] = ()) -> list[str]:
        """The options of a config group; none if there is no such group."""
        with explained():
            return self.loader.options(group, run)

    def parse(self, texts: Iterable[str]) -> list[Override]:
        """Overrides as Hydra's parser reads them."""
        return [overrides.parse(text, self.loader) for text in texts]

    def launch_overrides(self, texts: Iterable[str]) -> list[str]:
        """The overrides that hold for a whole sweep. A value may be for an option that only the sweep chooses."""
        every = self.parse(texts)
        given = overrides.latest(every)
        for override in every:
            key = override.key_or_group
            if override.is_add() and override not in given and "." not in key and self.options(key, given):
                raise UnopError(f"{override.get_key_element()} is given twice; for both options, write +{key}=[A,B]")
        for override in given:
            if override.is_hydra_override() and override.is_sweep_override():
                raise UnopError(f"{override.input_line}: Hydra's own settings cannot be swept")
        kept = []
        for override in (override for override in given if not overrides.is_sweep(override)):
            if self.chooses_option(override, given) or override.key_or_group in ROOT_VALUES:
                kept.append(override)
            elif not override.is_delete():
                kept.append(_forced(override))
        return _lines(kept)

    def whole(self, launch_overrides: Sequence[str], mode: RunMode = RunMode.MULTIRUN) -> DictConfig:
        """A full composition, with the ``hydra`` node."""
        with explained():
            return self.loader.load_configuration(self.config_name, list(launch_overrides), mode)

    def chooses_option(self, override: Override, run: Sequence[Override]) -> bool:
        """Whether an override is for a config group or for Hydra itself, and not a value of the run's config."""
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
            own = " Your own need --config-dir DIR." * (key in PARTS and self.config_dir is None)
            raise UnopError(unknown(key, str(value), options).replace(" Valid:", f"{own} Valid:"))
        return True

    def _by_shortcut(self, groups: Sequence[Override]) -> _Base | None:
        providers = [element.provider for element in self.loader.get_search_path().get_path()]
        ours = [override for override in groups if not override.is_hydra_override()]
        own_files = self.folder or any(override.key_or_group == "hydra.searchpath" for override in groups)
        if (
            (self.config_name, *providers[:2]) != ("config", "hydra", "main")
            or any(o.type != OverrideType.CHANGE or o.package or not isinstance(o.value(), str) for o in ours)
            or any("/" in o.key_or_group and own_files for o in groups)
            or any("${" in line for line in _lines(groups))
        ):
            return None
        found = self._shortcut.compose({override.key_or_group: str(override.value()) for override in ours})
        return found and _Base(*found, launch=None, reads_hydra=False)

    def _base(self, groups: Sequence[Override]) -> _Base:
        if (key := tuple(_lines(groups))) not in self._bases:
            if not (base := self._by_shortcut(groups)):
                whole = self.whole(key, RunMode.RUN)
                config, choices = _without_hydra(whole), dict(whole.hydra.runtime.choices)
                depends = "${" in str(whole.hydra.job.env_set) or mentions(config, "hydra")
                launch = None if depends else hydra_node.shared_settings(whole.hydra)
                base = _Base(config, choices, launch, depends, self.loader.own_files)
            for name in self.clashes.keys() & {f"{group}/{option}" for group, option in base.choices.items()}:
                raise UnopError(self.clashes[name])
            OmegaConf.set_struct(base.config, True)
            self._bases[key] = base
        return self._bases[key]

    def _with_rival(self, run: Sequence[Override]) -> Sequence[Override]:
        base = self._base([override for override in run if self.chooses_option(override, run)])
        return rival.spelled_out(run, base.config.get("env"), rival.CHOICE in base.choices, self.loader)

    def for_hydra(self, run: Sequence[Override]) -> list[str]:
        """A run's overrides as Hydra's loader takes them."""
        run = self._with_rival(run)
        groups = [override for override in run if self.chooses_option(override, run)]
        return _lines(o if o in groups else _spelled(o, self._base(groups), run) for o in run)

    def compose(self, run: Sequence[Override], number: int = 0) -> Composed:
        """The config of one run; its overrides hold no sweep. It has a ``folder`` only if Hydra composed it."""
        with explained():
            run = self._with_rival(run)
            groups = [override for override in run if self.chooses_option(override, run)]
            base = self._base(groups)
            values = [_spelled(override, base, run) for override in run if override not in groups]
            config = copy.deepcopy(base.config)
            names_a_group = "experiment" in base.choices and any(o.key_or_group == "experiment" for o in values)
            needs_hydra = self.always_asks_hydra or base.reads_hydra or names_a_group
            if not needs_hydra and all(_set(override, config) for override in values):
                return self._resolved(config, base, values, base.launch)
            whole = self.whole(self.for_hydra(run), RunMode.RUN)
            OmegaConf.copy_cache(self.clock, whole)
            with hydra_node.current(whole):
                folder = hydra_node.assign(whole.hydra, number, self.single)
                config, launch = _without_hydra(whole), hydra_node.shared_settings(whole.hydra)
                return self._resolved(config, base, values, launch)._replace(folder=folder)

    def _resolved(
        self, config: DictConfig, base: _Base, values: Sequence[Override], launch: dict[str, Any] | None
    ) -> Composed:
        raw: Any = OmegaConf.to_container(config)
        with open_dict(config):
            for part, node in _parts(config, base).items():
                for name, value in default_settings(part, node).items():
                    if name not in node.keys():  # noqa: SIM118 - ``in`` alone resolves, and misses ???
                        require_effect(part, node, name)
                        node[name] = value
            OmegaConf.copy_cache(self.clock, config)
            resolved: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
            OmegaConf.copy_cache(config, self.clock)
        return Composed(
            resolved,
            names={part: str(base.choices.get(part)) for part in PARTS},
            uses_alpha=any("${alpha}" in str(raw[part]) for part in PARTS),
            changed=tuple(override.key_or_group for override in values if "." in override.key_or_group),
            idle=tuple(str(key) for key in raw.keys() - {*PARTS, *ROOT_VALUES, "tags"} if not mentions(raw, str(key))),
            launch=launch,
            files=base.files,
            from_environment=_from_environment(raw),
            rival=base.choices.get(rival.CHOICE),
            choices=base.choices,
        )


def _parts(config: DictConfig, base: _Base) -> dict[str, Any]:
    """The nodes that are an option of a group, by their keys."""
    parts = {part: config.get(part) for part in PARTS}
    has_rival = rival.CHOICE in base.choices and takes_rival(config.env)
    return parts | ({RIVAL: config.env.rival} if has_rival else {})


def _spelled(override: Override, base: _Base, run: Sequence[Override]) -> Override:
    """An unknown key is refused with the known ones, and a class's default can be set though its YAML file lacks it."""
    key, config = override.key_or_group, base.config
    root = key.replace("[", ".").partition(".")[0]
    added = [other.key_or_group for other in run if other.is_add() or other.is_force_add()]
    if override.type != OverrideType.CHANGE or any(
        f"{key}.".startswith(f"{a}.") or a.startswith(f"{key}.") for a in added
    ):
        return override
    if root == "tags" and root not in config:
        raise UnopError(f"{key} is new, so write +{override.input_line}")
    if root not in (*config.keys(), *ROOT_VALUES, *(name.partition(".")[0] for name in added)):
        dotted = [f"{part}.{root}" for part in PARTS if root in config.get(part, ())]
        raise UnopError(unknown("key", key, [*map(str, config), *dotted]))
    part, _, name = key.replace("[", ".").rpartition(".")
    if (node := _parts(config, base).get(part)) is None or name in node.keys():  # noqa: SIM118 - as above
        return override
    targets = [{"_target_": other.value()} for other in run if other.key_or_group == f"{part}._target_"]
    defaults = default_settings(part, [node, *targets][-1])
    if name not in defaults:
        keys = {f"{part}.{known!s}" for known in (*node.keys(), *defaults) if known != "_target_"}
        option = base.choices.get(rival.CHOICE if part == RIVAL else part)
        raise UnopError(f"{part}={option}: " + unknown("key", key, keys or ["none"]))
    return _forced(override)


def _set(override: Override, config: DictConfig) -> bool:
    """Set a value if that is all there is to do. Deletions, and whatever goes wrong, are left to Hydra."""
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
