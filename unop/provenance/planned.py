"""The part of a manifest that is known before a run: each plug-in's own file, and the files that are named."""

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
    return list(itertools.accumulate(name.split("."), "{}.{}".format))


def file_of(module: str) -> str | None:
    """That of an imported module, if it has one."""
    file = getattr(sys.modules.get(module), "__dict__", {}).get("__file__")
    return os.path.abspath(file) if isinstance(file, str) else None


def module_name(module: str, file: str) -> str:
    """A module's path below the folder that it is imported from."""
    depth = module.count(".") + 1 + os.path.basename(file).startswith("__init__.")
    return "/".join(Path(file).parts[-depth:])


def library_entries(part: str, names: Sequence[str]) -> list[Entry]:
    return [Entry(part, "library", *found) for name in names for found in libraries.counted(name).items()]


_is_own = functools.cache(libraries.is_own)


@functools.lru_cache(maxsize=256)
def _secrets_in(file: str, version: str) -> list[str]:
    return [] if version == ABSENT else scrubbing.in_source(Path(file).read_text("utf-8", errors="replace"))


def remember_secrets_of_modules() -> None:
    """Have the secrets scrubbed that are written in the user's imported modules."""
    files = (getattr(module, "__dict__", {}).get("__file__") for module in tuple(sys.modules.values()))
    for file in (file for file in files if isinstance(file, str) and file.endswith(".py") and _is_own(file)):
        scrubbing.remember(_secrets_in(file, file_hash(file)))


def _code(part: str, node: Any, built: Any) -> Iterator[Entry]:
    """The modules that a part's ``_target_``s name, which building it has imported, and the one of its class."""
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
    """What ``sources()`` gives. A player may use that name for something else."""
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
    """A part, and the rival that it may hold, by their keys in a config."""
    return {part: built} | ({RIVAL: rival} if (rival := rival_of(built)) else {})


def _files(part: str, source: Any, data_dir: str | None) -> list[Path]:
    if not isinstance(source, str | os.PathLike):
        return []
    path = Path(os.path.expanduser(source))
    if os.path.isdir(path) and source not in data.PRESETS:
        return files_in(path)
    return data.locate(source, data_dir) if part == "env" or source in data.PRESETS else [path]


def declared(parts: Sequence[Any]) -> dict[str, list[Path]]:
    """The files that the env, policy, optimizer and rival name in ``sources()``, by ``PART.KEY``."""
    folder = getattr(parts[0], "data_dir", None)
    return {
        f"{name}.{key}": _files(name, source, folder)
        for part, built in zip(PARTS, parts, strict=True)
        for name, holder in _holders(part, built).items()
        for key, source in _sources(name, holder).items()
    }


def data_entries(files: Mapping[str, Sequence[Path]]) -> list[Entry]:
    return [
        Entry(key.partition(".")[0], "data", key + f"#{number}" * (number > 1), file_hash(path), str(path))
        for key, paths in files.items()
        for number, path in enumerate(paths, 1)
    ]


def fixed(config: Mapping[str, Any], parts: Sequence[Any]) -> Manifest:
    """What must stay as it is from the check of a sweep to the end of each run."""
    entries, homes = data_entries(declared(parts)), {}
    for part, built in zip(PARTS, parts, strict=True):
        entries += (code := list(_code(part, config[part], built)))
        if plugins(config[part]):
            modules = (entry.path.removesuffix(entry.name) for entry in code if entry.kind == "module")
            homes[part] = os.path.normpath(next(modules, os.getcwd()))
            for name, holder in _holders(part, built).items():
                for key, source in _sources(name, holder).items():
                    if isinstance(source, str | os.PathLike) and os.path.isdir(folder := os.path.expanduser(source)):
                        entries.append(Entry(part, "folder", f"{name}.{key}", folder_hash(folder), folder))
    return Manifest(frozenset(entries), os.getcwd() if homes or any(entry.path for entry in entries) else "", homes)


def opened(part: str, path: str, version: str, home: str, folder: str) -> Entry:
    """Return the entry for a file that a plug-in reads, by its absolute path."""
    if Path(path).is_relative_to(folder) and (home == folder or not Path(path).is_relative_to(home)):
        return Entry(part, "file", name := os.path.relpath(path, folder), version, name)
    return Entry(part, "file", f"HOME/{os.path.relpath(path, home)}", version, path)


def _named(part: str, node: Any, home: str) -> Iterator[Entry]:
    """The files that a plug-in's settings name, from the current folder or from its home, and those that they might."""
    for keys, text in leaves(node):
        if isinstance(text, str) and keys[-1] != "_target_" and not is_dotenv(text):
            path = os.path.expanduser(text)
            version, beside = file_hash(path), os.path.normpath(os.path.join(home, path))
            if version != ABSENT or re.fullmatch(r"[^\0\n:*]{1,250}\.[A-Za-z]\w{0,11}", text):
                yield Entry(part, "data", ".".join(map(str, (part, *keys))), version, path)
            if beside != os.path.abspath(path) and (version := file_hash(beside)) != ABSENT:
                yield opened(part, beside, version, home, os.getcwd())


def planned(config: Mapping[str, Any], parts: Sequence[Any]) -> Manifest:
    """That, and the files that a plug-in's settings name: a library may read one unseen."""
    if (known := fixed(config, parts)).homes:
        remember_secrets_of_modules()
    named = (entry for part, home in known.homes.items() for entry in _named(part, config[part], home))
    places = {known.place(entry) for entry in known.of_kind("data")}
    more = (entry for entry in named if entry.key not in known.versions and known.place(entry) not in places)
    return known.joined(Manifest(frozenset(more)))
