"""Checks a whole sweep before its first job, and gives each run its identity."""

import contextlib
import copy
import logging
import os
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any

from hydra.core.override_parser.types import Override
from hydra.core.utils import env_override
from omegaconf import DictConfig, OmegaConf
from pydantic import Field

from unop.component import InvalidSetting, NonNegative, checked
from unop.config import overrides, refusals, skips, tags, trial_process
from unop.config.build import PARTS, Parts, build_part, without_secrets
from unop.config.compose import hydra_node, job_config
from unop.config.compose.composer import Composed, Composer, explained, mentions
from unop.config.identity import make_job
from unop.config.skips import Misfit
from unop.envs.base import Mismatch, Seed
from unop.errors import MissingData, MissingExtra, UnopError
from unop.job import Job
from unop.nodes import targets
from unop.provenance import masking, scrubbing

log = logging.getLogger(__name__)

ROOT_KEYS: dict[str, Any] = {
    "alpha": NonNegative,
    "seed": Seed,
    "experiment": Annotated[str, Field(min_length=1, max_length=250)],
    "rerun": bool,
    "reuse": bool,
    "data_dir": str | None,
    "workers": Annotated[int, Field(ge=1, le=1000)] | None,
}

Overrides = Sequence[Override]
"""The overrides of one run, without any sweep."""


class JobPlanner:
    """Turns overrides into jobs. ``shared`` are the command line's overrides, which come last and so always count."""

    def __init__(
        self, shared: Sequence[str], config_dir: str | os.PathLike[str] | None = None, config_name: str | None = None
    ) -> None:
        folder = None if config_dir is None else os.fspath(config_dir)
        self.composer = composer = Composer(folder, config_name or "config")
        if config_name in ("config", "config.yaml") and "config" in composer.clashes:
            raise UnopError(composer.clashes["config"])
        self.launch_overrides = composer.launch_overrides(shared)
        self.whole = whole = composer.whole(self.launch_overrides)
        self.hydra = whole.hydra
        with explained():
            hydra_node.check(self.hydra)
            self.params = [f"{key}={values}" for key, values in (self.hydra.sweeper.params or {}).items()]
            self.variables, self._launch = hydra_node.variables(self.hydra), hydra_node.shared_settings(self.hydra)
            self.scratch_root = hydra_node.lasting_folder(whole)
        composer.always_asks_hydra = hydra_node.folders_read_settings(self.hydra)
        self._numbered, self._count = copy.deepcopy(whole), 0
        """The config that holds the number and the folder of the run in hand, and how many jobs have been made."""
        with contextlib.suppress(Exception):  # the folder may read a key that only the runs have
            for single in (True, False):
                hydra_node.assign(self._numbered.hydra, 0, single)
        for config in (whole, composer.clock):  # so that every folder has the same time
            OmegaConf.copy_cache(self._numbered, config)
        self.given, self.shared = list(shared), [*self.params, *shared]
        self._raw_hydra = str(self.hydra)
        self._vetted: set[str] = set()
        self.skipped: list[skips.Skip] = []
        """What :meth:`jobs` has left out so far."""

    def expand(self, own: Sequence[str] = (), last: Sequence[str] = ()) -> list[tuple[Override, ...]]:
        """The overrides of each run of one sweep."""
        return overrides.expand(self.composer.parse([*own, *self.shared, *last]))

    def runs(self, multirun: bool) -> list[tuple[Override, ...]]:
        """The runs of the command line. Without ``-m`` there is one, and as in Hydra it takes every value in turn."""
        runs, given = self.expand(), self.composer.parse(self.given)
        if multirun or str(self.hydra.mode).endswith("MULTIRUN"):
            return runs
        if len(runs) > 1:
            raise UnopError(f"these overrides describe {len(runs)} runs; add -m to sweep over them")
        if len(runs[0]) > len(overrides.latest(given)):
            log.warning("hydra.sweeper.params (%s) counts here; without -m, Hydra ignores it.", " ".join(self.params))
            given = self.composer.parse(self.shared)
        self.composer.single = True
        nested = any(isinstance(override.value(), dict) or override.is_delete() for override in given)
        return [tuple(given)] if nested and not any(map(overrides.is_sweep, given)) else runs

    def compose(self, run: Overrides, number: int = 0) -> Composed:
        """Return the config of the run with this number. Hydra's settings must be those of the whole command."""
        with self.inside():
            composed = self.composer.compose(run, number)
        numbered = self._numbered.hydra
        if composed.folder:
            numbered.job.num, numbered.job.id, numbered.runtime.output_dir = number, str(number), composed.folder
        folder = composed.folder or hydra_node.assign(numbered, number, self.composer.single)
        composed = composed._replace(number=number, folder=folder)
        asks_itself = any(o.is_hydra_override() and o.input_line not in self.launch_overrides for o in run)
        for key, value in (composed.launch or {}).items():
            if value != self._launch.get(key) and not asks_itself:
                chosen = [o for o in run if self.composer.chooses_option(o, run) and not o.is_hydra_override()]
                varied = [str(o.input_line) for o in chosen or run if o.input_line not in self.launch_overrides]
                message = (
                    f"{' '.join(varied)} changes hydra.{key}, which Hydra reads once for a whole command. "
                    "Give each such option a command of its own, or move the setting to the command line"
                )
                if key in hydra_node.CHANGE_THE_RUNS:
                    raise UnopError(message)
                log.warning("%s. Here it has no effect.", message)
        if composed.config.get("experiment") == "" == os.environ.get("MLFLOW_EXPERIMENT_NAME"):
            composed.config["experiment"] = "unop"
        return composed

    def _check_root(self, composed: Composed, run: Overrides) -> None:
        config = composed.config
        if "rerun" not in config:
            raise UnopError("the config has no key rerun; a root config starts with defaults: [config, _self_]")
        if isinstance(config.get("experiment"), dict):
            raise UnopError("experiment names the MLflow experiment; start experiment/*.yaml with # @package _global_")
        config.setdefault("reuse", False)
        for key, annotation in ROOT_KEYS.items():
            config[key] = checked(key, annotation, config.get(key))
        added = {
            o.key_or_group.partition(".")[0]
            for o in run
            if not self.composer.chooses_option(o, run) and (o.is_add() or o.is_force_add())
        }
        for key in (key for key in composed.idle if not mentions(self._raw_hydra, key)):
            meant = "".join(f" Did you mean {part}.{key}?" for part in PARTS if key in config[part])
            if key in added and meant:
                raise UnopError(f"nothing reads the key {key}, so it would have no effect.{meant}")
            advice = f" For a tag, write +tags.{key}=VALUE." if key in added else meant
            log.warning("No setting reads the key %s, so it has no effect on the runs.%s", key, advice)
        for message in self.composer.clashes.values():
            log.warning("%s.", message)

    def _check_files(self, config: dict[str, Any]) -> None:
        """Python takes the first module of a name that it finds, which may not be the one beside the YAML file."""
        for name in targets([config[part] for part in PARTS]) if self.composer.folder else ():
            top = name.partition(".")[0]
            meant, found = Path(str(self.composer.folder), f"{top}.py"), getattr(sys.modules.get(top), "__file__", None)
            if top != "unop" and found and meant.is_file() and meant.read_bytes() != Path(found).read_bytes():
                raise UnopError(f"_target_ {name}: Python imports {found} in place of {meant}; rename one")

    def _assemble(self, run: Overrides) -> tuple[Composed, Parts]:
        composed, built = self.compose(run, self._count), []
        self._check_root(composed, run)
        self._check_files(composed.config)
        self.remember_secrets(composed)
        for part in PARTS:
            try:
                built.append(build_part(part, composed.config[part]))
            except (InvalidSetting, MissingData, MissingExtra) as error:
                raise Misfit(composed.names, part, error) from None
        parts = Parts(*built)
        try:
            parts.env.check(parts.policy, parts.optimizer)
        except UnopError as error:
            raise Misfit(composed.names, getattr(error, "group", None), error, parts) from None
        return composed, parts

    def remember_secrets(self, composed: Composed) -> None:
        """Have this run's secrets scrubbed from all output. Building it may fail, and quote one."""
        scrubbing.remember(masking.texts(without_secrets({**composed.config, "hydra": self.variables})[1]))

    @contextlib.contextmanager
    def inside(self) -> Iterator[None]:
        """Build plug-ins as in a job: with its variables and ``HydraConfig``. What they print is no result."""
        with env_override(self.variables), hydra_node.current(self._numbered), contextlib.redirect_stdout(sys.stderr):
            yield

    def job_template(self) -> DictConfig:
        """Return what the configs of all this command's Hydra jobs have in common."""
        config = job_config.template(self.whole)
        config.hydra.mode = "RUN" if self.composer.single else "MULTIRUN"
        return config

    @contextlib.contextmanager
    def _refusing(self) -> Iterator[None]:
        """Raise a misfit's own error; a mismatch also lists the options that would do."""
        try:
            with self.inside():
                yield
        except Misfit as misfit:
            if not isinstance(misfit.error, Mismatch) or not misfit.parts:
                raise misfit.error from None
            names, group = misfit.names, misfit.error.group
            raise UnopError(
                f"{group}={names[group]} cannot work with env={names['env']}: {misfit}. "
                f"Valid: {', '.join(self._fitting(group, misfit.parts))}"
            ) from None

    def parts(self, run: Overrides) -> tuple[Composed, Parts]:
        """One run's config and what it builds, checked."""
        with self._refusing():
            return self._assemble(run)

    def _fitting(self, group: str, parts: Parts) -> list[str]:
        """The options of a group that the env would take in place of the one given."""
        valid = []
        for option in self.composer.options(group):
            try:
                config = self.composer.compose(self.composer.parse([f"{group}={option}"])).config
                _, policy, optimizer = parts._replace(**{group: build_part(group, config[group])})
                parts.env.match(policy, optimizer)
            except UnopError as error:
                if not isinstance(error, Mismatch) or error.group == group:
                    continue
            valid.append(option)
        return valid

    def job(self, run: Overrides, quick: bool = False) -> Job:
        """One run's job, with its plug-ins tried."""
        with self._refusing():
            job = self._job(run, quick)
        self.vet([job])
        return job

    def jobs(
        self, runs: Iterable[Overrides], quick: bool = False, lacking: Callable[[MissingData], None] | None = None
    ) -> list[Job]:
        """The jobs of a sweep. What a ``glob`` matched is skipped if it does not fit, unless nothing does.

        Runs that need an absent data set are refused, or skipped if there is a ``lacking`` to tell.
        """
        jobs, fitted, foreign, unfit = [], set(), set(), defaultdict(list)
        with self.inside():
            for run in runs:
                named = tuple(
                    o.input_line for o in run if not isinstance(o, overrides.Globbed) or o.key_or_group not in PARTS
                )
                scenario = (named, *(o.input_line for o in run if o.key_or_group != "policy"))
                if scenario in foreign:
                    continue
                try:
                    jobs.append(self._job(run, quick))
                    fitted.add(named)
                except Misfit as misfit:
                    if lacking and isinstance(misfit.error, MissingData):
                        lacking(misfit.error)
                        fitted.add(named)
                    elif len(named) == len(run):
                        self._refuse(misfit)
                    else:
                        unfit[named].append(misfit)
                        if misfit.is_for_every_policy():
                            foreign.add(scenario)
        for named, found in unfit.items():
            if named not in fitted:
                self._refuse(next((misfit for misfit in found if not isinstance(misfit.error, Mismatch)), found[0]))
        skipped = skips.condensed((misfit for found in unfit.values() for misfit in found), jobs)
        skips.announce(skipped)
        self.skipped += skipped
        return jobs

    def _refuse(self, misfit: Misfit) -> None:
        with self._refusing():
            raise misfit

    def _job(self, run: Overrides, quick: bool) -> Job:
        composed, parts = self._assemble(run)
        for note in parts.env.notes(parts.policy):
            log.info(note)
        job = make_job(run, composed, parts, self.hydra, self.variables, self.flags(quick), quick)
        self._count += 1
        refusals.check_paths(job, self.hydra, self.composer.single)
        if job.calls:
            refusals.require_sizes(job, composed)
        return job

    def vet(self, jobs: Sequence[Job]) -> None:
        """Try these jobs' plug-ins on a tiny case. A sweep does so for the runs that it is about to compute."""
        with self.inside():
            trial_process.check([job for job in jobs if job.configuration not in self._vetted], self.job_template)
        self._vetted.update(job.configuration for job in jobs)

    def flags(self, quick: bool = False) -> list[str]:
        """What another ``unop run`` needs to find the same configs."""
        folder, name = self.composer.config_dir, self.composer.config_name
        words = [] if folder is None else ["--config-dir", str(folder)]
        return words + ["--config-name", name] * (name != "config") + ["--quick"] * quick


def distinct(jobs: Iterable[Job]) -> list[Job]:
    """One job for each identity, belonging to all the studies that ask for it."""
    kept: dict[tuple[str, str], Job] = {}
    for job in jobs:
        first = kept.setdefault(job.key, job)
        for keys, _ in first.secrets.items() ^ job.secrets.items():
            raise UnopError(
                f"{'.'.join(map(str, keys))} is taken for a secret, which is no part of a run, so it cannot be swept. "
                "If it is none, give the setting a name that does not end in key, token, secret or password."
            )
        first.studies |= job.studies
        first.tags = tags.merged(first.tags, job.tags)
    return list(kept.values())
