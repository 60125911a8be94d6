"""Reports whether competing sellers collude, what a buyer's rule changes, and what follows a forced price cut."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from unop.errors import UnopError
from unop.metrics import EXPLORATION_DECAY, FOLLOWED
from unop.report import plots
from unop.report.render.blocks import Block, Heading, Pictures, Rows, Table
from unop.report.render.cells import estimated, footnote, number
from unop.report.render.markup import Cell
from unop.report.stats.baselines import partners
from unop.report.stats.groups import Group
from unop.report.stats.intervals import doubtful, ends, estimate
from unop.report.stats.selection import Selection
from unop.report.stats.settings import differing, matches, part_of, shown

TITLE = "Competing sellers"
PUBLISHED_GAIN = 0.849
"""How far Q-learning sellers collude in Calvano et al. (2020), as replications of that paper quote it.

It is the sellers' profit, on a scale from 0 at the competitive (Nash) price to 1 at the monopoly price.
"""
PUBLISHED = {
    **{"env": "competition", "env._target_": "unop.envs.Competition", "env.burn_in": None},
    "policy": "greedy",
    "optimizer": "q_learning",
    **{"optimizer.rate": 0.15, "optimizer.discount": 0.95, "optimizer.beta": 4e-6},
    **{"env.sellers": 2, "env.rival": None, "env.demand": "expected", "env.prices": 15},
    **{"env.quality": 2, "env.cost": 1, "env.taste": 0.25, "env.price_min": None, "env.price_max": None},
}
"""The settings, as params of a run, under which Calvano et al. (2020) found that Q-learning sellers collude."""
_SELLERS = {"cutter": ("the seller that cuts", "#d55e00", "o"), "rival": ("its rivals", "#0072b2", "s")}


class MarketLabel(NamedTuple):
    """The labels of a row in a table on competing sellers: one describes the market, and the other the buyers."""

    market: str
    buyers: str


def _cell(values: pd.Series) -> Cell | str:
    return estimated(estimate(values), doubtful=doubtful(values)) if len(values) else ""


def _label(group: Group, varied: Mapping[str, Any]) -> MarketLabel:
    """Describe the market and the buyers of a group of runs, to label its row in a table on competing sellers.

    The labels name the optimizer and the policy, the settings that vary between rows (``varied``), and any others that
    differ from the experiment of Calvano et al. (2020). A setting with that experiment's value is never listed.
    """
    params = group.params
    published_keys = [key for key in PUBLISHED if key in params and key not in ("policy", "optimizer")]
    candidates = {key: params[key] for key in published_keys} | dict(varied)
    market = [params["optimizer"]]
    buyers = [shown(params[key]) for key in ("policy", "alpha") if params[key] is not None]
    for key, value in sorted(candidates.items()):
        if key not in PUBLISHED or value != PUBLISHED[key]:
            (buyers if part_of(key) == "policy" else market).append(f"{key.split('.', 1)[-1]}={shown(value)}")
    return MarketLabel(" ".join(market), " ".join(buyers))


def _labels(groups: Sequence[Group]) -> dict[Group, MarketLabel]:
    """Map each group of runs to the labels of its row in a table on competing sellers.

    The setting ``env.price_cut``, which forces one seller to cut its price, changes no round before the cut. So it
    appears in a label only if two rows would otherwise look the same.
    """
    varied = dict(zip(groups, differing(groups), strict=True))
    short = {
        group: _label(group, {key: value for key, value in settings.items() if key != "env.price_cut"})
        for group, settings in varied.items()
    }
    uses = Counter(short.values())
    return {group: label if uses[label] == 1 else _label(group, varied[group]) for group, label in short.items()}


def _table(caption: str, header: Sequence[str], rows: Rows) -> Table:
    return Table(caption + footnote(rows), ["market", "buyers", *header], rows, 2)


def _is_published(group: Group) -> bool:
    """Return whether these runs have the settings of Calvano et al. (2020), whose result they then replicate."""
    beta = group.params.get("optimizer.beta") or EXPLORATION_DECAY / group.params["env.horizon"]
    return matches(group.params | {"optimizer.beta": beta}, [(key, [value]) for key, value in PUBLISHED.items()])


def _beside_published(group: Group) -> str:
    """Return a paragraph that compares how far the sellers in these runs collude with what Calvano et al. found."""
    gain = estimate(group.values("collusion"))
    verdict = "There is no interval for one market."
    if gain.low is not None and gain.high is not None:
        place = "within" if gain.low <= PUBLISHED_GAIN <= gain.high else "outside"
        verdict = f"That lies {place} our 95% interval, {gain.low:.3f} to {gain.high:.3f}."
    return (
        f"In the published setting, {gain.n} markets of {group.params['env.horizon']:,} rounds have a mean profit "
        f"gain of {gain.mean:.3f}. Calvano and others found {PUBLISHED_GAIN}, once play had settled. {verdict}"
    )


def _benchmarks(labels: Mapping[Group, MarketLabel]) -> Table:
    terms = ("sellers", "quality", "cost", "taste")
    names = ("nash_price", "nash_surplus", "monopoly_price", "monopoly_surplus")
    distinct = {
        (
            *(group.params[f"env.{term}"] for term in terms),
            label.buyers,
            *(number(group.values(name).mean(), 3) for name in names),
        )
        for group, label in labels.items()
    }
    header = [*terms, "buyers", "Nash price", "buyers keep", "monopoly price", "buyers keep"]
    rows = [list(map(shown, row)) for row in sorted(distinct)]
    return Table("Derived from each rule's demand, with no learning.", header, rows, len(terms) + 1)


def _outcomes(labels: Mapping[Group, MarketLabel]) -> Table:
    has_greedy = any(group.params["policy"] == "greedy" for group in labels)
    greedy, rows = partners(list(labels), "greedy" if has_greedy else None), Rows()
    for group, label in labels.items():
        rows.append([*label])
        for metric in ("collusion", "surplus"):
            other = greedy.get(group)
            rows[-1] += [_cell(group.values(metric)), _cell(group.minus(other, metric)) if other else ""]
    caption = "The profit gain is 0 at the Nash price and 1 at the monopoly price. Differences are paired by market."
    return _table(caption, ["profit gain", "less greedy's", "buyers keep", "less greedy's"], rows)


def _responses_to_cut(labels: Mapping[Group, MarketLabel]) -> Table:
    rows = Rows()
    for group, label in labels.items():
        drop, gain, control = (group.values(name) for name in ("drop_after_cut", "cut_gain", "drop_after_rise"))
        cuts, rises = (f"{len(values)} of {len(group.table)}" for values in (drop, control))
        rows.append([*label, cuts, _cell(drop), _cell(gain), rises, _cell(control)])
    caption = (
        "How far the rivals' price falls in the next round, and what a cut adds to the cutter's discounted profit "
        f"over {FOLLOWED} rounds. n counts the markets whose best reply is a cut, and those with room for a rise."
    )
    return _table(caption, ["n", "drop after a cut", "the cut gains", "n", "drop after a rise"], rows)


def _picture(groups: Sequence[Group]) -> plots.Plot:
    """Draw the sellers' mean prices in the rounds around a forced price cut, in a panel for each group of runs."""
    with plots.figure(0.8 + 2.4 * len(groups), 3.2) as drawn:
        panels = drawn.subplots(1, len(groups), sharey=True, squeeze=False)[0]
        for axes, (group, (_, buyers)) in zip(panels, _labels(groups).items(), strict=True):
            for name, (label, colour, marker) in _SELLERS.items():
                columns = [column for column in group.table if column.startswith(f"{name}_price_")]
                prices = ends(estimate(group.values(column)) for column in columns)
                plots.line(axes, range(len(columns)), prices, color=colour, marker=marker, markersize=3, label=label)
            for name, dashes in (("monopoly", "--"), ("Nash", ":")):
                price = group.values(f"{name.lower()}_price").mean()
                axes.axhline(price, color=plots.INK, linestyle=dashes, linewidth=1, label=f"{name} price")
            axes.set(title=f"buyers: {buyers}", xlabel="round; the cut is in 1", xticks=range(0, len(columns), 5))
        panels[0].set_ylabel("price")
        plots.legend(drawn)
    return drawn


def blocks(selection: Selection) -> Iterator[Block]:
    """Yield the text, tables and figures of the report on competing sellers."""
    if not (groups := [group for group in selection.groups if "nash_price" in group.metrics]):
        raise UnopError("none of these runs has competing sellers; name a --metric to see their table")
    labels = dict(sorted(_labels(groups).items(), key=lambda pair: (-pair[0].params["env.horizon"], pair[1])))
    yield from (_beside_published(group) for group in labels if _is_published(group))
    yield from (Heading("Benchmarks"), _benchmarks(labels), Heading("What sellers learn"), _outcomes(labels))
    if cut := {group: label for group, label in labels.items() if group.params["env.price_cut"]}:
        first = next(iter(cut.values())).market
        shown_first = [group for group, label in cut.items() if label.market == first][:4]
        yield Heading("A forced price cut")
        yield Pictures(f"Mean prices of all markets: {first}", lambda: [_picture(shown_first)])
        yield _responses_to_cut(cut)
