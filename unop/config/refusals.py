"""Refuses a job whose settings are each valid, but which should not be run as it stands."""

import os
from pathlib import Path

import yaml
from omegaconf import DictConfig

from unop.config.compose.composer import Composed
from unop.config.skips import Misfit
from unop.errors import UnopError
from unop.job import Job
from unop.nodes import leaves

SIZES = ("env.units", "env.horizon")


def require_sizes(job: Job, composed: Composed) -> None:
    """Refuse to ask an external player at a default size, since each call may cost money."""
    given = set(composed.changed)
    for name, path in composed.files.items():
        settings = leaves(yaml.safe_load(path.read_bytes()), ("env",) if name.startswith("env/") else ())
        given |= {".".join(map(str, keys[-2:])) for keys, _ in settings}
    if composed.config["env"].get("units") is None and not job.units_are_given:
        given.discard("env.units")
    if lacking := " ".join(f"{key}=N" for key in SIZES if key in job.params and key not in given):
        cost = f"As it is, it would make {job.calls:,} calls"
        error = UnopError(f"a run with an external player must be given its size: add {lacking}. {cost}")
        raise Misfit(composed.names, None, error)


def check_paths(job: Job, hydra: DictConfig, single: bool) -> None:
    """Refuse a setting that holds the run's own folder, or a file that the run would not find from there."""
    is_its_own = (job.calls or not single) and not Path.cwd().is_relative_to(job.hydra.folder)
    for key, value in job.params.items() if is_its_own else ():
        if key.partition(".")[0] in job.manifest.homes and job.hydra.folder in str(value):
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
