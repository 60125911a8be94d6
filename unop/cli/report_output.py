"""Makes the table, plot or page that the options of ``report`` ask for, and prints or writes it."""

import argparse
import logging
from collections.abc import Iterator

from markupsafe import Markup

from unop import study_reports
from unop.report.render import long_table, wording
from unop.report.render.blocks import html
from unop.report.render.wide_table import WideTable
from unop.report.results import Results

log = logging.getLogger(__name__)


def _wide(results: Results, options: argparse.Namespace) -> WideTable:
    metric = options.metric or results.main_metrics[: 1 if options.columns else None]
    return results.wide(options.rows, options.columns, metric, options.baseline)


def _page_blocks(results: Results, options: argparse.Namespace) -> Iterator[Markup]:
    from unop.report import page

    if options.plot is not None:
        yield html(results.chart(options.plot, options.metric or results.main_metrics[:1], options.baseline).block())
    elif options.rows or options.columns:
        yield html(_wide(results, options).block())
    else:
        yield from page.of_sweep(results, options.metric, options.baseline)


def _text(results: Results, options: argparse.Namespace, command: str) -> str:
    """Return the text of the table or HTML page that the options of ``unop report`` ask for.

    If the results are a whole study that has a ready-made report, and no particular table is asked for, that report is
    returned.
    """
    form, is_wide = options.format, options.rows or options.columns
    if options.caption is not None:
        return _wide(results, options).render(form, options.caption, options.out and options.out.stem)
    is_default = not (is_wide or options.metric or options.baseline or options.plot)
    if study_reports.has_report(results.whole_study, form) and is_default:
        return study_reports.report(results, form, command)
    if form == "html":
        from unop.report import page

        return page.about(results, _page_blocks(results, options), command)
    if is_wide:
        return _wide(results, options).render(form)
    default = results.metrics if form in ("csv", "json") else results.main_metrics
    rows = results.rows(options.metric or default, options.baseline)
    questions = wording.questions(results.questions, results.groups, results.naming)
    return long_table.render(rows, form, results.naming, questions)


def _save_picture(results: Results, options: argparse.Namespace) -> None:
    """Save the plot that ``unop report`` is asked for, or, without ``--plot``, the requested table as a heat map."""
    from unop.report import plots

    metric = options.metric or results.main_metrics[:1]
    if options.plot is not None:
        figure = results.plot(options.plot, metric, options.baseline)
    else:
        figure = results.heatmap(options.rows, options.columns, metric, options.baseline)
    options.out.parent.mkdir(parents=True, exist_ok=True)
    plots.save(figure, options.out, options.out.suffix, dpi=200)


def print_or_write(results: Results, options: argparse.Namespace, command: str) -> None:
    """Print, or write to ``--out``, the table, plot or page that ``unop report`` is asked to make of these results."""
    for name, formula in options.define:
        results = results.define(**{name: formula})
    for part in options.tune:
        results = results.tuned(part)
    for column, count in options.bins:
        results = results.bins(column, count)
    results = results.labelled(options.label, options.order)
    if not options.out:
        print(_text(results, options, command), end="")
        return
    if options.format is None:
        _save_picture(results, options)
    else:
        text = _text(results, options, command)
        options.out.parent.mkdir(parents=True, exist_ok=True)
        options.out.write_text(text, "utf-8")
    log.info("Wrote %s", options.out)
