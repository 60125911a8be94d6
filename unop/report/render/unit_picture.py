"""Draws the rounds of one unit: in pricing the price against the buyer's value, and elsewhere the actions."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from unop.errors import UnopError
from unop.report import plots

_USER, _PLATFORM, _BAND = "#0072b2", "#d55e00", "#f0c84b"


def _size(rounds: pd.DataFrame) -> float:
    """Return the area of the marker for a round in a replay's picture. The more rounds, the smaller it is."""
    return min(30, max(2, 4000 / len(rounds)))


def _prices(axes: Axes, rounds: pd.DataFrame, alpha: float | None) -> None:
    value, bought = rounds["price"] + rounds["utility_1"], rounds["action"] == 1
    outcomes = (rounds[bought], "bought", _USER, "o"), (rounds[~bought], "refused", _PLATFORM, "x")
    for rows, label, colour, mark in outcomes:
        axes.scatter(rows["round"], rows["price"], _size(rounds), colour, marker=mark, lw=0.8, label=label, zorder=3)
    if value.max() - value.min() > 1e-9 * abs(value.max()):
        axes.scatter(rounds["round"], value, _size(rounds) / 3, "#bbbbbb", linewidths=0, label="that buyer's value")
    else:
        axes.axhline(value.mean(), color=plots.INK, linewidth=1, label=f"the buyer's value, {value.mean():.3g}")
        if alpha:
            low = max(0, value.mean() - alpha)
            axes.axhspan(low, value.mean(), color=_BAND, alpha=0.35, linewidth=0, label=f"within {alpha:g} of it")
    axes.set(ylabel="posted price", ylim=(min(0, axes.get_ylim()[0]), None))  # from 0, so that two pictures compare


def _actions(axes: Axes, rounds: pd.DataFrame) -> None:
    axes.scatter(rounds["round"], rounds["action"], _size(rounds) * 3, plots.INK, marker="|", linewidths=0.8)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_ylabel("the user's action")


def _payoffs(axes: Axes, rounds: pd.DataFrame) -> None:
    window = max(1, len(rounds) // 10)
    for name, label, colour in (("surplus", "the user's surplus", _USER), ("V_O", "the platform's payoff", _PLATFORM)):
        if name in rounds:
            axes.plot(rounds["round"], rounds[name].rolling(window).mean(), color=colour, label=label)
    axes.set(xlabel="round", ylabel=f"mean of the last\n{window} rounds" if window > 1 else "payoff")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))


def picture(rounds: pd.DataFrame, title: str, alpha: float | None = None) -> plots.Plot:
    """Draw one replayed unit: the user's choice in each round above, and the user's and platform's payoffs below.

    In a pricing env where the buyer's value is the same in every round, the prices at most ``alpha`` below it are
    shaded.
    """
    if "action" not in rounds or "loop" in rounds:
        raise UnopError("this env does not give one action for each round, so there is no picture; ask for a table")
    is_priced = {"price", "utility_1"} <= set(rounds) and "utility_2" not in rounds and not rounds["utility_0"].any()
    with plots.figure(6.4, 4.8) as drawn:
        above, below = drawn.subplots(2, sharex=True, height_ratios=[2.4, 1])
        if is_priced and pd.api.types.is_numeric_dtype(rounds["price"]):
            _prices(above, rounds, alpha)
            below.update_datalim([(1, 0), (1, rounds["price"].max())])
        else:
            _actions(above, rounds)
        _payoffs(below, rounds)
        above.set_title(plots.wrapped(title, 80))
        plots.legend(drawn, 3)
    return drawn
