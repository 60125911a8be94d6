"""The flags and file endings that several commands share."""

import argparse
from typing import NoReturn

COMMANDS = ("new", "run", "report", "replay", "launch", "advise", "data", "ui", "status", "prune", "export", "merge")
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
