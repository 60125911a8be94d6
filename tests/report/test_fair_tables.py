"""A table or plot compares policies on the same units, and its baseline competes for the best."""

import json

import numpy as np
import pytest
from reports import log_runs

from unop import results

SMALL = "env=pricing_static env.units=40"


@pytest.fixture(autouse=True)
def in_a_new_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)


def best(**options):
    rows = json.loads(results().wide(**options).render("json"))
    return [row["policy"] for row in rows for cell in row["cells"] if cell["best"]]


def means(runs):
    return {(run.params["policy"], run.params["seed"]): run.metrics["surplus"] for run in runs}


def test_no_policy_that_loses_to_the_baseline_is_the_best():
    found = means(log_runs(f"{SMALL} policy=greedy,unop,threshold seed=1"))
    assert found["greedy", 1] < found["unop", 1] < found["threshold", 1]
    assert best() == best(baseline="unop") == best(baseline="greedy") == ["threshold"]
    assert best(baseline="threshold") == []


def test_rows_and_lines_rest_on_the_seeds_that_they_share(caplog):
    found = means([*log_runs(f"{SMALL} policy=greedy,unop seed=1,4"), *log_runs(f"{SMALL} policy=threshold seed=1")])
    on_one = {policy: found[policy, 1] for policy in ("greedy", "unop", "threshold")}
    assert results().table()["surplus"].droplevel("alpha").to_dict() == pytest.approx(on_one)
    assert "Compared on the seeds that the others have too, [1]" in caplog.text and best() == ["threshold"]
    gains = results().table(baseline="greedy")["surplus"].droplevel("alpha")
    assert gains.to_dict() == pytest.approx({key: on_one[key] - on_one["greedy"] for key in ("unop", "threshold")})
    drawn = np.concatenate([line.get_ydata() for line in results().plot("policy").axes[0].lines])
    assert all(np.isclose(drawn, mean).any() for mean in on_one.values())
    assert results().summary("surplus").set_index("policy")["mean"]["unop"] == pytest.approx(
        (found["unop", 1] + found["unop", 4]) / 2
    )


def test_a_column_keeps_the_seeds_that_all_its_rows_have():
    log_runs(f"{SMALL} policy=greedy,unop env.prices=11 seed=1,4")
    log_runs(f"{SMALL} policy=greedy,unop env.prices=21 seed=1")
    assert results().wide("policy", "env.prices").frame("n").to_numpy().tolist() == [[48, 24]] * 2
    assert results().wide("env.prices", "policy").frame("n").to_numpy().tolist() == [[24, 24]] * 2


def test_without_a_shared_seed_there_is_no_best(caplog):
    log_runs(f"{SMALL} policy=greedy seed=1")
    log_runs(f"{SMALL} policy=unop seed=4")
    assert best() == [] and "No seed is shared" in caplog.text
