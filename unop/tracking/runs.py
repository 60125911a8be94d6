"""The stored form of a run: format version 1."""

import hashlib
import json
import os
import re
import shlex
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from unop.component import is_plugin
from unop.nodes import as_text, spelling, targets
from unop.provenance import scrubbing
from unop.provenance.entries import FILE, PARTS, SCENARIO, Entry, Manifest
from unop.provenance.hashes import digest
from unop.provenance.judge import Judge, Verdict

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1

FORMAT_TAG = "unop.format"
IDENTITY = "unop.identity"
CONFIGURATION = "unop.configuration"
SOURCE = "unop.source"
WORLD = "unop.world"
COMMAND = "unop.command"
MANIFEST = "unop.manifest"
REPLACED = "unop.replaced"
SIMULATORS = "unop.simulators"
"""Every version of the simulators that has given the run's numbers, with spaces between."""
OUTDATED = "unop.outdated"
"""``PART,PART: REASON``, where something other than its manifest shows that a run is outdated."""
MERGED, OWN, FOREIGN = "unop.merged", "own", "foreign"
"""A merged run is the project's own if it is current and took no other's place, or once a repeat has agreed with it."""
ELSEWHERE = "unop.elsewhere"
"""It was not run in the folder whose ``mlruns/`` the store is, so it does not move with the store."""
DATA = "unop.data."
UNITS = "unop.units"
STUDY = "unop.study."
STUDY_FILE = "unop.study_file."
"""For a study with outputs: how many runs its launch needed, a space, and the path of its file."""
PROJECT_COMMIT = "unop.project_commit"
"""The commit of the user's repository, with ``-dirty`` if the run's own code differs from it."""
REQUESTED = "unop.requested"
OWNER = "unop.owner"
WRITE = "unop.write"
ERROR = "unop.error"
CURVES = "unop.curves"
TRACES = "unop.traces"
RECORDS = "unop.records"
ROUNDS = "unop.rounds"
REPEATABLE = "unop.repeatable"
CURVE = "curve/"
TABLES = {"curves": CURVES, "traces": TRACES, "records": RECORDS, "rounds": ROUNDS}
"""The fields of a result that a run may hold as ``NAME.parquet``, each with the tag that says so."""

_LONGEST_PARAM = 5000
_SETTINGS = (*PARTS, "alpha", "seed", "quick")
_CHANGED_DEFAULTS = ("env.units", "env.horizon", "env.short_list", "env.approval")


def encode_params(params: dict[str, Any]) -> dict[str, str]:
    """Params as MLflow takes them: text as it is, all else as JSON, and a long value cut and closed with its hash."""
    encoded = {}
    for key, value in params.items():
        text = as_text(value)
        if len(text) > _LONGEST_PARAM:
            text = f"{text[:200]}... sha256:{hashlib.sha256(text.encode()).hexdigest()}"
        encoded[re.sub(r"[^\w.\- ]", "_", key)] = text
    return encoded


def _decode(text: str) -> Any:
    try:
        value = json.loads(text, parse_constant=str)
    except ValueError:
        return text
    return value if as_text(value) == text else text


class Origin(NamedTuple):
    """Where a run's code and files came from."""

    is_foreign: bool
    folder: str
    """The folder that it was run in. It is empty for the project whose ``mlruns/`` holds it, wherever that is now."""
    config_dirs: tuple[tuple[str, str], ...]
    """The folder of each part that is a plug-in."""

    def of_part(self, part: str) -> tuple[bool, str]:
        """Return whether a part's plug-in is foreign, and its folder."""
        return self.is_foreign, os.path.normpath(os.path.join(self.folder, dict(self.config_dirs).get(part, "")))


@dataclass
class Run:
    """A finished run."""

    id: str
    name: str
    experiment: str
    started: int
    """In milliseconds since 1970."""
    stored_params: dict[str, str]
    metrics: dict[str, float]
    tags: dict[str, str]
    read: Callable[[str], Any] = field(repr=False)
    """Reads one of the run's artifacts: Parquet as a DataFrame, and YAML or JSON as plain data."""
    has_curves: bool = False
    judge: Judge = field(default_factory=Judge, repr=False, compare=False)
    project: str | None = None
    """The folder whose ``mlruns/`` holds it, if any."""

    @cached_property
    def params(self) -> dict[str, Any]:
        """Its settings, with numbers, lists and nulls as such. A param that was logged later is not among them."""
        own = ((key, text) for key, text in self.stored_params.items() if key.partition(".")[0] in _SETTINGS)
        return {key: text if key in PARTS else _decode(text) for key, text in own}

    @cached_property
    def unit_metrics(self) -> list[str]:
        """The names of the metrics that each unit has. One that was logged later through MLflow is not among them."""
        return [name for name in self.metrics if name in self.units]

    @cached_property
    def units(self) -> "pd.DataFrame":
        """A row for each unit: ``unit``, its instance, and every metric."""
        return self.read("units.parquet")

    @cached_property
    def curves(self) -> "pd.DataFrame":
        """``round``, and each metric's mean over units. Only envs with rounds store it."""
        return self.read("curves.parquet")

    @cached_property
    def traces(self) -> "pd.DataFrame | None":
        """The curves of groups of units, as in ``Result.traces``. An older run has some single units', or none."""
        return self.read("traces.parquet") if TRACES in self.tags else None

    @cached_property
    def records(self) -> "pd.DataFrame | None":
        """``unit``, ``round``, ``part`` and what its agent or bandit gave to ``self.record``, if anything."""
        return self.read("records.parquet") if RECORDS in self.tags else None

    @cached_property
    def rounds(self) -> "pd.DataFrame | None":
        """A row for each unit and round, as a replay gives them. Only a run with an external player stores it."""
        return self.read("rounds.parquet") if ROUNDS in self.tags else None

    @property
    def is_repeatable(self) -> bool:
        """False if it has an external player, whose answers need not repeat."""
        return self.tags.get(REPEATABLE) != "false"

    @cached_property
    def config(self) -> dict[str, Any]:
        """The resolved config."""
        return self.read("config.yaml")

    @property
    def world(self) -> str | None:
        """A hash of the code of its env and optimizer. An older run may lack it."""
        return self.tags.get(WORLD)

    @property
    def predates_defaults(self) -> bool:
        """Whether a release up to 0.3 stored it. Those had smaller default sizes, and some other defaults."""
        return SIMULATORS not in self.tags

    @cached_property
    def command(self) -> str | None:
        """The command that computes this one run with today's code and data. An older run may lack it."""
        if not (command := self.tags.get(COMMAND)) or not self.predates_defaults:
            return command
        unsaid = (key for key in _CHANGED_DEFAULTS if self.params.get(key) is not None and f"{key}=" not in command)
        return " ".join([command, *(shlex.quote(f"++{key}={self.stored_params[key]}") for key in unsaid)])

    @property
    def identity(self) -> str:
        """A hash of its settings, its seed, and the code and data that were known before it ran."""
        return self.tags[IDENTITY]

    @property
    def configuration(self) -> str:
        """A hash of its settings without the seed. Runs that share it may be pooled."""
        return self.tags[CONFIGURATION]

    @property
    def data(self) -> dict[str, str]:
        """The hashes of its data files."""
        return {key.removeprefix(DATA): value for key, value in self.tags.items() if key.startswith(DATA)}

    @property
    def source(self) -> str:
        """A hash of the code that it used."""
        return self.tags[SOURCE]

    @property
    def studies(self) -> set[str]:
        """The names of those that ask for it."""
        return {key.removeprefix(STUDY) for key in self.tags if key.startswith(STUDY)}

    @property
    def quick(self) -> bool:
        """Whether it was run at the small sizes of ``--quick``."""
        return bool(self.params.get("quick"))

    @property
    def units_are_given(self) -> bool:
        """Whether its units are the same under every seed, as a file's rows are."""
        return self.tags[UNITS] == "given"

    @property
    def recency(self) -> tuple[int, str]:
        """When it was stored, or last asked for again; the id only breaks ties."""
        return int(self.tags.get(REQUESTED, self.started)), self.id

    @property
    def manifest_id(self) -> str | None:
        """A hash of its manifest. An older run may lack it."""
        return self.tags.get(MANIFEST)

    @property
    def simulators(self) -> frozenset[str]:
        """The versions of unop's simulators that have given its numbers. Releases up to 0.3 count as one."""
        return frozenset(self.tags.get(SIMULATORS, "0.3").split())

    def plugins(self, *parts: str) -> list[str]:
        """Return the user's classes that these parts name."""
        return [name for part in parts for name in self._plugins[part]]

    @cached_property
    def _plugins(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = defaultdict(list)
        for key, value in sorted(self.params.items()):
            names = [str(value)] if key.endswith("._target_") else targets(value)
            found[key.partition(".")[0]] += filter(is_plugin, names)
        return found

    @cached_property
    def manifest(self) -> Manifest:
        """What it used, as far as that is known. Of a run of 0.1 or 0.2, that is the hash of a user's data file."""
        if self.manifest_id:
            return self.judge.read(self.manifest_id, lambda: self.read(FILE))
        files = (Entry("env", "data", key, version, str(self.params.get(key))) for key, version in self.data.items())
        return Manifest(frozenset(file for file in files if "." in file.path), self.project or os.getcwd())

    @property
    def is_foreign(self) -> bool:
        """Whether it was merged from a store of other code or files."""
        return self.tags.get(MERGED) == FOREIGN

    @property
    def origin(self) -> Origin:
        """Where its code and files came from. Only a run of the same origin is a repeat of it."""
        folder, is_elsewhere = self.manifest.folder, ELSEWHERE in self.tags
        if self.predates_defaults and self.manifest_id:  # it has no such tag, but a project that was copied has a store
            is_elsewhere |= os.path.isdir(folder) and not os.path.isdir(os.path.join(folder, "mlruns"))
        moves = self.project and not (self.is_foreign or is_elsewhere)
        return Origin(self.is_foreign, "" if moves else folder, self.manifest.config_dirs)

    def _marked_outdated(self) -> Verdict | None:
        parts, _, reason = self.tags.get(OUTDATED, "").partition(": ")
        return Verdict("outdated", reason, frozenset(parts.split(","))) if reason else None

    @cached_property
    def verdict(self) -> Verdict:
        """Whether it is known to be outdated, and why. An upgrade of unop outdates nothing."""
        manifest, project = self.manifest, self.project or os.getcwd()
        if manifest.folder not in ("", project) and (self.is_foreign or not self.origin.folder):
            manifest = manifest.moved(project, strict=self.is_foreign, kept=self.stored_params.values())
        found = self.judge.weigh(manifest, is_external=not self.is_repeatable)
        if found.state == "outdated" and self.is_foreign:
            found = Verdict("unknown", "it was merged, and ran on other code or files than those here")
        elif found.state == "current" and self.plugins(*PARTS) and not self.manifest.of_kind("module", "library"):
            found = Verdict("unknown", "it has no record of its code")
        return self._marked_outdated() or found

    def verdict_for(self, plan: Manifest) -> Verdict:
        """Return the verdict on it as the result of a job that has this plan."""
        if not self.manifest_id:
            return self.verdict
        return self._marked_outdated() or self.judge.weigh(self.manifest, plan, not self.is_repeatable)

    @property
    def is_outdated(self) -> bool:
        """Whether something that it used is known to have changed."""
        return self.verdict.state == "outdated"

    @property
    def is_intact(self) -> bool:
        """Whether all that it is known to have used is here, and the same."""
        return self.verdict.state in ("current", "unchanged")

    @property
    def standing(self) -> tuple[bool, bool, int, str]:
        """Of two runs that used other code or data, the one with the lower standing is behind."""
        return not self.is_outdated, not self.is_foreign, *self.recency

    @cached_property
    def versions(self) -> dict[str, dict[Any, frozenset[Any]]]:
        """For each part, the versions of all that it rests on. Runs differ if they have a key and share no version."""
        found: dict[str, dict[Any, Any]] = {part: {"outdated": {part in self.verdict.parts}} for part in PARTS}
        found["env"]["simulators"] = self.simulators
        for entry in (entry for entry in self.manifest.entries if entry.key in self.manifest.versions):
            file = str(self.spelled.get(entry.setting)) if entry.kind == "data" else ""
            found[entry.part][*entry.key, file] = self.manifest.versions[entry.key]
        for part in filter(self.plugins, PARTS):
            found[part]["record"] = {(bool(self.manifest_id), bool(self.world))}
        if not self.manifest_id:  # 0.1 stored one hash of all the code, and 0.2 another of the env's and optimizer's
            found["policy"]["source", bool(self.world), *self.plugins(*PARTS)] = {self.source}
            if self.world or not self.plugins("policy"):
                found["env"]["world", bool(self.world), *self.plugins(*SCENARIO)] = {self.world or self.source}
        return {part: {key: frozenset(each) for key, each in own.items()} for part, own in found.items()}

    @property
    def is_replaced(self) -> bool:
        """Whether its command has come to give other settings, and has been run."""
        return REPLACED in self.tags

    @cached_property
    def spelled(self) -> dict[str, Any]:
        """The params that name a file, each in one spelling."""
        keys = {entry.setting for entry in self.manifest.entries if entry.kind == "data"} & self.params.keys()
        return {key: spelling(self.params[key], self.manifest.folder or os.getcwd()) for key in keys}

    @cached_property
    def slot(self) -> tuple[str, str, Any]:
        """Its experiment, its configuration whatever the spelling of a file's name, and its seed."""
        params = self.params | self.spelled
        is_plain = params == self.params and scrubbing.MASK not in str(params)
        described = {key: value for key, value in params.items() if key != "seed"}
        return self.experiment, self.configuration if is_plain else digest(described), params["seed"]
