"""Numbers from other code or data never share a line, a mean or a pair in silence."""

import html
import shutil

import pytest
from projects import Project, player

from unop import results


@pytest.fixture
def project(folder, monkeypatch):
    monkeypatch.chdir(folder)
    return Project(folder)


def test_versions_of_a_policy_are_kept_apart_until_the_notes_command_is_run(project, caplog):
    project.add("own", player("self.alpha"), "alpha: ${alpha}")
    project.sweep("policy=own alpha=1,2,3")
    project.add("own", player("self.alpha * self.factor", "factor: float = 10"), "alpha: ${alpha}")
    assert project.sweep("policy=own alpha=2") == 1

    assert results().summary()["mean"].tolist() == [20] and "Left out as outdated" in caplog.text
    for form in ("csv", "latex"):
        wide = ["report", "--rows", "policy", "--columns", "alpha", "--format", form]
        assert "3.0" not in project.unop(*wide).stdout
        line = next(line for line in project.unop(*wide, "--outdated").stdout.splitlines()[1:] if "3.0" in line)
        assert "outdated" in line and not line.startswith("%")

    found = results(outdated=True)
    (axes,) = found.plot("alpha").axes
    lines = {("outdated" in line.get_label(), *line.get_ydata()) for line in axes.lines}
    assert lines == {(True, 1, 3), (False, 20)}
    assert "OUTDATED" in found.wide(columns="alpha").render("latex")
    command = "unop run -m --config-dir mine env=probe policy=own alpha=1,3"
    assert (
        command in caplog.text and command in html.unescape(found.page()).partition("outdated")[2].partition("</p>")[0]
    )
    assert "mine/own.py has changed" in project.unop("status", "--check", code=1).stdout

    project.follow(caplog.text)
    assert [(row["mean"], row["settings"]) for row in project.rows()] == [(10, {}), (20, {}), (30, {})]
    assert project.unop("prune").stdout.count("replaced") == 3 == len(project.status())
    assert project.unop("prune", "--yes", fresh=True).stdout.count("replaced") == 3
    assert not project.unop("prune").stdout and [row["mean"] for row in project.rows()] == [10, 20, 30]


def test_an_edit_that_is_taken_back_brings_every_seed_back(project, caplog):
    project.add("own", player("seed"))
    project.sweep("policy=own seed=1,3")
    project.add("own", player("10 * seed"))
    project.sweep("policy=own seed=1")
    assert results().summary()["mean"].tolist() == [10] and "policy=own seed=3" in caplog.text
    project.add("own", player("seed"))
    caplog.clear()
    assert results().summary()["mean"].tolist() == [2] and "Left out" not in caplog.text


def test_taking_an_edit_back_brings_back_no_run_that_a_repeat_has_put_in_doubt(project):
    project.add("own", player("float(Path('w').read_text()) + float(os.environ['LEVEL'])"))
    for weight, level, seeds in (("1", "10", "1,2"), ("2", "10", "1,2"), ("2", "20", "1")):
        project.write({"w": weight})
        project.variables["LEVEL"] = level
        project.sweep(f"policy=own seed={seeds}")
    project.write({"w": "1"})
    assert not results().runs


def test_chunks_from_before_a_file_was_mended_are_not_joined_to_new_ones(project):
    failing = "1 / (unit == 0 or 'unop.sweep.worker' not in sys.modules or w > 0.5)"
    project.add("own", player(f"(w := float(os.popen('cat w').read())) * {failing}", top="import sys"))
    project.write({"w": "0.2"})
    project.sweep("policy=own", code=1)
    assert [run["state"] for run in project.status()] == ["failed"]
    project.write({"w": "0.8"})
    project.follow(project.unop("status").stdout)
    assert project.means() == {"own": 0.8}
    assert [run["state"] for run in project.status()] == ["unchanged"]


def test_runs_under_other_variables_are_neither_paired_nor_pooled(project):
    project.add("seller", player("float(os.environ['LEVEL'])", base="Ucb"), part="optimizer")
    project.sweep("optimizer=seller policy=greedy,unop seed=1 +hydra.job.env_set.LEVEL=1")
    project.sweep("optimizer=seller policy=unop seed=1,2 +hydra.job.env_set.LEVEL=5")
    rows = {(r["policy"], r["settings"]["optimizer.env_set.LEVEL"]): r for r in project.rows("--baseline", "greedy")}
    assert {key: (row["n"], row["mean"], row["diff"]) for key, row in rows.items()} == {
        ("greedy", 1): (2, 1, None),
        ("unop", 1): (2, 1, 0),
        ("unop", 5): (4, 5, None),
    }


def test_retraining_a_policy_leaves_its_baseline_current_and_paired(project):
    shared = player("float(Path(self.path).read_text())", "path: str = ''")
    project.add("both", shared + "\n\nclass Seller(Ucb):\n    pass\n", "path: w.txt")
    project.write({"mine/optimizer/both.yaml": "_target_: both.Seller", "w.txt": "1"})
    project.sweep("optimizer=both policy=both,greedy")
    shutil.copy("w.txt", "old.txt")
    assert project.sweep("optimizer=both policy=both policy.path=./w.txt reuse=true") == 0
    project.write({"w.txt": "2"})
    assert project.sweep("optimizer=both policy=both policy.path=w.txt,old.txt") == 2
    rows = project.rows("--baseline", "greedy")
    assert {row["settings"].get("policy.path"): row["diff"] for row in rows} == {"w.txt": 2, "old.txt": 1, None: None}


def test_a_second_config_folder_with_an_option_of_the_same_name_stands_beside_the_first(project):
    project.add("own", player("14"))
    project.sweep("policy=own")
    shutil.copytree("mine", "theirs")
    project.write({"theirs/own.py": player("43")})
    done = project.unop("run", "-cd", "theirs", "env=probe", "policy=own")
    assert "43" in done.stdout
    assert {(row["mean"], row["settings"]["policy.code_version"]) for row in project.rows()} == {
        (14, "mine"),
        (43, "theirs"),
    }
    assert not project.unop("prune", "--yes").stdout
