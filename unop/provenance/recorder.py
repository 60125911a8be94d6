"""Records the user's modules, their libraries, and the project files that Python opens while a run is played.

A worker plays many runs, and a plug-in may keep what it has loaded. So whatever one of the user's modules was once seen
to use counts for every later run that uses that module. An audit hook cannot be removed, so only workers record.
"""

import ast
import contextlib
import functools
import importlib.util
import os
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from types import FrameType
from typing import Any

from unop.provenance import libraries, planned, scrubbing
from unop.provenance.entries import Entry, Manifest, is_dotenv
from unop.provenance.hashes import ABSENT, code_hash, file_hash
from unop.provenance.libraries import is_own

_WRITING = os.O_WRONLY | os.O_RDWR | os.O_TRUNC | os.O_APPEND

_loaded: dict[str, tuple[str, bytes]] = {}
"""The hash and the text of each of the user's Python files as this process first loaded it, by path."""
_used: dict[str, dict[str, str]] = defaultdict(dict)
"""For each of the user's Python files, the files that its code has read or run, each with its hash at first use."""
_written: set[str] = set()
_read: set[str] = set()
"""The paths of the data files, named in a run's settings, that a plug-in has opened for reading.

Such a file stays an input of the run if it changes afterwards, unless the plug-in is seen to write it.
"""
_active: list["Recorder"] = []
_pause = threading.local()


@contextlib.contextmanager
def paused() -> Iterator[None]:
    """Keep the files that this thread opens within the block out of the record of what a run used."""
    _pause.now = True
    try:
        yield
    finally:
        _pause.now = False


def _load(file: str) -> tuple[str, bytes]:
    """Return the hash and the text of a user's Python file, as they were when this process first loaded it."""
    if file not in _loaded:
        _loaded[file] = code_hash(file), Path(file).read_bytes()
        scrubbing.remember(scrubbing.in_source(_loaded[file][1].decode(errors="replace")))
    return _loaded[file]


@functools.cache
def _imports(source: bytes, package: str) -> set[str]:
    """Return the names of the modules that the import statements in some source code may import."""
    names = []
    with contextlib.suppress(SyntaxError, ValueError, ImportError):  # it is compiled, or in no package
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                names += [f"{base}.{alias.name}" for alias in node.names]
    return {parent for name in names for parent in planned.with_parents(name)}


def _caller(frame: FrameType | None, past_imports: bool) -> str | None:
    """Return the path of the user's Python file that is innermost on the call stack, or None.

    Unless ``past_imports`` is true, the search stops at an import in progress, so that what a library does while it
    loads is not attributed to the file that imports it.
    """
    while frame and (past_imports or not frame.f_code.co_filename.startswith("<frozen importlib")):
        if is_own(file := frame.f_code.co_filename):
            return os.path.abspath(file)
        frame = frame.f_back
    return None


def _modified(path: str) -> float:
    return os.path.getmtime(path) if os.path.isfile(path) else 0.0


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if event in ("open", "exec", "os.rename") and _active and not getattr(_pause, "now", False):
        with paused(), contextlib.suppress(OSError):  # as where code was compiled under a made-up file name
            _active[-1].see(sys._getframe(1), event, arguments)


_install_hook = functools.cache(lambda: sys.addaudithook(_audit))


class Recorder:
    """Records the modules, libraries and files that one run's plug-ins use, adding to those ``known`` beforehand."""

    def __init__(self, known: Manifest) -> None:
        self._known, self._started = known, time.time()
        self._named = {place: _modified(place) for place in map(known.place, known.of_kind("data"))}

    def _is_new(self, path: str, caller: str) -> bool:
        """Say whether a file that a plug-in opens is yet to be recorded as an input of the run."""
        if path in self._named:
            return path not in _read
        if path in _used[caller]:
            return False
        roots = (self._known.folder, *self._known.plugin_dirs.values())
        return any(map(Path(path).is_relative_to, roots)) and is_own(path) and not is_dotenv(path)

    def see(self, frame: FrameType, event: str, arguments: tuple[Any, ...]) -> None:
        """Record the file that one of Python's audit events opens, renames or executes."""
        subject = arguments[1 if event == "os.rename" else 0]
        if event == "exec":
            if getattr(subject, "co_name", "") == "<module>" and is_own(subject.co_filename):
                version, _ = _load(path := os.path.abspath(subject.co_filename))
                _used[_caller(frame, past_imports=True) or ""][path] = version
        elif isinstance(subject, str | bytes | os.PathLike) and (caller := _caller(frame, past_imports=False)):
            path = os.path.abspath(os.fsdecode(subject))
            if event == "os.rename" or arguments[2] & _WRITING:
                _written.add(path)
            elif self._is_new(path, caller):
                if self._started <= _modified(path) <= time.time():  # a subprocess or compiled code has written it
                    _written.add(path)
                elif path in self._named:
                    _read.add(path)
                else:
                    _used[caller][path] = file_hash(path)

    def _entries(self, part: str) -> Iterator[Entry]:
        """Yield a record of each module, library and file that the plug-in env, policy or optimizer has used so far."""
        waiting = [entry.path for entry in self._known.of_kind("module") if entry.part == part]
        names = {file: name for name in tuple(sys.modules) if (file := planned.file_of(name)) in _loaded}
        plugin_dir, seen = self._known.plugin_dirs[part], set()
        while waiting:
            if (file := waiting.pop()) in seen or not (file in _loaded or os.path.isfile(file)):
                continue
            seen.add(file)
            version, source = _load(file)
            name = planned.module_name(names[file], file) if file in names else os.path.relpath(file, plugin_dir)
            yield Entry(part, "module", name, version, file)
            for other in filter(None, map(planned.file_of, _imports(source, os.path.dirname(name).replace("/", ".")))):
                if is_own(other):
                    waiting.append(other)
                yield from planned.library_entries(part, libraries.providers(other))
            for path, version in tuple(_used[file].items()):
                if path in _loaded:
                    waiting.append(path)
                elif version == ABSENT or os.path.exists(path):  # a temporary file is no input
                    yield planned.opened(part, path, version, plugin_dir, self._known.folder)

    def manifest(self, declared: Manifest) -> Manifest:
        """Return the record of all the code, files and libraries that the run has used so far.

        A file that a setting names is recorded as an output if a plug-in is seen to write it. So is one that merely
        changes during the run, unless the run read it first or it is in ``declared``, the record of the data files that
        ``sources()`` declares.
        """
        if not self._known.plugin_dirs:
            return self._known
        with paused():
            entries = {entry for part in self._known.plugin_dirs for entry in self._entries(part)}
            source = {e.name: _loaded[e.path][1] for e in entries if e.kind == "module" and e.name.endswith(".py")}
            outputs = {path for path, then in self._named.items() if _modified(path) != then}
            outputs -= {*_read, *map(declared.place, declared.entries)}
            outputs |= _written & {*self._named, *(self._known.place(e) for e in entries if e.kind == "file")}
            entries |= {Entry("", "written", "", "", path) for path in outputs}
            return self._known.joined(Manifest(frozenset(entries), source=scrubbing.scrubbed(source)))


def uses() -> int:
    """Return a counter that grows whenever this process imports a module or a plug-in uses a new file.

    Comparing two readings is a cheap way to tell whether a run's record of what it used needs updating.
    """
    return len(sys.modules) + len(_written) + sum(map(len, tuple(_used.values())))


@contextlib.contextmanager
def afresh() -> Iterator[None]:
    """Keep the files that earlier runs in this process used from being attributed to a run within the block.

    The caller must also import the user's modules anew in the block, so that what they load is recorded again.
    """
    loaded, used = dict(_loaded), dict(_used)
    _loaded.clear()
    _used.clear()
    try:
        yield
    finally:
        _loaded.update(loaded)
        _used.update(used)


@contextlib.contextmanager
def recording(known: Manifest) -> Iterator[Recorder]:
    """Record the files and modules that a run's plug-ins use within the block, beyond those ``known`` beforehand."""
    recorder = Recorder(known)
    if known.plugin_dirs:
        _install_hook()
        _active.append(recorder)
    try:
        yield recorder
    finally:
        _active.clear()
