"""Reports on the recommender that withholds better items, by catalog and list size."""

from matplotlib.figure import Figure

from unop.paper import drawing
from unop.paper.evidence import Evidence
from unop.paper.outline import Row, Rows, Section, by_player, compare
from unop.paper.players import AWARE, GREEDY, UNIFORM, UNOP, Player
from unop.paper.sample import combine
from unop.report import plots

SECTION = Section(
    "Recommendation lists",
    "The paper does not say what is shown when too few items are worse than the offer. Padding fills the list with "
    "better items, and shortening leaves the places empty. Padding is the default because it fits the paper's Table "
    "A11. All of this is at 300 rounds, where the rule matters far more than it does later.",
)
FOUR = (GREEDY, UNOP, AWARE, UNIFORM)


def _catalog(evidence: Evidence, rule: str) -> Rows:
    def row(player: Player, size: int) -> Row:
        settings = {"optimizer": "unique_best", "short_list": rule, "list_size": size}
        return {f"{n} items": evidence.surplus("catalog", player, items=n, **settings) for n in (24, 48, 72)}

    return {(who.label, str(size)): row(who, size) for who in (GREEDY, UNOP, UNIFORM) for size in (4, 8, 12)}


@SECTION.table("User surplus by list and catalog size, with short lists padded (Table A11).", "Policy", "List")
def catalog_padded(evidence: Evidence) -> Rows:
    return _catalog(evidence, "pad")


@SECTION.table("User surplus by list and catalog size, with short lists left short.", "Policy", "List")
def catalog_shortened(evidence: Evidence) -> Rows:
    return _catalog(evidence, "shorten")


@SECTION.table("User surplus with lists of 8 from 48 items, by recommender.", "Recommender")
def recommenders(evidence: Evidence) -> Rows:
    usual = {"optimizer": "unique_best", "items": 48, "list_size": 8}
    return {
        "Withholding, padded": compare(evidence, "catalog", UNOP, short_list="pad", **usual),
        "Withholding, shortened": compare(evidence, "catalog", UNOP, short_list="shorten", **usual),
        "Click-rate ranking": compare(evidence, "catalog", optimizer="ctr_ucb"),
    }


@SECTION.table("What users do with the withholding recommender's lists.", "Policy")
def clicks(evidence: Evidence) -> Rows:
    def row(player: Player) -> Row:
        result = evidence.find("extraction", player, env="recsys")
        surpluses = [result["surplus"], evidence.surplus("extraction", GREEDY, env="recsys")]
        multiple = combine(surpluses, lambda table: table[:, 0] / table[:, 1].mean())
        cells = {"Promoted rate": result["promoted_rate"], "Skip rate": result["skip_rate"]}
        return cells | {"Surplus over greedy's mean": multiple.formatted(2)}

    return by_player(FOUR, row)


@SECTION.figure("Each catalog's surplus against its rate of clicks on promoted items (Figure A12).", 6, 3.4)
def promoted_clicks(evidence: Evidence, figure: Figure) -> None:
    axes = figure.subplots()
    for player in FOUR:
        result = evidence.find("extraction", player, env="recsys")
        drawing.cloud(axes, player, result["promoted_rate"], result["surplus"])
    plots.zero(axes)
    axes.set(xlabel="Promoted rate", ylabel="User surplus")
    plots.legend(figure)
