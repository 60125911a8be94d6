"""List the failed runs and those that a newer one has replaced, and with --yes move them to MLflow's deleted state.

examples:
  unop prune
  unop prune --experiment unop --yes
"""

import logging
from collections.abc import Sequence

from unop import console
from unop.cli import flags

log = logging.getLogger(__name__)


def main(arguments: Sequence[str]) -> int:
    parser = flags.parser("prune", __doc__)
    parser.add_argument("--experiment", metavar="NAME", help="only this MLflow experiment")
    parser.add_argument("--yes", action="store_true", help="delete them; MLflow can restore them until its gc is run")
    options = parser.parse_args(arguments)

    from unop.report.render.markup import text_table
    from unop.tracking import Store
    from unop.tracking.survey import surveys

    store = Store()
    rows = [
        [run.id, survey.experiment, why, run.name]
        for survey in surveys(store, options.experiment)
        for why, runs in (("failed", survey.failed), ("replaced", survey.replaced))
        for run in runs
    ]
    if options.yes:
        store.delete([run_id for run_id, *_ in rows])
    if not rows:
        log.info("There is nothing to prune in %s", store.label)
        return 0
    print(text_table(["run_id", "experiment", "why", "name"], rows, 4), end="", flush=True)
    if not options.yes:
        delete = console.command("prune", *arguments, "--yes")
        log.info("Nothing was deleted. To delete these %d: %s", len(rows), delete)
        return 0
    restore = store.location.mlflow_command("runs", "restore", "--run-id")
    log.info("Deleted %d. To bring one back: %s ID", len(rows), restore)
    log.info("To free the disk, after which none comes back: %s", store.location.mlflow_command("gc"))
    return 0
