"""Builds one of the paper's tables or figures from the stored runs, and writes its files."""

import contextlib
import functools
from dataclasses import dataclass, field
from pathlib import Path

from markupsafe import Markup

from unop.paper.evidence import Evidence, Studies
from unop.paper.outline import FigureSpec, Row, TableSpec
from unop.paper.sample import MissingRuns, Sample, stale_commands
from unop.report import plots
from unop.report.render import blocks, latex, markup
from unop.report.render.cells import estimated, footnote
from unop.report.render.markup import Cell
from unop.report.render.web import picture, tag
from unop.report.stats import curves, versions

QUICK = "Quick run: small sizes, not the paper's experiment."
QUICK_LABEL = tag("b", QUICK, "quick") + " "


@dataclass
class Exhibit:
    """A finished table (``rows``) or figure (``png``, empty if runs are missing) of the report on the paper."""

    part: TableSpec | FigureSpec
    evidence: Evidence
    rows: dict[tuple[str, ...], Row] = field(default_factory=dict)
    png: bytes = b""

    @functools.cached_property
    def table(self) -> blocks.Table:
        """This table's rows with their numbers formatted for display, and with no caption."""
        labels = self.part.labels if isinstance(self.part, TableSpec) else ()
        columns = list(dict.fromkeys(column for row in self.rows.values() for column in row))
        lines: blocks.Rows = [[*key, *(_cell(row.get(name)) for name in columns)] for key, row in self.rows.items()]
        return blocks.Table("", [*labels, *columns], lines, len(labels))

    @property
    def caption(self) -> str:
        """This table's caption for LaTeX and Markdown, with warnings of reduced-size, missing or outdated runs."""
        evidence = self.evidence
        sentences = [
            QUICK if evidence.quick else "",
            self.part.caption.replace("(Table", "(the paper's Table") + footnote(self.table.rows),
            f"Runs: {len(evidence.runs)} of {', '.join(sorted(evidence.studies))}." if evidence.runs else "",
            f"Gap: runs are missing; fill it with {'; '.join(sorted(evidence.gaps))}." if evidence.gaps else "",
            versions.caption(evidence.runs),
        ]
        return " ".join(filter(None, sentences))

    def block(self) -> blocks.Captioned:
        """Return this table or figure as part of the HTML page, with its runs and the commands for any missing ones."""
        part, evidence, inside = self.part, self.evidence, list[blocks.Block]()
        if evidence.gaps:
            fills = Markup(", ").join(tag("code", command) for command in sorted(evidence.gaps))
            inside.append(blocks.Notice("Gap: runs are missing. Fill it with " + fills))
        if isinstance(part, FigureSpec) and self.png:
            inside.append(picture(self.png, part.size[0], part.caption))
        elif self.rows and (evidence.runs or not evidence.gaps):
            inside.append(self.table)
        summary = f"{part.name}: {len(evidence.runs)} runs of {', '.join(sorted(evidence.studies))}"
        runs = [tag("div", tag("code", run.id) + f" {run.name}") for run in evidence.runs]
        inside.append(blocks.Details(summary, runs, "runs"))
        caption = part.caption + footnote(self.table.rows)
        if evidence.drawn and self.png:
            caption += f" {curves.method(evidence.drawn)}"
        return blocks.Captioned(QUICK_LABEL + caption if evidence.quick else caption, inside, part.name)


def _cell(sample: Sample | None) -> Cell:
    if sample is None:
        return Cell("")
    return Cell("gap") if sample.gaps else estimated(sample.summary, sample.digits, sample.doubtful)


def _latex(exhibit: Exhibit, table: TableSpec) -> str:
    runs = "".join(f"% {run.id} {markup.latex_text(' '.join(run.name.split()))}\n" for run in exhibit.evidence.runs)
    return runs + latex.table(exhibit.table.written("latex"), exhibit.caption, table.name)


def _markdown(exhibit: Exhibit) -> str:
    runs = "".join(f"- {run.id} {markup.markdown_text(run.name)}\n" for run in exhibit.evidence.runs)
    return "\n".join(
        filter(None, [markup.markdown_text(exhibit.caption) + "\n", exhibit.table.written("markdown"), runs])
    )


def _csv(exhibit: Exhibit, table: TableSpec) -> str:
    """Return a table as CSV, with a line for each cell and the numbers in full precision."""
    lines = []
    for labels, row in exhibit.rows.items():
        for column, sample in row.items():
            numbers = (None,) * 4 if sample.gaps or sample.values.empty else sample.summary
            gaps = "; ".join(f"gap: {command}" for command in sorted(sample.gaps))
            note = gaps or ("quick run" if sample.quick else "")
            runs = sorted({run.id for group, _ in sample.origins for run in group.runs})
            lines.append([*labels, column, *numbers, " ".join(runs), note])
    header = [*(label.lower() for label in table.labels), "column", "n", "mean", "low", "high", "runs", "note"]
    return markup.comma_separated(header, lines)


def _write_table(table: TableSpec, evidence: Evidence, out: Path) -> Exhibit:
    built = table.build(evidence).items()
    evidence.gaps.update(command for _, row in built for sample in row.values() for command in sample.gaps)
    exhibit = Exhibit(table, evidence, {(key,) if isinstance(key, str) else key: row for key, row in built})
    for suffix, text in {"tex": _latex(exhibit, table), "md": _markdown(exhibit), "csv": _csv(exhibit, table)}.items():
        (out / "tables" / f"{table.name}.{suffix}").write_text(text, "utf-8")
    return exhibit


def _write_figure(part: FigureSpec, evidence: Evidence, out: Path) -> Exhibit:
    png, pdf = (out / "figures" / f"{part.name}.{suffix}" for suffix in ("png", "pdf"))
    with plots.figure(*part.size) as figure:
        with contextlib.suppress(MissingRuns):
            part.draw(evidence, figure)
        evidence.gaps |= stale_commands(list(evidence.commands.items()))
        if evidence.gaps:
            for earlier in (png, pdf):
                earlier.unlink(missing_ok=True)
            return Exhibit(part, evidence)
        if warnings := list(filter(None, [QUICK if evidence.quick else "", versions.banner(evidence.runs)])):
            figure.suptitle(" ".join(warnings), color="#B00020", fontweight="bold")
        figure.settle()
    for file in (png, pdf):
        plots.save(figure, file, file.suffix)
    return Exhibit(part, evidence, png=png.read_bytes())


def write(part: TableSpec | FigureSpec, stored: Studies, out: Path) -> Exhibit:
    """Build a table or figure from the stored studies, write its files into the folder ``out``, and return it."""
    if isinstance(part, TableSpec):
        return _write_table(part, Evidence(stored), out)
    return _write_figure(part, Evidence(stored), out)
