"""What a stored run holds, and what a store's messages may say."""

import contextlib
import json
import os
import tarfile
import threading
from xml.etree import ElementTree

import numpy as np
import pytest
from commands import ROOT, client, free_port, simulated, stored
from hypothesis import given
from hypothesis import strategies as st
from sqlalchemy import Engine, event

from unop.errors import UnopError
from unop.tracking import Store, Unreachable, Writer
from unop.tracking.location import sqlite_uri
from unop.tracking.passwords import public
from unop.tracking.sketch import in_blocks, sketch


@pytest.fixture
def uri(folder):
    return sqlite_uri(folder / "mlruns" / "mlflow.db")


def test_a_run_has_a_description_a_duration_its_data_and_a_picture(folder, uri):
    (folder / "v.csv").write_text("value\n0.5\n1\n")
    job, result = simulated(f"env.values={folder}/v.csv", "env.horizon=40")
    run = Writer(["unop"], uri).log(job, result, seconds=12.5)
    (record,) = stored(folder)
    assert record.info.end_time - record.info.start_time == 12_500
    assert record.data.tags["mlflow.note.content"] == (
        "`unop` at alpha 0.15 against `ucb` in `pricing` (2 units, 40 rounds) "
        f"keeps a mean surplus of {result.metrics['surplus'].mean():.4g}."
    )
    (used,) = record.inputs.dataset_inputs
    assert (used.dataset.name, json.loads(used.dataset.source)) == ("v.csv", {"uri": str(folder / "v.csv")})
    assert job.data["env.values"].startswith(used.dataset.digest)
    picture = ElementTree.parse(client(folder).download_artifacts(run.id, "curves.svg", str(folder)))
    assert {"surplus", "V_O", "40"} <= {text.text for text in picture.iterfind(".//{*}text")}
    again = Store(uri).get(run.id)
    assert (again.config, again.world, again.command) == (job.config, job.world, job.command)


def test_tags_reach_a_run_that_is_already_stored(folder, uri):
    job, result = simulated("env=pricing_static")
    Writer(["unop"], uri).log(job, result)
    job.tags = {"for": "the appendix"}
    assert Writer(["unop"], uri).reuse(job)
    assert [record.data.tags["for"] for record in stored(folder)] == ["the appendix"]


def test_the_newest_run_is_the_last_stored_however_long_it_took(uri):
    job, result = simulated("env=pricing_static")
    writer = Writer(["unop"], uri)
    ids = [writer.log(job, result, seconds).id for seconds in (0, 3600)]
    assert [run.id for run in Store(uri).runs()] == ids


@pytest.mark.parametrize("step", ["create_run", "log_inputs", "log_batch", "set_terminated"])
def test_a_write_whose_answer_was_lost_is_finished_and_not_doubled(folder, uri, monkeypatch, step):
    (folder / "v.csv").write_text("value\n0.5\n1\n")
    job, result = simulated(f"env.values={folder}/v.csv", "env.horizon=40")
    writer = Writer(["unop"], uri)
    real = getattr(writer.store.client, step)

    def unanswered(*arguments, **named):
        real(*arguments, **named)
        raise ConnectionResetError

    with monkeypatch.context() as patch, pytest.raises(Unreachable):
        patch.setattr(writer.store.client, step, unanswered)
        writer.log(job, result)
    run = writer.log(job, result)
    (record,) = stored(folder)
    assert (record.info.status, len(record.inputs.dataset_inputs)) == ("FINISHED", 1)
    assert len(client(folder).get_metric_history(run.id, "curve/surplus")) == 20


def test_a_data_file_that_another_sweep_logs_in_the_same_moment(folder, uri):
    (folder / "v.csv").write_text("value\n0.5\n1\n")
    job, result = simulated("env=pricing_static", f"env.values={folder}/v.csv")
    ours, theirs, raced = Writer(["unop"], uri), Writer(["unop"], uri), []

    def overtake(connection, cursor, statement, *_):
        if statement.startswith("INSERT INTO datasets") and not raced:
            raced.append(True)
            (other := threading.Thread(target=theirs.log, args=(job, result))).start()
            other.join()

    event.listen(Engine, "before_cursor_execute", overtake)
    try:
        ours.log(job, result)
    finally:
        event.remove(Engine, "before_cursor_execute", overtake)
    assert (
        raced and [(run.info.status, len(run.inputs.dataset_inputs)) for run in stored(folder)] == [("FINISHED", 1)] * 2
    )


def test_a_run_of_the_first_release_is_found_by_its_id(tmp_path):
    with tarfile.open(ROOT / "tests" / "support" / "stores" / "store-v1.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    store = Store(sqlite_uri(tmp_path / "mlruns" / "mlflow.db"))
    run = store.get(store.runs()[0].id)
    assert (run.world, run.command, run.config["seed"]) == (None, None, 20260926)
    with pytest.raises(UnopError, match="no run with the id 'it's"):
        store.get("it's")


@given(
    st.sampled_from(["postgresql://", "mysql+pymysql://", "https://", "postgres://", ""]),
    st.sampled_from(["me:{}@host/db", "me:{}@host:5432/db?sslmode=require", "{}@host", "me@host/db?password={}"]),
    st.lists(st.sampled_from(["ZZ", *"/?#@:%= "]), max_size=6),
)
def test_no_part_of_a_password_is_shown(scheme, form, middle):
    shown = public(scheme + form.format("".join(["ZZ", *middle, "ZZ"])))
    assert "ZZ" not in shown and shown.startswith(f"{scheme}host")


def test_an_address_without_a_password_is_shown_whole():
    for uri in ("http://[::1]:5000/a", "http://host:5000", "postgresql://host/db?sslmode=require", "sqlite:////a@b/c"):
        assert public(uri) == uri


@pytest.mark.parametrize(
    "form",
    [
        "postgresql://me:ZZ/ZZ@127.0.0.1:{}/db",
        "postgresql://me@127.0.0.1:{}/db?password=ZZ",
        "postgres://me:ZZ@127.0.0.1:{}/db",
        "postgresql://me:ZZ@ZZ@127.0.0.1:{}/db",
        "http://127.0.0.1:ZZ/ZZ@127.0.0.1:{}",
        "http://me:ZZ@127.0.0.1:{}/?token=ZZ",
        "sqlite+pysqlcipher://:ZZ@/{}.db",
    ],
)
def test_a_store_that_cannot_be_opened_keeps_its_password(form):
    with pytest.raises(UnopError) as refusal:
        Store(form.format(free_port()))
    assert "zz" not in str(refusal.value).lower()


@given(st.integers(1, 300), st.integers(1, 40))
def test_blocks_are_those_of_numpy(length, count):
    values = np.random.default_rng(length).normal(size=length)
    blocks = np.array_split(np.arange(length), min(count, length))
    rounds, means = in_blocks(np.arange(1, length + 1), values, count)
    assert rounds.tolist() == [block[-1] + 1 for block in blocks]
    assert means == pytest.approx([values[block].mean() for block in blocks])


def test_a_picture_keeps_names_as_text_and_leaves_out_what_is_undefined():
    curves = {"round": np.arange(1.0, 4), "<b>": np.array([np.nan, 0, 0]), "kl": np.full(3, np.nan)}
    picture = sketch(curves)
    texts = {text.text for text in ElementTree.fromstring(picture).iterfind(".//{*}text")}
    assert "<b>" in texts and "kl" not in texts and "nan" not in picture


def test_a_file_that_is_no_database_is_left_alone(tmp_path):
    (tmp_path / "x.db").write_text("my notes " * 100)
    with pytest.raises(UnopError, match="not a database"):
        Store(sqlite_uri(tmp_path / "x.db"), write=True)
    assert (tmp_path / "x.db").read_text() == "my notes " * 100


def test_telemetry_stays_off_until_the_last_of_overlapping_calls_ends(uri, monkeypatch):
    store = Store(uri, write=True)
    monkeypatch.delenv("MLFLOW_DISABLE_TELEMETRY", raising=False)
    with contextlib.ExitStack() as first:  # as one thread may leave while another is still in MLflow
        first.enter_context(store.guard("read"))
        with store.guard("read"):
            first.close()
            assert os.environ["MLFLOW_DISABLE_TELEMETRY"] == "true"
    assert "MLFLOW_DISABLE_TELEMETRY" not in os.environ
