"""Sorts an experiment's runs into those in use, those that have been replaced, and those that failed."""

import os
from collections import defaultdict
from functools import cached_property
from typing import Any, NamedTuple

from unop.tracking.replacement import replaces, unreplaced
from unop.tracking.runs import Run
from unop.tracking.schema import ERROR
from unop.tracking.store import Store


class RunStatus(NamedTuple):
    """A run with its state, such as current or outdated, and the reason for it, as ``unop status`` shows them."""

    run: Run
    state: str
    """The run's state: ``current``, ``unchanged``, ``outdated``, ``unknown`` or ``failed``."""
    reason: str


class Survey:
    """Sorts one experiment's runs into those in use, replaced or failed, for ``unop status`` and ``unop prune``."""

    def __init__(self, store: Store, experiment: str) -> None:
        self._store, self.experiment = store, experiment
        self._finished = store.runs(experiment)
        self.failed = [run for status in ("FAILED", "KILLED") for run in store.runs(experiment, status)]
        self._unreplaced: dict[Any, list[Run]] = defaultdict(list)
        for run in unreplaced(self._finished):
            self._unreplaced[run.slot].append(run)

    @cached_property
    def statuses(self) -> list[RunStatus]:
        """The runs that ``unop status`` lists, each with its state.

        These are the finished runs that nothing has replaced, and the failed runs that no successful one has made up
        for.
        """
        statuses = [RunStatus(run, *run.verdict[:2]) for runs in self._unreplaced.values() for run in runs]
        failures = {run.slot: run for run in self.failed if ERROR in run.tags and "seed" in run.params}
        for slot, run in failures.items():
            if not any(
                each.verdict.state == "current" or each.recency > run.recency for each in self._unreplaced[slot]
            ):
                statuses.append(RunStatus(run, "failed", run.tags[ERROR]))
        return statuses

    @cached_property
    def replaced(self) -> list[Run]:
        """The runs that are safe to delete, since a newer run has taken their place in all their studies."""

        def is_replaced(run: Run) -> bool:
            if run.is_replaced and run.is_outdated:  # its command has come to give other settings
                return True
            kept = self._unreplaced[run.slot]
            newer = (other for other in kept if other.recency > run.recency and run.studies <= other.studies)
            return all(run is not each for each in kept) and any(replaces(other, run) for other in newer)

        return list(filter(is_replaced, self._finished))

    def size(self) -> int | None:
        """Return the size of the experiment's artifacts in bytes, or None unless they lie beside the database."""
        with self._store.guard("read"):
            place = self._store.client.get_experiment(self._store.experiment_id(self.experiment)).artifact_location
        if (folder := self._store.location.moved(place)) is None:
            return None
        return sum(os.lstat(f"{top}/{name}").st_size for top, _, names in os.walk(folder) for name in names)


def surveys(store: Store, experiment: str | None) -> list[Survey]:
    """Return a :class:`Survey` of the runs of the named experiment, or else of each experiment with runs of unop's."""
    every = (Survey(store, name) for name in ([experiment] if experiment else sorted(store.experiments())))
    return [survey for survey in every if experiment or survey.statuses or survey.failed or survey.replaced]
