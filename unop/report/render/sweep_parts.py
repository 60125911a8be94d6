"""The tables and pictures that suit the runs of one env, in the parts of a sweep's page."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from unop.errors import UnopError
from unop.provenance.entries import PARTS
from unop.report.render import heat_map, wording
from unop.report.render.blocks import Block, Pictures
from unop.report.render.charts import Chart
from unop.report.render.wide_table import Wide
from unop.report.stats import notes, versions
from unop.report.stats.selection import Selection
from unop.report.stats.settings import owner, places, position, varying

MOST_PANELS = 12
_FEW_PANELS = 3
"""A plot with no more can open the page."""
_FEW_COLUMNS = 6
_MOST_CELLS = 300
"""Of a heat map that opens the page."""


class Part(NamedTuple):
    """What stands under one entry of the contents."""

    title: str
    blocks: list[Block]


def _chart(found: Selection, x: str, metric: str, baseline: str | None) -> Chart | None:
    try:
        return Chart(found, x, metric, baseline)
    except UnopError:  # no rounds, or no pairs, which the tables show
        return None


def _plot(chart: Chart | None) -> Iterator[Block]:
    """The pictures, or a sentence in their place."""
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


def _side_by_side(found: Selection, metric: str, baseline: str | None) -> tuple[Wide, list[str]]:
    """A table with the policies along one axis and all that they meet along the other; and the policies' keys."""
    settings = [point.settings for point in found.points([], metric, baseline)]
    varied = varying(settings)
    alpha = ["alpha"] * any("alpha" in each for each in settings)
    own = list(dict.fromkeys(["policy", *alpha, *(key for key in varied if owner(key) == "policy")]))
    met = [key for key in varied if key not in own]
    policies, worlds = (len(places(settings, keys)[0]) for keys in (own, met))
    rows, columns = (met, own) if met and policies <= max(_FEW_COLUMNS, worlds) else (own, met)
    return Wide(found, rows, columns, metric, baseline), own


def _leaders(wide: Wide, keys: Sequence[str]) -> Iterator[str]:
    """How often each policy has the best mean, where the metric has a better direction."""
    words, side = wide.naming.in_words(), int("policy" in wide.column_keys)
    axis = (wide.row_keys, wide.column_keys)[side]
    ordered = (place for place in wide.cells if place in wide.best)
    wins = Counter(words.described(keys, tuple(place[side][axis.index(key)] for key in keys)) for place in ordered)
    settings = len((wide.columns, wide.rows)[side])
    counts = [name + f" in {count} of {settings} settings" * (settings > 1) for name, count in wins.most_common()]
    if counts and len(wide.cells) == len(wide.rows) * len(wide.columns):  # with gaps, not all met in each setting
        yield f"{wording.measure(wide.points, None, words)}: the best mean is that of {notes.some(counts)}."


def _opening(found: Selection, swept: Sequence[str], metric: str, baseline: str | None) -> Iterator[Block]:
    """One table, and a plot if it takes few panels, or else a heat map."""
    try:
        means, keys = _side_by_side(found, metric, None)
    except UnopError as error:
        yield f"There is no table of all the settings: {error}."
        return
    yield from _leaders(means, keys)
    yield means.block()
    chart = _chart(found, swept[0], metric, baseline) or _chart(found, swept[0], metric, None)
    if chart is None:
        return
    if len(chart.panels) <= _FEW_PANELS:
        yield from _plot(chart)
    elif len(means.cells) <= _MOST_CELLS:
        wide, _ = _side_by_side(found, metric, chart.baseline)
        caption = f"{wording.measure(wide.points, wide.baseline, chart.naming)}, in each setting."
        yield Pictures(
            f"{caption} {versions.caption(wording.behind(wide.points))}".rstrip(), lambda: [heat_map.draw(wide)]
        )


def _by(found: Selection, key: str, metrics: Sequence[str], baseline: str | None) -> Iterator[Block]:
    for metric in metrics:
        for against in dict.fromkeys([None, baseline]):
            try:
                wide = Wide(found, "policy", None if key == "policy" else key, metric, against)
            except UnopError as error:  # such as a setting or metric that only the baseline has
                notes.note(f"No table of {metric} by {key}: {error}")
                continue
            yield from _plot(_chart(found, key, metric, against))
            yield wide.block()


def _every_run(found: Selection, metrics: Sequence[str]) -> Iterator[Block]:
    yield Wide(found, "policy", None, [*metrics, *found.main_metrics], None).block()
    if others := [name for name in found.metrics if name not in (*metrics, *found.main_metrics)]:
        yield f"Also stored, and shown with --metric NAME: {', '.join(others)}."


def parts(found: Selection, asked: Sequence[str], baseline: str | None) -> list[Part]:
    """The first is the one that matters most. Without a baseline, gains are over greedy."""
    words, policies = found.naming.in_words(), {group.params["policy"] for group in found.groups}
    if baseline is None and "greedy" in policies and len(policies) > 1:
        baseline = "greedy"
    baseline = baseline if baseline is not None and found.compares(baseline) else None
    metrics = [name for name in asked if name in found.metrics] if asked else found.main_metrics[:1]
    metrics.sort(key=lambda name: position(name, words.order.get("metric", ())))
    swept = [key for key in found.varying if owner(key) in PARTS and key != "policy"]
    swept = [key for key in swept if not key.endswith(versions.KEY)]
    swept = [key for key in swept if key != "env.units"] or swept
    swept = [*found.questions.bins, *sorted(swept, key=lambda key: key != "alpha")] or ["policy"]
    made = [
        Part("At a glance", [block for metric in metrics[:1] for block in _opening(found, swept, metric, baseline)]),
        *(Part(f"By {wording.in_sentence(key, words)}", list(_by(found, key, metrics, baseline))) for key in swept),
        Part("Round by round", [block for metric in metrics for block in _plot(_chart(found, "round", metric, None))]),
        Part("Every run", list(_every_run(found, metrics))),
    ]
    return [part for part in made if part.blocks]
