"""Sweeps that are stopped, or whose jobs fail: real processes, real signals, a real store."""

import os
import re
import shutil
import signal
import subprocess
import sys

import psutil
import pytest
from commands import PLUGINS, client, environment, report, started, stored, unop, wait_for
from projects import Project
from sweeps import alive

SWEEP = ["run", "-m", "-cd", PLUGINS, "policy=troubled", "env.horizon=40"]
HELD = [*SWEEP, "alpha=0.1,0.2,0.25"]


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory, empty_store):
    folder = tmp_path_factory.mktemp("undisturbed")
    shutil.copytree(empty_store, folder / "mlruns")
    return unop(folder, *HELD).stdout, report(folder)


def hold(folder, process):
    """Wait until two runs are stored and the third is being computed; gives the sweep's processes."""
    assert any("[2/3]" in line for line in process.stderr)
    wait_for((folder / "waiting").exists)
    return psutil.Process(process.pid).children(recursive=True)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda stop: stop.name)
def test_a_stopped_sweep_leaves_no_worker_and_resumes(folder, undisturbed, stop):
    (folder / "hold").touch()
    with started(folder, *HELD) as process:
        children = hold(folder, process)
        (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
        assert process.wait(60) == (-stop if stop == signal.SIGKILL else 128 + stop)
        wait_for(lambda: not alive(children), 30)
        said = process.stderr.read().splitlines()
    assert children
    assert said == (
        [] if stop == signal.SIGKILL else ["Stopped. Finished runs are kept, and the same command does the rest."]
    )
    (folder / "hold").unlink()
    resumed = unop(folder, *HELD)
    assert not (folder / "multirun").exists() and "Going on from an earlier command" in resumed.stderr
    assert "1 to compute, 2 already" in resumed.stderr
    assert resumed.stdout == undisturbed[0]
    assert [run.info.status for run in stored(folder)] == ["FINISHED"] * 3


@pytest.mark.parametrize(("step", "status"), [("log_batch", "KILLED"), ("set_terminated", "FINISHED")])
def test_kills_while_the_store_is_made_and_while_a_run_is_written(tmp_path, undisturbed, step, status):
    with started(tmp_path, *HELD) as process:
        wait_for(lambda: list(tmp_path.glob("mlruns/*.new*")))
        process.kill()
    dying = (
        "import os, unop.__main__, mlflow; "
        f"mlflow.MlflowClient.{step} = lambda *_, **__: os.kill(os.getpid(), 9); unop.__main__.main()"
    )
    done = subprocess.run([sys.executable, "-c", dying, *HELD], cwd=tmp_path, env=environment(), capture_output=True)
    assert done.returncode == -signal.SIGKILL
    (half,) = stored(tmp_path)
    assert half.info.status == "RUNNING" and ("surplus" in half.data.metrics) == (status == "FINISHED")
    said = unop(tmp_path, *HELD).stderr
    assert " 0 already in" in said and "Going on from an earlier command" in said
    assert client(tmp_path).get_run(half.info.run_id).info.status == status
    assert report(tmp_path) == undisturbed[1]
    assert not list(tmp_path.glob("mlruns/*.new*"))


def test_runs_lost_with_the_launcher_are_tried_again(folder, undisturbed):
    (folder / "hold").touch()
    with started(folder, *HELD) as process:
        children = hold(folder, process)
        (launcher,) = [
            child for child in psutil.Process(process.pid).children() if "unop.sweep.launcher" in child.cmdline()
        ]
        launcher.kill()
        wait_for(lambda: not alive(children), 30)
        (folder / "hold").unlink()
        output, said = process.communicate(timeout=120)
    assert (process.returncode, output) == (0, undisturbed[0])
    assert "Starting it again" in said


@pytest.mark.parametrize("launcher", ["joblib", "basic"])
def test_failed_jobs_are_marked_and_listed_and_the_rest_finish(folder, launcher):
    done = unop(folder, *SWEEP, "alpha=0.21,0.1,0.22,0.23,0.24,0.3", f"hydra/launcher={launcher}", code=1)
    runs = {run.data.params["alpha"]: run for run in stored(folder)}
    assert {alpha for alpha, run in runs.items() if run.info.status == "FINISHED"} == {"0.1", "0.3"}
    listed = done.stderr.partition("4 of 6 runs FAILED:")[2]
    causes = {"0.21": "made to fail (troubled.py", "0.22": "code 3", "0.23": "SIGKILL", "0.24": "do not sum to 1"}
    for alpha, cause in causes.items():
        assert runs[alpha].info.status == "FAILED"
        assert cause in runs[alpha].data.tags["unop.error"]
        assert re.search(rf"alpha={alpha} .*{re.escape(cause)}", listed)
    assert done.stdout.count("surplus") == 2


def test_failures_that_read_alike_are_each_listed(folder):
    done = unop(folder, *SWEEP, "alpha=0.21", "experiment=one,other", code=1)
    assert done.stderr.partition("2 of 2 runs FAILED:")[2].count("made to fail") == 2


def test_a_run_inside_one_long_compiled_call_ends_with_a_killed_command(folder):
    with started(folder, *SWEEP, "alpha=0.26") as process:
        wait_for((folder / "waiting").exists)
        children = psutil.Process(process.pid).children(recursive=True)
        process.kill()
        wait_for(lambda: not alive(children), 20)
    assert children


CRASHING = """
import os
from unop.policies import Agent

class Mine(Agent):
    external = True

    def act(self, step, utilities):
        with open("calls", "a") as calls:
            calls.write(f"{step} ")
        return os._exit(3) if step == 3 else 0
"""


def test_a_call_that_crashes_is_not_made_again_and_answers_in_another_format_are_not_bought_again(folder):
    (project := Project(folder)).add("crashing", CRASHING)
    words = ["run", "-cd", "mine", "policy=crashing", "env.units=1", "env.horizon=5"]
    assert "exited with code 3" in project.unop(*words, code=1).stderr
    (made,) = folder.glob("multirun/*/made-*")
    for name in ("folders", "made-99"):  # as 0.3 has it, and as a later format would
        made = made.rename(made.with_name(name))
        assert "from another release" in project.unop(*words, code=2).stderr
    assert (folder / "calls").read_text() == "1 2 3 "
