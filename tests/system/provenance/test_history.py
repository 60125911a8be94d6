"""After any history of edits, reverts, failures and partial sweeps, a sweep gives what it would in a fresh store.

That number has a closed form. A report shows no number of a file that has changed since, unless it is asked to, and
then marks it. Two inputs leave no trace, so only a sweep can find their change. ``UNOP_HISTORIES=20`` tries more.
"""

import itertools
import os
import random
import shutil

import pandas as pd
import pytest
from projects import Project, player

from unop import results

STEPS = 18
TOP = """
import sys
import pyarrow.parquet as pq

def unseen():
    return 1e5 * float(os.environ['LEVEL']) + 1e6 * pq.read_table('unseen.parquet')['w'][0].as_py()

@functools.cache
def weights():
    return float((HERE / "weights.txt").read_text())

def sound(unit):
    return unit == 0 or "unop.sweep.worker" not in sys.modules or not os.path.exists("broken")
"""


class History:
    """Each input is a digit of the surplus, so a number tells which versions made it."""

    def __init__(self, project, rng):
        self.project, self.rng = project, rng
        self.state, self.earlier = dict.fromkeys(("code", "helper", "weights", "seller", "variable", "table"), 1), []
        self.save()

    def save(self):
        code, helper, weights, seller, variable, table = self.state.values()
        seen = f"self.alpha + 10 * {code} + 100 * __import__('helper').W + 1000 * weights() + seed / 8"
        source = player(f"({seen} + unseen()) / sound(unit)", top=TOP)
        self.project.add("own", f"{source}# {self.rng.random()}\n", "alpha: ${alpha}")
        self.project.add("seller", player("1e4 * np.loadtxt('seller.txt')", base="Ucb"), part="optimizer")
        self.project.write(
            {"mine/helper.py": f"W = {helper}", "mine/weights.txt": f"{weights}", "seller.txt": f"{seller}"}
        )
        pd.DataFrame({"w": [table]}).to_parquet(self.project.folder / "unseen.parquet")
        self.project.variables["LEVEL"] = variable

    def right(self, alpha, seed):
        """The surplus of the user's policy, or of greedy if there is no alpha."""
        code, helper, weights, seller, variable, table = self.state.values()
        own = alpha and alpha + 10 * code + 100 * helper + 1000 * weights + seed / 8 + 1e5 * variable + 1e6 * table
        return (own or 0) + 1e4 * seller

    def edit(self):
        self.earlier.append(dict(self.state))
        name = self.rng.choice(list(self.state))
        self.state[name] = self.rng.choice([value for value in (1, 2, 3) if value != self.state[name]])
        self.save()

    def revert(self):
        self.state = self.earlier.pop() if self.earlier else self.state
        self.save()

    def sweep(self, broken=False):
        alphas, seeds = (self.rng.choice(["1", "2", "1,2"]) for _ in range(2))
        line = f"optimizer=seller policy={self.rng.choice(['own', 'own,greedy'])} alpha={alphas} seed={seeds}"
        self.project.write({"broken": ""} if broken else {})
        self.project.sweep(f"{line} rerun={self.rng.random() < 0.2}", code=1 if broken else 0)
        (self.project.folder / "broken").unlink(missing_ok=True)
        for alpha, seed in itertools.product(map(int, alphas.split(",")), map(int, seeds.split(","))):
            if not broken:
                (run,) = results(where={"alpha": alpha, "seed": seed, "policy": "own"}).runs
                assert run.metrics["surplus"] == self.right(alpha, seed), self.state

    def fail(self):
        self.sweep(broken=True)

    def check(self):
        """Gives the number of runs that a report shows, and of those that it leaves out."""
        shown, marked = results(), results(outdated=True)
        for run in shown.runs:
            assert run.metrics["surplus"] % 1e5 == self.right(run.params.get("alpha"), run.params["seed"]) % 1e5
        for group, row in zip(marked.groups, marked.rows("surplus") if marked.runs else (), strict=True):
            is_marked = any("outdated" in str(value) for value in row["settings"].values())
            assert all(is_marked != (run.id in {each.id for each in shown.runs}) for run in group.runs)
        return len(shown), len(marked) - len(shown)


@pytest.mark.parametrize("seed", range(int(os.environ.get("UNOP_HISTORIES", 1))))
def test_a_sweep_gives_the_numbers_of_a_fresh_store(folder, monkeypatch, seed, empty_store):
    monkeypatch.chdir(folder)
    history, whole = (
        History(Project(folder), random.Random(seed)),
        "optimizer=seller policy=own,greedy alpha=1,2 seed=1,2",
    )
    history.project.sweep(whole)
    actions, counts = [history.edit, history.revert, history.sweep, history.fail], []
    for action in history.rng.choices(actions, [5, 4, 4, 1], k=STEPS):
        action()
        counts.append(history.check())
    assert all(map(sum, zip(*counts, strict=True)))

    history.edit()
    history.project.sweep(whole)
    assert history.check() == (6, 0)
    after_all = history.project.rows("--baseline", "greedy")
    shutil.rmtree(folder / "mlruns")
    shutil.copytree(empty_store, folder / "mlruns")
    history.project.sweep(whole)
    assert history.project.rows("--baseline", "greedy") == after_all
