"""A sweep's folders: what goes when it ends, and what a later sweep takes over."""

import os
from pathlib import Path

import pytest

from unop.config.plan import JobPlanner
from unop.errors import UnopError
from unop.provenance.entries import Manifest
from unop.sweep import checkpoints
from unop.sweep.scratch import Scratch
from unop.sweep.supervisor import sweep


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def made(planner):
    """Return a sweep's folders, and that of its first run."""
    place, output = Scratch.new(planner.scratch_root), Path(planner.compose([]).folder)
    place.make([output])
    (output / "unop.log").touch()
    return place, output


@pytest.mark.parametrize(
    ("setting", "root"),
    [("a/b/c", "a/b/c"), ("a/b/day-${now:%j}/c", "a/b"), ("${now:%Y}/${now:%f}", ".")],
)
def test_the_last_of_two_sweeps_removes_the_folders_that_the_first_made(tmp_path, setting, root):
    first, _ = made(JobPlanner([f"hydra.sweep.dir='{setting}'", "hydra.sweep.subdir=first"]))
    second, output = made(JobPlanner([f"hydra.sweep.dir='{setting}'"]))
    assert first.path.parent == tmp_path / root
    first.tidy()
    assert second.checkpoints.is_dir() and output.is_dir()
    second.tidy()
    assert not list(tmp_path.iterdir())


def test_what_was_there_stays_and_so_do_a_users_files(tmp_path):
    (tmp_path / "mine" / "empty").mkdir(parents=True)
    (tmp_path / "mine" / "empty.log").touch()
    planner, before = JobPlanner(["hydra.sweep.dir=mine"]), set(tmp_path.rglob("*"))
    made(planner)[0].tidy()
    assert set(tmp_path.rglob("*")) == before
    place, output = made(planner)
    (output / "notes.txt").touch()
    place.tidy()
    assert set(tmp_path.rglob("*")) - before == {tmp_path / "mine/0", tmp_path / "mine/0/notes.txt"}


def test_only_an_ended_sweep_of_the_same_user_is_taken_over_and_only_for_the_runs_asked_for():
    (first, _), (second, _) = made(JobPlanner([])), made(JobPlanner([]))
    for key in ("run-new", "run-old", "other-new"):
        checkpoints.write(
            checkpoints.Checkpoints(first.checkpoints, key).done(0), first.path / "draft", Manifest(), b"result"
        )
    assert second.take_over({"run-new"}, {"run-new"}) == {}
    first.tidy()
    if os.getuid() == 0:
        os.chown(first.path, 1, -1)
        assert second.take_over({"run-new"}, {"run-new"}) == {}
        os.chown(first.path, 0, -1)
    assert second.take_over({"run-new"}, {"run-new"}) == {"run-new": {0}}
    assert [path.name for path in first.checkpoints.iterdir()] == ["other-new.0.done"]
    second.tidy()


@pytest.mark.parametrize(
    ("overrides", "variables", "message"),
    [
        ([], {"UNOP_RETRY_SECONDS": "soon"}, "UNOP_RETRY_SECONDS=soon"),
        ([], {"MLFLOW_TRACKING_URI": "sqlite:///file/mlflow.db"}, "cannot open the store"),  # after the workers start
        (["hydra.sweep.dir=file/sweeps"], {}, "Set hydra.sweep.dir"),
    ],
)
def test_a_refusal_leaves_no_folder(tmp_path, monkeypatch, overrides, variables, message):
    (tmp_path / "file").touch()
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    planner = JobPlanner(["hydra.sweep.dir=a/b/${now:%f}", "workers=1", *overrides])
    with pytest.raises(UnopError, match=message):
        sweep(planner, [planner.job(run) for run in planner.expand()])
    assert list(tmp_path.iterdir()) == [tmp_path / "file"]
