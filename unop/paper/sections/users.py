"""Compares policies against three learning platforms: a UCB seller, a recommender and a classifier."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.figure import Figure

from unop.paper import drawing
from unop.paper.evidence import Evidence
from unop.paper.outline import Row, Rows, Section, by_player
from unop.paper.players import AWARE, BOLTZMANN, EPSILON, GREEDY, UNIFORM, UNOP, Player, unop
from unop.paper.sections.public import APPROVAL
from unop.report import plots

SECTION = Section(
    "Policies against learning platforms",
    "A number after a policy is its alpha or its temperature; Aware-UNOP has alpha 0.15. Accuracy is the hit rate of "
    "the platform's forecast.",
)
HOT = Player("boltzmann", temperature=0.5)
NINE = (GREEDY, EPSILON, BOLTZMANN, HOT, unop(0.05), UNOP, unop(0.3), AWARE, UNIFORM)
EXTRACTORS = {"pricing": "Pricing", "recsys": "Recsys"}
ENVS = EXTRACTORS | {"strategic": "Strategic"}
WORLDS: dict[str, dict[str, Any]] = {env: {"env": env} for env in ENVS} | {
    "strategic": {"env": "strategic", **APPROVAL}
}
ALPHAS = (0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5)
OUTCOMES = {"surplus": "surplus", "accuracy": "accuracy"}


def _across(
    evidence: Evidence, study: str, players: Sequence[Player], envs: Mapping[str, str], metrics: Mapping[str, str]
) -> Rows:
    """Return the rows of a table of a study's results: a row for each policy, and a column for each env and metric."""
    return by_player(
        players,
        lambda who: {
            f"{label} {title}": evidence.find(study, who, **WORLDS[env])[metric]
            for env, label in envs.items()
            for metric, title in metrics.items()
        },
    )


@SECTION.table(
    "Surplus and predictability. Strategic surplus is the probability of approval less cost (Table A1).", "Policy"
)
def extraction(evidence: Evidence) -> Rows:
    return _across(evidence, "extraction", NINE, ENVS, OUTCOMES)


@SECTION.table("The platform's side of the same runs: its log loss and its payoff (Table A2).", "Policy")
def prediction(evidence: Evidence) -> Rows:
    return _across(evidence, "extraction", NINE, ENVS, {"log_loss": "log loss", "V_O": "V_O"})


@SECTION.figure("Each unit's surplus, and the mean (Figures A2 and A3).", height=3.3)
def surplus_by_policy(evidence: Evidence, figure: Figure) -> None:
    for axes, (env, label) in zip(figure.subplots(1, 2), EXTRACTORS.items(), strict=True):
        drawing.strips(axes, {player: evidence.surplus("extraction", player, env=env) for player in NINE})
        axes.set(title=label, xlabel="User surplus")
    figure.axes[1].tick_params(labelleft=False)


@SECTION.figure(
    "Surplus against predictability. Lines join UNOP at alpha 0.05, 0.15 and 0.3, and Boltzmann at 0.2 and 0.5 "
    "(Figure A2).",
    width=9,
)
def surplus_and_accuracy(evidence: Evidence, figure: Figure) -> None:
    for axes, (env, label) in zip(figure.subplots(1, 3), ENVS.items(), strict=True):
        for family in {player.policy: player for player in NINE}.values():
            results = [evidence.find("extraction", who, **WORLDS[env]) for who in NINE if who.policy == family.policy]
            across, up = ([each[metric] for each in results] for metric in ("accuracy", "surplus"))
            drawing.path(axes, across, up, **family.style(label=family.name))
        axes.set(title=label, xlabel="Accuracy", ylabel="User surplus")
    plots.legend(figure)


@SECTION.table("UNOP as alpha grows.", "Policy")
def alpha_sweep(evidence: Evidence) -> Rows:
    return _across(evidence, "alpha_sweep", [unop(alpha) for alpha in ALPHAS], EXTRACTORS, OUTCOMES)


@SECTION.figure("UNOP as alpha grows: surplus above, and how the play changes below (Figure A7).", height=4.6)
def alpha_curves(evidence: Evidence, figure: Figure) -> None:
    volumes = {"pricing": "buy_rate", "recsys": "skip_rate"}
    for (upper, lower), (env, label) in zip(figure.subplots(2, 2, sharex=True).T, EXTRACTORS.items(), strict=True):
        results = {alpha: evidence.find("alpha_sweep", unop(alpha), env=env) for alpha in ALPHAS}
        drawing.line(upper, {alpha: each["surplus"] for alpha, each in results.items()}, **UNOP.style(label=None))
        upper.set(title=label, ylabel="User surplus")
        lines = {"accuracy": "-", "entropy": ":", volumes[env]: "--" if env == "pricing" else "-."}
        for metric, dashes in lines.items():
            means, title = [each[metric].mean for each in results.values()], metric.replace("_", " ").capitalize()
            lower.plot(ALPHAS, means, dashes, color=plots.INK, label=title)
        lower.set(xlabel="Alpha", ylabel="Rate, or nats", ylim=0)
    plots.legend(figure)


@SECTION.table("Surplus with the reservation floor on and off (Table A8).", "Policy")
def floor(evidence: Evidence) -> Rows:
    return by_player(
        (GREEDY, UNOP, AWARE, BOLTZMANN, UNIFORM),
        lambda who: {
            f"{label} {state}": evidence.surplus("floor", who, env=env, floor=state == "on")
            for env, label in EXTRACTORS.items()
            for state in ("on", "off")
        },
    )


@SECTION.table("The baselines without and with UNOP's floor, marked IR (Table A9).", "Policy")
def ir_baselines(evidence: Evidence) -> Rows:
    cool, hot = (Player("ir_boltzmann", temperature=temperature) for temperature in (0.2, 0.5))
    players = (GREEDY, EPSILON, Player("ir_epsilon_greedy"), BOLTZMANN, cool, HOT, hot, UNOP, UNIFORM)
    return _across(evidence, "ir_baselines", players, EXTRACTORS, OUTCOMES)


@SECTION.table("Surplus by the standard deviation of the noise on the user's utilities (Table A10).", "Env", "Policy")
def noise(evidence: Evidence) -> Rows:
    def row(env: str, player: Player, levels: Sequence[float] = (0, 0.02, 0.05, 0.1, 0.2)) -> Row:
        return {f"{level:g}": evidence.surplus("noise", player, env=env, noise=level) for level in levels}

    three = (GREEDY, UNOP, UNIFORM)
    rows = {(label, who.label): row(env, who) for env, label in EXTRACTORS.items() for who in three}
    wider = [unop(alpha) for alpha in (0.25, 0.3, 0.4, 0.5)]
    return rows | {("Pricing", who.label): row("pricing", who, [0.2]) for who in wider}
