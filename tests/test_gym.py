"""Both seats pass Gymnasium's own check, and driving one with a shipped player gives the simulator's payoffs."""

import copy
import pickle

import numpy as np
import pytest
from library_cases import SEED, named

from unop.arrays import sample
from unop.component import started
from unop.draws import Draws
from unop.envs import (
    Bimatrix,
    LockIn,
    Population,
    Pricing,
    PricingDp,
    PricingStatic,
    Recsys,
    SegmentedPrice,
    SharedPrice,
    Strategic,
    Tax,
)
from unop.errors import UnopError
from unop.optimizers import CtrUcb, Frequency, Logistic, Market, Markov, Oracle, Thompson, Ucb, UniqueBest
from unop.policies import AwareUnop, Greedy, Hedge, Unop

gymnasium = pytest.importorskip("gymnasium", reason="the gym extra is not installed")
from gymnasium.utils.env_checker import check_env  # noqa: E402

from unop.gym import PlatformEnv, UserEnv  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore:.*(infinity|render modes)")
SHORT = {"units": 2, "horizon": 15, "burn_in": 0, "noise": 0.05}
PAIRS = [
    (Pricing(prices=5, **SHORT), Thompson()),
    (Bimatrix(game="shapley", **SHORT), Markov()),
    (Tax(**SHORT), Frequency()),
    (LockIn(**SHORT), Markov()),
    (Recsys(items=9, list_size=4, short_list="shorten", **SHORT), UniqueBest(warm_up=4)),
    (Population(items=9, list_size=3, share=1.0, **SHORT), CtrUcb()),
    (Strategic(agents=20, **SHORT), Logistic()),
]


@pytest.mark.parametrize(("env", "optimizer"), PAIRS, ids=named)
def test_a_policy_in_the_users_seat_earns_what_the_simulator_says(env, optimizer):
    seat, policy = UserEnv(env, optimizer), AwareUnop()
    check_env(seat)
    for unit, surplus in enumerate(env.simulate(policy, optimizer, SEED).metrics["surplus"]):
        (seen, info), draws = seat.reset(seed=None if unit else SEED), Draws(SEED, "user", np.array([unit]))
        rewards, truncated = [], False
        while not truncated:
            assert set(info) <= {"forecast", "reservation", "action_mask"}
            mixture = policy(np.where(info["action_mask"], seen, -np.inf), info.get("reservation"), info["forecast"])
            seen, reward, terminated, truncated, info = seat.step(sample(mixture[None], draws.uniform())[0])
            rewards.append(reward)
            assert not terminated
        assert len(rewards) == env.horizon
        assert np.mean(rewards) == pytest.approx(surplus, abs=1e-12)
    with pytest.raises(gymnasium.error.ResetNeeded):
        seat.step(0)


@pytest.mark.parametrize("policy", [Unop(), AwareUnop(), Hedge()], ids=named)
def test_ucb_in_the_platforms_seat_earns_what_the_simulator_says(policy):
    env = Pricing(units=3, horizon=80, burn_in=0, prices=5)
    seat = PlatformEnv(env, policy)
    check_env(seat)
    assert seat.reset(seed=SEED, options={"unit": 2}) == (2, {})
    seller, rewards = started(Ucb(), Market(seat.arms, (0, 1), None, None), Draws(0, "", np.arange(1))), []
    for step in range(1, 81):
        posted = seller.post(step)
        bought, reward, _, truncated, info = seat.step(posted[0])
        seller.observe(posted, np.array([bought]))
        rewards.append(reward)
        assert (truncated, info) == (step == 80, {})
    assert np.mean(rewards) == pytest.approx(env.simulate(policy, Ucb(), SEED).metrics["V_O"][2], abs=1e-12)


def test_a_best_response_in_the_platforms_seat_of_a_game_earns_what_frequency_does():
    env = Bimatrix(game="rock_paper_scissors", slip=0, units=1, horizon=50, burn_in=0)
    seat, counts, rewards = PlatformEnv(env, Unop()), np.ones(3), []
    check_env(seat)
    seat.reset(seed=SEED)
    for _ in range(50):
        action, reward, *_ = seat.step((counts @ env.matrices()[1]).argmax())
        counts[action] += 1
        rewards.append(reward)
    assert np.mean(rewards) == pytest.approx(env.simulate(Unop(), Frequency(), SEED).means()["V_O"])


def test_episodes_go_on_past_the_last_unit_with_new_users():
    seat = UserEnv(Pricing(units=2), Ucb())
    gains = [seat.reset(seed=SEED)[0][1], *(seat.reset()[0][1] for _ in range(4))]
    assert len(set(gains)) == 5


@pytest.mark.parametrize("unit", [0, 2])
def test_asking_for_a_unit_keeps_the_seed(unit):
    env = Pricing(units=3)
    seat, values = UserEnv(env, Ucb()), env.values_of(SEED, np.arange(3))
    seat.reset(seed=SEED)
    with pytest.raises(UnopError, match="not one of"):
        seat.reset(seed=SEED + 1, options={"unit": [0, 1]})
    assert [seat.reset(options={"unit": unit})[0][1] for _ in range(3)] == [values[unit] - 1] * 3


@pytest.mark.parametrize("twin", [copy.deepcopy, lambda seat: pickle.loads(pickle.dumps(seat))])
def test_a_copy_in_mid_episode_goes_on_alike(twin):
    def go_on(seat):
        return [(np.array(step[0]).tolist(), step[1]) for step in (seat.step(turn % 2) for turn in range(7))]

    seats = [UserEnv(*pair) for pair in [*PAIRS, (SharedPrice(**SHORT), Ucb())]]
    for seat in [*seats, *(PlatformEnv(env(**SHORT), Hedge()) for env in (Pricing, SharedPrice, Bimatrix))]:
        seat.reset(seed=SEED)
        go_on(seat)
        assert go_on(twin(seat)) == go_on(seat)


def test_a_render_mode_is_taken_and_nothing_is_drawn():
    spec = gymnasium.envs.registration.EnvSpec("User-v0", UserEnv, kwargs={"env": Pricing(), "optimizer": Ucb()})
    assert gymnasium.make(spec, render_mode=None).unwrapped.render() is None
    with pytest.warns(UserWarning, match="draws nothing"):
        assert PlatformEnv(Pricing(), Unop(), render_mode="rgb_array").render_mode is None


def test_a_filler_stands_for_an_empty_place_and_changes_nothing_else():
    env, optimizer = PAIRS[4]
    seats = UserEnv(env, optimizer), UserEnv(env, optimizer, filler=-2)
    scaled, empty = gymnasium.wrappers.NormalizeObservation(UserEnv(env, optimizer)), 0
    for seat in (*seats, scaled):
        seat.reset(seed=SEED)
    for turn in range(env.horizon):
        (plain, reward, *_), (filled, same, *_, info) = (seat.step(turn % 5) for seat in seats)
        assert filled.tolist() == np.where(info["action_mask"], plain, -2).tolist() and reward == same
        assert np.isfinite(scaled.step(turn % 5)[0]).all()
        empty += (plain[info["action_mask"] == 0] == -1).sum()
    assert empty
    for filler in (np.nan, -np.inf):
        with pytest.raises(UnopError, match=f"filler={filler}"):
            UserEnv(env, optimizer, filler=filler)


def test_an_empty_place_counts_as_skipping():
    seat = UserEnv(Recsys(items=8, short_list="shorten"), UniqueBest())
    _, info = seat.reset(seed=SEED)
    while info["action_mask"].all():
        *_, info = seat.step(0)
    assert seat.step(info["action_mask"].argmin())[1] == 0


def test_what_cannot_be_stepped_is_refused():
    class Own(Pricing):
        def play(self, *arguments):
            return super().play(*arguments)

    for make, reason in [
        (lambda: UserEnv(Pricing(), Oracle()), "response curve"),
        (lambda: UserEnv(PricingStatic(), Oracle()), "no rounds"),
        (lambda: UserEnv(PricingDp(), Ucb()), "no rounds"),
        (lambda: UserEnv(Own(), Ucb()), "its own play"),
        (lambda: PlatformEnv(Recsys(), Greedy()), "take a Bandit"),
        (lambda: UserEnv(Pricing(), Ucb()).reset(options={"unit": 2000}), "not one of"),
    ]:
        with pytest.raises(UnopError, match=reason):
            make()
    seat = PlatformEnv(Pricing(), Greedy())
    seat.reset()
    with pytest.raises(UnopError, match="-1 is not in"):
        seat.step(-1)


def test_a_platforms_seat_that_would_miss_the_features_is_refused():
    with pytest.raises(UnopError, match="features"):
        PlatformEnv(SegmentedPrice(**SHORT), Hedge())
