"""Defines a job: a run that has been checked and is ready to compute, as plain data for workers and the store."""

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
    """The run's display name: its policy, env and optimizer, and the settings that were overridden."""
    config: dict[str, Any]
    """The run's resolved config, with its secrets masked."""
    params: dict[str, Any]
    """The run's MLflow params: ``env``, ``policy``, ``optimizer``, ``alpha``, ``seed``, and settings by dotted key."""
    identity: str
    """The hash by which the store knows the run: of its settings, seed, data, code and numeric libraries.

    It covers only what is known before the run starts, and so not every file that a plug-in imports or reads.
    """
    configuration: str
    """A hash of the run's options and settings alone, without its seed or the contents of its files and code."""
    manifest: Manifest
    """The record of the code, files and libraries that the run uses.

    It starts with what is known in advance, and is completed once the run has been computed.
    """
    simulators: str
    """A hash of all of unop's own source code that can change a run's results."""
    data: dict[str, str]
    """The hashes of the env's data files, as in ``{"env.values": "HASH"}``. Several files' hashes are comma-joined."""
    units_are_given: bool
    hydra: HydraJob
    studies: set[str] = field(default_factory=set)
    tags: dict[str, str] = field(default_factory=dict)
    """The MLflow tags to store with the run. Changing them makes no new run."""
    files: dict[str, list[str]] = field(default_factory=dict)
    """The paths of the env's data files, by the setting that names them."""
    command: str = ""
    """The shell command that makes this one run."""
    secrets: dict[Keys, str] = field(default_factory=dict, repr=False)
    """The true text of each masked setting by its path of keys, and of each secret variable by ``("hydra", NAME)``."""
    calls: int = 0
    """The number of calls that the run makes to external players, such as a trained model or a paid service."""

    def replay_hint(self, unit: int, seed: int | None = None) -> str:
        """Return a line for an error message, giving the ``unop replay`` command that shows a unit of this run.

        If ``seed`` is given, the command uses it in place of the run's own seed.
        """
        words = [word for word in shlex.split(self.command)[2:] if word != "--quick"]
        if seed not in (None, self.config["seed"]):
            words = [word for word in words if word.lstrip("+").partition("=")[0] != "seed"] + [f"seed={seed}"]
        if self.calls and self.config["rerun"]:  # without it, the replay would show a stored run
            words.append("rerun=true")
        cost = ", with new calls" if self.calls else ""
        return f"\n    To watch unit {unit}{cost}: {console.command('replay', *words, '--unit', unit)}"

    @property
    def is_checked_by_repeat(self) -> bool:
        """Whether the run is computed again even if it is already stored.

        That is the default for a run with plug-ins, which may change in ways that unop cannot detect. It does not apply
        with ``reuse=true``, or to a run with an external player.
        """
        return bool(self.manifest.plugin_dirs) and not self.calls and not self.config["reuse"]

    @property
    def key(self) -> tuple[str, str]:
        """The run's MLflow experiment and its identifying hash. Jobs that agree on both are computed only once."""
        return self.experiment, self.identity

    @property
    def experiment(self) -> str:
        """The name of the MLflow experiment that stores the run."""
        return str(self.config["experiment"])

    @property
    def source(self) -> str:
        """A hash of unop's code and of the code, libraries and files that the run uses, except its data files."""
        return digest([self.simulators, self.manifest.hash(without=["data"])])

    @property
    def world(self) -> str:
        """A hash that identifies the version of the env and optimizer that the run's policy plays against.

        It covers unop's own code, and the code, libraries and files that those two use, except their data files.
        """
        return digest([self.simulators, self.manifest.hash(SCENARIO, without=["data"])])

    @property
    def true_config(self) -> dict[str, Any]:
        """The run's config with its secrets put back, from which the env, policy and optimizer are built."""
        return dict(with_values(self.config, {keys: text for keys, text in self.secrets.items() if keys[0] != "hydra"}))
