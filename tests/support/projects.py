"""A user's project folder, in which the real commands are run."""

import json
import os
import re
import shlex
import textwrap

from commands import report, unop

PROBE = """
from dataclasses import dataclass

import numpy as np

from unop.envs import Env, Result


@dataclass(kw_only=True)
class Probe(Env):
    \"\"\"Its surplus is what the policy says it is worth, plus what the optimizer does.\"\"\"

    def chunks(self, policy, optimizer):
        return (np.array([unit]) for unit in range(self.units))

    def play(self, policy, optimizer, seed, units):
        worth = sum(getattr(player, "worth", lambda *_: 0)(seed, int(units[0])) for player in (policy, optimizer))
        return Result(units, {"surplus": np.full(len(units), float(worth))})
"""
HEAD = """
import functools, glob, importlib, os, runpy
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from unop.optimizers import Ucb
from unop.policies import Unop

HERE = Path(__file__).parent
"""


def player(worth, fields="", top="", base="Unop"):
    """The source of a class ``Mine`` that is worth this expression."""
    body = textwrap.indent(f"{fields}\n\ndef worth(self, seed, unit):\n    return {worth}\n", "    ")
    return f"{HEAD}{top}\n\n@dataclass\nclass Mine({base}):\n{body}"


def write(folder, files):
    for name, text in files.items():
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return str(folder)


class Project:
    def __init__(self, folder, **variables):
        self.folder, self.variables = folder, variables
        self.write(
            {
                "mine/probe.py": PROBE,
                "mine/env/probe.yaml": "# @package _global_\nenv:\n  _target_: probe.Probe\n  units: 2\n",
            }
        )

    def write(self, files):
        write(self.folder, files)

    def add(self, name, source, yaml="", part="policy"):
        self.write({f"mine/{name}.py": source, f"mine/{part}/{name}.yaml": f"_target_: {name}.Mine\n{yaml}"})

    def unop(self, *words, **options):
        return unop(self.folder, *words, **options, **self.variables)

    def sweep(self, line, code=0):
        """How many runs had to be computed."""
        done = self.unop("run", "-m", "-cd", "mine", "env=probe", "hydra/launcher=basic", *shlex.split(line), code=code)
        return int(re.search(r"(\d+) to compute", done.stderr)[1])

    def rows(self, *words):
        return report(self.folder, "--metric", "surplus", *words, **self.variables)

    def means(self, *words):
        return {row["policy"]: row["mean"] for row in self.rows(*words)}

    def status(self):
        return json.loads(self.unop("status", "--format", "json").stdout)

    def follow(self, text):
        """Run the commands that a note gives."""
        lines = dict.fromkeys(re.findall(r"^ +unop (run .*)", text, re.MULTILINE))
        assert lines
        for line in lines:
            self.unop(*shlex.split(line), "hydra/launcher=basic")

    def holders(self, secret):
        """The files below the folder that hold this text."""
        files = (os.path.join(top, name) for top, _, names in os.walk(self.folder) for name in names)
        return [file for file in files if secret.encode() in (self.folder / file).read_bytes()]
