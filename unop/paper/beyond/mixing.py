"""Asks whether mixing is needed, by comparing UNOP with a policy that always refuses gains of alpha or less."""

import numpy as np
from matplotlib.figure import Figure

from unop.paper import drawing
from unop.paper.beyond.common import ALPHAS, RowSettings, compare_three, rounds
from unop.paper.evidence import Evidence
from unop.paper.outline import Row, Rows, Section
from unop.paper.players import GREEDY, UNOP, Player, unop
from unop.paper.sections.games import game_title
from unop.report import plots

TOPIC = Section("Is mixing needed?", "")

PLATFORMS: RowSettings = {
    "Static oracle": {"env": "pricing_static", "noise": 0},
    "Static oracle, noise 0.05": {"env": "pricing_static", "noise": 0.05, "noise_on": "both"},
    "The same, on the offer alone": {"env": "pricing_static", "noise": 0.05, "noise_on": "offer"},
    "UCB seller, 500 rounds": {"optimizer": "ucb"},
    "Exact slates": {"optimizer": "exact"},
    "Unique-best lists, 300 rounds": {"env": "recsys", "horizon": 300},
    "Unique-best lists, 1,000 rounds": {"env": "recsys", "horizon": 1000},
    "Quality ranking": {"optimizer": "quality_ranking"},
    "EXP3 seller, 100 rounds": {"optimizer": "exp3"},
    "Value guessed, error 0.2": {"guess_error": 0.2},
    "Value guessed, error 0.05": {"guess_error": 0.05, "value_min": 0.25},
    "The same, values from 0.65": {"guess_error": 0.05, "value_min": 0.65},
    "Tax game": {"env": "tax"},
    "Matching pennies, Markov": {"env": "bimatrix"},
}
PARTS = {"Commitment": "Commitment: threshold less greedy", "Randomness": "Randomness: UNOP less threshold"}
SHADES = ("#9ecae1", UNOP.colour, "#08224f")

HORIZONS = (300, 3000)
NO_OUTSIDE_OPTION: RowSettings = {
    **{
        f"{game_title(game)}, {predictor.capitalize()}": {"game": game, "optimizer": predictor, "slip": 0.05}
        for game in ("matching_pennies", "rock_paper_scissors")
        for predictor in ("frequency", "softmax", "markov")
    },
    "Matching pennies, Markov, slip 0.2": {"slip": 0.2},
    **{f"Tax of {tax:g}, Frequency": {"tax": tax, "optimizer": "frequency"} for tax in (0.05, 0.25, 0.5)},
    "Tax of 0.25, Oracle": {"env": "tax", "optimizer": "oracle"},
    **{f"Lock-in, {count} near-best actions": {"env": "lockin", "near_best": count} for count in (2, 4)},
}


def _split(evidence: Evidence, platform: str, alpha: float) -> Row:
    """Split UNOP's gain over greedy into what always refusing small gains achieves, and what randomness adds."""
    greedy, threshold, mixed = (
        evidence.surplus("beyond_mixing", who, **PLATFORMS[platform])
        for who in (GREEDY, Player("threshold", alpha), unop(alpha))
    )
    return {"Commitment": threshold - greedy, "Randomness": mixed - threshold}


@TOPIC.figure(
    "Is mixing needed? UNOP's gain is the sum of what a threshold gains and what randomness adds to that. In the last "
    "two rows there is no outside option, so the threshold is greedy. In the second, noise on the outside option "
    "misleads UNOP alone; the third compares like with like.",
    9.0,
    5.1,
)
def beyond_mixing_parts(evidence: Evidence, figure: Figure) -> None:
    places = np.arange(len(PLATFORMS))
    for axes, (part, title) in zip(figure.subplots(1, 2, sharex=True, sharey=True), PARTS.items(), strict=True):
        for shift, alpha, shade in zip((-0.27, 0, 0.27), ALPHAS, SHADES, strict=True):
            samples = [_split(evidence, platform, alpha)[part] for platform in PLATFORMS]
            style = {"color": shade, "ecolor": "#777777", "error_kw": {"linewidth": 0.8}, "label": f"Alpha {alpha:g}"}
            axes.barh(places + shift, [each.mean for each in samples], 0.27, xerr=drawing.errors(samples), **style)
        axes.axvline(0, color=plots.INK, linewidth=0.8)
        axes.set_yticks(places, list(PLATFORMS))
        axes.set(title=title, xlabel="User surplus", ylim=(len(places) - 0.4, -0.6))
        axes.grid(False, axis="y")
    plots.legend(figure)


@TOPIC.table(
    "User surplus, and UNOP's gain in two parts: commitment is the threshold less greedy, and randomness is UNOP less "
    "the threshold. A seller who guesses the value takes the guess for the truth. Noise on the outside option misleads "
    "UNOP alone, so only noise on the offer compares like with like.",
    "Platform",
)
def beyond_mixing(evidence: Evidence) -> Rows:
    return {
        label: compare_three(evidence, "beyond_mixing", **settings) | _split(evidence, label, 0.15)
        for label, settings in PLATFORMS.items()
    }


@TOPIC.table("What randomness adds to the threshold, at each alpha.", "Platform")
def beyond_mixing_alphas(evidence: Evidence) -> Rows:
    return {
        label: {f"Alpha {alpha:g}": _split(evidence, label, alpha)["Randomness"] for alpha in ALPHAS}
        for label in PLATFORMS
    }


@TOPIC.table(
    "Where there is no outside option, all of the gain is due to randomness. The hit rate is the predictor's, over the "
    "longer horizon.",
    "Game and predictor",
)
def beyond_randomness(evidence: Evidence) -> Rows:
    study = "beyond_randomness"
    return {
        label: {f"Gain, {rounds(last)}": evidence.gain(study, UNOP, horizon=last, **settings) for last in HORIZONS}
        | {
            f"Hit rate, {who.name}": evidence.find(study, who, horizon=HORIZONS[-1], **settings)["accuracy"]
            for who in (GREEDY, UNOP)
        }
        for label, settings in NO_OUTSIDE_OPTION.items()
    }
