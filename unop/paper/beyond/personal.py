"""Asks whether UNOP's gain needs a seller who cannot ask again, and whether it holds on real valuations."""

from typing import Any

from matplotlib.figure import Figure

from unop.paper.beyond.common import compare_three, lines
from unop.paper.evidence import Evidence
from unop.paper.outline import Row, Rows, Section, compare
from unop.paper.players import GREEDY, Player, unop
from unop.report import plots

TOPIC = Section("Does it survive repeated offers, and real valuations?", "")

OFFERS = (1, 2, 3, 5)
PLANS = {False: "Any prices", True: "The same price"}
PRODUCTS = {
    "Palm Pilot M515 PDA": (9, 27, 54),
    "Xbox game console": (4.5, 13.5, 27),
    "Cartier wristwatch": (20, 60, 120),
}
GRIDS = (1001, 101)


@TOPIC.table(
    "Buyer surplus against an oracle who may offer again after a refusal, on 41 prices. The buyer answers each offer "
    "afresh. The last column has alpha 0.3 and 201 prices.",
    "The offers have",
    "Offers",
)
def beyond_offers(evidence: Evidence) -> Rows:
    rows = {}
    for same, label in PLANS.items():
        settings: dict[int, Any] = {n: {"offers": n, "same_price": same if n > 1 else None} for n in OFFERS}
        for count in OFFERS:
            rows[label, str(count)] = compare_three(evidence, "beyond_offers", prices=41, **settings[count])
        for count in (1, 3):
            gain = evidence.gain("beyond_offers", unop(0.3), prices=201, **settings[count])
            rows[label, str(count)]["Gain, alpha 0.3"] = gain
    return rows


def _bidders(product: str, env: str, prices: int) -> dict[str, Any]:
    return {"values": "ebay_auctions", "where": {"item": product}, "env": env, "prices": prices}


def _bids(evidence: Evidence, product: str) -> dict[float, Row]:
    rows = {}
    for alpha in PRODUCTS[product]:
        row = compare(evidence, "beyond_values", unop(alpha), **_bidders(product, "pricing_static", GRIDS[0]))
        dollars = {column: row[column].formatted(2) for column in ("Greedy", "UNOP", "Gain")}
        rows[alpha] = row | dollars | {"Worse off, %": row["Gain"].percent(lambda gain: gain < 0)}
    return rows


@TOPIC.table(
    "Dollars kept against the static oracle, with a personal price out of 1,001. A value is an eBay bidder's highest "
    "bid, a lower bound on what they would pay.",
    "Product",
    "Alpha",
)
def beyond_values(evidence: Evidence) -> Rows:
    return {(product, f"{alpha:g}"): row for product in PRODUCTS for alpha, row in _bids(evidence, product).items()}


@TOPIC.figure("Buyer surplus on eBay bids, with alpha at about 5%, 15% and 30% of the product's median bid.")
def beyond_values_curves(evidence: Evidence, figure: Figure) -> None:
    players = GREEDY, Player("unop")  # alpha is on the axis, so the legend names none
    for axes, product in zip(figure.subplots(1, 3), PRODUCTS, strict=True):
        lines(axes, _bids(evidence, product), players, title=product)
        axes.set(xlabel="Alpha, dollars", ylabel="Surplus, dollars")
    plots.legend(figure)


@TOPIC.table(
    "The gain in dollars on the same bids, with a personal price and with one for all, on two price grids. The shared "
    "figures are exact for these bidders, and move with the grid.",
    "Product",
    "Alpha",
)
def beyond_values_shared(evidence: Evidence) -> Rows:
    kinds = {"Personal": ("pricing_static", "surplus"), "Shared": ("shared_price", "surplus_policy")}

    def row(product: str, alpha: float) -> Row:
        cells = {}
        for label, (env, metric) in kinds.items():
            for prices in GRIDS:
                settings = _bidders(product, env, prices)
                mixed, greedy = (evidence.find("beyond_values", who, **settings) for who in (unop(alpha), GREEDY))
                cells[f"{label}, {prices:,} prices"] = (mixed[metric] - greedy[metric]).formatted(2)
        return cells

    return {(product, f"{alpha:g}"): row(product, alpha) for product, alphas in PRODUCTS.items() for alpha in alphas}
