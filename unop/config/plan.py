"""Turns a command's overrides into jobs, checking every run of a sweep before the first is computed."""

import contextlib
import copy
import logging
import os
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from hydra.core.override_parser.types import Override
from hydra.core.utils import env_override
from omegaconf import DictConfig, OmegaConf

from unop.component import InvalidSetting
from unop.config import checks, overrides, skips, tags, trial_process
from unop.config.build import PARTS, Parts, build_part, without_secrets
from unop.config.compose import hydra_node, job_config
from unop.config.compose.composer import Composed, Composer
from unop.config.compose.loader import explained
from unop.config.identity import make_job
from unop.config.skips import Unplayable
from unop.envs.base import Mismatch
from unop.errors import MissingData, MissingExtra, UnopError
from unop.job import Job
from unop.provenance import masking, scrubbing

log = logging.getLogger(__name__)

Overrides = Sequence[Override]
"""The overrides of one run, each with a single value."""


class JobPlanner:
    """Turns the overrides of a command line into jobs, which are runs that have been checked and can be computed.

    The command line's overrides are passed as ``shared``. They apply to every run, and take precedence over a study's.
    """

    def __init__(
        self, shared: Sequence[str], config_dir: str | os.PathLike[str] | None = None, config_name: str | None = None
    ) -> None:
        folder = None if config_dir is None else os.fspath(config_dir)
        self.composer = composer = Composer(folder, config_name or "config")
        if config_name in ("config", "config.yaml") and "config" in composer.clashes:
            raise UnopError(composer.clashes["config"])
        self._fixed = composer.fixed_overrides(shared)
        self.full_config = whole = composer.load(self._fixed)
        self.hydra = whole.hydra
        with explained():
            hydra_node.check(self.hydra)
            self.params = [f"{key}={values}" for key, values in (self.hydra.sweeper.params or {}).items()]
            self.variables = hydra_node.variables(self.hydra)
            self._shared_hydra = hydra_node.shared_settings(self.hydra)
            self.scratch_root = hydra_node.stable_folder(whole)
        composer.always_use_hydra = hydra_node.folders_read_settings(self.hydra)
        self._current = copy.deepcopy(whole)
        """The config that ``HydraConfig`` gives to plug-ins, with the number and folder of the run being checked."""
        with contextlib.suppress(Exception):  # the folder may read a key that only the runs have
            for single in (True, False):
                hydra_node.assign_job(self._current.hydra, 0, single)
        for config in (whole, composer.resolver_cache):  # so that ${now:...} is the same in every folder's name
            OmegaConf.copy_cache(self._current, config)
        self.given, self.shared = list(shared), [*self.params, *shared]
        self._job_count = 0
        self._vetted: set[str] = set()
        self.skipped: list[skips.Skip] = []
        """The runs that the last call of :meth:`jobs` left out."""

    def expand(self, first: Sequence[str] = (), last: Sequence[str] = ()) -> list[tuple[Override, ...]]:
        """Return the overrides of each run in a sweep.

        The sweep is described by ``first``, then the command line's overrides, then ``last``; later ones take
        precedence.
        """
        return overrides.expand(self.composer.parse([*first, *self.shared, *last]))

    def runs(self, multirun: bool) -> list[tuple[Override, ...]]:
        """Return the overrides of each run that the command line describes.

        Several runs are an error unless ``multirun`` or Hydra's mode asks for a sweep. A single run keeps repeated
        overrides of a key if any override is a mapping or a deletion, since Hydra applies those one after another.
        """
        runs, given = self.expand(), self.composer.parse(self.given)
        if multirun or str(self.hydra.mode).endswith("MULTIRUN"):
            return runs
        if len(runs) > 1:
            raise UnopError(f"these overrides describe {len(runs)} runs; add -m to sweep over them")
        if len(runs[0]) > len(overrides.last_per_key(given)):
            log.warning("hydra.sweeper.params (%s) counts here; without -m, Hydra ignores it.", " ".join(self.params))
            given = self.composer.parse(self.shared)
        self.composer.single = True
        nested = any(isinstance(override.value(), dict) or override.is_delete() for override in given)
        return [tuple(given)] if nested and not any(map(overrides.is_sweep, given)) else runs

    def compose(self, run: Overrides, number: int = 0) -> Composed:
        """Compose a run's config, and give the run this job number and its output folder."""
        with self.job_context():
            composed = self.composer.compose(run, number)
        numbered = self._current.hydra
        if composed.folder:
            numbered.job.num, numbered.job.id, numbered.runtime.output_dir = number, str(number), composed.folder
        folder = composed.folder or hydra_node.assign_job(numbered, number, self.composer.single)
        if not any(o.is_hydra_override() and o.input_line not in self._fixed for o in run):
            self._check_shared_hydra(run, composed.shared_hydra or {})
        if composed.config.get("experiment") == "" == os.environ.get("MLFLOW_EXPERIMENT_NAME"):
            composed.config["experiment"] = "unop"
        return composed._replace(number=number, folder=folder)

    def _check_shared_hydra(self, run: Overrides, settings: dict[str, Any]) -> None:
        """Refuse, or warn of, a run whose config changes a Hydra setting, such as the launcher, that all runs share."""
        for key in (key for key, value in settings.items() if value != self._shared_hydra.get(key)):
            chosen = [o for o in run if self.composer.chooses_option(o, run) and not o.is_hydra_override()]
            varied = [str(o.input_line) for o in chosen or run if o.input_line not in self._fixed]
            message = (
                f"{' '.join(varied)} changes hydra.{key}, which Hydra reads once for a whole command. "
                "Give each such option a command of its own, or move the setting to the command line"
            )
            if key in hydra_node.AFFECT_RESULTS:
                raise UnopError(message)
            log.warning("%s. Here it has no effect.", message)

    def _assemble(self, run: Overrides) -> tuple[Composed, Parts]:
        """Compose, check and build a run. Raise ``Unplayable`` if its options cannot be used together."""
        composed, built = self.compose(run, self._job_count), []
        added = [o for o in run if not self.composer.chooses_option(o, run) and (o.is_add() or o.is_force_add())]
        checks.check_root(composed.config)
        checks.check_unread_keys(composed, {o.key_or_group.partition(".")[0] for o in added}, self.hydra)
        for message in self.composer.clashes.values():
            log.warning("%s.", message)
        if self.composer.folder:
            checks.check_shadowing(composed.config, self.composer.folder)
        self.remember_secrets(composed)
        for part in PARTS:
            try:
                built.append(build_part(part, composed.config[part]))
            except (InvalidSetting, MissingData, MissingExtra) as error:
                raise Unplayable(composed.names, part, error) from None
        parts = Parts(*built)
        try:
            parts.env.check(parts.policy, parts.optimizer)
        except UnopError as error:
            raise Unplayable(composed.names, getattr(error, "group", None), error, parts) from None
        return composed, parts

    def remember_secrets(self, composed: Composed) -> None:
        """Register a run's secrets to be masked in all output, since an error in building the run may quote one."""
        scrubbing.remember(masking.texts(without_secrets({**composed.config, "hydra": self.variables})[1]))

    @contextlib.contextmanager
    def job_context(self) -> Iterator[None]:
        """Give the block a job's environment variables and ``HydraConfig``, and send its prints to standard error."""
        with env_override(self.variables), hydra_node.as_current(self._current), contextlib.redirect_stdout(sys.stderr):
            yield

    def job_template(self) -> DictConfig:
        """Return the config that every job of this command starts from: just the ``hydra`` node, without secrets."""
        config = job_config.template(self.full_config)
        config.hydra.mode = "RUN" if self.composer.single else "MULTIRUN"
        return config

    def _refusal(self, unplayable: Unplayable) -> UnopError:
        """Return the error to raise for a run that cannot be played.

        If the policy or optimizer does not suit the env, the message lists the ones that do.
        """
        if not isinstance(unplayable.error, Mismatch) or not unplayable.parts:
            return unplayable.error
        names, group = unplayable.names, unplayable.error.group
        return UnopError(
            f"{group}={names[group]} cannot work with env={names['env']}: {unplayable}. "
            f"Valid: {', '.join(self._valid_options(group, unplayable.parts))}"
        )

    def parts(self, run: Overrides) -> tuple[Composed, Parts]:
        """Return a run's checked config, and the env, policy and optimizer that it builds."""
        with self.job_context():
            try:
                return self._assemble(run)
            except Unplayable as unplayable:
                raise self._refusal(unplayable) from None

    def _valid_options(self, group: str, parts: Parts) -> list[str]:
        """Return the policies or optimizers (by ``group``) that would fit a run's env in place of the one chosen."""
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
        """Return the checked job of a single run, after playing a few rounds with its plug-ins to test them."""
        (job,) = self.jobs([run], quick)
        self.vet([job])
        return job

    def jobs(
        self, runs: Iterable[Overrides], quick: bool = False, lacking: Callable[[MissingData], None] | None = None
    ) -> list[Job]:
        """Check each run of a sweep, and return the runs' jobs.

        A run whose env, policy and optimizer cannot play together raises ``UnopError``. If a pattern such as
        ``policy=glob(*)`` produced the run, it is skipped instead, provided that another of the pattern's matches can
        play.

        A run that needs an absent data set also raises. If the callback ``lacking`` is given, it is called with the
        error instead, and the run is skipped.
        """
        jobs, playable, hopeless, skipped = [], set(), set(), defaultdict(list)
        with self.job_context():
            for run in runs:
                named = tuple(
                    o.input_line for o in run if not isinstance(o, overrides.Globbed) or o.key_or_group not in PARTS
                )
                scenario = (named, *(o.input_line for o in run if o.key_or_group != "policy"))
                if scenario in hopeless:
                    continue
                try:
                    jobs.append(self._job(run, quick))
                    playable.add(named)
                except Unplayable as unplayable:
                    if lacking and isinstance(unplayable.error, MissingData):
                        lacking(unplayable.error)
                        playable.add(named)
                    elif len(named) == len(run):
                        raise self._refusal(unplayable) from None
                    else:
                        skipped[named].append(unplayable)
                        if unplayable.is_for_every_policy():
                            hopeless.add(scenario)
            for named, errors in skipped.items():
                if named not in playable:
                    first = next((each for each in errors if not isinstance(each.error, Mismatch)), errors[0])
                    raise self._refusal(first) from None
        self.skipped = skips.condensed((error for errors in skipped.values() for error in errors), jobs)
        skips.announce(self.skipped)
        return jobs

    def _job(self, run: Overrides, quick: bool) -> Job:
        composed, parts = self._assemble(run)
        for note in parts.env.notes(parts.policy):
            log.info(note)
        job = make_job(run, composed, parts, self.hydra, self.variables, self.flags(quick), quick)
        self._job_count += 1
        checks.check_paths(job, self.hydra, self.composer.single)
        if job.calls:
            checks.require_sizes(job, composed)
        return job

    def vet(self, jobs: Sequence[Job]) -> None:
        """Test the jobs' plug-ins on a few rounds of a few units, so that a faulty one is refused before the sweep."""
        with self.job_context():
            trial_process.check([job for job in jobs if job.configuration not in self._vetted], self.job_template)
        self._vetted.update(job.configuration for job in jobs)

    def flags(self, quick: bool = False) -> list[str]:
        """Return the flags, such as ``--config-dir``, that a ``unop run`` command needs to repeat these runs."""
        folder, name = self.composer.config_dir, self.composer.config_name
        words = [] if folder is None else ["--config-dir", str(folder)]
        words += [] if name == "config" else ["--config-name", name]
        return [*words, "--quick"] if quick else words


def distinct(jobs: Iterable[Job]) -> list[Job]:
    """Merge the jobs that would compute the same run in the same experiment, joining their studies and tags."""
    kept: dict[tuple[str, str], Job] = {}
    for job in jobs:
        first = kept.setdefault(job.key, job)
        if differing := first.secrets.items() ^ job.secrets.items():
            keys, _ = differing.pop()
            raise UnopError(
                f"{'.'.join(map(str, keys))} is taken for a secret, which is no part of a run, so it cannot be swept. "
                "If it is none, give the setting a name that does not end in key, token, secret or password."
            )
        first.studies |= job.studies
        first.tags = tags.merged(first.tags, job.tags)
    return list(kept.values())
