"""CPU time of whole sweeps, all processes counted, against bare Hydra + joblib + MLflow (benchmarks/bare_job.py)."""

import tempfile
from pathlib import Path

from benchmarks.clock import command, verdict
from unop.tracking import Writer
from unop.tracking.location import sqlite_uri

BARE = Path(__file__).with_name("bare_job.py")
SHORT = ("env.units=24", "env.horizon=20")


def _in_an_empty_store(*arguments):
    with tempfile.TemporaryDirectory() as folder:
        Writer(["unop"], sqlite_uri(Path(folder, "mlruns", "mlflow.db")))
        grid = "policy=greedy,unop,uniform,boltzmann,hedge optimizer=ucb,thompson,exp3,oracle seed=range(10)"
        Path(folder, "study.yaml").write_text(f"grid:\n  - {' '.join(SHORT)} {grid}\n")
        return command(folder, *arguments)


def measure():
    for runs in (3, 200):
        sweep = f"seed=range({runs})"
        bare, _ = _in_an_empty_store(BARE, "-m", "hydra/launcher=joblib", sweep)
        ours, first_line = _in_an_empty_store("-m", "unop.run", "-m", *SHORT, sweep)
        yield f"run -m, {runs} runs: {ours:.1f} s against {bare:.1f} s, {verdict(ours / bare, most=1.3)}"
    yield f"its first line of progress comes after {first_line:.1f} s"
    study, _ = _in_an_empty_store("-m", "unop.launch", "study.yaml")
    yield f"a study of 200: {study / 200:.3f} s a run against {bare / 200:.3f} s, {verdict(study / bare, most=1 / 3)}"
