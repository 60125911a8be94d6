"""Lists the code and files that a run is known to use before it starts: its plug-ins, and files its settings name."""

import functools
import itertools
import logging
import os
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from unop import data
from unop.envs.pricing.competition import rival_of
from unop.nodes import leaves, plugins
from unop.optimizers import River, VowpalWabbit
from unop.provenance import libraries, scrubbing
from unop.provenance.entries import PARTS, RIVAL, Entry, Manifest, is_dotenv
from unop.provenance.hashes import ABSENT, code_hash, file_hash, files_in, folder_hash

log = logging.getLogger(__name__)


def with_parents(name: str) -> list[str]:
    """Return a dotted name with all its prefixes: ``a``, ``a.b`` and ``a.b.c`` for ``a.b.c``."""
    return list(itertools.accumulate(name.split("."), "{}.{}".format))


def file_of(module: str) -> str | None:
    """Return the absolute path of an imported module's file, or None."""
    file = getattr(sys.modules.get(module), "__dict__", {}).get("__file__")
    return os.path.abspath(file) if isinstance(file, str) else None


def module_name(module: str, file: str) -> str:
    """Return the path of a module's file relative to its import root, such as ``pkg/a.py`` for ``pkg.a``."""
    depth = module.count(".") + 1 + os.path.basename(file).startswith("__init__.")
    return "/".join(Path(file).parts[-depth:])


def library_entries(part: str, names: Sequence[str]) -> list[Entry]:
    """Return a record of the version of each named library and its dependencies, as used by an env or player."""
    return [Entry(part, "library", *library) for name in names for library in libraries.counted(name).items()]


_is_own = functools.cache(libraries.is_own)


@functools.lru_cache(maxsize=256)
def _secrets_in(file: str, version: str) -> list[str]:
    return [] if version == ABSENT else scrubbing.in_source(Path(file).read_text("utf-8", errors="replace"))


def remember_secrets_of_modules() -> None:
    """Find the secrets that are written in the user's imported modules, and mask them in all output from now on."""
    files = (getattr(module, "__dict__", {}).get("__file__") for module in tuple(sys.modules.values()))
    for file in (file for file in files if isinstance(file, str) and file.endswith(".py") and _is_own(file)):
        scrubbing.remember(_secrets_in(file, file_hash(file)))


def _code(part: str, node: Any, built: Any) -> Iterator[Entry]:
    """Yield a record of each of the user's modules and each library that an env or player is built from."""
    for target in [*plugins(node), type(built).__module__]:
        for module in with_parents(target):
            if module.partition(".")[0] not in ("unop", *sys.stdlib_module_names) and (file := file_of(module)):
                yield from library_entries(part, names := libraries.providers(file))
                if not names or module == type(built).__module__:
                    yield Entry(part, "module", module_name(module, file), code_hash(file), file)
    if rival := rival_of(built):
        yield from _code(part, node.get("rival"), rival)
    if isinstance(built, River | VowpalWabbit):
        yield from library_entries(part, [built.package])


def _sources(part: str, built: Any) -> Mapping[Any, Any]:
    """Return the data paths that an env or player declares in its ``sources()`` method, as a mapping.

    A player may use that name for something else, so if its method fails, this warns and returns an empty mapping.
    """
    if part == "env":
        return dict(built.sources())
    if not callable(method := getattr(built, "sources", None)):
        return {}
    try:
        given = method()
        return given if isinstance(given, Mapping) else dict(enumerate([given] if isinstance(given, str) else given))
    except Exception as error:
        log.warning("%s.sources() is not taken as a list of its files: it gave %r.", type(built).__name__, error)
        return {}


def _holders(part: str, built: Any) -> dict[str, Any]:
    """Return an env or player, and the env's rival seller if it has one, by their dotted keys in a config."""
    return {part: built} | ({RIVAL: rival} if (rival := rival_of(built)) else {})


def _files(part: str, source: Any, data_dir: str | None) -> list[Path]:
    """Return the files that one value from an env's or player's ``sources()`` stands for.

    The value may be the path of a file, the path of a folder, or the name of a public data set.
    """
    if not isinstance(source, str | os.PathLike):
        return []
    path = Path(os.path.expanduser(source))
    if os.path.isdir(path) and source not in data.PRESETS:
        return files_in(path)
    return data.locate(source, data_dir) if part == "env" or source in data.PRESETS else [path]


def declared(parts: Sequence[Any]) -> dict[str, list[Path]]:
    """Return the files that a run's env and players declare in their ``sources()``, by keys such as ``env.values``."""
    folder = getattr(parts[0], "data_dir", None)
    return {
        f"{name}.{key}": _files(name, source, folder)
        for part, built in zip(PARTS, parts, strict=True)
        for name, holder in _holders(part, built).items()
        for key, source in _sources(name, holder).items()
    }


def data_entries(files: Mapping[str, Sequence[Path]]) -> list[Entry]:
    """Return a record of the path and hash of each data file. ``files`` maps a setting to the files that it names."""
    return [
        Entry(key.partition(".")[0], "data", f"{key}#{number}" if number > 1 else key, file_hash(path), str(path))
        for key, paths in files.items()
        for number, path in enumerate(paths, 1)
    ]


def fixed(config: Mapping[str, Any], parts: Sequence[Any]) -> Manifest:
    """Return the record of a run's plug-in code and declared data files, which must not change until the run ends."""
    entries, plugin_dirs = data_entries(declared(parts)), {}
    for part, built in zip(PARTS, parts, strict=True):
        entries += (code := list(_code(part, config[part], built)))
        if plugins(config[part]):
            modules = (entry.path.removesuffix(entry.name) for entry in code if entry.kind == "module")
            plugin_dirs[part] = os.path.normpath(next(modules, os.getcwd()))
            for name, holder in _holders(part, built).items():
                for key, source in _sources(name, holder).items():
                    if isinstance(source, str | os.PathLike) and os.path.isdir(folder := os.path.expanduser(source)):
                        entries.append(Entry(part, "folder", f"{name}.{key}", folder_hash(folder), folder))
    has_files = plugin_dirs or any(entry.path for entry in entries)
    return Manifest(frozenset(entries), os.getcwd() if has_files else "", plugin_dirs)


def opened(part: str, path: str, version: str, plugin_dir: str, folder: str) -> Entry:
    """Return the entry that records a file which a plug-in read.

    The entry's name is the file's path relative to the run's working directory, ``folder``. A file that belongs with
    the plug-in, or lies outside ``folder``, is named ``HOME/`` plus its path relative to ``plugin_dir``.
    """
    if Path(path).is_relative_to(folder) and (plugin_dir == folder or not Path(path).is_relative_to(plugin_dir)):
        return Entry(part, "file", name := os.path.relpath(path, folder), version, name)
    return Entry(part, "file", f"HOME/{os.path.relpath(path, plugin_dir)}", version, path)


def _named(part: str, node: Any, plugin_dir: str) -> Iterator[Entry]:
    """Yield a record of each file that a plug-in's settings appear to name.

    A relative path is tried both in the current folder and in the plug-in's folder.
    """
    for keys, text in leaves(node):
        if isinstance(text, str) and keys[-1] != "_target_" and not is_dotenv(text):
            path = os.path.expanduser(text)
            version, beside = file_hash(path), os.path.normpath(os.path.join(plugin_dir, path))
            if version != ABSENT or re.fullmatch(r"[^\0\n:*]{1,250}\.[A-Za-z]\w{0,11}", text):
                yield Entry(part, "data", ".".join(map(str, (part, *keys))), version, path)
            if beside != os.path.abspath(path) and (version := file_hash(beside)) != ABSENT:
                yield opened(part, beside, version, plugin_dir, os.getcwd())


def planned(config: Mapping[str, Any], parts: Sequence[Any]) -> Manifest:
    """Return the record of what a run is known to use before it starts: its code and its data files.

    Any file that a plug-in's setting names is included, since compiled code may read it without Python noticing.
    """
    if (known := fixed(config, parts)).plugin_dirs:
        remember_secrets_of_modules()
    named = (entry for part, folder in known.plugin_dirs.items() for entry in _named(part, config[part], folder))
    places = {known.place(entry) for entry in known.of_kind("data")}
    more = (entry for entry in named if entry.key not in known.versions and known.place(entry) not in places)
    return known.joined(Manifest(frozenset(more)))
