"""Builds a table or a figure from the store, and writes its files with the runs behind it."""

import contextlib
import functools
from dataclasses import dataclass, field
from pathlib import Path

from markupsafe import Markup

from unop.paper.evidence import Evidence, Studies
from unop.paper.outline import Figure, Row, Table
from unop.paper.sample import Gap, Sample, stale
from unop.report import plots
from unop.report.render import blocks, latex, markup
from unop.report.render.cells import estimated, footnote
from unop.report.render.markup import Cell
from unop.report.render.web import picture, tag
from unop.report.stats import versions

QUICK = "Quick run: small sizes, not the paper's experiment."
QUICK_LABEL = tag("b", QUICK, "quick") + " "


@dataclass
class Exhibit:
    """A table with its ``rows``, or a figure with its ``png``, which is empty if runs are missing."""

    part: Table | Figure
    evidence: Evidence
    rows: dict[tuple[str, ...], Row] = field(default_factory=dict)
    png: bytes = b""

    @functools.cached_property
    def table(self) -> blocks.Table:
        """Its rows as text, with no caption."""
        labels = self.part.labels if isinstance(self.part, Table) else ()
        columns = list(dict.fromkeys(column for row in self.rows.values() for column in row))
        lines: blocks.Rows = [[*key, *(_cell(row.get(name)) for name in columns)] for key, row in self.rows.items()]
        return blocks.Table("", [*labels, *columns], lines, len(labels))

    @property
    def caption(self) -> str:
        """With all that a reader of this exhibit alone must know."""
        found = self.evidence
        studies = f"Runs: {len(found.runs)} of {', '.join(sorted(found.studies))}." * bool(found.runs)
        gaps = f"Gap: runs are missing; fill it with {'; '.join(sorted(found.gaps))}." * bool(found.gaps)
        own = self.part.caption.replace("(Table", "(the paper's Table") + footnote(self.table.rows)
        return " ".join(filter(None, [QUICK * found.quick, own, studies, gaps, versions.caption(found.runs)]))

    def block(self) -> blocks.Captioned:
        """For the page: with the commands that fill its gaps, and the runs behind it."""
        part, found, inside = self.part, self.evidence, list[blocks.Block]()
        if found.gaps:
            fills = Markup(", ").join(tag("code", command) for command in sorted(found.gaps))
            inside.append(blocks.Notice("Gap: runs are missing. Fill it with " + fills))
        if isinstance(part, Figure) and self.png:
            inside.append(picture(self.png, part.size[0], part.caption))
        elif self.rows and (found.runs or not found.gaps):
            inside.append(self.table)
        summary = f"{part.name}: {len(found.runs)} runs of {', '.join(sorted(found.studies))}"
        runs = [tag("div", tag("code", run.id) + f" {run.name}") for run in found.runs]
        inside.append(blocks.Details(summary, runs, "runs"))
        return blocks.Captioned(QUICK_LABEL * found.quick + part.caption + footnote(self.table.rows), inside, part.name)


def _cell(sample: Sample | None) -> Cell:
    if sample is None:
        return Cell("")
    return Cell("gap") if sample.gaps else estimated(sample.summary, sample.digits, sample.doubtful)


def _latex(exhibit: Exhibit, table: Table) -> str:
    runs = "".join(f"% {run.id} {markup.latex_text(' '.join(run.name.split()))}\n" for run in exhibit.evidence.runs)
    return runs + latex.table(exhibit.table.written("latex"), exhibit.caption, table.name)


def _markdown(exhibit: Exhibit) -> str:
    runs = "".join(f"- {run.id} {markup.markdown_text(run.name)}\n" for run in exhibit.evidence.runs)
    return "\n".join(
        filter(None, [markup.markdown_text(exhibit.caption) + "\n", exhibit.table.written("markdown"), runs])
    )


def _csv(exhibit: Exhibit, table: Table) -> str:
    """A line for each cell, in full precision."""
    lines = []
    for labels, row in exhibit.rows.items():
        for column, sample in row.items():
            numbers = (None,) * 4 if sample.gaps or sample.values.empty else sample.summary
            note = "; ".join(f"gap: {command}" for command in sorted(sample.gaps)) or "quick run" * sample.quick
            runs = sorted({run.id for group, _ in sample.origins for run in group.runs})
            lines.append([*labels, column, *numbers, " ".join(runs), note])
    header = [*(label.lower() for label in table.labels), "column", "n", "mean", "low", "high", "runs", "note"]
    return markup.comma_separated(header, lines)


def _table(table: Table, evidence: Evidence, out: Path) -> Exhibit:
    built = table.build(evidence).items()
    evidence.gaps.update(command for _, row in built for sample in row.values() for command in sample.gaps)
    exhibit = Exhibit(table, evidence, {(key,) if isinstance(key, str) else key: row for key, row in built})
    for suffix, text in {"tex": _latex(exhibit, table), "md": _markdown(exhibit), "csv": _csv(exhibit, table)}.items():
        (out / "tables" / f"{table.name}.{suffix}").write_text(text, "utf-8")
    return exhibit


def _figure(part: Figure, evidence: Evidence, out: Path) -> Exhibit:
    png, pdf = (out / "figures" / f"{part.name}.{suffix}" for suffix in ("png", "pdf"))
    with plots.figure(*part.size) as figure:
        with contextlib.suppress(Gap):
            part.draw(evidence, figure)
        evidence.gaps |= stale(list(evidence.commands.items()))
        if evidence.gaps:
            for earlier in (png, pdf):
                earlier.unlink(missing_ok=True)
            return Exhibit(part, evidence)
        if warnings := list(filter(None, [QUICK * evidence.quick, versions.banner(evidence.runs)])):
            figure.suptitle(" ".join(warnings), color="#B00020", fontweight="bold")
        figure.settle()
    for file in (png, pdf):
        plots.save(figure, file, file.suffix)
    return Exhibit(part, evidence, png=png.read_bytes())


def write(part: Table | Figure, stored: Studies, out: Path) -> Exhibit:
    evidence = Evidence(stored)
    return _table(part, evidence, out) if isinstance(part, Table) else _figure(part, evidence, out)
