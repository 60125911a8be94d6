"""A run's manifest: the code, files and libraries that each of its env, policy and optimizer used."""

import json
import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fnmatch import fnmatch
from functools import cached_property
from pathlib import PurePath
from typing import Literal, NamedTuple

from pydantic import TypeAdapter

from unop.manifest.hashes import ABSENT, digest

FILE, SOURCE_FOLDER = "manifest.json", "source"
"""Among a run's artifacts."""
PARTS = ("env", "policy", "optimizer")
RIVAL = "env.rival"
"""The setting that holds a second optimizer, which is built and recorded as the first is."""
SCENARIO = ("env", "optimizer")
"""The parts that a policy faces. Runs are paired only within one scenario."""

Kind = Literal["simulators", "library", "module", "data", "file", "listing", "written", "config"]
INSTALLED: tuple[Kind, ...] = ("simulators", "library")
"""The kinds that an upgrade changes."""
_IDLE: tuple[Kind, ...] = ("written", "config")


class Entry(NamedTuple):
    """One thing that a part used. Its name is:

    - for ``simulators`` and ``library``, a section of unop's own source, and an installed distribution;
    - for ``module``, the path of a user's file below the folder that it is imported from;
    - for ``data``, the setting that names the file, with ``#2`` and so on for further files;
    - for ``file`` and ``listing``, the path or glob pattern as it was opened, an absolute one from the plug-in's home.

    A file that was ``written`` is listed so that it does not count. Nor does a user's YAML ``config``: the run has its
    own settings, whatever that file says later.
    """

    part: str
    kind: Kind
    name: str
    version: str
    path: str = ""
    """Where it was: absolute, or from the manifest's ``folder``."""

    @property
    def key(self) -> tuple[str, str, str]:
        """What stays the same when the thing is edited or moved."""
        return self.part, self.kind, self.name

    @property
    def setting(self) -> str:
        """The param that holds the name of a ``data`` file."""
        depth = 3 if self.name.startswith(f"{RIVAL}.") else 2
        return ".".join(self.name.partition("#")[0].split(".")[:depth])


def _matches(path: str, pattern: str) -> bool:
    return fnmatch(path, pattern.replace("**/", "*")) if "**" in pattern else PurePath(path).match(pattern)


_STORED = TypeAdapter(tuple[list[Entry], str, dict[str, str]])


@dataclass(frozen=True)
class Manifest:
    """All that one run used. Each entry has a version, by which a later change shows."""

    entries: frozenset[Entry] = frozenset()
    folder: str = ""
    """The current folder of the run, if it used any file."""
    homes: Mapping[str, str] = field(default_factory=dict)
    """For each part that is a plug-in, the folder that it was imported from."""
    source: Mapping[str, bytes] = field(default_factory=dict, compare=False, repr=False)
    """The user's Python and YAML files, by their paths in a config folder. They are stored apart."""

    def joined(self, *others: "Manifest") -> "Manifest":
        """All that was used, less the files that the run wrote itself."""
        entries = self.entries.union(*(other.entries for other in others))
        written = {self.place(entry) for entry in entries if entry.kind == "written"}

        def is_output(entry: Entry) -> bool:
            if entry.kind == "listing":
                return any(_matches(path, self.place(entry)) for path in written)
            return entry.kind in ("data", "file") and self.place(entry) in written

        kept = frozenset(entry for entry in entries if not is_output(entry))
        source = {name: text for each in (self, *others) for name, text in each.source.items()}
        return replace(self, entries=kept, source=source)

    def without(self, kinds: Collection[Kind]) -> "Manifest":
        """Less the entries of these kinds."""
        return replace(self, entries=frozenset(entry for entry in self.entries if entry.kind not in kinds))

    def place(self, entry: Entry) -> str:
        """The path of an entry, with the run's ``folder`` in front of a relative one."""
        return os.path.normpath(os.path.join(self.folder, entry.path))

    def named(self, params: Mapping[str, object]) -> set[str]:
        """The params that are the name of a file that was there, and nothing else."""
        keys = {entry.setting for entry in self.entries if entry.kind == "data" and entry.version != ABSENT}
        return {key for key in keys if isinstance(params.get(key), str)}

    def of_kind(self, *kinds: Kind) -> list[Entry]:
        """The entries of any of these kinds, sorted."""
        return sorted(entry for entry in self.entries if entry.kind in kinds)

    @cached_property
    def versions(self) -> dict[tuple[str, str, str], set[str]]:
        """By each entry's key. There are several where a file changed while the run went on."""
        found: dict[tuple[str, str, str], set[str]] = {}
        for entry in self.entries:
            if entry.kind not in _IDLE:
                found.setdefault(entry.key, set()).add(entry.version)
        return found

    def hash(self, parts: Collection[str] = PARTS, without: Iterable[Kind] = ()) -> str:
        """Of what these parts used, wherever it was."""
        skipped = {*_IDLE, *without}
        return digest(sorted(entry[:4] for entry in self.entries if entry.part in parts and entry.kind not in skipped))

    @cached_property
    def text(self) -> str:
        """The JSON that is stored, which is the same for equal manifests. It leaves out ``source``."""
        entries = [entry._asdict() for entry in sorted(self.entries)]
        return json.dumps({"entries": entries, "folder": self.folder, "homes": self.homes}, indent=1, sort_keys=True)

    @classmethod
    def read(cls, stored: object) -> "Manifest":
        """From the parsed :attr:`text`. Anything else raises a ``ValueError``."""
        fields = [stored.get(name) for name in ("entries", "folder", "homes")] if isinstance(stored, dict) else None
        entries, folder, homes = _STORED.validate_python(fields)
        return cls(frozenset(entries), folder, homes)
