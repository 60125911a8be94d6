"""Reports how UNOP's gain depends on the horizon, on how the platform learns, and on noise in the user's utilities."""

from typing import Any

from matplotlib.figure import Figure

from unop.paper.beyond.common import ALPHAS, TRIO, RowSettings, bars, compare_three, lines, rounds
from unop.paper.evidence import Evidence
from unop.paper.outline import Row, Rows, Section, compare
from unop.paper.players import PAIR, UNOP, unop
from unop.paper.sections.games import GAMES, game_title
from unop.report import plots

TOPIC = Section("Against which platforms does it hold?", "")

HORIZONS = (100, 300, 1000, 3000, 10_000)
LEARNERS: RowSettings = {
    "UCB": {"optimizer": "ucb", "prices": 21, "optimizer.bonus": 2},
    "EXP3": {"optimizer": "exp3", "optimizer.gamma": 0.1},
}
VARIANTS: RowSettings = {
    "UCB, 11 prices": {"prices": 11},
    "UCB, 41 prices": {"prices": 41},
    "EXP3, gamma 0.3": {"optimizer.gamma": 0.3},
    "UCB, bonus 0.5": {"optimizer.bonus": 0.5},
    "UCB, bonus 8": {"optimizer.bonus": 8},
}
SELLERS = {"ucb": "UCB", "thompson": "Thompson", "bayes": "Bayes", "oracle": "Demand oracle"}
NOISES = (0, 0.02, 0.05, 0.1, 0.2, 0.3)
NOISE_ON = {"both": "Both utilities", "offer": "The offer alone"}


@TOPIC.table(
    "The gain as the horizon grows, on 21 prices and with a bonus of 2 unless a column says otherwise.", "Horizon"
)
def beyond_horizon(evidence: Evidence) -> Rows:
    return {
        f"{horizon:,}": {
            label: evidence.gain("beyond_horizon", UNOP, horizon=horizon, **settings)
            for label, settings in (LEARNERS | VARIANTS).items()
        }
        for horizon in HORIZONS
    }


@TOPIC.figure("Buyer surplus against the horizon, after the first third of it.")
def beyond_horizon_curves(evidence: Evidence, figure: Figure) -> None:
    for axes, (label, settings) in zip(figure.subplots(1, 2, sharey=True), LEARNERS.items(), strict=True):
        rows = {horizon: compare_three(evidence, "beyond_horizon", horizon=horizon, **settings) for horizon in HORIZONS}
        lines(axes, rows, TRIO, title=label, xscale="log", xlabel="Horizon", ylabel="Buyer surplus")
        axes.xaxis.set_major_formatter("{x:,.0f}")
    plots.legend(figure)


def _sellers(evidence: Evidence, horizon: int) -> dict[str, Row]:
    return {
        label: compare(evidence, "beyond_optimizers", optimizer=name, horizon=horizon)
        for name, label in SELLERS.items()
    }


@TOPIC.table("Buyer surplus against ever better informed sellers, on 21 prices.", "Horizon", "Seller")
def beyond_sellers(evidence: Evidence) -> Rows:
    rows = {}
    for horizon in (100, 500):
        for name, (label, row) in zip(SELLERS, _sellers(evidence, horizon).items(), strict=True):
            regret = evidence.find("beyond_optimizers", UNOP, optimizer=name, horizon=horizon)["regret"]
            rows[str(horizon), label] = row | {"Seller's regret": regret.formatted(4)}
    return rows


def _stackelberg(game: str, margin: float, horizon: int) -> dict[str, Any]:
    return {"game": game, "optimizer.margin": margin, "horizon": horizon}


@TOPIC.table(
    "The gain in matrix games against a leader who commits to the best mixture for the user's actual curve, in steps "
    "of 0.001. The last column's leader expects a greedy user, with a margin of 0.01, over 1,000 rounds.",
    "Game",
)
def beyond_games(evidence: Evidence) -> Rows:
    return {
        game_title(game): {
            **{f"Alpha {alpha:g}": evidence.gain("beyond_leader", unop(alpha), game=game) for alpha in ALPHAS},
            "Expects greedy": evidence.gain("beyond_optimizers", UNOP, **_stackelberg(game, 0.01, 1000)),
        }
        for game in GAMES
    }


@TOPIC.table("The gain in Shapley's game against a leader who expects a greedy user, by its margin.", "Margin")
def beyond_margin(evidence: Evidence) -> Rows:
    return {
        f"{margin:g}": {
            rounds(horizon): evidence.gain("beyond_optimizers", UNOP, **_stackelberg("shapley", margin, horizon))
            for horizon in (1000, 10_000)
        }
        for margin in (0.001, 0.01, 0.2)
    }


@TOPIC.figure("Against stronger optimizers: surplus in pricing, and the gain against a leader.", 9.5, 3.8)
def beyond_optimizers(evidence: Evidence, figure: Figure) -> None:
    left, right = figure.subplots(1, 2)
    bars(left, _sellers(evidence, 500), title="Pricing, 500 rounds", ylabel="Buyer surplus")
    games, columns = beyond_games(evidence), [f"Alpha {alpha:g}" for alpha in ALPHAS]
    gains = [[row[column].mean for column in columns] for row in games.values()]
    most = max(0.01, *(abs(gain) for row in gains for gain in row))
    plots.heat(right, gains, [str(game) for game in games], columns, 3, cmap="PuOr", vmin=-most, vmax=most)
    right.set(title="Gain against a leader who knows the curve")
    plots.legend(figure)


def _noise(evidence: Evidence, where: str) -> dict[float, Row]:
    return {
        noise: compare(evidence, "beyond_noise", env="pricing_static", noise=noise, noise_on=where if noise else None)
        for noise in NOISES
    }


@TOPIC.table("The static oracle, with noise on both utilities as in the paper, or on the offer alone.", "Noise")
def beyond_noise(evidence: Evidence) -> Rows:
    both, offer = (_noise(evidence, where) for where in NOISE_ON)
    return {
        f"{noise:g}": {
            "UNOP, both": both[noise]["UNOP"],
            "UNOP, offer": offer[noise]["UNOP"],
            "Difference": offer[noise]["UNOP"] - both[noise]["UNOP"],
            "Gain, both": both[noise]["Gain"],
            "Gain, offer": offer[noise]["Gain"],
        }
        for noise in NOISES
    }


@TOPIC.table("The gain at a noise of 0.05, for other alphas and against a seller who learns.", "Seller")
def beyond_noise_settings(evidence: Evidence) -> Rows:
    def row(alpha: float, **settings: Any) -> Row:
        return {
            label: evidence.gain("beyond_noise", unop(alpha), noise=0.05, noise_on=where, **settings)
            for where, label in NOISE_ON.items()
        }

    static = {f"Static oracle, alpha {alpha:g}": row(alpha, env="pricing_static") for alpha in ALPHAS}
    return static | {f"Thompson, {rounds(horizon)}": row(0.15, horizon=horizon) for horizon in (300, 3000)}


@TOPIC.figure("Buyer surplus against the static oracle, by where the noise falls.")
def beyond_noise_curves(evidence: Evidence, figure: Figure) -> None:
    for axes, (where, label) in zip(figure.subplots(1, 2, sharey=True), NOISE_ON.items(), strict=True):
        lines(axes, _noise(evidence, where), PAIR, title=label, xlabel="Noise", ylabel="Buyer surplus")
        plots.zero(axes)
    plots.legend(figure)
