"""A paper of one's own, from ``unop new`` to the export that a reviewer rebuilds it from."""

import re
import shlex
import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest
from commands import ROOT, stored, unop

from unop.cli import launch, new
from unop.errors import UnopError

SMALL = ("env.units=30", "env.horizon=20", "optimizer=ucb", "alpha=0.05,0.3", "hydra/launcher=basic")


def git(folder, *words):
    command = ["git", "-c", "user.name=a", "-c", "user.email=a@example.org", "-c", "commit.gpgsign=false", *words]
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout.strip()


@pytest.fixture(scope="module")
def project(tmp_path_factory, empty_store):
    unop(top := tmp_path_factory.mktemp("author"), "new", "My paper", fresh=True)
    shutil.copytree(empty_store, (project := top / "My paper") / "mlruns")
    for words in (["init"], ["add", "."], ["commit", "-m", "Start"]):
        git(project, *words)
    unop(project, "launch", "study.yaml", *SMALL)
    return project


def test_a_new_project_depends_on_this_unop_and_passes_its_test(project):
    about = tomllib.loads((project / "pyproject.toml").read_text())["project"]
    assert (about["name"], about["dependencies"][0]) == ("my-paper", f"unop @ {ROOT.as_uri()}")
    subprocess.run(
        [sys.executable, "-m", "pytest", "-p", "no:cacheprovider"], cwd=project, check=True, capture_output=True
    )
    assert git(project, "status", "--porcelain") == "?? results/"
    with pytest.raises(UnopError, match="exists already"):
        new.main([str(project)])


def test_a_reviewer_rebuilds_the_table_and_the_figure_from_the_export(project, folder):
    unop(project, "export", "--study", "study", "--out", folder / "results.zip")
    with zipfile.ZipFile(folder / "results.zip") as file:
        file.extractall(folder)
    assert (folder / "requirements.txt").read_text().startswith(f"unop @ {ROOT.as_uri()}\nnumpy==")
    assert git(project, "rev-parse", "HEAD") in (folder / "README.txt").read_text()
    for line in re.findall("^unop .*", (folder / "commands.sh").read_text(), re.MULTILINE):
        unop(folder, *shlex.split(line)[1:], "hydra/launcher=basic")
    table = (folder / "results" / "main.tex").read_text()
    assert table == (project / "results" / "main.tex").read_text() and "Ours" in table
    assert (folder / "results" / "by_value.pdf").read_bytes().startswith(b"%PDF")
    assert "reluctant" in unop(folder, "report", "--study", "study").stdout
    said = unop(project, "export", "--study", "study", "--where", "policy=unop", "--out", folder / "part.zip").stderr
    assert "goes without its outputs" in said


def test_a_run_records_the_commit_of_the_users_code_and_whether_it_was_edited(project):
    def commits():
        line = (
            "run --config-dir plugins policy=reluctant experiment=edits env.units=2 env.horizon=5 hydra/launcher=basic"
        )
        unop(project, *line.split())
        return [run.data.tags["unop.project_commit"] for run in stored(project, "edits")]

    first = git(project, "rev-parse", "HEAD")
    assert {run.data.tags["unop.project_commit"] for run in stored(project)} == {first}
    with open(project / "plugins" / "reluctant.py", "a") as file:
        file.write("# an edit\n")
    assert commits() == [f"{first}-dirty"]
    git(project, "commit", "-am", "Edit")
    assert commits() == [git(project, "rev-parse", "HEAD")]


def test_a_study_that_includes_others_writes_from_them_all_and_one_bad_output_stops_no_other(folder):
    (folder / "part.yaml").write_text("grid: [env=pricing_static env.units=20 policy=greedy]")
    outputs = "{bad.md: --metric nothing, all.csv: --metric surplus, part.csv: --metric surplus --study part}"
    (folder / "paper.yaml").write_text(f"include: [part]\ngrid: [env=pricing_static policy=unop]\noutputs: {outputs}")
    said = unop(folder, "launch", "paper.yaml", "--quick", "hydra/launcher=basic", code=2).stderr
    assert "bad.md is not written: no run has the metric" in said
    assert {path.name: len(path.read_text().splitlines()) for path in folder.glob("quick/*")} == {
        "all.csv": 3,
        "part.csv": 2,
    }
    assert "greedy" in unop(folder, "report", "--study", "paper").stdout
    (folder / "paper.yaml").write_text("grid: [[env=pricing_static, env=jester]]\noutputs: {all.csv: }")
    assert "runs of its study are missing" in unop(folder, "launch", "paper.yaml", code=2, UNOP_DATA=folder).stderr
    assert "quick" not in unop(folder, "report", "--study", "paper.yaml").stdout
    assert "without its outputs" in unop(folder, "export", "--study", "paper", "--out", "paper.zip").stderr


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("outputs: {../out.tex: }", "only below the current folder"),
        ("outputs: {/tmp/out.tex: }", "only below the current folder"),
        ("outputs: {link/out.tex: }", "only below the current folder"),
        ("outputs: {a.tex: --out=../b.tex}", "takes no --out"),
        ("outputs: {a.tex: --ou ../b.tex}", "unrecognized"),
        ("outputs: {rule.py: --format text}", "should end in"),
        ("outputs: {.vscode/tasks.json: }", "no hidden file"),
        ("outputs: {a.png: }", "needs --plot"),
        ("outputs: {a.md: , ./a.md: }", "same file"),
        ("outputs: {a.md: --study sellers}", "none of those"),
        ("outputs: {v.csv: }", "that the runs read"),
        ("outputs: [a.tex]", "a line of options"),
        ("config_dir: absent", "no such folder"),
    ],
)
def test_a_bad_study_is_refused_before_any_run(tmp_path, monkeypatch, more, message):
    (here := tmp_path / "here").mkdir()
    (here / "link").symlink_to(tmp_path)
    (here / "v.csv").write_text("value\n0.5\n0.7\n")
    (here / "mine.yaml").write_text(f"grid: [env=pricing_static env.values=v.csv]\n{more}")
    monkeypatch.chdir(here)
    with pytest.raises(UnopError, match=message):
        launch.main(["mine.yaml"])
    assert len(list(tmp_path.iterdir())) == 1 and not (here / "mlruns").exists()
