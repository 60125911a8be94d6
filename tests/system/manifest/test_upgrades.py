"""Stored runs outlive an upgrade that changes no number, and not an edit of the simulators."""

import json
import re
import shutil
import subprocess
import sys
import tarfile
import zipfile

import pytest
from commands import ROOT
from projects import Project

SECRET = "sk-stored-by-0.2"
SMALL = ["env.horizon=20", "env.units=6", "hydra/launcher=basic"]


def test_only_an_edit_of_code_that_can_change_a_number_is_noticed(tmp_path):
    shutil.copytree(ROOT / "unop", tmp_path / "unop")
    script = "from unop.manifest.simulators import versions; print(*(k for k, v in versions().items() if v != '0.2'))"

    def changed(*edits):
        for name, text in edits:
            with (tmp_path / "unop" / name).open("a") as file:
                file.write(f"\n{text}\n")
        return subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True).split()

    assert changed(("data/fetch.py", "A = 1"), ("report/results.py", "A = 1"), ("draws.py", "# A = 1")) == []
    assert changed(("policies/unop.py", "A = 1")) == ["policies"]
    assert changed(("metrics.py", "A = 1")) == ["policies", "worlds"]


@pytest.fixture
def project(tmp_path):
    """A project of version 0.2, with the report that it gave. That version misread ``saved.txt``."""
    with tarfile.open(ROOT / "tests" / "support" / "stores" / "store-v1-0.2.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    return Project(tmp_path, KEY=SECRET)


def computed(project, *words):
    return int(re.search(r"(\d+) to compute", project.unop("run", "-m", *words).stderr)[1])


def test_a_store_of_0_2_reports_as_it_did(project):
    then, now = json.loads((project.folder / "report.json").read_text()), project.rows("--baseline", "greedy")
    marked = [row["settings"]["env.values"] for row in now if row["settings"].pop("env.code_version", "") == "outdated"]
    assert marked == ["saved.txt"]
    assert [row.pop("settings") for row in now] == [row.pop("settings") for row in then]
    assert now == [pytest.approx(row) for row in then]
    assert SECRET not in project.unop("report", "--rows", "policy.api_key").stdout
    project.unop("export", "--out", "all.zip")
    with zipfile.ZipFile(project.folder / "all.zip") as archive:
        assert not any(SECRET.encode() in archive.read(name) for name in archive.namelist())


def test_its_runs_of_shipped_options_are_reused_unless_it_misread_their_file(project):
    assert computed(project, *SMALL, "policy=greedy,unop", "seed=1,2,3") == 2
    assert computed(project, "env=pricing_static", "env.values=v.csv") == 0
    assert computed(project, "env=pricing_static", "env.values=saved.txt", "env.column=wtp") == 1
    (row,) = project.rows("--baseline", "greedy", "--where", "env=pricing", "--where", "policy=unop")
    assert row["n"] == 18 and row["diff"] is not None


def test_its_runs_of_plug_ins_are_unknown_until_they_are_computed_again(project):
    unknown = [run["name"] for run in project.status() if run["state"] == "unknown"]
    assert len(unknown) == 6 and all("mine" in name or "fixed" in name for name in unknown)
    assert computed(project, "-cd", "mine", *SMALL, "policy=greedy,mine", "optimizer=ucb,fixed", "seed=1,2") == 6
    states = [run["state"] for run in project.status()]
    assert (len(states), states.count("current")) == (12, 11)
