"""A faulty plug-in is refused with its rule, a late fault fails the run, and a plug-in that is right passes."""

import random
from dataclasses import dataclass
from itertools import count

import numpy as np
import pytest
from library_cases import named

from unop.arrays import normalize, softmax
from unop.draws import Draws
from unop.envs import (
    Bimatrix,
    Competition,
    Env,
    Offer,
    Pricing,
    PricingDp,
    PricingStatic,
    Recsys,
    RepeatedEnv,
    Result,
    Slate,
    Strategic,
    Tax,
    World,
    progress,
    vet,
)
from unop.envs.checks.trial import guarded
from unop.errors import UnopError
from unop.optimizers import (
    Bandit,
    Bayes,
    Classifier,
    CtrUcb,
    Exact,
    Frequency,
    Logistic,
    Oracle,
    QualityRanking,
    Seller,
    Stackelberg,
    Ucb,
    UniqueBest,
)
from unop.policies import Agent, AwareUnop, Greedy, Hedge, OracleBand, Policy, Unop


def plugin(base, **methods):
    return type("Mine", (base,), methods)


def curve(rule, base=Policy):
    return plugin(base, probabilities=lambda self, utilities, reservation, forecast: rule(utilities, forecast))()


def seller(post):
    return plugin(Seller, post=lambda self, step: post(self, len(self.draws), step))()


def agent(act, **methods):
    return plugin(Agent, act=act, **methods)()


def own_reset(self, rng):
    self.own = random.Random(0)


def remember(self, action, payoff):
    self.total[0] += payoff


def forget(self, utilities):
    self.gains = 0.5 * self.gains + utilities


def ruined(self, presented, label):
    self.weights = self.weights * np.nan


def batch_values(self, seed, units):
    return np.random.default_rng(seed).uniform(size=len(units))


def seeded(base):
    def start(self, *arguments):
        base.start(self, *arguments)
        self.rng = np.random.default_rng(0)

    return plugin(base, start=start)()


def seed_numpy(self, market, draws):
    Seller.start(self, market, draws)
    np.random.seed(0)


def from_own_generator(self, step):
    return self.rng.choice(len(self.prices), size=len(self.draws))


def pooled_rates(self):
    return np.broadcast_to(self.sales.sum(axis=0) / self.offers.sum(axis=0), self.sales.shape)


def world(**methods):
    defaults = {
        "offer": lambda self, step: Offer(np.tile([0.0, 0.1], (len(self.units), 1))),
        "settle": lambda self, action, mixture: {"surplus": action, "V_O": action},
    }
    return plugin(RepeatedEnv, world=plugin(World, **defaults | methods))()


def shop(tell):
    def start(self):
        self.seller = self.posting([0.1, 0.2])

    def settle(self, action, mixture):
        self.seller.post(self.step)
        tell(self.seller, action)
        return {"surplus": action, "V_O": action}

    def offer(self, step):
        self.step = step
        return Offer(np.tile([0.0, 0.1], (len(self.units), 1)))

    return world(start=start, offer=offer, settle=settle)


SHAKY = curve(lambda u, f: softmax(u + np.random.normal(size=u.shape)))
NO_AXIS = curve(lambda u, f: normalize(1 + (u > u.mean())))
OWN, OTHERS = "random numbers of its own", "other units"
SHARED = "self.rng is shared by a batch.*self.draws"
FAULTY = [
    (Pricing(), SHAKY, Ucb(), OWN),
    (Slate(), SHAKY, Exact(), OWN),
    (Pricing(units=1), SHAKY, Oracle(), OWN),
    (Pricing(), NO_AXIS, Ucb(), OTHERS),
    (Pricing(), curve(lambda u, f: normalize(np.where(u >= u.max() - 0.15, 1, 0.01))), Ucb(), OTHERS),
    (Recsys(), NO_AXIS, UniqueBest(), OTHERS),
    (PricingStatic(), NO_AXIS, Oracle(), OTHERS),
    (Pricing(), curve(lambda u, f: np.exp(u) / np.exp(u).sum()), Ucb(), "Mine"),
    (Pricing(), curve(lambda u, f: softmax(u if f is None else u - f), Unop), Ucb(), "uses_forecast = True"),
    (Pricing(), plugin(Greedy, probabilities=Unop.probabilities, alpha=0.2)(floor=False), Ucb(), "uses_floor"),
    (Bimatrix(), plugin(Hedge, learn=lambda self, u: self.gains.__iadd__(u.mean(axis=0)))(), Frequency(), OTHERS),
    (PricingDp(horizon=5), plugin(Hedge, learn=forget)(), Ucb(), "order_free"),
    (Pricing(), curve(lambda u, f: 1 / 0), Ucb(), r"ZeroDivisionError.*test_vetting.py, line \d+"),
    (Pricing(), Unop(), seller(lambda self, n, step: np.full(n, -1)), "index -1 in round 1.*from 0 to 20"),
    (Pricing(), Unop(), seller(lambda self, n, step: np.zeros(1, int)), "a row for each unit"),
    (Pricing(), Unop(), seller(lambda self, n, step: np.random.randint(21, size=n)), OWN + ".*self.draws"),
    (Pricing(), Unop(), plugin(Ucb, post=lambda s, t: np.full(len(s.draws), next(s.met) % 21), met=count())(), OWN),
    (
        plugin(Pricing, own_metrics=lambda s, t, c, scores: {"lost": c.utilities.max() - scores["V_O"]})(),
        Unop(),
        Ucb(),
        OTHERS,
    ),
    (world(settle=lambda s, a, m: {"surplus": a, "V_O": s.units - s.units.mean()}), Unop(), Ucb(), OTHERS),
    (plugin(Env, play=lambda s, p, o, seed, u: Result(u, {}, {"unit": u + 1}))(), Unop(), Ucb(), "'unit' cannot"),
    (Pricing(), Unop(), plugin(Ucb, forecast=lambda self: self.offers)(), r"outside \[0, 1\]"),
    (PricingStatic(), Unop(), plugin(Oracle, best_price=lambda s, p, d, g: np.full(len(d), -1))(), "index -1"),
    (Tax(), Unop(), plugin(Frequency, forecast=lambda self: self.counts / self.counts.sum())(), "sum to 1"),
    (Recsys(), Unop(), plugin(CtrUcb, show=lambda s, t: np.zeros((len(s.draws), 8), int))(), "item 0 twice"),
    (Slate(), Unop(), plugin(Exact, choose=lambda s, shelf, e: np.tile([0, 1, 2, 12], (len(shelf.sizes), 1)))(), "12"),
    (Strategic(), Unop(), plugin(Classifier, observe=ruined)(), "NaN"),
    (Pricing(), agent(lambda self, step, u: int(random.random() < 1e-9)), Ucb(), "global generator"),
    (Pricing(), agent(lambda self, step, u: np.random.default_rng().integers(2)), Ucb(), OWN),
    (Pricing(), agent(lambda self, step, u: self.own.randrange(2), reset=own_reset), Ucb(), "self.own is seeded alike"),
    (Tax(), agent(lambda self, step, u: int(self.total[0]) % 6, total=[0.0], observe=remember), Frequency(), "state"),
    (Pricing(), agent(lambda self, step, u: None), Ucb(), "gave None in round 1"),
    (Pricing(), plugin(Agent)(), Ucb(), "needs a method act"),
    (Recsys(short_list="shorten"), agent(lambda self, step, u: u.argmin()), UniqueBest(), "not on offer"),
    (
        Pricing(),
        agent(lambda s, t, u: 0),
        seller(lambda s, n, t: s.market.buyers.demand(None).argmax(1)),
        "no response",
    ),
    (Pricing(), Unop(), plugin(Bandit, pull=lambda self, step: self.arms[3])(), "must be an integer from 0 to 20"),
    (Bimatrix(), Unop(), plugin(Bandit, pull=lambda self, step: np.random.randint(2))(), OWN),
    (plugin(Pricing, values_of=lambda s, seed, units: np.random.rand(len(units)))(), Unop(), Ucb(), OWN),
    (plugin(Pricing, values_of=batch_values)(units=10_000), Unop(), Ucb(), OTHERS),
    (plugin(Pricing, values_of=batch_values)(units=2), Unop(), Ucb(), OTHERS),
    (Pricing(), Unop(), seeded(Ucb), SHARED),
    (Pricing(units=1), Unop(), seeded(Ucb), SHARED),
    (Recsys(), Unop(), seeded(CtrUcb), SHARED),
    (Tax(), Unop(), seeded(Frequency), SHARED),
    (Competition(rival=seeded(Ucb)), Unop(), Ucb(), SHARED),
    (world(start=lambda self: setattr(self, "rng", random.Random(self.seed))), Unop(), Ucb(), "self.rng .*self.stream"),
    (Pricing(), Unop(), plugin(Seller, rng=np.random.default_rng(0), post=from_own_generator)(), OWN),
    (Pricing(), Unop(), plugin(Seller, start=seed_numpy, rng=np.random, post=from_own_generator)(), OTHERS),
    (Pricing(), Unop(), plugin(Ucb, forecast=pooled_rates)(), OTHERS),
    (Tax(), Unop(), plugin(Frequency, forecast=lambda self: normalize(self.counts + self.counts.sum(0)))(), OTHERS),
    (plugin(Env, play=lambda s, p, o, seed, units: {"surplus": units})(), Unop(), Ucb(), "must return a"),
    (plugin(Env, play=lambda s, p, o, seed, u: Result(u, {"surplus": u[:1]}))(), Unop(), Ucb(), "for each unit"),
    (plugin(RepeatedEnv)(), Unop(), Ucb(), "must name its world"),
    (world(settle=lambda self, action, mixture: {"surplus": action}), Unop(), Ucb(), "surplus and V_O"),
    (world(settle=lambda s, a, m: {"surplus": a, "V_O": a.mean()}), Unop(), Ucb(), "one number for each unit"),
    (world(offer=lambda self, step: Offer(np.zeros(3))), Unop(), Ucb(), r"\(units, actions\)"),
    (shop(lambda seller, action: None), Unop(), Ucb(), r"round 2, and has not called observe"),
    (shop(lambda seller, action: seller.observe(action * 0.5)), Unop(), Ucb(), "a 0 or 1 for each unit"),
    (world(outside=1), Unop(), Ucb(), "a utility of 0"),
    (world(), Unop(), Oracle(), "needs the user's response curve"),
]


@pytest.mark.parametrize(("env", "policy", "optimizer", "rule"), FAULTY)
def test_a_fault_is_refused_with_its_rule(env, policy, optimizer, rule):
    with pytest.raises(UnopError, match=rule):
        vet(env, policy, optimizer)


def shifted(utilities, forecast):
    utilities -= utilities.max()  # in place, and over the whole batch: neither changes the answer
    return normalize(np.exp(utilities))


def two_actions(utilities, forecast):
    buy = (utilities[..., 1] > 0) * (1 - forecast[..., 1] / 2)
    return np.stack([1 - buy, buy], axis=-1)


@dataclass(kw_only=True)
class Seasons(Pricing):
    """Cannot be played on a short horizon."""

    def values_of(self, seed, units):
        return Draws(seed, "instance", units).uniform(self.horizon)[:, 100]


def test_what_gives_right_results_passes(caplog):
    for case in [
        (Pricing(noise=0.1, prices=4), curve(shifted), Ucb()),
        (Pricing(), curve(two_actions), Oracle()),
        (Tax(), NO_AXIS, Frequency()),
        (Pricing(), plugin(OracleBand)(), plugin(Bayes)(resolution=1)),
        (Recsys(short_list="shorten"), plugin(AwareUnop)(), plugin(UniqueBest)()),
        (Slate(), plugin(Unop)(), plugin(QualityRanking)()),
        (Bimatrix(), plugin(Hedge)(), plugin(Stackelberg)()),
        (PricingDp(horizon=5), plugin(Hedge)(), plugin(Ucb)()),
        (plugin(Strategic)(), Unop(), plugin(Logistic)()),
        (Pricing(), Unop(), seller(lambda self, n, step: [step % 21] * n)),
        (Pricing(), agent(lambda self, step, u: self.rng.random() < 0.5), Ucb()),
        (Seasons(), Unop(), Ucb()),
        (world(), Unop(), Ucb()),
    ]:
        vet(*case)
    assert not caplog.records


@pytest.mark.parametrize("kind", [staticmethod, classmethod])
def test_an_oracle_may_call_its_method_on_its_class(kind, caplog):
    class Own(Oracle):
        def post(self, step):
            buyers = self.market.buyers
            return type(self).best_price(self.prices, buyers.demand(self.forecast()), buyers.gains)

        best_price = kind(lambda *arguments: np.argmax(arguments[-3] * arguments[-2], axis=-1))

    vet(Pricing(), Unop(), Own())
    assert not caplog.records


def test_a_predictor_and_a_classifier_have_each_units_own_random_numbers():
    def shake(self, presented, label):
        self.weights = self.draws.normal(self.weights.shape[1])

    vet(Strategic(), Unop(), plugin(Classifier, observe=shake)())
    guesser = plugin(Frequency, forecast=lambda self: np.eye(6)[self.draws.integers(6)])()
    vet(env := Tax(units=3, horizon=50, burn_in=0), Greedy(), guesser)
    named_the_best = Draws(7, "learner", np.arange(3)).uniform(50) < 1 / 6
    assert env.simulate(Greedy(), guesser, 7).metrics["accuracy"] == pytest.approx(named_the_best.mean(axis=1))


def test_writing_to_the_utilities_changes_no_result():
    env = Recsys(units=2, horizon=20)
    clean = env.simulate(curve(lambda u, f: shifted(u.copy(), f)), CtrUcb())
    assert env.simulate(curve(shifted), CtrUcb()).means() == clean.means()


def test_a_stream_that_is_asked_for_in_every_round_goes_on():
    env = world(settle=lambda self, action, mixture: {"surplus": self.stream("mood").uniform(), "V_O": action})
    drawn = Draws(7, "world mood", np.arange(env.units)).uniform(env.horizon)
    assert env.simulate(Unop(), Ucb(), 7).curves["surplus"] == pytest.approx(drawn.mean(axis=0))


def test_the_global_generator_after_a_warm_up_fails_the_run():
    case = Pricing(units=2), Unop(), plugin(Bandit, pull=lambda self, step: step > 42 and np.random.randint(2))()
    vet(*case)
    with progress.watching(guarded(lambda step, horizon: None, *case)), pytest.raises(UnopError, match="global gen"):
        case[0].simulate(*case[1:])


def test_chunks_that_are_resumed_with_other_global_generators_do_not_fail_the_run():
    case = Pricing(horizon=64), agent(lambda self, step, utilities: 1), Ucb()
    watch = guarded(lambda step, horizon: None, *case)
    for saved_after in (20, 0, 47, 63, 31):
        random.random()  # as when the state that another worker saved is restored
        for step in range(saved_after + 1, 65):
            watch(step, 64)


def late(base, method, wrong):
    def answer(self, step, *rest):
        right = np.asarray(getattr(base, method)(self, step, *rest)) if base not in (Agent, Bandit) else 0
        return right + wrong if step == 50 else right

    return plugin(base, **{method: answer})()


@pytest.mark.parametrize("wrong", [-100, 100, 0.5])
@pytest.mark.parametrize(
    ("env", "base", "method"),
    [
        (Pricing, Ucb, "post"),
        (Pricing, Bandit, "pull"),
        (Bimatrix, Bandit, "pull"),
        (Bimatrix, Stackelberg, "reply"),
        (Recsys, CtrUcb, "show"),
        (Pricing, Agent, "act"),
    ],
    ids=named,
)
def test_a_bad_index_in_a_later_round_fails_the_run(env, base, method, wrong):
    player = late(base, method, wrong)
    case = (player, Ucb()) if base is Agent else (Unop(), player)
    vet(env(units=2), *case)
    with pytest.raises(UnopError, match=f"Mine.{method} gave .* in round 50; an index must"):
        env(units=2).simulate(*case)
