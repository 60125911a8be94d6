"""Questions that the paper leaves open. This section comes last, and the audit does not read it."""

from typing import Any

from matplotlib.figure import Figure

from unop.report.paper import plots
from unop.report.paper.evidence import Evidence
from unop.report.paper.parts import Row, Rows, Section, duel
from unop.report.paper.players import PAIR, UNOP, unop
from unop.report.paper.sections.games import GAMES, game_title

SECTION = Section(
    "Beyond the paper",
    "Experiments that the paper does not have, and no part of the audit. UNOP has alpha 0.15 unless a row says "
    "otherwise, and a gain is UNOP's surplus less greedy's on the same units. To run them all: unop launch beyond",
)

SELLERS = {"ucb": "UCB", "thompson": "Thompson", "bayes": "Bayes", "oracle": "Demand oracle"}
OPPONENTS: dict[str, dict[str, Any]] = {
    "Frequency": {"optimizer": "frequency"},
    "Stackelberg": {"optimizer": "stackelberg", "optimizer.margin": 0.01},
    "Stackelberg, wide margin": {"optimizer": "stackelberg", "optimizer.margin": 0.2},
}
LEARNERS = {"ucb": "UCB", "exp3": "EXP3"}
HORIZONS = (100, 150, 200, 300, 1000, 3000, 10_000, 30_000, 100_000)
RECOMMENDERS = {"unique_best": "Unique-best", "beam": "Policy-aware"}
LEVELS = {None: "Continuous", 5: "Five levels"}
PRODUCTS = {
    "Palm Pilot M515 PDA": (9, 27, 54),
    "Xbox game console": (4.5, 13.5, 27),
    "Cartier wristwatch": (20, 60, 120),
}
NOISES = (0, 0.02, 0.05, 0.1, 0.2, 0.3)
NOISE_ON = {"both": "Both utilities", "offer": "The offer alone"}
LIST_SIZES = (4, 8, 12)
RULES = {"pad": "Padded", "shorten": "Shortened"}


def _bars(axes: Any, rows: dict[str, Row], **labels: str) -> None:
    """Greedy's and UNOP's surplus in each row of :func:`duel`."""
    plots.bars(axes, list(rows), {who: [row[who.name] for row in rows.values()] for who in PAIR})
    axes.set(**labels)


def _lines(axes: Any, rows: dict[Any, Row], **labels: str) -> None:
    for who in PAIR:
        plots.line(axes, {place: row[who.name] for place, row in rows.items()}, **plots.look(who))
    axes.set(**labels)


def _sellers(evidence: Evidence) -> dict[str, Row]:
    return {label: duel(evidence, "beyond_optimizers", optimizer=name) for name, label in SELLERS.items()}


@SECTION.table("Buyer surplus against ever better informed sellers, on 21 prices for 500 rounds.", "Seller")
def beyond_sellers(evidence: Evidence) -> Rows:
    regrets = (evidence.find("beyond_optimizers", UNOP, optimizer=name)["regret"].shown(4) for name in SELLERS)
    return {label: row | {"Seller's regret": next(regrets)} for label, row in _sellers(evidence).items()}


@SECTION.table("The gain in matrix games. With a wide margin, the leader leaves UNOP no second action.", "Game")
def beyond_games(evidence: Evidence) -> Rows:
    return {
        game_title(game): {
            label: evidence.gain("beyond_optimizers", UNOP, game=game, **opponent)
            for label, opponent in OPPONENTS.items()
        }
        for game in GAMES
    }


@SECTION.figure("Against stronger optimizers: surplus in pricing, and the gain in matrix games.", 9.5, 3.8)
def beyond_optimizers(evidence: Evidence, figure: Figure) -> None:
    left, right = figure.subplots(1, 2)
    _bars(left, _sellers(evidence), title="Pricing", ylabel="Buyer surplus")
    games = beyond_games(evidence)
    gains = [[gain.mean for gain in row.values()] for row in games.values()]
    columns = [label.replace(", ", ",\n") for label in OPPONENTS]
    most = max(0.01, *(abs(gain) for row in gains for gain in row))
    plots.heat(right, gains, [str(game) for game in games], columns, 3, cmap="PuOr", vmin=-most, vmax=most)
    right.set(title="Gain in matrix games")
    plots.legend(figure)


def _horizons(evidence: Evidence, seller: str) -> dict[int, Row]:
    return {horizon: duel(evidence, "beyond_horizon", optimizer=seller, horizon=horizon) for horizon in HORIZONS}


@SECTION.table("Buyer surplus as the horizon grows, on 21 prices.", "Seller", "Horizon")
def beyond_horizon(evidence: Evidence) -> Rows:
    return {
        (label, f"{horizon:,}"): row
        for name, label in LEARNERS.items()
        for horizon, row in _horizons(evidence, name).items()
    }


@SECTION.figure("Buyer surplus against the horizon, after the first third of it.")
def beyond_horizon_curves(evidence: Evidence, figure: Figure) -> None:
    for axes, (name, label) in zip(figure.subplots(1, 2, sharey=True), LEARNERS.items(), strict=True):
        _lines(axes, _horizons(evidence, name), title=label, xscale="log", xlabel="Horizon", ylabel="Buyer surplus")
        axes.xaxis.set_major_formatter("{x:,.0f}")
    plots.legend(figure)


def _ratings(evidence: Evidence, recommender: str) -> dict[str, Row]:
    return {
        label: duel(evidence, "beyond_ratings", env="jester", optimizer=recommender, levels=levels)
        for levels, label in LEVELS.items()
    }


@SECTION.table("The first 2,000 Jester users, with their ratings as given and rounded.", "Recommender", "Ratings")
def beyond_ratings(evidence: Evidence) -> Rows:
    return {
        (label, scale): row for name, label in RECOMMENDERS.items() for scale, row in _ratings(evidence, name).items()
    }


@SECTION.figure("User surplus on Jester's ratings.")
def beyond_ratings_bars(evidence: Evidence, figure: Figure) -> None:
    for axes, (name, label) in zip(figure.subplots(1, 2, sharey=True), RECOMMENDERS.items(), strict=True):
        _bars(axes, _ratings(evidence, name), title=label, ylabel="User surplus")
    plots.legend(figure)


def _bids(evidence: Evidence, product: str) -> dict[float, Row]:
    rows = {}
    for alpha in PRODUCTS[product]:
        row = duel(evidence, "beyond_values", unop(alpha), values="ebay_auctions", where={"item": product})
        dollars = {column: row[column].shown(2) for column in ("Greedy", "UNOP", "Gain")}
        rows[alpha] = row | dollars | {"Worse off, %": row["Gain"].percent(lambda gain: gain < 0)}
    return rows


@SECTION.table(
    "Dollars kept against the static oracle, on 1,001 prices. A value is an eBay bidder's highest bid, a lower bound "
    "on what they would pay.",
    "Product",
    "Alpha",
)
def beyond_values(evidence: Evidence) -> Rows:
    return {(product, f"{alpha:g}"): row for product in PRODUCTS for alpha, row in _bids(evidence, product).items()}


@SECTION.figure("Buyer surplus on eBay bids, with alpha at about 5%, 15% and 30% of the product's median bid.")
def beyond_values_curves(evidence: Evidence, figure: Figure) -> None:
    for axes, product in zip(figure.subplots(1, 3), PRODUCTS, strict=True):
        _lines(axes, _bids(evidence, product), title=product, xlabel="Alpha, dollars", ylabel="Surplus, dollars")
    plots.legend(figure)


def _noise(evidence: Evidence, where: str) -> dict[float, Row]:
    return {noise: duel(evidence, "beyond_noise", noise=noise, noise_on=where if noise else None) for noise in NOISES}


@SECTION.table("The static oracle, with noise on both utilities as in the paper, or on the offer alone.", "Noise")
def beyond_noise(evidence: Evidence) -> Rows:
    both, offer = (_noise(evidence, where) for where in NOISE_ON)
    return {
        f"{noise:g}": {
            "UNOP, both": both[noise]["UNOP"],
            "UNOP, offer": offer[noise]["UNOP"],
            "Difference": offer[noise]["UNOP"] - both[noise]["UNOP"],
            "Gain, both": both[noise]["Gain"],
            "Gain, offer": offer[noise]["Gain"],
        }
        for noise in NOISES
    }


@SECTION.figure("Buyer surplus against the static oracle, by where the noise falls.")
def beyond_noise_curves(evidence: Evidence, figure: Figure) -> None:
    for axes, (where, label) in zip(figure.subplots(1, 2, sharey=True), NOISE_ON.items(), strict=True):
        _lines(axes, _noise(evidence, where), title=label, xlabel="Noise", ylabel="Buyer surplus")
        plots.zero(axes)
    plots.legend(figure)


def _lists(evidence: Evidence, rule: str) -> dict[str, Row]:
    return {str(size): duel(evidence, "beyond_padding", list_size=size, short_list=rule) for size in LIST_SIZES}


@SECTION.table("The gain against the unique-best recommender, under each rule for short lists.", "List size")
def beyond_padding(evidence: Evidence) -> Rows:
    padded, shortened = ({size: row["Gain"] for size, row in _lists(evidence, rule).items()} for rule in RULES)
    return {
        size: {"Padded": padded[size], "Shortened": shortened[size], "Due to padding": padded[size] - shortened[size]}
        for size in padded
    }


@SECTION.figure("User surplus against the unique-best recommender, by the rule for short lists.")
def beyond_padding_bars(evidence: Evidence, figure: Figure) -> None:
    for axes, (rule, label) in zip(figure.subplots(1, 2, sharey=True), RULES.items(), strict=True):
        _bars(axes, _lists(evidence, rule), title=label, xlabel="List size", ylabel="User surplus")
    plots.legend(figure)
