"""Agents, bandits and policies that see their payoffs: against plain loops, and in every env with rounds."""

import dataclasses
import pickle
import zlib
from dataclasses import dataclass

import numpy as np
import pytest
from library_cases import SEED, assert_identical, named, ratings_rows, write_ratings

from unop import metrics
from unop.arrays import near_best, normalize
from unop.envs import (
    GAMES,
    Bimatrix,
    LockIn,
    Population,
    Pricing,
    PricingDp,
    PricingStatic,
    Ratings,
    Recsys,
    Result,
    Strategic,
    Tax,
    User,
    progress,
)
from unop.envs.base import Mismatch
from unop.envs.engine.tally import Choice
from unop.errors import UnopError
from unop.optimizers import Bandit, Bayes, CtrUcb, Frequency, Logistic, Markov, Oracle, Stackelberg, Ucb, UniqueBest
from unop.policies import Agent, AwareUnop, Greedy, Hedge, StatefulPolicy, Unop


class Averages:
    """Epsilon-greedy on its mean payoffs. It knows nothing of the package."""

    def begin(self, rng):
        self.generator, self.paid, self.steps = rng, {}, []

    def choose(self, step, scores):
        self.steps.append(step)
        assert self.steps == list(range(1, step + 1)) and sum(map(len, self.paid.values())) == step - 1
        if self.generator.random() < 0.3:
            return int(self.generator.choice(np.flatnonzero(np.isfinite(scores))))
        return int(np.argmax([score + np.mean(self.paid.get(i, [0])) for i, score in enumerate(scores)]))

    def observe(self, choice, payoff):
        self.paid.setdefault(choice, []).append(payoff)


class Learner(Averages, Agent):
    reset, act = Averages.begin, Averages.choose


class Puller(Averages, Bandit):
    def reset(self, arms, rng):
        self.begin(rng)

    def pull(self, step):
        return self.choose(step, np.zeros(len(self.arms)))


class Best(Agent):
    def act(self, step, utilities):
        return utilities.argmax()


class Ledger(StatefulPolicy):
    """Greedy, and writes down what it is told."""

    told = None

    def start(self, units, actions):
        type(self).told = []

    def probabilities(self, utilities, reservation, forecast):
        return normalize(near_best(utilities))

    def see_outcome(self, action, payoff):
        self.told.append((action, payoff))


def plain_players(unit):
    players = Averages(), Averages()
    for player, name in zip(players, (b"user", b"optimizer"), strict=True):
        player.begin(np.random.default_rng(np.random.SeedSequence(SEED, spawn_key=(zlib.crc32(name), unit))))
    return players


def test_an_agent_and_a_bandit_in_pricing_equal_a_plain_loop():
    result = Pricing(units=3, horizon=60, prices=6).simulate(Learner(), Puller(), SEED)
    for unit, value in enumerate(np.random.default_rng(SEED).uniform(0.25, 0.95, 3)):
        (buyer, seller), rows = plain_players(unit), []
        for step in range(1, 61):
            arm = seller.choose(step, np.zeros(6))
            price = np.linspace(0, 1, 6)[arm]
            bought = buyer.choose(step, np.array([0, value - price]))
            buyer.observe(bought, bought * (value - price))
            seller.observe(arm, bought * price)
            rows.append([bought * (value - price), bought * price, price])
        ours = [result.metrics[name][unit] for name in ("surplus", "V_O", "posted_price")]
        assert ours == pytest.approx(np.mean(rows[20:], axis=0), abs=1e-12)


def test_an_agent_and_a_bandit_in_a_game_equal_a_plain_loop():
    ours, theirs = np.random.default_rng(0).normal(size=(2, 3, 4))
    game = {"user": ours.tolist(), "optimizer": theirs.tolist()}
    result = Bimatrix(game=game, units=3, horizon=60).simulate(Learner(), Puller(), SEED)
    for unit in range(3):
        (user, platform), replies, rows = plain_players(unit), [], []
        for step in range(1, 61):
            action = user.choose(step, ours[:, replies or slice(None)].mean(axis=1))
            replies.append(platform.choose(step, np.zeros(4)))
            rows.append([ours[action, replies[-1]], theirs[action, replies[-1]]])
            user.observe(action, rows[-1][0])
            platform.observe(replies[-1], rows[-1][1])
        assert [result.metrics[name][unit] for name in ("surplus", "V_O")] == pytest.approx(np.mean(rows[15:], axis=0))


SHORT = {"units": 5, "horizon": 12, "noise": 0.05}
PAIRS = [
    (Pricing(prices=5, **SHORT), Ucb()),
    (Bimatrix(game="shapley", **SHORT), Markov()),
    (Bimatrix(**SHORT), Stackelberg()),
    (Tax(**SHORT), Frequency()),
    (LockIn(window=2, **SHORT), Markov()),
    (Recsys(items=9, list_size=3, short_list="shorten", **SHORT), UniqueBest(warm_up=4)),
    (Population(items=9, list_size=3, share=1.0, **SHORT), CtrUcb()),
    (Strategic(agents=20, **SHORT), Logistic()),
]


@pytest.mark.parametrize(("env", "optimizer"), PAIRS, ids=named)
def test_a_greedy_agent_is_the_greedy_policy_without_the_metrics_of_a_curve(env, optimizer):
    agent, policy = env.simulate(Best(), optimizer), env.simulate(Greedy(), optimizer)
    missing = set(policy.metrics) - set(agent.metrics)
    assert {"kl", "bayes_accuracy", "entropy"} <= missing
    assert all(name in env.notes(Best())[0] for name in missing if name in (*metrics.COMMON, *metrics.OF_MIXTURE))
    assert not env.notes(Greedy())
    for name in agent.metrics.keys() - {"surplus_policy", "discounted_surplus_policy"}:  # expected values for a curve
        np.testing.assert_array_equal(agent.metrics[name], policy.metrics[name], err_msg=name)


@pytest.mark.parametrize(
    ("env", "optimizer"),
    [*PAIRS, (Population(**SHORT), CtrUcb()), (Pricing(**SHORT), Puller()), (Bimatrix(**SHORT), Puller())],
    ids=named,
)
def test_one_unit_players_do_not_depend_on_chunks_and_are_left_as_they_were(env, optimizer):
    before = pickle.dumps((agent := Learner(), optimizer))
    apart = Result.join(env.play(agent, optimizer, SEED, np.array(units)) for units in ([3], [0, 1, 2, 4]))
    assert_identical(apart, env.simulate(agent, optimizer, SEED))
    assert pickle.dumps((agent, optimizer)) == before


def test_an_agent_plays_on_ratings(tmp_path):
    env = Ratings(path=write_ratings(tmp_path / "r.csv", ratings_rows([4, 40, 12])), list_size=3, horizon=9, noise=0.1)
    agent, policy = (env.simulate(user, CtrUcb()).metrics["surplus"] for user in (Best(), Greedy()))
    assert agent.tolist() == policy.tolist()


def test_in_a_population_the_agent_comes_in_its_share_of_rounds():
    class Skipper(Agent):
        def act(self, step, utilities):
            return len(utilities) - 1

    means = Population(share=0.3, reservation=-1, units=4, horizon=400).simulate(Skipper(), CtrUcb()).means()
    assert means["skip_rate"] == pytest.approx(0.3, abs=0.04)
    assert means["surplus_policy"] == 0 < means["surplus_greedy"]


@pytest.mark.parametrize(("env", "optimizer"), PAIRS, ids=named)
def test_a_batched_policy_sees_its_actions_and_true_payoffs(env, optimizer):
    result = dataclasses.replace(env, burn_in=0).simulate(Ledger(), optimizer)
    assert len(Ledger.told) == env.horizon
    assert np.mean([payoff for _, payoff in Ledger.told], axis=0) == pytest.approx(result.metrics["surplus"])
    assert "kl" in result.metrics


def test_a_policy_can_learn_from_realized_payoffs():
    class Realized(Hedge):
        learns_realized = True

        def learn(self, utilities):
            seen.append(utilities[0].tolist())

    class Cycle(Bandit):
        def pull(self, step):
            return step % 3

    seen = []
    Bimatrix(game="shapley", units=1, horizon=4).simulate(Realized(), Cycle())
    assert seen == GAMES["shapley"][0].T[[1, 2, 0, 1]].tolist()


@pytest.mark.parametrize(
    ("env", "policy", "optimizer", "reason"),
    [
        (Pricing(), Best(), Oracle(), "needs the user's response curve"),
        (Pricing(), Best(), Bayes(), "needs the user's response curve"),
        (Tax(), Best(), Oracle(), "needs the user's response curve"),
        (PricingStatic(), Best(), Oracle(), "single decision"),
        (PricingDp(), Best(), Ucb(), "its own actions and payoffs"),
        (PricingDp(), Ledger(), Ucb(), "its own actions and payoffs"),
        (Recsys(), Unop(), Puller(), "another kind of env"),
    ],
)
def test_what_cannot_work_is_refused(env, policy, optimizer, reason):
    with pytest.raises(Mismatch, match=reason):
        env.simulate(policy, optimizer)


def test_settings_can_be_fields_arguments_or_class_attributes():
    class Plain(Best):
        choice = 0

        def act(self, step, utilities):
            return self.choice

    @dataclass
    class Fields(Plain):
        choice: int = 0

    class Arguments(Plain):
        def __init__(self, choice=0):
            self.choice = choice

    for kind in (Plain, Fields, Arguments):
        assert Pricing(units=2, horizon=3).simulate(kind(choice=1), Ucb()).means()["buy_rate"] == 1
    with pytest.raises(UnopError, match="Plain has no such setting"):
        Plain(chioce=1)


@dataclass(kw_only=True)
class OwnLoop(Tax):
    """An env that writes its rounds itself."""

    def play(self, policy, optimizer, seed, units):
        utilities, tally = np.tile(self.menu(), (len(units), 1)), self.tally(units, policy)
        user, forecast = User(policy, seed, units, 6), np.full(utilities.shape, 1 / 6)
        for step in self.steps():
            mixture = user.curve(utilities, None, forecast)
            action = user.act(utilities, None, forecast, mixture)
            tally.add(step, {"surplus": self.menu()[action]}, Choice(utilities, mixture, forecast, action))
        return tally.result()


def test_an_env_with_a_loop_of_its_own_plays_curves_and_refuses_those_who_need_their_payoffs():
    env, steps = OwnLoop(units=3, horizon=8), []
    with progress.watching(lambda *position: steps.append(position)):
        own = env.simulate(Unop(), Frequency()).metrics["surplus"]
    assert own.tolist() == Tax(units=3, horizon=8, tax=0).simulate(Unop(), Frequency()).metrics["surplus"].tolist()
    assert steps == [(step, 8) for step in range(1, 9)]
    for policy in (Best(), Ledger()):
        with pytest.raises(UnopError, match=r"no response curve|does not tell it"):
            env.simulate(policy, Frequency())


@pytest.mark.parametrize(("env", "optimizer"), PAIRS, ids=named)
def test_a_loop_that_is_saved_between_rounds_goes_on_to_the_same_numbers(env, optimizer):
    class Keeper:
        saved = None

        def resume(self, loop):
            return pickle.loads(self.saved) if self.saved else loop

        def keep(self, loop):
            steps.append(loop.step)
            if loop.step == 7:
                self.saved = pytest.importorskip("cloudpickle").dumps(loop)

    steps = []
    with progress.checkpointing(Keeper()):
        whole, resumed = (env.simulate(AwareUnop(), optimizer) for _ in range(2))
    assert steps == [*range(1, 13), *range(8, 13)]
    assert_identical(resumed, whole)
