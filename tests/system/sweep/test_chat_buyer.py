"""The example that asks a chat server, through the command line. The server's own count of calls is the judge."""

import csv
import importlib
import io
import json
import os
import shutil
import signal
import threading

import psutil
import pytest
from chat_server import NONSENSE, completion, serving
from commands import ROOT, report, started, stored, unop, wait_for
from projects import Project
from sweeps import alive

from unop.envs import Pricing
from unop.errors import UnopError
from unop.optimizers import Ucb
from unop.policies import Agent
from unop.report.results import Results
from unop.tracking import Store
from unop.tracking.location import sqlite_uri

pytest.importorskip("openai")
KEY = "sk-loopback-0123456789abcdef"
READER = """
from unop.policies import Agent

class Reader(Agent):
    external = True

    def act(self, step, utilities):
        return int(open(f"persona{self.unit}.txt").read() == "new")
"""
VARIABLES = {"OPENAI_API_KEY": KEY, "NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}


@pytest.fixture
def server():
    with serving() as running:
        yield running


@pytest.fixture
def words(folder, server):
    """Six buyers over twelve rounds: 72 decisions."""
    (folder / "mine" / "policy").mkdir(parents=True)
    shutil.copy(ROOT / "examples" / "chat_buyer.py", folder / "mine")
    settings = f"_target_: chat_buyer.ChatBuyer\nbase_url: {server.url}\nmodel: any\nconcurrency: 3\n"
    (folder / "mine" / "policy" / "chat.yaml").write_text(settings)
    return ["--config-dir", "mine", "policy=chat", "env.units=6", "env.horizon=12", "env.prices=4"]


def test_it_needs_an_address_and_a_glob_skips_it_without_one(tmp_path):
    examples = ["--config-dir", ROOT / "examples"]
    assert (
        "policy.base_url and policy.model must be"
        in unop(tmp_path, "run", *examples, "policy=chat_buyer", code=2).stderr
    )
    (tmp_path / "all.yaml").write_text("grid:\n  - policy=glob([chat*,greedy])\n")
    assert "1 runs" in unop(tmp_path, "launch", *examples, "all.yaml", "--dry-run").stderr


def test_it_must_be_given_its_size_by_the_command_or_a_file(folder, server, words):
    for given, lacking in (
        ([], "env.units=N env.horizon=N"),
        (["env.units=2"], "add env.horizon=N"),
        (["env.units=null", "env.horizon=2"], "add env.units=N"),
    ):
        assert lacking in unop(folder, "run", *words[:3], *given, code=2).stderr
    with pytest.raises(UnopError, match="must be given its units"):
        Pricing(horizon=5).simulate(type("Paid", (Agent,), {"external": True})(), Ucb())
    assert not server.requests
    (folder / "mine" / "size").mkdir()
    (folder / "mine" / "size" / "small.yaml").write_text("# @package _global_\nenv: {units: 2, horizon: 3}\n")
    unop(folder, "run", *words[:3], "+size=small", **VARIABLES)
    assert "0 to compute" in unop(folder, "run", *words[:2], "--from", stored(folder)[0].info.run_id).stderr
    assert server.requests == 6


def test_each_decision_is_one_call_and_what_was_said_is_kept_as_text(folder, server, words):
    server.behaviour = lambda number: {2: completion(NONSENSE), 9: 429, 30: 429}.get(number)
    done = unop(folder, "run", "-m", *words, "policy=greedy,chat", "workers=2", **VARIABLES)
    assert "will make 72 calls" in done.stderr and server.fields == {"model", "messages"}
    assert (server.answered, server.requests, server.keys) == (73, 75, {f"Bearer {KEY}"}) and server.most <= 3
    assert not any(KEY.encode() in path.read_bytes() for path in folder.rglob("*") if path.is_file())

    runs = {run.params["policy"]: run for run in Store(sqlite_uri(folder / "mlruns" / "mlflow.db")).runs()}
    records = Results(runs.values()).records()
    ((unit, reply),) = records[records["unreadable"]][["unit", "reply"]].to_numpy()
    assert len(records) == 73 and reply == NONSENSE and runs["chat"].tags["unop.repeatable"] == "false"
    assert runs["chat"].units["V_O"].equals(runs["greedy"].units["V_O"])
    table = unop(folder, "report", "--baseline", "greedy", "--rows", "policy", "--format", "latex")
    assert "Not repeatable" in table.stdout + table.stderr

    assert "0 to compute" in unop(folder, "run", *words, "policy.concurrency=5", "policy.retries=1").stderr
    shown = unop(folder, "replay", *words, "--unit", unit).stdout
    assert len(shown.split("\n")) == 15 and "\x1b" not in shown
    unop(folder, "export", "--out", "runs.zip")
    unop(other := folder / "mine" / "policy", "merge", folder / "runs.zip")
    (merged,) = (run for run in stored(other) if run.data.params["policy"] == "chat")
    unop(other, "replay", "--from", merged.info.run_id, "--unit", unit, "--out", "unit.csv")
    rows = list(csv.DictReader(io.StringIO((other / "unit.csv").read_bytes().decode(), newline="")))
    assert len(rows) == 12 and json.loads(rows[0]["reply"]) == [NONSENSE, " SKIP"]
    assert sum(float(row["V_O"]) for row in rows[4:]) / 8 == pytest.approx(runs["chat"].units["V_O"][unit])
    assert server.requests == 75


QUOTA = {"error": {"message": "You exceeded your quota", "code": 429}}


@pytest.mark.parametrize(
    ("body", "action"),
    [
        (completion("<think>Should I skip? No.</think>\n\nBUY"), 1),
        (completion("I could buy.</think>**Skip**"), 0),
        (completion([{"type": "thinking", "thinking": "skip"}, {"type": "text", "text": "buy"}]), 1),
        (QUOTA, None),
        (completion("skip", "length"), None),
        (completion("<think>buy"), None),
        (completion(None, refusal="I cannot help with that."), None),
        (completion("Buy or skip"), None),
    ],
)
def test_only_a_decision_is_taken_for_one(server, monkeypatch, body, action):
    monkeypatch.syspath_prepend(ROOT / "examples")
    for name, value in VARIABLES.items():
        monkeypatch.setenv(name, value)
    buyer = importlib.import_module("chat_buyer").ChatBuyer(base_url=server.url, model="any", temperature=0)
    server.behaviour, env = lambda number: body, Pricing(units=1, horizon=1)
    if action is None:
        with pytest.raises(Exception, match="no decision in 3 attempts"):
            env.simulate(buyer, Ucb())
    else:
        assert env.simulate(buyer, Ucb()).means()["buy_rate"] == action
    assert server.requests == (3 if action is None else 1) and "temperature" in server.fields


def test_a_quota_error_with_status_200_fails_the_run_which_goes_on_with_a_new_key(folder, server, words):
    with (folder / "mine" / "chat_buyer.py").open("a") as file:
        file.write("os.environ.update(line.split('=') for line in open('.env').read().split())\n")
    (folder / ".env").write_text(f"OPENAI_API_KEY={KEY}")
    server.behaviour = lambda number: QUOTA if number > 30 else None
    assert "exceeded your quota" in unop(folder, "run", *words, code=1, **VARIABLES).stderr
    assert [run.info.status for run in stored(folder)] == ["FAILED"]
    server.behaviour, before = lambda number: None, server.requests
    for key in ("sk-renewed-0123456789", "sk-renewed-9876543210"):
        (folder / ".env").write_text(f"OPENAI_API_KEY={key}")
        said = unop(folder, "run", *words, **VARIABLES).stderr
    assert server.requests - before == 72 - 30 and "Bearer sk-renewed-0123456789" in server.keys
    assert "0 to compute" in said and "was asked on" in said


def test_two_terminals_pay_once(folder, server, words):
    release = threading.Event()
    server.behaviour = lambda number: release
    with started(folder, "run", *words, **VARIABLES) as one:
        wait_for(lambda: server.requests)
        with started(folder, "run", *words, **VARIABLES) as two:
            assert any("Waiting for another command" in line for line in two.stderr)
            release.set()
            assert [one.wait(300), two.wait(300)] == [0, 0]
    assert (server.requests, len(stored(folder))) == (72, 1)


def test_paid_answers_outlive_an_error_an_interrupt_and_a_kill(folder, server, words):
    server.behaviour = lambda number: 429 if number == 15 else None
    failed = unop(folder, "run", *words, "policy.retries=0", code=1, **VARIABLES).stderr
    assert "RateLimitError" in failed and "(chat_buyer.py, line" in failed and " replay " in failed
    unanswered = 72 - server.answered
    for at, sent in ((32, signal.SIGINT), (55, signal.SIGKILL)):
        before, release = server.answered, threading.Event()
        server.behaviour = lambda number, at=at, release=release: release if number >= at else None
        with started(folder, "run", *words, **VARIABLES) as process:
            wait_for(lambda at=at: server.requests >= at)
            children = psutil.Process(process.pid).children(recursive=True)
            os.killpg(process.pid, sent)
            said = process.communicate()[1]
            wait_for(lambda: not list(folder.glob("multirun/*/launch*")))
            wait_for(lambda children=children: not alive(children))  # or one may yet finish its round
        release.set()
        wait_for(lambda: not server.in_flight)
        announced = int(said.split("will make ")[1].split()[0])
        assert unanswered <= announced <= unanswered + 6 * (sent == signal.SIGKILL)
        unanswered = announced - (server.answered - before)
    server.behaviour, before = lambda number: None, server.answered
    said = unop(folder, "run", *words, **VARIABLES).stderr
    assert f"will make {server.answered - before} calls" in said and server.answered <= 72 + 2 * 6
    unop(folder, "run", *words, "policy=greedy")
    assert {row["diff"] for row in report(folder, "--baseline", "greedy", "--metric", "V_O")} == {None, 0}
    assert not (folder / "multirun").exists()


def test_an_upgrade_alone_asks_nothing_again(folder, server, words):
    def install(version):
        for old in (site := folder / "site-packages").glob("*.dist-info"):
            shutil.rmtree(old)
        (info := site / f"prompts-{version}.dist-info").mkdir(parents=True)
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: prompts\nVersion: {version}\n")
        (site / "prompts.py").write_text("")
        return VARIABLES | {"PYTHONPATH": os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))}

    with (folder / "mine" / "chat_buyer.py").open("a") as file:
        file.write("import prompts\n")
    server.behaviour = lambda number: 429 if number == 40 else None
    unop(folder, "run", *words, "policy.retries=0", code=1, **install("1"))
    unop(folder, "run", *words, **install("2"))
    newest = install("3")
    assert "add rerun=true" in unop(folder, "run", *words, **newest).stderr and server.answered == 72
    states = json.loads(unop(folder, "status", "--format", "json", **newest).stdout)
    assert [(row["state"], row["reason"]) for row in states] == [("unchanged", "")]
    server.behaviour = lambda number: 429 if number == 100 else None
    unop(folder, "run", *words, "rerun=true", "policy.retries=0", code=1, **newest)
    assert "0 to compute" in unop(folder, "run", *words, **newest).stderr
    unop(folder, "run", *words, "rerun=true", **newest)
    assert server.answered == 144


def test_answers_are_not_kept_past_an_edit_of_a_file_that_a_later_unit_read(folder):
    (folder / "policy").mkdir()
    (folder / "policy" / "reader.yaml").write_text("_target_: reader.Reader\n")
    (folder / "reader.py").write_text(READER)
    for unit in (0, 1):
        (folder / f"persona{unit}.txt").write_text("old")
    words = ["run", "--config-dir", ".", "policy=reader", "env.units=3", "env.horizon=2"]
    unop(folder, *words, code=1)
    for unit in (1, 2):
        (folder / f"persona{unit}.txt").write_text("new")
    said = unop(folder, *words).stderr
    assert "persona1.txt has changed" in said and "will make 6 calls" in said


PROMPTED = """
from dataclasses import dataclass
from keys import API_KEY
from unop.policies import Agent

@dataclass
class Mine(Agent):
    prompt: str = ""
    external = True

    def act(self, step, utilities):
        self.headers = {"Authorization": "Bearer " + API_KEY}
        if step == 2 and open(f"{self.prompt}.txt").read() == "fails":
            raise ValueError(f"bad key {API_KEY}")
        return 0
"""


def test_an_edit_of_one_runs_prompt_asks_no_other_again_and_a_key_in_a_helper_is_never_saved(folder):
    project, key = Project(folder), "zq81Hh27-in-a-helper"
    project.add("prompted", PROMPTED)
    project.write({"mine/keys.py": f"API_KEY = '{key}'", "a.txt": "one", "b.txt": "two"})
    words = ["run", "-m", "-cd", "mine", "policy=prompted", "policy.prompt=a,b", "env.units=2", "env.horizon=2"]
    project.unop(*words)
    project.write({"a.txt": "fails"})
    said = project.unop(*words, code=1).stderr
    assert "will make 4 calls" in said and "bad key ***" in said and list(folder.glob("multirun/*/kept/*answers*"))
    assert [file for file in project.holders(key) if not file.endswith(".pyc")] == [str(folder / "mine/keys.py")]
    assert "will make 2 calls" in project.unop(*words, code=1).stderr
