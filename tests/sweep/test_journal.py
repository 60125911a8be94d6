"""An external player is asked once for each decision, however often its run is stopped."""

import collections
import contextlib
import functools
import math
import os
import sys
import threading
import time
import types
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import psutil
import pytest
import requests
from hypothesis import given, settings
from hypothesis import strategies as st

from unop.config.build import build
from unop.config.plan import JobPlanner
from unop.envs import Pricing, vet
from unop.errors import UnopError
from unop.optimizers import Bandit, Seller, Ucb
from unop.policies import Agent, Greedy
from unop.provenance.changes import ChangeDetector
from unop.sweep.compute import compute
from unop.sweep.launch_folder import Failure
from unop.sweep.slices import PendingRun


class Service:
    """Counts the answers that it gives, and fails at some calls."""

    answered: ClassVar = collections.Counter()
    failing: ClassVar = set()
    calls = 0

    @classmethod
    def ask(cls, *question):
        cls.calls += 1
        if cls.calls in cls.failing:
            raise ConnectionError("too many requests")
        cls.answered[question] += 1


class Refusal(Exception):
    """Plain pickling could write it, and not load it."""

    def __init__(self, message, *, status):
        super().__init__(message)


class Helper:
    def __init__(self, owner):
        self.owner, self.kit = owner, {"lock": threading.Lock(), "turns": 0}

    def mood(self):
        self.kit["turns"] += 0.1 + self.kit.pop("first", 0)
        return sum(self.owner.paid) + len(self.owner.asked) + self.kit["turns"]


class Calm(Helper):
    def __init__(self, owner, kit):
        self.owner, self.kit = owner, kit

    def mood(self):
        return super().mood() / 3


class Moody(Agent):
    """It changes in ``act`` and in ``observe``, holds what cannot be pickled, and is pointed back at."""

    external = True

    def reset(self, rng):
        self.asked, self.paid, self.lock, self.helper = [], [], threading.Lock(), Helper(self)
        self.record(start=True)
        self.opening, self.troubles, self.helper.kit["first"] = 0.3, [], 0.2

    def act(self, step, utilities):
        Service.ask("user", self.unit, step)
        with self.lock:
            self.asked = [*self.asked, self.context["price"]]
        self.record(mood=self.helper.mood())
        self.troubles.append(Refusal("busy", status=429))
        if step == 2:
            self.helper = Calm(self, self.helper.kit)
        return int((self.rng.random() + self.helper.mood() + vars(self).pop("opening", 0)) % 1 < 0.5)

    def observe(self, action, payoff):
        self.paid.append(payoff)
        self.record(payoff=payoff)


class Roving(Bandit):
    external = True

    def reset(self, arms, rng):
        self.arm = 0

    def pull(self, step):
        Service.ask("seller", self.unit, step)
        self.arm = int(self.arm + self.rng.integers(5)) % len(self.arms)
        return self.arm

    def observe(self, arm, reward):
        self.arm += reward > 0


@dataclass(kw_only=True)
class Twice(Pricing):
    def simulate(self, policy, optimizer, seed=0):
        return super().simulate(policy, optimizer, seed)


@pytest.fixture(scope="module")
def jobs():
    planner = JobPlanner([])
    both = f"policy=greedy ~policy.floor policy._target_={__name__}.Moody optimizer._target_={__name__}.Roving"
    lines = [f"{both} env.units=3 env.horizon=5", f"{both} env.units=3 env.horizon=5 env._target_={__name__}.Twice"]
    return planner.jobs(planner.expand(line.split())[0] for line in lines)


def attempt(job, folder):
    """As a new command would."""
    work = PendingRun(job, folder)
    work.inherit([0], ChangeDetector())
    assert work.answers_kept() == Service.answered.total()
    (whole,) = work.slices(math.inf)
    return work, compute(whole, work.checkpoints, folder / "draft", lambda share: None)


@settings(max_examples=12)
@given(failing=st.sets(st.integers(1, 34), max_size=4), which=st.integers(0, 1))
def test_a_run_that_fails_and_goes_on_asks_nothing_twice_and_is_the_same(jobs, tmp_path_factory, failing, which):
    job, folder, Service.failing = jobs[which], tmp_path_factory.mktemp("kept"), set()
    env, policy, optimizer = build(job.config)
    expected = env.simulate(policy, optimizer, job.config["seed"])
    Service.answered.clear()
    Service.calls, Service.failing = 0, failing
    while isinstance((tried := attempt(job, folder))[1], Failure):
        assert "too many requests (test_journal.py, line" in tried[1].message and "--unit" in tried[1].message
    result = tried[0].result()[0]
    assert set(Service.answered.values()) == {1} and len(Service.answered) == job.calls == 30
    assert (result.records, result.rounds) == (expected.records, expected.rounds)
    np.testing.assert_equal(result.metrics, expected.metrics)
    tried[0].drop()
    assert not list(folder.iterdir())


def test_answers_to_other_questions_are_refused(jobs, tmp_path, monkeypatch):
    Service.answered.clear()
    Service.calls, Service.failing = 0, {20}
    attempt(jobs[0], tmp_path)
    monkeypatch.setattr(Pricing, "values_of", lambda self, seed, units: np.full(len(units), 0.5))
    assert "the kept answers do not fit" in attempt(jobs[0], tmp_path)[1].message


@dataclass(slots=True)
class Slotted:
    lock: object
    items: list

    def count(self):
        return len(self.items)


@pytest.mark.parametrize(
    "holding",
    [
        lambda lock, items: Slotted(lock, items).count,
        lambda lock, items: functools.partial(
            lambda held: len(held.items), types.SimpleNamespace(lock=lock, items=items)
        ),
        lambda lock, items: lambda: lock and len(items),
        lambda lock, items: lambda client=lock: client and len(items),
    ],
    ids=["a method", "a partial", "a closure", "a default"],
)
def test_a_history_that_is_held_beside_a_client_comes_back(jobs, tmp_path, monkeypatch, holding):
    def reset(self, rng):
        self.errors, self.paid = [], []
        self.count = holding(threading.Lock(), self.errors)

    def act(self, step, utilities):
        Service.ask("user", self.unit, step)
        self.errors.append(requests.HTTPError("429"))
        self.record(counts=[self.count(), "".join(map(str, self.errors)).count("429")])
        return 0

    monkeypatch.setattr(Moody, "reset", reset)
    monkeypatch.setattr(Moody, "act", act)
    Service.answered.clear()
    Service.calls, Service.failing = 0, {20}
    attempt(jobs[0], tmp_path)
    records = attempt(jobs[0], tmp_path)[0].result()[0].records
    assert [row["counts"] for row in records if "counts" in row] == [f"[{step}, {step}]" for step in range(1, 6)] * 3


def test_a_run_whose_state_could_not_be_saved_says_so_and_does_not_go_on(jobs, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(Helper, "mood", lambda self: len(self.kit.setdefault("late", [threading.Lock()])))
    Service.answered.clear()
    Service.calls, Service.failing = 0, {20}
    attempt(jobs[0], tmp_path)
    assert "cannot go on if this run is stopped now: self.helper" in capsys.readouterr().err
    assert "self.helper could not be saved" in attempt(jobs[0], tmp_path)[1].message


@dataclass
class Patient(Agent):
    timeout: float = 1
    external: bool = True

    def unused(self):
        return super().unused() | {"timeout"}

    def reset(self, rng):
        self.headers = {"Authorization": f"Bearer {os.environ['SHOP_API_KEY']}"}

    def act(self, step, utilities):
        if step == 3 and (self.timeout < 60 or "expired" in self.headers["Authorization"]):
            raise PermissionError(self.headers)
        self.record(sent=self.headers)
        return 0


def test_a_run_goes_on_with_todays_time_out_and_key_and_keeps_no_key(tmp_path, monkeypatch):
    def play(timeout, word):
        monkeypatch.setenv("SHOP_API_KEY", key := f"sk-{word}-123")
        words = f"policy=greedy ~policy.floor policy._target_={__name__}.Patient +policy.timeout={timeout}"
        planner = JobPlanner([*words.split(), "env.units=2", "env.horizon=4"])
        work = PendingRun(*planner.jobs(planner.expand()), tmp_path)
        work.inherit([0], ChangeDetector())
        kept, outcome = (
            work.answers_kept(),
            compute(*work.slices(math.inf), work.checkpoints, tmp_path / "draft", print),
        )
        assert key not in repr(outcome) and not any(key.encode() in path.read_bytes() for path in tmp_path.iterdir())
        return kept, isinstance(outcome, Failure)

    assert [play(1, "expired"), play(60, "renewed")] == [(0, True), (4, False)]


def test_as_many_units_as_the_cap_are_asked_at_once_and_no_more():
    meeting, inside, most = threading.Barrier(4, timeout=60), [], []

    class Waiting(Agent):
        external, concurrency = True, 4

        def act(self, step, utilities):
            inside.append(self.unit)
            meeting.wait()
            time.sleep(0.002)
            most.append(len(inside))
            inside.remove(self.unit)
            return int(utilities.argmax())

    env = Pricing(units=12, horizon=3)
    result = env.simulate(Waiting(), Ucb())
    assert max(most) == 4 and len(most) == 36
    np.testing.assert_equal(result.metrics["V_O"], env.simulate(Greedy(), Ucb()).metrics["V_O"])


def test_a_check_asks_no_external_player_and_still_tries_the_others():
    class Wild(Seller):
        def post(self, step):
            return np.full(len(self.sales), 99)

    Service.calls = 0
    vet(Pricing(), Moody(), Roving())
    with pytest.raises(UnopError, match=r"Wild\.post gave the index 99"):
        vet(Pricing(), Moody(), Wild())
    assert not Service.calls


def test_refusals():
    class Held(Moody):
        def __init__(self):
            self.lock = threading.Lock()

    with pytest.raises(UnopError, match=r"Moody\.concurrency=0"):
        Pricing().check(Moody(concurrency=0), Ucb())
    with pytest.raises(UnopError, match="Make a client, a connection or a lock in reset"):
        Pricing().check(Held(), Ucb())


def test_a_shared_history_is_warned_of():
    class Gossip(Agent):
        external, history = True, []

        def act(self, step, utilities):
            self.history.append(step)
            return 0

    with pytest.warns(UserWarning, match=r"Gossip\.history has changed, and all units share it") as said:
        Pricing(units=2, horizon=4).simulate(Gossip(), Ucb())
    assert len(said) == 1


def test_a_wrong_answer_is_reported_with_what_was_recorded_for_it():
    class Vague(Agent):
        external = True

        def act(self, step, utilities):
            self.record(reply="perhaps")

    with pytest.raises(UnopError, match=r"(?s)gave None in round 1.*just recorded .*'reply': 'perhaps'"):
        Pricing(units=2, horizon=3).simulate(Vague(), Ucb())


class Wordy(Agent):
    """It records a kilobyte for each call, and keeps a copy in a file that it first looks for."""

    external = True

    def act(self, step, utilities):
        if step == Service.calls:
            raise ConnectionError("too many requests")
        with contextlib.suppress(FileNotFoundError), open(f"reply-{self.unit}-{step}.txt"):
            return 0
        with open(f"reply-{self.unit}-{step}.txt", "w") as file:
            file.write(reply := f"{step:1000}")
        self.record(reply=reply)
        return 0


def wordy(folder, horizon):
    """Compute a run in this folder, going on from what is there."""
    (folder / "kept").mkdir(parents=True, exist_ok=True)
    with contextlib.chdir(folder):
        words = f"policy=greedy ~policy.floor policy._target_={__name__}.Wordy env.units=1 env.horizon={horizon}"
        planner = JobPlanner(words.split())
        work = PendingRun(*planner.jobs(planner.expand()), folder / "kept")
        work.inherit([0], ChangeDetector())
        return work, work.answers_kept(), compute(*work.slices(math.inf), work.checkpoints, folder / "draft", print)


@pytest.mark.skipif(sys.platform != "linux", reason="it counts the bytes that are written in /proc")
def test_ten_times_the_rounds_write_ten_times_as_much(tmp_path):
    Service.calls, written = 0, []
    for horizon in (30, 300):
        before = psutil.Process().io_counters().write_chars
        assert wordy(tmp_path / str(horizon), horizon)[2] is None
        written.append(psutil.Process().io_counters().write_chars - before)
    assert written[1] < 11 * written[0] and written[1] < 300 * 10_000


@pytest.mark.parametrize(("damage", "asked_again"), [(lambda log: log + b"\0" * 40, 0), (lambda log: log[:-2000], 5)])
def test_a_log_that_a_power_cut_has_damaged_still_gives_every_round_once(tmp_path, damage, asked_again):
    Service.calls = 6
    log = wordy(tmp_path, 8)[0].checkpoints.log(0)
    log.write_bytes(damage(log.read_bytes()))
    for reply in tmp_path.glob("reply-*"):
        reply.unlink()
    Service.calls = 0
    work, _, failure = wordy(tmp_path, 8)
    assert failure is None and len(list(tmp_path.glob("reply-*"))) == 3 + asked_again
    assert [int(row["reply"]) for row in work.result()[0].records] == list(range(1, 9))
