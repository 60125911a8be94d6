"""Compares a newly computed result with the stored runs of the same settings and seed.

A plug-in can change in ways that its files do not show, so getting the same numbers again is the only proof that its
stored runs still hold.
"""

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
    """Say whether the table that a run stored as ``NAME.parquet`` equals a newly computed ``table``.

    Return None if the file cannot be read. With ``may_lack``, columns that only the new table has are ignored.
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
    """Return the stored runs to mark as outdated because a plug-in that they use seems to have changed.

    The evidence is ``contradicted``, a stored run that gave other numbers when computed again. Each run of ``others``
    that shares a plug-in with it is returned with the parts that use the plug-in, such as ``["policy"]``.

    If the change can be traced to a file, only the plug-in that used the file is blamed. Runs that recorded that file
    are then left out, since checking their files already reveals the change.
    """
    verdict, suspected = contradicted.verdict, []
    blamed = {
        plugin for part in verdict.parts or contradicted.manifest.plugin_dirs for plugin in _plugins(contradicted, part)
    }
    # The contradicted run comes last, so that it is found again if the command is stopped while marking the others.
    for run in sorted(others, key=lambda run: run is contradicted):
        parts = [part for part in sorted(run.manifest.plugin_dirs) if blamed & _plugins(run, part)]
        is_unmarked = run.is_repeatable and schema.OUTDATED not in run.tags  # taking an edit back may bring it back
        if parts and is_unmarked and verdict.changed.isdisjoint(run.manifest.versions):
            suspected.append((run, parts))
    return suspected
