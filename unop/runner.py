"""Sweeps and studies from start to end. The commands ``run`` and ``launch``, and ``unop.multirun``, all come here."""

import logging
import os
import shlex
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from unop import console
from unop.config import overrides, reload, repeat, studies
from unop.config.build import PARTS
from unop.config.compose import guest
from unop.config.compose.composer import Composer
from unop.config.plan import JobPlanner, Overrides, distinct
from unop.config.refusals import SIZES
from unop.errors import UnopError
from unop.job import Job
from unop.nodes import VARIABLE
from unop.provenance import scrubbing
from unop.provenance.entries import RIVAL
from unop.tracking.runs import STUDY_FILE

if TYPE_CHECKING:
    from unop import tracking
    from unop.report.results import Results
    from unop.sweep.supervisor import Swept

log = logging.getLogger(__name__)


class RunsFailed(UnopError):
    """Some runs of a sweep failed. ``results`` holds those that finished, if any did."""

    def __init__(self, message: str, results: "Results | None" = None) -> None:
        super().__init__(message)
        self.results = results


@dataclass
class PlannedSweep:
    """Checked jobs, none of them twice."""

    planner: JobPlanner
    jobs: list[Job]
    whole_studies: list[str] = field(default_factory=list)
    """The studies that lack no data, and so have all their runs here."""

    def carry_out(self) -> "Swept":
        """Compute and store the runs that the store lacks."""
        from unop.sweep.supervisor import sweep

        return sweep(self.planner, self.jobs, self.whole_studies)


def plan_runs(planner: JobPlanner, runs: Sequence[Overrides], quick: bool = False) -> PlannedSweep:
    if len(runs) > 1:
        log.info("Checking %d configurations", len(runs))
    return PlannedSweep(planner, distinct(planner.jobs(runs, quick)))


def plan_studies(planner: JobPlanner, chosen: Sequence[studies.Study], quick: bool = False) -> PlannedSweep:
    jobs, incomplete = studies.plan(chosen, planner, quick)
    jobs = distinct(jobs)
    for study in (study for study in chosen if study.outputs):
        own = [job for job in jobs if study.name in job.studies]
        needed = len(own) + (study.name in incomplete)
        for job in own:
            job.tags = job.tags | {STUDY_FILE + study.name: f"{needed} {studies.from_here(study.path)}"}
    return PlannedSweep(planner, jobs, [study.name for study in chosen if study.name not in incomplete])


def _with_its_size(stored: "tracking.Run", changes: Sequence[str]) -> dict[str, Any]:
    """Return a run's config, with the number of units that it drew where the config left that to the default.

    A change that takes the units from a file, or spaces them evenly, chooses their number anew.
    """
    config, env = stored.config, stored.config.get("env")
    chooses_units = any(word.lstrip("+").partition("=")[0] in ("env.values", "env.dense") for word in changes)
    if chooses_units or not isinstance(env, dict) or env.get("units", 0) is not None:
        return config
    return config | {"env": env | {"units": stored.params.get("env.units")}}


def repeating(
    stored: "tracking.Run", changes: Sequence[str], config_dir: str | None, config_name: str | None
) -> JobPlanner:
    """A planner for a stored run with some changes."""
    names = {part: stored.params[part] for part in (*PARTS, RIVAL) if part in stored.params}
    config = _with_its_size(stored, changes)
    words = repeat.overrides_for(config, names, Composer(config_dir, config_name or "config"), changes)
    if not stored.is_repeatable:  # such a run must be given its size, even where that is the default
        words = [*(f"++{key}={overrides.written(stored.params[key])}" for key in SIZES if key in stored.params), *words]
    variables = {key.partition(VARIABLE)[2]: text for key, text in stored.stored_params.items() if VARIABLE in key}
    planner = JobPlanner(words, config_dir, config_name)
    for name in variables.keys() - planner.variables.keys():  # a variable can load code, so the store does not set it
        setting = shlex.quote(f"++hydra.job.env_set.{name}={overrides.written(variables[name])}")
        log.warning("That run had a variable set, which this one has not. To repeat it, add %s", setting)
    return planner


def is_repeat(stored: "tracking.Run", job: Job) -> bool:
    """Whether a job has a stored run's settings and seed."""
    return job.configuration == stored.configuration and job.params["seed"] == stored.params["seed"]


def note_changes(stored: "tracking.Run", job: Job) -> None:
    """Say why the same settings may not give the same numbers, if there is a reason."""
    same = {part for part in PARTS if stored.params[part] == job.params[part]}
    verdict = stored.verdict_for(job.manifest) if is_repeat(stored, job) else stored.verdict
    if changed := "have" if verdict.parts & same else "may have" if verdict.state == "unknown" else "":
        log.warning("The code or data %s changed since that run: %s.", changed, verdict.reason)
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
        if (
            not isinstance(word, str)
            or isinstance(sweep, dict)
            or (word.startswith("-") and word not in ("-m", "--multirun"))
        ):
            raise UnopError(f"{word!r} is not an override; write multirun('KEY=VALUE KEY=A,B', config_dir=...)")
    with (
        console.notes(),
        scrubbing.output(),
        guest.in_environment(),
        guest.in_hydra(),
        reload.plugins(),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "IProgress not found")  # about a progress bar that a library never shows
        planner = JobPlanner([word for word in words if not word.startswith("-")], config_dir, config_name)
        swept = plan_runs(planner, planner.runs(multirun=True)).carry_out()

    from unop.report.results import Results

    if swept.failures:
        lines = [f"{len(swept.failures)} of {len(swept.failures) + len(swept.runs)} runs failed:"]
        lines += [f"  {job.name}: {failure.message}" for job, failure in swept.failures]
        raise RunsFailed("\n".join(lines), Results(swept.runs) if swept.runs else None)
    return Results(swept.runs)
