"""Sorts an experiment's runs into those that count, those that have been replaced, and those that failed."""

import os
from collections import defaultdict
from functools import cached_property
from typing import Any, NamedTuple

from unop.tracking.counting import counting, replaces
from unop.tracking.runs import ERROR, Run
from unop.tracking.store import Store


class Finding(NamedTuple):
    """A run that counts, with its state and the reason for that."""

    run: Run
    state: str
    """``current``, ``unchanged``, ``outdated``, ``unknown`` or ``failed``."""
    reason: str


class Survey:
    """What ``status`` and ``prune`` know of one experiment."""

    def __init__(self, store: Store, experiment: str) -> None:
        self._store, self.experiment = store, experiment
        self._finished = store.runs(experiment)
        self.failed = [run for status in ("FAILED", "KILLED") for run in store.runs(experiment, status)]
        self._counting: dict[Any, list[Run]] = defaultdict(list)
        for run in counting(self._finished):
            self._counting[run.slot].append(run)

    @cached_property
    def findings(self) -> list[Finding]:
        """The runs that count, and the last failure of each that has no later result, nor one that is current."""
        found = [Finding(run, *run.verdict[:2]) for runs in self._counting.values() for run in runs]
        failures = {run.slot: run for run in self.failed if ERROR in run.tags and "seed" in run.params}
        for slot, run in failures.items():
            if not any(each.verdict.state == "current" or each.recency > run.recency for each in self._counting[slot]):
                found.append(Finding(run, "failed", run.tags[ERROR]))
        return found

    @cached_property
    def replaced(self) -> list[Run]:
        """Those whose place a newer run has taken, in each of their studies too."""

        def is_replaced(run: Run) -> bool:
            if run.is_replaced and run.is_outdated:  # its command has come to give other settings
                return True
            standing = self._counting[run.slot]
            heirs = (heir for heir in standing if heir.recency > run.recency and run.studies <= heir.studies)
            return all(run is not each for each in standing) and any(replaces(heir, run) for heir in heirs)

        return list(filter(is_replaced, self._finished))

    def size(self) -> int | None:
        """The bytes of its artifacts, if they lie beside the database."""
        with self._store.guard("read"):
            place = self._store.client.get_experiment(self._store.experiment_id(self.experiment)).artifact_location
        if (folder := self._store.location.moved(place)) is None:
            return None
        return sum(os.lstat(f"{top}/{name}").st_size for top, _, names in os.walk(folder) for name in names)


def surveys(store: Store, experiment: str | None) -> list[Survey]:
    """Of one experiment, or of each that holds a run of ours."""
    found = (Survey(store, name) for name in ([experiment] if experiment else sorted(store.experiments())))
    return [survey for survey in found if experiment or survey.findings or survey.failed or survey.replaced]
