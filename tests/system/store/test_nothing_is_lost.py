"""Copies, merges and MLflow's own API leave every result standing."""

import json
import re
import shutil
import sqlite3
import subprocess
import sys
import tracemalloc
import zipfile

import pytest
from commands import client, environment, report, started, stored, unop
from projects import Project, player

from unop.errors import UnopError
from unop.tracking import archive

STATIC = ["run", "-m", "env=pricing_static", "hydra/launcher=basic"]


@pytest.fixture
def other(tmp_path_factory, empty_store):
    """A second working folder with an empty store."""
    return shutil.copytree(empty_store, tmp_path_factory.mktemp("other") / "mlruns").parent


def test_pruning_a_copy_and_freeing_its_disk_leaves_the_original_whole(folder, tmp_path_factory):
    for _ in range(2):
        unop(folder, *STATIC, "rerun=true")
    copy = shutil.copytree(folder, tmp_path_factory.mktemp("copy") / "project")
    command = unop(copy, "prune", "--yes").stderr.partition("none comes back: ")[2]
    subprocess.run(command, shell=True, cwd=copy, env=environment(), check=True, capture_output=True)
    assert [len(list(place.rglob("units.parquet"))) for place in (folder, copy)] == [2, 1]
    assert report(copy) == report(folder)


def test_a_colleagues_option_of_the_same_name_stands_beside_ones_own(folder, other):
    mine, theirs = Project(folder), Project(other)
    for project, worth in ((mine, "0.014"), (theirs, "0.043")):
        project.add("own", player(worth))
        project.sweep("policy=own")
    theirs.unop("export", "--out", "theirs.zip")
    mine.unop("merge", other / "theirs.zip")
    for _ in range(2):
        rows = {row["settings"]["policy.code_version"]: row["mean"] for row in mine.rows()}
        assert rows == {"newest": 0.014, "merged": 0.043} and "Kept apart" in mine.unop("report").stderr
        assert not mine.unop("prune", "--yes").stdout
        mine.sweep("policy=own")
    assert len(stored(folder)) == 2


def test_a_colleagues_seed_of_the_same_code_is_pooled_only_once_a_repeat_agrees(folder, other):
    mine, theirs = Project(folder, LEVEL="0.014"), Project(other, LEVEL="0.043")
    for seed, project in enumerate((mine, theirs)):
        project.add("own", player("float(os.environ['LEVEL'])"))
        project.sweep(f"policy=own seed={seed}")
    mine.unop("merge", other)
    assert sorted(row["mean"] for row in mine.rows()) == [0.014, 0.043]
    mine.variables["LEVEL"] = "0.043"
    mine.sweep("policy=own seed=0,1")
    assert [(row["mean"], row["n"]) for row in mine.rows()] == [(0.043, 4)] and len(stored(folder)) == 3


def test_a_run_that_a_notebook_reopens_and_adds_to_stays_finished_and_can_be_shared(folder, other):
    unop(folder, *STATIC)
    before, (run,) = unop(folder, "report", "--format", "csv").stdout, stored(folder)
    script = f"""
import os, mlflow, unop.tracking
mlflow.set_tracking_uri(unop.tracking.tracking_uri())
mlflow.start_run("{run.info.run_id}")
mlflow.log_metric("my_score", 0.5)
mlflow.log_param("looked_at", True)
os._exit(0)
"""
    subprocess.run([sys.executable, "-c", script], cwd=folder, env=environment(), check=True)
    assert "0 to compute" in unop(folder, *STATIC).stderr and not unop(folder, "prune").stdout
    assert client(folder).get_run(run.info.run_id).info.status == "RUNNING"
    unop(folder, "export", "--out", other / "runs.zip")
    unop(other, "merge", "runs.zip")
    assert [unop(place, "report", "--format", "csv").stdout for place in (folder, other)] == [before] * 2
    assert stored(other)[0].data.metrics["my_score"] == 0.5


def test_two_merges_at_once_store_each_run_once(folder, other):
    unop(other, *STATIC, "seed=range(20)")
    unop(other, "export", "--out", folder / "runs.zip")
    with started(folder, "merge", "runs.zip") as one, started(folder, "merge", "runs.zip") as two:
        added = [re.search(r"(\d+) added", process.communicate(timeout=300)[1])[1] for process in (one, two)]
    assert sorted(added) == ["0", "20"] and len(stored(folder)) == 20


@pytest.mark.parametrize("count", [250_000, 1_000_000])
def test_a_small_zip_of_empty_records_is_refused_in_little_memory(tmp_path, count):
    with zipfile.ZipFile(path := tmp_path / "empty.zip", "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr(archive.INDEX, json.dumps({"format": 1, "runs": [{}] * count}))
    tracemalloc.start()
    try:
        with pytest.raises(UnopError, match=r"too large|runs\.0\.id"), archive.opened(path):
            pass
        assert path.stat().st_size < 5000 and tracemalloc.get_traced_memory()[1] < 2e7
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("revision", "advice"), [("ffffffffffff", "a newer MLflow"), ("451aebb31d03", "mlflow db upgrade")]
)
def test_a_store_of_another_mlflow_gets_the_advice_that_fits(folder, revision, advice):
    with sqlite3.connect(folder / "mlruns" / "mlflow.db") as database:
        database.execute("UPDATE alembic_version SET version_num = ?", (revision,))
    database.close()
    (said,) = unop(folder, "report", code=2).stderr.splitlines()
    assert advice in said and "out-of-date" not in said
