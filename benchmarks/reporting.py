"""CPU time of a report over 2,000 runs, against a bare MLflow search and read of them; and of their status."""

import tempfile
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import pandas as pd

from benchmarks.clock import command, cpu, verdict
from unop.metrics import COMMON
from unop.report.render.long_table import render
from unop.report.stats import compare, intervals
from unop.report.stats.groups import group
from unop.tracking import Store
from unop.tracking.location import sqlite_uri

RUNS = 2000


def _bare(store):
    token, tables = None, []
    while True:
        page = store.client.search_runs([store.experiments()["unop"]], page_token=token)
        folders = [url2pathname(urlparse(run.info.artifact_uri).path) for run in page]
        tables += [pd.read_parquet(Path(folder, "units.parquet")) for folder in folders]
        if not (token := page.token):
            assert len(tables) == RUNS
            return


def _report(store):
    rows = compare.compare(group(store.runs()), COMMON)
    assert sum(row["n"] for row in rows) == RUNS * 24 * len(COMMON)
    render(rows, "text")


def measure():
    compare.estimate = lambda values: intervals.Estimate(len(values), float(values.mean()), 0.0, 0.0)  # no bootstrap
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.yaml").write_text(
            f"grid:\n  - env.units=24 env.horizon=2 alpha=range(0,{RUNS / 1000},0.001)\n"
        )
        command(folder, "-m", "unop.launch", "study.yaml")
        status, report = (
            min(command(folder, "-m", "unop", name)[0] for _ in range(2)) for name in ("status", "report")
        )
        store = Store(sqlite_uri(Path(folder, "mlruns", "mlflow.db")))
        bare, ours = (cpu(lambda work=work: work(store), repeats=2) for work in (_bare, _report))
    yield f"all distinct, bootstrap aside: {ours:.1f} s against {bare:.1f} s, {verdict(ours / bare, most=2)}"
    yield f"unop status: {status:.1f} s against {report:.1f} s for unop report, {verdict(status / report, most=1.5)}"
