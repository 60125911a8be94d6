"""However a run is cut, saved and resumed, it has the digits of one call of ``simulate``."""

import contextlib
import dataclasses
import pickle
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from unop.config.build import build
from unop.config.plan import JobPlanner
from unop.envs import Env, Pricing, progress
from unop.errors import UnopError
from unop.optimizers import Ucb
from unop.policies import Unop
from unop.sweep import autosave, checkpoints, pickling, slices
from unop.sweep.compute import compute
from unop.sweep.slices import PendingRun, Slice


@pytest.fixture(scope="module")
def planner():
    return JobPlanner([])


def job_of(planner, overrides):
    (run,) = planner.expand(overrides.split())
    return planner.job(run)


def in_slices(job, folder, workers):
    """The result, with the slices computed last to first, and their chunks."""
    work = PendingRun(job, folder)
    cut = slices.cut([work], workers)
    for each in reversed(cut):
        outcome = compute(each, work.checkpoints, folder / "draft", lambda share: None)
        assert outcome is None, outcome.details
    result, _ = work.result()
    work.drop()
    assert not list(folder.iterdir())
    return result, [chunk for each in cut for chunk in each.chunks]


def assert_same(result, expected):
    np.testing.assert_array_equal(result.units, expected.units)
    for kind in ("metrics", "instance", "curves", "traces"):
        assert list(getattr(result, kind)) == list(getattr(expected, kind))
        np.testing.assert_equal(getattr(result, kind), getattr(expected, kind))


def simulated(job):
    env, policy, optimizer = build(job.config)
    return env.simulate(policy, optimizer, job.config["seed"])


def with_rounds(planner):
    """Each shipped env with rounds that needs no file, and each optimizer and policy in the first that it fits."""

    def configs(group, *more):
        for option in planner.composer.options(group):
            with contextlib.suppress(UnopError):  # it needs a setting or an extra
                yield option, planner.composer.compose(planner.expand([f"{group}={option}", *more])[0]).config

    job, small = job_of(planner, ""), {"units": 5, "horizon": 8}
    envs = {
        name: config | {"env": config["env"] | small}
        for name, config in configs("env")
        if "horizon" in config["env"] and "path" not in config["env"]
    }
    envs["noise"] = envs["pricing"] | {"env": envs["pricing"]["env"] | {"noise": 0.05}}
    yield from ((name, dataclasses.replace(job, config=config)) for name, config in envs.items())
    for group in ("optimizer", "policy"):
        for name, own in configs(group):
            for config in (config | {group: own[group]} for config in (envs["pricing"], *envs.values())):
                with contextlib.suppress(UnopError):
                    env, policy, optimizer = build(config)
                    env.check(policy, optimizer)
                    yield name, dataclasses.replace(job, config=config)
                    break


class Killed(BaseException):
    pass


def test_every_shipped_player_has_the_same_digits_in_chunks_that_are_stopped_and_resumed(
    planner, tmp_path, monkeypatch
):
    def save_and_die(self, loop, keep=autosave.Autosave.keep):
        if loop.step == 5:
            keep(self, loop)
            if self._path.exists():
                raise Killed

    monkeypatch.setattr(autosave, "SECONDS_BETWEEN_SAVES", 0)
    monkeypatch.setattr(autosave.Autosave, "keep", save_and_die)
    monkeypatch.setattr(Env, "cut", lambda self, units, width: iter(np.array_split(units, 2)))
    cut, killed = set(), set()
    for case, job in with_rounds(planner):
        work = PendingRun(job, tmp_path)
        for each in slices.cut([work], 2):
            cut |= {case for chunk in each.chunks if chunk}
            while True:
                try:
                    assert compute(each, work.checkpoints, tmp_path / "draft", lambda share: None) is None, case
                    break
                except Killed:
                    killed.add(case)
        assert_same(work.result()[0], simulated(job))
        work.drop()
    assert len(cut & killed) > 25 and {"recsys", "strategic", "bayes", "thompson", "hedge", "noise"} < cut & killed


@pytest.mark.parametrize(
    ("overrides", "count"),
    [
        ("env.units=280 env.horizon=1003 env.prices=3", 1),  # two rounds in each point of a curve
        ("env.units=11000 env.horizon=4", 3),
        ("env.units=500 env.prices=2001 env.horizon=3", 11),
        ("env=pricing_static env.units=20000", 3),
    ],
)
def test_a_run_of_many_units(planner, tmp_path, overrides, count):
    result, chunks = in_slices(job := job_of(planner, overrides), tmp_path, 2)
    assert len(set(chunks)) >= count
    assert_same(result, simulated(job))


@dataclasses.dataclass(kw_only=True)
class OwnPlay(Pricing):
    def play(self, policy, optimizer, seed, units):
        result = super().play(policy, optimizer, seed, units)
        result.metrics["gain"] = (
            result.metrics["surplus"] - super().play(Unop(0), optimizer, seed, units).metrics["V_O"]
        )
        return result


@dataclasses.dataclass(kw_only=True)
class OwnSimulate(Pricing):
    def simulate(self, policy, optimizer, seed=0):
        result = super().simulate(policy, optimizer, seed)
        result.metrics["rank"] = result.metrics["surplus"].argsort().argsort().astype(float)
        return result


@pytest.mark.parametrize(("env", "count"), [("OwnPlay", 3), ("OwnSimulate", 1)])
def test_an_env_with_its_own_play_or_simulate(planner, tmp_path, monkeypatch, env, count):
    monkeypatch.setattr(autosave, "SECONDS_BETWEEN_SAVES", 0)
    job = job_of(planner, f"env._target_={__name__}.{env} env.units=120 env.prices=2001 env.horizon=4")
    result, chunks = in_slices(job, tmp_path, 2)
    assert len(chunks) == count and {"gain", "rank"} & result.metrics.keys()
    assert_same(result, simulated(job))


def test_a_player_that_cannot_be_saved_is_played_all_the_same_and_that_is_said_once(tmp_path, monkeypatch, capsys):
    class Locked(Ucb):
        def start(self, market, draws):
            super().start(market, draws)
            self.lock = threading.Lock()

    monkeypatch.setattr(autosave, "SECONDS_BETWEEN_SAVES", 0)
    env, saved = Pricing(horizon=9), []
    autosave.say_once.cache_clear()
    for _ in range(2):
        with progress.checkpointing(autosave.Autosave(tmp_path / "state", lambda *file: saved.append(file))):
            result = env.play(Unop(), Locked(), 1, np.arange(3))
    assert not saved and capsys.readouterr().err.count("cannot be saved between two rounds (TypeError") == 1
    assert_same(result, env.play(Unop(), Ucb(), 1, np.arange(3)))


@given(st.permutations(range(3)), st.slices(4), st.slices(5))
def test_a_saved_state_keeps_its_views_and_its_order_in_memory(axes, rows, columns):
    owner = np.random.default_rng(0).random((5, 5, 5)).transpose(axes) * 1
    state = [owner[rows, columns], owner, owner.T, np.broadcast_to(owner[0], (2, 5, 5))]
    copied = pickle.loads(pickling.dumps(pickle.loads(pickling.dumps(state))))
    for arrays in (state, copied):
        arrays[0] += 1
    np.testing.assert_equal(copied, state)
    assert [array.strides for array in copied if array.size] == [array.strides for array in state if array.size]


def test_a_run_lasts_as_long_as_any_of_its_slices_is_under_way():
    assert checkpoints.duration([(30, 35), (10, 14), (11, 12), (13, 16)]) == 11


def test_only_a_run_that_is_a_large_part_of_its_sweep_is_sliced(planner, tmp_path):
    big = PendingRun(job_of(planner, "env.units=300000"), tmp_path)
    small = [PendingRun(job_of(planner, f"env.units=11000 env.horizon=4 seed={seed}"), tmp_path) for seed in range(3)]
    cut = slices.cut([*small, big], 2)
    assert [len(each.chunks) for each in cut if each.job is not big.job] == [len(small[0].left())] * 3 != [1] * 3
    chunks = [chunk for each in cut if each.job is big.job for chunk in each.chunks]
    assert 8 < len(cut) - 3 <= 16 and sorted(chunks) == list(big.left())
    assert len(slices.cut([*small, big], 1)) == len(slices.cut([*small, big], 2, whole_runs=True)) == 4


@given(st.lists(st.floats(1, 100), min_size=1, max_size=30), st.integers(1, 8))
def test_a_clusters_jobs_get_every_slice_once_and_differ_by_at_most_one(costs, count):
    shares = slices.bundles({at: Slice(None, "", {0: cost}, 0) for at, cost in enumerate(costs)}, count)
    assert sorted(at for share in shares for at in share) == list(range(len(costs)))
    loads = [sum(costs[at] for at in share) for share in shares]
    assert len(shares) == min(count, len(costs)) and max(loads) - min(loads) <= max(costs) + 1e-9


def test_a_saved_chunk_that_cannot_be_loaded_is_not_saved_again(tmp_path, monkeypatch, capsys):
    """A new save would pass for progress, and a run that crashes would be launched for ever."""
    monkeypatch.setattr(autosave, "SECONDS_BETWEEN_SAVES", 0)
    (tmp_path / "state").write_bytes(b"no pickle")
    saved = []
    with progress.checkpointing(autosave.Autosave(tmp_path / "state", lambda *file: saved.append(file))):
        Pricing(horizon=9).play(Unop(), Ucb(), 1, np.arange(3))
    assert not saved and "cannot be saved between two rounds" in capsys.readouterr().err
