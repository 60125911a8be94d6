"""Makes the configs that Hydra's launcher and its jobs get, from what was composed when the sweep was checked."""

import contextlib
import copy
import os
import re
import tempfile
from collections.abc import Iterator
from typing import Any

from hydra.conf import HydraConf
from omegaconf import DictConfig, OmegaConf, open_dict

from unop.config.compose import hydra_node
from unop.job import Job
from unop.nodes import leaves, with_values
from unop.provenance import masking


def template(full: DictConfig) -> DictConfig:
    """Return a config with only the command's ``hydra`` node, less its secrets, since Hydra may write it to disk."""
    config = copy.deepcopy(full)
    raw: Any = OmegaConf.to_container(config.hydra)
    shown, _ = masking.masked(raw)
    with open_dict(config):
        for key in config.keys() - {"hydra"}:
            del config[key]
    hydra = config.hydra
    hydra.overrides.hydra = shown["overrides"]["hydra"]
    for key in ("callbacks", "launcher", "sweeper"):
        hydra[key] = shown[key]
    hydra.overrides.task, hydra.job.override_dirname, hydra.job.env_set = [], "", {}
    return config


def _escaped(value: str) -> str:
    """Escape whatever OmegaConf would take for an interpolation in a string."""
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", value)


def _literal(node: Any) -> Any:
    return with_values(node, {keys: _escaped(value) for keys, value in leaves(node) if "${" in str(value)})


def filled(config: DictConfig, job: Job) -> DictConfig:
    """Return the config that a Hydra app would see for this job, with secrets masked.

    It is made by filling in ``config``, which starts with only a ``hydra`` node.
    """
    run, hydra = _literal(job.hydra._asdict()), config.hydra
    hydra.job.num, hydra.job.id, hydra.job.override_dirname = run["number"], str(run["number"]), run["dirname"]
    hydra.job.env_set, hydra.overrides.task = run["variables"], run["overrides"]
    hydra.runtime.output_dir, hydra.runtime.choices = run["folder"], {**hydra.runtime.choices, **run["choices"]}
    with open_dict(config):
        config.update(_literal(job.config))
    return config


@contextlib.contextmanager
def temporary_job(config: DictConfig, job: Job) -> Iterator[None]:
    """Give the block a job's ``HydraConfig`` with a temporary output folder, to test a plug-in or replay a unit."""
    with tempfile.TemporaryDirectory() as folder, hydra_node.as_current(filled(config, job)):
        config.hydra.runtime.output_dir = folder
        OmegaConf.set_readonly(config.hydra, True)
        yield


def for_launcher(full: DictConfig, folder: str, workers: int) -> DictConfig:
    """Return the config that Hydra's launcher needs to start jobs. The launcher will write its files to ``folder``.

    The config is kept small, since a copy goes to every job.
    """
    full = copy.deepcopy(full)
    full.hydra.sweep.dir = folder
    if "n_jobs" in full.hydra.launcher:
        full.hydra.launcher.n_jobs = workers
    config: DictConfig = OmegaConf.create({"hydra": HydraConf(defaults=[], output_subdir=None)})
    for key in ("launcher", "hydra_logging"):
        config.hydra[key] = _literal(OmegaConf.to_container(full.hydra[key], resolve=True))
    config.hydra.job.name, config.hydra.job_logging = full.hydra.job.name, {"root": None}
    config.hydra.sweep.dir, config.hydra.sweep.subdir = folder, os.getcwd()  # Hydra then makes no folder for a job
    return config
