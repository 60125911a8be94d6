"""Defines the flags and file endings that several commands share."""

import argparse
from typing import Any, NoReturn

COMMANDS = ("new", "run", "report", "replay", "launch", "advise", "data", "ui", "status", "prune", "export", "merge")
FORMATS = {".txt": "text", ".md": "markdown", ".tex": "latex", ".csv": "csv", ".json": "json", ".html": "html"}
"""The output format that each file ending stands for."""
PICTURES = (".png", ".pdf", ".svg")


def parser(name: str, doc: str | None, add_help: bool = True) -> argparse.ArgumentParser:
    """Return a command's parser. Its help is ``doc``: a first paragraph of description, and then the examples."""
    description, _, examples = (doc or "").partition("\n\n")
    return argparse.ArgumentParser(
        prog=f"unop {name}".strip(),
        description=description,
        epilog=examples,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
        add_help=add_help,
    )


class _OneFolder(argparse.Action):
    """Stores ``--config-dir``, and refuses a second folder, which would silently take the place of the first."""

    def __call__(self, parser: Any, options: argparse.Namespace, folder: Any, flag: str | None = None) -> None:
        if options.config_dir not in (None, folder):
            parser.error(f"--config-dir is given twice ({options.config_dir}, {folder}); put the files in one folder")
        options.config_dir = folder


def add_config_options(parser: argparse.ArgumentParser) -> None:
    """Add Hydra's flags for a user's own config folder and root config."""
    add = parser.add_argument
    add("-cd", "--config-dir", metavar="DIR", action=_OneFolder, help="a folder with your own YAML and Python files")
    add("-cn", "--config-name", metavar="NAME", help="your own root config in it")
    add("-cp", "--config-path", type=_no_config_path, help=argparse.SUPPRESS)


def add_filters(parser: argparse.ArgumentParser, units: bool = False) -> None:
    """Add ``--experiment``, ``--study`` and ``--where``, the flags that select stored runs.

    Pass ``units`` for a command whose ``--where`` can also select units within a run, so that its help says so.
    """
    add = parser.add_argument
    add("--experiment", metavar="NAME", help="the MLflow experiment (default: $MLFLOW_EXPERIMENT_NAME, else unop)")
    add("--study", metavar="NAME", help="only the runs of this study")
    which = "the runs with this setting"
    if units:
        which += ", or the units for which a comparison such as 'value>0.6' holds"
    add("--where", metavar="KEY=VALUE", action="append", default=[], help=f"only {which}; repeatable")


def _no_config_path(folder: str) -> NoReturn:
    raise argparse.ArgumentTypeError("the shipped configs cannot be replaced; add yours with --config-dir and -cn")
