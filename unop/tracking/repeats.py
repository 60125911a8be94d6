"""Compares a new result with stored runs of the same settings and seed, the only proof that a plug-in is unchanged."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from unop.errors import UnopError
from unop.job import Job
from unop.tracking import contents, schema
from unop.tracking.faults import Unreachable
from unop.tracking.runs import Origin, Run

if TYPE_CHECKING:
    import pandas as pd

    from unop.envs import Result


class RepeatOutcome(NamedTuple):
    """The outcome of comparing a new result with the stored runs of its settings and seed."""

    duplicate: Run | None
    """A stored run that holds exactly the new result, so that nothing new need be stored."""
    contradicted: Run | None
    """A stored run whose numbers differ from the new result's, though its settings, code and data seem the same."""
    simulators: frozenset[str]
    """The versions of unop's simulation code that are now known to give the new result's numbers."""


def _holds(run: Run, name: str, table: "pd.DataFrame | None", may_lack: bool = False) -> bool | None:
    """Say whether a run's stored table ``name`` equals ``table``, or return None if it cannot be read.

    With ``may_lack``, the stored table may have fewer columns.
    """
    if name in schema.TABLES and (table is None or schema.TABLES[name] not in run.tags):
        return table is None and schema.TABLES[name] not in run.tags
    assert table is not None
    try:
        stored = run.read(f"{name}.parquet")
    except Unreachable:
        raise
    except UnopError:
        return None
    fits = set(stored) <= set(table) if may_lack else set(stored) == set(table)
    return fits and bool(stored.equals(table[stored.columns]))


def compare(job: Job, result: "Result", stored: Sequence[Run], origin: Origin) -> RepeatOutcome:
    """Compare a job's result with the ``stored`` runs of its settings and seed, which are given newest first."""
    local = [run for run in stored if run.origin == origin or not (run.manifest_id or run.is_foreign)]
    moved = (run for run in stored if run.origin != origin and (run.is_foreign or run.verdict.state == "unknown"))
    candidates = [*local, *(run for run in moved if run.verdict_for(job.manifest).state != "outdated")]
    tables = {name: table.to_pandas() for name, table in contents.tables(result).items()} if candidates else {}
    agrees = {run.id: _holds(run, "units", tables["units"], may_lack=True) for run in candidates}

    def is_duplicate(run: Run) -> bool:
        is_comparable = bool(run.manifest_id) and run.data == job.data and not job.config["rerun"]
        return is_comparable and all(_holds(run, name, tables.get(name)) for name in ("units", *schema.TABLES))

    def is_contradicted(run: Run) -> bool:
        is_unexplained = run.identity == job.identity and schema.OUTDATED not in run.tags
        return is_unexplained and agrees[run.id] is False and run.is_repeatable

    same = [run for run in candidates if agrees[run.id]]
    latest = max(local, key=lambda run: run.standing, default=None)
    return RepeatOutcome(
        next(filter(is_duplicate, same), None),
        latest if latest and is_contradicted(latest) else None,
        frozenset([job.simulators]).union(*(run.simulators for run in same)),
    )


def _plugins(run: Run, part: str) -> set[tuple[Any, ...]]:
    return {(*run.origin.of_part(part), name) for name in run.plugins(part)}


def suspects(contradicted: Run, others: Sequence[Run]) -> list[tuple[Run, list[str]]]:
    """Return the runs to mark as outdated because the ``contradicted`` run gave other numbers when computed again.

    They are those that share a plug-in with it, each with where it does so: env, policy or optimizer. If a changed file
    is known, only the plug-in that used it is suspect, and only in runs that did not record that file. The contradicted
    run comes last, so that it is found again if the command is stopped while it marks them.
    """
    verdict, suspected = contradicted.verdict, []
    blamed = {
        plugin for part in verdict.parts or contradicted.manifest.plugin_dirs for plugin in _plugins(contradicted, part)
    }
    for run in sorted(others, key=lambda run: run is contradicted):
        parts = [part for part in sorted(run.manifest.plugin_dirs) if blamed & _plugins(run, part)]
        is_unmarked = run.is_repeatable and schema.OUTDATED not in run.tags  # taking an edit back may bring it back
        if parts and is_unmarked and verdict.changed.isdisjoint(run.manifest.versions):
            suspected.append((run, parts))
    return suspected
