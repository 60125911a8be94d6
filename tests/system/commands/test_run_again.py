"""``run --from``, and the commands that a run keeps and suggests."""

import logging
import shlex
import tarfile

import pytest
from commands import ROOT

from unop import runner
from unop.cli import report, run
from unop.config.plan import JobPlanner
from unop.envs.pricing.market import MarketEnv
from unop.tracking import Store


def test_a_run_of_the_first_release_is_repeated_and_the_next_commands_work(tmp_path, monkeypatch, caplog):
    with tarfile.open(ROOT / "tests" / "support" / "stores" / "store-v1.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    monkeypatch.chdir(tmp_path)
    caplog.set_level(logging.INFO, "unop")
    old = next(found for found in Store().runs() if found.params["policy"] == "unop")
    planner = runner.repeat_planner(old, [], None, None)
    assert planner.job(planner.runs(multirun=False)[0], old.quick).configuration == old.configuration

    assert run.main(["--from", old.id, "experiment=my copy", "+tags.why=check", "hydra/launcher=basic"]) == 0
    (new,) = Store().runs("my copy")
    assert new.metrics["surplus"] == pytest.approx(old.metrics["surplus"], abs=1e-12)
    assert new.tags["why"] == "check"

    lines = [shlex.split(line) for line in caplog.messages[-1].splitlines()[2:] if not line.startswith("  #")]
    greedy, plot, ui = (words[words.index("unop") + 1 :] for words in lines)
    assert run.main(greedy[1:]) == report.main(plot[1:]) == 0
    assert {found.params["policy"] for found in Store().runs("my copy")} == {"greedy", "unop"}
    assert (tmp_path / plot[-1]).stat().st_size and ui == ["ui", "--experiment=my copy"]


@pytest.mark.parametrize(("changes", "units"), [([], 24), (["env.units=5"], 5), (["env.values=values.csv"], 30)])
def test_a_run_is_repeated_at_its_own_size_when_the_default_has_changed(tmp_path, monkeypatch, changes, units):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "values.csv").write_text("value\n" + "".join(f"{0.3 + row / 100}\n" for row in range(30)))
    with monkeypatch.context() as patch:
        patch.setattr(MarketEnv, "drawn_units", 24)
        assert run.main(["env.horizon=5", "workers=1", "hydra/launcher=basic"]) == 0
    (old,) = Store().runs()
    assert old.config["env"]["units"] is None
    planner = runner.repeat_planner(old, changes, None, None)
    assert len(planner.parts(planner.runs(multirun=False)[0])[1].env.indices()) == units


def test_a_jobs_command_makes_that_job_again(tmp_path, monkeypatch):
    (values := tmp_path / "it's é (1).csv").write_text("value\n1\n2\n")
    words = ["optimizer=walker", "alpha=0.1,0.2", "seed=${oc.env:N}", f"env.values={values}", "rerun=true"]
    with monkeypatch.context() as patch:
        patch.setenv("N", "5")
        patch.setenv("MLFLOW_EXPERIMENT_NAME", "my runs")
        planner = JobPlanner(words, str(ROOT / "examples"))
        job = planner.jobs(planner.expand(), quick=True)[1]
    program, command, flag, folder, quick, *words = shlex.split(job.command)
    assert (program, command, flag, quick) == ("unop", "run", "--config-dir", "--quick")
    planner = JobPlanner(words, folder)
    (again,) = planner.jobs(planner.runs(multirun=False), quick=True)
    assert again.key == job.key and not again.config["rerun"]
