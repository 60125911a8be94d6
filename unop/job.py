"""A checked configuration that is ready to run. It is plain data, passed from the config to workers and the store."""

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
    """One run: its config, what identifies it, and what is known of its code and files."""

    name: str
    """For people: the options, and whatever was overridden."""
    config: dict[str, Any]
    """Resolved, with its secrets masked."""
    params: dict[str, Any]
    """``env``, ``policy``, ``optimizer``, ``alpha``, ``seed``, and the settings that matter as dotted keys."""
    identity: str
    """Equal for jobs with the same settings, seed, data, code and numeric libraries, as far as the plan knows them."""
    configuration: str
    """Equal for jobs that differ at most in their seed, or in the state of their files and code."""
    manifest: Manifest
    """What it is known to use; once it is computed, all that it did use."""
    simulators: str
    """The version of unop's own simulators."""
    data: dict[str, str]
    """The hashes of the env's data files, by setting."""
    units_are_given: bool
    hydra: HydraJob
    studies: set[str] = field(default_factory=set)
    tags: dict[str, str] = field(default_factory=dict)
    """The user's own MLflow tags, which are no part of the identity."""
    files: dict[str, list[str]] = field(default_factory=dict)
    """The paths behind each entry of ``data``."""
    command: str = ""
    """The shell command that makes this one run."""
    secrets: dict[Keys, str] = field(default_factory=dict, repr=False)
    """The true text of what is masked in ``config``, and under ``hydra`` that of secret environment variables."""
    calls: int = 0
    """How often its external players are asked, if it has any."""

    def replay_hint(self, unit: int, seed: int | None = None) -> str:
        """The end of an error message: the command that plays this unit, under another seed if one is given."""
        words = [word for word in shlex.split(self.command)[2:] if word != "--quick"]
        if seed not in (None, self.config["seed"]):
            words = [word for word in words if word.lstrip("+").partition("=")[0] != "seed"] + [f"seed={seed}"]
        words += ["rerun=true"] * bool(self.calls and self.config["rerun"])  # or a stored run would be shown
        cost = ", with new calls" if self.calls else ""
        return f"\n    To watch unit {unit}{cost}: {console.command('replay', *words, '--unit', unit)}"

    @property
    def is_checked_by_repeat(self) -> bool:
        """Whether it is computed even if it is stored, since no record can prove a user's code current."""
        return bool(self.manifest.homes) and not self.calls and not self.config["reuse"]

    @property
    def key(self) -> tuple[str, str]:
        """A job is run once in each experiment."""
        return self.experiment, self.identity

    @property
    def experiment(self) -> str:
        """The MLflow experiment that it goes to."""
        return str(self.config["experiment"])

    @property
    def source(self) -> str:
        """A hash of the simulators and its manifest, less the files that settings name."""
        return digest([self.simulators, self.manifest.hash(without=["data"])])

    @property
    def world(self) -> str:
        """The same for the env and the optimizer alone."""
        return digest([self.simulators, self.manifest.hash(SCENARIO, without=["data"])])

    @property
    def true_config(self) -> dict[str, Any]:
        """With its secrets, to build the parts from."""
        return dict(with_values(self.config, {keys: text for keys, text in self.secrets.items() if keys[0] != "hydra"}))
