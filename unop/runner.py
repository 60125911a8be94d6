"""Plans and runs sweeps and studies, for the commands ``run`` and ``launch`` and for ``unop.multirun``."""

import logging
import os
import shlex
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from unop import console
from unop.config import overrides, reload, repeat, studies
from unop.config.build import PARTS
from unop.config.checks import SIZES
from unop.config.compose import isolation
from unop.config.compose.composer import Composer
from unop.config.plan import JobPlanner, Overrides, distinct
from unop.errors import UnopError
from unop.job import Job
from unop.nodes import VARIABLE
from unop.provenance import scrubbing
from unop.provenance.entries import RIVAL
from unop.tracking.schema import STUDY_FILE

if TYPE_CHECKING:
    from unop import tracking
    from unop.report.results import Results
    from unop.sweep.supervisor import SweepResult

log = logging.getLogger(__name__)


class RunsFailed(UnopError):
    """Some runs of a sweep failed. ``results`` holds those that finished, if any did."""

    def __init__(self, message: str, results: "Results | None" = None) -> None:
        super().__init__(message)
        self.results = results


def plan_runs(planner: JobPlanner, runs: Sequence[Overrides], quick: bool = False) -> list[Job]:
    """Check a sweep's runs, and return their distinct jobs."""
    if len(runs) > 1:
        log.info("Checking %d configurations", len(runs))
    return distinct(planner.jobs(runs, quick))


def plan_studies(planner: JobPlanner, chosen: Sequence[studies.Study], quick: bool) -> tuple[list[Job], list[str]]:
    """Return the jobs of these studies, without duplicates, and the names of the studies that can run in full.

    A study cannot run in full if some of its runs need a public data set that is not on this machine.
    """
    jobs, incomplete = studies.plan(chosen, planner, quick)
    jobs = distinct(jobs)
    for study in (study for study in chosen if study.outputs):
        members = [job for job in jobs if study.name in job.studies]
        needed = len(members) + (study.name in incomplete)
        for job in members:
            job.tags = job.tags | {STUDY_FILE + study.name: f"{needed} {studies.relative_path(study.path)}"}
    return jobs, [study.name for study in chosen if study.name not in incomplete]


def execute(planner: JobPlanner, jobs: Sequence[Job], whole_studies: Sequence[str] = ()) -> "SweepResult":
    """Compute and store the jobs' runs, reusing stored ones where possible."""
    from unop.sweep.supervisor import sweep

    return sweep(planner, jobs, whole_studies)


def _config_with_units(stored: "tracking.Run", changes: Sequence[str]) -> dict[str, Any]:
    """Return a stored run's config with ``env.units`` filled in, so that a repeat has the same number of units.

    The config is returned as stored if the user's ``changes`` override ``env.values`` or ``env.dense``, since those
    settings can determine the number of units themselves.
    """
    config, env = stored.config, stored.config.get("env")
    chooses_units = any(word.lstrip("+").partition("=")[0] in ("env.values", "env.dense") for word in changes)
    if chooses_units or not isinstance(env, dict) or env.get("units", 0) is not None:
        return config
    return config | {"env": env | {"units": stored.params.get("env.units")}}


def repeat_planner(
    stored: "tracking.Run", changes: Sequence[str], config_dir: str | None, config_name: str | None
) -> JobPlanner:
    """Return a ``JobPlanner`` whose overrides repeat a stored run, with those in ``changes`` on top."""
    names = {part: stored.params[part] for part in (*PARTS, RIVAL) if part in stored.params}
    config = _config_with_units(stored, changes)
    words = repeat.overrides_for(config, names, Composer(config_dir, config_name or "config"), changes)
    if not stored.is_repeatable:  # a run with an external player must be given its size, even the default
        words = [
            *(f"++{key}={overrides.format_value(stored.params[key])}" for key in SIZES if key in stored.params),
            *words,
        ]
    variables = {key.partition(VARIABLE)[2]: text for key, text in stored.stored_params.items() if VARIABLE in key}
    planner = JobPlanner(words, config_dir, config_name)
    for name in variables.keys() - planner.variables.keys():  # a variable can load code, so the store does not set it
        setting = shlex.quote(f"++hydra.job.env_set.{name}={overrides.format_value(variables[name])}")
        log.warning("That run had a variable set, which this one has not. To repeat it, add %s", setting)
    return planner


def is_repeat(stored: "tracking.Run", job: Job) -> bool:
    """Say whether a job has a stored run's settings and seed."""
    return job.configuration == stored.configuration and job.params["seed"] == stored.params["seed"]


def note_changes(stored: "tracking.Run", job: Job) -> None:
    """Log why repeating a stored run may give other numbers, such as a change in its code or data."""
    same = {part for part in PARTS if stored.params[part] == job.params[part]}
    verdict = stored.verdict_for(job.manifest) if is_repeat(stored, job) else stored.verdict
    if verdict.parts & same:
        log.warning("The code or data have changed since that run: %s.", verdict.reason)
    elif verdict.state == "unknown":
        log.warning("The code or data may have changed since that run: %s.", verdict.reason)
    elif job.simulators not in stored.simulators:
        log.info("Another version of unop computed that run.")


def multirun(
    sweep: str | Sequence[str] = "",
    config_dir: str | os.PathLike[str] | None = None,
    config_name: str | None = None,
) -> "Results":
    """Run every combination of the overrides, as ``unop run -m`` does, and give the results.

    ``sweep`` is a line as typed in a shell, or a list with one override in each entry. Stored runs of shipped
    options are reused. Bad input raises ``UnopError`` before any run, and a failed run ``RunsFailed`` after the rest.
    """
    words = overrides.split(sweep) if isinstance(sweep, str) else list(sweep)
    for word in words:
        is_text = isinstance(word, str) and not isinstance(sweep, dict)
        if not is_text or (word.startswith("-") and word not in ("-m", "--multirun")):
            raise UnopError(f"{word!r} is not an override; write multirun('KEY=VALUE KEY=A,B', config_dir=...)")
    with (
        console.notes(),
        scrubbing.output(),
        isolation.restored_environment(),
        isolation.separate_hydra_state(),
        reload.plugins(),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "IProgress not found")  # it is about a progress bar that is never shown
        planner = JobPlanner([word for word in words if not word.startswith("-")], config_dir, config_name)
        swept = execute(planner, plan_runs(planner, planner.runs(multirun=True)))

    from unop.report.results import Results

    if swept.failures:
        lines = [f"{len(swept.failures)} of {len(swept.failures) + len(swept.runs)} runs failed:"]
        lines += [f"  {job.name}: {failure.message}" for job, failure in swept.failures]
        raise RunsFailed("\n".join(lines), Results(swept.runs) if swept.runs else None)
    return Results(swept.runs)
