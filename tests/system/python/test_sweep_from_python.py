"""``sweep`` in a program of the user's, which has no main guard and keeps Python's own signal handlers."""

import subprocess
import sys

from commands import PLUGINS, environment, stored

SCRIPT = """
import os, signal, sys, threading, time
from pathlib import Path
import psutil
from unop.config.plan import JobPlanner
from unop.sweep.supervisor import sweep

def run(alphas):
    planner = JobPlanner(["policy=troubled", "env.horizon=40", "workers=1", f"alpha={alphas}"], sys.argv[1])
    return [run.params["alpha"] for run in sweep(planner, [planner.job(run) for run in planner.expand()]).runs]

def interrupt():
    while not Path("waiting").exists():
        time.sleep(0.02)
    started.extend(psutil.Process().children(recursive=True))
    os.kill(os.getpid(), signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
started = []
Path("hold").touch()
threading.Thread(target=interrupt, daemon=True).start()
try:
    run("0.1,0.25")
except KeyboardInterrupt:
    left = [process for process in started if process.is_running() and process.status() != "zombie"]
    print("interrupted", bool(started), left)
Path("hold").unlink()
print(run("0.1,0.25"), run("0.25,0.3"), psutil.Process().children(recursive=True))
"""


def test_sweeps_follow_each_other_and_an_interrupt_and_leave_nothing(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, "script.py", PLUGINS]
    done = subprocess.run(command, cwd=tmp_path, env=environment(), capture_output=True, text=True, timeout=300)
    assert (done.stdout, done.stderr) == ("interrupted True []\n[0.1, 0.25] [0.25, 0.3] []\n", "")
    assert [run.info.status for run in stored(tmp_path)] == ["FINISHED"] * 3
    assert not (tmp_path / "multirun").exists()
