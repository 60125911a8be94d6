"""Reports on platforms that show one list of items, chosen by quality or to exploit the user's response."""

import numpy as np
from matplotlib.figure import Figure

from unop.paper.evidence import Evidence
from unop.paper.outline import Row, Rows, Section, compare
from unop.paper.players import GREEDY, PAIR, UNOP
from unop.paper.sample import Sample, average
from unop.report import plots

SECTION = Section(
    "Slates",
    "A unit is one catalog. The paper does not give its catalog generator. Ours was calibrated: picked among a few "
    "simple ones with its numbers in view.",
)
CORRELATIONS, QUANTILES = (-0.8, -0.4, 0, 0.4, 0.8), (0.2, 0.42, 0.6)
SWEPT = [*(("Policy-aware", "beam", q) for q in QUANTILES), ("Quality ranking", "quality_ranking", QUANTILES[0])]


def _gain(evidence: Evidence, optimizer: str, correlation: float, quantile: float) -> Sample:
    cell = {"correlation": correlation, "reservation_quantile": quantile}
    return evidence.gain("correlation", UNOP, optimizer=optimizer, items=48, **cell)


@SECTION.table("User surplus from one slate: 4 of 12 items, or 8 of 48 with a beam of width 30.", "Optimizer")
def slates(evidence: Evidence) -> Rows:
    return {
        "Quality ranking": compare(evidence, "slates", optimizer="quality_ranking"),
        "Exact": compare(evidence, "slates", optimizer="exact"),
        "Beam, 12 items": compare(evidence, "slates", optimizer="beam", items=12),
        "Beam, 48 items": compare(evidence, "slates", optimizer="beam", items=48),
    }


@SECTION.table("How often a beam of width 50 finds the exact optimum among slates of 4 from 12 items.", "Catalogs")
def beam_search(evidence: Evidence) -> Rows:
    def row(study: str, cells: list[dict[str, float]]) -> Row:
        """Return a table row with how often beam search finds the best list of items to show, for each policy.

        A unit is one catalog of items, and its result is averaged over the combinations of settings in ``cells``.
        """
        optimal = {
            who: [evidence.find(study, who, True, optimizer="beam", items=12, **cell)["optimal"] for cell in cells]
            for who in PAIR
        }
        parts = {f"{who.name}, %": optimal[who] for who in PAIR} | {"Both, %": optimal[GREEDY] + optimal[UNOP]}
        return {name: average(part).map(lambda share: 100 * share).formatted(2) for name, part in parts.items()}

    sweep = [{"correlation": r, "reservation_quantile": q} for r in CORRELATIONS for q in QUANTILES]
    return {"Main": row("slates", [{}]), "Correlation sweep": row("correlation", sweep)}


@SECTION.table(
    "UNOP's gain over greedy by the correlation of quality and margin (columns) and the reservation's quantile. "
    "Quality ranking ignores margins, and every column has the same qualities.",
    "Optimizer",
    "Quantile",
)
def correlation(evidence: Evidence) -> Rows:
    return {
        (label, f"{quantile:g}"): {f"{r:g}": _gain(evidence, name, r, quantile) for r in CORRELATIONS}
        for label, name, quantile in SWEPT
    }


@SECTION.figure(
    "UNOP's mean gain over greedy as quality and margin go from conflict to agreement (Figure A6).", 6.5, 2.8
)
def conflict(evidence: Evidence, figure: Figure) -> None:
    gains = [[_gain(evidence, name, r, quantile).mean for r in CORRELATIONS] for _, name, quantile in SWEPT]
    rows, limit = [f"{label}, quantile {quantile}" for label, _, quantile in SWEPT], np.abs(gains).max()
    axes = figure.subplots()
    plots.heat(axes, gains, rows, [f"{r:g}" for r in CORRELATIONS], 3, cmap="RdBu", vmin=-limit, vmax=limit)
    axes.set(xlabel="Correlation of quality and margin")
