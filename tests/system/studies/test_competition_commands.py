"""Competing sellers on the real command line: a killed run with a rival of one's own, and the study's report."""

import importlib
import json

from commands import simulated, started, unop, wait_for
from sweeps import kill_all, only_run

from unop.envs import Competition
from unop.optimizers import QLearning
from unop.policies import Unop

SLOW = """
import os, time
from unop.optimizers import Bandit

class Slow(Bandit):
    def pull(self, step):
        if step in (40, 60):
            open(f"round-{step}", "w").close()
        if step in (50, 70) and "HOLD" in os.environ:
            time.sleep(0.8 if step == 50 else 600)  # until a save is due, and until it is killed
        return int(self.rng.integers(4))
"""


def test_a_killed_run_goes_on_to_the_same_numbers_and_an_edit_of_its_rival_outdates_it(folder, monkeypatch):
    (folder / "optimizer").mkdir()
    (folder / "optimizer" / "slow.yaml").write_text("_target_: slow_rival.Slow\n")
    (folder / "slow_rival.py").write_text(SLOW)
    sizes = {"units": 3, "prices": 4, "horizon": 200, "burn_in": 0}
    words = ["run", "--config-dir", ".", "env=competition", "env.rival=slow", "workers=1"]
    words += [f"env.{key}={value}" for key, value in sizes.items()]
    with started(folder, *words, HOLD=1) as process:
        wait_for((folder / "round-60").exists)
        kill_all(process)
    (folder / "round-40").unlink()
    done = unop(folder, *words)
    assert "Going on from an earlier command" in done.stderr and not (folder / "round-40").exists()
    assert "collusion" in done.stdout

    monkeypatch.chdir(folder)
    monkeypatch.syspath_prepend(folder)
    env = Competition(rival=importlib.import_module("slow_rival").Slow(), **sizes)
    assert only_run(folder).metrics == env.simulate(Unop(), QLearning()).means()

    (folder / "slow_rival.py").write_text(SLOW.replace("integers(4)", "integers(3)"))
    (run,) = json.loads(unop(folder, "status", "--format", "json").stdout)
    assert run["state"] == "outdated" and "slow_rival.py" in run["reason"]


def test_the_study_has_a_report_with_the_published_figure_and_the_cut(folder):
    small = ("env.sellers=2", "policy=greedy,threshold", "alpha=0.15")
    unop(folder, "launch", "competition", "--quick", *small, "workers=1")
    text = " ".join(unop(folder, "report", "--study", "competition").stdout.split())
    _, result = simulated("env=competition", "policy=greedy", "env.units=4", "env.horizon=200", "optimizer.beta=4e-6")
    assert f"profit gain of {result.means()['collusion']:.3f}. Calvano and others found 0.849" in text
    assert "2 2 1 0.25 greedy 1.473 0.715 1.925 0.327" in text and "drop after a cut" in text
    unop(folder, "report", "--study", "competition", "--out", "page.html")
    assert (folder / "page.html").read_text().count("<img") == 1
