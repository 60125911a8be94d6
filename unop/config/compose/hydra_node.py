"""Reads and checks the ``hydra`` node: the settings that a sweep shares, the launcher, and each run's folder."""

import contextlib
import copy
import logging
import os
import re
from collections.abc import Iterator
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from unop.errors import UnopError

log = logging.getLogger(__name__)

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
"""The variables that limit a worker to one thread. A threaded BLAS would make sums depend on the machine."""
CLUSTER_WORKERS = 8
AFFECT_RESULTS = ("sweeper.params", "job.env_set")
"""The Hydra settings that affect results, so that a sweep whose runs disagree on one of them is refused."""

_SHARED = ("launcher", "sweep", "callbacks", "job_logging", "hydra_logging", "verbose", "output_subdir")
_STORE_VARIABLES = ("MLFLOW_TRACKING_URI", "MLFLOW_EXPERIMENT_NAME")


def shared_settings(hydra: DictConfig) -> dict[str, Any]:
    """Return the Hydra settings that all runs of one command must agree on."""
    raw: Any = OmegaConf.to_container(hydra)
    sweeper = {f"sweeper.{key}": value for key, value in raw["sweeper"].items()}
    job = {"job.env_set": variables(hydra), "job.chdir": raw["job"]["chdir"]}
    return sweeper | {key: raw[key] for key in _SHARED} | job


def variables(hydra: DictConfig) -> dict[str, str]:
    """Return the environment variables that Hydra is told to set for each job, except limits on threads."""
    return {name: value for name, value in hydra.job.env_set.items() if name not in ONE_THREAD}


def _ignored(hydra: DictConfig) -> Iterator[tuple[str, str]]:
    """Yield the key of each Hydra setting that is set and that unop cannot honour, with the reason."""
    if hydra.sweeper.max_batch_size is not None:
        yield "sweeper.max_batch_size", "runs are not launched in batches; workers=N limits the jobs"
    for name, value in hydra.job.env_set.items():
        if name in ONE_THREAD and str(value) != "1":
            yield f"job.env_set.{name}", "a worker has one thread, so that results repeat; use workers=N"
        if name.startswith("MLFLOW_") and value != os.environ.get(name):
            yield f"job.env_set.{name}", f"Hydra's jobs never talk to the store; set {name} in the shell"


def check(hydra: DictConfig) -> None:
    """Refuse the Hydra settings that unop cannot honour, or just warn if ignoring one is harmless."""
    if not hydra.sweeper._target_.endswith("BasicSweeper"):
        raise UnopError("a sweep is a grid that is checked beforehand, so it needs hydra/sweeper=basic")
    for key in hydra.sweeper.params or {}:
        if key.lstrip("+~").startswith(("hydra.", "hydra/")):
            raise UnopError(f"hydra.sweeper.params has {key}, but Hydra's own settings cannot be swept")
    if hydra.launcher.get("n_jobs") == 0:
        raise UnopError("hydra.launcher.n_jobs=0: should be a number of workers, or -1 for one a core")
    if keys := [key for key in ("nodes", "tasks_per_node") if hydra.launcher.get(key, 1) != 1]:
        raise UnopError(f"hydra.launcher.{keys[0]}: each task of a job would compute the same runs; use workers=N")
    for key, reason in _ignored(hydra):
        if key.endswith(_STORE_VARIABLES):
            raise UnopError(f"hydra.{key}: {reason}")
        log.warning("hydra.%s has no effect: %s.", key, reason)


def is_cluster(hydra: DictConfig) -> bool:
    """Say whether Hydra's launcher is a cluster's, such as submitit, which starts all jobs at once in new processes."""
    return not hydra.launcher._target_.endswith(("BasicLauncher", "JoblibLauncher"))


def worker_count(hydra: DictConfig, asked: int | None) -> int:
    """Return how many of a sweep's jobs may run at once. ``asked`` is the user's ``workers`` setting."""
    launcher = hydra.launcher
    if launcher._target_.endswith("BasicLauncher"):
        return 1
    if asked:
        return asked
    from joblib import effective_n_jobs

    is_local = "n_jobs" in launcher or launcher._target_.endswith("LocalLauncher")
    return int(effective_n_jobs(launcher.get("n_jobs", -1))) if is_local else CLUSTER_WORKERS


def folders_read_settings(hydra: DictConfig) -> bool:
    """Say whether the path of a run's output folder, as in ``hydra.sweep.subdir``, may depend on the run's settings.

    It may if it interpolates anything but the time and the run's number.
    """
    raw = str([OmegaConf.to_container(hydra.run), OmegaConf.to_container(hydra.sweep)])
    return "${" in re.sub(r"\$\{(now:[^}]*|hydra\.job\.num|hydra\.sweep\.\w+)\}", "", raw)


def stable_folder(config: DictConfig) -> str:
    """Return the leading folders of ``hydra.sweep.dir`` that depend neither on the time nor on the overrides."""
    str(config.hydra.sweep.dir)  # resolving it caches the times
    marked, cache = copy.deepcopy(config), OmegaConf.get_cache(config)
    OmegaConf.set_cache(marked, {**cache, "now": dict.fromkeys(cache["now"], "\0")})
    marked.hydra.job.override_dirname = "\0"
    before, mark, _ = str(marked.hydra.sweep.dir).partition("\0")
    return os.path.dirname(before) if mark else before


def assign_job(hydra: DictConfig, number: int, single: bool) -> str:
    """Set a run's number, mode and output folder in a ``hydra`` node, and return the folder."""
    hydra.mode, hydra.job.num, hydra.job.id = "RUN" if single else "MULTIRUN", number, str(number)
    folder = os.path.abspath(hydra.run.dir if single else os.path.join(hydra.sweep.dir, str(hydra.sweep.subdir)))
    hydra.runtime.output_dir = folder
    return folder


@contextlib.contextmanager
def as_current(config: DictConfig) -> Iterator[None]:
    """Make ``HydraConfig`` and ``${hydra:...}`` read from this config, as inside a job."""
    before, HydraConfig.instance().cfg = HydraConfig.instance().cfg, config  # type: ignore[assignment]
    try:
        yield
    finally:
        HydraConfig.instance().cfg = before
