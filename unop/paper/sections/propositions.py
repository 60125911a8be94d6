"""Illustrates the paper's propositions from their formulas, without any runs."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from unop import theory
from unop.arrays import near_best
from unop.paper.evidence import Evidence
from unop.paper.outline import Rows, Section, single_values
from unop.paper.players import BOLTZMANN, UNOP
from unop.paper.sample import Sample, constant
from unop.report import plots

SECTION = Section("Theory", "These come from the formulas and need no runs. The utility vectors are assumed.")
UTILITIES = (1.0, 0.95, 0.88, 0.7, 0.45, 0.1)
ALPHAS = np.linspace(0, 0.5, 26)
DASHES = ("-", "--", "-.", ":")


def _vectors() -> dict[int, np.ndarray]:
    """Map each of several menu sizes to 200 random menus, as uniform utilities ``(200, actions)``."""
    generator = np.random.default_rng(0)
    return {actions: generator.random((200, actions)) for actions in (4, 8, 12, 16)}


def _leak(vectors: dict[int, np.ndarray], alpha: float, temperature: float) -> np.ndarray:
    return np.concatenate([theory.gibbs_leak(each, alpha, temperature) for each in vectors.values()])


@SECTION.table(
    "A buyer with value 0.7 and alpha 0.15 on a 0.05 grid, and Boltzmann at 0.2 on random utilities.", "Quantity"
)
def worked_examples(evidence: Evidence) -> Rows:
    def demand(price: float, alpha: float) -> Sample:
        return constant(theory.band_demand(0.7, alpha, [price])[0], 2)

    sure = float(theory.sure_price(0.7, 0.15, np.linspace(0, 1, 21)))
    return single_values(
        {f"UNOP's demand at {price:g}": demand(price, 0.15) for price in (0.5, 0.6, 0.65, 0.75)}
        | {
            "Highest price with sure demand": constant(sure, 2),
            "Surplus at that price": constant(0.7 - sure, 2),
            "Greedy's demand at 0.7": demand(0.7, 0),
            "Boltzmann's mass outside the near-best set": Sample(pd.Series(_leak(_vectors(), 0.15, 0.2))),
        }
    )


@SECTION.figure(
    f"Two ways to be random on the utilities {', '.join(map(str, UTILITIES))}. Boltzmann gives the best mean at each "
    "entropy, but may play the worst action; UNOP bounds the loss (Figure A4).",
    width=9,
)
def two_frontiers(evidence: Evidence, figure: Figure) -> None:
    alphas = np.linspace(0, 1, 201)
    bounded = theory.worst_case_frontier(UTILITIES, alphas)
    gibbs = theory.gibbs_frontier(UTILITIES, np.geomspace(0.01, 50, 200))
    mean, worst, steps = figure.subplots(1, 3)
    for axes, name, title in ((mean, "utility", "Expected utility"), (worst, "worst_case_loss", "Worst-case loss")):
        axes.plot(gibbs.entropy, getattr(gibbs, name), **BOLTZMANN.style(marker="", label=BOLTZMANN.name))
        axes.plot(bounded.entropy, getattr(bounded, name), **UNOP.style(linestyle="", label=UNOP.name))
        axes.set(xlabel="Entropy, nats", ylabel=title)
    steps.step(alphas, (bounded.mixture > 0).sum(axis=1), color=UNOP.colour, where="post")
    steps.set(xlabel="Alpha", ylabel="Actions that UNOP may play")
    plots.legend(figure)


@SECTION.figure(
    "Buyer surplus at value 0.8 on 81 prices, by alpha and the purchase rate in the band. Under the red line the "
    "seller stays below the band; the dashed line is UNOP's rate (Figure A5).",
    width=6,
    height=3.6,
)
def phase(evidence: Evidence, figure: Figure) -> None:
    value, prices = 0.8, np.linspace(0, 1, 81)
    alphas, rates = np.linspace(0, 0.75, 61), np.linspace(0.0025, 0.9975, 200)
    demand = np.array([[theory.band_demand(value, alpha, prices, rate) for alpha in alphas] for rate in rates])
    surplus = np.where(near_best(demand * prices), demand * (value - prices), np.inf).min(axis=-1)
    axes = figure.subplots()
    figure.colorbar(axes.pcolormesh(alphas, rates, surplus, rasterized=True), label="Buyer surplus")
    axes.step(alphas, [theory.critical_rate(value, alpha, prices) for alpha in alphas], color="#EE6677", where="mid")
    axes.axhline(0.5, color="white", linestyle="--", linewidth=1)
    axes.set(xlabel="Alpha", ylabel="Purchase rate in the band")


@SECTION.figure("The near-best set on random utilities, and the mass that Boltzmann puts outside it (Figure A16).")
def leak(evidence: Evidence, figure: Figure) -> None:
    vectors, (left, right) = _vectors(), figure.subplots(1, 2)
    for dashes, (actions, each) in zip(DASHES, vectors.items(), strict=True):
        sizes = [near_best(each, alpha).sum(axis=-1).mean() for alpha in ALPHAS]
        left.plot(ALPHAS, sizes, dashes, color=UNOP.colour, label=f"{actions} actions")
    for dashes, temperature in zip(DASHES, (0.05, 0.1, 0.2, 0.5), strict=True):
        leaks = [_leak(vectors, alpha, temperature).mean() for alpha in ALPHAS]
        right.plot(ALPHAS, leaks, dashes, color=BOLTZMANN.colour, label=f"Temperature {temperature}")
    for axes, title in ((left, "Mean size of the set"), (right, "Mass outside the set")):
        axes.set(xlabel="Alpha", ylabel=title)
        axes.legend()
