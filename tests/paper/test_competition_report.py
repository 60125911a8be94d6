"""The report on competing sellers tells its runs apart, and says how many markets stand behind a figure."""

import pytest
from reports import log_runs

from unop import results
from unop.paper import competition
from unop.report.render import long_table
from unop.report.render.blocks import Table

SMALL = "env=competition policy=greedy env.units=8 env.horizon=60"


@pytest.fixture(autouse=True)
def in_a_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)


def blocks(kind):
    return [block for block in competition.blocks(results()) if isinstance(block, kind)]


def test_each_run_has_a_label_of_its_own_and_only_the_published_setting_is_called_so():
    for words in ("", "env.burn_in=0", "env.price_cut=true", "env.taste=0.3 env.prices=3", "optimizer.beta=null"):
        log_runs(f"{SMALL} optimizer.beta=4e-6 {words}")
    log_runs(f"{SMALL} optimizer=ucb")
    benchmarks, outcomes, _ = blocks(Table)
    assert [row[0] for row in outcomes.rows] == [
        "q_learning beta=null",
        "q_learning burn_in=0",
        "q_learning price_cut=false",
        "q_learning price_cut=true",
        "q_learning prices=3 taste=0.3",
        "ucb",
    ]
    assert [row[:5] for row in benchmarks.rows] == [["2", "2", "1", taste, "greedy"] for taste in ("0.25", "0.3")]
    assert sum("In the published setting" in text for text in blocks(str)) == 2


def test_the_table_of_the_cut_counts_the_markets_that_it_has():
    (run,) = log_runs(f"{SMALL} env.price_cut=true env.prices=4 env.horizon=1500")
    cuts, rises = run.units[["cut_gain", "drop_after_rise"]].count()
    (row,) = blocks(Table)[-1].rows
    assert 0 < cuts < 8 and (row[2], row[5]) == (f"{cuts} of 8", f"{rises} of 8")


def test_collusion_is_shown_unasked_only_for_competing_sellers(folder):
    (folder / "cartel_env.py").write_text(
        "from unop.envs import Pricing\n"
        "class Cartel(Pricing):\n"
        "    def own_metrics(self, step, choice, scores):\n"
        "        return {'collusion': scores['V_O']}\n"
    )
    own = log_runs("env._target_=cartel_env.Cartel env.horizon=10", config_dir=".")
    assert "collusion" in results().metrics
    assert "collusion" not in results().main_metrics and "collusion" not in long_table.summary(own)
    ours = log_runs(SMALL)
    assert "collusion" in results().main_metrics and "collusion" in long_table.summary(ours)
