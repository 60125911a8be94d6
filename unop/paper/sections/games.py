"""Reports on ten matrix games, each played against three platforms that predict the user's next move."""

import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from unop.paper.evidence import Evidence
from unop.paper.outline import Rows, Section, single_values
from unop.paper.players import AWARE, EPSILON, GREEDY, UNIFORM, UNOP, Player, unop
from unop.paper.sample import Sample, average
from unop.report import plots

SECTION = Section(
    "Matrix games",
    "A unit is one replicate, averaged over the predictors. The paper gives few of its matrices and not the softmax "
    "predictor's rate. Ours were calibrated: picked among a few textbook forms with its numbers in view.",
)
CLASSES = {
    "Zero-sum": ("matching_pennies", "rock_paper_scissors"),
    "General-sum": ("prisoners_dilemma", "chicken", "inspection", "shapley", "battle_of_the_sexes"),
    "Common-interest": ("coordination", "stag_hunt", "pure_coordination"),
}
GAMES = [game for games in CLASSES.values() for game in games]
PREDICTORS = ("frequency", "markov", "softmax")
FIVE = (GREEDY, EPSILON, UNOP, AWARE, UNIFORM)


def game_title(game: str) -> str:
    return game.replace("_", " ").replace("prisoners", "prisoner's").capitalize()


def _mean(
    evidence: Evidence, who: Player, games: Iterable[str], metric: str = "surplus", names: Iterable[str] = PREDICTORS
) -> Sample:
    return average(
        evidence.find("bimatrix", who, game=game, optimizer=name)[metric] for game in games for name in names
    )


@SECTION.table("The user's payoff in each game (Table A4).", "Game")
def games(evidence: Evidence) -> Rows:
    return {game_title(game): {who.label: _mean(evidence, who, [game]) for who in FIVE} for game in GAMES}


@SECTION.table("The user's payoff by class of game and by predictor.", "Class", "Predictor")
def game_classes(evidence: Evidence) -> Rows:
    choices = {"All": PREDICTORS} | {name.capitalize(): (name,) for name in PREDICTORS}
    return {
        (kind, label): {who.label: _mean(evidence, who, members, names=names) for who in FIVE}
        for kind, members in CLASSES.items()
        for label, names in choices.items()
    }


@SECTION.table("The predictors' accuracy by class of game.", "Class")
def game_accuracy(evidence: Evidence) -> Rows:
    return {
        kind: {who.label: _mean(evidence, who, members, "accuracy") for who in FIVE}
        for kind, members in CLASSES.items()
    }


@SECTION.table("The user's payoff in the inspection game with a small alpha.", "Policy")
def inspection(evidence: Evidence) -> Rows:
    return single_values({who.label: _mean(evidence, who, ["inspection"]) for who in (GREEDY, unop(0.05))})


@SECTION.table("The user's payoff by horizon, against the frequency predictor (Table A5).", "Class", "Policy")
def game_horizon(evidence: Evidence) -> Rows:
    def cell(player: Player, members: Iterable[str], horizon: int) -> Sample:
        return average(evidence.surplus("bimatrix_horizon", player, game=game, horizon=horizon) for game in members)

    return {
        (kind, who.label): {f"{horizon} rounds": cell(who, members, horizon) for horizon in (200, 500, 1000, 2000)}
        for kind, members in CLASSES.items()
        for who in (GREEDY, UNOP, AWARE)
    }


def _points(evidence: Evidence, members: Iterable[str]) -> np.ndarray:
    """Return the platform's accuracy and the user's payoff (0 to 1 in each game), to plot one against the other.

    The shape is ``(policies, 2, games, optimizers)``.
    """

    def means(who: Player, metric: str) -> list[list[float]]:
        return [[_mean(evidence, who, [game], metric, [name]).mean for name in PREDICTORS] for game in members]

    points = np.array([[means(who, "accuracy"), means(who, "surplus")] for who in FIVE])
    payoffs = points[:, 1] - points[:, 1].min(axis=(0, 2), keepdims=True)
    points[:, 1] = payoffs / np.maximum(payoffs.max(axis=(0, 2), keepdims=True), 1e-12)
    return points


def _scatter(axes: Axes, points: np.ndarray, **labels: Any) -> None:
    """Plot the user's payoff against the platform's accuracy, with a hollow marker at each policy's mean.

    Those markers differ in size, so that equal means all show.
    """
    for index, (player, pairs) in enumerate(zip(FIVE, points.reshape(len(FIVE), 2, -1), strict=True)):
        axes.plot(*pairs, **player.style(linestyle="", alpha=0.4, markersize=3.5, markeredgewidth=0, label=None))
        hollow = {"linestyle": "", "markerfacecolor": "none", "markeredgewidth": 1.6, "markersize": 12 - 1.5 * index}
        axes.plot(*pairs.mean(axis=1), **player.style(**hollow))
    axes.set(xlim=(-0.05, 1.07), ylim=(-0.08, 1.1), **labels)


@SECTION.figure(
    "Payoff, scaled from the worst to the best result in each game, against accuracy. Small markers are pairs of game "
    "and predictor, large ones their means (Figure A1).",
    width=9,
)
def three_cases(evidence: Evidence, figure: Figure) -> None:
    for axes, (kind, members) in zip(figure.subplots(1, 3, sharey=True), CLASSES.items(), strict=True):
        _scatter(axes, _points(evidence, members), title=kind, xlabel="Accuracy")
    figure.axes[0].set(ylabel="Scaled payoff")
    plots.legend(figure)


@SECTION.figure("The same points, split by predictor (Figure A9).", 9, 6.6)
def three_predictors(evidence: Evidence, figure: Figure) -> None:
    for column, (kind, members) in zip(figure.subplots(3, 3, sharex=True, sharey=True).T, CLASSES.items(), strict=True):
        points = np.moveaxis(_points(evidence, members), -1, 0)
        for axes, name, of_predictor in zip(column, PREDICTORS, points, strict=True):
            title = f"{kind}: {name.capitalize()}"
            _scatter(axes, of_predictor, title=title, xlabel="Accuracy", ylabel="Scaled payoff")
            axes.label_outer()
    plots.legend(figure)


@SECTION.figure("The predictors' mean accuracy. Darker is more predictable (Figure A8).", 9, 2.8)
def accuracy_by_game(evidence: Evidence, figure: Figure) -> None:
    axes = figure.subplots()
    values = [[_mean(evidence, who, [game], "accuracy").mean for game in GAMES] for who in FIVE]
    titles = [textwrap.fill(game_title(game), 12) for game in GAMES]
    plots.heat(axes, values, [who.label for who in FIVE], titles, 2, cmap="Purples", vmin=0, vmax=1)
    axes.tick_params(axis="x", labelsize=8)
