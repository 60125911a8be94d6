"""After any history of edits, reverts, failures and partial sweeps, a reported number is right or marked as outdated.

The right number has a closed form. ``UNOP_HISTORIES=20`` tries more histories than CI does.
"""

import itertools
import os
import random

import pytest
from projects import Project, player

from unop import results

STEPS = 45
ALPHAS, SEEDS = (1, 2), (1, 2)
TOP = """
import sys

@functools.cache
def weights():
    return float((HERE / "weights.txt").read_text())

def sound(unit):
    return unit == 0 or "unop.sweep.worker" not in sys.orig_argv or not os.path.exists("broken")
"""


class History:
    """Each input is a digit of the surplus, so a number tells which versions made it."""

    def __init__(self, project, rng):
        self.project, self.rng = project, rng
        self.state, self.earlier = dict.fromkeys(("code", "helper", "weights", "seller"), 1), []
        self.save()

    def save(self):
        code, helper, weights, seller = self.state.values()
        worth = f"(self.alpha + 10 * {code} + 100 * __import__('helper').W + 1000 * weights() + seed / 8) / sound(unit)"
        self.project.add("own", f"{player(worth, top=TOP)}# {self.rng.random()}\n", "alpha: ${alpha}")
        self.project.add("seller", player("1e4 * np.loadtxt('seller.txt')", base="Ucb"), part="optimizer")
        self.project.write(
            {"mine/helper.py": f"W = {helper}", "mine/weights.txt": f"{weights}", "seller.txt": f"{seller}"}
        )

    def own(self, alpha, seeds):
        code, helper, weights, _ = self.state.values()
        return alpha + 10 * code + 100 * helper + 1000 * weights + sum(seeds) / len(seeds) / 8

    def edit(self):
        self.earlier.append(dict(self.state))
        name = self.rng.choice(list(self.state))
        self.state[name] = self.rng.choice([value for value in (1, 2, 3) if value != self.state[name]])
        self.save()

    def revert(self):
        self.state = self.earlier.pop() if self.earlier else self.state
        self.save()

    def sweep(self, broken=False):
        axes = {"policy": ("own", "own,greedy"), "alpha": ("1", "2", "1,2"), "seed": ("1", "2", "1,2")}
        line = " ".join(f"{key}={self.rng.choice(values)}" for key, values in axes.items())
        self.project.write({"broken": ""} if broken else {})
        self.project.sweep(f"optimizer=seller {line} rerun={self.rng.random() < 0.2}", code=None if broken else 0)
        (self.project.folder / "broken").unlink(missing_ok=True)

    def fail(self):
        self.sweep(broken=True)

    def check(self):
        """Gives the number of rows that are not marked, and of those that are."""
        found, marks = results(), []
        baseline = "greedy" if found.compares("greedy") else None
        rows = list(zip(found.groups, found.rows("surplus", baseline), strict=True))
        for group, row in rows:
            marks.append(any("outdated" in str(value) for value in row["settings"].values()))
            own = self.own(row["alpha"], group.seeds) if row["policy"] == "own" else 0
            assert marks[-1] == (row["mean"] != own + 1e4 * self.state["seller"]), (row, self.state)
            if not marks[-1] and row.get("diff") is not None:
                assert row["diff"] in [self.own(row["alpha"], seeds) for seeds in ([1], [2], [1, 2])], row
        return marks.count(False), marks.count(True)


@pytest.mark.parametrize("seed", range(int(os.environ.get("UNOP_HISTORIES", 1))))
def test_a_number_is_that_of_the_files_as_they_are_or_is_marked(folder, monkeypatch, seed):
    monkeypatch.chdir(folder)
    history = History(Project(folder), random.Random(seed))
    history.project.sweep("optimizer=seller policy=own,greedy alpha=1,2 seed=1,2")
    actions, counts = [history.edit, history.revert, history.sweep, history.fail], []
    for action in history.rng.choices(actions, [5, 6, 2, 1], k=STEPS):
        action()
        counts.append(history.check())
    assert all(map(sum, zip(*counts, strict=True)))

    history.edit()
    history.project.sweep("optimizer=seller policy=own,greedy alpha=1,2 seed=1,2")
    assert history.check() == (1 + len(ALPHAS), 0)
    assert len(results()) == len(list(itertools.product((None, *ALPHAS), SEEDS)))
