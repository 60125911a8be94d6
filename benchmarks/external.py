"""Wall time of a run whose agent takes 50 ms to answer, at a cap of 1 against a cap of 8."""

import tempfile
import time
from pathlib import Path

from benchmarks.clock import command, verdict
from unop.tracking import Store
from unop.tracking.location import sqlite_uri

AGENT = """
import time
from unop.policies import Agent

class Slow(Agent):
    external = True

    def act(self, step, utilities):
        time.sleep(0.05)
        self.record(reply="a sentence of about the length that a model gives " * 4)
        return int(utilities.argmax())
"""


def _seconds(cap):
    """Of the stored run, and of the whole command."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "policy").mkdir()
        Path(folder, "policy", "slow.yaml").write_text(f"_target_: slow.Slow\nconcurrency: {cap}\n")
        Path(folder, "slow.py").write_text(AGENT)
        start = time.monotonic()
        command(folder, "-m", "unop.run", "--config-dir", ".", "policy=slow", "env.units=24", "env.horizon=100")
        whole = time.monotonic() - start
        store = Store(sqlite_uri(Path(folder, "mlruns", "mlflow.db")))
        info = store.client.get_run(store.runs()[0].id).info
        return (info.end_time - info.start_time) / 1000, whole


def measure():
    for name, one, eight in zip(("the run", "the command"), _seconds(1), _seconds(8), strict=True):
        yield f"{name}, 24 units and 100 rounds: {one:.1f} s against {eight:.1f} s, {verdict(one / eight, least=6)}"
