"""Reports a platform's best attack in matrix games, a buyer's best rules in pricing, and when those rules hold up."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from unop.paper.beyond.common import THRESHOLD, RowSettings, rounds
from unop.paper.evidence import Evidence
from unop.paper.outline import Row, Rows, Section
from unop.paper.players import BOLTZMANN, GREEDY, UNOP, Player, unop
from unop.paper.sample import Sample
from unop.report import plots
from unop.theory import best_commitment
from unop.theory.classics import trap_game

TOPIC = Section("What are the best attack and the best defence?", "")

ATTACKED = {
    "Matching pennies": ("matching_pennies", 0, (300, 3000)),
    "Matching pennies, noise 0.005": ("matching_pennies", 0.005, (300, 3000)),
    "Matching pennies, noise 0.05": ("matching_pennies", 0.05, (300, 3000)),
    "Rock, paper, scissors": ("rock_paper_scissors", 0, (100, 300)),
    "Inspection": ("inspection", 0, (500, 3000)),
    "The game of Deng et al.": (trap_game(0.05), 0, (1000, 3000)),
}
LIMITS = (0, 0.025, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3)
KINDS = {"worst": "Limit on the worst loss", "mean": "Limit on the mean loss"}
LOW_THRESHOLD, EQUAL_REVENUE = Player("threshold", 0.075), Player("equal_revenue", 0.075)
LEARNERS = {"ucb": "UCB", "thompson": "Thompson"}
HORIZONS = (500, 3000, 10_000)
NOISES = (0.02, 0.05)
SELLERS: RowSettings = {
    **{f"Oracle, {count} prices": {"env": "pricing_static", "noise": 0, "prices": count} for count in (21, 41, 201)},
    **{f"Oracle, noise {noise:g}": {"noise": noise} for noise in NOISES},
    "Oracle, three offers": {"offers": 3},
    "Value guessed, error 0.05": {"guess_error": 0.05},
    **{
        f"{label}, {rounds(last)}": {"optimizer": name, "horizon": last}
        for name, label in (LEARNERS | {"exp3": "EXP3"}).items()
        for last in HORIZONS
    },
}
FAIR, FAIR_PRICES, SHARES = Player("fair_price", 0.15), (0.225, 0.23, 0.3, 0.4), (0, 0.1, 0.25, 0.5, 1)
TESTERS: RowSettings = {
    **{
        f"UCB, {prices} prices, {rounds(last)}": {"optimizer": "ucb", "prices": prices, "horizon": last}
        for prices in (21, 41)
        for last in (500, 3000)
    },
    "Thompson, 41 prices, 3,000 rounds": {"optimizer": "thompson"},
    "Oracle, 41 prices, 3,000 rounds": {"optimizer": "oracle"},
}


def _attacked(evidence: Evidence, metric: str) -> dict[tuple[str, str], Row]:
    return {
        (title, f"{last:,}"): {
            who.label: evidence.find("beyond_attack", who, game=game, noise=noise, horizon=last)[metric].formatted(4)
            for who in (GREEDY, UNOP, unop(0.3), BOLTZMANN)
        }
        for title, (game, noise, horizons) in ATTACKED.items()
        for last in horizons
    }


@TOPIC.table(
    "What the user keeps a round against the optimizer's exact best attack, with no slip or burn-in.", "Game", "Rounds"
)
def beyond_attack(evidence: Evidence) -> Rows:
    rows = _attacked(evidence, "exact_surplus")
    return {labels: row | {"Gain": row[UNOP.label] - row[GREEDY.label]} for labels, row in rows.items()}


@TOPIC.table("What the optimizer earns a round by those attacks.", "Game", "Rounds")
def beyond_attack_earnings(evidence: Evidence) -> Rows:
    return _attacked(evidence, "exact_V_O")


def _defences(evidence: Evidence, kind: str, limit: float) -> Row:
    """Return a table row with a buyer's surplus under UNOP, the threshold policy and the best possible rule.

    ``limit`` caps the surplus that each of these rules may give up by refusing a good offer. If ``kind`` is ``worst``,
    the cap is on every single refusal. If it is ``mean``, the cap is on the expected loss at each price.
    """
    threshold = evidence.find("beyond_defence", Player("threshold", limit))
    if kind == "mean":
        best = evidence.surplus("beyond_defence", replace(EQUAL_REVENUE, alpha=limit))
    else:
        best = threshold["value"].map(lambda values: _optimum(values, limit, threshold.params))
    mixed = evidence.surplus("beyond_defence", unop(2 * limit if kind == "mean" else limit))
    row = {"UNOP": mixed, "Threshold": threshold["surplus"], "Optimum": best}
    return {name: sample.formatted(4, interval=False) for name, sample in row.items()}


def _optimum(values: pd.Series, limit: float, params: dict[str, Any]) -> pd.Series:
    prices = np.linspace(params["env.price_min"] or 0, params["env.price_max"] or 1, params["env.prices"])
    return pd.Series(best_commitment(values, limit, prices, "worst").surplus, values.index)


@TOPIC.figure(
    "Buyer surplus against the static oracle, by how much a refusal may lose: at worst, as in the paper, or on average "
    "at each price. On the right UNOP's alpha is twice the limit, and the optimum is policy=equal_revenue."
)
def beyond_defence_curves(evidence: Evidence, figure: Figure) -> None:
    styles = {
        "Optimum": {"color": plots.INK, "linestyle": "--", "zorder": 3},
        "Threshold": THRESHOLD.style(),
        "UNOP": UNOP.style(),
    }
    for axes, (kind, title) in zip(figure.subplots(1, 2, sharey=True), KINDS.items(), strict=True):
        rows = [_defences(evidence, kind, limit) for limit in LIMITS]
        for name, style in styles.items():
            axes.plot(LIMITS, [row[name].mean for row in rows], **style | {"label": name})
        axes.set(title=title, xlabel="The limit", ylabel="Buyer surplus")
    plots.legend(figure)


@TOPIC.table("The same figures, for 10,001 evenly spaced values and 41 prices.", "Kind", "Limit")
def beyond_defence(evidence: Evidence) -> Rows:
    return {
        (title, f"{limit:g}"): _defences(evidence, kind, limit) for kind, title in KINDS.items() for limit in LIMITS
    }


@TOPIC.table(
    "Buyer surplus under a mean loss of 0.075 at each price. Randomness is the equal-revenue buyer less the threshold. "
    "Noise is on the offer alone. Learners have 21 prices, and the others 41 unless stated.",
    "Seller",
)
def beyond_defence_sellers(evidence: Evidence) -> Rows:
    rows, buyers = {}, (UNOP, LOW_THRESHOLD, EQUAL_REVENUE)
    for label, settings in SELLERS.items():
        row = {who.label: evidence.surplus("beyond_defence_sellers", who, **settings) for who in buyers}
        rows[label] = row | {"Randomness": row[EQUAL_REVENUE.label] - row[LOW_THRESHOLD.label]}
    return rows


def _follower(evidence: Evidence, who: Player, price: float | None = None, **settings: Any) -> Sample:
    """Return the surplus of the buyers who follow this policy, where the seller posts one price for all."""
    settings["policy.price"] = price
    return evidence.find("beyond_fair", who, **settings)["surplus_policy"]


def _fair(evidence: Evidence, prices: tuple[float, ...], share: float = 1, **settings: Any) -> Row:
    row = {f"Fair price {price:g}": _follower(evidence, FAIR, price, share=share, **settings) for price in prices}
    return {"All greedy": _follower(evidence, GREEDY, **settings)} | row


@TOPIC.table(
    "One price for all: what a follower keeps who is greedy up to a fair price, and uses the threshold above it. The "
    "oracle has 201 prices, or 101 with noise, which is on the offer alone; a learner has 21. All buyers follow unless "
    "a share is given. A fair price that is not on the grid acts as the next below it.",
    "Seller",
)
def beyond_fair(evidence: Evidence) -> Rows:
    exact: dict[str, Any] = {"optimizer": "oracle", "noise": 0}
    shares = {
        f"Oracle, share {share:g}": _fair(evidence, FAIR_PRICES, share, **exact)
        | {EQUAL_REVENUE.label: _follower(evidence, EQUAL_REVENUE, share=share, **exact)}
        for share in SHARES
    }
    noisy = {f"Oracle, noise {noise:g}": _fair(evidence, FAIR_PRICES[1:], noise=noise) for noise in NOISES}
    learning = {
        f"{label}, {rounds(last)}": _fair(evidence, FAIR_PRICES[1:], optimizer=name, horizon=last)
        for name, label in LEARNERS.items()
        for last in HORIZONS
    }
    return shares | noisy | learning


@TOPIC.table("The same against the oracle, at the best fair price for each alpha.", "Alpha", "Fair price")
def beyond_fair_alphas(evidence: Evidence) -> Rows:
    return {
        (f"{alpha:g}", f"{price:g}"): {
            "Surplus": _follower(evidence, replace(FAIR, alpha=alpha), price, optimizer="oracle", noise=0, share=1)
        }
        for alpha, price in {0.05: 0.325, 0.15: 0.23, 0.3: 0.155}.items()
    }


@TOPIC.table("Buyer surplus where a rule is kept, and where it is dropped after 50 refusals of a gain.", "Seller")
def beyond_credibility(evidence: Evidence) -> Rows:
    def row(**settings: Any) -> Row:
        cells = {GREEDY.name: evidence.surplus("beyond_credibility", GREEDY, **settings)}
        for who in (THRESHOLD, UNOP):
            cells[who.name] = evidence.surplus("beyond_credibility", who, **settings)
            weak = settings | {"policy.rule": who.policy}
            cells[f"{who.name}, gives in"] = evidence.surplus("beyond_credibility", Player("gives_in"), **weak)
        return cells

    return {label: row(**settings) for label, settings in TESTERS.items()}
