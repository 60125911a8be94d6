"""Compare stored runs in a table, a plot or a page: means with 95% intervals, and paired gains over a baseline.

examples:
  unop report
  unop report --baseline greedy --metric surplus
  unop report --rows policy --columns env.noise --format latex
  unop report --plot alpha --out alpha.pdf
  unop report --plot env.noise --label env.noise=Error --order policy=unop,greedy --out noise.pdf
  unop report --format html --out report.html
  unop report --paper --out paper
"""

import argparse
import logging
import shlex
from collections.abc import Sequence
from pathlib import Path

from unop import cli
from unop.cli import FORMATS, PICTURES

log = logging.getLogger("unop.report")


def _options(arguments: Sequence[str]) -> argparse.Namespace:
    parser = cli.parser("report", __doc__)
    add = parser.add_argument
    cli.add_filters(parser)
    add(
        "--metric",
        metavar="NAME",
        action="append",
        default=[],
        help="repeatable (default: the five common ones; all in csv and json; surplus with --plot or --columns)",
    )
    add("--outdated", action="store_true", help="show outdated runs too, marked as such")
    add("--baseline", metavar="POLICY", help="pair with this policy, as in greedy or 'unop alpha=0.15'")
    add("--rows", metavar="KEY", action="append", help="a wide table with a row for each value of this setting")
    add("--columns", metavar="KEY", action="append", help="and a column for each value of this one")
    add("--plot", metavar="KEY", help="a plot against this setting, or against round")
    add("--label", metavar="NAME=TEXT", action="append", help="show a key, value or metric as this text; repeatable")
    add("--order", metavar="KEY=A,B", action="append", help="put these values of a setting, or of metric, first")
    add("--format", choices=FORMATS.values(), help="default: by the ending of --out, else text")
    add("--out", metavar="FILE", type=Path, help="where to write; .png, .pdf or .svg for a plot or a table's heat map")
    add("--paper", action="store_true", help="the paper's tables, figures and audit, in the folder --out (paper)")
    options = parser.parse_args(arguments)
    wide, plot = bool(options.rows or options.columns), options.plot is not None
    if options.paper:
        chosen = options.metric or options.baseline or options.study or options.where or wide or plot
        if chosen or options.label or options.order or options.format not in (None, "text"):
            parser.error("--paper takes only --out, --experiment and --outdated")
        return options
    ending = options.out.suffix.lower() if options.out else ""
    options.picture = ending in PICTURES
    if plot and wide:
        parser.error("--plot does not go with --rows or --columns: a plot gives other settings panels by itself")
    if plot and not options.picture and (options.format or FORMATS.get(ending)) != "html":
        parser.error("--plot needs --out FILE, ending in .png, .pdf or .svg")
    if options.picture and (options.format or not (plot or wide)):
        parser.error(f"--out {options.out} is a picture, so it needs --plot, or --rows and --columns, and no --format")
    if ending and not (options.format or options.picture or ending in FORMATS):
        parser.error(f"--out {options.out}: give a --format, or one of the endings {', '.join([*FORMATS, *PICTURES])}")
    options.format = options.format or FORMATS.get(ending, "text")
    return options


def main(arguments: Sequence[str]) -> int:
    options = _options(arguments)
    if options.paper:
        from unop.report.paper import write_report
        from unop.tracking import Store

        print(write_report(Store().runs(options.experiment), options.out or Path("paper"), options.outdated))
        return 0

    from unop.report.output import Request
    from unop.report.results import results

    request = Request(options.metric, options.baseline, options.rows, options.columns, options.plot)
    found = results(options.experiment, options.study, options.where, options.outdated)
    found = found.labelled(options.label, options.order)
    command = shlex.join(["unop", "report", *arguments])
    if options.out:
        request.write(found, options.out, None if options.picture else options.format, command)
        log.info("Wrote %s", options.out)
    else:
        print(request.text(found, options.format, command), end="")
    return 0


if __name__ == "__main__":
    cli.execute(main)
