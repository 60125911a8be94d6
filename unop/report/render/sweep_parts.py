"""Chooses the tables and pictures that suit the runs of one env, as the sections of a sweep's HTML page."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from unop.errors import UnopError
from unop.provenance.entries import PARTS
from unop.report.render import heat_map, wording
from unop.report.render.blocks import Block, Pictures
from unop.report.render.charts import Chart
from unop.report.render.wide_table import WideTable
from unop.report.stats import notes, versions
from unop.report.stats.layout import arrange, position
from unop.report.stats.selection import Selection
from unop.report.stats.settings import part_of, varying

MOST_PANELS = 12
_FEW_PANELS = 3
"""The most panels that a plot may have to be shown at the top of a sweep's page. A heat map replaces a larger one."""
_FEW_COLUMNS = 6
_MOST_CELLS = 300
"""The most cells that a heat map may have to be shown at the top of a sweep's page."""


class Part(NamedTuple):
    """A section of a sweep's HTML page, with a title that the table of contents links to."""

    title: str
    blocks: list[Block]


def _chart(results: Selection, x: str, metric: str, baseline: str | None) -> Chart | None:
    try:
        return Chart(results, x, metric, baseline)
    except UnopError:  # no rounds, or no pairs, which the tables show
        return None


def _plot(chart: Chart | None) -> Iterator[Block]:
    """Yield a chart's pictures, or a sentence that says why they are left out."""
    if chart is None:
        return
    plot = f"The plot against {wording.in_sentence(chart.x, chart.naming)}"
    if len(chart.panels) > MOST_PANELS:
        yield f"{plot} takes {len(chart.panels)} panels; keep fewer runs with --where to see it."
        return
    try:
        yield chart.block()
    except UnopError as error:
        yield f"{plot} is left out: {error}."


def _side_by_side(results: Selection, metric: str, baseline: str | None) -> tuple[WideTable, list[str]]:
    """Return a table of one metric for every policy under every combination of the other swept settings.

    Also return the keys of the settings that identify a policy in that table, such as ``policy`` and ``alpha``.
    """
    settings = [point.settings for point in results.points([], metric, baseline)]
    varied = varying(settings)
    alpha = ["alpha"] if any("alpha" in each for each in settings) else []
    users = list(dict.fromkeys(["policy", *alpha, *(key for key in varied if part_of(key) == "policy")]))
    others = [key for key in varied if key not in users]
    policies, worlds = (len(arrange(settings, keys)[0]) for keys in (users, others))
    rows, columns = (others, users) if others and policies <= max(_FEW_COLUMNS, worlds) else (users, others)
    return WideTable(results, rows, columns, metric, baseline), users


def _leaders(wide: WideTable, keys: Sequence[str]) -> Iterator[str]:
    """Yield a sentence on how often each policy has the best mean in a table, if the policies can be ranked."""
    words, side = wide.naming.in_words(), int("policy" in wide.column_keys)
    axis = (wide.row_keys, wide.column_keys)[side]
    ordered = (place for place in wide.cells if place in wide.best)
    wins = Counter(words.described(keys, tuple(place[side][axis.index(key)] for key in keys)) for place in ordered)
    settings = len((wide.columns, wide.rows)[side])
    counts = [f"{name} in {n} of {settings} settings" if settings > 1 else name for name, n in wins.most_common()]
    if counts and len(wide.cells) == len(wide.rows) * len(wide.columns):  # with gaps, not all met in each setting
        yield f"{wording.measure(wide.points, None, words)}: the best mean is that of {notes.some(counts)}."


def _opening(results: Selection, swept: Sequence[str], metric: str, baseline: str | None) -> Iterator[Block]:
    """Yield the overview atop a sweep's page: a table, and a plot or, if that needs many panels, a heat map."""
    try:
        means, keys = _side_by_side(results, metric, None)
    except UnopError as error:
        yield f"There is no table of all the settings: {error}."
        return
    yield from _leaders(means, keys)
    yield means.block()
    chart = _chart(results, swept[0], metric, baseline) or _chart(results, swept[0], metric, None)
    if chart is None:
        return
    if len(chart.panels) <= _FEW_PANELS:
        yield from _plot(chart)
    elif len(means.cells) <= _MOST_CELLS:
        wide, _ = _side_by_side(results, metric, chart.baseline)
        caption = f"{wording.measure(wide.points, wide.baseline, chart.naming)}, in each setting."
        yield Pictures(wording.with_flags(caption, wide.points), lambda: [heat_map.draw(wide)])


def _by(results: Selection, key: str, metrics: Sequence[str], baseline: str | None) -> Iterator[Block]:
    """Yield the plots and tables for the section of a sweep's page that is about one swept setting, ``key``.

    Each metric is shown against that setting as means, and again as gains if there is a baseline.
    """
    for metric in metrics:
        for against in dict.fromkeys([None, baseline]):
            try:
                wide = WideTable(results, "policy", None if key == "policy" else key, metric, against)
            except UnopError as error:  # such as a setting or metric that only the baseline has
                notes.note(f"No table of {metric} by {key}: {error}")
                continue
            yield from _plot(_chart(results, key, metric, against))
            yield wide.block()


def _every_run(results: Selection, metrics: Sequence[str]) -> Iterator[Block]:
    yield WideTable(results, "policy", None, [*metrics, *results.main_metrics], None).block()
    if others := [name for name in results.metrics if name not in (*metrics, *results.main_metrics)]:
        yield f"Also stored, and shown with --metric NAME: {', '.join(others)}."


def parts(results: Selection, asked: Sequence[str], baseline: str | None) -> list[Part]:
    """Return the sections of a sweep's page for one env, most important first. The default baseline is greedy."""
    words, policies = results.naming.in_words(), {group.params["policy"] for group in results.groups}
    if baseline is None and "greedy" in policies and len(policies) > 1:
        baseline = "greedy"
    baseline = baseline if baseline is not None and results.compares(baseline) else None
    metrics = [name for name in asked if name in results.metrics] if asked else results.main_metrics[:1]
    metrics.sort(key=lambda name: position(name, words.order.get("metric", ())))
    swept = [key for key in results.varying if part_of(key) in PARTS and key != "policy"]
    swept = [key for key in swept if not key.endswith(versions.KEY)]
    swept = [key for key in swept if key != "env.units"] or swept
    swept = [*results.questions.bins, *sorted(swept, key=lambda key: key != "alpha")] or ["policy"]
    by_round = (block for metric in metrics for block in _plot(_chart(results, "round", metric, None)))
    made = [
        Part("At a glance", [block for metric in metrics[:1] for block in _opening(results, swept, metric, baseline)]),
        *(Part(f"By {wording.in_sentence(key, words)}", list(_by(results, key, metrics, baseline))) for key in swept),
        Part("Round by round", list(by_round)),
        Part("Every run", list(_every_run(results, metrics))),
    ]
    return [part for part in made if part.blocks]
