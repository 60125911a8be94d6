"""Compare stored runs in a table, a plot or a page: means with 95% intervals, and paired gains over a baseline.

examples:
  unop report
  unop report --baseline greedy --metric surplus
  unop report --rows policy --columns env.noise --format latex
  unop report --tune policy --columns optimizer --baseline greedy --caption 'Gains over greedy' --out main.tex
  unop report --bins value=10 --plot value --baseline greedy --out value.pdf
  unop report --define 'welfare=surplus+V_O' --where 'value>0.6' --baseline optimizer=ucb
  unop report --plot env.noise --label env.noise=Error --order policy=unop,greedy --out noise.pdf
  unop report --format html --out report.html
  unop report --paper --out paper
"""

import argparse
import shlex
from collections.abc import Callable, Sequence
from pathlib import Path

from unop.cli import flags
from unop.cli.flags import FORMATS, PICTURES


def _definition(text: str) -> tuple[str, str]:
    name, equals, formula = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text} should be NAME=EXPRESSION, such as 'welfare=surplus+V_O'")
    return name.strip(), formula


def _bins(text: str) -> tuple[str, int]:
    column, _, count = text.partition("=")
    try:
        return column.strip(), int(count)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text} should be COLUMN=COUNT, such as value=5") from None


def parser() -> argparse.ArgumentParser:
    """Return the argument parser of ``unop report``, which also parses the table and figure lines in a study's file."""
    command = flags.parser("report", __doc__)
    add = command.add_argument

    def repeatable(flag: str, metavar: str, text: str, kind: Callable[[str], object] = str) -> None:
        add(flag, metavar=metavar, action="append", default=[], type=kind, help=text)

    flags.add_filters(command, units=True)
    repeatable("--metric", "NAME", "repeatable (default: the common ones; all in csv and json; one with --columns)")
    add("--outdated", action="store_true", help="show outdated runs too, marked as such")
    examples = "greedy, 'unop alpha=0.15' or optimizer=ucb"
    add("--baseline", metavar="POLICY|KEY=VALUE", help=f"pair with this, as in {examples}")
    repeatable("--tune", "policy|optimizer", "choose each one's settings on 40%% of the units, and report the rest")
    repeatable("--define", "NAME=EXPRESSION", "a metric from others, as in 'welfare=surplus+V_O'", _definition)
    repeatable("--bins", "COLUMN=COUNT", "equally full groups of units, as in value=5", _bins)
    repeatable("--rows", "KEY", "a wide table with a row for each value of this setting")
    repeatable("--columns", "KEY", "and a column for each value of this one")
    add("--plot", metavar="KEY", help="a plot against this setting, or against round")
    repeatable("--label", "NAME=TEXT", "show a key, value or metric as this text; repeatable")
    repeatable("--order", "KEY=A,B", "put these values of a setting, or of metric, first")
    add("--caption", metavar="TEXT", help="a whole LaTeX table, with this caption and then the method")
    add("--format", choices=FORMATS.values(), help="default: by the ending of --out, else text")
    add("--out", metavar="FILE", type=Path, help="where to write; .png, .pdf or .svg for a plot or a table's heat map")
    add("--paper", action="store_true", help="the paper's tables, figures and audit, in the folder --out (paper)")
    return command


def parse(parser: argparse.ArgumentParser, arguments: Sequence[str]) -> argparse.Namespace:
    """Parse the arguments of ``unop report``, and exit with a usage error if they conflict.

    The result's ``format`` is filled in if it was not given, except for ``--paper`` or an image as ``--out``.
    """
    options = parser.parse_args(arguments)
    wide, plot = bool(options.rows or options.columns), options.plot is not None
    if options.paper:
        given = {name for name, value in vars(options).items() if value != parser.get_default(name)}
        if given - {"paper", "out", "experiment", "outdated", "format"} or options.format not in (None, "text"):
            parser.error("--paper takes only --out, --experiment and --outdated")
        return options
    ending = options.out.suffix.lower() if options.out else ""
    is_picture, has_caption = ending in PICTURES, options.caption is not None
    if plot and wide:
        parser.error("--plot does not go with --rows or --columns: a plot gives other settings panels by itself")
    if plot and not is_picture and (options.format or FORMATS.get(ending)) != "html":
        parser.error("--plot needs --out FILE, ending in .png, .pdf or .svg")
    if is_picture and (options.format or not (plot or wide)):
        parser.error(f"--out {options.out} is a picture, so it needs --plot, or --rows and --columns, and no --format")
    if ending and not (options.format or is_picture or ending in FORMATS):
        parser.error(f"--out {options.out}: give a --format, or one of the endings {', '.join([*FORMATS, *PICTURES])}")
    if not is_picture:
        options.format = options.format or FORMATS.get(ending, "latex" if has_caption else "text")
    if has_caption and options.format != "latex":
        parser.error("--caption makes a whole LaTeX table, so it goes with --format latex or with --out FILE.tex")
    return options


def main(arguments: Sequence[str]) -> int:
    options = parse(parser(), arguments)
    if options.paper:
        from unop.paper.write import write_report
        from unop.tracking import Store

        print(write_report(Store().runs(options.experiment), options.out or Path("paper"), options.outdated))
        return 0

    from unop.cli.report_output import print_or_write
    from unop.report.results import results

    selected = results(options.experiment, options.study, options.where, options.outdated)
    print_or_write(selected, options, shlex.join(["unop", "report", *arguments]))
    return 0
