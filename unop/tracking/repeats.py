"""Compares a result with the stored runs that it repeats. Only that can show whether a user's code still gives them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from unop.errors import UnopError
from unop.job import Job
from unop.tracking import contents, runs
from unop.tracking.faults import Unreachable
from unop.tracking.runs import Origin, Run

if TYPE_CHECKING:
    import pandas as pd

    from unop.envs import Result


class Comparison(NamedTuple):
    """What a new result says of the stored runs with its settings and seed."""

    twin: Run | None
    """A run that holds this very result, so that nothing new need be stored."""
    contradicted: Run | None
    """A run that has other numbers, although the plan shows no change since."""
    simulators: frozenset[str]
    """The versions of the simulators that are now known to give these numbers."""


def _holds(run: Run, name: str, table: "pd.DataFrame | None", may_lack: bool = False) -> bool | None:
    """Say whether a run has this table, or with ``may_lack`` some of its columns. None if its own cannot be read."""
    if name in runs.TABLES and (table is None or runs.TABLES[name] not in run.tags):
        return table is None and runs.TABLES[name] not in run.tags
    assert table is not None
    try:
        stored = run.read(f"{name}.parquet")
    except Unreachable:
        raise
    except UnopError:
        return None
    fits = set(stored) <= set(table) if may_lack else set(stored) == set(table)
    return fits and bool(stored.equals(table[stored.columns]))


def compare(job: Job, result: "Result", alike: Sequence[Run], origin: Origin) -> Comparison:
    """Compare a job's result with the runs of its settings and seed, newest first. ``origin`` is the job's."""
    own = [run for run in alike if run.origin == origin or not (run.manifest_id or run.is_foreign)]
    moved = (run for run in alike if run.origin != origin and (run.is_foreign or run.verdict.state == "unknown"))
    candidates = [*own, *(run for run in moved if run.verdict_for(job.manifest).state != "outdated")]
    tables = {name: table.to_pandas() for name, table in contents.tables(result).items()} if candidates else {}
    agrees = {run.id: _holds(run, "units", tables["units"], may_lack=True) for run in candidates}

    def is_twin(run: Run) -> bool:
        is_whole = bool(run.manifest_id) and run.data == job.data and not job.config["rerun"]
        return is_whole and all(_holds(run, name, tables.get(name)) for name in ("units", *runs.TABLES))

    def is_contradicted(run: Run) -> bool:
        is_unexplained = run.identity == job.identity and runs.OUTDATED not in run.tags
        return is_unexplained and agrees[run.id] is False and run.is_repeatable

    same = [run for run in candidates if agrees[run.id]]
    latest = max(own, key=lambda run: run.standing, default=None)
    return Comparison(
        next(filter(is_twin, same), None),
        latest if latest and is_contradicted(latest) else None,
        frozenset([job.simulators]).union(*(run.simulators for run in same)),
    )


def _plugins(run: Run, part: str) -> set[tuple[Any, ...]]:
    return {(*run.origin.of_part(part), name) for name in run.plugins(part)}


def suspects(contradicted: Run, others: Sequence[Run]) -> list[tuple[Run, list[str]]]:
    """Return the runs that share a plug-in with one whose repeat gave other numbers, each with those parts.

    If its manifest shows what has changed, only that part's plug-in is suspect, and only where a run has no such entry
    to speak for itself. The contradicted run comes last, so that a stop on the way leaves it to be found again.
    """
    verdict, found = contradicted.verdict, []
    blamed = {
        plugin for part in verdict.parts or contradicted.manifest.homes for plugin in _plugins(contradicted, part)
    }
    for run in sorted(others, key=lambda run: run is contradicted):
        parts = [part for part in sorted(run.manifest.homes) if blamed & _plugins(run, part)]
        is_open = run.is_repeatable and runs.OUTDATED not in run.tags  # taking an edit back may bring it back
        if parts and is_open and verdict.changed.isdisjoint(run.manifest.versions):
            found.append((run, parts))
    return found
