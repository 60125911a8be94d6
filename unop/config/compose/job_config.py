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


def template(whole: DictConfig) -> DictConfig:
    """Return a config with only the command's ``hydra`` node, less its secrets, since Hydra may write it to disk."""
    config = copy.deepcopy(whole)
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


def _as_text(value: str) -> str:
    """Escape what OmegaConf would take for an interpolation."""
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", value)


def _literal(node: Any) -> Any:
    return with_values(node, {keys: _as_text(value) for keys, value in leaves(node) if "${" in str(value)})


def filled(config: DictConfig, job: Job) -> DictConfig:
    """Fill a :func:`template` in, as a plain Hydra app's config for this run, but with its secrets masked."""
    own, hydra = _literal(job.hydra._asdict()), config.hydra
    hydra.job.num, hydra.job.id, hydra.job.override_dirname = own["number"], str(own["number"]), own["dirname"]
    hydra.job.env_set, hydra.overrides.task = own["variables"], own["overrides"]
    hydra.runtime.output_dir, hydra.runtime.choices = own["folder"], {**hydra.runtime.choices, **own["choices"]}
    with open_dict(config):
        config.update(_literal(job.config))
    return config


@contextlib.contextmanager
def rehearsing(config: DictConfig, job: Job) -> Iterator[None]:
    """Fill a template in as the ``HydraConfig`` of a run that is only tried or watched, in a temporary folder."""
    with tempfile.TemporaryDirectory() as folder, hydra_node.current(filled(config, job)):
        config.hydra.runtime.output_dir = folder
        OmegaConf.set_readonly(config.hydra, True)
        yield


def for_launcher(whole: DictConfig, folder: str, workers: int) -> DictConfig:
    """Return the config of a launcher that keeps its files in ``folder``. It is small, since every job copies it."""
    whole = copy.deepcopy(whole)
    whole.hydra.sweep.dir = folder
    if "n_jobs" in whole.hydra.launcher:
        whole.hydra.launcher.n_jobs = workers
    config: DictConfig = OmegaConf.create({"hydra": HydraConf(defaults=[], output_subdir=None)})
    for key in ("launcher", "hydra_logging"):
        config.hydra[key] = _literal(OmegaConf.to_container(whole.hydra[key], resolve=True))
    config.hydra.job.name, config.hydra.job_logging = whole.hydra.job.name, {"root": None}
    config.hydra.sweep.dir, config.hydra.sweep.subdir = folder, os.getcwd()  # so that it makes no folder for a job
    return config
