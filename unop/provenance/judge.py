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
    """What is known of whether a run would still give its numbers."""

    state: State
    """Only a run of shipped options is ``current``. One with a user's code is at best ``unchanged``."""
    reason: str = ""
    """Why it is outdated or unknown. Any other run has one if its command may now give other settings."""
    parts: frozenset[str] = frozenset()
    """The parts that are outdated."""
    changed: frozenset[tuple[str, str, str]] = frozenset()
    """The keys of the entries that have changed."""


def require_steady(manifest: Manifest) -> Manifest:
    """Refuse a run that met two versions of some code or of a data file."""
    for (_, kind, name), versions in manifest.versions.items():
        if len(versions) > 1 and kind in ("module", "data"):
            raise UnopError(f"a source or data file changed during the sweep ({name}); start it again")
    return manifest


def _shown(path: str) -> str:
    return path.removeprefix(os.path.join(os.getcwd(), ""))


class Judge:
    """Looks at the code, files and libraries once, for all the runs that were read together."""

    def __init__(self) -> None:
        self._library = functools.cache(libraries.version)
        self._manifests: dict[str, Manifest] = {}
        self._verdicts: dict[tuple[str, str, bool], Verdict] = {}

    def read(self, manifest_id: str, load: Callable[[], object]) -> Manifest:
        """Return a stored manifest, which many runs may share. One that is damaged counts as empty."""
        if manifest_id not in self._manifests:
            try:
                self._manifests[manifest_id] = Manifest.read(load())
            except ValueError:
                return Manifest()
        return self._manifests[manifest_id]

    def _change(self, entry: Entry, manifest: Manifest, is_external: bool) -> tuple[State, str] | None:
        if entry.kind == "library":  # no upgrade outdates a shipped option, or answers that were paid for
            if entry.part not in manifest.homes or is_external or (now := self._library(entry.name)) == entry.version:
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

    def _weigh(self, manifest: Manifest, plan: Manifest, is_external: bool) -> Verdict:
        changes = list(self._changes(manifest, plan, is_external))
        changed = frozenset(entry.key for state, _, entry in changes if state == "outdated")
        found = {state for state, _, _ in changes}
        worst: State = "outdated" if changed else "unknown" if "unknown" in found else "current"
        reasons = list(dict.fromkeys(reason for state, reason, _ in changes if state == worst))
        reason = ", ".join(reasons[:3]) + (" and more" if len(reasons) > 3 else "")
        state = "unchanged" if worst == "current" and manifest.homes else worst
        return Verdict(state, reason, frozenset(part for part, _, _ in changed), changed)

    def weigh(self, manifest: Manifest, plan: Manifest | None = None, is_external: bool = False) -> Verdict:
        """Say whether any entry has changed. With the ``plan`` of a job, look where it would, and at its files."""
        if (key := (manifest.text, plan.text if plan else "", is_external)) not in self._verdicts:
            here = manifest.moved(plan.folder, plan.homes) if plan else manifest
            self._verdicts[key] = self._weigh(here, plan or Manifest(), is_external)
        return self._verdicts[key]
