"""Writes the files with which an export's runs can be recomputed: plug-ins, studies, commands and requirements."""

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
from unop.config.overrides import format_value
from unop.errors import UnopError
from unop.provenance import installation, scrubbing
from unop.provenance.entries import PARTS, SOURCE_FOLDER, Entry
from unop.provenance.hashes import ABSENT
from unop.provenance.scrubbing import MASK
from unop.report.stats.commands import commands
from unop.report.stats.selection import Selection
from unop.tracking import Run, system_tags
from unop.tracking.packed import PackedRun
from unop.tracking.replacement import unreplaced
from unop.tracking.schema import COMMAND, MERGED, PROJECT_COMMIT, SIMULATORS, STUDY_FILE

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


def _arguments(run: Run) -> list[str]:
    """Return the ``unop run`` arguments that repeat a stored run, without ``--config-dir``, for use in an export."""
    if not run.command:
        plain = {key: value for key, value in run.params.items() if value is not None and MASK not in str(value)}
        words = [f"{'++' if '.' in key else ''}{key}={format_value(plain[key])}" for key in plain if key != "quick"]
        words.append(f"++experiment={format_value(run.experiment)}")
        return ["--quick", *words] if run.quick else words
    words = [word for word in shlex.split(run.command)[2:] if not word.lstrip("+").startswith("hydra.searchpath")]
    if "--config-dir" in words:
        del words[words.index("--config-dir") : words.index("--config-dir") + 2]
    return [word.replace(os.path.join(run.manifest.folder, ""), "") for word in words] if run.manifest.folder else words


def _release(run: Run) -> str:
    commit = run.tags.get("unop.git_commit", "unknown")
    project = f", from the author's commit {run.tags[PROJECT_COMMIT]}" if PROJECT_COMMIT in run.tags else ""
    return f"unop {run.tags.get('unop.version')} (commit: {commit}){project}"


def _requirements(runs: Sequence[Run], requirement: str | None) -> dict[str, bytes]:
    """Return ``requirements.txt``: unop as it is installed here, and the libraries that computed the latest run."""
    latest = max((run for run in runs if MERGED not in run.tags), key=lambda run: run.recency, default=None)
    libraries = json.loads(latest.tags.get("unop.libraries", "{}")) if latest else {}
    pins = [f"{name}=={libraries[name]}" for name in ("numpy", "scipy", "scikit-learn") if name in libraries]
    return {"requirements.txt": "\n".join([requirement, *pins, ""]).encode()} if requirement else {}


def _with_outputs(name: str, runs: Sequence[Run], exported: Collection[str]) -> dict[str, Any]:
    """Return the keys that make an exported study's YAML file write the study's tables and figures.

    They are ``about``, ``include`` and ``outputs``, and are based on the file from which the study was launched. The
    result is empty if that file cannot be read, or if the export lacks runs that the tables and figures need.
    """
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


def _split_command(command: str) -> tuple[tuple[str, ...], str, list[str]]:
    """Split a ``unop run`` command into its flags (without ``-m``), its ``--config-dir`` folder, and its overrides."""
    words = [word for word in shlex.split(command)[2:] if word != "-m"]
    folder, words = (words[1], words[2:]) if words[:1] == ["--config-dir"] else ("", words)
    flags = tuple(word for word in words if "=" not in word and not word.startswith("~"))
    return flags, folder, [word for word in words if word not in flags]


class Recipe:
    """Collects what each run in a ``unop export`` needs, and makes the files with which others can recompute them."""

    def __init__(self, selected: Selection, stored: Sequence[Run]) -> None:
        """Prepare to export the ``selected`` runs. ``stored`` are all the runs of their MLflow experiment."""
        taken = {run.id for run in selected.runs}
        sizes = {run.quick for run in selected.runs}
        partial = {
            name for run in unreplaced(stored) if run.id not in taken and run.quick in sizes for name in run.studies
        }
        self._studies = {
            name: [run for run in selected.runs if name in run.studies]
            for name in sorted({name for run in selected.runs for name in run.studies})
            if name == selected.study or name not in partial
        }
        self._exported, self._launched = selected.runs, set[str]()
        self._folders: dict[str, dict[str, bytes]] = {}
        self._runs: dict[str, Run] = {}
        """The exported runs by their ids, each with a command that works inside the export."""
        self._needs: dict[str, set[str]] = {
            "Data files, with their SHA-256": set(),
            "Libraries": set(),
            "Secrets, to be set as the YAML files ask": set(),
        }
        self.without_source: list[Run] = []
        """The exported runs whose plug-ins were stored without their source."""

    def _folder(self, source: dict[str, bytes]) -> str:
        """Add a run's plug-in files to a folder of the export, and return the folder's name.

        Runs share a folder unless they used different versions of the same file.
        """
        fitting = (name for name, held in self._folders.items() if held | source == source | held)
        name = next(fitting, f"plugins-{len(self._folders) + 1}" if self._folders else "plugins")
        self._folders.setdefault(name, {}).update(source)
        return name

    @staticmethod
    def _place(run: Run, entry: Entry, folder: str) -> str:
        """Return the path at which the export's commands will look for a file that a run read."""
        if entry.name.startswith("HOME/") and not entry.name.startswith("HOME/.."):
            return entry.name.replace("HOME", folder, 1)
        return entry.path.removeprefix(os.path.join(run.manifest.folder, ""))

    def add(self, run: Run, packed_run: PackedRun) -> PackedRun:
        """Add a run to the export's instructions: the command, plug-ins, data and libraries needed to recompute it.

        ``packed_run`` gives access to the run's stored files, and is returned unchanged.
        """
        kept = (name.partition("/") for name in packed_run.metadata.files)
        source = {name: packed_run.read(f"{top}/{name}") for top, _, name in kept if top == SOURCE_FOLDER}
        folder = self._folder(source) if source else ""
        if not run.manifest_id and run.plugins(*PARTS):
            self.without_source.append(run)
        command = shlex.join(["unop", "run", *(["--config-dir", folder] if folder else []), *_arguments(run)])
        self._runs[run.id] = dataclasses.replace(run, tags={COMMAND: command, SIMULATORS: ""})
        data, libraries, secrets = self._needs.values()
        for entry in run.manifest.of_kind("data", "file"):
            if entry.version != ABSENT and entry.name.removeprefix("HOME/") not in source:
                data.add(f"{self._place(run, entry, folder)}  {entry.version}")
        libraries.update(f"{entry.name} {entry.version}" for entry in run.manifest.of_kind("library"))
        secrets.update(
            f"{key} of {run.params[key.partition('.')[0]]}" for key in run.params if MASK in run.stored_params[key]
        )
        return packed_run

    def _launchable(self) -> Iterator[tuple[str, tuple[str, ...], dict[str, Any]]]:
        """Yield a name, ``unop launch`` flags and the content of a YAML file for each study in an export.

        The study's grid is rebuilt from the exported runs, so it includes any overrides that were typed at the original
        launch. A study is left out, with a warning, if one ``unop launch`` command cannot recompute all its runs.
        """
        for name, runs in self._studies.items():
            runs = [run for run in runs if not run.quick] or runs
            flags, folders, lines = zip(*map(_split_command, commands(self._runs[run.id] for run in runs)), strict=True)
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
            "Plug-ins that were stored without their source": {run.name for run in self.without_source},
            "The runs were stored by": set(map(_release, self._exported)),
        }
        lists = (
            f"\n{title}:\n" + "".join(f"  {line}\n" for line in sorted(lines))
            for title, lines in needs.items()
            if lines
        )
        tags, how = system_tags.versions(), _INSTALL if requirement else "Install it from a copy of its source."
        return "".join([_README.format(version=tags["unop.version"], commit=tags["unop.git_commit"], how=how), *lists])

    def files(self) -> dict[str, bytes]:
        """Return the contents, by path, of an export's README, requirements, ``commands.sh``, studies and plug-ins."""
        requirement, launchable = installation.requirement(), list(self._launchable())
        if requirement is None or "file://" in requirement:
            log.info("unop was installed from a path on this machine, so others need their own copy of this version.")
        rest = [run for run in self._runs.values() if run.id not in self._launched]
        script = ["#!/bin/sh", "set -e", 'cd "$(dirname "$0")"', *commands(rest, rest)]
        script += [shlex.join(["unop", "launch", f"./{name}.yaml", *flags]) for name, flags, _ in launchable]
        texts = {"README.txt": self._readme(requirement), "commands.sh": "\n".join([*script, ""])}
        for name, _, content in launchable:
            texts[f"{name}.yaml"] = yaml.safe_dump(content, allow_unicode=True, sort_keys=False, width=120)
        generated = {name: text.encode() for name, text in texts.items()} | _requirements(self._exported, requirement)
        plugins = {f"{folder}/{name}": text for folder, held in self._folders.items() for name, text in held.items()}
        return {**scrubbing.scrubbed(generated), **plugins}
