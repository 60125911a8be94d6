"""Write the runs that a report would take to one zip file, with the plug-ins, studies and commands that made them.

examples:
  unop export --out results.zip
  unop export --study sellers --where policy=greedy,unop --out sellers.zip
"""

import logging
from collections.abc import Sequence
from pathlib import Path

from unop.cli import flags

log = logging.getLogger(__name__)


def main(arguments: Sequence[str]) -> int:
    parser = flags.parser("export", __doc__)
    parser.add_argument("--out", metavar="FILE.zip", type=Path, required=True, help="where to write")
    flags.add_filters(parser)
    options = parser.parse_args(arguments)
    if options.out.suffix.lower() != ".zip":
        parser.error(f"--out {options.out}: should end in .zip")

    from unop.cli.recipe import Recipe
    from unop.errors import UnopError
    from unop.report.results import finished_runs, select_results
    from unop.tracking import Store, archive, transfer

    every, nothing = finished_runs(options.experiment)
    selected = select_results(every, options.study, options.where, nothing=nothing)
    if selected.questions:
        raise UnopError("an export holds whole runs, so its --where takes settings and no comparisons of units")
    selected.chosen(None)  # raises if every run is outdated
    recipe = Recipe(selected, every)
    runs = sorted(selected.runs, key=lambda run: not run.is_intact)  # so that plugins/ holds today's code
    archive.write(options.out, map(recipe.add, runs, transfer.pack(Store(), runs)), recipe.files)
    if recipe.without_source:
        log.warning("%d runs have a plug-in whose source their release did not keep.", len(recipe.without_source))
    log.info("Wrote %d run%s to %s", len(runs), "" if len(runs) == 1 else "s", options.out)
    return 0
