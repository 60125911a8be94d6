"""The tournament and the classics, launched small on the real command line."""

import pytest
from commands import ROOT, stored, unop

from unop.envs import Bimatrix
from unop.optimizers import Exploiter
from unop.paper.classics import classics_of
from unop.policies import Unop
from unop.report.results import results

FEW = ("policy=glob([greedy,band,q_buyer])", "optimizer=glob([ucb,oracle,frequency,stackelberg,explorer])")


def test_plug_ins_enter_the_tournament_by_one_flag_and_only_their_matches_are_computed(folder, monkeypatch):
    launch = ("launch", "tournament", "--quick", *FEW, "workers=1")
    first = unop(folder, *launch)
    assert "unop report --study tournament --format html --out tournament.html" in first.stderr
    before = {run.info.run_id for run in stored(folder)}
    unop(folder, *launch, "--config-dir", ROOT / "examples")
    added = [run.data.params for run in stored(folder) if run.info.run_id not in before]
    assert (len(before), len(added)) == (4 + 3 * 2, 4 + 3 * 4)
    assert all(params["policy"] == "q_buyer" or params["optimizer"] == "explorer" for params in added)

    monkeypatch.chdir(folder)
    found = results(study="tournament")
    tournament = found.tournament()
    assert set(tournament.ranking().index) == {"greedy", "q_buyer"}
    assert set(tournament.ranking(arena="pricing").index) == {"greedy", "q_buyer", "band"}
    assert set(tournament.ranking("platform", arena="pricing").index) == {"ucb", "explorer"}
    assert set(tournament.ranking("platform", league="told", arena="the games").index) == {"stackelberg"}
    reasons = tournament.unplayed().set_index(["world", "user", "platform"])["reason"]
    assert "response curve" in reasons["pricing", "q_buyer", "oracle"]
    assert "buyer's policy" in reasons["bimatrix", "band", "*"]
    assert not reasons.str.contains("no finished run").any()
    table = found.where({"env": "pricing"}).table("policy", "optimizer")
    assert tournament.payoffs().loc["greedy", ("learning", "ucb")] == pytest.approx(table.loc["greedy", "ucb"].item())

    unop(folder, "report", "--study", "tournament", "--format", "html", "--out", "tournament.html")
    page = (folder / "tournament.html").read_text()
    assert page.count("<img") == 8 and "<h1>Tournament (quick)</h1>" in page


def test_entrants_that_play_by_other_rules_are_told_apart_by_their_kind(folder, monkeypatch):
    own = "from unop.optimizers import Bandit\n\nclass Stubborn(Bandit):\n    def pull(self, step):\n        return 1\n"
    (folder / "mine" / "optimizer").mkdir(parents=True)
    (folder / "mine" / "stubborn.py").write_text(own)
    (folder / "mine" / "optimizer" / "stubborn.yaml").write_text("_target_: stubborn.Stubborn\n")
    entered = ("policy=glob([unop,aware_unop,equal_revenue])", "optimizer=glob([ucb,markov,stubborn,exploiter])")
    unop(folder, "launch", "tournament", "--quick", "--config-dir", "mine", *entered, "workers=1")
    monkeypatch.chdir(folder)
    tournament = results(study="tournament").tournament()
    assert set(tournament.ranking().index) == {"unop", "aware_unop"}
    assert list(tournament.ranking("platform", league="scripted").index) == ["stubborn"]
    left = tournament.payoffs("user", "inspection")["exploiter", "exploiter"].dropna()
    exact = Bimatrix(game="inspection", horizon=10, burn_in=0).simulate(Unop(), Exploiter()).means()["exact_surplus"]
    assert left.to_dict() == pytest.approx({"unop": exact})
    text = " ".join(repr(tournament).split())
    assert "marked * (aware_unop)" in text and "marked + (equal_revenue)" in text and "no finished run" not in text


def test_the_classics_agree_with_their_references_at_another_size(folder, monkeypatch):
    unop(folder, "launch", "classics", "env.horizon=240", "env.units=16", "alpha=0.15", "workers=1")
    monkeypatch.chdir(folder)
    found = results(study="classics")
    classics = classics_of(found)
    assert [len(classic.checks) for classic in classics] == [4, 2, 2, 4]
    assert all(check.agrees for classic in classics for check in classic.checks)
    assert not classics[2].checks[0]._replace(reference=classics[2].checks[0].reference + 1e-6).agrees
    assert not classics[1].checks[0]._replace(reference=1 / 4).agrees
    for classic in classics:
        assert {"unop", "threshold"} <= {outcome.user.split()[0] for outcome in classic.outcomes}
    assert "12 of 12 checks agree" in found.page()
