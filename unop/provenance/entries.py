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
"""Among a run's artifacts."""
PARTS = ("env", "policy", "optimizer")
RIVAL = "env.rival"
"""The setting that holds a second optimizer, which is built and recorded as the first is."""
SCENARIO = ("env", "optimizer")
"""The parts that a policy faces. Runs are paired only within one scenario."""

Kind = Literal["library", "module", "data", "folder", "file", "written", "config", "simulators", "listing"]
"""The last two stand only in what version 0.3 stored."""
_IDLE: tuple[Kind, ...] = ("written", "config")


class Entry(NamedTuple):
    """One thing that a part used. Its name is:

    - for ``library``, an installed distribution;
    - for ``module``, the path of a user's file below the folder that it is imported from;
    - for ``data``, the setting that names the file, with ``#2`` and so on for further files;
    - for ``folder``, the key under which ``sources()`` gives it;
    - for ``file``, its path from the run's folder, or else from the plug-in's home.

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


def is_dotenv(path: str) -> bool:
    """Say whether this is a file such as ``.env``, which holds keys and is no part of a run."""
    return "env" in os.path.basename(path).split(".")[1:]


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
        kept = frozenset(e for e in entries if e.kind not in ("data", "file") or self.place(e) not in written)
        source = {name: text for each in (self, *others) for name, text in each.source.items()}
        return replace(self, entries=kept, source=source)

    def without(self, kinds: Collection[Kind]) -> "Manifest":
        """Less the entries of these kinds."""
        return replace(self, entries=frozenset(entry for entry in self.entries if entry.kind not in kinds))

    def moved(
        self, folder: str, homes: Mapping[str, str] | None = None, strict: bool = False, kept: Collection[str] = ()
    ) -> "Manifest":
        """Return it for a project that is now in ``folder``, and whose plug-ins may have other ``homes``.

        Unless ``strict``, a file keeps its old place if it is not at its new one, or if that path is to be ``kept``.
        """

        def at(path: str, part: str) -> str:
            roots = [(self.homes[part], homes[part])] if homes and part in self.homes.keys() & homes.keys() else []
            for then, now in (*roots, (self.folder, folder)):
                if then and PurePath(path).is_relative_to(then):
                    return os.path.normpath(os.path.join(now, os.path.relpath(path, then)))
            return path

        def entry_at(entry: Entry) -> Entry:
            then, now = self.place(entry), at(self.place(entry), entry.part)
            is_there = entry.kind == "written" or entry.version == ABSENT or os.path.exists(now)
            is_left = not strict and (then in kept or not is_there)
            return entry._replace(path=then if is_left else now) if entry.path else entry

        new_homes = {part: at(home, part) for part, home in self.homes.items()}
        return replace(self, entries=frozenset(map(entry_at, self.entries)), folder=folder, homes=new_homes)

    def place(self, entry: Entry) -> str:
        """The path of an entry, with the run's ``folder`` in front of a relative one."""
        return os.path.normpath(os.path.join(self.folder, entry.path))

    @cached_property
    def config_dirs(self) -> tuple[tuple[str, str], ...]:
        """The ``homes`` by part, from the run's folder if they lie in it."""
        inside = os.path.join(self.folder, "")
        return tuple((part, os.path.join(home, "").removeprefix(inside)) for part, home in sorted(self.homes.items()))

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
