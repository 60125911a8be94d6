"""A stored run as Python sees it: its settings, its tables, and whether it is outdated."""

import os
import shlex
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from unop.component import is_plugin
from unop.nodes import spelling, targets
from unop.provenance import scrubbing
from unop.provenance.changes import ChangeDetector, Verdict
from unop.provenance.entries import FILE, PARTS, SCENARIO, Entry, Manifest
from unop.provenance.hashes import digest
from unop.tracking import schema

if TYPE_CHECKING:
    import pandas as pd

_SETTINGS = (*PARTS, "alpha", "seed", "quick")
_CHANGED_DEFAULTS = ("env.units", "env.horizon", "env.short_list", "env.approval")


class Origin(NamedTuple):
    """The place that a run's code and files came from."""

    is_foreign: bool
    folder: str
    """The folder that the run was computed in, or empty if that is the one that holds the store's ``mlruns/``."""
    config_dirs: tuple[tuple[str, str], ...]
    """The folders that a run's plug-ins were imported from, as pairs like ``("policy", folder)``."""

    def of_part(self, part: str) -> tuple[bool, str]:
        """Return where the plug-in of one ``part`` (env, policy or optimizer) came from, as ``(is_foreign, folder)``.

        ``is_foreign`` says whether the run was merged from another project.
        """
        return self.is_foreign, os.path.normpath(os.path.join(self.folder, dict(self.config_dirs).get(part, "")))


@dataclass
class Run:
    """A finished run in the store. Its tables and config are read when they are first used."""

    id: str
    name: str
    experiment: str
    started: int
    """The time at which the run started, in milliseconds since 1970."""
    stored_params: dict[str, str]
    metrics: dict[str, float]
    tags: dict[str, str]
    read: Callable[[str], Any] = field(repr=False)
    """Reads one of the run's artifacts: Parquet as a DataFrame, and YAML or JSON as plain data."""
    has_curves: bool = False
    judge: ChangeDetector = field(default_factory=ChangeDetector, repr=False, compare=False)
    project: str | None = None
    """The folder whose ``mlruns/`` holds the run, if any."""

    @cached_property
    def params(self) -> dict[str, Any]:
        """The run's settings, with numbers, lists and nulls decoded. Params that were logged later are left out."""
        settings = ((key, text) for key, text in self.stored_params.items() if key.partition(".")[0] in _SETTINGS)
        return {key: text if key in PARTS else schema.decode_param(text) for key, text in settings}

    @cached_property
    def unit_metrics(self) -> list[str]:
        """The names of the metrics that each unit has. Metrics that were logged later through MLflow are left out."""
        return [name for name in self.metrics if name in self.units]

    @cached_property
    def units(self) -> "pd.DataFrame":
        """The table with a row for each unit: its index, its own traits (such as a buyer's value), and its metrics."""
        return self.read("units.parquet")

    @cached_property
    def curves(self) -> "pd.DataFrame":
        """The table with ``round`` and each metric's mean over units. Only envs with rounds store it."""
        return self.read("curves.parquet")

    @cached_property
    def traces(self) -> "pd.DataFrame | None":
        """The table of metrics by round for groups of units, as in ``Result.traces``.

        An older run has the traces of some single units instead, or none.
        """
        return self.read("traces.parquet") if schema.TRACES in self.tags else None

    @cached_property
    def records(self) -> "pd.DataFrame | None":
        """The table of what the players gave to ``self.record``, by unit, round and player, or None."""
        return self.read("records.parquet") if schema.RECORDS in self.tags else None

    @cached_property
    def rounds(self) -> "pd.DataFrame | None":
        """The table with a row for each unit and round, as in a replay. Only a run with an external player has it."""
        return self.read("rounds.parquet") if schema.ROUNDS in self.tags else None

    @property
    def is_repeatable(self) -> bool:
        """Whether computing the run again should give the same numbers, as it does without an external player."""
        return self.tags.get(schema.REPEATABLE) != "false"

    @cached_property
    def config(self) -> dict[str, Any]:
        """The run's resolved config."""
        return self.read("config.yaml")

    @property
    def world(self) -> str | None:
        """A hash of the code of the run's env and optimizer. An older run may lack it."""
        return self.tags.get(schema.WORLD)

    @property
    def predates_defaults(self) -> bool:
        """Whether unop 0.3 or earlier stored the run, when settings such as ``env.units`` had other defaults."""
        return schema.SIMULATORS not in self.tags

    @cached_property
    def command(self) -> str | None:
        """The command that computes this run with today's code and data. An older run may lack it."""
        if not (command := self.tags.get(schema.COMMAND)) or not self.predates_defaults:
            return command
        unsaid = (key for key in _CHANGED_DEFAULTS if self.params.get(key) is not None and f"{key}=" not in command)
        return " ".join([command, *(shlex.quote(f"++{key}={self.stored_params[key]}") for key in unsaid)])

    @property
    def identity(self) -> str:
        """A hash of the run's settings, its seed, and the code and data that were known before it ran."""
        return self.tags[schema.IDENTITY]

    @property
    def configuration(self) -> str:
        """A hash of the run's settings without the seed. Runs that share it may be pooled."""
        return self.tags[schema.CONFIGURATION]

    @property
    def data(self) -> dict[str, str]:
        """The hashes of the run's data files, by the setting that names them."""
        return {key.removeprefix(schema.DATA): value for key, value in self.tags.items() if key.startswith(schema.DATA)}

    @property
    def source(self) -> str:
        """A hash of the code that the run used."""
        return self.tags[schema.SOURCE]

    @property
    def studies(self) -> set[str]:
        """The names of the studies that the run belongs to."""
        return {key.removeprefix(schema.STUDY) for key in self.tags if key.startswith(schema.STUDY)}

    @property
    def quick(self) -> bool:
        """Whether the run was computed at the small sizes of ``--quick``."""
        return bool(self.params.get("quick"))

    @property
    def units_are_given(self) -> bool:
        """Whether the run's units are the same under every seed, as a file's rows are."""
        return self.tags[schema.UNITS] == "given"

    @property
    def recency(self) -> tuple[int, str]:
        """A key that sorts runs oldest first: when the run was stored or last asked for, and its id to break ties."""
        return int(self.tags.get(schema.REQUESTED, self.started)), self.id

    @property
    def manifest_id(self) -> str | None:
        """A hash of the run's record of the code and files that it used. An older run may lack it."""
        return self.tags.get(schema.MANIFEST)

    @property
    def simulators(self) -> frozenset[str]:
        """The versions of unop's simulation code known to produce the run's numbers.

        A run stored by unop 0.3 or earlier has the version ``"0.3"``.
        """
        return frozenset(self.tags.get(schema.SIMULATORS, "0.3").split())

    def plugins(self, *parts: str) -> list[str]:
        """Return the dotted names of the plug-in classes in the run's given ``parts``: env, policy or optimizer."""
        return [name for part in parts for name in self._plugins[part]]

    @cached_property
    def _plugins(self) -> dict[str, list[str]]:
        by_part: dict[str, list[str]] = defaultdict(list)
        for key, value in sorted(self.params.items()):
            names = [str(value)] if key.endswith("._target_") else targets(value)
            by_part[key.partition(".")[0]] += filter(is_plugin, names)
        return by_part

    @cached_property
    def manifest(self) -> Manifest:
        """The record of the code, files and libraries that the run used. Before unop 0.3 it lists only data files."""
        if self.manifest_id:
            return self.judge.read(self.manifest_id, lambda: self.read(FILE))
        files = (Entry("env", "data", key, version, str(self.params.get(key))) for key, version in self.data.items())
        return Manifest(frozenset(file for file in files if "." in file.path), self.project or os.getcwd())

    @property
    def is_foreign(self) -> bool:
        """Whether the run was merged from a store whose project has other code or files."""
        return self.tags.get(schema.MERGED) == schema.FOREIGN

    @property
    def origin(self) -> Origin:
        """Where the run's code and files came from: this project or another, and which folders.

        It tells apart runs that have the same settings but were made with plug-ins from different places.
        """
        folder, is_elsewhere = self.manifest.folder, schema.ELSEWHERE in self.tags
        if self.predates_defaults and self.manifest_id:  # it has no such tag, but a project that was copied has a store
            is_elsewhere |= os.path.isdir(folder) and not os.path.isdir(os.path.join(folder, "mlruns"))
        moves = self.project and not (self.is_foreign or is_elsewhere)
        return Origin(self.is_foreign, "" if moves else folder, self.manifest.config_dirs)

    def _marked_outdated(self) -> Verdict | None:
        parts, _, reason = self.tags.get(schema.OUTDATED, "").partition(": ")
        return Verdict("outdated", reason, frozenset(parts.split(","))) if reason else None

    @cached_property
    def verdict(self) -> Verdict:
        """The verdict on whether the run is outdated, with the reason. An upgrade of unop outdates no run."""
        manifest, project = self.manifest, self.project or os.getcwd()
        if manifest.folder not in ("", project) and (self.is_foreign or not self.origin.folder):
            manifest = manifest.moved(project, strict=self.is_foreign, kept=self.stored_params.values())
        verdict = self.judge.verdict(manifest, is_external=not self.is_repeatable)
        if verdict.state == "outdated" and self.is_foreign:
            verdict = Verdict("unknown", "it was merged, and ran on other code or files than those here")
        elif verdict.state == "current" and self.plugins(*PARTS) and not self.manifest.of_kind("module", "library"):
            verdict = Verdict("unknown", "it has no record of its code")
        return self._marked_outdated() or verdict

    def verdict_for(self, plan: Manifest) -> Verdict:
        """Judge whether this run is outdated, by comparing the code and files it used with those a new job would use.

        ``plan`` is the new job's record of its code and files.
        """
        if not self.manifest_id:
            return self.verdict
        return self._marked_outdated() or self.judge.verdict(self.manifest, plan, not self.is_repeatable)

    @property
    def is_outdated(self) -> bool:
        """Whether something that the run used is known to have changed."""
        return self.verdict.state == "outdated"

    @property
    def is_intact(self) -> bool:
        """Whether everything that the run is known to have used is here and unchanged."""
        return self.verdict.state in ("current", "unchanged")

    @property
    def standing(self) -> tuple[bool, bool, int, str]:
        """A sort key by which the best of several runs with the same settings and seed sorts last.

        Not being outdated counts most, then being this project's own run and not another's, and then being recent.
        """
        return not self.is_outdated, not self.is_foreign, *self.recency

    @cached_property
    def versions(self) -> dict[str, dict[Any, frozenset[Any]]]:
        """The versions of the code, files and libraries that the run used, for telling whether two runs are comparable.

        ``versions[part][item]`` is the set of versions seen of one item, such as a file or a library, where ``part`` is
        ``env``, ``policy`` or ``optimizer``.
        """
        by_part: dict[str, dict[Any, Any]] = {part: {"outdated": {part in self.verdict.parts}} for part in PARTS}
        by_part["env"]["simulators"] = self.simulators
        for entry in (entry for entry in self.manifest.entries if entry.key in self.manifest.versions):
            file = str(self.spelled.get(entry.setting)) if entry.kind == "data" else ""
            by_part[entry.part][*entry.key, file] = self.manifest.versions[entry.key]
        for part in filter(self.plugins, PARTS):
            by_part[part]["record"] = {(bool(self.manifest_id), bool(self.world))}
        if not self.manifest_id:  # 0.1 stored one hash of all the code, and 0.2 another of the env's and optimizer's
            by_part["policy"]["source", bool(self.world), *self.plugins(*PARTS)] = {self.source}
            if self.world or not self.plugins("policy"):
                by_part["env"]["world", bool(self.world), *self.plugins(*SCENARIO)] = {self.world or self.source}
        return {part: {key: frozenset(each) for key, each in versions.items()} for part, versions in by_part.items()}

    @property
    def is_replaced(self) -> bool:
        """Whether the command line that made this run has since made one with other settings, which takes its place.

        Only an outdated run is marked so, for example after its plug-in has gained a new setting.
        """
        return schema.REPLACED in self.tags

    @cached_property
    def spelled(self) -> dict[str, Any]:
        """The run's settings that name data files, with each path normalized, so that ``./a.csv`` equals ``a.csv``."""
        keys = {entry.setting for entry in self.manifest.entries if entry.kind == "data"} & self.params.keys()
        return {key: spelling(self.params[key], self.manifest.folder or os.getcwd()) for key in keys}

    @cached_property
    def slot(self) -> tuple[str, str, Any]:
        """The run's experiment, a hash of its settings, and its seed, which runs share if one repeats the other."""
        params = self.params | self.spelled
        is_plain = params == self.params and scrubbing.MASK not in str(params)
        described = {key: value for key, value in params.items() if key != "seed"}
        return self.experiment, self.configuration if is_plain else digest(described), params["seed"]
