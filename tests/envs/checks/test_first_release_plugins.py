"""Plug-ins that version 0.1 ran: they pass the check, with a warning where one is due, and give its numbers."""

import functools
import importlib.util
import sys
from dataclasses import make_dataclass

import numpy as np
import pytest
from library_cases import assert_identical, named

from unop.arrays import normalize
from unop.envs import Bimatrix, LockIn, Pricing, PricingDp, Recsys, Slate, Strategic, Tax, World, progress, vet
from unop.envs.checks.trial import guarded
from unop.errors import UnopError
from unop.optimizers import Classifier, CtrUcb, Exact, Frequency, Logistic, Oracle, Seller, Ucb
from unop.policies import Hedge, Unop

SHORT = {"units": 6, "horizon": 60}


class Seeded(Seller):
    def start(self, market, draws):
        super().start(market, draws)
        self.rng = np.random.default_rng(0)

    def post(self, step):
        return self.rng.integers(len(self.prices), size=len(self.draws))


class SeedsNumpy(Seller):
    def start(self, market, draws):
        super().start(market, draws)
        np.random.seed(0)

    def post(self, step):
        return np.random.randint(len(self.prices), size=len(self.draws))


class Lasting(Seller):
    rng = np.random.default_rng(0)
    post = Seeded.post


class Pooled(Ucb):
    def forecast(self):
        return np.broadcast_to(self.sales.sum(axis=0) / self.offers.sum(axis=0), self.sales.shape)


class PooledCounts(Frequency):
    def forecast(self):
        return normalize(self.counts + self.counts.sum(axis=0))


class PooledWeights(Classifier):
    def observe(self, presented, label):
        self.weights += 0.1 * (presented * (label - 0.5)[:, None]).mean(axis=0)


class Shuffler(CtrUcb):
    def start(self, shelf, draws):
        super().start(shelf, draws)
        self.rng = np.random.default_rng(0)

    def show(self, step):
        return self.rng.permuted(super().show(step), axis=1)


class Scaled(Pricing):
    def values_of(self, seed, units):
        values = super().values_of(seed, units)
        return values / values.max()


class Drawn(Pricing):
    def values_of(self, seed, units):
        return np.random.default_rng(seed).uniform(size=len(units))


RELEASED = [
    (Pricing(**SHORT), Seeded(), "Seeded seeds one generator", 0.2796089361, 0.3307848579),
    (Pricing(units=5000, horizon=4), Seeded(), "Seeded seeds one generator", 0.2000835227, 0.5735247200),
    (Pricing(**SHORT), SeedsNumpy(), "draws from numpy.random", 0.3002107260, 0.3164122609),
    (Pricing(**SHORT), Lasting(), "Lasting.rng, which outlives a run", 0.2796089361, 0.3307848579),
    (Pricing(**SHORT), Pooled(), "too narrow", 0.0059138839, 0.1927482957),
    (Tax(**SHORT), PooledCounts(), "too narrow", 0.8598148148, 0.0581862678),
    (Strategic(approval="probability", **SHORT), PooledWeights(), "too narrow", 0.5829581794, 0.3262800550),
    (Recsys(**SHORT), Shuffler(), "Shuffler seeds one generator", 0.4580444712, 0.8166003267),
    (Scaled(**SHORT), Ucb(), "too narrow", 0.0088797043, 0.1012412084),
    (Drawn(units=2, horizon=60), Ucb(), "change with env.units", 0.0041294580, 0.1106633907),
]
"""Each with its warning, and the ``surplus`` and ``kl`` that 0.1 gave against UNOP."""


@pytest.mark.parametrize(("env", "optimizer", "warning", "surplus", "kl"), RELEASED, ids=named)
def test_what_depends_on_its_batch_runs_with_a_warning(env, optimizer, warning, surplus, kl, caplog):
    vet(env, Unop(), optimizer)
    assert warning in caplog.text
    with progress.watching(guarded(lambda step, horizon: None, env, Unop(), optimizer)):
        means = env.simulate(Unop(), optimizer).means()
    assert (means["surplus"], means["kl"]) == pytest.approx((surplus, kl), abs=1e-9)


UNSEEDED = """
import numpy as np
from unop.optimizers import Seller

class Mine(Seller):
    def post(self, step):
        return np.random.randint(len(self.prices), size=len(self.draws))
"""
SEEDING = "def fix():\n    np.random.seed(0)\ndef main():\n    fix()\nif __name__ == '__main__':\n    main()\n"


@pytest.mark.parametrize(
    ("rest", "seeds"),
    [
        ('if __name__ == "__main__":\n    np.random.seed(0)\n', False),
        (SEEDING, False),
        ('"Call np.random.seed(0) first."\n', False),
        ("np.random.seed(None)\n", False),
        ("np.random.seed(0)\n", True),
        (SEEDING + "fix()\n", True),
        (SEEDING + "else:\n    fix()\n", True),
    ],
    ids=range(7),
)
def test_seeding_counts_only_where_an_import_can_reach_it(rest, seeds, tmp_path, monkeypatch, caplog):
    (path := tmp_path / "seeding.py").write_text(UNSEEDED + rest)
    spec = importlib.util.spec_from_file_location("seeding", path)
    monkeypatch.setitem(sys.modules, "seeding", module := importlib.util.module_from_spec(spec))
    spec.loader.exec_module(module)
    if seeds:
        vet(Pricing(**SHORT), Unop(), module.Mine())
        assert "draws from numpy.random" in caplog.text
    else:
        with pytest.raises(UnopError, match="random numbers of its own"):
            vet(Pricing(**SHORT), Unop(), module.Mine())


@pytest.mark.parametrize("kind", [staticmethod, classmethod])
def test_an_oracle_may_call_its_method_on_its_class(kind, caplog):
    class Own(Oracle):
        def post(self, step):
            buyers = self.market.buyers
            return type(self).best_price(self.prices, buyers.demand(self.forecast()), buyers.gains)

        best_price = kind(lambda *arguments: np.argmax(arguments[-3] * arguments[-2], axis=-1))

    vet(Pricing(**SHORT), Unop(), Own())
    assert not caplog.records


def test_a_decorator_may_supply_an_argument_of_a_hook(caplog):
    def given(*extra):
        return lambda method: functools.wraps(method)(lambda self, *arguments: method(self, *arguments, *extra))

    class Charged(Pricing):
        @given(0.1)
        def own_metrics(self, step, choice, scores, fee):
            return {"net": scores["surplus"] - fee}

        @given()
        def set_up(self):
            return "europe"

    means = Charged(**SHORT).simulate(Unop(), Ucb()).means()
    assert means["net"] == pytest.approx(means["surplus"] - 0.1)
    assert "Charged.set_up takes other arguments" in caplog.text


def test_the_part_that_depends_on_its_batch_is_the_one_that_is_named(caplog):
    class Sound(Hedge):
        pass

    class Herd(Hedge):
        def learn(self, utilities):
            self.gains += utilities.mean(axis=0)

    vet(Pricing(), Sound(), Pooled())
    assert caplog.messages[0].startswith("Pooled makes")
    for env, optimizer in [(Pricing(), Pooled()), (Pricing(), Seeded()), (Drawn(), Ucb())]:
        with pytest.raises(UnopError, match=r"^Herd makes"):
            vet(env, Herd(), optimizer)


def having(part, name, value, **settings):
    return make_dataclass("Mine", [(name, type(value), value)], bases=(type(part),), kw_only=True)(**settings)


@pytest.mark.parametrize("value", ["europe", None])
@pytest.mark.parametrize(
    ("env", "optimizer"),
    [(Pricing, Ucb()), (Tax, Frequency()), (LockIn, Frequency()), (Recsys, CtrUcb()), (Strategic, Logistic())],
    ids=named,
)
def test_an_envs_setting_may_have_the_name_of_a_later_hook(env, optimizer, value):
    plain = env(units=2, horizon=5).simulate(Unop(), optimizer)
    for name in ("world", "set_up", "own_metrics", "stakes", "curve_metrics", "for_horizon"):
        assert_identical(having(env(), name, value, units=2, horizon=5).simulate(Unop(), optimizer), plain)


@pytest.mark.parametrize(
    ("env", "policy", "optimizer"),
    [
        (Pricing(units=2, horizon=9), Hedge(), Ucb()),
        (PricingDp(units=2, horizon=3), Hedge(), Ucb()),
        (Bimatrix(units=2, horizon=30), Hedge(), Frequency()),
        (Recsys(units=2, horizon=5), Unop(), CtrUcb()),
        (Slate(units=2), Unop(), Exact()),
    ],
    ids=named,
)
def test_a_players_setting_may_have_the_name_of_a_later_hook(env, policy, optimizer):
    plain = env.simulate(policy, optimizer)
    for name in ("for_horizon", "with_outside", "see_outcome", "learns_realized", "realized"):
        assert_identical(env.simulate(having(policy, name, 0.5), optimizer), plain)
    for name in ("for_horizon", "check_arms", "needs_curve"):
        assert_identical(env.simulate(policy, having(optimizer, name, 0.5)), plain)


def test_a_helper_may_have_the_name_of_a_later_hook(caplog, tmp_path):
    class Helped(Pricing):
        value_count = 3

        def set_up(self):
            return "europe"

        def world(self):
            return "europe"

    assert_identical(Helped(**SHORT).simulate(Unop(), Ucb()), Pricing(**SHORT).simulate(Unop(), Ucb()))
    assert "Helped.set_up takes other arguments" in caplog.text
    (path := tmp_path / "values.csv").write_text("value\n0.5\n0.7\n")
    assert "2 values" in Helped(values=str(path)).notes(Unop())[0]


@pytest.mark.parametrize("world", [None, type("Bare", (), {"offer": None}), object.__new__(World)])
def test_a_world_that_is_misnamed_is_not_replaced_by_the_inherited_one(world):
    with pytest.raises(UnopError, match="must name its world"):
        type("Mine", (Pricing,), {"world": world})().simulate(Unop(), Ucb())


def test_an_env_with_its_own_play_may_take_an_oracle():
    class Own(Recsys):
        optimizers = (Oracle,)

        def play(self, policy, optimizer, seed, units):
            return super().play(policy, CtrUcb(), seed, units)

    assert_identical(Own(**SHORT).simulate(Unop(), Oracle()), Recsys(**SHORT).simulate(Unop(), CtrUcb()))
