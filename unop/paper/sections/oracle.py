"""Reports on pricing against a seller who knows the demand curve, and against the sellers that must learn it."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from unop import theory
from unop.paper import drawing
from unop.paper.evidence import Evidence, StudyResult
from unop.paper.outline import Row, Rows, Section, by_player, compare, single_values
from unop.paper.players import GREEDY, PAIR, UNOP, Player, unop
from unop.paper.sample import Sample, combine
from unop.report import plots

SECTION = Section(
    "Pricing against the curve",
    "A unit is one buyer's value. The static oracle plays the paper's own 200 values; the last 120 are the test split.",
)
BAND = Player("oracle_band")
CANDIDATES = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3)
SELLERS = {"exp3": "EXP3", "ucb": "UCB", "thompson": "Thompson", "oracle": "Demand oracle"}


def _test(evidence: Evidence, player: Player) -> StudyResult:
    return evidence.find("static_oracle", player, split="test")


def _validation(evidence: Evidence) -> dict[float, Sample]:
    return {alpha: evidence.surplus("static_oracle", unop(alpha), split="validation") for alpha in CANDIDATES}


@SECTION.table("The static oracle on the test values.", "Policy")
def static_oracle(evidence: Evidence) -> Rows:
    def row(player: Player) -> Row:
        result = _test(evidence, player)
        cells = {"Surplus": result["surplus"].formatted(4), "Bayes accuracy": result["bayes_accuracy"]}
        if player is GREEDY:
            return cells
        gain = evidence.gain("static_oracle", player, split="test")
        return cells | {"Gain": gain, "Ahead, %": gain.positive(), "Not ahead, %": gain.percent(lambda x: x <= 0)}

    return by_player((GREEDY, unop(0), UNOP, unop(0.2), Player("support_boltzmann"), BAND), row)


@SECTION.table("The static oracle on 10,001 evenly spaced values.", "Policy")
def dense_values(evidence: Evidence) -> Rows:
    return by_player(
        (*PAIR, BAND),
        lambda who: {"Surplus": evidence.surplus("static_oracle", who, dense=True).formatted(4, interval=False)},
    )


@SECTION.table("UNOP on the validation values.", "Alpha")
def validation(evidence: Evidence) -> Rows:
    return {f"{alpha:g}": {"Surplus": sample} for alpha, sample in _validation(evidence).items()}


@SECTION.table("Further facts about the static oracle.", "Quantity")
def oracle_facts(evidence: Evidence) -> Rows:
    result, gain = _test(evidence, UNOP), evidence.gain("static_oracle", UNOP, split="test")

    def deterred(values: pd.Series) -> pd.Series:
        prices = np.linspace(0, 1, result.params["env.prices"])
        return pd.Series(theory.deters(values, result.params["alpha"], prices), values.index)

    ahead = gain.map(lambda values: values > 0)
    chosen = combine(
        _validation(evidence).values(), lambda table: np.full(len(table), CANDIDATES[table.mean(axis=0).argmax()])
    )
    return single_values(
        {
            "Test values": result["value"].count(),
            "Alpha chosen on validation": chosen.formatted(2, interval=False),
            "Ahead just where the band deters, %": (ahead - result["value"].map(deterred)).percent(lambda x: x == 0),
            "Same as greedy at alpha 0, %": evidence.gain("static_oracle", unop(0), split="test").percent(
                lambda values: values == 0
            ),
            "Online oracle's KL against UNOP": evidence.find("sellers", UNOP, optimizer="oracle")["kl"].formatted(4),
        }
    )


@SECTION.figure(
    "The static oracle as alpha (0.05 to 0.4) or the temperature (0.03 to 0.5) grows. The loss is the largest that "
    "the policy risks at any price, averaged over values (Figure 3)."
)
def frontier(evidence: Evidence, figure: Figure) -> None:
    alphas, temperatures = (0.05, 0.1, 0.15, 0.2, 0.3, 0.4), (0.03, 0.05, 0.1, 0.2, 0.5)
    families = [
        [GREEDY],
        [Player("oracle_band", alpha) for alpha in alphas],
        [unop(alpha) for alpha in alphas],
        [Player("ir_boltzmann", temperature=temperature) for temperature in temperatures],
    ]
    left, right = figure.subplots(1, 2, sharey=True)
    for players in families:
        results = [evidence.find("oracle_frontier", player) for player in players]
        surplus, style = [each["surplus"] for each in results], players[0].style(label=players[0].name)
        drawing.path(left, [each["curve_loss"] for each in results], surplus, **style)
        drawing.path(right, [each["bayes_accuracy"] for each in results], surplus, **style)
    left.set(xlabel="Worst-case loss", ylabel="Buyer surplus")
    right.set(xlabel="Bayes accuracy at the posted price")
    plots.legend(figure)


@SECTION.table("The static oracle when the buyer's utilities carry Gaussian noise.", "Noise")
def oracle_noise(evidence: Evidence) -> Rows:
    return {
        f"{noise:g}": compare(evidence, "oracle_noise", noise=noise)
        | {"UNOP violation rate": evidence.find("oracle_noise", UNOP, noise=noise)["violation_rate"]}
        for noise in (0, 0.02, 0.1, 0.3)
    }


@SECTION.table("Buyer surplus against four online sellers, on 41 prices for 300 rounds (Table 2).", "Seller")
def sellers(evidence: Evidence) -> Rows:
    return {label: compare(evidence, "sellers", optimizer=name) for name, label in SELLERS.items()}


@SECTION.figure("Greedy and UNOP against the online sellers and the two slate objectives (Figure 4).")
def counterparts(evidence: Evidence, figure: Figure) -> None:
    slates = {"quality_ranking": "Quality ranking", "exact": "Policy-aware"}
    panels = figure.subplots(1, 2, width_ratios=(1.7, 1))
    for axes, study, names in zip(panels, ("sellers", "slates"), (SELLERS, slates), strict=True):
        surplus = {who: [evidence.surplus(study, who, optimizer=name) for name in names] for who in PAIR}
        drawing.bars(axes, list(names.values()), surplus)
        axes.set(title=study.capitalize(), ylabel="User surplus")
    plots.legend(figure)


@SECTION.table("Expected surplus a round against a five-price UCB seller, by dynamic programming.", "Horizon")
def dynamic_program(evidence: Evidence) -> Rows:
    def row(horizon: int) -> Row:
        greedy = evidence.find("dynamic_program", GREEDY, horizon=horizon)
        cells = compare(evidence, "dynamic_program", horizon=horizon)
        return cells | {"Optimal less greedy": greedy["surplus_optimal"] - greedy["surplus"]}

    return {str(horizon): row(horizon) for horizon in (10, 15, 20, 25)}
