"""Checks a run's top-level config keys, module names and paths before the run starts.

It also requires an explicit number of units and rounds for a run with an external player, whose calls may cost money.
"""

import logging
import os
import sys
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any

import yaml
from omegaconf import DictConfig
from pydantic import Field

from unop.component import NonNegative, checked
from unop.config.build import PARTS
from unop.config.compose.composer import Composed
from unop.config.compose.values import mentions
from unop.config.skips import Unplayable
from unop.envs.base import Seed
from unop.errors import UnopError
from unop.job import Job
from unop.nodes import leaves, targets

log = logging.getLogger(__name__)

ROOT_KEYS: dict[str, Any] = {
    "alpha": NonNegative,
    "seed": Seed,
    "experiment": Annotated[str, Field(min_length=1, max_length=250)],
    "rerun": bool,
    "reuse": bool,
    "data_dir": str | None,
    "workers": Annotated[int, Field(ge=1, le=1000)] | None,
}
SIZES = ("env.units", "env.horizon")


def check_root(config: dict[str, Any]) -> None:
    """Validate a resolved config's top-level settings, such as ``alpha`` and ``seed``, and convert them in place."""
    if "rerun" not in config:
        raise UnopError("the config has no key rerun; a root config starts with defaults: [config, _self_]")
    if isinstance(config.get("experiment"), dict):
        raise UnopError("experiment names the MLflow experiment; start experiment/*.yaml with # @package _global_")
    config.setdefault("reuse", False)
    for key, annotation in ROOT_KEYS.items():
        config[key] = checked(key, annotation, config.get(key))


def check_unread_keys(composed: Composed, added: Collection[str], hydra: DictConfig) -> None:
    """Warn of top-level config keys that no setting reads, and that therefore have no effect.

    ``added`` are the keys that the command line added with ``+``. If an unread one is named like a setting of the env
    or a player, as with ``+noise=0.1`` for ``env.noise``, this raises ``UnopError`` instead.
    """
    for key in (key for key in composed.unread_keys if not mentions(hydra, key)):
        meant = "".join(f" Did you mean {part}.{key}?" for part in PARTS if key in composed.config[part])
        if key in added and meant:
            raise UnopError(f"nothing reads the key {key}, so it would have no effect.{meant}")
        advice = f" For a tag, write +tags.{key}=VALUE." if key in added else meant
        log.warning("No setting reads the key %s, so it has no effect on the runs.%s", key, advice)


def check_shadowing(config: dict[str, Any], folder: Path) -> None:
    """Refuse a ``_target_`` whose module in the config ``folder`` is hidden by another that Python finds first."""
    for name in targets([config[part] for part in PARTS]):
        top = name.partition(".")[0]
        meant, imported = folder / f"{top}.py", getattr(sys.modules.get(top), "__file__", None)
        if top != "unop" and imported and meant.is_file() and meant.read_bytes() != Path(imported).read_bytes():
            raise UnopError(f"_target_ {name}: Python imports {imported} in place of {meant}; rename one")


def require_sizes(job: Job, composed: Composed) -> None:
    """Refuse a run with an external player unless its units and horizon were given, since each call may cost money."""
    given = set(composed.changed)
    for name, path in composed.files.items():
        settings = leaves(yaml.safe_load(path.read_bytes()), ("env",) if name.startswith("env/") else ())
        given |= {".".join(map(str, keys[-2:])) for keys, _ in settings}
    if composed.config["env"].get("units") is None and not job.units_are_given:
        given.discard("env.units")
    if lacking := " ".join(f"{key}=N" for key in SIZES if key in job.params and key not in given):
        cost = f"As it is, it would make {job.calls:,} calls"
        error = UnopError(f"a run with an external player must be given its size: add {lacking}. {cost}")
        raise Unplayable(composed.names, None, error)


def check_paths(job: Job, hydra: DictConfig, single: bool) -> None:
    """Raise ``UnopError`` if a job's settings hold a path that would cause trouble.

    One case is a plug-in's setting that contains the run's own output folder, since no other run could then have the
    same settings. The other is a relative path to data, which the run would not find under ``hydra.job.chdir``.
    """
    has_own_folder = (job.calls or not single) and not Path.cwd().is_relative_to(job.hydra.folder)
    for key, value in job.params.items() if has_own_folder else ():
        if key.partition(".")[0] in job.manifest.plugin_dirs and job.hydra.folder in str(value):
            raise UnopError(
                f"{key} holds the run's own folder, so no other run would have the same settings. List it in the "
                "plug-in's unused(), or read HydraConfig.get().runtime.output_dir there."
            )
    for entry in job.manifest.of_kind("data", "folder") if hydra.job.chdir else ():
        if not os.path.isabs(entry.path) and os.path.exists(entry.path):
            raise UnopError(
                f"with hydra.job.chdir=true a run would not find {entry.path} ({entry.setting}). "
                f"Give the whole path, as in '${{hydra:runtime.cwd}}/{entry.path}'."
            )
