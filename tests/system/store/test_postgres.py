"""The store on a real PostgreSQL, which the test starts on loopback."""

import glob
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
from commands import free_port, simulated, unop

from unop.errors import UnopError
from unop.tracking import Store, Unreachable, Writer

PG_CTL = shutil.which("pg_ctl") or max(glob.glob("/usr/lib/postgresql/*/bin/pg_ctl"), default=None)
PASSWORD = "open/sesame"

pytestmark = pytest.mark.skipif(not PG_CTL, reason="needs PostgreSQL's server programs")


@pytest.fixture
def postgres():
    """The address of a new server, and a function that runs ``pg_ctl`` on it."""
    pytest.importorskip("psycopg", reason="needs the postgres extra")
    port, user = free_port(), "nobody" if os.geteuid() == 0 else None  # it refuses to run as root
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)
            shutil.chown(Path(folder, "password"), user)

        def control(*arguments):
            command = [PG_CTL, "-s", "-D", "data", "-l", "log", *arguments]
            subprocess.run(command, cwd=folder, user=user, env=os.environ | {"LC_ALL": "C"}, check=True)

        control("init", "-o", "-U me -A scram-sha-256 --pwfile password -E UTF8 --no-sync")
        with Path(folder, "data", "postgresql.conf").open("a") as file:
            file.write(f"port = {port}\nlisten_addresses = '127.0.0.1'\nunix_socket_directories = ''\nfsync = off\n")
        control("start")
        try:
            yield f"postgresql://me:{PASSWORD}@127.0.0.1:{port}/postgres", control
        finally:
            if Path(folder, "data", "postmaster.pid").exists():
                control("stop", "-m", "immediate")


def test_a_sweep_a_restart_and_a_wrong_password(postgres, tmp_path, monkeypatch):
    uri, control = postgres
    monkeypatch.chdir(tmp_path)
    done = unop(tmp_path, "run", "-m", "env=pricing_static", "policy=greedy,unop", MLFLOW_TRACKING_URI=uri)
    assert "0.1453" in done.stdout and "sesame" not in done.stdout + done.stderr

    writer = Writer(["unop"], uri)
    assert writer.reuse(simulated("env=pricing_static")[0])
    job, result = simulated("env.horizon=30")
    control("stop", "-m", "fast")
    for attempt in (lambda: writer.log(job, result), lambda: Store(uri)):
        with pytest.raises(Unreachable, match="Connection refused"):
            attempt()
    control("start")
    writer.log(job, result)
    runs = Store(uri).runs()
    assert sorted(len(run.units) for run in runs) == [120, 120, 2000]
    assert runs[-1].metrics == result.means()
    assert "sesame" not in repr([(run.tags, run.params, run.config) for run in runs])

    with pytest.raises(UnopError, match="authentication failed") as refusal:
        Store(uri.replace("open", "shut"))
    assert "sesame" not in str(refusal.value)
