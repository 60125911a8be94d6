"""What is computed again, and stores in hard places."""

import os
import shutil
import subprocess
import sys
import tarfile

import pytest
from commands import ROOT, client, environment, fetch, free_port, report, started, stored, unop

from unop.errors import UnopError
from unop.tracking import Store, Writer
from unop.tracking.location import sqlite_uri

STATIC = ["run", "-m", "env=pricing_static"]


def test_shipped_options_are_reused_until_their_file_changes_and_a_users_code_is_computed_again(folder):
    (folder / "policy").mkdir()
    (folder / "policy" / "mine.yaml").write_text("_target_: mine.Mine\n")
    (folder / "mine.py").write_text(
        "import slack\nfrom unop.policies import Policy, Unop\n\n"
        "class Mine(Policy):\n    def probabilities(self, *menu):\n        return Unop(slack.ALPHA)(*menu)\n"
    )
    (folder / "slack.py").write_text("ALPHA = 0.1\n")
    (folder / "v.csv").write_text("value\n0.5\n1\n")

    def computed(*more):
        done = unop(
            folder, *STATIC, "-cd", ".", "policy=greedy,mine", "env.values=v.csv", *more, PYTHONDONTWRITEBYTECODE=""
        )
        return int(done.stderr.partition(" to compute")[0][-1])

    assert computed() == 2
    first = report(folder)
    (folder / "slack.py").write_text("ALPHA = 0.2\n")
    assert computed() == 1
    (folder / "slack.py").write_text("ALPHA = 0.1\n")
    (folder / "v.csv").write_text("value\n0.6\n1\n")
    assert computed() == 2
    (folder / "v.csv").write_text("value\n0.5\n1\n")
    assert (computed("reuse=true"), computed(), len(stored(folder))) == (0, 1, 5)
    assert report(folder) == first
    assert computed("rerun=true") == 2
    assert len(stored(folder)) == 7


def test_a_changed_simulator_is_a_new_identity_and_a_changed_report_is_not(tmp_path):
    for name in ("unop", "conf"):
        shutil.copytree(ROOT / name, tmp_path / name)
    script = "from unop.config.plan import JobPlanner; print(JobPlanner([]).job(()).identity)"

    def identity(edited):
        with (tmp_path / "unop" / edited).open("a") as file:
            file.write("\nEDITED = True\n")
        return subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path)

    assert identity("report/results.py") == identity("run.py") != identity("envs/base.py")


def test_two_sweeps_at_once_in_an_oddly_named_folder_then_a_move_and_a_copy(tmp_path):
    first, moved, copied = tmp_path / "my 100%20 ünï's?#", tmp_path / "mövéd %41 [x]", tmp_path / "copy"
    first.mkdir()
    with started(first, *STATIC, "alpha=0.1,0.2") as one, started(first, *STATIC, "alpha=0.3,0.4") as two:
        for process in (one, two):
            said = process.communicate(timeout=300)[1]
            assert process.returncode == 0, said
    assert [path.name for path in tmp_path.iterdir()] == [first.name]
    assert [path.name for path in first.iterdir()] == ["mlruns"]

    first.rename(moved)
    assert [row["alpha"] for row in report(moved, "--metric", "surplus")] == [0.1, 0.2, 0.3, 0.4]
    with started(moved, "ui", "--port", free_port()) as ui:
        link = ui.stdout.readline().strip()
        server, _, page = link.partition("/#")
        run = stored(moved)[0]
        assert server.startswith("http://127.0.0.1:")
        assert (
            page == f"/experiments/{run.info.experiment_id}/runs?workflowType=machine_learning&viewStateShareKey=unop"
        )
        assert b"<html" in fetch(server)
        assert b"PricingStatic" in fetch(f"{server}/get-artifact?path=config.yaml&run_uuid={run.info.run_id}")
    assert fetch(f"{server}/health") is None

    shutil.copytree(moved, copied)
    assert "1 to compute, 1 already" in unop(copied, *STATIC, "alpha=0.4,0.5").stderr
    assert [len(list(place.rglob("units.parquet"))) for place in (moved, copied)] == [4, 5]


def test_a_server_that_is_down_gets_one_line(tmp_path):
    uri = f"http://me:secret@127.0.0.1:{free_port()}"
    (said,) = unop(tmp_path, "run", code=2, MLFLOW_TRACKING_URI=uri).stderr.splitlines()
    assert "Connection refused" in said and "secret" not in said


def test_telemetry_is_off_unless_asked_for(folder):
    script = "from unop.tracking import Store; Store(); import mlflow.telemetry as t; print(t.get_telemetry_client())"
    plain = {name: value for name, value in os.environ.items() if name in ("PATH", "PYTHONPATH", "HOME")}
    assert subprocess.check_output([sys.executable, "-c", script], cwd=folder, env=plain, text=True).strip() == "None"


def can_mount():
    probe = ["unshare", "-rm", "mount", "-t", "tmpfs", "none", "/tmp"]
    return shutil.which("unshare") and subprocess.run(probe, capture_output=True).returncode == 0


@pytest.mark.skipif(not can_mount(), reason="needs a private mount namespace for a small disk")
def test_a_full_disk_and_a_read_only_folder_get_a_message_and_lose_nothing(folder):
    script = """
        run() { "$0" -m unop run -m env=pricing_static "$@" 2>&1 >/dev/null | tail -n 3 | grep -v ' already '; }
        means() { "$0" -m unop report --metric surplus --where env.units=200 --format csv; }
        mkdir disk && mount -t tmpfs -o size=4m none disk && cp -r mlruns disk && cd disk
        run alpha=0.1 >/dev/null
        echo @; run env.units=40000 env.split=all env.prices=2 "seed=range(12)" hydra.sweep.dir=../scratch | tail -n 1
        cat /dev/zero > filler 2>/dev/null
        echo @; run alpha=0.2
        mount -o remount,bind,ro "$PWD"
        echo @; run alpha=0.2
        echo @; means
    """
    command = ["unshare", "-rm", "sh", "-c", script, sys.executable]
    done = subprocess.run(command, cwd=folder, env=environment(), capture_output=True, text=True, timeout=400)
    filling, full, read_only, means = (part.strip() for part in done.stdout.split("@\n")[1:])
    for said in (filling, full):
        assert said.startswith("error: cannot") and ("No space left" in said or "disk is full" in said)
    assert read_only.startswith("error: cannot") and "Read-only" in read_only
    assert means.splitlines()[1].startswith("pricing_static,unop,oracle,0.1,,surplus,120,")


def test_the_command_for_a_deleted_experiment_restores_it_from_any_folder(folder, tmp_path_factory):
    uri = sqlite_uri(folder / "mlruns" / "mlflow.db")
    Writer(["unop"], uri)
    client(folder).delete_experiment(client(folder).get_experiment_by_name("unop").experiment_id)
    with pytest.raises(UnopError, match="was deleted") as refusal:
        Writer(["unop"], uri)
    elsewhere = tmp_path_factory.mktemp("elsewhere")
    subprocess.run(str(refusal.value).partition("with: ")[2], shell=True, cwd=elsewhere, env=environment(), check=True)
    assert Store(uri).runs() == [] == list(elsewhere.iterdir())


def test_a_store_of_format_1_still_reports(tmp_path):
    with tarfile.open(ROOT / "tests" / "support" / "stores" / "store-v1.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    rows = {(r["env"], r["policy"], r["metric"]): r for r in report(tmp_path, "--baseline", "greedy")}
    static = rows["pricing_static", "unop", "surplus"]
    assert (static["n"], round(static["mean"], 4), round(static["diff"], 4)) == (120, 0.1453, 0.1329)
    assert rows["pricing", "unop", "surplus"]["n"] == 3
    runs = Store(f"sqlite:///{tmp_path}/mlruns/mlflow.db").runs()
    assert {study for run in runs for study in run.studies} == {"small"}
    assert [len(run.curves) for run in runs if run.params["env"] == "pricing"] == [12] * 4
