"""What every command shares: argument parsing, notes on standard error, and errors without tracebacks."""

import argparse
import contextlib
import gc
import logging
import os
import shlex
import shutil
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NoReturn

from unop import interrupts, scrubbing
from unop.errors import UnopError

Command = Callable[[Sequence[str]], int]

COMMANDS = {
    "new": "unop.new",
    "run": "unop.run",
    "report": "unop.report.__main__",
    "replay": "unop.replay",
    "launch": "unop.launch",
    "advise": "unop.advise",
    "data": "unop.data.__main__",
    "ui": "unop.ui",
    "status": "unop.status",
    "prune": "unop.prune",
    "export": "unop.export",
    "merge": "unop.merge",
}
FORMATS = {".txt": "text", ".md": "markdown", ".tex": "latex", ".csv": "csv", ".json": "json", ".html": "html"}
"""What a file's ending asks for."""
PICTURES = (".png", ".pdf", ".svg")


def parser(name: str, doc: str | None, add_help: bool = True) -> argparse.ArgumentParser:
    """A parser whose help is the command's docstring: one paragraph, then the examples."""
    description, _, examples = (doc or "").partition("\n\n")
    return argparse.ArgumentParser(
        prog=f"unop {name}".strip(),
        description=description,
        epilog=examples,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
        add_help=add_help,
    )


def add_config_options(parser: argparse.ArgumentParser) -> None:
    """Hydra's options for configs of a user's own."""
    parser.add_argument("-cd", "--config-dir", metavar="DIR", help="a folder with your own YAML and Python files")
    parser.add_argument("-cn", "--config-name", metavar="NAME", help="your own root config in it")
    parser.add_argument("-cp", "--config-path", type=_no_config_path, help=argparse.SUPPRESS)


def add_filters(parser: argparse.ArgumentParser, units: bool = False) -> None:
    """Add the options that choose among stored runs, and with ``units`` among their units too."""
    add = parser.add_argument
    add("--experiment", metavar="NAME", help="the MLflow experiment (default: $MLFLOW_EXPERIMENT_NAME, else unop)")
    add("--study", metavar="NAME", help="only the runs of this study")
    which = "the runs with this setting" + ", or the units for which a comparison such as 'value>0.6' holds" * units
    add("--where", metavar="KEY=VALUE", action="append", default=[], help=f"only {which}; repeatable")


def _no_config_path(folder: str) -> NoReturn:
    raise argparse.ArgumentTypeError("the shipped configs cannot be replaced; add yours with --config-dir and -cn")


def command(*words: object) -> str:
    """A command to suggest. It works when pasted, even if this environment's ``unop`` is not on the PATH."""
    found, folder = shutil.which("unop"), Path(sys.executable).parent
    is_ours = found is not None and Path(found).resolve().parent == folder.resolve()
    return shlex.join([*(["unop"] if is_ours else [sys.executable, "-m", "unop"]), *map(str, words)])


class _Stderr(logging.Handler):
    """Says each note once, and every error. It looks standard error up each time, since a progress display swaps it."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (note := record.getMessage()) not in self._said or record.levelno >= logging.ERROR:
            self._said.add(note)
            print(note, file=sys.stderr, flush=True)


@contextlib.contextmanager
def notes() -> Iterator[None]:
    """Send what is logged under ``unop`` to standard error, unless that logger has been given a handler."""
    log = logging.getLogger("unop")
    if log.handlers:
        yield
        return
    handler, level, propagate = _Stderr(), log.level, log.propagate
    log.addHandler(handler)
    log.setLevel(level or logging.INFO)
    log.propagate = False
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        log.propagate = propagate


def execute(command: Command, arguments: Sequence[str] | None = None) -> NoReturn:
    """Run a command and exit with its code."""
    interrupts.install()
    gc.set_threshold(100_000)  # at the default, collecting takes a good part of the time that imports do
    with notes(), scrubbing.output():
        try:
            code = command(sys.argv[1:] if arguments is None else arguments)
            sys.stdout.flush()
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            code = 128 + signal.SIGPIPE
        except (UnopError, OSError) as error:
            logging.getLogger("unop").error("error: %s", error)
            code = 2
    gc.freeze()  # and of the time that it takes to exit
    sys.exit(code)
