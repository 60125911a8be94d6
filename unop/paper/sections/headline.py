"""Reports the five comparisons that the paper leads with, and draws the idea behind UNOP."""

import numpy as np
from matplotlib.figure import Figure

from unop import theory
from unop.paper.evidence import Evidence
from unop.paper.outline import Rows, Section, compare
from unop.paper.players import GREEDY, UNOP

SECTION = Section(
    "Headline",
    "A greedy user takes the best action. UNOP mixes evenly over the actions that are within alpha of the best and "
    "still worth taking. In all five comparisons the user knows their utilities, and faces a platform of their own "
    "that cannot ask again. The last three rest on calibrated settings.",
)


@SECTION.table("The user's payoff, greedy against UNOP at alpha 0.15 (Table 1).", "Comparison")
def headline(evidence: Evidence) -> Rows:
    return {
        "Static oracle pricing": compare(evidence, "static_oracle", split="test"),
        "Online demand oracle": compare(evidence, "sellers", optimizer="oracle"),
        "Quality-ranking lists": compare(evidence, "slates", optimizer="quality_ranking"),
        "Policy-aware lists": compare(evidence, "slates", optimizer="exact"),
        "Tax game": compare(evidence, "tax"),
    }


@SECTION.figure(
    "A buyer who values a good at 0.72, and a seller who knows the demand curve and has 41 prices. Buying only half "
    "the time within 0.15 of the value makes a lower price the seller's best. From the theory.",
    height=2.9,
)
def commitment(evidence: Evidence, figure: Figure) -> None:
    value, prices, fine = 0.72, np.linspace(0, 1, 41), np.linspace(0, 1, 1001)
    panels = figure.subplots(1, 2, sharey=True)
    for axes, player in zip(panels, (GREEDY, UNOP), strict=True):
        alpha = player.alpha or 0.0
        posted = prices[np.argmax(prices * theory.band_demand(value, alpha, prices))]
        demand = theory.band_demand(value, alpha, fine)
        axes.plot(fine, demand, color=player.colour, linewidth=2.2)
        axes.fill_between([0, posted], 1, color="#e4e4e4", linewidth=0)
        axes.fill_between([posted, value], 1, color=player.colour, alpha=0.3, linewidth=0)
        axes.plot(posted, 1, "o", color="black", markersize=7)
        axes.text(posted, 1.07, f"seller posts {posted:.2f}", ha="center")
        axes.text(posted / 2, 0.5, "seller's revenue", ha="center", va="center", color="#555555")
        axes.annotate(
            f"buyer keeps {value - posted:.2f}",
            ((posted + value) / 2, 0.75),
            (0.77, 0.75),
            va="center",
            color=player.colour,
            fontweight="bold",
            arrowprops={"arrowstyle": "-", "color": player.colour, "shrinkB": 0},
        )
        axes.set_xticks([0, 0.25, 0.5, value, 1], ["0", "0.25", "0.5", f"value {value}", "1"])
        axes.set(xlabel="Price", xlim=(0, 1.1), ylim=(-0.02, 1.2), yticks=[0, 0.5, 1])
        axes.grid(False)
    panels[0].set(title="Greedy: buys whenever it pays", ylabel="Chance of buying")
    panels[1].set(title=f"UNOP: tosses a coin when the gain is at most {UNOP.alpha}")
