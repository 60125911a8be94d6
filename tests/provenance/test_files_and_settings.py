"""Which files and settings tell runs apart, and which do not."""

import os
import shutil

import pytest
from projects import Project, player
from reports import log_runs

from unop import results
from unop.config.build import build
from unop.config.plan import JobPlanner, distinct
from unop.provenance.changes import ChangeDetector
from unop.provenance.entries import Manifest
from unop.provenance.recorder import recording


@pytest.fixture
def project(folder, monkeypatch):
    monkeypatch.chdir(folder)
    return Project(folder)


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


def test_a_run_whose_file_is_gone_still_reports_until_another_file_takes_that_name(project):
    project.write({"a.csv": "value\n0.5\n1\n"})
    (first,) = log_runs("env.horizon=30 env.values=a.csv")
    (project.folder / "a.csv").rename("old.csv")
    assert [(run.id, run.verdict.state) for run in results().runs] == [(first.id, "unknown")]
    project.write({"a.csv": "value\n0.1\n0.3\n"})
    assert not results().runs and [run.id for run in results(outdated=True).runs] == [first.id]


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
    planner = JobPlanner(["policy=late"], "mine")
    job = planner._job(*planner.expand(), False)
    project.write({"late.txt": "1"})
    with recording(job.manifest) as recorder:
        assert build(job.config).policy.worth(0, 0) == 1
        used = recorder.manifest(Manifest())
    project.write({"late.txt": "2"})
    assert ChangeDetector().verdict(used).state == "outdated"


def test_weights_that_are_retrained_while_a_run_is_played_outdate_it(project):
    project.add("retrained", player("float(Path(self.path).read_text())", "path: str = 'retrained.txt'"))
    project.write({"retrained.txt": "1"})
    os.utime("retrained.txt", (0, 0))
    planner = JobPlanner(["policy=retrained"], "mine")
    job = planner._job(*planner.expand(), False)
    with recording(job.manifest) as recorder:
        policy = build(job.config).policy
        first = policy.worth(0, 0)
        os.system("echo 5 > retrained.txt")
        assert (first, policy.worth(0, 1)) == (1, 5)
        assert ChangeDetector().verdict(recorder.manifest(Manifest())).state == "outdated"


def test_in_a_copy_a_file_that_is_named_by_an_absolute_path_is_still_that_file(project, tmp_path_factory, monkeypatch):
    project.write({"a.csv": "value\n0.5\n1\n"})
    log_runs(f"env=pricing_static env.values={project.folder}/a.csv")
    monkeypatch.chdir(copy := shutil.copytree(project.folder, tmp_path_factory.mktemp("copy") / "project"))
    (copy / "a.csv").write_text("value\n3\n4\n")
    assert len(results()) == 1
    project.write({"a.csv": "value\n3\n4\n"})
    assert len(results()) == 0


def test_a_command_repeats_what_a_yaml_file_took_from_the_environment(project, monkeypatch):
    project.add("levelled", player("0", "level: float = 0"), "level: ${oc.decode:${oc.env:LEVEL}}")
    monkeypatch.setenv("LEVEL", "2")
    planner = JobPlanner(["policy=levelled"], "mine")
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
    planner = JobPlanner([], "mine")
    assert len(distinct(planner._job(run, False) for run in planner.expand([f"env={name}", *line.split()]))) == runs


def _duel(*words):
    planner = JobPlanner(["env=competition", "env.units=2", "env.horizon=5", "env.prices=2", *words], "mine")
    return planner._job(*planner.expand(), False)


def test_what_a_rival_declares_counts(project):
    fields = "def sources(self):\n    return {'table': 'table.bin', 'notes': 'notes'}"
    project.add("declaring", player("0", fields, base="Ucb"), part="optimizer")
    project.write({"table.bin": "1", "notes/a.txt": "1"})
    for change in ({"table.bin": "2"}, {"notes/a.txt": "2"}, {"notes/b.txt": "1"}):
        before = _duel("env.rival=declaring", "env.demand=sampled")
        assert ChangeDetector().verdict(before.manifest).state == "unchanged"
        project.write(change)
        assert ChangeDetector().verdict(before.manifest).state == "outdated"
        assert _duel("env.rival=declaring", "env.demand=sampled").identity != before.identity


def test_a_rivals_file_is_named_by_its_own_setting_in_any_spelling(project):
    project.add("naming", player("0", "path: str = 'table.bin'", base="Ucb"), part="optimizer")
    project.write({"table.bin": "1"})
    plain, dotted = (
        _duel("env.rival=naming", "env.demand=sampled", f"env.rival.path={at}table.bin") for at in ("", "./")
    )
    assert plain.manifest.named(plain.params) == {"env.rival.path"} and plain.identity == dotted.identity


def test_what_a_seller_has_cached_as_the_optimizer_counts_when_it_is_the_rival(project):
    source = """
from unop.optimizers import Bandit

class Mine(Bandit):
    kept = []

    def pull(self, step):
        if not self.kept:
            with open("arm.txt") as file:
                self.kept.append(int(file.read()))
        return self.kept[0]
"""
    project.add("caching", source, part="optimizer")
    project.write({"arm.txt": "0"})
    for seat in ("optimizer", "env.rival"):
        log_runs(f"env=competition env.units=2 env.horizon=5 env.prices=2 {seat}=caching", config_dir="mine")
    project.write({"arm.txt": "1"})
    assert [run.verdict.state for run in results(outdated=True).runs] == ["outdated", "outdated"]
