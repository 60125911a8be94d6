"""What every command shares: argument parsing, notes on standard error, and errors without tracebacks."""

import argparse
import gc
import logging
import os
import signal
import sys
from collections.abc import Callable, Sequence
from typing import NoReturn

from unop import interrupts
from unop.errors import UnopError

Command = Callable[[Sequence[str]], int]


def parser(name: str, doc: str | None) -> argparse.ArgumentParser:
    """A parser whose help is the command's docstring: one paragraph, then the examples."""
    description, _, examples = (doc or "").partition("\n\n")
    return argparse.ArgumentParser(
        prog=f"unop {name}".strip(),
        description=description,
        epilog=examples,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )


def add_config_options(parser: argparse.ArgumentParser) -> None:
    """Hydra's options for configs of a user's own."""
    parser.add_argument("-cd", "--config-dir", metavar="DIR", help="a folder with your own YAML and Python files")
    parser.add_argument("-cn", "--config-name", metavar="NAME", default="config", help="your own root config in it")


class _Stderr(logging.Handler):
    """Says each note once, and every error. It looks standard error up each time, since a progress display swaps it."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (note := record.getMessage()) not in self._said or record.levelno >= logging.ERROR:
            self._said.add(note)
            print(note, file=sys.stderr, flush=True)


def execute(command: Command, arguments: Sequence[str] | None = None) -> NoReturn:
    """Run a command and exit with its code. Whatever is logged under ``unop`` goes to standard error."""
    log = logging.getLogger("unop")
    log.addHandler(_Stderr())
    log.setLevel(logging.INFO)
    log.propagate = False
    interrupts.install()
    gc.set_threshold(100_000)  # at the default, collecting takes a good part of the time that imports do
    try:
        code = command(sys.argv[1:] if arguments is None else arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        code = 128 + signal.SIGPIPE
    except (UnopError, OSError) as error:
        log.error("error: %s", error)
        code = 2
    gc.freeze()  # and of the time that it takes to exit
    sys.exit(code)
