"""Say which stored runs are outdated, why, and which commands update them.

examples:
  unop status
  unop status --experiment unop --check
  unop status --format json
"""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from unop import console
from unop.cli import flags

if TYPE_CHECKING:
    from unop.tracking.survey import Survey

STATES = ("current", "unchanged", "outdated", "unknown", "failed")
MAX_LINES = 10
"""The most lines that ``unop status`` prints in a list of studies, sweeps or reasons. Commands are never cut."""


def _size(size: int) -> str:
    return f"{size / 1e6:,.1f} MB" if size >= 1e5 else f"{size / 1e3:.0f} kB"


def _section(title: str, lines: Sequence[str], most: int | None = MAX_LINES) -> list[str]:
    rest = [f"and {len(lines) - most} more"] if most and len(lines) > most else []
    return [f"  {title}:", *(f"    {line}" for line in (*lines[:most], *rest))] if lines else []


def _lines(survey: "Survey") -> Iterator[str]:
    from unop.report.stats.commands import commands
    from unop.report.stats.notes import some

    runs, states = [status.run for status in survey.statuses], Counter(status.state for status in survey.statuses)
    counts = ", ".join(f"{states[state]} {state}" for state in STATES)
    yield f"{survey.experiment}: {counts}" + ("" if (size := survey.size()) is None else f"; {_size(size)} of files")
    studies = Counter(study for run in runs for study in run.studies)
    yield from _section("Studies", [f"{study}: {count} runs" for study, count in sorted(studies.items())])
    yield from _section("Sweeps", commands((run for run in runs if not (run.studies or run.is_foreign)), runs))
    for state in STATES:
        names = defaultdict(list)
        for status in (status for status in survey.statuses if status.state == state and status.reason):
            names[" ".join(status.reason.split())[:300]].append(status.run.name)
        yield from _section(state.capitalize(), [f"{why} ({len(each)}): {some(each)}" for why, each in names.items()])
    behind = [run for run, state, _ in survey.statuses if state not in ("current", "unchanged")]
    possible = [run for run in behind if run.verdict.state != "unknown" or not run.manifest_id]
    yield from _section("To update", commands(possible, runs), None)
    if len(possible) < len(behind):
        yield "  A sweep finds the others again once their files are here. An export's plug-ins are in its zip."
    if spent := len(survey.replaced) + len(survey.failed):
        command = console.command("prune", f"--experiment={survey.experiment}")
        yield f"  Replaced or failed: {spent}. To list them: {command}"


def main(arguments: Sequence[str]) -> int:
    parser = flags.parser("status", __doc__)
    parser.add_argument("--experiment", metavar="NAME", help="only this MLflow experiment")
    parser.add_argument("--format", choices=("text", "json"), default="text", help="json has an entry for each run")
    parser.add_argument("--check", action="store_true", help="exit with 1 if a run is outdated")
    options = parser.parse_args(arguments)

    from unop.tracking import Store
    from unop.tracking.survey import surveys

    store = Store()
    experiments = surveys(store, options.experiment)
    statuses = [status for survey in experiments for status in survey.statuses]
    if options.format == "json":
        rows = [
            {"run_id": run.id, "name": run.name, "experiment": run.experiment, "state": state, "reason": reason}
            for run, state, reason in statuses
        ]
        print(json.dumps(rows, indent=2))
    else:
        database = store.location.database
        title = store.label + (f" ({_size(database.stat().st_size)})" if database else "")
        print(title if experiments else f"{title} has no runs")
        for survey in experiments:
            print("", *_lines(survey), sep="\n")
    return int(options.check and any(status.state == "outdated" for status in statuses))
