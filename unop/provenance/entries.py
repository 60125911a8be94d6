"""A run's manifest: the code, files and libraries that each of its env, policy and optimizer used."""

import json
import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePath
from typing import Literal, NamedTuple

from pydantic import TypeAdapter

from unop.provenance.hashes import ABSENT, digest

FILE, SOURCE_FOLDER = "manifest.json", "source"
"""The names of two MLflow artifacts of a run: the JSON record of what it used, and the folder of its source files."""
PARTS = ("env", "policy", "optimizer")
RIVAL = "env.rival"
"""The config key of the competing seller: a second optimizer, which is built and recorded like the first."""
SCENARIO = ("env", "optimizer")
"""The config groups that make up what a policy faces. Policies are compared in pairs only where these agree."""

Kind = Literal["library", "module", "data", "folder", "file", "written", "config", "simulators", "listing"]
"""The kinds of file or library that a run is recorded to use. Only unop 0.3 stored ``simulators`` and ``listing``."""
_UNCOUNTED: tuple[Kind, ...] = ("written", "config")


class Entry(NamedTuple):
    """A library, file or folder that a run's env, policy or optimizer (``part``) used, with its version or hash.

    What ``name`` holds depends on ``kind``:

    - for ``library``, an installed distribution;
    - for ``module``, the path of a user's file below the folder that it is imported from;
    - for ``data``, the setting that names the file, with ``#2`` and so on for further files;
    - for ``folder``, the key under which ``sources()`` gives it;
    - for ``file``, its path from the run's folder, or else from the plug-in's folder.

    A ``written`` file is an output, and never outdates the run. Nor does a user's YAML ``config``: the run has its
    own settings, whatever that file says later.
    """

    part: str
    kind: Kind
    name: str
    version: str
    path: str = ""
    """The path at which the run used the file: absolute, or relative to the run's working directory."""

    @property
    def key(self) -> tuple[str, str, str]:
        """The triple, such as ``("policy", "module", "a.py")``, that identifies a used file even if it is edited."""
        return self.part, self.kind, self.name

    @property
    def setting(self) -> str:
        """The dotted name of the setting, such as ``env.values``, that gave a run this data file."""
        depth = 3 if self.name.startswith(f"{RIVAL}.") else 2
        return ".".join(self.name.partition("#")[0].split(".")[:depth])


def is_dotenv(path: str) -> bool:
    """Say whether a path names a file such as ``.env``, which holds secrets and is never recorded with a run."""
    return "env" in os.path.basename(path).split(".")[1:]


_STORED = TypeAdapter(tuple[list[Entry], str, dict[str, str]])


@dataclass(frozen=True)
class Manifest:
    """The record of the code, files and libraries that one run used, with hashes or versions to detect changes."""

    entries: frozenset[Entry] = frozenset()
    folder: str = ""
    """The working directory of the run, or an empty string if it used no plug-in and no file."""
    plugin_dirs: Mapping[str, str] = field(default_factory=dict)
    """The folder that each of a run's plug-ins was imported from, by ``"env"``, ``"policy"`` or ``"optimizer"``."""
    source: Mapping[str, bytes] = field(default_factory=dict, compare=False, repr=False)
    """The contents of the user's Python and YAML files that a run used, by relative paths such as ``policy/a.yaml``."""

    def joined(self, *others: "Manifest") -> "Manifest":
        """Merge this record of what a run used with others. A file that the run wrote no longer counts as an input."""
        entries = self.entries.union(*(other.entries for other in others))
        written = {self.place(entry) for entry in entries if entry.kind == "written"}
        kept = frozenset(e for e in entries if e.kind not in ("data", "file") or self.place(e) not in written)
        source = {name: text for each in (self, *others) for name, text in each.source.items()}
        return replace(self, entries=kept, source=source)

    def without(self, kinds: Collection[Kind]) -> "Manifest":
        """Return a copy of this record of what a run used, without the given kinds of entry, such as ``"library"``."""
        return replace(self, entries=frozenset(entry for entry in self.entries if entry.kind not in kinds))

    def moved(
        self,
        folder: str,
        plugin_dirs: Mapping[str, str] | None = None,
        strict: bool = False,
        kept: Collection[str] = (),
    ) -> "Manifest":
        """Return a copy of a run's record of its files, with the paths adjusted for a project that has moved.

        ``folder`` is the new working directory, and ``plugin_dirs`` gives the new folder of each plug-in. Unless
        ``strict`` is true, a file keeps its old path if nothing exists at the new one, or if the old path is listed in
        ``kept``.
        """

        def at(path: str, part: str) -> str:
            roots = (
                [(self.plugin_dirs[part], plugin_dirs[part])]
                if plugin_dirs and part in self.plugin_dirs.keys() & plugin_dirs.keys()
                else []
            )
            for then, now in (*roots, (self.folder, folder)):
                if then and PurePath(path).is_relative_to(then):
                    return os.path.normpath(os.path.join(now, os.path.relpath(path, then)))
            return path

        def entry_at(entry: Entry) -> Entry:
            then, now = self.place(entry), at(self.place(entry), entry.part)
            is_there = entry.kind == "written" or entry.version == ABSENT or os.path.exists(now)
            is_left = not strict and (then in kept or not is_there)
            return entry._replace(path=then if is_left else now) if entry.path else entry

        new_dirs = {part: at(old, part) for part, old in self.plugin_dirs.items()}
        return replace(self, entries=frozenset(map(entry_at, self.entries)), folder=folder, plugin_dirs=new_dirs)

    def place(self, entry: Entry) -> str:
        """Return the full path of a file that a run used, taking a relative one from the run's working directory."""
        return os.path.normpath(os.path.join(self.folder, entry.path))

    @cached_property
    def config_dirs(self) -> tuple[tuple[str, str], ...]:
        """The folder of each of a run's plug-ins, in pairs like ``("policy", "mine/")``.

        A folder below the run's working directory is given relative to that directory.
        """
        inside = os.path.join(self.folder, "")
        pairs = sorted(self.plugin_dirs.items())
        return tuple((part, os.path.join(folder, "").removeprefix(inside)) for part, folder in pairs)

    def named(self, params: Mapping[str, object]) -> set[str]:
        """Return the keys of a run's ``params``, such as ``env.values``, that name a data file that the run found."""
        keys = {entry.setting for entry in self.entries if entry.kind == "data" and entry.version != ABSENT}
        return {key for key in keys if isinstance(params.get(key), str)}

    def of_kind(self, *kinds: Kind) -> list[Entry]:
        """Return the recorded files or libraries of the given kinds, such as ``"data"``, that a run used, sorted."""
        return sorted(entry for entry in self.entries if entry.kind in kinds)

    @cached_property
    def versions(self) -> dict[tuple[str, str, str], set[str]]:
        """The set of hashes or versions seen of each file or library that a run used; several if it changed mid-run."""
        versions: dict[tuple[str, str, str], set[str]] = {}
        for entry in self.entries:
            if entry.kind not in _UNCOUNTED:
                versions.setdefault(entry.key, set()).add(entry.version)
        return versions

    def hash(self, parts: Collection[str] = PARTS, without: Iterable[Kind] = ()) -> str:
        """Return one hash of the code, files and libraries that a run used.

        ``parts`` limits it to some of the env, policy and optimizer. ``without`` leaves out kinds of entry, like
        ``"data"``.
        """
        skipped = {*_UNCOUNTED, *without}
        return digest(sorted(entry[:4] for entry in self.entries if entry.part in parts and entry.kind not in skipped))

    @cached_property
    def text(self) -> str:
        """The JSON stored for a run's record of what it used, without file contents. Equal records give equal text."""
        entries = [entry._asdict() for entry in sorted(self.entries)]
        return json.dumps(
            {"entries": entries, "folder": self.folder, "homes": self.plugin_dirs}, indent=1, sort_keys=True
        )

    @classmethod
    def read(cls, stored: object) -> "Manifest":
        """Build a run's record of what it used from its parsed JSON. Malformed data raises ``ValueError``."""
        fields = [stored.get(name) for name in ("entries", "folder", "homes")] if isinstance(stored, dict) else None
        entries, folder, plugin_dirs = _STORED.validate_python(fields)
        return cls(frozenset(entries), folder, plugin_dirs)
