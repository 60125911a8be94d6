"""A real MLflow server on loopback that goes down, comes back, or hangs."""

import contextlib
import http.client
import os
import signal
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from commands import simulated, started, unop, wait_for
from sweeps import Server, assert_as_in_one_process, paced, rounds_played

from unop.sweep.retry import retry_write
from unop.tracking import Store, Writer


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


class Gateway(BaseHTTPRequestHandler):
    """Passes every request on. Where its server's ``fails`` gives a status and a page, the client gets those."""

    def forward(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.server.behind)) as connection:
            connection.request(self.command, self.path, body, {"Content-Type": self.headers.get("Content-Type", "")})
            answer = connection.getresponse()
            status, page = answer.status, answer.read()
        status, page = self.server.fails(self.path, body) or (status, page)
        self.send_response(status)
        self.send_header("Content-Length", str(len(page)))
        self.end_headers()
        self.wfile.write(page)

    do_GET = do_POST = do_PUT = do_PATCH = do_DELETE = forward

    def log_message(self, *_):
        pass


@pytest.fixture
def gateway(server):
    with ThreadingHTTPServer(("127.0.0.1", 0), Gateway) as running:
        running.behind, running.fails = server.port, lambda path, body: None
        running.uri = f"http://127.0.0.1:{running.server_port}"
        threading.Thread(target=running.serve_forever, daemon=True).start()
        yield running
        running.shutdown()


@pytest.mark.parametrize(("status", "page"), [(502, b"<h1>Bad Gateway</h1>"), (504, b'{"message": "Timed out"}')])
def test_every_step_of_a_write_outlasts_a_gateways_error_after_the_server_has_acted(
    server, gateway, monkeypatch, status, page
):
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
    job, result = simulated("env.units=5", "env.horizon=4", f"experiment=gateway{status}")
    writer, failed, pauses = Writer([job.experiment], gateway.uri), set(), []

    def fails_once(path, body):
        if (step := (path, b'"metrics"' in body)) not in failed:
            failed.add(step)
            return status, page

    gateway.fails = fails_once
    retry_write(lambda: writer.log(job, result), 60, pauses.append)
    (record,), (run,) = records(server, job.experiment)
    assert len(pauses) > 6 and record.info.status == "FINISHED" and run.metrics == result.means()
    assert len(Store(server.uri).client.get_metric_history(run.id, "surplus")) == 1 and len(run.units) == 5


def test_a_sweep_waits_a_gateways_error_out(tmp_path, server, gateway):
    errors = [(502, b"")] * 2
    gateway.fails = lambda path, body: errors.pop() if errors and path.endswith("log-batch") else None
    said = unop(tmp_path, "run", "env.units=5", "experiment=waits", MLFLOW_TRACKING_URI=gateway.uri).stderr
    assert "HTTP 502, Bad Gateway. Computing goes on" in said and "The store answers again" in said
    assert [record.info.status for record in records(server, "waits")[0]] == ["FINISHED"]
