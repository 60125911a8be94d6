"""Experiments on a user who faces a platform that learns their behaviour and then optimizes against it.

commands (each has its own --help):
  new      make a project of your own, with a policy and a study
  run      one run, or with -m a sweep
  report   compare stored runs, or write the paper's tables, figures and audit
  replay   watch one unit play, round by round, or debug it
  launch   run studies, such as the whole paper
  advise   say whether to mix, and at which alpha
  data     list or fetch the public data sets
  ui       browse the runs in MLflow
  status   say which stored runs are outdated, and why
  prune    delete failed and replaced runs
  export   write runs and their plug-ins to a zip file
  merge    add the runs of such a file, or of another store

example:
  unop run -m env=pricing policy=unop alpha=0.05,0.15,0.3
"""

import gc
import importlib
import logging
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from unop import __version__, console, interrupts
from unop.cli import flags
from unop.errors import UnopError
from unop.provenance import scrubbing


def _dispatch(arguments: Sequence[str]) -> int:
    parser = flags.parser("", __doc__)
    parser.add_argument("--version", action="version", version=f"unop {__version__}")
    parser.add_argument("command", choices=flags.COMMANDS, metavar="COMMAND", help="one of those below")
    if not arguments:
        parser.print_help(sys.stderr)
        return 2
    if arguments[0] in ("-sc", "--shell-completion"):  # Hydra's completion script names no command
        arguments = ["run", *arguments]
    command = parser.parse_args(arguments[:1]).command
    return int(importlib.import_module(f"unop.cli.{command}").main(arguments[1:]))


def main(command: str | None = None) -> NoReturn:
    """Run this command, or the one that the first argument names, and exit with its code.

    Bad input ends in a message without a traceback.
    """
    interrupts.install()
    gc.set_threshold(100_000)  # at the default, garbage collection slows the imports markedly
    with console.notes(), scrubbing.output():
        try:
            code = _dispatch([command, *sys.argv[1:]] if command else sys.argv[1:])
            sys.stdout.flush()
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            code = 128 + signal.SIGPIPE
        except (UnopError, OSError) as error:
            logging.getLogger("unop").error("error: %s", error)
            code = 2
    gc.freeze()  # this spares a slow garbage collection at exit
    sys.exit(code)
