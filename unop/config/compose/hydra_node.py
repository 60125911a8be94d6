"""Hydra's own settings: which of them hold for a whole sweep, and which cannot be honoured here.

A Hydra job is a worker that takes many runs, so a run has no job number, folder or ``hydra`` node of its own.
"""

import contextlib
import logging
import os
from collections.abc import Iterator
from typing import Any, NoReturn

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from unop.errors import UnopError

log = logging.getLogger(__name__)

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
"""For workers: the sums of a threaded BLAS depend on the number of threads, which would tie results to the machine."""
CHANGE_THE_RUNS = ("sweeper.params", "job.env_set")
"""Those of the shared settings that decide what is computed."""

_SHARED = ("launcher", "sweep", "callbacks", "job_logging", "hydra_logging", "verbose")
_CHOOSE_THE_STORE = ("MLFLOW_TRACKING_URI", "MLFLOW_EXPERIMENT_NAME")


def shared_settings(hydra: DictConfig) -> dict[str, Any]:
    """The settings that all runs of one command must agree on."""
    raw: Any = OmegaConf.to_container(hydra)
    sweeper = {f"sweeper.{key}": value for key, value in raw["sweeper"].items()}
    return sweeper | {key: raw[key] for key in _SHARED} | {"job.env_set": variables(hydra)}


def variables(hydra: DictConfig) -> dict[str, str]:
    """The environment variables that ``hydra.job.env_set`` and ``env_copy`` ask for, as far as they reach a plug-in."""
    return {name: value for name, value in hydra.job.env_set.items() if name not in ONE_THREAD}


def _idle(hydra: DictConfig) -> Iterator[tuple[str, str]]:
    """The settings that can have no effect here, and have none on the numbers, each with the reason."""
    if hydra.sweeper.max_batch_size is not None:
        yield "sweeper.max_batch_size", "runs are not launched in batches; workers=N limits the jobs"
    if hydra.job.chdir:
        yield "job.chdir", "a run has no folder of its own, and stays in the current one"
    if hydra.output_subdir not in (None, ".hydra"):
        yield "output_subdir", "a run has no folder of its own; its config.yaml is an artifact of its MLflow run"
    for name, value in hydra.job.env_set.items():
        if name in ONE_THREAD and str(value) != "1":
            yield f"job.env_set.{name}", "a worker has one thread, so that results repeat; use workers=N"
        if name.startswith("MLFLOW_") and value != os.environ.get(name):
            yield f"job.env_set.{name}", f"Hydra's jobs never talk to the store; set {name} in the shell"


def check(hydra: DictConfig) -> None:
    """Refuse the settings whose neglect would give other runs, or put them elsewhere. Warn of the other idle ones."""
    if not hydra.sweeper._target_.endswith("BasicSweeper"):
        raise UnopError("a sweep is a grid that is checked beforehand, so it needs hydra/sweeper=basic")
    for key in hydra.sweeper.params or {}:
        if key.lstrip("+~").startswith(("hydra.", "hydra/")):
            raise UnopError(f"hydra.sweeper.params has {key}, but Hydra's own settings cannot be swept")
    for key, reason in _idle(hydra):
        if key.endswith(_CHOOSE_THE_STORE):
            raise UnopError(f"hydra.{key}: {reason}")
        log.warning("hydra.%s has no effect: %s.", key, reason)


def _refuse(key: str) -> NoReturn:
    raise UnopError(f"a run has no hydra.{key}, since one Hydra job computes many runs")


@contextlib.contextmanager
def current(config: DictConfig, single: bool) -> Iterator[None]:
    """Make ``${hydra:...}`` read from this config, as inside a job."""
    OmegaConf.register_new_resolver("unop.refuse", _refuse, replace=True)
    hydra, before = config.hydra, HydraConfig.instance().cfg
    hydra.mode = RunMode.RUN if single else RunMode.MULTIRUN
    for key in ("job.id", "job.num", "runtime.output_dir"):
        OmegaConf.update(hydra, key, f"${{unop.refuse:{key}}}")
    if folder := run_folder(hydra, single):
        hydra.runtime.output_dir = folder
    HydraConfig.instance().set_config(config)
    try:
        yield
    finally:
        HydraConfig.instance().cfg = before


def run_folder(hydra: DictConfig, single: bool) -> str | None:
    """``hydra.run.dir``, if the user chose one. As in Hydra, a sweep does not use it."""
    raw: Any = OmegaConf.to_container(hydra.run)
    is_default = raw["dir"] == "outputs/${now:%Y-%m-%d}/${now:%H-%M-%S}"
    return os.path.abspath(hydra.run.dir) if single and not is_default else None
