"""The commands of the examples and of the page on plug-ins work as they are written."""

import re
import shlex
import subprocess
import sys

import numpy as np
from commands import ROOT, unop

EXAMPLES = [path for path in sorted((ROOT / "examples").glob("*.py")) if "Its config is" in path.read_text()]
"""The plug-ins."""
ONE_BY_ONE = """
import sys
from unop.config.build import build
from unop.config.plan import JobPlanner
from unop.envs import vet

planner = JobPlanner([], "examples")
for line in sys.argv[1:]:
    for run in planner.expand([*line.split(), "env.units=3", "env.horizon=10"]):
        env, policy, optimizer = build(planner.composer.compose(run).config)
        vet(env, policy, optimizer)
        print(env.simulate(policy, optimizer).means()["surplus"])
"""


def test_the_command_of_each_example_passes_the_check_and_plays():
    commands = [re.search(r"^unop run (?:-m )?--config-dir examples (.*)", p.read_text(), re.M)[1] for p in EXAMPLES]
    done = subprocess.run([sys.executable, "-c", ONE_BY_ONE, *commands], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    runs = sum(np.prod([word.count(",") + 1 for word in shlex.split(command)]) for command in commands)
    assert np.isfinite(np.array(done.stdout.split(), dtype=float)).sum() == runs


def test_the_examples_can_all_enter_the_tournament(folder):
    users, platforms = ["q_buyer", "triangular", "wary"], ["explorer", "matcher", "walker"]
    entrants = f"policy=glob([greedy,{','.join(users)}])", f"optimizer=glob([ucb,frequency,{','.join(platforms)}])"
    done = unop(folder, "launch", "tournament", "--quick", "--dry-run", "--config-dir", ROOT / "examples", *entrants)
    assert all(name in done.stdout for name in (*users, *platforms))


def test_the_files_and_commands_of_the_how_to_give_a_table_and_a_plot(folder):
    page = (ROOT / "docs" / "how-to" / "extending.md").read_text()
    for name, text in re.findall(r"^`(mine/\S+)`:\n\n```\w+\n(.*?)```", page, re.M | re.S):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    agent, bandit, world = re.findall(r"^unop (run -m --config-dir mine .*)", page, re.M)
    plot, baseline = re.findall(r"^unop (report .*)", page, re.M)[:2]
    small = "env.units=6 workers=1"
    for command, shown in [
        (f"{agent} {small} env.horizon=30,40", "Patient is an agent"),
        (plot, ""),
        (baseline, "patient"),
        (f"{bandit} {small} env.horizon=30", "sorter"),
        (f"{world} {small} env.horizon=30", "climber"),
    ]:
        done = unop(folder, *command.split(), fresh=command == plot)
        assert shown in done.stdout + done.stderr
    assert (folder / "patient.png").read_bytes().startswith(b"\x89PNG")
