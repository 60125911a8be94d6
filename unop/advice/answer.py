"""The advice in words, as JSON fields, and as a picture."""

import textwrap
from pathlib import Path
from typing import Any

import numpy as np

from unop.advice.decide import Decision
from unop.advice.diagnose import Reason
from unop.advice.trial import Trial
from unop.report.formats import interval, number
from unop.report.intervals import estimate

SEPARATION = 0.75
"""Losers are said to stand out in a column if they lie on one side of the others in this share of pairs."""


def fields(decision: Decision, reason: Reason | None) -> dict[str, Any]:
    return {
        "mix": decision.mix,
        "alpha": decision.alpha,
        "gain": decision.gain.mean,
        "low": decision.gain.low,
        "high": decision.gain.high,
        "share_worse_off": float(decision.losers.mean()),
        "reason": reason and reason.name,
    }


def _who_loses(trial: Trial) -> str:
    losers, greedy = trial.decision.losers, trial.greedy
    lost, kept = int(losers.sum()), int((~losers).sum())
    if not lost:
        return "No held-out unit is worse off."
    sentence = f"{lost} of {len(losers)} held-out units ({losers.mean():.1%}) are worse off"
    if trial.decision.mix and losers.mean() > trial.decision.max_worse_off:
        sentence += ", which is over the limit"
    for name in greedy.table.select_dtypes("number").columns.difference(list(greedy.metrics)):
        column = greedy.values(name).reindex(losers.index)
        above = (column.rank()[losers].sum() - lost * (lost + 1) / 2) / (lost * kept) if kept else 0.5
        if max(above, 1 - above) >= SEPARATION:
            low, high = column[losers].min(), column[losers].max()
            return f"{sentence}, mostly where '{name}' is {'high' if above > 0.5 else 'low'} ({low:.3g} to {high:.3g})."
    return f"{sentence}."


def words(trial: Trial, reason: Reason | None) -> str:
    decision, gain = trial.decision, trial.decision.gain
    spread = f", 95% interval {interval(gain.low, gain.high)}" if gain.low is not None else ""
    subject = "The gain" if reason is None else f"At alpha = {decision.alpha:g}, the best that was tried, the gain"
    lines = [
        f"Mix, at alpha = {decision.alpha:g}." if reason is None else f"Don't mix: {reason.name}. {reason.words}",
        f"{subject} over greedy is {number(gain.mean)}{spread}. "
        f"Greedy keeps {number(trial.greedy.values('surplus').mean())}.",
        _who_loses(trial),
        f"Alpha was chosen on {len(decision.choosing)} units, with at most {decision.max_worse_off:.0%} allowed to "
        f"lose, and judged on the other {len(decision.held_out)}.",
    ]
    return "\n".join(textwrap.fill(line, 100, break_on_hyphens=False) for line in lines)


def draw(decision: Decision, path: Path) -> None:
    """Gain against alpha, above the share of units that lose."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import PercentFormatter

    figure = Figure(figsize=(6, 4.8), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    alphas, held_out = decision.held_out.columns, decision.held_out
    bounds = np.array([estimate(held_out[alpha])[2:] for alpha in alphas], dtype=float)
    top.fill_between(alphas, *bounds.T, color="#0072B2", alpha=0.2, linewidth=0)
    for units, label, style in (
        (held_out, "held-out units, 95% interval", {"color": "#0072B2", "marker": "o"}),
        (decision.choosing, "units used to choose", {"color": "#777777", "linestyle": "--"}),
    ):
        top.plot(alphas, units.mean(), label=label, **style)
        bottom.plot(alphas, (units < 0).mean(), **style)
    top.axhline(0, color="black", linewidth=0.8)
    bottom.axhline(decision.max_worse_off, color="#D55E00", linewidth=1, label="limit")
    for axes in (top, bottom):
        axes.axvline(decision.alpha, color="black", linestyle=":", linewidth=1)
        axes.spines[["top", "right"]].set_visible(False)
    top.set(ylabel="gain over greedy", title=f"Mix, at alpha = {decision.alpha:g}" if decision.mix else "Don't mix")
    bottom.set(xlabel="alpha", ylabel="worse off")
    bottom.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=150)
