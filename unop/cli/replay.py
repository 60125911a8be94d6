"""Play one unit in this process, store nothing, and print a row for each round. Prints, pdb and tracebacks work here.

examples:
  unop replay env=pricing policy=unop --unit 3 --columns price,action,surplus
  unop replay policy=greedy --unit 3 --out greedy.png
  unop replay --from RUN_ID --unit 3 --format csv
  unop replay --config-dir mine policy=my_agent --unit 3 --pdb
"""

import argparse
import bdb
import contextlib
import logging
import shutil
import sys
import traceback
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from unop.cli import flags
from unop.errors import UnopError, user_frame

if TYPE_CHECKING:
    from unop.cli.replayer import Replay

log = logging.getLogger(__name__)

FORMATS = {ending: form for ending, form in flags.FORMATS.items() if form != "html"}


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = flags.parser("replay", __doc__)
    add = parser.add_argument
    add("overrides", nargs="*", metavar="OVERRIDE", help="KEY=VALUE, as for unop run")
    add("--unit", type=int, metavar="N", help="its index, as in a run's table of units (default: the first)")
    add("--from", dest="origin", metavar="RUN_ID", help="start from the settings of a stored run")
    add("--columns", metavar="NAMES", action="append", default=[], help="only these, with commas, beside the round")
    add("--format", choices=FORMATS.values(), help="default: by the ending of --out, else text")
    add("--out", metavar="FILE", type=Path, help="where to write; .png, .pdf or .svg for a picture")
    add("--pdb", action="store_true", help="after an error, open the debugger where it arose")
    flags.add_config_options(parser)
    options = parser.parse_intermixed_args(arguments)
    ending = options.out.suffix.lower() if options.out else ""
    options.picture = ending in flags.PICTURES
    if options.picture and (options.format or options.columns):
        parser.error(f"--out {options.out} is a picture, so it takes neither --format nor --columns")
    if ending and not (options.format or options.picture or ending in FORMATS):
        endings = ", ".join([*FORMATS, *flags.PICTURES])
        parser.error(f"--out {options.out}: give a --format, or one of the endings {endings}")
    options.format = options.format or FORMATS.get(ending, "text")
    return options


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def _debug(error: Exception, with_pdb: bool) -> int:
    """Print the traceback of a plug-in that failed in a replay, and return exit code 1. Re-raise unop's own errors."""
    if isinstance(error, bdb.BdbQuit):
        return 1
    cause = next((each for each in _chain(error) if user_frame(each) and not isinstance(each, UnopError)), None)
    if isinstance(error, UnopError | OSError) and not (cause and user_frame(cause, installed=False)):
        raise error
    sys.stdout.flush()
    traceback.print_exception(cause or error)
    if with_pdb:
        import pdb

        pdb.post_mortem((cause or error).__traceback__)
    return 1


def _table(replay: "Replay", form: str, columns: Sequence[str], to: TextIO, last: int | None = None) -> str:
    """Return a replay's rounds, or the ``last`` few, as a table. On a terminal it has only the columns that fit."""
    from unop.report.render import rounds

    shown = replay.rounds.tail(last) if last else replay.rounds
    if form == "text" and not columns and to.isatty():
        columns = rounds.fitting(shown, shutil.get_terminal_size().columns)
        if left := [name for name in shown if name not in columns]:
            log.info("For --columns there are also: %s.", ", ".join(left))
    return rounds.render(shown, form, columns)


def _write(replay: "Replay", options: argparse.Namespace) -> None:
    from unop.report.render import rounds

    if options.out:
        options.out.parent.mkdir(parents=True, exist_ok=True)
    if options.picture:
        from unop.report import plots
        from unop.report.render.unit_picture import picture

        plots.save(picture(replay.rounds, replay.title, replay.alpha), options.out, options.out.suffix, dpi=200)
    elif options.out:
        options.out.write_text(rounds.render(replay.rounds, options.format, options.columns), "utf-8", newline="")
    else:
        print(_table(replay, options.format, options.columns, sys.stdout), end="", flush=True)
    if options.out:
        log.info("Wrote %s", options.out)


def main(arguments: Sequence[str]) -> int:
    options = _parse(arguments)

    from unop.cli.replayer import Replay
    from unop.report.render import rounds

    replay = Replay(options.overrides, options.config_dir, options.config_name, options.origin)
    is_piped_data = options.format != "text" and not options.out  # a plug-in's prints would spoil it
    try:
        with contextlib.redirect_stdout(sys.stderr if is_piped_data else sys.stdout):
            replay.play(options.unit)
    except Exception as error:
        if len(replay.rounds):
            columns = [name for name in rounds.names(options.columns) if name in replay.rounds]
            print(_table(replay, "text", columns, sys.stderr, last=5), file=sys.stderr)
        return _debug(error, options.pdb)
    _write(replay, options)
    log.info("%s", rounds.summary(replay.rounds, replay.title))
    return 0
