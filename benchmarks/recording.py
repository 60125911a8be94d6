"""CPU time of a whole sweep, all processes counted, against version 0.2, which recorded no manifest."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np

from benchmarks.clock import command, verdict
from benchmarks.releases import ROOT, checked_out
from unop.tracking import Writer
from unop.tracking.location import sqlite_uri

RELEASE = "b712acc"
RUNS, TURNS = 40, 4
LOADER = """
import numpy as np
from unop.policies import Agent

class Loader(Agent):
    def reset(self, rng):
        self.limit = np.load("weights.npy")[0]

    def act(self, step, utilities):
        return int(utilities[1] > self.limit)
"""
SWEEPS = {"shipped options": "policy=unop", "an agent that loads a file for each unit": "policy=loader"}


def _seconds(checkout, project, option):
    with tempfile.TemporaryDirectory() as scratch, mock.patch.dict(os.environ, PYTHONPATH=str(checkout)):
        folder = shutil.copytree(project, Path(scratch, "project"))
        return command(folder, "-m", "unop.run", "-m", "--config-dir", ".", option, f"seed=range({RUNS})")[0]


def measure():
    with checked_out(RELEASE) as old, tempfile.TemporaryDirectory() as project:
        if old is None:
            yield f"this checkout does not have the commit {RELEASE}"
            return
        subprocess.run([sys.executable, "-m", "compileall", "-q", Path(old, "unop"), ROOT / "unop"], check=True)
        Writer(["unop"], sqlite_uri(Path(project, "mlruns", "mlflow.db")))
        Path(project, "policy").mkdir()
        Path(project, "policy", "loader.yaml").write_text("_target_: loader.Loader\n")
        Path(project, "loader.py").write_text(LOADER)
        np.save(Path(project, "weights.npy"), [0.1])
        for name, option in SWEEPS.items():
            turns = [[_seconds(checkout, project, option) for checkout in (ROOT, old)] for _ in range(TURNS)]
            now, before = map(sum, zip(*turns, strict=True))
            each = ", ".join(f"{ours / theirs:.2f}" for ours, theirs in turns)
            yield f"{name}: {now:.0f} s against {before:.0f} s, {verdict(now / before, most=1.05)}; by turn {each}"
