"""The stored runs that bear on a job: the one that it can reuse, and those whose place it takes."""

import itertools
import shlex
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from unop.job import Job
from unop.manifest import older
from unop.manifest.entries import PARTS, Entry, Manifest
from unop.manifest.hashes import file_hash
from unop.nodes import spelling
from unop.tracking.runs import Run, encode_params


def _nameless(experiment: str, params: Mapping[str, str], named: Collection[str]) -> tuple[Any, ...]:
    return experiment, frozenset((key, None if key in named else text) for key, text in params.items())


def _words(command: str) -> frozenset[str]:
    return frozenset(shlex.split(command))


class Stock:
    """An index of some experiments' finished runs."""

    def __init__(self, runs: Sequence[Run]) -> None:
        """``runs`` come oldest first."""
        self.runs = runs
        self._index: dict[Any, list[Run]] = defaultdict(list)
        self._newest = {run.slot[:2]: run for run in runs}
        self._outputs = {entry.path for run in runs for entry in run.manifest.entries if entry.kind == "written"}
        for run in runs:
            keys: list[Any] = [run.slot, (run.experiment, run.configuration, run.params["seed"])]
            if named := run.manifest.named(run.params):
                keys.append(_nameless(run.experiment, run.stored_params, named))
            if run.command:
                keys.append(_words(run.command))
            if not run.manifest_id and older.is_plugged(run, PARTS):
                keys.append((run.experiment, *(run.params[key] for key in (*PARTS, "alpha", "seed"))))
            for key in dict.fromkeys(keys):
                self._index[key].append(run)

    def _of_any_name(self, job: Job) -> list[Run]:
        """Those with the job's settings, whatever their files are called, newest first."""
        found = list(self._index.get((job.experiment, job.configuration, job.params["seed"]), ()))
        if named := job.manifest.named(job.params):
            found += self._index.get(_nameless(job.experiment, encode_params(job.params), named), ())
        return sorted({run.id: run for run in found}.values(), key=lambda run: run.recency, reverse=True)

    def alike(self, job: Job) -> list[Run]:
        """Those with the job's settings and seed, newest first."""
        spelled = {key: spelling(job.params[key], job.manifest.folder) for key in job.manifest.named(job.params)}
        found = self._of_any_name(job)
        return [run for run in found if run.configuration == job.configuration or run.spelled == spelled]

    @staticmethod
    def _fitting(runs: Iterable[Run], job: Job) -> Iterator[Run]:
        """No upgrade alone has an external player asked again."""
        verdicts = ((run, run.judge.verdict(run, job.manifest)) for run in runs)
        return (run for run, now in verdicts if now.state == "current" or (now.by_upgrade and not run.is_repeatable))

    def current(self, job: Job) -> Run | None:
        """One that used what the job would use now.

        A file of another name will do if the run is current under its own, and read nothing that may lie beside it.
        """

        def reads_no_more(run: Run) -> bool:
            listings = {entry.key for entry in run.manifest.of_kind("listing")}
            return not run.manifest.of_kind("file") and listings <= job.manifest.versions.keys()

        others = (run for run in self._of_any_name(job) if run.is_current and reads_no_more(run))
        return next(self._fitting(itertools.chain(self.alike(job), others), job), None)

    def renamed(self, job: Job) -> Run | None:
        """One of shipped options whose file the job has under a new name, while the old name is gone or has changed."""
        runs = (run for run in self._of_any_name(job) if run.manifest_id and not run.manifest.homes)
        return next(self._fitting(runs, job), None)

    def without_outputs(self, manifest: Manifest) -> Manifest:
        """A setting's file is an output if it changed during the run, and an earlier run is known to have made it."""
        named = ((manifest.place(entry), entry.version) for entry in manifest.of_kind("data"))
        unread = self._outputs.difference(map(manifest.place, manifest.of_kind("file")))
        changed = (place for place, version in named if place in unread and file_hash(place) != version)
        return manifest.joined(Manifest(frozenset(Entry("", "written", "", "", place) for place in changed)))

    def is_overtaken(self, run: Run) -> bool:
        """Whether a later run has its place, or ran another of its seeds on other code or files."""
        return self._index[run.slot][-1] is not run or self._newest[run.slot[:2]].source != run.source

    def superseded(self, job: Job) -> list[Run]:
        """Those of other settings that the job is the update of.

        The same command gives other settings once a plug-in has a new one or a new default. And versions 0.1 and 0.2
        left some of a plug-in's settings out of the params.
        """
        params = encode_params(job.params)
        found = [run for run in self._index.get(_words(job.command), ()) if run.verdict.state == "outdated"]
        for run in self._index.get((job.experiment, *(job.params[key] for key in (*PARTS, "alpha", "seed"))), ()):
            is_same = run.stored_params.items() < params.items() and all(
                run.config[part].get(key, value) == value for part in PARTS for key, value in job.config[part].items()
            )
            found += [run] * (is_same and older.variables(run.command) == older.variables(job.command))
        alike = {run.id for run in self.alike(job)}
        return [run for run in found if run.experiment == job.experiment and run.id not in alike]
