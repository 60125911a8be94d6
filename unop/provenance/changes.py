"""Compares the record of a run with the code, files and libraries as they are now."""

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
    """The answer to whether a run would still give its numbers, as far as its manifest can tell."""

    state: State
    """The run's state. Only a run of shipped options is ``current``; one with user code is at best ``unchanged``."""
    reason: str = ""
    """The reason why the run is outdated or unknown. In another state, it names a YAML file that was edited since."""
    parts: frozenset[str] = frozenset()
    """The names of the run's parts that are outdated."""
    changed: frozenset[tuple[str, str, str]] = frozenset()
    """The keys of the manifest's entries that have changed."""


def require_steady(manifest: Manifest) -> Manifest:
    """Return a manifest unchanged, or raise if its run met two versions of a module or of a data file."""
    for (_, kind, name), versions in manifest.versions.items():
        if len(versions) > 1 and kind in ("module", "data"):
            raise UnopError(f"a source or data file changed during the sweep ({name}); start it again")
    return manifest


def _shown(path: str) -> str:
    return path.removeprefix(os.path.join(os.getcwd(), ""))


class ChangeDetector:
    """Compares manifests with today's code, files and libraries, and caches its verdicts for runs read together."""

    def __init__(self) -> None:
        self._library = functools.cache(libraries.version)
        self._manifests: dict[str, Manifest] = {}
        self._verdicts: dict[tuple[str, str, bool], Verdict] = {}

    def read(self, manifest_id: str, load: Callable[[], object]) -> Manifest:
        """Return the manifest with an id, which ``load`` reads only the first time. A damaged one counts as empty."""
        if manifest_id not in self._manifests:
            try:
                self._manifests[manifest_id] = Manifest.read(load())
            except ValueError:
                return Manifest()
        return self._manifests[manifest_id]

    def _change(self, entry: Entry, manifest: Manifest, is_external: bool) -> tuple[State, str] | None:
        """Return the state that a change of one entry implies, with the reason, or None if no change counts."""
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
        """Return whether any entry of a run's manifest has changed.

        ``plan`` is the planned manifest of a job that may reuse the run. Files are then sought where that job would
        find them, and the job's own modules and data files are compared too.
        """
        if (key := (manifest.text, plan.text if plan else "", is_external)) not in self._verdicts:
            here = manifest.moved(plan.folder, plan.plugin_dirs) if plan else manifest
            self._verdicts[key] = self._compare(here, plan or Manifest(), is_external)
        return self._verdicts[key]
