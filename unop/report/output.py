"""What the ``report`` command was asked for, as text or as a file."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from markupsafe import Markup

from unop.report import studies
from unop.report.render import long_table
from unop.report.render.blocks import html
from unop.report.render.wide_table import Wide
from unop.report.results import Results
from unop.report.stats.selection import Names


@dataclass
class Request:
    """A plot if there is an ``x``, a wide table if there are ``rows`` or ``columns``, and else the long table."""

    metric: Names = None
    baseline: str | None = None
    rows: Names = None
    columns: Names = None
    x: str | None = None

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

    def text(self, found: Results, form: str, command: str = "") -> str:
        """A study's own report if it has one and nothing else was asked for; else the table or page."""
        if studies.has_report(found.study, form) and not any(vars(self).values()):
            return studies.report(found, form, command)
        if form == "html":
            from unop.report import page

            return page.about(found, self._blocks(found), command)
        if self.rows or self.columns:
            return self._wide(found).render(form)
        default = found.metrics if form in ("csv", "json") else found.main_metrics
        return long_table.render(found.rows(self.metric or default, self.baseline), form, found.naming)

    def write(self, found: Results, out: Path, form: str | None, command: str = "") -> None:
        """Without a ``form``, a picture: the plot, or the table as a heat map."""
        if form is not None:
            text = self.text(found, form, command)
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
