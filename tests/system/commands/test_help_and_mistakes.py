"""Help and refusals come at once: in one line where they refuse, and before MLflow is imported."""

import subprocess
import sys

import pytest
from commands import unop


@pytest.mark.parametrize(
    ("arguments", "variables", "message"),
    [
        ("alpha=-1", {}, "alpha=-1"),
        ("alpha=abc", {}, "alpha=abc"),
        ("policy=unpo", {}, "Did you mean unop?"),
        ("env.horizon=0", {}, "env.horizon=0"),
        ("env.horizn=5", {}, "Did you mean env.horizon?"),
        ("alpha=0.1,0.2", {}, "add -m"),
        ("hydra.launcher.n_jobs=0", {}, "n_jobs=0"),
        ("env=adult", {"UNOP_DATA": "nothing"}, "unop data fetch adult"),
        ("alpha=0.1", {"MLFLOW_TRACKING_URI": "file:./mlruns"}, "file store"),
    ],
)
def test_a_mistake_gets_one_line_and_no_run_without_importing_mlflow(tmp_path, arguments, variables, message):
    done = unop(tmp_path, "run", arguments, code=2, fresh=True, PYTHONPROFILEIMPORTTIME=1, **variables)
    imports = [line for line in done.stderr.splitlines() if line.startswith("import time")]
    (said,) = [line for line in done.stderr.splitlines() if line not in imports]
    assert message in said
    assert imports and not any(line.endswith(" mlflow") for line in imports)
    assert not done.stdout and not list(tmp_path.iterdir())


@pytest.mark.parametrize("command", ["run", "report", "launch", "ui", "advise", "data"])
def test_help_has_examples_and_does_not_import_mlflow(command):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", f"unop.{command}", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert f"  unop {command}" in done.stdout
    assert "mlflow" not in done.stderr
