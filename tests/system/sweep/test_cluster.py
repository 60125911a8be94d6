"""Submitit's local executor: a study logged to a real MLflow server on loopback, preemption and time limits."""

import signal

import psutil
import pytest
from commands import PLUGINS, report, started, stored, unop, wait_for
from sweeps import Server, alive, assert_as_in_one_process, only_run, paced, rounds_played

from unop.envs import Pricing
from unop.optimizers import Ucb
from unop.policies import Unop

pytest.importorskip("submitit", reason="the slurm extra is not installed")
LOCAL = ["hydra/launcher=submitit_local", "workers=1"]


def test_a_study_on_submitit_shares_two_cluster_jobs_and_logs_through_the_server(tmp_path, empty_store):
    work = tmp_path / "work"
    work.mkdir()
    (work / "study.yaml").write_text("grid:\n  - env.horizon=40 policy=troubled alpha=0.1,0.23,0.3,0.4,0.5,0.6\n")
    cluster = ["hydra/launcher=submitit_local", "workers=2", f"hydra.launcher.submitit_folder={tmp_path}/jobs/%j"]
    with Server(tmp_path, empty_store) as server:
        done = unop(work, "launch", "study.yaml", "-cd", PLUGINS, *cluster, code=1, MLFLOW_TRACKING_URI=server.uri)
        rows = report(work, "--metric", "surplus", MLFLOW_TRACKING_URI=server.uri)
    assert "1 of 6 runs FAILED" in done.stderr and "SIGKILL" in done.stderr
    assert len(list(tmp_path.glob("jobs/*/*_log.out"))) == 2
    assert len(list((tmp_path / "served").rglob("units.parquet"))) == 5
    assert [path.name for path in work.iterdir()] == ["study.yaml"]
    alphas = (0.1, 0.3, 0.4, 0.5, 0.6)
    assert [row["mean"] for row in rows] == [
        Pricing(horizon=40).simulate(Unop(a), Ucb()).means()["surplus"] for a in alphas
    ]


def waiting_worker(folder):
    """The next worker that comes to wait. Its parent is the cluster's job."""
    (mark,) = wait_for(lambda: list(folder.glob("waiting-*")))
    mark.unlink()
    return psutil.Process(int(mark.name.partition("-")[2]))


def test_a_run_outlasts_preemptions_and_more_time_limits_than_submitit_requeues(folder):
    """Submitit's notice of either is SIGUSR2. It requeues a job three times at most, and then gives it up."""
    (folder / "hold").touch()
    with started(
        folder, *paced(folder, [0.7, 0.4], 0.04), *LOCAL, "hydra.launcher.timeout_min=5", "hydra.verbose=paced"
    ) as process:
        stopped = []
        for turn in range(4):
            stopped.append(waiting_worker(folder))
            job = stopped[-1].parent()
            if not turn:  # Slurm's first notice of preemption reaches every process
                for each in (job, stopped[-1]):
                    each.terminate()
                wait_for(lambda: not alive(stopped))
            job.send_signal(signal.SIGUSR2)
        wait_for(lambda: not alive(stopped))
        (folder / "hold").unlink()
        _, said = process.communicate(timeout=200)
    assert process.returncode == 0, said
    assert said.count("Starting it again") == 1 and "timed-out too many times" in said
    assert rounds_played(folder)[0.7].count(1) == 1
    assert said.count("][paced][DEBUG] - unop meets") == 1  # a plug-in's log lines come back from the cluster
    assert_as_in_one_process(only_run(folder), folder)
    (log,) = (path for path in (folder / "multirun").rglob("*") if path.is_file())
    assert len(stored(folder)) == 1 and log.read_text().count("unop meets") == 1
