"""``unop replay``, and the way to it from a plug-in that fails."""

import csv
import io
import json
import shlex
import subprocess
import sys

import pytest
from commands import environment, stored, unop

from unop.tracking import Store
from unop.tracking.location import sqlite_uri

PLUGINS = """
import os
import numpy as np
from unop.optimizers import Ucb
from unop.policies import Agent


def rate(bought, offered):
    return bought / offered


class Buggy(Agent):
    when = 3
    stop = False

    def act(self, step, utilities):
        print("asked", self.unit, step)
        if self.stop:
            breakpoint()
        return int(rate(1, int((self.unit, step) != (self.when % 7, self.when))) > 0)


class Picky(Ucb):
    def observe(self, posted, sold):
        is_late = self.offers[0].sum() > 40 + 2 * len(self.prices)
        assert not (is_late and (sold & (self.prices[posted] > 0.92)).any()), "too dear"
        super().observe(posted, sold)


class Counted(Agent):
    def act(self, step, utilities):
        os.system("echo >> calls") if (self.unit, step) == (0, 1) else None
        return 0
"""
MINE = ["--config-dir", "mine", "env.horizon=60"]


@pytest.fixture
def project(folder):
    for part, name in (("policy", "Buggy"), ("optimizer", "Picky"), ("policy", "Counted")):
        (folder / "mine" / part).mkdir(parents=True, exist_ok=True)
        (folder / "mine" / part / f"{name.lower()}.yaml").write_text(f"_target_: broken.{name}\n")
    (folder / "mine" / "broken.py").write_text(PLUGINS)
    return folder


def typed(folder, words, keys=""):
    command = [sys.executable, "-m", "unop", *words]
    return subprocess.run(command, cwd=folder, env=environment(), input=keys, capture_output=True, text=True)


def hint(stderr):
    words = shlex.split(stderr.split("To watch unit ")[1].partition(": ")[2].partition("\n")[0])
    return words[words.index("replay") :]


@pytest.mark.parametrize(("when", "code"), [(3, 2), (48, 1)], ids=["in the check", "in the sweep"])
def test_a_failure_names_the_users_line_and_a_command_that_finds_the_bug(project, when, code):
    said = unop(project, "run", *MINE, "policy=buggy", f"+policy.when={when}", code=code).stderr
    assert "ZeroDivisionError: division by zero (broken.py, line 9: return bought / offered)" in said
    assert hint(said)[-2:] == ["--unit", str(when % 7)]
    done = typed(project, [*hint(said), "--pdb"], "p ('offered', offered)\nup\np ('step', step)\n")
    assert done.returncode == 1 and "('offered', 0)" in done.stdout and f"('step', {when})" in done.stdout
    assert [line for line in done.stdout.splitlines() if line.startswith("asked")] == [
        f"asked {when % 7} {step}" for step in range(1, when + 1)
    ]
    assert 'broken.py", line 20, in act' in done.stderr


def test_the_unit_is_found_where_a_whole_batch_fails(project):
    said = unop(
        project, "run", *MINE, "policy=greedy", "optimizer=picky", "env.units=200", "env.prices=41", "seed=3", code=1
    )
    assert "too dear (broken.py, line 26" in said.stderr and int(hint(said.stderr)[-1]) > 4
    assert "AssertionError: too dear" in typed(project, hint(said.stderr)).stderr


def test_a_breakpoint_leads_to_the_replay_and_stops_there(project):
    said = unop(project, "run", *MINE, "policy=buggy", "+policy.stop=true", code=2).stderr
    assert "a debugger can stop only under unop replay" in said
    done = typed(project, hint(said), "c\np ('now', step, self.context)\nq\n")
    assert "('now', 2, {'price': 1.0})" in done.stdout and "Traceback" not in done.stderr


def test_a_stored_run_is_not_tried_again_and_its_replay_gives_its_row(project):
    words = ["run", "-m", *MINE, "policy=counted,unop", "env.units=7", "seed=4"]
    unop(project, *words)
    calls = (project / "calls").read_text()
    assert "0 to compute" in unop(project, *words, "reuse=true").stderr and (project / "calls").read_text() == calls

    (run,) = (
        run for run in Store(sqlite_uri(project / "mlruns" / "mlflow.db")).runs() if run.params["policy"] == "unop"
    )
    rows = json.loads(unop(project, "replay", "--from", run.id, "--unit", 5, "--format", "json").stdout)
    for name in run.metrics:
        assert sum(row[name] for row in rows[20:]) / 40 == pytest.approx(run.units[name][5], abs=1e-12), name
    assert len(stored(project)) == 2


def test_each_format_and_nothing_stored(tmp_path, project):
    text = unop(project, "replay", *MINE, "policy=buggy", "--format", "csv", "--columns", "price,action").stdout
    assert [list(row) for row in csv.DictReader(io.StringIO(text))] == [["round", "price", "action"]] * 60
    (empty := tmp_path / "empty").mkdir()
    unop(empty, "replay", "env.horizon=30", "--out", "unit.png")
    unop(empty, "replay", "env=recsys", "env.horizon=30", "--out", "unit.svg")
    assert sorted(path.name for path in empty.iterdir()) == ["unit.png", "unit.svg"]


@pytest.mark.parametrize(
    ("words", "message"),
    [("alpha=0.1,0.2", "several runs"), ("--columns prize", "Did you mean price?"), ("--out unit.xlsx", "endings")],
)
def test_refusals(tmp_path, words, message):
    assert message in unop(tmp_path, "replay", "env.horizon=5", *words.split(), code=2).stderr
