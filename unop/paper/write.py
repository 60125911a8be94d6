"""Writes the paper's tables and figures, the audit of its numbers, and one page that shows them all."""

import logging
from collections.abc import Sequence
from pathlib import Path

from unop.paper import audit, beyond, exhibits, index_page
from unop.paper.evidence import by_study
from unop.paper.exhibits import Exhibit
from unop.paper.sections import SECTIONS
from unop.report.render import markup
from unop.tracking import Run

log = logging.getLogger(__name__)


def _document(tables: Sequence[Exhibit]) -> str:
    """Return a LaTeX document that includes every table, with page breaks so that LaTeX does not run out of floats."""
    preamble = r"\documentclass{article}", r"\usepackage[margin=1.5cm]{geometry}", r"\usepackage{booktabs}"
    inputs = [
        rf"\input{{tables/{table.part.name}}}" + (r"\clearpage" if index % 12 == 11 else "")
        for index, table in enumerate(tables)
    ]
    return "\n".join([*preamble, r"\begin{document}", *inputs, r"\end{document}", ""])


def _runs_csv(written: Sequence[Exhibit]) -> str:
    """Return a CSV file that lists the runs behind each table and figure."""
    lines = [
        [exhibit.part.name, run.id, run.experiment, run.name] for exhibit in written for run in exhibit.evidence.runs
    ]
    return markup.comma_separated(["exhibit", "run_id", "experiment", "run_name"], lines)


def write_report(runs: Sequence[Run], out: Path, outdated: bool = False) -> Path:
    """Write the paper's tables, figures and audit from these runs into ``out``, and return the HTML page's path."""
    for folder in ("tables", "figures"):
        (out / folder).mkdir(parents=True, exist_ok=True)
    stored = by_study(runs, outdated)
    *paper, further = (
        (section, [exhibits.write(part, stored, out) for part in section.parts])
        for section in (*SECTIONS, beyond.SECTION)
    )
    of_paper = [exhibit for _, written in paper for exhibit in written]
    everything = of_paper + further[1]
    findings = audit.audit(of_paper)
    files = {
        "audit.csv": audit.as_csv(findings),
        "runs.csv": _runs_csv(everything),
        "tables.tex": _document([exhibit for exhibit in everything if exhibit.rows]),
        "index.html": index_page.render(paper, further, findings),
    }
    for name, text in files.items():
        (out / name).write_text(text, "utf-8")
    for kind, counts in audit.counts(findings).items():
        log.info("%s: %s", kind, ", ".join(f"{count} {verdict}" for verdict, count in counts.items()))
    if any(exhibit.evidence.quick for exhibit in of_paper):
        log.info("Quick runs stand in for full ones. They are labelled so, and get no verdict.")
    if any(exhibit.evidence.gaps for exhibit in of_paper):
        log.info("Some of the paper's runs are missing. The page lists the commands that supply them.")
    return out / "index.html"
