"""Checks and writes a study's outputs: the tables and figures that ``launch`` makes once the runs are stored."""

import argparse
import logging
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, NoReturn

from unop.cli import report
from unop.cli.flags import FORMATS, PICTURES
from unop.config.studies import Study
from unop.errors import UnopError
from unop.job import Job

if TYPE_CHECKING:
    from unop.tracking import Run

log = logging.getLogger(__name__)

QUICK = "quick"
"""The folder for a study's tables and figures under ``--quick``, so that they never replace the full-size ones."""
_NOT_FOR_OUTPUTS = {"--out", "--paper", "--experiment", "--outdated", "--help", "-h"}


class Output(NamedTuple):
    """A table or figure that a study asks for, with the arguments of ``unop report`` that make it."""

    path: Path
    study: Study
    arguments: list[str]
    options: argparse.Namespace


def _path(name: str, quick: bool) -> Path:
    """Return the path of a study's table or figure. Studies get shared, so it must lie below the current folder."""
    path, here = Path(QUICK, name) if quick else Path(name), Path.cwd().resolve()
    if not name.isprintable() or path.suffix.lower() not in (*FORMATS, *PICTURES):
        raise UnopError(f"its name should end in one of {', '.join([*FORMATS, *PICTURES])}")
    if name.startswith(("/", "~")) or ".." in path.parts or not path.resolve().is_relative_to(here):
        raise UnopError("a study writes only below the current folder")
    if any(part.startswith(".") or part.lower() == "mlruns" for part in path.resolve().relative_to(here).parts):
        raise UnopError("a study writes no hidden file, and none in mlruns/")
    return path


def _output(study: Study, name: str, quick: bool) -> Output:
    def refuse(message: str) -> NoReturn:
        raise UnopError(message)

    parser, path, words = report.parser(), _path(name, quick), study.outputs[name]
    parser.error = refuse  # type: ignore[method-assign]
    if refused := _NOT_FOR_OUTPUTS.intersection(word.partition("=")[0] for word in words):
        raise UnopError(f"an output takes no {min(refused)}")
    arguments = [f"--study={study.name}", *words, f"--out={path}"]
    options = report.parse(parser, arguments)
    if options.study not in study.members and f"own_{options.study}" not in study.members:
        raise UnopError(f"--study {options.study} is none of those that this study includes")
    return Output(path, study, arguments, options)


def planned(studies: Sequence[Study], quick: bool) -> list[Output]:
    """Return the tables and figures that these studies ask for, checking their paths and arguments before any run."""
    by_path: dict[Path, Output] = {}
    for study, name in [(each, name) for each in studies for name in each.outputs]:
        try:
            output = _output(study, name, quick)
            if by_path.setdefault(output.path.resolve(), output) is not output:
                raise UnopError("another output has the same file")
        except UnopError as error:
            raise UnopError(f"{study.path}: the output {name!r}: {error}") from None
    return list(by_path.values())


def check_inputs(outputs: Sequence[Output], jobs: Sequence[Job]) -> None:
    """Refuse a study's table or figure that would be written over a file which one of these jobs reads."""
    read = {Path(job.manifest.place(entry)).resolve() for job in jobs for entry in job.manifest.of_kind("data", "file")}
    if output := next((output for output in outputs if output.path.resolve() in read), None):
        raise UnopError(f"{output.study.path}: the output {output.path} is a file that the runs read")


def write(outputs: Sequence[Output], runs: Sequence["Run"]) -> bool:
    """Write the studies' tables and figures from the launched runs, log any failure, and say whether all were made."""
    from unop.cli.report_output import print_or_write
    from unop.report.results import select_results

    failed = False
    for path, study, arguments, options in outputs:
        try:
            members = [run for run in runs if study.name in run.studies]
            results = select_results(members, options.study, options.where, nothing="this launch has no finished run")
            print_or_write(results, options, shlex.join(["unop", "report", *arguments]))
        except (UnopError, OSError) as error:
            log.error("error: %s is not written: %s", path, error)
            failed = True
    if failed:
        log.info(
            "The runs are stored. Mend the study and launch it with reuse=true, which computes none of them again."
        )
    return not failed
