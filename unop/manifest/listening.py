"""Tells a run's recorder what Python imports and opens. An audit hook cannot be removed, so only workers listen."""

import builtins
import contextlib
import functools
import glob
import importlib
import os
import sys
import threading
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any
from urllib.parse import unquote, urlsplit

from unop.manifest.entries import Manifest
from unop.manifest.libraries import is_own
from unop.manifest.recorder import Recorder

_WRITING = os.O_WRONLY | os.O_TRUNC | os.O_APPEND | os.O_EXCL
_busy = threading.local()
_recorders: list[Recorder] = []


@contextlib.contextmanager
def unheard() -> Iterator[None]:
    """What is opened and imported inside is no part of the run."""
    _busy.now = True
    try:
        yield
    finally:
        _busy.now = False


def _text(path: Any) -> str | None:
    """A path, but not a file descriptor."""
    return os.path.normpath(os.fsdecode(path)) if isinstance(path, str | bytes | os.PathLike) else None


def _hear(recorder: Recorder, frame: FrameType, event: str, arguments: tuple[Any, ...]) -> None:
    path = _text(arguments[0])
    match event:
        case "open" if path and arguments[2] & _WRITING:
            recorder.on_write(frame, path)
        case "open" if path and not arguments[2] & os.O_RDWR:
            recorder.on_read(frame, path)
        case "open" if path:
            recorder.on_update(frame, path)
        case "sqlite3.connect" if path:
            recorder.on_update(frame, unquote(urlsplit(path).path) if path.startswith("file:") else path)
        case "os.rename" if target := _text(arguments[1]):
            recorder.on_write(frame, target)
        case "exec" if getattr(arguments[0], "co_name", "") == "<module>" and is_own(arguments[0].co_filename):
            recorder.on_exec(frame, arguments[0].co_filename)
        case "subprocess.Popen":
            for word in filter(os.path.isfile, filter(None, map(_text, arguments[1]))):
                recorder.on_update(frame, word)
        case "glob.glob/2" if path:
            recorder.on_listing(frame, os.path.join(glob.escape(_text(arguments[2]) or ""), path))
        case "pathlib.Path.glob" | "pathlib.Path.rglob" if path:
            recorder.on_listing(frame, os.path.join(glob.escape(path), "**" * ("rglob" in event), arguments[1]))
        case "os.listdir" | "os.scandir" if path:
            if is_own(frame.f_code.co_filename) or frame.f_code.co_name in ("iterdir", "walk", "_walk"):
                recorder.on_listing(frame, os.path.join(glob.escape(path), "*"))


_EVENTS = frozenset(
    "open exec os.rename os.listdir os.scandir glob.glob/2 pathlib.Path.glob pathlib.Path.rglob "  # noqa: SIM905
    "sqlite3.connect subprocess.Popen".split()
)


def _tell(listener: Callable[..., None], frame: FrameType, *news: Any) -> None:
    if _recorders and not getattr(_busy, "now", False):
        with unheard(), contextlib.suppress(OSError):  # such as code that was compiled under a made-up file name
            listener(_recorders[-1], frame, *news)


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if event in _EVENTS:
        _tell(_hear, sys._getframe(1), event, arguments)


@functools.cache
def _listen() -> None:
    """Python has no audit event for a module that is loaded already, so its two ways to import are wrapped."""
    bootstrap: Any = importlib._bootstrap
    by_statement, by_name = builtins.__import__, bootstrap._gcd_import

    def imported(frame: FrameType, *names: str) -> None:
        if _recorders and (frame.f_code, *names) not in _recorders[-1].settled:
            _tell(Recorder.on_import, frame, names)

    def statement(name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0) -> Any:
        module = by_statement(name, globals, locals, fromlist, level)
        frame = sys._getframe(1)
        if frame.f_code.co_name != "<module>" or is_own(frame.f_code.co_filename):  # else a library is being loaded
            full = getattr(module, "__name__", name) if level else name
            inner = getattr(module, "__all__", ()) if fromlist and "*" in fromlist else fromlist or ()
            imported(frame, full, *(f"{full}.{each}" for each in inner))
        return module

    def computed(name: str, package: str | None = None, level: int = 0) -> Any:
        module = by_name(name, package, level)
        imported(sys._getframe(2), getattr(module, "__name__", name))
        return module

    builtins.__import__, bootstrap._gcd_import = statement, computed
    sys.addaudithook(_audit)


def heard() -> int:
    """A number that grows whenever the run in hand uses something new."""
    return _recorders[-1].uses if _recorders else 0


@contextlib.contextmanager
def recording(known: Manifest, has_rival: bool = False) -> Iterator[Callable[[], Manifest]]:
    """Record within the block, and give a function for the manifest so far. Shipped options use only what is known."""
    recorder = Recorder(known, has_rival)

    def so_far() -> Manifest:
        with unheard():
            return recorder.manifest()

    if known.homes:
        _listen()
        _recorders.append(recorder)
    try:
        yield so_far
    finally:
        _recorders.clear()
