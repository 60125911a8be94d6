"""Numbers from other code or data never share a line, a mean or a pair in silence."""

import html
import shutil

import pytest
from projects import Project, player
from reports import log_runs

from unop import results
from unop.config.build import build
from unop.config.plan import Planner, distinct
from unop.manifest.judge import Judge
from unop.manifest.listening import recording
from unop.tracking import Writer

TABLES = ("units", "curves", "traces")


@pytest.fixture
def project(folder, monkeypatch):
    monkeypatch.chdir(folder)
    return Project(folder)


def test_versions_of_a_policy_are_kept_apart_until_the_notes_command_is_run(project, caplog):
    project.add("own", player("self.alpha"), "alpha: ${alpha}")
    project.sweep("policy=own alpha=1,2,3")
    project.add("own", player("self.alpha * self.factor", "factor: float = 10"), "alpha: ${alpha}")
    assert project.sweep("policy=own alpha=2") == 1

    found = results()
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
    assert project.unop("prune", "--yes").stdout.count("replaced") == 3
    assert not project.unop("prune").stdout and [row["mean"] for row in project.rows()] == [10, 20, 30]


def test_an_edit_that_is_taken_back_brings_every_seed_back(project, caplog):
    project.add("own", player("seed"))
    project.sweep("policy=own seed=1,3")
    project.add("own", player("10 * seed"))
    project.sweep("policy=own seed=1")
    assert results().summary()["mean"].tolist() == [10] and "left out seeds [3]" in caplog.text
    project.add("own", player("seed"))
    caplog.clear()
    assert results().summary()["mean"].tolist() == [2] and "left out" not in caplog.text


def test_chunks_from_before_a_file_was_mended_are_not_joined_to_new_ones(project):
    failing = "1 / (unit == 0 or 'sweep.worker' not in str(sys.orig_argv) or w > 0.5)"
    project.add("own", player(f"(w := float(Path('w').read_text())) * {failing}", top="import sys"))
    project.write({"w": "0.2"})
    project.sweep("policy=own", code=1)
    assert list(project.folder.glob("multirun/*/kept/*.done"))
    assert [run["state"] for run in project.status()] == ["failed"]
    project.write({"w": "0.8"})
    project.follow(project.unop("status").stdout)
    assert project.means() == {"own": 0.8}
    assert [run["state"] for run in project.status()] == ["current"]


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
    assert project.sweep("optimizer=both policy=both policy.path=./w.txt,old.txt") == 0
    project.write({"w.txt": "2"})
    assert project.sweep("optimizer=both policy=both policy.path=w.txt,old.txt") == 2
    rows = project.rows("--baseline", "greedy")
    assert {row["settings"].get("policy.path"): row["diff"] for row in rows} == {"w.txt": 2, "old.txt": 1, None: None}


def test_a_file_pairs_and_pools_under_any_name(project):
    project.write(dict.fromkeys(["a.csv", "b.csv"], "value\n0.5\n1\n"))
    log_runs("env=pricing_static env.values=a.csv policy=greedy seed=1,2")
    log_runs("env=pricing_static env.values=./a.csv seed=1")
    log_runs(f"env=pricing_static env.values={project.folder}/a.csv seed=2")
    log_runs("env=pricing_static env.values=b.csv policy=uniform seed=1,2")
    found = results()
    assert [group.seeds for group in found.groups] == [[1, 2]] * 3
    table = found.summary("surplus", "greedy").set_index("policy")
    gains = (table["mean"] - table["mean"]["greedy"]).drop("greedy")
    assert table["diff"].dropna().to_dict() == pytest.approx(gains.to_dict())


def test_a_renamed_file_keeps_its_result_and_leaves_its_old_name_free(project):
    project.write({"a.csv": "value\n0.5\n1\n"})
    (first,) = log_runs("env.horizon=30 env.values=a.csv")
    (project.folder / "a.csv").rename("old.csv")
    (job,) = log_runs("env.horizon=30 env.values=old.csv", store=False)
    assert Writer(["unop"]).reuse(job)
    (copy,) = results().runs
    assert copy.params["env.values"] == "old.csv" and copy.is_current and copy.metrics == first.metrics
    assert all(
        getattr(copy, name).sort_index(axis=1).equals(getattr(first, name).sort_index(axis=1)) for name in TABLES
    )
    project.write({"a.csv": "value\n0.1\n0.3\n"})
    assert [run.id for run in results().runs] == [copy.id]
    log_runs("env.horizon=30 env.values=a.csv")
    assert [run.is_current for run in results().runs] == [True, True]


def test_a_report_says_that_a_yaml_file_was_edited_until_its_command_is_run(project):
    def sweep():
        return log_runs("env=pricing_static policy=slack", config_dir="mine")

    project.write({"mine/policy/slack.yaml": "_target_: unop.policies.Unop\nalpha: 0.1\n"})
    (first,) = sweep()
    project.write({"mine/policy/slack.yaml": "# A comment\n_target_: unop.policies.Unop\nalpha: 0.10\n"})
    assert not results().notes
    for half_edited in ("alpha:0.5", "day: 2024-02-30"):
        project.write({"mine/policy/slack.yaml": half_edited})
        assert "has been edited" in results().notes[0]
    project.write({"mine/policy/slack.yaml": "_target_: unop.policies.Unop\nalpha: 0.2\n"})
    (note,) = results().notes
    assert "slack.yaml has been edited" in note and note.endswith(first.command)
    sweep()
    assert not results().notes and [run.params["alpha"] for run in results().runs] == [0.1, 0.2]


def test_weights_that_arrive_after_the_plan_are_no_output(project):
    project.add("late", player("float(Path(self.path).read_text())", "path: str = 'late.txt'"))
    planner = Planner(["policy=late"], "mine")
    job = planner._job(*planner.expand(), False)
    project.write({"late.txt": "1"})
    with recording(job.manifest) as recorded:
        assert build(job.config).policy.worth(0, 0) == 1
        used = recorded()
    project.write({"late.txt": "2"})
    assert Judge().weigh(used).state == "outdated"


def test_a_run_that_listed_the_folder_beside_its_file_does_not_stand_for_another_folder(project):
    project.add("near", player("len(os.listdir(Path(self.path).parent))", "path: str = ''"))
    project.write(dict.fromkeys(["a/x.txt", "b/x.txt", "b/y.txt"], ""))
    assert [project.sweep(f"policy=near policy.path={name}/x.txt") for name in "ab"] == [1, 1]
    assert [run.metrics["surplus"] for run in results().runs] == [1, 2]


def test_a_command_repeats_what_a_yaml_file_took_from_the_environment(project, monkeypatch):
    project.add("levelled", player("0", "level: float = 0"), "level: ${oc.decode:${oc.env:LEVEL}}")
    monkeypatch.setenv("LEVEL", "2")
    planner = Planner(["policy=levelled"], "mine")
    assert planner._job(*planner.expand(), False).command.endswith("policy=levelled policy.level=2")


@pytest.mark.parametrize(
    ("body", "line", "runs"),
    [
        ("pass", "env.noise_on=both,offer", 2),
        ("pass", "env.values=a.csv env.value_min=0.25,0.3,0.4", 3),
        ("note: int = 0\n    def unused(self):\n        return super().unused() | {'note'}", "env.note=1,2", 1),
        ("def unused(self):\n        return super().unused()", "env.noise_on=both,offer", 2),
    ],
)
def test_a_subclass_may_read_what_its_parent_does_not(project, request, body, line, runs):
    name = f"market{request.node.callspec.indices['runs']}"
    source = f"import dataclasses, unop.envs\n@dataclasses.dataclass\nclass Mine(unop.envs.Pricing):\n    {body}\n"
    project.add(name, source, part="env")
    project.write({"a.csv": "value\n0.5\n1\n"})
    planner = Planner([], "mine")
    assert len(distinct(planner._job(run, False) for run in planner.expand([f"env={name}", *line.split()]))) == runs
