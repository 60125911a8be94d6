"""Decides whether a run is current, and whether two runs used the same code and files."""

import functools
import os
import sys
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

from unop.errors import UnopError
from unop.manifest import libraries, older, simulators
from unop.manifest.entries import FILE, INSTALLED, PARTS, Entry, Manifest
from unop.manifest.hashes import ABSENT, code_hash, config_hash, file_hash, listing_hash
from unop.manifest.stored import State, Stored, Verdict

_HASHES: dict[str, Callable[[str], str]] = {"module": code_hash, "listing": listing_hash, "config": config_hash}


def require_steady(manifest: Manifest) -> Manifest:
    """Refuse a run that met two versions of some code or of a data file."""
    for (_, kind, name), versions in manifest.versions.items():
        if len(versions) > 1 and kind not in ("file", "listing"):
            raise UnopError(f"a source or data file changed during the sweep ({name}); start it again")
    return manifest


def _moved(path: str, then: str, now: str) -> str:
    return os.path.normpath(os.path.join(now, os.path.relpath(path, then)))


def _places(entry: Entry, then: Manifest, here: Manifest | None) -> list[str]:
    """Where a file may be now, the likeliest place first. ``here`` is the plan of a job that would use it."""
    place, folder = then.place(entry), os.getcwd()
    if not os.path.isabs(entry.path):
        return [os.path.normpath(os.path.join(folder, entry.path)), *([] if here else [place])]
    places = []
    if here and entry.kind == "module":
        places += [os.path.abspath(os.path.join(root, entry.name)) for root in sys.path]
    if here and entry.part in here.homes.keys() & then.homes:
        return [*places, _moved(place, then.homes[entry.part], here.homes[entry.part]), place]
    return [*places, _moved(place, then.folder or folder, folder), place]


def _found(entry: Entry, then: Manifest, here: Manifest | None) -> list[tuple[str, str]]:
    """The places where a file is, with its hash in each; if it is in none, the likeliest.

    A plug-in may have written an absolute path out, or made it from its own. In a copy of a project both files count.
    """
    places = list(dict.fromkeys(_places(entry, then, here)))
    hashed = ((place, _HASHES.get(entry.kind, file_hash)(place)) for place in places)
    found = [(place, version) for place, version in hashed if version != ABSENT] or [(places[0], ABSENT)]
    return found if entry.kind not in ("module", "config") and os.path.isabs(entry.path) else found[:1]


def relocated(manifest: Manifest, here: Manifest) -> Manifest:
    """A current manifest, with the places that its files have for this plan."""
    planned = {entry.key: entry for entry in here.entries}

    def moved(entry: Entry) -> Entry:
        if entry.key in planned or not os.path.isabs(entry.path) or entry.kind == "written":
            return planned.get(entry.key, entry)
        return entry._replace(path=_found(entry, manifest, here)[-1][0])

    kept = (entry for entry in manifest.entries if entry.kind != "config")
    return replace(here, entries=frozenset([*map(moved, kept), *here.of_kind("config")]))


def _shown(path: str) -> str:
    return path.removeprefix(os.path.join(os.getcwd(), ""))


class Judge:
    """Looks at the code, files and libraries once, for all the runs that were read together."""

    def __init__(self) -> None:
        self._simulators = functools.cache(simulators.versions.__wrapped__)
        self._library = functools.cache(libraries.version)
        self._misread = functools.cache(older.misread)
        self._manifests: dict[str, Manifest] = {}
        self._verdicts: dict[tuple[str, str | None], Verdict] = {}

    def _changes(self, entry: Entry, then: Manifest, here: Manifest | None) -> Iterator[tuple[State, str]]:
        if here and entry.key in here.versions:
            if here.versions[entry.key] != {entry.version}:
                yield "outdated", f"{entry.name} has changed"
        elif entry.kind == "simulators":
            if self._simulators().get(entry.name) != entry.version:
                yield "outdated", "unop's simulators have changed"
        elif entry.kind == "library":
            if (version := self._library(entry.name)) == ABSENT:
                yield "unknown", f"{entry.name} is not installed here"
            elif version != entry.version:
                yield "outdated", f"{entry.name} has gone from {entry.version} to {version}"
        elif entry.kind == "config":
            for place, version in () if here else _found(entry, then, here):
                if version not in (entry.version, ABSENT):
                    yield "current", f"{_shown(place)} has been edited since"
        elif entry.kind != "written":
            for place, version in _found(entry, then, here):
                if version == ABSENT != entry.version:
                    is_home = then.folder == os.getcwd() and os.path.isdir(then.homes.get(entry.part, ""))
                    is_gone = is_home and entry.kind != "module"
                    yield "outdated" if is_gone else "unknown", f"{_shown(place)} is not here"
                elif version != entry.version:
                    yield "outdated", f"{_shown(place)} {'is new' if entry.version == ABSENT else 'has changed'}"

    def _weigh(self, then: Manifest, here: Manifest | None) -> Verdict:
        changes = [(*change, e) for e in sorted(then.entries) for change in self._changes(e, then, here)]
        if here:  # a setting may name a file that was not there then
            outputs = {os.path.relpath(entry.path, then.folder) for entry in then.of_kind("written")}
            new = (e for e in here.of_kind("data", "module") if e.key not in then.versions and e.version != ABSENT)
            changes += [("outdated", f"{e.path} is new", e) for e in new if os.path.relpath(e.path) not in outputs]
        state: State
        for state in ("outdated", "unknown", "current"):
            if reasons := list(dict.fromkeys(reason for found, reason, _ in changes if found == state)):
                stale = [entry for found, _, entry in changes if found == "outdated"]
                by_upgrade = bool(stale) and all(e.kind in INSTALLED for found, _, e in changes if found != "current")
                reason = ", ".join(reasons[:3]) + " and more" * (len(reasons) > 3)
                return Verdict(state, reason, frozenset(entry.part for entry in stale), by_upgrade)
        return Verdict("current")

    def weigh(self, manifest: Manifest, here: Manifest | None = None) -> Verdict:
        """Whether every entry is the same now. ``here`` is the plan of a job that asks, and says where to look."""
        if (key := (manifest.text, here.text if here else None)) not in self._verdicts:
            self._verdicts[key] = self._weigh(manifest, here)
        return self._verdicts[key]

    def manifest(self, run: Stored) -> Manifest:
        """The one that it stored, or else what its tags tell."""
        if not run.manifest_id:
            return older.manifest(run)
        if run.manifest_id not in self._manifests:
            try:
                self._manifests[run.manifest_id] = Manifest.read(run.read(FILE))
            except ValueError:
                return Manifest()
        return self._manifests[run.manifest_id]

    def verdict(self, run: Stored, here: Manifest | None = None) -> Verdict:
        """As :meth:`weigh` for a stored run. Unless it is outdated, one with too little on record is unknown."""
        verdict = self.weigh(run.manifest, here)
        if verdict.state == "outdated":
            return verdict
        is_there = verdict.state == "current" and not run.manifest_id
        if is_there and (env := older.reading(run)) and (reason := self._misread(env)):
            return Verdict("outdated", reason, frozenset(["env"]))
        if not _is_known(run, PARTS):
            why = "its manifest cannot be read" if run.manifest_id else "its release kept no record of what it used"
            return Verdict("unknown", why)
        return verdict


def _is_known(run: Stored, parts: Collection[str]) -> bool:
    """Whether all that these parts used is in the run's manifest."""
    sections = {"policies" if part == "policy" else "worlds" for part in parts}
    return sections <= {name for _, kind, name in run.manifest.versions if kind == "simulators"}


def differ(one: Stored, other: Stored, parts: Collection[str] = PARTS) -> bool:
    """Whether these parts of two runs are known to have used other versions of some code or file.

    With all parts, as for the seeds of one mean, they also differ where that cannot be told.
    """
    for old, new in ((one, other), (other, one)):
        is_sound = new.verdict.parts.isdisjoint(parts) and new.verdict.state != "unknown" and _is_known(new, parts)
        if is_sound and not old.verdict.parts.isdisjoint(parts):
            return True
    if one.manifest is not other.manifest:
        for entry in one.manifest.entries:
            is_other_file = entry.kind == "data" and one.spelled.get(entry.setting) != other.spelled.get(entry.setting)
            versions = other.manifest.versions.get(entry.key)
            if entry.part in parts and versions and not is_other_file and versions != one.manifest.versions[entry.key]:
                return True
    return not (_is_known(one, parts) and _is_known(other, parts)) and older.differ(one, other, parts)
