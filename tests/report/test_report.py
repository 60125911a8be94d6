"""Pooling, pairing and formats, on runs in a real store."""

import csv
import io
import json
import shutil
import subprocess

import numpy as np
import pytest
from commands import client
from hypothesis import given
from hypothesis import strategies as st
from reports import log_runs

from unop.cli.report import main
from unop.errors import UnopError
from unop.report.render import markup
from unop.report.stats.intervals import estimate
from unop.tracking import Store, store

AWKWARD = "=a_b<c>&d%e#{f}$[g]|~^"


@pytest.fixture
def log(folder, monkeypatch):
    """Simulates and logs a sweep in this process."""
    monkeypatch.chdir(folder)
    return log_runs


@pytest.fixture
def show(capsys):
    def show(*arguments, form="json"):
        capsys.readouterr()
        assert main(["--metric", "surplus", "--format", form, *arguments]) == 0
        text = capsys.readouterr().out
        return json.loads(text) if form == "json" else text

    return show


def test_seeds_are_pooled_and_other_settings_are_not(log, show):
    runs = log("env=pricing_static seed=0,1 env.prices=11,21")
    rows = show()
    assert [(row["settings"], row["n"]) for row in rows] == [({"env.prices": 11}, 240), ({"env.prices": 21}, 240)]
    assert rows[0]["mean"] == pytest.approx(
        np.mean([r.metrics["surplus"] for r in runs if r.params["env.prices"] == 11])
    )
    assert list(rows[0]) == ["env", "policy", "optimizer", "alpha", "settings", "metric", "n", "mean", "low", "high"]


def test_a_files_row_is_one_unit_under_any_number_of_seeds(log, show, folder):
    (folder / "v.csv").write_text("value\n" + "\n".join(map(str, range(20, 100, 10))))
    runs = log("env.values=v.csv env.horizon=30 seed=range(3) policy=greedy,uniform")
    gains = (
        np.mean([run.units["surplus"] * (1 if run.params["policy"] == "uniform" else -1) for run in runs], axis=0) * 2
    )
    row = show("--baseline", "greedy")[1]
    assert row["n"] == 8
    assert (row["diff"], row["diff_low"], row["diff_high"]) == pytest.approx(estimate(gains)[1:])


def test_unequal_and_unpairable_units_are_said(log, show, caplog):
    (greedy,) = log("env.horizon=30 policy=greedy env.units=10")
    (mixer,) = log("env.horizon=30 policy=uniform env.units=15")
    log("env.horizon=31 policy=uniform")
    log("env.horizon=30 policy=boltzmann env.units=10 seed=5")
    rows = {(row["policy"], row["settings"]["env.horizon"]): row for row in show("--baseline", "greedy")}
    assert rows["uniform", 30]["diff"] == pytest.approx((mixer.units["surplus"][:10] - greedy.units["surplus"]).mean())
    assert rows["uniform", 31]["diff"] is None and rows["boltzmann", 30]["diff"] is None
    assert "paired on the 10" in caplog.text and "not run on its seeds" in caplog.text and "not paired" in caplog.text


def test_a_baseline_with_several_alphas_is_not_guessed(log, show, caplog):
    log("env=pricing_static policy=greedy,unop,band alpha=0.1,0.2")
    rows = {(row["policy"], row["alpha"]): row["diff"] for row in show("--baseline", "unop")}
    assert rows["band", 0.1] == rows["band", 0.2] == 0
    assert rows["greedy", None] is None and "2 unop runs fit" in caplog.text
    assert [row["diff"] < 0 for row in show("--baseline", "unop alpha=0.2") if row["policy"] == "greedy"] == [True]


def test_seeds_that_ran_on_an_older_file_are_not_pooled(log, show, folder, caplog):
    (folder / "v.csv").write_text("value\n1\n2\n")
    log("env=pricing_static env.values=v.csv seed=0,1")
    (folder / "v.csv").write_text("value\n1\n2\n3\n")
    (newest,) = log("env=pricing_static env.values=v.csv seed=0")
    assert [(row["n"], row["mean"]) for row in show()] == [(3, newest.metrics["surplus"])]
    assert "Left out as outdated" in caplog.text and "run env=pricing_static env.values=v.csv seed=1" in caplog.text


def test_an_interval_that_the_sample_cannot_support_is_said(log, show, caplog):
    log("env=pricing_static")
    show()
    assert not caplog.text
    log("env=bimatrix env.game=chicken env.units=12 env.horizon=40 policy=greedy,unop alpha=0")
    show("--baseline", "greedy")
    assert "to trust the interval of" in caplog.text and "the gain in surplus (unop alpha=0" in caplog.text


def test_a_time_that_never_came_is_not_averaged(log, show, caplog):
    (run,) = log("env=lockin env.near_best=2 env.units=40 env.horizon=60")
    times = run.units["lock_in_time"].dropna()
    (row,) = [row for row in show("--metric", "lock_in_time") if row["metric"] == "lock_in_time"]
    assert 0 < row["n"] == len(times) < 40 and row["mean"] == pytest.approx(times.mean())
    assert "undefined" in caplog.text


def test_quick_runs_are_labelled_and_kept_apart(log, show):
    log("env=pricing_static")
    log("env=pricing_static", quick=True)
    assert sorted(str(row["settings"]) for row in show()) == ["{'quick': True}", "{}"]


def test_deleted_unfinished_and_foreign_runs_are_left_out_of_every_page(log, show, folder, monkeypatch):
    runs = log("env=pricing_static alpha=range(0.1,0.8,0.1)")
    mlflow = client(folder)
    mlflow.delete_run(runs[0].id)
    experiment = mlflow.get_experiment_by_name("unop").experiment_id
    mlflow.delete_run(runs[1].id)
    half_written = mlflow.create_run(experiment, tags=runs[1].tags).info.run_id
    for key, value in runs[1].stored_params.items():
        mlflow.log_param(half_written, key, value)
    foreign = mlflow.create_run(experiment).info.run_id
    mlflow.log_metric(foreign, "surplus", 9)
    mlflow.set_terminated(foreign)
    monkeypatch.setattr(store, "_PAGE", 2)
    assert [row["alpha"] for row in show()] == [0.3, 0.4, 0.5, 0.6, 0.7]


def test_a_long_game_is_stored_and_told_from_its_twin(log, show):
    for last in (0.125, 0.25):
        matrix = str([[0.125] * 30] * 29 + [[0.125] * 29 + [last]]).replace(" ", "")
        log("env=bimatrix env.horizon=3", f"env.game={{user:{matrix},optimizer:{matrix}}}")
    first, second = show()
    assert first["settings"] != second["settings"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--metric", "surpls"], "no run has the metric 'surpls'"),
        (["--baseline", "greedy"], "The policies here are: unop"),
        (["--experiment", "it's"], "no experiment 'it's'"),
        (["--where", "env=tax"], "no finished run"),
    ],
)
def test_a_report_of_nothing_says_why(log, arguments, message):
    log("env=pricing_static")
    with pytest.raises(UnopError, match=message):
        main(arguments)


def test_a_report_makes_no_store(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(UnopError, match="no store"):
        Store()
    assert not list(tmp_path.iterdir())


def test_a_lost_artifact_names_its_run(log, folder):
    log("env=pricing_static")
    next(folder.rglob("units.parquet")).write_bytes(b"cut")
    with pytest.raises(UnopError, match=r"unop alpha=0.15 pricing_static/oracle.*rerun=true"):
        main([])


@pytest.fixture
def awkward(log, folder):
    (folder / "v.csv").write_text(f"plain,{AWKWARD}\n1,2\n2,3\n")
    log("env=pricing_static env.values=v.csv policy=greedy,unop", f"env.column=plain,'{AWKWARD}'")


def test_every_format_shows_the_same_numbers_and_keeps_text(awkward, show):
    rows = show("--baseline", "greedy")
    table = list(csv.DictReader(io.StringIO(show("--baseline", "greedy", form="csv"))))
    assert [float(line["mean"]) for line in table] == [row["mean"] for row in rows]
    assert table[0]["settings"] == f"env.column={AWKWARD}"
    for form in ("text", "markdown", "latex"):
        text = show("--baseline", "greedy", form=form)
        assert all(f"{row['mean']:.4f}" in text for row in rows)
    assert AWKWARD in show(form="text")
    assert r"=a_b&lt;c&gt;&amp;d%e#{f}\$[g]\|\~^" in show(form="markdown")
    assert r"=a\_b\textless{}c\textgreater{}\&d\%e\#\{f\}\$" in show(form="latex")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_table_compiles(awkward, show, folder):
    body = show("--baseline", "greedy", form="latex")
    (folder / "t.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
    )
    done = subprocess.run(["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "t.tex"], capture_output=True)
    assert done.returncode == 0, done.stdout


@given(st.text(st.characters(exclude_categories=("Cs", "Cc")), min_size=1))
def test_a_csv_cell_comes_back_as_text_and_never_as_a_formula(text):
    ((cell, number),) = list(csv.reader(io.StringIO(markup.comma_separated(["a", "b"], [["=" + text, -1.5]]))))[1:]
    assert (cell, number) == ("'=" + text, "-1.5")
