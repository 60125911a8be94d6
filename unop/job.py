"""Defines a job: a checked run as plain data, which planning passes to the workers and the store."""

import shlex
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from unop import console
from unop.nodes import Keys, with_values
from unop.provenance.entries import SCENARIO, Manifest
from unop.provenance.hashes import digest


class HydraJob(NamedTuple):
    """The parts of the ``hydra`` node that differ from run to run. They hold no secret."""

    number: int
    folder: str
    overrides: list[str]
    dirname: str
    choices: dict[str, Any]
    variables: dict[str, str]


@dataclass
class Job:
    """A run that is ready to compute: its config, what identifies it, and what is known of its code and files."""

    name: str
    """The name that people see: the run's options, and the settings that were overridden."""
    config: dict[str, Any]
    """The run's resolved config, with its secrets masked."""
    params: dict[str, Any]
    """The run's ``env``, ``policy``, ``optimizer``, ``alpha`` and ``seed``, and by dotted keys its other settings."""
    identity: str
    """A hash of the settings, seed, data, code and numeric libraries, as far as they are known before the run."""
    configuration: str
    """A hash of the run's options and settings, which ignores the seed and the state of its files and code."""
    manifest: Manifest
    """The code and files that the run is known to use; once it is computed, all that it did use."""
    simulators: str
    """The version of unop's own simulators."""
    data: dict[str, str]
    """The hashes of the env's data files, by setting."""
    units_are_given: bool
    hydra: HydraJob
    studies: set[str] = field(default_factory=set)
    tags: dict[str, str] = field(default_factory=dict)
    """The MLflow tags from the user's config and from planning. They are no part of the identity."""
    files: dict[str, list[str]] = field(default_factory=dict)
    """The paths of the env's data files, by setting."""
    command: str = ""
    """The shell command that makes this one run."""
    secrets: dict[Keys, str] = field(default_factory=dict, repr=False)
    """The true text of each value that is masked in ``config``. Secret environment variables are under ``hydra``."""
    calls: int = 0
    """The number of calls that the run makes to external players."""

    def replay_hint(self, unit: int, seed: int | None = None) -> str:
        """Return a line for an error message with the command that replays a unit, under ``seed`` if it is given."""
        words = [word for word in shlex.split(self.command)[2:] if word != "--quick"]
        if seed not in (None, self.config["seed"]):
            words = [word for word in words if word.lstrip("+").partition("=")[0] != "seed"] + [f"seed={seed}"]
        if self.calls and self.config["rerun"]:  # without it, the replay would show a stored run
            words.append("rerun=true")
        cost = ", with new calls" if self.calls else ""
        return f"\n    To watch unit {unit}{cost}: {console.command('replay', *words, '--unit', unit)}"

    @property
    def is_checked_by_repeat(self) -> bool:
        """Whether the run is computed even if it is stored, since no record can prove a user's code current."""
        return bool(self.manifest.plugin_dirs) and not self.calls and not self.config["reuse"]

    @property
    def key(self) -> tuple[str, str]:
        """The job's experiment and identity. Jobs with the same key are run only once."""
        return self.experiment, self.identity

    @property
    def experiment(self) -> str:
        """The name of the MLflow experiment that stores the run."""
        return str(self.config["experiment"])

    @property
    def source(self) -> str:
        """A hash of the simulators and the run's manifest, without the data files that settings name."""
        return digest([self.simulators, self.manifest.hash(without=["data"])])

    @property
    def world(self) -> str:
        """A hash of the simulators and of what the env and the optimizer use, without the data files of settings."""
        return digest([self.simulators, self.manifest.hash(SCENARIO, without=["data"])])

    @property
    def true_config(self) -> dict[str, Any]:
        """The run's config with its secrets put back, from which the env, policy and optimizer are built."""
        return dict(with_values(self.config, {keys: text for keys, text in self.secrets.items() if keys[0] != "hydra"}))
