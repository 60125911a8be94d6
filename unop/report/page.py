"""A sweep's page: ``of_sweep`` picks the blocks that suit some runs. The others here serve a page of your own."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

from markupsafe import Markup, escape

from unop.errors import UnopError
from unop.manifest.entries import PARTS
from unop.report.plots import Plot
from unop.report.render.blocks import Block, Captioned, Heading, Pictures, html, render
from unop.report.render.charts import Chart
from unop.report.render.web import tag
from unop.report.render.wide_table import Wide
from unop.report.stats import notes, versions
from unop.report.stats.commands import commands
from unop.report.stats.selection import Names, Selection
from unop.report.stats.settings import owner

MOST_PANELS = 12


def heading(text: str, level: int = 2) -> Markup:
    return html(Heading(text, level))


def paragraph(text: str) -> Markup:
    return tag("p", text)


def captioned(caption: str, body: Markup) -> Markup:
    return html(Captioned(caption, [escape(body)]))


def table(wide: Wide) -> Markup:
    """For any other table, caption a :func:`unop.report.render.web.table`."""
    return html(wide.block())


def pictures(caption: str, *figures: Plot) -> Markup:
    """As many side by side as fit."""
    return html(Pictures(caption, lambda: figures))


def document(
    title: str, blocks: Iterable[Markup], command: str = "", made_by: Sequence[str] = (), warnings: Sequence[str] = ()
) -> str:
    """One self-contained page, as :func:`unop.report.render.blocks.render` writes it."""
    return render(title, map(escape, blocks), "html", command, made_by, warnings)


def _plot(found: Selection, x: str, metric: str, baseline: str | None) -> Iterator[Block]:
    try:
        chart = Chart(found, x, metric, baseline)
    except UnopError:  # no rounds, or no pairs, which the tables show
        return
    if len(chart.panels) > MOST_PANELS:
        yield f"The plot against {x} takes {len(chart.panels)} panels; keep fewer runs with --where to see it."
    else:
        yield chart.block()


def _section(found: Selection, asked: Sequence[str], baseline: str | None, level: int) -> Iterator[Block]:
    policies = {group.params["policy"] for group in found.groups}
    if baseline is None and "greedy" in policies and len(policies) > 1:
        baseline = "greedy"
    baselines = [None, baseline] if baseline is not None and found.compares(baseline) else [None]
    metrics = [name for name in asked if name in found.metrics] if asked else found.main_metrics[:1]
    views = [(metric, against) for metric in metrics for against in baselines]
    swept = [key for key in found.varying if owner(key) in PARTS and key != "policy"]
    swept = [key for key in swept if not key.endswith(versions.KEY)]
    swept = [key for key in swept if key != "env.units"] or swept
    for key in sorted(swept, key=lambda key: key != "alpha") or ["policy"]:
        yield Heading(f"By {key}", level)
        for metric, against in views:
            try:
                wide = Wide(found, "policy", None if key == "policy" else key, metric, against)
            except UnopError as error:  # such as a setting or metric that only the baseline has
                notes.note(f"No table of {metric} by {key}: {error}")
                continue
            yield from _plot(found, key, metric, against)
            yield wide.block()
    if by_round := [block for metric in metrics for block in _plot(found, "round", metric, None)]:
        yield Heading("Round by round", level)
        yield from by_round
    yield Heading("Every run", level)
    yield Wide(found, "policy", None, [*metrics, *found.main_metrics], None).block()
    if others := [name for name in found.metrics if name not in (*metrics, *found.main_metrics)]:
        yield f"Also stored, and shown with --metric NAME: {', '.join(others)}."


def of_sweep(found: Selection, metric: Names = None, baseline: str | None = None) -> Iterator[Markup]:
    """For each env, a plot and a table against each setting that varies, also as gains over the baseline or greedy."""
    asked = found.chosen(metric) if metric else []
    if baseline is not None:
        found.summary(asked or found.main_metrics[:1], baseline)  # refuses an unknown one, and notes what is unpaired
    envs = dict.fromkeys(group.params["env"] for group in found.groups)
    for env in envs:
        if len(envs) > 1:
            yield heading(env)
        yield from map(html, _section(found.where({"env": env}), asked, baseline, 2 + (len(envs) > 1)))


def about(found: Selection, blocks: Iterable[Markup], command: str = "") -> str:
    """A page of these blocks that says which runs it rests on."""
    runs = found.runs
    experiments = ", ".join(dict.fromkeys(run.experiment for run in runs))
    varied = f" What varies: {', '.join(found.varying)}." * bool(found.varying)
    opening = paragraph(f"{len(runs)} stored run{'s' * (len(runs) > 1)} of the experiment {experiments}.{varied}")
    title = f"Results: {notes.some([group.params['env'] for group in found.groups], between=', ')}"
    return document(title, itertools.chain([opening], blocks), command, commands(runs, runs), found.notes)
