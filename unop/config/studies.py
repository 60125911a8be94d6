"""Reads studies, which are YAML files that name a grid of overrides, and plans their jobs."""

import itertools
import logging
import math
import os
import re
import reprlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from unop.config import overrides, skips, study_file
from unop.config.plan import JobPlanner, Overrides
from unop.errors import MissingData, UnopError, unknown
from unop.job import Job
from unop.paths import STUDIES

log = logging.getLogger(__name__)

KEYS = ("about", "config_dir", "grid", "quick", "include", "outputs")


@dataclass
class Study:
    """The checked content of a study's YAML file."""

    name: str
    path: Path
    about: str
    grid: list[list[list[str]]]
    """The overrides that a study sweeps, as a list of axes. Each sweep takes one alternative from every axis.

    An alternative is a list of overrides, so ``[[["env=pricing"], ["env=recsys"]], [["policy=unop", "alpha=0.1"]]]``
    has two axes and gives two sweeps.
    """
    quick: list[str]
    include: list[str]
    config_dir: Path | None = None
    """The folder of the study's plug-ins."""
    outputs: dict[str, list[str]] = field(default_factory=dict)
    """The ``unop report`` arguments that make each of the study's tables and figures, by file name."""
    members: set[str] = field(default_factory=set)
    """The study's own name and, once its includes are read, the names of all the studies that it includes."""

    def sweeps(self, quick: bool) -> list[list[str]]:
        """Return the overrides of each sweep in the study, one for each combination of its grid's alternatives."""
        overrides.check_size(math.prod(len(axis) for axis in self.grid))
        combinations = itertools.product(*self.grid) if self.grid else ()
        return [[*itertools.chain(*combination), *(self.quick if quick else ())] for combination in combinations]


def shipped() -> list[str]:
    """Return the names of the shipped studies."""
    return sorted(path.stem for path in STUDIES.glob("*.yaml"))


def _words(line: Any, path: Path) -> list[str]:
    if not isinstance(line, str):
        raise UnopError(
            f"{path}: {reprlib.repr(line)} should be a line of overrides, such as policy=greedy,unop env.horizon=100"
        )
    try:
        return overrides.split(line)
    except UnopError as error:
        raise UnopError(f"{path}: {error}") from None


def _listed(value: Any) -> list[Any]:
    return [] if value is None else value if isinstance(value, list) else [value]


def _config_dir(folder: Any, path: Path) -> Path | None:
    if folder is None:
        return None
    if not isinstance(folder, str) or not os.path.isdir(place := path.parent / os.path.expanduser(folder)):
        raise UnopError(f"{path}: config_dir is {reprlib.repr(folder)}, and beside the study there is no such folder")
    return place.resolve()


def _outputs(given: Any, path: Path) -> dict[str, list[str]]:
    if not isinstance(given, dict) or not all(isinstance(line, str | None) for line in given.values()):
        raise UnopError(f"{path}: outputs gives each file a line of options, as in main.tex: --columns optimizer")
    return {str(name): _words(line or "", path) for name, line in given.items()}


def read(name: str, beside: Path | None = None) -> Study:
    """Read a study by its shipped name or its path. An included study is first looked for in the folder ``beside``."""
    given = Path(name).expanduser()
    nearby = [beside / given, beside / f"{name}.yaml"] if beside else []
    path = next((p for p in [*nearby, STUDIES / f"{name}.yaml", given] if os.path.isfile(p)), None)
    if path is None:
        raise UnopError(f"there is no study file {name}" if given.suffix else unknown("study", name, shipped()))
    content = study_file.read(path)
    if not isinstance(content, dict):
        content = {}
    if extra := [str(key) for key in content if key not in KEYS]:
        raise UnopError(f"{path}: " + unknown("key", extra[0], KEYS))
    grid = [[_words(line, path) for line in _listed(axis)] for axis in _listed(content.get("grid"))]
    if not all(grid) or not (grid or content.get("include")):
        raise UnopError(
            f"{path}: a study needs a grid: a list whose entries are lines of overrides, or lists of such lines"
        )
    label = re.sub(r"[^\w-]", "_", path.stem)[:200]
    if label in shipped() and path.resolve().parent != STUDIES:
        label = f"own_{label}"  # so that a changed copy does not take the shipped study's place in the report
    quick = [word for line in _listed(content.get("quick")) for word in _words(line, path)]
    about, include = str(content.get("about", "")), [*map(str, _listed(content.get("include")))]
    folder, outputs = _config_dir(content.get("config_dir"), path), _outputs(content.get("outputs") or {}, path)
    return Study(label, path.resolve(), about, grid, quick, include, folder, outputs, {label})


def gather(names: Iterable[str]) -> list[Study]:
    """Read the named studies and, recursively, the studies that they include, and return each once.

    A study whose file only lists other studies to include is left out of the result.
    """
    by_name: dict[str, Study] = {}
    waiting: list[tuple[str, Study | None]] = [(name, None) for name in reversed(list(names))]
    while waiting:
        name, parent = waiting.pop()
        study = read(name, parent.path.parent if parent else None)
        if study.name not in by_name:
            by_name[study.name] = study
            waiting += [(name, study) for name in reversed(dict.fromkeys(study.include))]
        elif by_name[study.name].path != study.path:
            raise UnopError(f"{study.path} and {by_name[study.name].path} have the same name; rename one")
        for outer in (outer for outer in by_name.values() if parent and parent.name in outer.members):
            outer.members |= by_name[study.name].members
    return [study for study in by_name.values() if study.grid or study.outputs or study.config_dir]


def config_dir(studies: Sequence[Study]) -> str | None:
    """Return the one folder of plug-ins that these studies name, if they name any."""
    folders = sorted({study.config_dir for study in studies if study.config_dir})
    if len(folders) > 1:
        raise UnopError(f"these studies have the config_dir {folders[0]} and {folders[1]}; launch them one by one")
    return relative_path(folders[0]) if folders else None


def relative_path(path: Path) -> str:
    """Return a path relative to the current folder if it lies below it, so that it moves with the project."""
    here = Path.cwd().resolve()
    return str(path.relative_to(here) if path.is_relative_to(here) else path)


def plan(studies: Sequence[Study], planner: JobPlanner, quick: bool) -> tuple[list[Job], set[str]]:
    """Return the studies' jobs, and the names of the studies that lack runs because a public data set is absent."""
    runs: dict[str, list[Overrides]] = {study.name: [] for study in studies}
    for study in studies:
        for sweep in study.sweeps(quick):
            if any(override.is_hydra_override() for override in planner.composer.parse(sweep)):
                raise UnopError(f"{study.path}: Hydra's own settings, such as the launcher, go on the command line")
            runs[study.name] += planner.expand(sweep)
            overrides.check_size(sum(map(len, runs.values())))
    jobs, incomplete = [], set()
    for name, its_runs in runs.items():
        lacking: list[MissingData] = []
        try:
            its_jobs = planner.jobs(its_runs, quick, lacking.append)
        except UnopError as error:
            raise UnopError(f"study {name}: {error}") from None
        for message in dict.fromkeys(map(str, lacking)):
            log.warning("Skipping the runs that need this data. %s", message)
            incomplete.add(name)
        skips.record(planner.skipped, its_jobs)
        for job in its_jobs:
            job.studies.add(name)
        jobs += its_jobs
    for study in (study for study in studies if study.outputs or not study.grid):  # these get their members' runs
        if incomplete & study.members:
            incomplete.add(study.name)
        for job in (job for job in jobs if job.studies & study.members):
            job.studies.add(study.name)
    return jobs, incomplete
