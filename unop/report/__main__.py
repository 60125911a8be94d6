"""Compare stored runs: means with 95% bootstrap intervals, and paired differences against a baseline.

examples:
  unop report
  unop report --baseline greedy --metric surplus
  unop report --where env=pricing --format latex
  unop report --paper --out paper
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

from unop import cli
from unop.errors import UnopError

FORMATS = ("text", "markdown", "latex", "csv", "json")


def _compare(options: argparse.Namespace) -> str:
    from unop.metrics import COMMON
    from unop.report.compare import compare, every_metric, matches
    from unop.report.formats import render
    from unop.report.groups import group
    from unop.tracking import Store

    store = Store()
    runs = [run for run in store.runs(options.experiment) if options.study is None or options.study in run.studies]
    groups = [found for found in group(runs) if matches(found, options.where)]
    if not groups:
        narrowed = " that fits --study and --where" if options.study or options.where else ""
        raise UnopError(f"the experiment '{options.experiment}' in {store.label} has no finished run{narrowed}")
    stored = every_metric(groups)
    asked = list(dict.fromkeys(name for names in options.metric for name in names.split(",")))
    for name in set(asked).difference(stored):
        raise UnopError(f"no run has the metric '{name}'. Stored: {', '.join(stored)}")
    default = stored if options.format in ("csv", "json") else [name for name in COMMON if name in stored] or stored
    return render(compare(groups, asked or default, options.baseline), options.format)


def main(arguments: Sequence[str]) -> int:
    parser = cli.parser("report", __doc__)
    add = parser.add_argument
    add("--experiment", metavar="NAME", default="unop", help="the MLflow experiment (default: unop)")
    add(
        "--metric",
        metavar="NAME",
        action="append",
        default=[],
        help="repeatable (default: the five common ones; all in csv and json)",
    )
    add("--baseline", metavar="POLICY", help="pair with this policy, as in greedy or 'unop alpha=0.15'")
    add("--format", choices=FORMATS, default="text")
    add("--study", metavar="NAME", help="only the runs of this study")
    add("--where", metavar="KEY=VALUE", action="append", default=[], help="only the runs with this setting; repeatable")
    add("--paper", action="store_true", help="write the paper's tables, figures and audit")
    add("--out", metavar="DIR", type=Path, help="the folder for --paper (default: paper)")
    options = parser.parse_args(arguments)
    if not options.paper:
        if options.out:
            parser.error("--out goes with --paper; other reports go to standard output")
        print(_compare(options), end="")
        return 0
    if options.metric or options.baseline or options.study or options.where or options.format != "text":
        parser.error("--paper takes only --out and --experiment")
    from unop.report.paper import write_report
    from unop.tracking import Store

    print(write_report(Store().runs(options.experiment), options.out or Path("paper")))
    return 0


if __name__ == "__main__":
    cli.execute(main)
