"""Reports how well a platform predicts a mixing user: in the tax game, the lock-in env and a shared recommender."""

from matplotlib.figure import Figure

from unop.paper import drawing
from unop.paper.evidence import Evidence, StudyResult
from unop.paper.outline import Row, Rows, Section, by_player
from unop.paper.players import AWARE, BOLTZMANN, EPSILON, GREEDY, UNIFORM, UNOP, unop
from unop.paper.sample import Sample
from unop.report import plots

SECTION = Section(
    "Learning the mixture",
    "A unit is one replicate. The menus are assumed. The tax and the catalogs were calibrated with the paper's numbers "
    "in view.",
)
TAXED = (GREEDY, EPSILON, UNOP)
LOCKED = (GREEDY, EPSILON, BOLTZMANN, unop(0.05), UNOP, AWARE, UNIFORM)
SIZED, SIZES = (GREEDY, EPSILON, UNOP, UNIFORM), (4, 6, 8, 12)
SHARES = [share / 10 for share in range(11)]


def _never_locked(result: StudyResult) -> Sample:
    return result["locked_in"].percent(lambda locked: locked == 0)


@SECTION.table("The tax game against a frequency predictor.", "Policy")
def tax_game(evidence: Evidence) -> Rows:
    metrics = {"Payoff": "surplus", "Bayes accuracy": "bayes_accuracy", "Accuracy": "accuracy", "KL": "kl"}

    def row(result: StudyResult) -> Row:
        return {label: result[name] for label, name in metrics.items()} | {"Regret": result["regret"].formatted(4)}

    return by_player(TAXED, lambda who: row(evidence.find("tax", who)))


@SECTION.figure(
    "The tax game over rounds. Dashed: Bayes accuracy, and the optimizer's best-response value (Figure 5).",
    width=9,
    height=2.7,
)
def tax_over_time(evidence: Evidence, figure: Figure) -> None:
    titles = {"accuracy": "Accuracy", "kl": "KL", "surplus": "User payoff", "V_O": "Optimizer payoff"}
    bounds = {"accuracy": "bayes_accuracy", "V_O": "V_O_star"}
    panels = dict(zip(titles, figure.subplots(1, 4), strict=True))
    for player in TAXED:
        result = evidence.find("tax", player)
        for name, axes in panels.items():
            curve = evidence.curve(result, name)
            plots.line(axes, curve.across, curve.ends, **player.style(marker="", linewidth=1.1))
            if name in bounds:
                bound = evidence.curve(result, bounds[name])
                axes.plot(bound.across, bound.ends[0], "--", color=player.colour, linewidth=0.9)
            axes.set(title=titles[name], xlabel="Round")
    plots.legend(figure)


@SECTION.table(
    "Lock-in: the first round in which the last 30 predictions were 70% right, over the replicates that get there.",
    "Policy",
)
def lock_in(evidence: Evidence) -> Rows:
    def row(result: StudyResult) -> Row:
        return {
            "Round": result["lock_in_time"].formatted(1),
            "Never, %": _never_locked(result),
            "Accuracy": result["accuracy"],
        }

    return by_player(LOCKED, lambda who: row(evidence.find("lockin", who)))


@SECTION.table("Lock-in by the number of actions.", "Policy", "Measure")
def lock_in_by_size(evidence: Evidence) -> Rows:
    rows = {}
    for player in SIZED:
        results = {f"{size} actions": evidence.find("lockin_size", player, actions=size) for size in SIZES}
        if player in (GREEDY, EPSILON):
            rows[player.label, "Round"] = {size: each["lock_in_time"].formatted(1) for size, each in results.items()}
        rows[player.label, "Never, %"] = {size: _never_locked(each) for size, each in results.items()}
    return rows


@SECTION.figure(
    "Left: rounds until lock-in, for the replicates that lock in within 350. Right: how many do within 400, by the "
    "number of actions (Figures A14 and A15)."
)
def lock_in_times(evidence: Evidence, figure: Figure) -> None:
    left, right = figure.subplots(1, 2)
    results = {player: evidence.find("lockin", player) for player in LOCKED}
    drawing.strips(left, {player: each["lock_in_time"] for player, each in results.items()})
    labels = [f"{player.label} ({_never_locked(each).mean:.0f}% never)" for player, each in results.items()]
    left.set(xlabel="Rounds until lock-in", xlim=0, yticklabels=labels)
    for index, player in enumerate(SIZED):
        shift = 0.2 * (index % 2) - 0.1  # so that equal lines do not hide each other's markers
        locked = {size + shift: evidence.find("lockin_size", player, actions=size)["locked_in"] for size in SIZES}
        drawing.line(right, locked, **player.style())
    right.set(xlabel="Actions", ylabel="Share that locks in", xticks=SIZES)
    right.legend(loc="center")


@SECTION.table("One recommender that is shared by greedy and UNOP users.", "UNOP share")
def population(evidence: Evidence) -> Rows:
    def row(share: float) -> Row:
        result = evidence.find("population", UNOP, share=share)
        present = {"Greedy users": "surplus_greedy"} if share < 1 else {}
        present |= {"UNOP users": "surplus_policy"} if share else {}
        return {label: result[name] for label, name in ({"Accuracy": "accuracy"} | present).items()}

    return {f"{share:g}": row(share) for share in SHARES}


@SECTION.figure("Each group's surplus, and the shared recommender's accuracy (Figure A15).")
def shared_recommender(evidence: Evidence, figure: Figure) -> None:
    results = {share: evidence.find("population", UNOP, share=share) for share in SHARES}
    left, right = figure.subplots(1, 2, sharex=True)
    drawing.line(left, {share: results[share]["surplus_greedy"] for share in SHARES[:-1]}, **GREEDY.style())
    drawing.line(left, {share: results[share]["surplus_policy"] for share in SHARES[1:]}, **UNOP.style())
    drawing.line(right, {share: results[share]["accuracy"] for share in SHARES}, color=plots.INK, marker=".")
    left.set(xlabel="Share of UNOP users", ylabel="User surplus")
    right.set(xlabel="Share of UNOP users", ylabel="Recommender's accuracy")
    plots.legend(figure)
