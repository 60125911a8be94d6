"""CPU time of a sweep of tiny runs, all processes counted, against a plain Hydra, joblib and MLflow script."""

import tempfile

from benchmarks.clock import command, verdict
from benchmarks.waiting import PLAIN_APP

RUNS = 200
SWEEP = ("-m", "env.units=24", "env.horizon=20", f"policy.alpha=range(0.001,{RUNS / 1000 + 0.0005},0.001)")


def _seconds(*arguments):
    with tempfile.TemporaryDirectory() as folder:
        return command(folder, *arguments, *SWEEP)[0]


def measure():
    ours, plain = _seconds("-m", "unop.run"), _seconds(PLAIN_APP)
    yield f"{ours / RUNS:.3f} s a run against {plain / RUNS:.3f} s, {verdict(ours / plain, most=1)}"
