"""Draws the figure that goes with the advice on whether to mix: the gain and the share of losers at each alpha."""

from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from unop.advice.adapted import Adapted
from unop.advice.candidates import Trial
from unop.report import plots
from unop.report.render.colours import look
from unop.report.stats.intervals import ends, estimate


def draw(trial: Trial, adapted: Adapted | None = None) -> Figure:
    """Draw mixing's gain over greedy against alpha, and below it the share of units that do worse than greedy."""
    with plots.figure(6, 5) as figure:
        _draw(trial, adapted, figure)
    return figure


def _draw(trial: Trial, adapted: Adapted | None, figure: Figure) -> None:
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    tried = {trial.mixer.params["policy"]: trial.decision} | ({"threshold": trial.threshold} if trial.threshold else {})
    for name, decision in tried.items():
        (colour, marker), held_out, choosing = look(name), decision.held_out, decision.choosing
        alphas = held_out.columns
        solid: dict[str, Any] = {"color": colour, "marker": marker, "markersize": 4}
        dashed = {"color": colour, "linestyle": "--", "linewidth": 0.9}
        gains = ends(estimate(held_out[alpha]) for alpha in alphas)
        plots.line(top, alphas, gains, label=f"{name}, held-out units", **solid)
        top.plot(alphas, choosing.mean(), label=f"{name}, units used to choose", **dashed)
        bottom.plot(alphas, (held_out < 0).mean(), **solid)
        bottom.plot(alphas, (choosing < 0).mean(), **dashed)
        top.plot(decision.alpha, decision.gain.mean, "o", color="black", fillstyle="none", markersize=11)
    top.plot([], "o", color="black", fillstyle="none", label="chosen alpha")
    if adapted and adapted.gain is not None:
        top.plot(trial.decision.alpha, adapted.gain, "X", color="black", label="against a platform that adapts")
    top.axhline(0, color="black", linewidth=0.8)
    bottom.axhline(trial.decision.max_worse_off, color="#D55E00", linewidth=1, label="limit")
    title = f"Mix, at alpha = {trial.decision.alpha:g}" if trial.decision.mix else "Don't mix"
    if trial.best == "threshold":
        title += f"; a threshold at {tried['threshold'].alpha:g} does better"
    if adapted and adapted.reverses(trial.decision.mix):
        title += ", unless the platform adapts"
    gain = "followers' gain" if trial.measure.of_followers else "gain over greedy"
    top.set(ylabel=f"{gain}, 95% interval", title=title)
    bottom.set(xlabel="alpha", ylabel="worse off")
    bottom.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    figure.legend(loc="outside lower center", ncols=len(tried) + 1, fontsize=8)
