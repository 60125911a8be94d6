"""Studies: YAML files that name a grid of overrides."""

import itertools
import logging
import math
import os
import re
import reprlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from unop.config import overrides, skips, study_file
from unop.config.plan import Planner, Run
from unop.errors import MissingData, UnopError, unknown
from unop.job import Job
from unop.paths import STUDIES

log = logging.getLogger(__name__)

KEYS = ("about", "grid", "quick", "include")


@dataclass
class Study:
    """A study's YAML file, as read and checked."""

    name: str
    path: Path
    about: str
    grid: list[list[list[str]]]
    """Axes, each a list of alternatives, each a list of overrides."""
    quick: list[str]
    include: list[str]

    def sweeps(self, quick: bool) -> list[list[str]]:
        """The overrides of each combination of one alternative from every axis."""
        overrides.check_size(math.prod(len(axis) for axis in self.grid))
        combinations = itertools.product(*self.grid) if self.grid else ()
        return [[*itertools.chain(*combination), *(self.quick if quick else ())] for combination in combinations]


def shipped() -> list[str]:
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


def read(name: str, beside: Path | None = None) -> Study:
    """A shipped study by name, or a file; a file that another includes is looked for ``beside`` that one first."""
    given = Path(name).expanduser()
    nearby = [beside / given, beside / f"{name}.yaml"] if beside else []
    path = next((p for p in [*nearby, STUDIES / f"{name}.yaml", given] if os.path.isfile(p)), None)
    if path is None:
        raise UnopError(f"there is no study file {name}" if given.suffix else unknown("study", name, shipped()))
    content = study_file.read(path)
    if not isinstance(content, dict):
        content = {}
    for key in content.keys() - KEYS:
        raise UnopError(f"{path}: " + unknown("key", str(key), KEYS))
    grid = [[_words(line, path) for line in _listed(axis)] for axis in _listed(content.get("grid"))]
    if not all(grid) or not (grid or content.get("include")):
        raise UnopError(
            f"{path}: a study needs a grid: a list whose entries are lines of overrides, or lists of such lines"
        )
    label = re.sub(r"[^\w-]", "_", path.stem)[:200]
    if label in shipped() and path.resolve().parent != STUDIES:
        label = f"own_{label}"  # so that a changed copy does not take the shipped study's place in the report
    quick = [word for line in _listed(content.get("quick")) for word in _words(line, path)]
    return Study(
        label, path.resolve(), str(content.get("about", "")), grid, quick, [*map(str, _listed(content.get("include")))]
    )


def gather(names: Iterable[str]) -> list[Study]:
    """The named studies and those that they include, each once. One that only includes others is left out."""
    found: dict[str, Study] = {}
    waiting: list[tuple[str, Path | None]] = [(name, None) for name in reversed(list(names))]
    while waiting:
        study = read(*waiting.pop())
        if study.name not in found:
            found[study.name] = study
            waiting += [(name, study.path.parent) for name in reversed(dict.fromkeys(study.include))]
        elif found[study.name].path != study.path:
            raise UnopError(f"{study.path} and {found[study.name].path} have the same name; rename one")
    return [study for study in found.values() if study.grid]


def plan(studies: Sequence[Study], planner: Planner, quick: bool) -> tuple[list[Job], set[str]]:
    """The studies' jobs, and the names of the studies that lack some because a public data set is absent."""
    runs: dict[str, list[Run]] = {study.name: [] for study in studies}
    for study in studies:
        for sweep in study.sweeps(quick):
            if any(override.is_hydra_override() for override in planner.composer.parse(sweep)):
                raise UnopError(f"{study.path}: Hydra's own settings, such as the launcher, go on the command line")
            runs[study.name] += planner.expand(sweep)
            overrides.check_size(sum(map(len, runs.values())))
    jobs, incomplete = [], set()
    for name, its_runs in runs.items():
        lacking: list[MissingData] = []
        planner.skipped.clear()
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
    return jobs, incomplete
