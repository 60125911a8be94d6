"""CPU time of a worker's run of a plug-in with its manifest recorded, against the same run without."""

import multiprocessing
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.clock import cpu, verdict
from unop.config.build import build
from unop.config.plan import Planner
from unop.envs import progress
from unop.envs.vetting import guarded
from unop.sweep.worker import attempt

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
LOADER = """
import numpy as np
from unop.policies import Agent

class Loader(Agent):
    def reset(self, rng):
        self.limit = np.load(__file__.replace(".py", ".npy"))[0]

    def act(self, step, utilities):
        return int(utilities[1] > self.limit)
"""
TURNS = 5


def _plain(job):
    built = build(job.config)
    with progress.watching(guarded(lambda step, horizon: None, *built)):
        built.env.simulate(built.policy, built.optimizer, job.config["seed"])


def _seconds(play, job):
    """In a process of its own, since the recorder's hook stays."""
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.apply(_least, (play, job))


def _least(play, job):
    return cpu(lambda: play(job), repeats=5)


def measure():
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "loader.py").write_text(LOADER)
        np.save(Path(folder, "loader.npy"), [0.1])
        cases = {
            "a policy": (EXAMPLES, "policy=triangular"),
            "an agent": (EXAMPLES, "policy=q_buyer"),
            "an agent that loads a file for each unit": (folder, "policy=greedy policy._target_=loader.Loader"),
        }
        for name, (place, line) in cases.items():
            planner = Planner(line.split(), place)
            job = planner.job(*planner.expand())
            turns = [[_seconds(play, job) for play in (attempt, _plain)] for _ in range(TURNS)]
            ours, plain = map(min, zip(*turns, strict=True))
            yield f"{name}: {1000 * ours:.0f} ms against {1000 * plain:.0f} ms, {verdict(ours / plain, most=1.05)}"
