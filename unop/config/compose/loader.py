"""Sets up Hydra's config loader on the search path that ``@hydra.main`` would make, and explains its errors.

This loader differs from Hydra's in one thing: a key at the root may share its name with a config group, so that
``alpha=0.07`` works beside ``alpha=small``.
"""

import contextlib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl, get_overrides_dirname
from hydra._internal.utils import create_config_search_path
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.override_parser.types import Override
from hydra.core.utils import JobRuntime, setup_globals
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException

from unop.config import overrides as grammar
from unop.errors import UnopError, unknown
from unop.paths import CONF

ROOT_VALUES = (*grammar.NUMBER_GROUPS, "experiment", "rerun", "reuse", "data_dir", "workers")
LAUNCHERS_HINT = "The submitit launchers come with the extra: pip install '.[slurm]' in the checkout."


@contextlib.contextmanager
def explained() -> Iterator[None]:
    """Raise whatever Hydra raises in the block as an ``UnopError`` of one line."""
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


class Loader(ConfigLoaderImpl):
    """Loads configs from the shipped groups and a user's folder, and records which of the user's files it read."""

    def __init__(self, folder: Path | None, config_name: str) -> None:
        version.setbase("1.3")
        setup_globals()
        JobRuntime().set("name", "unop")
        search_path = create_config_search_path(str(CONF))
        if folder is not None:
            search_path.prepend("command-line", f"file://{folder}", SearchPathQuery(provider="schema"))
        super().__init__(search_path)
        self._config_name = config_name
        self._options: dict[tuple[str, ...], list[str]] = {}
        self.user_files: dict[str, Path] = {}
        """The user's YAML files that the last composition read, by their paths in a config folder."""

    def _load_single_config(self, default: Any, repo: Any) -> Any:
        loaded = super()._load_single_config(default, repo)
        name, folder = f"{default.config_path.removesuffix('.yaml')}.yaml", Path(loaded.path.removeprefix("file://"))
        if loaded.path.startswith("file://") and folder != CONF and (folder / name).is_file():
            self.user_files[name] = folder / name
        return loaded

    def options(self, group: str, run: Sequence[Override] = ()) -> list[str]:
        """Return the options of a config group, those on ``hydra.searchpath`` included, or none for no such group."""
        paths = [str(override.input_line) for override in run if override.key_or_group == "hydra.searchpath"]
        if (key := (group, *paths)) not in self._options:
            self._options[key] = self.get_group_options(group, config_name=self._config_name, overrides=paths)
        return self._options[key]

    def has_option(self, group: str, name: Any, run: Sequence[Override]) -> bool:
        """Say whether a config group has a file of this name, anywhere on the search path."""
        inner, _, last = f"{group}/{name}".rpartition("/")
        return isinstance(name, str) and last.removesuffix(".yaml") in self.options(inner, run)

    def is_root_value(self, override: Override, run: Sequence[Override]) -> bool:
        """Say whether an override, such as ``alpha=0.07``, sets one of ``ROOT_VALUES`` and chooses no option."""
        key, value = override.key_or_group, override.value()
        if key not in ROOT_VALUES or override.package or override.is_sweep_override():
            return False
        if override.is_add() or override.is_delete() or isinstance(value, list | dict):
            return False
        appended = any(other.is_add() and (other.key_or_group, other.value()) == (key, value) for other in run)
        return override.is_force_add() or appended or not self.has_option(key, value, run)

    def compute_defaults_list(self, config_name: str | None, overrides: list[str], run_mode: RunMode) -> Any:
        """Return Hydra's list of the files that make up a config, ignoring value overrides such as ``alpha=0.07``."""
        run = [grammar.parse(text, self) for text in overrides]
        lines = [str(override.input_line) for override in run if not self.is_root_value(override, run)]
        return super().compute_defaults_list(config_name, lines, run_mode)

    def load_configuration(
        self, config_name: str | None, overrides: list[str], run_mode: RunMode, *more: Any, **named: Any
    ) -> DictConfig:
        """Compose a config as Hydra does, but let an override such as ``alpha=0.07`` set a key named like a group."""
        run = [grammar.parse(text, self) for text in overrides]
        values = [override for override in run if self.is_root_value(override, run)]
        lines = [str(override.input_line) for override in run if override not in values]
        self.user_files = {}
        config = super().load_configuration(config_name, lines, run_mode, *more, **named)
        in_defaults = set(config.hydra.runtime.choices) - {other.key_or_group for other in run if other.is_add()}
        for override in values:
            key = override.key_or_group
            if key in in_defaults.difference(grammar.NUMBER_GROUPS) and not override.is_force_add():
                choice = unknown(key, str(override.value()), self.options(key, run))
                raise UnopError(f"{choice}. To set the key {key} instead, write ++{override.input_line}")
            OmegaConf.update(config, key, override.value(), force_add=True)
        task = [override for override in run if not override.is_hydra_override()]
        config.hydra.overrides.task = [override.input_line for override in task]
        config.hydra.job.override_dirname = get_overrides_dirname(task, **config.hydra.job.config.override_dirname)
        return config
