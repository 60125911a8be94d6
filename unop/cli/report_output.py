"""What the ``report`` command was asked for, as text or as a file."""

import argparse
import logging
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from markupsafe import Markup

from unop import study_reports
from unop.report.render import long_table, wording
from unop.report.render.blocks import html
from unop.report.render.wide_table import Wide
from unop.report.results import Results
from unop.report.stats.selection import Names

log = logging.getLogger("unop.report")


@dataclass
class Request:
    """An ``x`` asks for a plot; ``rows``, ``columns`` or a ``caption`` for a wide table; and none for the long one."""

    metric: Names = None
    baseline: str | None = None
    rows: Names = None
    columns: Names = None
    x: str | None = None
    caption: str | None = None

    def _wide(self, found: Results) -> Wide:
        metric = self.metric or found.main_metrics[: 1 if self.columns else None]
        return found.wide(self.rows, self.columns, metric, self.baseline)

    def _blocks(self, found: Results) -> Iterator[Markup]:
        from unop.report import page

        if self.x is not None:
            yield html(found.chart(self.x, self.metric or found.main_metrics[:1], self.baseline).block())
        elif self.rows or self.columns:
            yield html(self._wide(found).block())
        else:
            yield from page.of_sweep(found, self.metric, self.baseline)

    def text(self, found: Results, form: str, command: str = "", label: str | None = None) -> str:
        """A study's own report if it has one and nothing else was asked for; else the table or page."""
        if self.caption is not None:
            return self._wide(found).render(form, self.caption, label)
        if study_reports.has_report(found.whole_study, form) and not any(vars(self).values()):
            return study_reports.report(found, form, command)
        if form == "html":
            from unop.report import page

            return page.about(found, self._blocks(found), command)
        if self.rows or self.columns:
            return self._wide(found).render(form)
        default = found.metrics if form in ("csv", "json") else found.main_metrics
        rows = found.rows(self.metric or default, self.baseline)
        return long_table.render(
            rows, form, found.naming, wording.questions(found.questions, found.groups, found.naming)
        )

    def write(self, found: Results, out: Path, form: str | None, command: str = "") -> None:
        """Without a ``form``, a picture: the plot, or the table as a heat map."""
        if form is not None:
            text = self.text(found, form, command, out.stem)
            out.parent.mkdir(parents=True, exist_ok=True)
            out.write_text(text, "utf-8")
            return
        from unop.report import plots

        metric = self.metric or found.main_metrics[:1]
        if self.x is not None:
            drawn = found.plot(self.x, metric, self.baseline)
        else:
            drawn = found.heatmap(self.rows, self.columns, metric, self.baseline)
        out.parent.mkdir(parents=True, exist_ok=True)
        plots.save(drawn, out, out.suffix, dpi=200)


def deliver(found: Results, options: argparse.Namespace, command: str) -> None:
    """Print or write what the options of ``report`` ask of these runs."""
    for name, formula in options.define:
        found = found.define(**{name: formula})
    for part in options.tune:
        found = found.tuned(part)
    for column, count in options.bins:
        found = found.bins(column, count)
    found = found.labelled(options.label, options.order)
    request = Request(options.metric, options.baseline, options.rows, options.columns, options.plot, options.caption)
    if options.out:
        request.write(found, options.out, options.format, command)
        log.info("Wrote %s", options.out)
    else:
        print(request.text(found, options.format, command), end="")
