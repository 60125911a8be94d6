"""The columns that the link from ``unop ui`` selects."""

import pytest
from commands import simulated

from unop.tracking import Store, Writer, view
from unop.tracking.location import sqlite_uri


@pytest.fixture
def runs(folder):
    writer = Writer(["unop"], sqlite_uri(folder / "mlruns" / "mlflow.db"))
    return [
        writer.log(*simulated(f"policy={policy}", f"env.noise={noise}", "env.horizon=20", "env.units=2"))
        for policy in ("greedy", "unop")
        for noise in (0, 0.02)
    ]


def test_keys_that_only_differ_between_options_are_not_swept(folder, runs):
    uri = sqlite_uri(folder / "mlruns" / "mlflow.db")
    Writer(["unop"], uri).log(*simulated("env=pricing_static", "policy=boltzmann"))
    Writer(["unop"], uri).log(*simulated("env=pricing_static", "policy=boltzmann", "seed=1"))
    columns = view.state(Store(uri).runs())["selectedColumns"]
    params = {column[8:-1] for column in columns if column.startswith("params.")}
    assert params == {"policy", "alpha", "env", "optimizer", "env.noise", "seed"}
