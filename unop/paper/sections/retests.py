"""Tests suspected causes of our mismatches with the paper, by repeating each comparison with one setting changed."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from unop.paper.evidence import Evidence
from unop.paper.outline import Row, Rows, Section, compare
from unop.paper.players import AWARE, GREEDY, PAIR, UNIFORM, UNOP, Player, unop
from unop.paper.sample import Sample, average
from unop.paper.sections.games import PREDICTORS
from unop.paper.sections.public import APPROVAL, RATER, side_by_side

SECTION = Section(
    "Causes and conditions",
    "Each table repeats a comparison with one of our settings changed, or the horizon. A cause is supported if some "
    "change gives the paper's order, which shows that it could be the cause and not that it is. Nothing here feeds "
    "back into the other tables. UNOP has alpha 0.15.",
)
LABELS = ("Changed", "To")
LONGER = "causes_horizon"
Changes = Mapping[tuple[str, str], dict[str, Any]]
"""The rows of a table that repeats a comparison under changed settings, to find why we differ from the paper.

A key labels a row with what is changed and to what, and its value holds the new settings, as in ``("Catalogs",
"correlation -0.5"): {"correlation": -0.5}``. The setting ``study`` takes the row's runs from another study.
"""
LISTS: Changes = {
    ("Nothing", "defaults"): {},
    ("Catalogs", "short lists"): {"short_list": "shorten"},
    ("Catalogs", "short lists, no bonus"): {"short_list": "shorten", "promoted_bonus": 0},
    ("Catalogs", "correlation -0.5"): {"correlation": -0.5},
    ("Horizon", "1,200 rounds"): {"study": LONGER},
}
USUAL_LISTS = {"env": "recsys", "short_list": "pad", "promoted_bonus": 0.6, "correlation": None, "noise": 0}
RATERS = (GREEDY, RATER, UNIFORM)
READINGS = {"probability": APPROVAL, "decision": {"study": "causes_approval", "approval": "decision"}}
CHICKENS = [
    {"user": matrix, "optimizer": np.transpose(matrix).tolist()}
    for matrix in ([[3, 2], [4, 0]], [[2, 1], [3, 0]], [[0, -1], [1, -10]])
]


def _varied(changes: Changes, row: Callable[..., Row], **usual: Any) -> Rows:
    """Return a table row for each entry of ``changes``, by calling ``row`` with the ``usual`` settings so changed."""
    return {labels: row(**usual | change) for labels, change in changes.items()}


@SECTION.table(
    "UNOP's surplus less a rival's, against the withholding recommender. The paper has all above 0.", *LABELS
)
def cause_lists(evidence: Evidence) -> Rows:
    def row(**settings: Any) -> Row:
        def lead(rival: Player, **more: Any) -> Sample:
            mixed, theirs = (evidence.surplus(player=who, **settings | more) for who in (UNOP, rival))
            return mixed - theirs

        return {
            "Less greedy": lead(GREEDY),
            "Less alpha 0.05": lead(unop(0.05)),
            "Less Aware-UNOP": lead(AWARE),
            "Less greedy, noise 0.02": lead(GREEDY, noise=0.02),
        }

    return _varied(LISTS, row, study="causes_lists", **USUAL_LISTS)


@SECTION.table(
    "Greedy's surplus against that recommender, and the IR baselines' gain over it. The paper prints 0.052, and gains "
    "of 0.006 and 0.038 about which it claims nothing.",
    *LABELS,
)
def cause_baselines(evidence: Evidence) -> Rows:
    def row(**settings: Any) -> Row:
        baselines = Player("ir_epsilon_greedy"), Player("ir_boltzmann", temperature=0.5)
        gains = {who.label: evidence.gain(player=who, **settings) for who in baselines}
        return {"Greedy": evidence.surplus(player=GREEDY, **settings)} | gains

    return _varied(LISTS, row, study="causes_lists", **USUAL_LISTS)


@SECTION.table("The rate of promoted clicks against that recommender. The paper has uniform above UNOP.", *LABELS)
def cause_clicks(evidence: Evidence) -> Rows:
    def row(**settings: Any) -> Row:
        mixed, uniform = (evidence.find(player=who, **settings)["promoted_rate"] for who in (UNOP, UNIFORM))
        return {"UNOP": mixed, "Uniform less UNOP": uniform - mixed}

    return _varied(LISTS, row, study="causes_lists", **USUAL_LISTS)


@SECTION.table(
    "The rate of promoted clicks on MovieLens-100K. The paper's greedy has 0.085, and its uniform far more.", *LABELS
)
def cause_promoted(evidence: Evidence) -> Rows:
    def row(**settings: Any) -> Row:
        greedy, mixed, uniform = (evidence.find(player=who, **settings)["promoted_rate"] for who in RATERS)
        return {"Greedy": greedy, "UNOP 0.1 less greedy": mixed - greedy, "Uniform less greedy": uniform - greedy}

    changes: Changes = {
        ("Nothing", "defaults"): {},
        **{("Margins", f"bonus {bonus:g}"): {"promoted_bonus": bonus} for bonus in (0, 0.3, 1.2)},
        ("Padding", "short lists"): {"short_list": "shorten"},
        ("Horizon", "1,200 rounds"): {"study": LONGER},
    }
    return _varied(changes, row, study="causes_movielens", env="movielens_100k", short_list="pad", promoted_bonus=0.6)


@SECTION.table("Buyer surplus against the EXP3 seller. The paper has 0.156 and 0.191.", *LABELS)
def cause_exp3(evidence: Evidence) -> Rows:
    changes: Changes = {
        ("Nothing", "defaults"): {"optimizer.gamma": 0.1},
        **{("Rate", f"gamma {gamma:g}"): {"optimizer.gamma": gamma} for gamma in (0.3, 0.6, 0.9)},
        ("Horizon", "3,000 rounds"): {"study": LONGER},
    }
    return _varied(changes, lambda **settings: compare(evidence, **settings), study="causes_exp3", optimizer="exp3")


@SECTION.table("The UCB seller's mean posted price less the buyer's value.", *LABELS)
def cause_prices(evidence: Evidence) -> Rows:
    def row(**settings: Any) -> Row:
        results = {who.name: evidence.find(player=who, **settings) for who in PAIR}
        return {name: each["posted_price"] - each["value"] for name, each in results.items()}

    changes: Changes = {("Nothing", "defaults"): {}, ("Horizon", "5,000 rounds"): {"study": LONGER}}
    return _varied(changes, row, study="extraction", env="pricing", optimizer="ucb")


@SECTION.table("The user's payoff in other symmetric games of chicken. The paper has 1.765 and 1.818.", *LABELS)
def cause_chicken(evidence: Evidence) -> Rows:
    def row(**settings: Any) -> Row:
        greedy, mixed = (
            average(evidence.surplus(player=who, optimizer=name, **settings) for name in PREDICTORS) for who in PAIR
        )
        return {"Greedy": greedy, "UNOP": mixed, "Gain": mixed - greedy}

    changes: Changes = {
        ("Nothing", "defaults"): {"study": "bimatrix", "game": "chicken"},
        **{("Matrix", str(game["user"])): {"game": game} for game in CHICKENS},
    }
    return _varied(changes, row, study="causes_games")


@SECTION.table("The user's payoff in the tax game, whose tax of 0.25 was calibrated.", *LABELS)
def cause_tax(evidence: Evidence) -> Rows:
    changes: Changes = {
        ("Nothing", "defaults"): {"study": "tax"},
        **{("Tax", f"{tax:g}"): {"tax": tax} for tax in (0.05, 0.5)},
        ("Horizon", "2,000 rounds"): {"study": LONGER},
    }
    return _varied(changes, lambda **settings: compare(evidence, **settings), study="causes_games", env="tax")


@SECTION.table(
    "Classification with approval as the model's probability, as in the other tables, and as its decision. The paper's "
    "greedy has a utility and accuracy of 0.517 and 0.304 (synthetic), 0.178 and 0.482 (Adult), 0.757 and 0.618 "
    "(German Credit), and 0.005 and 0.938 (Give Me Some Credit).",
    "Applicants",
    "Approval",
)
def cause_approval(evidence: Evidence) -> Rows:
    def row(**settings: Any) -> Row:
        pair = [evidence.find(player=who, **settings) for who in PAIR]
        return side_by_side(pair, surplus="utility", accuracy="accuracy")

    applicants: dict[str, dict[str, Any]] = {
        "Synthetic": {"study": "extraction", "env": "strategic", "cost": 0.55},
        "Adult": {"study": "tabular", "env": "adult"},
        "German Credit": {"study": "tabular", "env": "german"},
        "Give Me Some Credit, label 1": {"study": "tabular", "env": "give_me_some_credit", "favourable": 1},
    }
    changes = {(name, how): base | change for name, base in applicants.items() for how, change in READINGS.items()}
    return _varied(changes | {("Synthetic, 2,800 rounds", "probability"): {"study": LONGER, "env": "strategic"}}, row)


@SECTION.table("UNOP's gain over greedy among synthetic applicants, at the lowest and the highest cost.", "Approval")
def cause_cost(evidence: Evidence) -> Rows:
    def row(**settings: Any) -> Row:
        low, high = (evidence.gain(player=UNOP, env="strategic", cost=cost, **settings) for cost in (0.15, 1.05))
        return {"Cost 0.15": low, "Cost 1.05": high, "Change": high - low}

    return {how: row(**{"study": "manipulation_cost"} | change) for how, change in READINGS.items()}
