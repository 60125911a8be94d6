"""Reports on pricing against a learning seller, and how the price grid, horizon and seller change the surplus."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from unop.paper import drawing
from unop.paper.evidence import Evidence
from unop.paper.outline import Rows, Section, by_player, single_values
from unop.paper.players import BOLTZMANN, GREEDY, UNIFORM, UNOP, Player, unop
from unop.paper.sample import Sample
from unop.report import plots

SECTION = Section("Pricing against a learning seller", "A unit is one buyer's value, drawn from 0.25 to 0.95.")
FOUR = (GREEDY, UNOP, BOLTZMANN, UNIFORM)


def _sweep(evidence: Evidence, study: str, key: str, values: Sequence[int], word: str) -> Rows:
    return by_player(FOUR, lambda who: {f"{x} {word}": evidence.surplus(study, who, **{key: x}) for x in values})


@SECTION.table("Buyer surplus by the number of prices (Table A6).", "Policy")
def price_grid(evidence: Evidence) -> Rows:
    return _sweep(evidence, "price_grid", "prices", (11, 21, 31, 41), "prices")


@SECTION.table("Buyer surplus by the horizon (Table A7).", "Policy")
def price_horizon(evidence: Evidence) -> Rows:
    return _sweep(evidence, "price_horizon", "horizon", (150, 300, 500, 800), "rounds")


@SECTION.table("Buyer surplus against a UCB and a Thompson seller (Table A13).", "Policy")
def thompson(evidence: Evidence) -> Rows:
    names = {"UCB": "ucb", "Thompson": "thompson"}
    return by_player(
        (GREEDY, UNOP, UNIFORM, Player("hedge")),
        lambda who: {label: evidence.surplus("thompson", who, optimizer=name) for label, name in names.items()},
    )


@SECTION.table("Further facts about the UCB seller.", "Quantity")
def pricing_facts(evidence: Evidence) -> Rows:
    def markup(player: Player) -> Sample:
        result = evidence.find("extraction", player, env="pricing")
        return result["posted_price"] - result["value"]

    return single_values(
        {
            "Greedy's standard deviation": evidence.surplus("extraction", GREEDY, env="pricing").deviation(),
            "UNOP 0.05 ahead, %": evidence.gain("extraction", unop(0.05), env="pricing").positive(),
            "Posted price less value, greedy": markup(GREEDY),
            "Posted price less value, UNOP 0.15": markup(UNOP),
        }
    )


@SECTION.figure("Each buyer's surplus and mean posted price. On the dashed line, price equals value (Figure A10).")
def pricing_by_value(evidence: Evidence, figure: Figure) -> None:
    left, right = figure.subplots(1, 2)
    for player in FOUR:
        result = evidence.find("extraction", player, env="pricing")
        drawing.cloud(left, player, result["value"], result["surplus"])
        drawing.cloud(right, player, result["value"], result["posted_price"])
    plots.zero(left)
    right.plot([0.25, 0.95], [0.25, 0.95], "--", color=plots.INK, linewidth=0.9)
    left.set(xlabel="Value", ylabel="Buyer surplus")
    right.set(xlabel="Value", ylabel="Posted price")
    plots.legend(figure)


@SECTION.figure(
    "Pricing over rounds, for all buyers. The seller keeps trying prices above the value, much "
    "the same ones for greedy and UNOP (Figure A11).",
    width=9,
)
def pricing_over_time(evidence: Evidence, figure: Figure) -> None:
    left, middle, right = figure.subplots(1, 3)
    for player in FOUR:
        result, style = evidence.find("extraction", player, env="pricing"), player.style(markevery=100)
        price = evidence.curve(result, "posted_price")  # its band is not that of price less value, so none is drawn
        left.plot(price.across, price.ends[0] - result["value"].mean, **style)
        for axes, metric in ((middle, "accuracy"), (right, "surplus")):
            curve = evidence.curve(result, metric)
            plots.line(axes, curve.across, curve.ends, **style)
    for axes, title in ((left, "Posted price less value"), (middle, "Accuracy"), (right, "Buyer surplus")):
        axes.set(title=title, xlabel="Round")
    plots.zero(left)
    plots.zero(right)
    plots.legend(figure)
