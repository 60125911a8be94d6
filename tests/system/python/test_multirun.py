"""``unop.multirun`` from a script and from a notebook, and what it takes a user's files to be."""

import re
import subprocess
import sys

import pytest
from commands import ROOT, environment, stored

import unop
from unop.errors import UnopError

AGENT = '''
import os, time
from unop.policies import Agent

class Fixed(Agent):
    """Always does the same."""

    def act(self, step, utilities):
        while step == 50 and os.path.exists("hold"):
            open("held", "w").close()
            time.sleep(0.05)
        return int(utilities.argmin())
'''

MORE_CELLS = f"""
import os, signal, sys, threading, time
from unop.errors import UnopError

for name, text in (("a", {AGENT!r}), ("b", {AGENT!r}.replace("argmin", "argmax"))):
    Path(name, "policy").mkdir(parents=True)
    Path(name, "policy", "fixed.yaml").write_text("_target_: fixed.Fixed")
    Path(name, "fixed.py").write_text(text)

def surplus(folder):
    found = unop.multirun(["policy=fixed", "env.horizon=60", "env.units=2", "hydra/launcher=basic"], config_dir=folder)
    return found.summary("surplus")["mean"].item()

def interrupt():
    while not Path("held").exists():
        time.sleep(0.05)
    os.kill(os.getpid(), signal.SIGINT)

Path("hold").touch()
threading.Thread(target=interrupt, daemon=True).start()
try:
    surplus("a")
except KeyboardInterrupt:
    Path("hold").unlink()
assert not Path("hold").exists()

worst, best = surplus("a"), surplus("b")
assert worst < 0 < best

sys.path.append("a")
import fixed
Path("a/fixed.py").write_text(Path("b/fixed.py").read_text() + "# the same code as in b")
assert surplus("a") == best and sys.modules["fixed"] is fixed
"""


def test_the_tutorial_notebook_and_then_an_interrupt_an_edit_and_another_folder(folder):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    notebook = nbformat.read(ROOT / "examples" / "tutorial.ipynb", 4)
    for cell in notebook.cells:  # the noisy runs take a minute at the default size
        cell.source = cell.source.replace('multirun("', 'multirun("env.units=100 ')
    notebook.cells.append(nbformat.v4.new_code_cell(MORE_CELLS))
    nbclient.NotebookClient(notebook, timeout=900, startup_timeout=300).execute(cwd=str(folder), env=environment())
    nbformat.write(notebook, folder / "executed.ipynb")
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    said = "".join(output.get("text", "") for output in outputs)
    counts = [tuple(map(int, found)) for found in re.findall(r"(\d+) to compute, (\d+) already", said)]
    assert counts == [(4, 0), (8, 4), (3, 4), (1, 0), (1, 0), (1, 0), (1, 0)]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 3
    assert any("<table" in output.get("data", {}).get("text/html", "") for output in notebook.cells[2].outputs)
    assert (folder / "noise.pdf").exists() and not (folder / "multirun").exists()
    (policy,) = (cell.source.partition("\n")[2] for cell in notebook.cells if "class Stubborn" in cell.source)
    assert policy in (ROOT / "docs" / "tutorial.md").read_text()


def test_tuning_with_optuna_from_a_script_with_no_main_guard(folder):
    pytest.importorskip("optuna")
    command = [sys.executable, ROOT / "examples" / "tune_alpha.py", "1"]
    done = subprocess.run(command, cwd=folder, env=environment(), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    trials = [run.data for run in stored(folder, "tuning") if run.data.params["seed"] != "1"]
    best = max(trials, key=lambda trial: trial.metrics["surplus"])
    assert done.stdout.startswith(f"best alpha: {best.params['alpha']}\ngain over greedy on a new seed: ")


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ("alpha=-1", "alpha=-1"),
        ("alpha='0.1", "No closing quotation"),
        (["--cfg"], "not an override"),
        ({"alpha": 1}, "not an override"),
    ],
)
def test_a_refusal_is_an_exception(tmp_path, monkeypatch, sweep, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(UnopError, match=message):
        unop.multirun(sweep)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("weights = np.random.random(utilities.shape); return weights / weights.sum(-1, keepdims=True)", "random"),
        ("return 1 / 0", "ZeroDivisionError"),
        ("pass\nimport unop; unop.multirun()", "starts a sweep when it is imported"),
    ],
)
def test_a_broken_plugin_is_refused_before_the_store_is_touched(tmp_path, monkeypatch, body, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bad.py").write_text(
        "import numpy as np\nfrom unop.policies import Unop\nclass Bad(Unop):\n"
        f"    def probabilities(self, utilities, reservation, forecast):\n        {body}\n"
    )
    with pytest.raises(UnopError, match=message):
        unop.multirun("policy._target_=bad.Bad")
    assert not (tmp_path / "mlruns").exists()
