"""The paper pairs two policies as any other report does."""

import pytest
from reports import log_runs

from unop import results
from unop.paper.evidence import Evidence
from unop.paper.players import UNOP


def test_a_gain_on_a_files_rows_with_unequal_seeds_pairs_on_the_shared_seeds(folder, monkeypatch):
    monkeypatch.chdir(folder)
    (folder / "values.csv").write_text("value\n0.3\n0.5\n0.7\n0.9\n")
    setting = "env=pricing optimizer=thompson env.values=values.csv env.horizon=30"
    greedy, mixed = (
        {run.params["seed"]: run.units["surplus"].to_numpy() for run in log_runs(setting, line, seeds)}
        for line, seeds in (("policy=greedy", "seed=1,2,3"), ("policy=unop", "seed=2,3,4"))
    )
    expected = (mixed[2] - greedy[2] + mixed[3] - greedy[3]) / 2
    assert expected.mean() != pytest.approx((sum(mixed.values()) - sum(greedy.values())).mean() / 3)

    gain = Evidence({"study": results()}).gain("study", UNOP)
    assert gain.values.tolist() == pytest.approx(expected.tolist())
    (row,) = (row for row in results().rows("surplus", "greedy") if row["policy"] == "unop")
    assert gain.summary == pytest.approx((4, row["diff"], row["diff_low"], row["diff_high"]))
