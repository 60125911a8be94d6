"""A tournament's arithmetic, on made-up runs whose ranking is known."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

from unop.errors import UnopError
from unop.report.results import Results
from unop.report.stats import notes
from unop.tournament.fragility import winners_by_weight
from unop.tournament.standings import rank_ranges
from unop.tracking import Run, schema

UNITS = 12
_started = itertools.count()


def match(game, user, platform, surplus, horizon=100, tags=None, exact=None, **more):
    params = {"env": "bimatrix", "policy": user, "optimizer": platform, "alpha": None, "seed": 1}
    params |= {"env.game": game, "env.horizon": horizon} | more
    name = json.dumps(params)
    table = pd.DataFrame({"unit": range(UNITS), "surplus": surplus, "V_O": -np.asarray(surplus)}).astype({"V_O": float})
    if exact is not None:
        table = table.assign(exact_surplus=exact, exact_V_O=-exact)
    own = {schema.IDENTITY: name, schema.CONFIGURATION: name, schema.SOURCE: "", schema.UNITS: "drawn"} | (tags or {})
    means = dict(table.drop(columns="unit").mean())
    return Run(name, name, "unop", next(_started), schema.encode_params(params), means, own, lambda _: table.copy())


def world(game, payoffs, scale=1.0, shift=0.0, **settings):
    return [
        match(game, user, f"p{place}", shift + scale * payoff, **settings)
        for user, row in payoffs.items()
        for place, payoff in enumerate(row)
    ]


ONE, OTHER = {"bold": [10, 0], "safe": [4, 4], "poor": [1, 2]}, {"bold": [8, 8], "safe": [10, 6], "poor": [0, 1]}


def test_scores_by_hand():
    tournament = Results(world("one", ONE) + world("other", OTHER)).tournament()
    assert tournament.ranking()["score"].to_dict() == pytest.approx({"bold": 0.65, "safe": 0.6, "poor": 0.1})
    worst = tournament.ranking(by="worst")
    assert worst["score"].to_dict() == pytest.approx({"safe": 0.5, "bold": 0.4, "poor": 0.05})
    assert list(worst.index) == ["safe", "bold", "poor"]
    assert tournament.ranking("platform", "worst", arena="one")["score"].to_dict() == pytest.approx(
        {"p1": 0.6, "p0": 0}
    )
    assert tournament.payoffs("user", "other").loc["safe"].tolist() == [10, 6]


def test_the_currency_of_one_world_changes_no_score():
    plain, scaled = (Results(world("one", ONE) + world("other", OTHER, *unit)) for unit in [(1, 0), (1e6, -3e7)])
    for side, by in itertools.product(("user", "platform"), ("mean", "worst")):
        pd.testing.assert_frame_equal(plain.tournament().ranking(side, by), scaled.tournament().ranking(side, by))


def test_pairing_tells_apart_what_the_intervals_alone_do_not():
    generator = np.random.default_rng(0)
    luck, wobble = generator.random(UNITS), np.resize([0.2, -0.2], UNITS)
    payoffs = {"ahead": [luck + 0.01], "same": [luck], "twin": [luck], "wobbly": [luck + wobble - 0.001]}
    ranking = Results(world("one", payoffs)).tournament().ranking()
    assert ranking.loc["ahead", "low"] < ranking.loc["same", "high"]
    ranks = {name: tuple(row) for name, row in ranking[["rank", "best_rank", "worst_rank"]].iterrows()}
    assert ranks == {"ahead": (1, 1, 2), "same": (2, 2, 4), "twin": (2, 2, 4), "wobbly": (4, 1, 4)}


def test_a_range_of_ranks_holds_the_true_rank_95_times_in_100():
    generator, truth = np.random.default_rng(0), np.arange(14, 0, -1)
    for gap in (1e-6, 0.03):
        ranges = [rank_ranges(gap * np.arange(14)[:, None] + generator.normal(0, 0.1, (14, UNITS))) for _ in range(400)]
        assert np.mean([(best <= truth) & (truth <= worst) for _, best, worst in ranges]) > 0.945


def test_a_winner_that_the_horizon_decides_is_shown():
    found = Results(
        world("one", {"hare": [3], "tortoise": [1]}, horizon=10) + world("one", {"hare": [3], "tortoise": [4]})
    )
    tournament = found.tournament()
    assert [tournament.ranking(horizon=horizon).index[0] for horizon in (10, None)] == ["hare", "tortoise"]
    assert "The horizon changes the winner in 2 of these 2 rankings" in " ".join(repr(tournament).split())
    with pytest.raises(UnopError, match="Valid: 10, 100"):
        tournament.ranking(horizon=50)


def test_a_told_platform_moves_no_rank_against_the_learners_and_an_absence_has_its_reason():
    skip = {"env": "bimatrix", "policy": "poor", "optimizer": "seer", "reason": "it needs a curve"}
    tags = {"unop.knows_curve": "true", "unop.unplayed": json.dumps([skip])}
    told = [match("one", user, "seer", payoff, tags=tags) for user, payoff in {"bold": 0.0, "safe": 9.0}.items()]
    tournament = Results(world("one", ONE) + told).tournament()
    assert list(tournament.ranking().index) == ["bold", "safe", "poor"]
    assert list(tournament.ranking(league="told").index) == ["safe", "bold"]
    assert tournament.unplayed().to_numpy().tolist() == [["bimatrix", "poor", "seer", "it needs a curve"]]


def test_missing_the_hardest_match_wins_nothing():
    tournament = Results([run for run in world("one", ONE) if run.metrics["surplus"] != 0]).tournament()
    with notes.collected(quiet=True) as said:
        assert "bold" not in tournament.ranking(by="worst").index
    assert "bold lacks some matches" in said[0]
    assert tournament.unplayed().iloc[0].tolist()[:3] == ["one", "bold", "p1"]


def test_settings_that_vary_are_entrants_of_their_own_and_names_stay_text():
    found = Results([match("one", "<b>$x$", "p", payoff, alpha=payoff) for payoff in (0.1, 0.3)])
    assert list(found.tournament().ranking().index) == ["<b>$x$ alpha=0.3", "<b>$x$ alpha=0.1"]
    page = found.tournament().page()
    assert "&lt;b&gt;$x$ alpha=0.3" in page and "<b>$x$" not in page


def test_the_report_in_python_carries_the_warnings_about_its_runs():
    found = Results(world("one", ONE))
    found.notes.append("These runs are outdated.")
    tournament = found.tournament()
    assert "These runs are outdated." in repr(tournament)
    assert "These runs are outdated." in tournament.page()


def test_a_heat_map_says_in_the_picture_what_is_amiss_with_its_runs():
    def texts(runs):
        return " ".join(text.get_text() for text in Results(runs).tournament().heatmap().findobj(Text))

    asked = match("one", "safe", "chat", 1.0, tags={"unop.repeatable": "false"})
    assert "With unrepeatable runs" in texts([*world("one", ONE), asked])
    assert "runs" not in texts(world("one", ONE))


def exploited(game, user, exact, **settings):
    return match(game, user, "exploiter", exact + 1, tags={"unop.knows_curve": "true"}, exact=exact, **settings)


def test_the_exploiter_has_a_column_and_moves_no_score():
    seer = [match("one", user, "seer", 5.0, tags={"unop.knows_curve": "true"}) for user in ONE]
    before = Results(world("one", ONE) + seer).tournament()
    after = Results(world("one", ONE) + seer + [exploited("one", "safe", -5.0)]).tournament()
    for contest in itertools.product(("user", "platform"), ("mean", "worst"), ("learning", "told")):
        pd.testing.assert_frame_equal(before.ranking(*contest), after.ranking(*contest))
    assert after.payoffs()["exploiter", "exploiter"].dropna().to_dict() == {"safe": -5}
    rows = {line.split()[0]: line for line in reversed(repr(after).splitlines()) if line}
    assert rows["safe"].endswith("-0.500 (payoff -5.000)") and rows["bold"].endswith("not solved")
    assert "exploiter" not in repr(before)
    assert "Payoffs" in repr(Results([exploited("one", "safe", -5.0)]).tournament())


def test_a_pair_that_is_refused_in_one_game_only_has_its_reason():
    skip = {"env": "bimatrix", "policy": "safe", "optimizer": "exploiter", "reason": "too many rounds"}
    played = world("one", {"safe": [1]}) + world("other", {"safe": [1]}, tags={"unop.unplayed": json.dumps([skip])})
    unplayed = Results([*played, exploited("one", "safe", 0.0)]).tournament().unplayed()
    assert unplayed.to_numpy().tolist() == [["other", "safe", "exploiter", "too many rounds"]]


def test_runs_without_tags_keep_the_schedule_apart_and_mark_who_reads_the_forecast():
    def targets(user, platform):
        return {"policy._target_": f"unop.policies.{user}", "optimizer._target_": f"unop.optimizers.{platform}"}

    payoffs = {("AwareUnop", "Ucb"): 2, ("Unop", "Ucb"): 1, ("AwareUnop", "Schedule"): 0, ("Unop", "Schedule"): 9}
    tournament = Results([match("one", *pair, kept, **targets(*pair)) for pair, kept in payoffs.items()]).tournament()
    assert list(tournament.ranking("platform").index) == ["Ucb"]
    assert [tournament.ranking(league=league).index[0] for league in ("learning", "scripted")] == ["AwareUnop", "Unop"]
    assert "marked * (AwareUnop)" in repr(tournament) and "\nAwareUnop *" in repr(tournament)


def test_a_world_the_weak_entrants_and_the_weights_each_change_the_winner():
    """``low`` sets the zero of the first world alone, which shrinks the lead that ``a`` has there."""
    one, other = {"a": [10], "b": [6], "c": [7], "low": [-10]}, {"a": [6], "b": [10], "c": [0], "low": [0]}
    tournament = Results(world("one", one) + world("other", other)).tournament()
    scores = {change: ranking["score"].to_dict() for change, ranking in tournament.variants().items()}
    assert scores["as entered"] == pytest.approx({"b": 0.9, "a": 0.8, "c": 0.425, "low": 0})
    assert scores["without other"] == pytest.approx({"a": 1, "c": 0.85, "b": 0.8, "low": 0})
    assert scores["without the last users, c and low"] == pytest.approx({"a": 0.5, "b": 0.5})
    # At a weight w, a has 0.6 + 0.4 w and b has 1 - 0.2 w, which meet at two thirds.
    assert winners_by_weight(tournament, "one") == [(0, 66, ["b"]), (67, 100, ["a"])]
    text = " ".join(repr(tournament).split())
    assert "1 of these 3 changes give another winner" in text
    assert text.index("must learn, in one,") < text.index("must learn, in other,") < text.index("learn, in the games,")


def test_weak_platforms_can_decide_the_winner():
    tournament = Results(world("one", {"bully": [1, 10, 10], "steady": [3, 4, 5]})).tournament()
    winners = {change: ranking.index[0] for change, ranking in tournament.variants().items()}
    assert list(winners.values()) == ["bully", "steady"]
