"""Does the gain need a personal price, and a seller who cannot ask again?"""

from typing import Any

from matplotlib.figure import Figure

from unop.report import plots
from unop.report.paper import drawing
from unop.report.paper.beyond.common import ALPHAS, THRESHOLD, lines, rounds, trio
from unop.report.paper.evidence import Evidence
from unop.report.paper.outline import Row, Rows, Section, duel
from unop.report.paper.players import GREEDY, UNOP, Player, unop

TOPIC = Section("Does it need a personal price?", "")

SHARES = (0, 0.1, 0.25, 0.5, 0.75, 1)
HIGHEST, LOWEST = 0.95, (0.95, 0.85, 0.75, 0.65, 0.55, 0.45, 0.35, 0.25)
LEARNERS = {"ucb": "UCB", "thompson": "Thompson"}
OFFERS = (1, 2, 3, 5)
PLANS = {False: "Any prices", True: "The same price"}
PRODUCTS = {
    "Palm Pilot M515 PDA": (9, 27, 54),
    "Xbox game console": (4.5, 13.5, 27),
    "Cartier wristwatch": (20, 60, 120),
}
GRIDS = (1001, 101)


def _market(evidence: Evidence, **settings: Any) -> Row:
    """What a buyer can expect where all play one policy."""
    return trio(evidence, "beyond_shared", "surplus_policy", share=1, **settings)


def _spreads(evidence: Evidence) -> dict[float, Row]:
    return {round(HIGHEST - low, 2): _market(evidence, optimizer="oracle", value_min=low) for low in LOWEST}


def _groups(evidence: Evidence, who: Player, share: float) -> Row:
    """What each kind of buyer keeps, over what they would in a market of greedy buyers."""
    market: dict[str, Any] = {"optimizer": "oracle", "value_min": LOWEST[-1]}
    before = evidence.find("beyond_shared", GREEDY, **market)["surplus_greedy"]
    found = evidence.find("beyond_shared", who, share=share, **market)
    return {
        "Price": found["posted_price"],
        "Gain of those who play it": found["surplus_policy"] - before,
        "Gain of the greedy": found["surplus_greedy"] - before,
    }


def _offers(evidence: Evidence, same_price: bool) -> dict[float, Row]:
    return {
        count: trio(evidence, "beyond_offers", offers=count, same_price=same_price if count > 1 else None, prices=41)
        for count in OFFERS
    }


@TOPIC.figure(
    "Does it need a personal price? Gains over a market of greedy buyers, against a seller who knows demand. On the "
    f"left all values end at {HIGHEST:g}, so buyers who are alike also have high values, and with no spread the price "
    "is personal. The middle panel has the full spread of 0.7. On the right, each buyer has a personal price again.",
    9.5,
    3.3,
)
def beyond_personal_price(evidence: Evidence, figure: Figure) -> None:
    spread, crowd, again = figure.subplots(1, 3)
    for who in (UNOP, THRESHOLD):
        for axes, rows in ((spread, _spreads(evidence)), (again, _offers(evidence, False))):
            drawing.line(axes, {x: row[who.name] - row[GREEDY.name] for x, row in rows.items()}, **who.style())
    groups = {share: _groups(evidence, UNOP, share) for share in SHARES}
    riders = GREEDY.style(label="Greedy, in a market with UNOP")
    for column, style in {"Gain of those who play it": UNOP.style(), "Gain of the greedy": riders}.items():
        drawing.line(crowd, {share: row[column] for share, row in groups.items()}, **style)
    repeated = UNOP.style(label="UNOP, the same price each time", linestyle=":", markerfacecolor="white")
    drawing.line(again, {count: row["Gain"] for count, row in _offers(evidence, True).items()}, **repeated)
    spread.set(title="One price for all", xlabel="Spread of the buyers' values", ylabel="Gain")
    crowd.set(title="Only some buyers mix", xlabel="Share that mixes")
    again.set(title="The seller may ask again", xlabel="Offers", xticks=OFFERS)
    for axes in figure.axes:
        plots.zero(axes)
    plots.legend(figure)


@TOPIC.table(
    "One price for all: a buyer's expected surplus where all play one policy. The oracle has 201 prices, and a learner "
    "21.",
    "Seller",
    "Values",
)
def beyond_shared(evidence: Evidence) -> Rows:
    known = {
        ("Oracle", f"{low:g} to {HIGHEST:g}"): _market(evidence, optimizer="oracle", value_min=low) for low in LOWEST
    }
    return known | {
        (f"{label}, {rounds(last)}", f"{LOWEST[-1]:g} to {HIGHEST:g}"): _market(evidence, optimizer=name, horizon=last)
        for name, label in LEARNERS.items()
        for last in (500, 3000)
    }


@TOPIC.table(
    "One price for all, set by the oracle for values from 0.25 to 0.95, where only a share plays the policy. Gains are "
    "over a market of greedy buyers. At a share of 0, the first is that of a lone buyer.",
    "Policy",
    "Share",
)
def beyond_shares(evidence: Evidence) -> Rows:
    shares = {unop(alpha): SHARES if alpha == UNOP.alpha else (0, 0.5, 1) for alpha in ALPHAS} | {THRESHOLD: SHARES}
    return {(who.label, f"{share:g}"): _groups(evidence, who, share) for who in shares for share in shares[who]}


@TOPIC.table(
    "Buyer surplus against an oracle who may offer again after a refusal, on 41 prices. The buyer answers each offer "
    "afresh. The last column has alpha 0.3 and 201 prices.",
    "The offers have",
    "Offers",
)
def beyond_offers(evidence: Evidence) -> Rows:
    rows = {}
    for same, label in PLANS.items():
        for count, row in _offers(evidence, same).items():
            if count in (1, 3):
                settings: dict[str, Any] = {"offers": count, "same_price": same if count > 1 else None, "prices": 201}
                row["Gain, alpha 0.3"] = evidence.gain("beyond_offers", unop(0.3), **settings)
            rows[label, str(count)] = row
    return rows


def _bidders(product: str, env: str, prices: int) -> dict[str, Any]:
    return {"values": "ebay_auctions", "where": {"item": product}, "env": env, "prices": prices}


def _bids(evidence: Evidence, product: str) -> dict[float, Row]:
    rows = {}
    for alpha in PRODUCTS[product]:
        row = duel(evidence, "beyond_values", unop(alpha), **_bidders(product, "pricing_static", GRIDS[0]))
        dollars = {column: row[column].shown(2) for column in ("Greedy", "UNOP", "Gain")}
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
    for axes, product in zip(figure.subplots(1, 3), PRODUCTS, strict=True):
        lines(axes, _bids(evidence, product), title=product, xlabel="Alpha, dollars", ylabel="Surplus, dollars")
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
                cells[f"{label}, {prices:,} prices"] = (mixed[metric] - greedy[metric]).shown(2)
        return cells

    return {(product, f"{alpha:g}"): row(product, alpha) for product, alphas in PRODUCTS.items() for alpha in alphas}
