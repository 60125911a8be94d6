"""Whether competing sellers collude, what a buyer's rule changes, and what follows a forced price cut."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from unop.errors import UnopError
from unop.report import plots
from unop.report.render.blocks import Block, Heading, Pictures, Rows, Table
from unop.report.render.cells import estimated, footnote, number
from unop.report.render.markup import Cell
from unop.report.stats.compare import partners
from unop.report.stats.groups import Group
from unop.report.stats.intervals import doubtful, estimate
from unop.report.stats.selection import Selection
from unop.report.stats.settings import differing, matches, shown

PUBLISHED_GAIN = 0.849
"""That of Calvano, Calzolari, Denicolo and Pastorello, 2020, as public replications give it, and their setting."""
PUBLISHED = {
    "policy": "greedy",
    "optimizer": "q_learning",
    **{"optimizer.rate": 0.15, "optimizer.discount": 0.95, "optimizer.beta": 4e-6},
    **{"env.sellers": 2, "env.rival": None, "env.demand": "expected", "env.prices": 15},
    **{"env.quality": 2, "env.cost": 1, "env.taste": 0.25},
}
_SELLERS = {"cutter": ("the seller that cuts", "#d55e00", "o"), "rival": ("its rivals", "#0072b2", "s")}


def _cell(values: pd.Series) -> Cell | str:
    return estimated(estimate(values), doubtful=doubtful(values)) if len(values) else ""


def _buyers(group: Group) -> str:
    return " ".join(shown(group.params[key]) for key in ("policy", "alpha") if group.params[key] is not None)


def _markets(groups: Sequence[Group]) -> dict[Group, str]:
    """Each run's sellers, with the settings that tell it from the other runs and from the published ones."""
    labels = {}
    for group, own in zip(groups, differing(groups), strict=True):
        odd = {key: value for key, value in own.items() if value not in (None, PUBLISHED.get(key))}
        words = (f"{key.split('.', 1)[-1]}={shown(value)}" for key, value in odd.items() if key != "env.price_cut")
        labels[group] = " ".join([group.params["optimizer"], *words])
    return labels


def _table(caption: str, header: Sequence[str], rows: Rows) -> Table:
    return Table(caption + footnote(rows), ["market", "buyers", *header], rows, 2)


def _published(group: Group) -> str:
    found = estimate(group.values("collusion"))
    verdict = "There is no interval for one market."
    if found.low is not None and found.high is not None:
        place = "within" if found.low <= PUBLISHED_GAIN <= found.high else "outside"
        verdict = f"That lies {place} our 95% interval, {found.low:.3f} to {found.high:.3f}."
    return (
        f"In the published setting, {found.n} markets of {group.params['env.horizon']:,} rounds have a mean profit "
        f"gain of {found.mean:.3f}. Calvano and others found {PUBLISHED_GAIN}, once play had settled. {verdict}"
    )


def _benchmarks(markets: dict[Group, str]) -> Table:
    names = ("nash_price", "nash_surplus", "monopoly_price", "monopoly_surplus")
    rows = {
        (shown(group.params["env.sellers"]), _buyers(group), *(number(group.values(name).mean(), 3) for name in names))
        for group in markets
    }
    header = ["sellers", "buyers", "Nash price", "buyers keep", "monopoly price", "buyers keep"]
    return Table("Derived from each rule's demand, with no learning.", header, [list(row) for row in sorted(rows)], 2)


def _outcomes(markets: dict[Group, str]) -> Table:
    has_greedy = any(group.params["policy"] == "greedy" for group in markets)
    greedy, rows = partners(list(markets), "greedy" if has_greedy else None), Rows()
    for group, market in markets.items():
        rows.append([market, _buyers(group)])
        for metric in ("collusion", "surplus"):
            other = greedy.get(group)
            rows[-1] += [_cell(group.values(metric)), _cell(group.minus(other, metric)) if other else ""]
    caption = "The profit gain is 0 at the Nash price and 1 at the monopoly price. Differences are paired by market."
    return _table(caption, ["profit gain", "less greedy's", "buyers keep", "less greedy's"], rows)


def _answers(markets: dict[Group, str]) -> Table:
    names = ("drop_after_cut", "drop_after_rise", "cut_gain")
    rows: Rows = [
        [market, _buyers(group), *(_cell(group.values(n)) for n in names)] for group, market in markets.items()
    ]
    caption = (
        "How far the rivals' price falls in the next round, and what a cut adds to the cutter's discounted profit."
    )
    return _table(caption, ["drop after a cut", "drop after a rise", "the cut gains"], rows)


def picture(groups: Sequence[Group]) -> plots.Plot:
    """The mean prices around the cut, with their intervals, in a panel for each run."""
    with plots.figure(0.8 + 2.4 * len(groups), 3.2) as drawn:
        panels = drawn.subplots(1, len(groups), sharey=True, squeeze=False)[0]
        for axes, group in zip(panels, groups, strict=True):
            for name, (label, colour, marker) in _SELLERS.items():
                columns = [column for column in group.table if column.startswith(f"{name}_price_")]
                _, mean, low, high = np.array([estimate(group.values(column)) for column in columns], dtype=float).T
                axes.plot(mean, color=colour, marker=marker, markersize=3, label=label)
                axes.fill_between(range(len(mean)), low, high, color=colour, alpha=0.2, linewidth=0)
            for name, dashes in (("monopoly", "--"), ("Nash", ":")):
                price = group.values(f"{name.lower()}_price").mean()
                axes.axhline(price, color=plots.INK, linestyle=dashes, linewidth=1, label=f"{name} price")
            axes.set(title=f"buyers: {_buyers(group)}", xlabel="round; the cut is in 1", xticks=range(0, len(mean), 5))
        panels[0].set_ylabel("price")
        plots.legend(drawn)
    return drawn


def blocks(found: Selection) -> Iterator[Block]:
    """The report, with the longest runs first."""
    if not (groups := [group for group in found.groups if "nash_price" in group.metrics]):
        raise UnopError("none of these runs has competing sellers; name a --metric to see their table")
    labels = _markets(groups)
    groups.sort(key=lambda group: (-group.params["env.horizon"], labels[group], _buyers(group)))
    markets = {group: labels[group] for group in groups}
    published = [(key, [value]) for key, value in PUBLISHED.items()]
    yield from (_published(group) for group in groups if matches(group.params, published))
    yield from (Heading("Benchmarks"), _benchmarks(markets), Heading("What sellers learn"), _outcomes(markets))
    if cut := {group: market for group, market in markets.items() if group.params["env.price_cut"]}:
        first = next(iter(cut.values()))
        shown_first = [group for group, market in cut.items() if market == first][:4]
        yield from (Heading("A forced price cut"), Pictures(f"Mean prices: {first}", lambda: [picture(shown_first)]))
        yield _answers(cut)
