"""What an export holds so that its runs can be computed again: the plug-ins, the commands, and what else they need."""

import dataclasses
import os
import shlex

from unop.config.overrides import written
from unop.manifest.entries import PARTS, SOURCE_FOLDER, Entry
from unop.manifest.hashes import ABSENT
from unop.report.stats.commands import commands
from unop.scrubbing import MASK
from unop.tracking import Run
from unop.tracking.parcels import Parcel
from unop.tracking.runs import COMMAND, SIMULATORS

_README = """Runs of unop

To add them to your store:  unop merge THIS_FILE.zip
To compute them again:      unpack this file, add what is listed below, and run: sh commands.sh

That runs the Python files in here, so read them first.
"""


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


class Recipe:
    """Is shown each run as it is exported, and then gives the files that go with them all."""

    def __init__(self) -> None:
        self._folders: dict[str, dict[str, bytes]] = {}
        self._runs: list[Run] = []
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
        self._runs.append(dataclasses.replace(run, tags={COMMAND: command, SIMULATORS: ""}))
        data, libraries, secrets = self._needs.values()
        for entry in run.manifest.of_kind("data", "file"):
            if entry.version != ABSENT and entry.name.removeprefix("HOME/") not in source:
                data.add(f"{self._place(run, entry, folder)}  {entry.version}")
        libraries.update(f"{entry.name} {entry.version}" for entry in run.manifest.of_kind("library"))
        secrets.update(
            f"{key} of {run.params[key.partition('.')[0]]}" for key in run.params if MASK in run.stored_params[key]
        )
        return parcel

    def files(self) -> dict[str, bytes]:
        """The README, ``commands.sh`` and the plug-ins' source, by their paths in the export."""
        needs = self._needs | {"Plug-ins that were stored without their source": {run.name for run in self.lacking}}
        lists = (
            f"\n{title}:\n" + "".join(f"  {line}\n" for line in sorted(lines))
            for title, lines in needs.items()
            if lines
        )
        script = ["#!/bin/sh", "set -e", 'cd "$(dirname "$0")"', *commands(self._runs, self._runs)]
        plugins = {f"{folder}/{name}": text for folder, held in self._folders.items() for name, text in held.items()}
        return {
            "README.txt": "".join([_README, *lists]).encode(),
            "commands.sh": "\n".join([*script, ""]).encode(),
            **plugins,
        }
