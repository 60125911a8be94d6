"""Reports how UNOP's gain against a recommender depends on the horizon, the padding of lists and the rating scale."""

from typing import Any

from matplotlib.figure import Figure

from unop.paper.beyond.common import RowSettings, bars, rounds
from unop.paper.evidence import Evidence
from unop.paper.outline import Row, Rows, Section, compare
from unop.paper.players import UNOP
from unop.report import plots

TOPIC = Section("What does the recommendation gain rest on?", "")

HORIZONS, ENDS = (300, 1000, 3000), (300, 3000)
RULES = {"pad": "Padded", "shorten": "Shortened"}
CATALOG = {"list_size": 8, "promoted_bonus": 0.6, "reservation_quantile": 0.42}
CATALOGS: RowSettings = {
    "Lists of 4": {"list_size": 4},
    "Lists of 12": {"list_size": 12},
    "No bonus for promoted items": {"promoted_bonus": 0},
    "Reservation at the 0.7 quantile": {"reservation_quantile": 0.7},
}
RATINGS: RowSettings = {
    "Continuous": {"levels": None, "promoted_bonus": 0.6},
    "Continuous, no bonus for promoted items": {"levels": None, "promoted_bonus": 0},
    "Five levels": {"levels": 5, "promoted_bonus": 0.6},
}


def _lists(evidence: Evidence, rule: str) -> dict[int, Row]:
    settings: dict[str, Any] = {"short_list": rule, **CATALOG}
    return {horizon: compare(evidence, "beyond_padding", horizon=horizon, **settings) for horizon in HORIZONS}


@TOPIC.table("The gain against the unique-best recommender, under each rule for short lists of 8.", "Horizon")
def beyond_padding(evidence: Evidence) -> Rows:
    padded, short = ({horizon: row["Gain"] for horizon, row in _lists(evidence, rule).items()} for rule in RULES)
    return {
        f"{last:,}": {"Padded": padded[last], "Shortened": short[last], "Due to padding": padded[last] - short[last]}
        for last in HORIZONS
    }


@TOPIC.table("The gain with shortened lists, as one setting changes.", "Setting")
def beyond_padding_settings(evidence: Evidence) -> Rows:
    return {
        label: {rounds(last): evidence.gain("beyond_padding", UNOP, horizon=last, **settings) for last in ENDS}
        for label, settings in CATALOGS.items()
    }


def _jester(evidence: Evidence, ratings: str, recommender: str, horizon: int | None = None) -> Row:
    settings = RATINGS[ratings] | ({"horizon": horizon} if horizon else {})
    return compare(evidence, "beyond_ratings", env="jester", optimizer=recommender, **settings)


@TOPIC.table(
    "The gain on Jester's ratings, as given and rounded, with assumed margins. The first row and the policy-aware "
    "column have the first 400 users, and the other cells the first 100. The horizons are those of the "
    "unique-best recommender.",
    "Ratings",
)
def beyond_ratings(evidence: Evidence) -> Rows:
    return {
        label: {"Policy-aware": _jester(evidence, label, "beam")["Gain"]}
        | {
            rounds(horizon): _jester(evidence, label, "unique_best", horizon)["Gain"]
            for horizon in (HORIZONS if label == "Continuous" else ENDS)
        }
        for label in RATINGS
    }


@TOPIC.figure("User surplus against the unique-best recommender on synthetic catalogs, by the rule for short lists.")
def beyond_padding_bars(evidence: Evidence, figure: Figure) -> None:
    for axes, (rule, label) in zip(figure.subplots(1, 2, sharey=True), RULES.items(), strict=True):
        rows = {rounds(horizon): row for horizon, row in _lists(evidence, rule).items()}
        bars(axes, rows, title=label, ylabel="User surplus")
    plots.legend(figure)


@TOPIC.figure("User surplus against the unique-best recommender on Jester's continuous ratings.", 4.5)
def beyond_ratings_bars(evidence: Evidence, figure: Figure) -> None:
    rows = {rounds(horizon): _jester(evidence, "Continuous", "unique_best", horizon) for horizon in HORIZONS}
    bars(figure.subplots(), rows, ylabel="User surplus")
    plots.legend(figure)
