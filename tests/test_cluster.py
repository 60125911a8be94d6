"""Submitit's local executor, logging to a real MLflow server on loopback."""

import os
import signal
import subprocess
import sys

import pytest
from commands import PLUGINS, environment, fetch, free_port, report, unop, wait_for

from unop.envs import Pricing
from unop.optimizers import Ucb
from unop.policies import Unop

pytest.importorskip("submitit", reason="the slurm extra is not installed")


@pytest.fixture
def server(folder):
    port = free_port()
    command = [sys.executable, "-m", "mlflow", "server", "--host", "127.0.0.1", "--port", str(port), "--workers", "1"]
    command += ["--backend-store-uri", "sqlite:///mlruns/mlflow.db", "--artifacts-destination", "served"]
    variables = environment(MLFLOW_SERVER_ENABLE_JOB_EXECUTION="false")
    with (folder / "server.log").open("w") as output:
        process = subprocess.Popen(
            command, cwd=folder, env=variables, stdout=output, stderr=output, start_new_session=True
        )
    try:
        wait_for(lambda: fetch(f"http://127.0.0.1:{port}/health"))
        yield f"http://127.0.0.1:{port}"
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def test_a_study_on_submitit_shares_two_cluster_jobs_and_logs_through_the_server(folder, server):
    work = folder / "work"
    work.mkdir()
    (work / "study.yaml").write_text("grid:\n  - env.horizon=40 policy=troubled alpha=0.1,0.23,0.3,0.4,0.5,0.6\n")
    cluster = ["hydra/launcher=submitit_local", "workers=2", f"hydra.launcher.submitit_folder={folder}/jobs/%j"]
    done = unop(work, "launch", "study.yaml", "-cd", PLUGINS, *cluster, code=1, MLFLOW_TRACKING_URI=server)
    assert "1 of 6 runs FAILED" in done.stderr and "SIGKILL" in done.stderr
    assert len(list(folder.glob("jobs/*/*_log.out"))) == 2
    assert len(list((folder / "served").rglob("units.parquet"))) == 5
    assert [path.name for path in work.iterdir()] == ["study.yaml"]
    rows = report(work, "--metric", "surplus", MLFLOW_TRACKING_URI=server)
    alphas = (0.1, 0.3, 0.4, 0.5, 0.6)
    assert [row["mean"] for row in rows] == [
        Pricing(horizon=40).simulate(Unop(a), Ucb()).means()["surplus"] for a in alphas
    ]
