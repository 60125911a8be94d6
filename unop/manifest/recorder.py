"""Works out which part of a run each import, read and write belongs to, and makes the manifest of them.

A worker plays many runs, and a plug-in may keep what it has loaded from one to the next. So what a user's file was once
seen to use counts for every later run that uses that file.
"""

import os
import threading
from collections import defaultdict
from pathlib import Path
from types import FrameType
from typing import Any, NamedTuple

from unop.envs import Env, World
from unop.manifest import libraries, planned
from unop.manifest.entries import Entry, Kind, Manifest
from unop.manifest.hashes import ABSENT, code_hash, file_hash, listing_hash
from unop.manifest.libraries import is_own
from unop.optimizers import Optimizer
from unop.policies import Policy

_SYSTEM = ("/dev/fd/", "/dev/std", "/etc/", "/proc/", "/sys/", "/usr/lib/", "/usr/share/", "/private/etc/", "/System/")
_CLASSES: dict[str, Any] = {"env": Env | World, "policy": Policy, "optimizer": Optimizer}


class _Use(NamedTuple):
    kind: Kind
    path: str
    version: str = ""
    name: str = ""


_Parts = frozenset[str]
"""Those on whose behalf something was used. If that cannot be told, none."""
_uses: dict[str, set[tuple[_Use, _Parts]]] = defaultdict(set)
"""For each of the user's files, what it has used in this process."""
_loaded: dict[str, tuple[str, bytes]] = {}
"""The hash and the text of each, as this process loaded it."""
_written: set[str] = set()


def _load(file: str) -> tuple[str, bytes]:
    if file not in _loaded:
        _loaded[file] = code_hash(file), Path(file).read_bytes()
    return _loaded[file]


def _callers(frame: FrameType | None) -> list[FrameType]:
    """The frames of the user's code, innermost first, back to the import in hand, if there is one."""
    found = []
    while frame and not frame.f_code.co_filename.startswith("<frozen importlib"):
        found += [frame] * is_own(frame.f_code.co_filename)
        frame = frame.f_back
    return found


def _file(frame: FrameType) -> str:
    return os.path.abspath(frame.f_code.co_filename)


def _part(frame: FrameType) -> str | None:
    owner = frame.f_locals.get("self")
    return next((part for part, kind in _CLASSES.items() if isinstance(owner, kind)), None)


class Recorder:
    """Of one run, whose plan is ``known``. If it ``has_rival``, its env holds an optimizer."""

    def __init__(self, known: Manifest, has_rival: bool = False) -> None:
        self._known, self._has_rival = known, has_rival
        self._named = {known.place(entry) for entry in known.of_kind("data")}
        absent = (known.place(entry) for entry in known.of_kind("data") if entry.version == ABSENT)
        self._unplanned = {place: file_hash(place) for place in absent}
        """Named files that the plan did not find. One that changes now, and is not read, has a compiled writer."""
        self._seen: set[tuple[_Use, str | None, _Parts]] = set()
        """Each use, with the user's file that made it if that is known."""
        self._written: set[str] = set()
        self._updatable: dict[str, str] = {}
        self.settled: set[tuple[Any, ...]] = set()
        """The imports, by their code and names, of which a repeat would tell nothing new."""

    @property
    def uses(self) -> int:
        """How many different reads, imports and writes it has been told of."""
        return len(self._seen) + len(self._written)

    def _behalf(self, callers: list[FrameType]) -> _Parts:
        """A player may hold a model of the other. The env calls both, so it counts only for what it does itself."""
        found = list(filter(None, map(_part, callers)))
        parts = frozenset(found[:1]) | {part for part in found if part != "env"}
        return frozenset() if parts.isdisjoint(self._known.homes) else parts

    def _steady(self, path: str) -> str:
        """A relative path means something else once the plug-in has changed its folder."""
        return path if os.getcwd() == self._known.folder else os.path.abspath(path)

    def _note(self, use: _Use, callers: list[FrameType]) -> None:
        file = _file(callers[0]) if callers else None
        parts = self._behalf(callers)
        self._seen.add((use, file, parts))
        if callers and callers[-1].f_code.co_name == "<module>":
            _uses[_file(callers[-1])].add((use, frozenset()))
        if file and (use.kind != "file" or os.path.abspath(use.path) not in self._named):
            _uses[file].add((use, parts if _part(callers[0]) else frozenset()))

    def on_import(self, frame: FrameType, names: tuple[str, ...]) -> None:
        """What a library imports counts only if it is the user's, or if a pickle asks for it."""
        is_direct = is_own(frame.f_code.co_filename)
        modules = {parent for name in names for parent in planned.with_parents(name)}
        files = {module: file for module in modules if (file := planned.file_of(module))}
        if not is_direct and frame.f_code.co_name != "find_class":
            files = {module: file for module, file in files.items() if is_own(file)}
        if is_direct or not files:
            self.settled.add((frame.f_code, *names))
        callers = _callers(frame) if files else []
        for module, file in files.items() if callers else ():
            for name in libraries.providers(file):
                self._note(_Use("library", "", name=name), callers)
            if is_own(file):
                self._note(_Use("module", file, _load(file)[0], planned.module_name(module, file)), callers)

    def on_read(self, frame: FrameType, path: str) -> None:
        """Note a file of the user's with its hash, or that it was looked for and is not there."""
        place, callers = os.path.abspath(path), _callers(frame)
        is_a_task = threading.current_thread() is not threading.main_thread()  # as in pool.map(numpy.load, paths)
        is_plain = os.path.isfile(place) or not os.path.exists(place)
        if (callers or is_a_task) and is_plain and not place.startswith(_SYSTEM) and is_own(place):
            self._note(_Use("file", self._steady(path), file_hash(path)), callers)

    def on_write(self, frame: FrameType, path: str) -> None:
        """Note a file that a plug-in writes, so that reading it does not count as an input."""
        if (place := os.path.abspath(path)) not in self._written and _callers(frame):
            self._written.add(place)
            _written.add(place)

    def on_update(self, frame: FrameType, path: str) -> None:
        """A file that is open for both counts as read, unless it changes."""
        self._updatable.setdefault(os.path.abspath(path), file_hash(path))
        self.on_read(frame, path)

    def on_listing(self, frame: FrameType, pattern: str) -> None:
        """Note a search of the user's folders, with a hash of what matches ``pattern``."""
        if (callers := _callers(frame)) and is_own(place := os.path.abspath(pattern)) and not place.startswith(_SYSTEM):
            self._note(_Use("listing", self._steady(pattern), listing_hash(pattern)), callers)

    def on_exec(self, frame: FrameType, file: str) -> None:
        """A file of the user's is run: by an import, or else by its path, as with ``runpy``."""
        _load(os.path.abspath(file))
        while frame.f_back and frame.f_code.co_filename.startswith("<frozen importlib"):
            if frame.f_code.co_name == "_load_unlocked":
                return
            frame = frame.f_back
        self.on_read(frame, file)

    def _used_by(self, part: str) -> set[_Use]:
        roots = [entry for entry in self._known.of_kind("module") if entry.part == part]
        waiting = [_Use("module", root.path, _loaded.get(root.path, [root.version])[0], root.name) for root in roots]
        by_file, found = defaultdict(list), set()
        roles = {part, "optimizer"} if part == "env" and self._has_rival else {part}
        for use, file, parts in tuple(self._seen):
            if part in parts or file is None:
                waiting.append(use)
            elif not parts:
                by_file[file].append(use)
        while waiting:
            if (use := waiting.pop()) not in found:
                found.add(use)
                waiting += by_file[place := os.path.abspath(use.path)]
                waiting += [more for more, parts in tuple(_uses.get(place, ())) if roles & parts or not parts]
        return found

    def _outputs(self, entries: list[Entry]) -> set[str]:
        """What the run wrote, and the files of its settings that an earlier run wrote and may still hold open."""
        read = {self._known.place(entry) for entry in entries if entry.kind == "file"}
        changed = {place for place, version in self._updatable.items() if file_hash(place) != version}
        there = {self._known.place(entry) for entry in entries if entry.kind == "file" and entry.version != ABSENT}
        temporary = {place for place in there if not os.path.exists(place)}
        made = {place for place, version in self._unplanned.items() if file_hash(place) != version} - there
        return self._written | changed | temporary | made | (_written & self._named - read)

    def manifest(self) -> Manifest:
        """The plan, with all that has been used so far."""
        known, entries, source = self._known, list[Entry](), {}
        for part, home in known.homes.items():
            for use in self._used_by(part):
                if use.kind == "library":
                    entries += planned.library_entries(part, [use.name])
                elif use.kind == "module":
                    entries.append(Entry(part, "module", use.name, use.version, use.path))
                else:
                    entries.append(planned.opened(part, use.kind, use.path, use.version, home))
                name, loaded = use.name or os.path.relpath(use.path, home), _loaded.get(os.path.abspath(use.path))
                if loaded and name.endswith(".py") and not name.startswith(".."):
                    source[name] = loaded[1]
        outputs = [Entry("", "written", "", "", place) for place in self._outputs(entries)]
        counted = {(entry.part, known.place(entry), entry.version) for entry in known.of_kind("data")}
        modules = {entry.path for entry in entries if entry.kind == "module"}
        entries = [
            entry
            for entry in entries
            if entry.kind != "file"
            or ((entry.part, known.place(entry), entry.version) not in counted and known.place(entry) not in modules)
        ]
        return known.joined(Manifest(frozenset(entries + outputs), source=source))
