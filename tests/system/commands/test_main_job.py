"""The main job and its report, through the real command line and a real store."""

import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest
import yaml
from commands import ROOT, client, environment, report, stored, unop

from unop.data import read_values
from unop.envs import Pricing
from unop.errors import MissingData
from unop.metrics import COMMON
from unop.optimizers import Ucb
from unop.policies import Unop

MAIN_JOB = ["-m", "env=pricing", "policy=unop", "alpha=0.05,0.15,0.3"]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    shutil.unpack_archive(next(folder.glob("*.whl")), folder / "site", "zip")
    return folder / "site"


def test_the_main_job_from_an_installed_wheel_on_real_bids(site, folder):
    try:
        bids = len(read_values("ebay_auctions"))
    except MissingData:
        pytest.skip("ebay_auctions is not in $UNOP_DATA")
    unop(folder, "run", *MAIN_JOB, "env.values=ebay_auctions", fresh=True, PYTHONPATH=site)
    assert [row["n"] for row in report(folder, "--metric", "surplus")] == [bids] * 3


def test_the_main_job_from_an_installed_wheel_in_an_empty_folder(site, tmp_path):
    (work := tmp_path / "work").mkdir()

    def python(*arguments):
        command = [sys.executable, *arguments]
        return subprocess.run(
            command,
            cwd=work,
            env=environment(PYTHONPATH=site, LOKY_MAX_CPU_COUNT=2),
            capture_output=True,
            text=True,
            check=True,
        )

    assert python("-c", "import unop.paths as p; print(p.CONF)").stdout.startswith(str(site))
    assert "paper" in python("-m", "unop.launch", "--list").stdout
    done = python("-m", "unop.run", *MAIN_JOB)
    assert "[3/3]" in done.stderr and done.stderr.count("\n  # ") == 3
    assert len(done.stdout.splitlines()) == 2 + 3 * len(COMMON)
    assert [path.name for path in work.iterdir()] == ["mlruns"]

    runs = {run.data.params["alpha"]: run for run in stored(work)}
    assert sorted(runs) == ["0.05", "0.15", "0.3"]
    assert all(run.info.status == "FINISHED" and set(COMMON) <= set(run.data.metrics) for run in runs.values())
    run, expected = runs["0.3"], Pricing().simulate(Unop(0.3), Ucb())
    assert run.info.run_name == "unop alpha=0.3 pricing/ucb"
    params = {"env": "pricing", "policy": "unop", "optimizer": "ucb", "seed": "20260926", "env.horizon": "500"}
    assert params.items() <= run.data.params.items()
    assert {"unop.format", "unop.version", "unop.git_commit", "unop.libraries", "unop.identity"} <= set(run.data.tags)
    assert {name: run.data.metrics[name] for name in expected.metrics} == expected.means()
    steps = [point.step for point in client(work).get_metric_history(run.info.run_id, "curve/surplus")]
    assert sorted(steps) == list(range(25, 501, 25))
    artifacts = tmp_path / client(work).download_artifacts(run.info.run_id, "", tmp_path)
    units = pd.read_parquet(artifacts / "units.parquet")
    assert list(units["unit"]) == list(range(2000))
    assert list(units["value"]) == list(expected.instance["value"])
    assert list(units["regret"]) == list(expected.metrics["regret"])
    assert list(pd.read_parquet(artifacts / "curves.parquet")["round"]) == list(range(1, 501))
    assert yaml.safe_load((artifacts / "config.yaml").read_text())["policy"]["alpha"] == 0.3


def test_the_papers_static_comparison(folder):
    unop(folder, "run", "env=pricing_static", "-m", "policy=greedy,unop,oracle_band")
    rows = {(row["policy"], row["metric"]): row for row in report(folder, "--baseline", "greedy")}
    means = [round(rows[policy, "surplus"]["mean"], 3) for policy in ("greedy", "unop", "oracle_band")]
    assert means == [0.012, 0.145, 0.162]
    ours = rows["unop", "surplus"]
    assert (ours["n"], round(ours["diff"], 3), round(ours["share_positive"], 3)) == (120, 0.133, 0.892)
    assert (ours["diff_low"], ours["diff_high"]) == pytest.approx((0.124, 0.141), abs=0.001)
    assert round(rows["unop", "bayes_accuracy"]["mean"], 3) == 0.946
    assert rows["greedy", "surplus"]["alpha"] is None


def test_results_are_identical_under_every_launcher(folder):
    sweep = ["run", "-m", "optimizer=ucb,thompson", "policy=aware_unop,hedge", "seed=range(2)", "env.horizon=60"]
    sweep.append("env.units=24")
    unop(folder, *sweep, "hydra/launcher=basic", "experiment=basic")
    unop(folder, *sweep, "hydra.launcher.n_jobs=3", "experiment=joblib")
    basic, joblib = (
        {run.info.run_name: run.data.metrics for run in stored(folder, name)} for name in ("basic", "joblib")
    )
    assert len(basic) == 8
    assert basic == joblib


def test_the_examples_run_against_the_learning_sellers_and_the_oracle(folder):
    shutil.copytree(ROOT / "examples", folder / "my files")
    sellers = "optimizer=ucb,thompson,exp3,oracle,bayes,walker"
    unop(
        folder,
        "run",
        "-m",
        "--config-dir",
        "my files",
        "env=pricing,two_markets",
        sellers,
        "policy=greedy,triangular",
        "env.horizon=90",
        "env.units=24",
    )
    rows = {
        (r["env"], r["optimizer"], r["metric"]): r
        for r in report(folder, "--baseline", "greedy", "--where", "policy=greedy,triangular")
        if r["policy"] == "triangular"
    }
    assert len({key[:2] for key in rows}) == 12
    assert rows["pricing", "oracle", "surplus"]["diff_low"] > 0.05
    assert rows["pricing", "oracle", "regret"]["mean"] == pytest.approx(0, abs=1e-12)
    assert {row["mean"] for key, row in rows.items() if key[2] == "violation_rate"} == {0}


def test_studies_share_runs_with_each_other_and_with_run(folder):
    (folder / "one.yaml").write_text("grid:\n  - env=pricing_static policy=greedy,unop alpha=0.1,0.2\n")
    (folder / "two.yaml").write_text("include: [one]\ngrid:\n  - - env=pricing_static alpha=0.2,0.3\n    - env=adult\n")
    unop(folder, "run", "env=pricing_static", "alpha=0.1")
    done = unop(folder, "launch", "two.yaml", UNOP_DATA=folder / "none")
    assert "3 to compute, 1 already" in done.stderr
    assert done.stderr.count("unop data fetch adult") == 1
    (folder / "one.yaml").write_text("grid:\n  - env=pricing_static alpha=0.1,0.3\n")
    assert "0 to compute, 2 already" in unop(folder, "launch", "one.yaml", fresh=True).stderr
    members = {json.loads(run.data.params["alpha"]) for run in stored(folder) if "unop.study.one" in run.data.tags}
    assert members == {0.1, 0.3}
