"""What an export holds so that its runs can be computed again: the plug-ins, studies and commands, and their needs."""

import dataclasses
import json
import logging
import os
import re
import shlex
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import yaml

from unop.config import studies
from unop.config.overrides import written
from unop.errors import UnopError
from unop.provenance import installation, scrubbing
from unop.provenance.entries import PARTS, SOURCE_FOLDER, Entry
from unop.provenance.hashes import ABSENT
from unop.provenance.scrubbing import MASK
from unop.report.stats.commands import commands
from unop.report.stats.selection import Selection
from unop.tracking import Run, origin
from unop.tracking.counting import counting
from unop.tracking.parcels import Parcel
from unop.tracking.runs import COMMAND, MERGED, PROJECT_COMMIT, SIMULATORS, STUDY_FILE

log = logging.getLogger(__name__)

_README = """Runs of unop

To add them to your store:  unop merge THIS_FILE.zip
To compute them again:      unpack this file, add what is listed below, and run: sh commands.sh

That runs the Python files in here, so read them first. It also writes any tables and figures that a study names.

This file was written by unop {version} (commit: {commit}).
unop is on no package index. {how}
"""
_INSTALL = """It was installed as requirements.txt says, which also pins the numeric libraries:

  python3 -m venv .venv && . .venv/bin/activate
  pip install -r requirements.txt

If that names a path on the author's machine, put there the path or the git address of your own copy of that version."""


def _words(run: Run) -> list[str]:
    """Its overrides and flags, without its config folder. Version 0.1 stored no command, so its params stand in."""
    if not run.command:
        plain = {key: value for key, value in run.params.items() if value is not None and MASK not in str(value)}
        words = [f"{'++' * ('.' in key)}{key}={written(value)}" for key, value in plain.items() if key != "quick"]
        return [*["--quick"] * run.quick, *words, f"++experiment={written(run.experiment)}"]
    words = [word for word in shlex.split(run.command)[2:] if not word.lstrip("+").startswith("hydra.searchpath")]
    if "--config-dir" in words:
        del words[words.index("--config-dir") : words.index("--config-dir") + 2]
    return [word.replace(os.path.join(run.manifest.folder, ""), "") for word in words] if run.manifest.folder else words


def _release(run: Run) -> str:
    commit = run.tags.get("unop.git_commit", "unknown")
    own = f", from the author's commit {run.tags[PROJECT_COMMIT]}" if PROJECT_COMMIT in run.tags else ""
    return f"unop {run.tags.get('unop.version')} (commit: {commit}){own}"


def _requirements(runs: Sequence[Run], requirement: str | None) -> dict[str, bytes]:
    """Return ``requirements.txt``: unop as it is installed here, and the libraries that computed the latest run."""
    latest = max((run for run in runs if MERGED not in run.tags), key=lambda run: run.recency, default=None)
    libraries = json.loads(latest.tags.get("unop.libraries", "{}")) if latest else {}
    pins = [f"{name}=={libraries[name]}" for name in ("numpy", "scipy", "scikit-learn") if name in libraries]
    return {"requirements.txt": "\n".join([requirement, *pins, ""]).encode()} if requirement else {}


def _with_outputs(name: str, runs: Sequence[Run], exported: Collection[str]) -> dict[str, Any]:
    """Return what today's file of a study says of itself and of its outputs, if these runs were launched from one."""
    launched = [run for run in runs if STUDY_FILE + name in run.tags and not run.is_foreign]
    if not (latest := max(launched, key=lambda run: run.recency, default=None)):
        return {}
    needed, _, path = latest.tags[STUDY_FILE + name].partition(" ")
    try:
        study = studies.read(os.path.join(latest.project or os.getcwd(), path))
        others = {
            match for words in study.outputs.values() for match in re.findall(r"--study[ =](\S+)", " ".join(words))
        }
        others = {other if other in exported else f"own_{other}" for other in others}
        if needed != str(len(runs)) or not others.issubset(exported):
            raise UnopError("these are not the runs of a whole launch. Launch it again, and export all of it")
    except UnopError as error:
        log.warning("The study %s goes without its outputs: %s", name, error)
        return {}
    outputs = {file: shlex.join(words) for file, words in study.outputs.items()}
    return {"about": study.about, "include": [f"{other}.yaml" for other in sorted(others - {name})], "outputs": outputs}


def _parted(command: str) -> tuple[tuple[str, ...], str, list[str]]:
    """Return a ``unop run`` command's flags but for its config folder, that folder, and its overrides."""
    words = [word for word in shlex.split(command)[2:] if word != "-m"]
    folder = words[1] if words[:1] == ["--config-dir"] else ""
    words = words[2 * bool(folder) :]
    flags = tuple(word for word in words if "=" not in word and not word.startswith("~"))
    return flags, folder, [word for word in words if word not in flags]


class Recipe:
    """Is shown each run as it is exported, and then gives the files that go with them all."""

    def __init__(self, found: Selection, stored: Sequence[Run]) -> None:
        """``found`` is what is exported, of all the runs that the experiment has ``stored``."""
        taken = {run.id for run in found.runs}
        sizes = {run.quick for run in found.runs}
        partial = {
            name for run in counting(stored) if run.id not in taken and run.quick in sizes for name in run.studies
        }
        self._studies = {
            name: [run for run in found.runs if name in run.studies]
            for name in sorted({name for run in found.runs for name in run.studies})
            if name == found.study or name not in partial
        }
        self._exported, self._launched = found.runs, set[str]()
        self._folders: dict[str, dict[str, bytes]] = {}
        self._runs: dict[str, Run] = {}
        """By their ids, with the commands that work in the export."""
        self._needs: dict[str, set[str]] = {
            "Data files, with their SHA-256": set(),
            "Libraries": set(),
            "Secrets, to be set as the YAML files ask": set(),
        }
        self.lacking: list[Run] = []
        """Those whose plug-ins are not in it."""

    def _folder(self, source: dict[str, bytes]) -> str:
        """A config folder with these files. Two versions of a file get two folders."""
        fitting = (name for name, held in self._folders.items() if held | source == source | held)
        name = next(fitting, "plugins" + f"-{len(self._folders) + 1}" * bool(self._folders))
        self._folders.setdefault(name, {}).update(source)
        return name

    @staticmethod
    def _place(run: Run, entry: Entry, folder: str) -> str:
        """Where the commands will look for a file."""
        if entry.name.startswith("HOME/") and not entry.name.startswith("HOME/.."):
            return entry.name.replace("HOME", folder, 1)
        return entry.path.removeprefix(os.path.join(run.manifest.folder, ""))

    def add(self, run: Run, parcel: Parcel) -> Parcel:
        """Take note of a run, and hand its parcel on."""
        kept = (name.partition("/") for name in parcel.record.files)
        source = {name: parcel.read(f"{top}/{name}") for top, _, name in kept if top == SOURCE_FOLDER}
        folder = self._folder(source) if source else ""
        self.lacking += [run] * (not run.manifest_id and bool(run.plugins(*PARTS)))
        command = shlex.join(["unop", "run", *["--config-dir", folder] * bool(folder), *_words(run)])
        self._runs[run.id] = dataclasses.replace(run, tags={COMMAND: command, SIMULATORS: ""})
        data, libraries, secrets = self._needs.values()
        for entry in run.manifest.of_kind("data", "file"):
            if entry.version != ABSENT and entry.name.removeprefix("HOME/") not in source:
                data.add(f"{self._place(run, entry, folder)}  {entry.version}")
        libraries.update(f"{entry.name} {entry.version}" for entry in run.manifest.of_kind("library"))
        secrets.update(
            f"{key} of {run.params[key.partition('.')[0]]}" for key in run.params if MASK in run.stored_params[key]
        )
        return parcel

    def _launchable(self) -> Iterator[tuple[str, tuple[str, ...], dict[str, Any]]]:
        """Give each study's name, the flags that launch it, and its file, whose grid lists the runs as they were made.

        So the file also holds what was overridden on the command line. It has outputs only if it has all its runs.
        """
        for name, runs in self._studies.items():
            runs = [run for run in runs if not run.quick] or runs
            flags, folders, lines = zip(*map(_parted, commands(self._runs[run.id] for run in runs)), strict=True)
            sets_hydra = any(word.lstrip("+~").startswith("hydra") for line in lines for word in line)
            if len(set(flags)) > 1 or len(set(folders) - {""}) > 1 or sets_hydra:
                log.warning("The runs of %s go without that study, since one launch cannot make them all.", name)
                continue
            content = {"config_dir": max(folders), "grid": [list(map(shlex.join, lines))]}
            content |= _with_outputs(name, runs, self._studies)
            self._launched |= {run.id for run in runs}
            yield name, flags[0], {key: content[key] for key in studies.KEYS if content.get(key)}

    def _readme(self, requirement: str | None) -> str:
        needs = self._needs | {
            "Plug-ins that were stored without their source": {run.name for run in self.lacking},
            "The runs were stored by": set(map(_release, self._exported)),
        }
        lists = (
            f"\n{title}:\n" + "".join(f"  {line}\n" for line in sorted(lines))
            for title, lines in needs.items()
            if lines
        )
        tags, how = origin.versions(), _INSTALL if requirement else "Install it from a copy of its source."
        return "".join([_README.format(version=tags["unop.version"], commit=tags["unop.git_commit"], how=how), *lists])

    def files(self) -> dict[str, bytes]:
        """Return the README, the requirements, ``commands.sh``, the studies and the plug-ins, by their paths."""
        requirement, launchable = installation.requirement(), list(self._launchable())
        if requirement is None or "file://" in requirement:
            log.info("unop was installed from a path on this machine, so others need their own copy of this version.")
        rest = [run for run in self._runs.values() if run.id not in self._launched]
        script = ["#!/bin/sh", "set -e", 'cd "$(dirname "$0")"', *commands(rest, rest)]
        script += [shlex.join(["unop", "launch", f"./{name}.yaml", *flags]) for name, flags, _ in launchable]
        texts = {"README.txt": self._readme(requirement), "commands.sh": "\n".join([*script, ""])}
        for name, _, content in launchable:
            texts[f"{name}.yaml"] = yaml.safe_dump(content, allow_unicode=True, sort_keys=False, width=120)
        own = {name: text.encode() for name, text in texts.items()} | _requirements(self._exported, requirement)
        plugins = {f"{folder}/{name}": text for folder, held in self._folders.items() for name, text in held.items()}
        return {**scrubbing.scrubbed(own), **plugins}
