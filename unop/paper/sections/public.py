"""Reports on MovieLens, and on strategic classification with public tables and synthetic applicants."""

from typing import Any

from matplotlib.figure import Figure

from unop.paper import drawing
from unop.paper.evidence import Evidence, StudyResult
from unop.paper.outline import Row, Rows, Section, by_player, compare
from unop.paper.players import AWARE, GREEDY, PAIR, UNIFORM, UNOP, unop
from unop.report import plots

SECTION = Section(
    "Public data and classification",
    "UNOP has alpha 0.1 on MovieLens, where a unit is a user, and 0.15 on the tables, where it is a replicate. In two "
    "tables label 1 is a default on the debt; the rows marked so take that as the outcome that applicants want.",
)
MOVIELENS = {"MovieLens-100K": "movielens_100k", "MovieLens-1M": "movielens_1m"}
TABLES = {
    "Adult": ("adult", None),
    "German Credit": ("german", None),
    "HELOC": ("heloc", None),
    "Credit Card": ("credit_card", None),
    "Give Me Some Credit": ("give_me_some_credit", None),
    "Bank Marketing": ("bank_marketing", None),
    "Credit Card, label 1": ("credit_card", 1),
    "Give Me Some Credit, label 1": ("give_me_some_credit", 1),
}
APPROVAL: dict[str, Any] = {"approval": "probability"}
"""The env setting that values an applicant's outcome by the probability that a classifier approves them.

The paper's alpha is on that scale, and not on that of the yes-or-no decision.
"""
RATER = unop(0.1)
COSTS = (0.15, 0.35, 0.55, 0.8, 1.05)


def _raters(evidence: Evidence, env: str) -> list[StudyResult]:
    return [evidence.find("movielens", who, env=env) for who in (GREEDY, RATER)]


def _applicants(evidence: Evidence, label: str) -> list[StudyResult]:
    env, favourable = TABLES[label]
    return [evidence.find("tabular", who, env=env, favourable=favourable, **APPROVAL) for who in PAIR]


def side_by_side(pair: list[StudyResult], **metrics: Any) -> Row:
    """Return a table row that sets greedy's metrics beside UNOP's.

    Each keyword names a metric, and its value is the title of that metric's columns.
    """
    return {
        f"{who.name} {title}": result[key]
        for who, result in zip(PAIR, pair, strict=True)
        for key, title in metrics.items()
    }


@SECTION.table("Surplus and the forecast's accuracy on the public data sets (Table A3).", "Data set")
def public_data(evidence: Evidence) -> Rows:
    pairs = {label: _raters(evidence, env) for label, env in MOVIELENS.items()}
    pairs |= {label: _applicants(evidence, label) for label in TABLES}
    return {
        label: {"N": pair[0]["surplus"].count() if label in MOVIELENS else pair[0]["rows"].formatted(0, interval=False)}
        | side_by_side(pair, surplus="surplus", accuracy="accuracy")
        for label, pair in pairs.items()
    }


@SECTION.table("MovieLens: surplus, and the rate of clicks on promoted items (Table A12).", "Data set")
def movielens(evidence: Evidence) -> Rows:
    def row(env: str) -> Row:
        pair = _raters(evidence, env)
        cells = compare(evidence, "movielens", RATER, env=env)
        return (
            {"N": cells["Greedy"].count(), "Greedy": cells["Greedy"], "UNOP": cells["UNOP"]}
            | {"Gain": cells["Gain"].formatted(4), "Uniform": evidence.surplus("movielens", UNIFORM, env=env)}
            | side_by_side(pair, promoted_rate="promoted")
            | {"Uniform promoted": evidence.find("movielens", UNIFORM, env=env)["promoted_rate"]}
        )

    return {label: row(env) for label, env in MOVIELENS.items()}


@SECTION.figure("Each MovieLens-100K user's surplus under greedy and UNOP, and the difference (Figures A3 and A13).")
def movielens_users(evidence: Evidence, figure: Figure) -> None:
    cells = compare(evidence, "movielens", RATER, env="movielens_100k")
    left, right = figure.subplots(1, 2)
    drawing.cloud(left, RATER, cells["Greedy"], cells["UNOP"])
    left.axline((0, 0), slope=1, color=plots.INK, linestyle="--", linewidth=0.9)
    left.set(xlabel="Greedy surplus", ylabel=f"{RATER.label} surplus")
    right.hist(cells["Gain"].values, 41, color=RATER.colour, log=True)
    right.yaxis.set_major_formatter("{x:g}")
    right.set(xlabel="UNOP less greedy", ylabel="Users (log scale)")


@SECTION.table("The pretrained logistic classifiers.", "Data set")
def classifiers(evidence: Evidence) -> Rows:
    def row(result: StudyResult) -> Row:
        return {
            "Features": result["dimension"].formatted(0, interval=False),
            "Accuracy": result["pretrained_accuracy"].formatted(4, interval=False),
        }

    return {label: row(_applicants(evidence, label)[0]) for label, (_, flipped) in TABLES.items() if not flipped}


@SECTION.table("More policies on Adult.", "Policy")
def adult(evidence: Evidence) -> Rows:
    def row(result: StudyResult) -> Row:
        return {"Surplus": result["surplus"], "Accuracy": result["accuracy"]}

    return by_player(
        (GREEDY, unop(0.05), UNOP, AWARE), lambda who: row(evidence.find("tabular", who, env="adult", **APPROVAL))
    )


@SECTION.table(
    "Synthetic applicants' utility, and how far they move their features, by the cost of manipulation.", "Cost"
)
def manipulation_cost(evidence: Evidence) -> Rows:
    def row(cost: float) -> Row:
        pair = [evidence.find("manipulation_cost", who, cost=cost, **APPROVAL) for who in PAIR]
        cells = compare(evidence, "manipulation_cost", cost=cost, **APPROVAL)
        return cells | side_by_side(pair, intensity="manipulation")

    return {f"{cost:g}": row(cost) for cost in COSTS}


@SECTION.figure("Synthetic applicants as manipulation gets dearer (Figure A14).")
def cost_curves(evidence: Evidence, figure: Figure) -> None:
    titles = {"surplus": "Approval less cost", "intensity": "Mean manipulation"}
    for axes, (metric, title) in zip(figure.subplots(1, 2), titles.items(), strict=True):
        for player in (*PAIR, UNIFORM):
            points = {cost: evidence.find("manipulation_cost", player, cost=cost, **APPROVAL)[metric] for cost in COSTS}
            drawing.line(axes, points, **player.style())
        axes.set(xlabel="Cost coefficient", ylabel=title)
    plots.legend(figure)
