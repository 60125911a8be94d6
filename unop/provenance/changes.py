"""Finds whether a stored run is outdated, by comparing the code, files and libraries it used with today's."""

import functools
import os
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

from unop.errors import UnopError
from unop.provenance import libraries
from unop.provenance.entries import Entry, Manifest, is_dotenv
from unop.provenance.hashes import ABSENT, code_hash, config_hash, file_hash, folder_hash

State = Literal["current", "unchanged", "outdated", "unknown"]

_HASHES: dict[str, Callable[[str], str]] = {
    "module": code_hash,
    "data": file_hash,
    "file": file_hash,
    "folder": folder_hash,
    "config": config_hash,
}


class Verdict(NamedTuple):
    """The answer to whether a stored run is outdated, judged by the code, files and libraries that it used."""

    state: State
    """Whether a stored run is ``outdated``, or ``unknown`` because a file or library that it used is missing here.

    If no change is found, a run without plug-ins is ``current``. A run with plug-ins is only called ``unchanged``,
    since a plug-in may depend on something that was not recorded.
    """
    reason: str = ""
    """The explanation to show the user, such as ``a.py has changed``, for a run that is outdated or cannot be judged.

    For any other run it is empty, or it names the user's YAML files that were edited after the run.
    """
    parts: frozenset[str] = frozenset()
    """The names of those among a run's env, policy and optimizer whose code, files or libraries have changed."""
    changed: frozenset[tuple[str, str, str]] = frozenset()
    """The files and libraries whose change outdates a run, each as a triple like ``("policy", "module", "a.py")``."""


def require_steady(manifest: Manifest) -> Manifest:
    """Return a run's record of what it used, or raise if one of its modules or data files changed while it ran."""
    for (_, kind, name), versions in manifest.versions.items():
        if len(versions) > 1 and kind in ("module", "data"):
            raise UnopError(f"a source or data file changed during the sweep ({name}); start it again")
    return manifest


def _shown(path: str) -> str:
    return path.removeprefix(os.path.join(os.getcwd(), ""))


class ChangeDetector:
    """Finds which stored runs are outdated by today's code, files and libraries. It caches its answers."""

    def __init__(self) -> None:
        self._library = functools.cache(libraries.version)
        self._manifests: dict[str, Manifest] = {}
        self._verdicts: dict[tuple[str, str, bool], Verdict] = {}

    def read(self, manifest_id: str, load: Callable[[], object]) -> Manifest:
        """Return a stored run's record of the files it used, or an empty record if the stored one is damaged.

        ``load`` fetches the record's parsed JSON, and is called only if no record is cached under ``manifest_id``.
        """
        if manifest_id not in self._manifests:
            try:
                self._manifests[manifest_id] = Manifest.read(load())
            except ValueError:
                return Manifest()
        return self._manifests[manifest_id]

    def _change(self, entry: Entry, manifest: Manifest, is_external: bool) -> tuple[State, str] | None:
        """Check whether one file or library that a stored run used has changed since.

        Return None if there is nothing to report, and otherwise a pair such as ``("outdated", "a.py has changed")``.
        """
        if entry.kind == "library":  # no upgrade outdates a shipped option, or answers that were paid for
            if (
                entry.part not in manifest.plugin_dirs
                or is_external
                or (now := self._library(entry.name)) == entry.version
            ):
                return None
            if now == ABSENT:
                return "unknown", f"{entry.name} is not installed here"
            return "outdated", f"{entry.name} has gone from {entry.version} to {now}"
        if entry.kind not in _HASHES or is_dotenv(place := manifest.place(entry)):
            return None
        if (now := _HASHES[entry.kind](place)) == entry.version:
            return None
        if entry.kind == "config":
            return None if now == ABSENT else ("current", f"{_shown(place)} has been edited since")
        if now == ABSENT:
            return "unknown", f"{_shown(place)} is not here"
        return "outdated", f"{_shown(place)} {'is new' if entry.version == ABSENT else 'has changed'}"

    def _changes(self, manifest: Manifest, plan: Manifest, is_external: bool) -> Iterator[tuple[State, str, Entry]]:
        for entry in sorted(manifest.entries):
            if change := self._change(entry, manifest, is_external):
                yield *change, entry
        outputs = {manifest.place(entry) for entry in manifest.of_kind("written")}
        for entry in plan.of_kind("data", "module"):
            if plan.place(entry) not in outputs and entry.version not in manifest.versions.get(entry.key, {ABSENT}):
                yield "outdated", f"{_shown(plan.place(entry))} has changed", entry

    def _compare(self, manifest: Manifest, plan: Manifest, is_external: bool) -> Verdict:
        changes = list(self._changes(manifest, plan, is_external))
        changed = frozenset(entry.key for state, _, entry in changes if state == "outdated")
        states = {state for state, _, _ in changes}
        worst: State = "outdated" if changed else "unknown" if "unknown" in states else "current"
        reasons = list(dict.fromkeys(reason for state, reason, _ in changes if state == worst))
        reason = ", ".join(reasons[:3]) + (" and more" if len(reasons) > 3 else "")
        state = "unchanged" if worst == "current" and manifest.plugin_dirs else worst
        return Verdict(state, reason, frozenset(part for part, _, _ in changed), changed)

    def verdict(self, manifest: Manifest, plan: Manifest | None = None, is_external: bool = False) -> Verdict:
        """Judge whether a stored run is outdated, from its ``manifest``: its record of the code and files it used.

        To ask whether a new job can reuse the run, pass the job's manifest as ``plan``. The run's files are then looked
        for in the job's folders, and must also match the modules and data files that the job would use.
        """
        if (key := (manifest.text, plan.text if plan else "", is_external)) not in self._verdicts:
            here = manifest.moved(plan.folder, plan.plugin_dirs) if plan else manifest
            self._verdicts[key] = self._compare(here, plan or Manifest(), is_external)
        return self._verdicts[key]
