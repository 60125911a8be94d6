"""Gets one unit's rounds for ``unop replay``, by playing them, or from the store if a player is an external service."""

import contextlib
import logging
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from hydra.core.utils import configure_log, env_override
from threadpoolctl import threadpool_limits

from unop import runner
from unop.config.build import build
from unop.config.compose import job_config
from unop.config.plan import JobPlanner
from unop.envs.engine.playing import play_unit, played_with, require_unit
from unop.envs.engine.result import Row, to_columns
from unop.envs.engine.transcript import Transcript
from unop.errors import UnopError
from unop.job import Job
from unop.provenance import scrubbing
from unop.tracking import Run, Store
from unop.tracking.location import Location
from unop.tracking.run_index import RunIndex

log = logging.getLogger(__name__)


@contextlib.contextmanager
def _as_in_a_worker(planner: JobPlanner, job: Job) -> Iterator[None]:
    configure_log(None, planner.hydra.verbose)  # type: ignore[arg-type]
    with job_config.temporary_job(planner.job_template(), job), env_override(planner.variables), threadpool_limits(1):
        yield


def _reusable_run(job: Job) -> Run | None:
    database = Location.find().database
    if job.config["rerun"] or (database and not database.is_file()):
        return None
    store = Store()
    return RunIndex(store.runs(job.experiment)).reusable(job) if job.experiment in store.experiments() else None


class Replay:
    """The round-by-round replay of one unit of a run, given by overrides, a stored run's id ``origin``, or both."""

    def __init__(
        self, overrides: Sequence[str], config_dir: str | None, config_name: str | None, origin: str | None
    ) -> None:
        self._arguments = overrides, config_dir, config_name
        self._stored = None if origin is None else Store().get(origin)
        self.rounds = pd.DataFrame()
        """The unit's rounds, a row for each. After an error it holds the rounds that were played."""
        self.title, self.alpha = "", None

    def play(self, unit: int | None) -> None:
        """Replay one unit, by default the first, and keep its table of rounds in ``self.rounds``.

        If the run has an external player and is already stored, the rounds are loaded instead of played.
        """
        stored = self._stored
        if stored and stored.metrics and not stored.is_repeatable and not self._arguments[0]:
            return self._load_rounds(stored, unit)
        planner = runner.repeat_planner(stored, *self._arguments) if stored else JobPlanner(*self._arguments)
        if len(planner.expand()) > 1:
            raise UnopError("these overrides describe several runs, and a replay is of one")
        runs = planner.runs(multirun=False)
        (job,) = planner.jobs(runs, bool(stored and stored.quick))
        if job.calls and (reusable := _reusable_run(job)):
            return self._load_rounds(reusable, unit)
        if stored:
            runner.note_changes(stored, job)
        with _as_in_a_worker(planner, job):
            unit = self._simulate(job, unit)
        if stored and stored.metrics and runner.is_repeat(stored, job):
            self._compare(stored, unit)

    def _simulate(self, job: Job, unit: int | None) -> int:
        (env, policy, optimizer), transcript = build(job.true_config), Transcript(full=True)
        unit = int(env.indices()[0]) if unit is None else unit
        calls = job.calls // len(env.indices()) * len(played_with(env, policy, optimizer, unit))
        self.title, self.alpha = f"{job.name}, unit {unit}", job.params["alpha"]
        if calls:
            log.info("This replay will make %s calls to external players.", f"{calls:,}")
        try:
            self._set_rounds(play_unit(env, policy, optimizer, job.config["seed"], unit, transcript))
        except Exception:
            self._set_rounds([row for row in transcript.rounds() if row["unit"] == unit])
            raise
        return unit

    def _set_rounds(self, rows: Sequence[Row]) -> None:
        self.rounds = pd.DataFrame(to_columns(scrubbing.scrubbed(list(rows))))

    def _load_rounds(self, run: Run, unit: int | None) -> None:
        if run.rounds is None or not len(run.rounds):
            raise UnopError(f"the env of {run.name} kept no rounds. To ask its external player again, add rerun=true")
        units = run.units["unit"].to_numpy()
        unit = int(units[0]) if unit is None else unit
        require_unit(unit, units)
        log.info("These are the stored rounds of the run %s. Its external player is not asked.", run.id)
        self.rounds = run.rounds[run.rounds["unit"] == unit].reset_index(drop=True)
        self.title, self.alpha = f"{run.name}, unit {unit}", run.params["alpha"]

    def _compare(self, stored: Run, unit: int) -> None:
        """Warn if a replayed unit's mean surplus or ``V_O`` differs from that unit's in the stored run.

        They can differ because a replay plays the unit alone, while the stored run played it together with other units.
        """
        if not stored.is_repeatable or stored.is_outdated or not len(row := stored.units.query(f"unit == {unit}")):
            return
        counted = self.rounds[~self.rounds["burn_in"]]
        for name in (name for name in ("surplus", "V_O") if name in counted and name in row):
            if not np.isclose(now := counted[name].mean(), then := row[name].item(), equal_nan=True):
                log.warning("Alone, this unit's mean %s is %g; in the stored run it is %g.", name, now, then)
