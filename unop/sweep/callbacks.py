"""Calls Hydra's callbacks at the start and end of a command. Each Hydra job calls its own copies for its runs."""

import contextlib
import pickle
import sys
from typing import Any

import cloudpickle
from hydra._internal.callbacks import Callbacks
from hydra.core.utils import JobReturn, JobStatus
from omegaconf import DictConfig

from unop.config.compose import job_config
from unop.config.compose.loader import explained
from unop.config.plan import JobPlanner
from unop.errors import UnopError
from unop.job import Job
from unop.sweep.launch_folder import Failure
from unop.tracking import Run


class CommandCallbacks:
    """Calls the callbacks in ``hydra.callbacks``. What they print is no result, so it goes to standard error."""

    def __init__(self, planner: JobPlanner) -> None:
        self._planner, self._kind = planner, "run" if planner.composer.single else "multirun"
        with explained(), contextlib.redirect_stdout(sys.stderr):
            self._callbacks = Callbacks(planner.full_config)

    def _call(self, moment: str, config: DictConfig, **more: Any) -> None:
        name = self._planner.composer.config_name
        with contextlib.redirect_stdout(sys.stderr):
            getattr(self._callbacks, f"on_{self._kind}_{moment}")(config=config, config_name=name, **more)

    def _config(self, job: Job) -> DictConfig:
        planner = self._planner
        return job_config.filled(planner.job_template(), job) if self._kind == "run" else planner.full_config

    def start(self, first: Job) -> bytes:
        """Call ``on_run_start`` or ``on_multirun_start``, and return the callbacks pickled for the Hydra jobs."""
        if self._callbacks.callbacks:
            self._call("start", self._config(first))
        try:
            return bytes(cloudpickle.dumps(self._callbacks))
        except (TypeError, pickle.PicklingError) as error:
            raise UnopError(f"hydra.callbacks cannot be sent to the jobs: {error}") from None

    def end(self, first: Job, outcome: Run | Failure) -> None:
        """Call ``on_run_end`` or ``on_multirun_end``, once all runs are stored."""
        if not self._callbacks.callbacks:
            return
        config, more = self._config(first), {}
        if self._kind == "run":
            status = JobStatus.COMPLETED if isinstance(outcome, Run) else JobStatus.FAILED
            more["job_return"] = job_return = JobReturn(first.hydra.overrides, config, status=status)
            job_return.return_value = outcome.metrics if isinstance(outcome, Run) else UnopError(outcome.message)
        self._call("end", config, **more)
