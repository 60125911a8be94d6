"""Stores of earlier releases report as they did, and an upgrade hides none of their runs."""

import json
import re
import tarfile
import zipfile

import pytest
from commands import ROOT, stored
from projects import Project

SECRETS = {"0.2": "sk-stored-by-0.2", "0.3": "sk-stored0by0release0three0abc"}
SMALL = ["env.horizon=20", "env.units=6", "hydra/launcher=basic"]


@pytest.fixture(params=SECRETS)
def project(request, tmp_path):
    """A project of that release, with the report that it gave. Its store holds a key, which is not set any more."""
    with tarfile.open(ROOT / "tests" / "support" / "stores" / f"store-v1-{request.param}.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    found = Project(tmp_path)
    found.secret = SECRETS[request.param]
    return found


def test_it_reports_as_it_did_and_without_its_key(project):
    then = json.loads((project.folder / "report.json").read_text())
    now = project.rows("--baseline", "greedy", "--metric", ",".join(dict.fromkeys(row["metric"] for row in then)))
    for row in then:
        row["settings"].pop("policy.auth", None)
    for rows in (then, now):
        rows.sort(key=lambda row: row["metric"])
    assert [row.pop("settings") for row in now] == [row.pop("settings") for row in then]
    for row in now:  # 0.4 added these fields
        del row["p"], row["p_holm"]
    assert now == [pytest.approx(row) for row in then]
    assert project.secret not in project.unop("report", "--format", "html").stdout
    project.unop("export", "--out", "all.zip")
    with zipfile.ZipFile(project.folder / "all.zip") as archive:
        assert not any(project.secret.encode() in archive.read(name) for name in archive.namelist())


def test_a_sweep_computes_its_runs_again_and_then_pools_and_pairs_them_with_new_ones(project):
    def computed(*words):
        return int(re.search(r"(\d+) to compute", project.unop("run", "-m", *SMALL, *words).stderr)[1])

    where = ["--baseline", "greedy", "--where", "env=pricing", "--where", "optimizer=ucb", "--where", "policy=unop"]
    assert computed("policy=greedy,unop", "seed=3") == 2
    assert [(row["n"], row["settings"]) for row in project.rows(*where)] == [
        (6, {"env.code_version": "newest", "seed": [3]}),
        (12, {"env.code_version": "older", "seed": [1, 2]}),
    ]
    assert [computed("policy=greedy,unop", "seed=1,2,3", "reuse=true") for _ in range(2)] == [4, 0]
    (row,) = project.rows(*where)
    assert row["n"] == 18 and row["diff"] is not None


@pytest.mark.parametrize("project", ["0.3"], indirect=True)
def test_runs_of_plug_ins_are_judged_by_the_record_that_0_3_kept(project):
    assert {run["state"] for run in project.status()} == {"current", "unchanged"}
    project.write({"slack.txt": "0.2"})
    assert {run["name"].split()[0] for run in project.status() if run["state"] == "outdated"} == {"mine"}
    assert "mine" not in project.means() and len(stored(project.folder)) == 16


@pytest.mark.parametrize("project", ["0.3"], indirect=True)
def test_an_export_repeats_its_runs_with_the_defaults_of_their_day(project):
    where = ["--where", "env=recsys"]
    project.unop("export", *where, "--out", "old.zip")
    with zipfile.ZipFile(project.folder / "old.zip") as archive:
        script = archive.read("commands.sh").decode()
    project.variables["MLFLOW_EXPERIMENT_NAME"] = "again"
    project.follow(script.replace("\nunop", "\n  unop"))
    assert project.means(*where) == project.means(*where, "--experiment", "unop")


@pytest.mark.parametrize("project", ["0.2"], indirect=True)
def test_runs_of_plug_ins_without_a_record_are_unknown_until_they_are_computed_again(project):
    unknown = [run["name"] for run in project.status() if run["state"] == "unknown"]
    assert len(unknown) == 6 and all("mine" in name or "fixed" in name for name in unknown)
    project.variables["KEY"] = project.secret
    project.unop("run", "-m", "-cd", "mine", *SMALL, "policy=greedy,mine", "optimizer=ucb,fixed", "seed=1,2")
    states = [run["state"] for run in project.status()]
    assert (len(states), states.count("current"), states.count("unchanged")) == (12, 6, 6)
