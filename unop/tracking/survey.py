"""Sorts an experiment's runs into those that count, those that have been replaced, and those that failed."""

import os
from functools import cached_property
from typing import NamedTuple

from unop.tracking.counting import counting
from unop.tracking.runs import ERROR, Run
from unop.tracking.store import Store


class Finding(NamedTuple):
    """A run that counts, with its state and the reason for that."""

    run: Run
    state: str
    """``current``, ``outdated``, ``unknown`` or ``failed``."""
    reason: str


class Survey:
    """What ``status`` and ``prune`` know of one experiment."""

    def __init__(self, store: Store, experiment: str) -> None:
        self._store, self.experiment = store, experiment
        self._finished = store.runs(experiment)
        self.failed = [run for status in ("FAILED", "KILLED") for run in store.runs(experiment, status)]
        self._counting = {run.slot: run for run in counting(self._finished)}

    @cached_property
    def findings(self) -> list[Finding]:
        """The runs that count, and the last failure of each that has had no result since, or none that is current."""
        found = [Finding(run, *run.verdict[:2]) for run in self._counting.values()]
        failures = {run.slot: run for run in self.failed if ERROR in run.tags and "seed" in run.params}
        for slot, run in failures.items():
            if not (other := self._counting.get(slot)) or not (other.is_current or other.recency > run.recency):
                found.append(Finding(run, "failed", run.tags[ERROR]))
        return found

    @cached_property
    def replaced(self) -> list[Run]:
        """Those whose place a newer run has taken, in each of their studies too."""

        def is_replaced(run: Run) -> bool:
            if (heir := self._counting.get(run.slot)) is None:
                return not run.is_current  # the last run of these settings is replaced
            return heir.recency > run.recency and heir.standing > run.standing and run.studies <= heir.studies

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
