"""A real MLflow server on loopback that goes down, comes back, or hangs."""

import os
import signal
import time

import pytest
from commands import started, unop, wait_for
from sweeps import Server, assert_as_in_one_process, paced, rounds_played

from unop.tracking import Store


@pytest.fixture(scope="module")
def server(tmp_path_factory, empty_store):
    with Server(tmp_path_factory.mktemp("server"), empty_store) as server:
        yield server


def held_run(folder, experiment):
    """The arguments of a run that waits, near its end, until ``hold`` is removed."""
    folder.mkdir(exist_ok=True)
    (folder / "hold").touch()
    return [*paced(folder, [0.7, 0.4], 0), f"experiment={experiment}"]


def is_waiting(folder):
    return any(folder.glob("waiting-*"))


def records(server, experiment):
    store = Store(server.uri)
    return store.client.search_runs([store.experiment_id(experiment)]), store.runs(experiment)


def test_a_sweep_outlasts_a_restart_and_one_that_gives_up_computes_nothing_twice(tmp_path, server):
    patient, hasty = tmp_path / "patient", tmp_path / "hasty"
    arguments, variables = held_run(hasty, "hasty"), {"MLFLOW_TRACKING_URI": server.uri}
    with (
        started(patient, *held_run(patient, "patient"), "-m", "alpha=0.15,0.3", "workers=1", **variables) as waits,
        started(hasty, *arguments, UNOP_RETRY_SECONDS=1, **variables) as gives_up,
    ):
        wait_for(lambda: is_waiting(patient) and is_waiting(hasty))
        server.kill()
        for folder in (patient, hasty):
            (folder / "hold").unlink()
        assert any("Trying again for 5 min" in line for line in waits.stderr)
        wait_for(lambda: (patient / "rounds").read_text().count(" 100\n") == 2)  # it goes on computing
        assert gives_up.wait(120) == 2
        assert "the same command stores them without computing" in gives_up.stderr.read().splitlines()[-1]
        assert rounds_played(hasty)
        refused = unop(hasty, *arguments, code=2, **variables).stderr
        assert "cannot open the store" in refused and "Trying again" not in refused
        server.start()
        assert waits.wait(120) == 0
        assert "The store answers again" in waits.stderr.read()
    assert "0 to compute" in unop(hasty, *arguments, **variables).stderr
    assert not rounds_played(hasty)
    for folder, count in ((patient, 2), (hasty, 1)):
        every, finished = records(server, folder.name)
        assert len(every) == len(finished) == count
        assert_as_in_one_process(next(run for run in finished if run.params["alpha"] == 0.15), folder)
        assert not (folder / "multirun").exists()


def test_ctrl_c_ends_the_command_while_the_server_hangs(tmp_path, server):
    with started(tmp_path, *held_run(tmp_path, "hung"), MLFLOW_TRACKING_URI=server.uri) as process:
        wait_for(lambda: is_waiting(tmp_path))
        server.signal(signal.SIGSTOP)
        try:
            (tmp_path / "hold").unlink()
            wait_for(lambda: list(tmp_path.glob("multirun/unfinished-*/kept/*.done")))
            time.sleep(2)  # for the write to begin
            start = time.monotonic()
            os.killpg(process.pid, signal.SIGINT)
            assert process.wait(50) == 130
            assert time.monotonic() - start < 15  # a request times out after a minute
        finally:
            server.signal(signal.SIGCONT)
    assert list(tmp_path.glob("multirun/unfinished-*/kept/*.done"))
