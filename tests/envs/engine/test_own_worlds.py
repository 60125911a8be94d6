"""What a world or an env of the user's adds: several sellers, a forecast, and metrics that some rounds lack."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from library_cases import SEED, named
from scipy.special import rel_entr

from unop.draws import Draws, generator, unit_groups
from unop.envs import Competition, Offer, Pricing, RepeatedEnv, Strategic, World, vet
from unop.envs.engine.tally import Tally
from unop.errors import UnopError
from unop.optimizers import Bandit, Exp3, Frequency, Logistic, Schedule, Ucb
from unop.policies import AwareUnop, Unop

PRICES = np.linspace(0, 1, 11)


class Dice(Bandit):
    def pull(self, step):
        return self.rng.integers(len(self.arms))


def duopoly(rival=None, **settings):
    class Sellers(World):
        def start(self):
            self.sellers = [self.posting(PRICES), self.posting(PRICES, rival)]

        def offer(self, step):
            self.posted = [seller.post(step) for seller in self.sellers]
            return Offer(np.zeros((len(self.units), 2)))

        def settle(self, action, mixture):
            for seller in self.sellers:
                seller.observe(0 * action)
            first, second = self.posted
            return {"surplus": action, "V_O": action, "first": first, "second": second, "same": first == second}

    return type("Duopoly", (RepeatedEnv,), {"world": Sellers})(**{"units": 20, "burn_in": 0} | settings)


@pytest.mark.parametrize("optimizer", [Exp3(), Dice()], ids=named)
def test_two_sellers_who_post_at_random_agree_by_chance_alone(optimizer):
    vet(duopoly(), Unop(), optimizer)
    assert duopoly().simulate(Unop(), optimizer).means()["same"] == pytest.approx(1 / 11, abs=0.015)  # 4 errors


def test_two_sellers_with_one_seed_of_their_own_are_refused():
    class Seeded(Ucb):
        def start(self, market, draws):
            super().start(market, draws)
            self.rng = np.random.default_rng(3)

        def post(self, step):
            return self.rng.integers(len(PRICES), size=len(self.offers))

    for env in (duopoly(horizon=9), Competition(units=1, horizon=9, demand="sampled")):
        with pytest.raises(UnopError, match=r"Seeded .* self\.rng .* seeded alike move together"):
            env.simulate(Unop(), Seeded())


def test_two_bandits_that_seed_a_generator_by_their_unit_are_refused():
    class ByUnit(Dice):
        def reset(self, arms, rng):
            self.rng = np.random.default_rng(self.unit)

    class Other(ByUnit):
        pass

    vet(Pricing(), Unop(), ByUnit())
    for env in (duopoly(), Competition(), Competition(rival=Other())):
        with pytest.raises(UnopError, match=r"ByUnit .* self\.rng is seeded alike"):
            vet(env, Unop(), ByUnit())


def test_the_first_seller_has_the_optimizers_random_numbers():
    env = duopoly(units=1, horizon=30)
    drawn = Draws(SEED, "optimizer", np.arange(1)).uniform(30)[0]
    assert env.simulate(Unop(), Exp3(), SEED).curves["first"].tolist() == np.floor(11 * drawn).tolist()
    rng = generator(SEED, "optimizer", 0)
    assert env.simulate(Unop(), Dice(), SEED).curves["first"].tolist() == [rng.integers(11) for _ in range(30)]


def test_a_rival_may_be_another_optimizer_and_is_told_the_horizon():
    curves = duopoly(Schedule(plays=[2, 7]), horizon=6).simulate(Unop(), Exp3()).curves
    assert curves["second"].tolist() == [2, 2, 2, 7, 7, 7]
    for rival in (Ucb, Frequency(), "ucb"):
        with pytest.raises(UnopError, match="needs a seller or a bandit"):
            duopoly(rival).simulate(Unop(), Ucb())


def measuring(own, **settings):
    return type("Mine", (Pricing,), {"own_metrics": lambda self, step, choice, scores: own(step, scores)})(**settings)


@settings(max_examples=25, deadline=None)
@given(st.sampled_from([1, 7, 60, 1100]), st.sampled_from([1, 40]), st.floats(0, 1), st.integers(0, 99))
def test_a_metrics_means_are_over_the_rounds_that_have_it(horizon, units, share, seed):
    rng, burn_in = np.random.default_rng(seed), horizon // 3
    values, has = rng.normal(size=(horizon, units)), rng.random(horizon) < share
    has[rng.integers(horizon)] = True
    tally = Tally(np.arange(units), horizon, burn_in, of=units)
    for step, row in enumerate(values, start=1):
        tally.add(step, {"some": row, "all": 2 * row} if has[step - 1] else {"all": 2 * row})
    result = tally.result()

    def mean(start, end):
        rows = values[start:end][has[start:end]]
        return rows.mean(axis=0) if len(rows) else np.full(units, np.nan)

    def means(ends):
        return np.array([mean(start, end) for start, end in zip([0, *ends], ends, strict=False)])

    np.testing.assert_allclose(result.metrics["all"], 2 * values[burn_in:].mean(axis=0))
    np.testing.assert_allclose(result.metrics["some"], mean(burn_in, horizon))
    np.testing.assert_allclose(result.curves["some"], means(result.curves["round"].astype(int)).mean(axis=1))
    own = means(result.curves["round"].astype(int)).T  # so few units are a group each
    np.testing.assert_allclose(result.traces["some"].reshape(units, -1)[unit_groups(units)], own)


def test_a_metric_that_first_comes_in_round_two_is_kept():
    env = measuring(lambda step, scores: {"late": step + 0 * scores["V_O"]} if step > 1 else {}, horizon=9, burn_in=0)
    vet(env, Unop(), Ucb())
    plain = Pricing(horizon=9, burn_in=0).simulate(Unop(), Ucb()).means()
    assert env.simulate(Unop(), Ucb()).means() == plain | {"late": 5.5}


@pytest.mark.parametrize("name", ["round", "unit", "value", "a/b", "", 3])
def test_a_name_that_cannot_be_stored_is_refused_by_the_check(name):
    with pytest.raises(UnopError, match=f"{name!r} cannot name a metric"):
        vet(measuring(lambda step, scores: {name: scores["V_O"]}), Unop(), Ucb())


def test_metrics_that_would_be_misread_stop_the_run():
    for own, reason in [
        (lambda step, scores: {"round": scores["V_O"]}, "'round' cannot name a metric"),
        (lambda step, scores: {"few": scores["V_O"]} if len(scores["V_O"]) < 1000 else {}, "few for some batches"),
    ]:
        with pytest.raises(UnopError, match=reason):
            measuring(own, units=5000, horizon=2).simulate(Unop(), Ucb())


OF_FORECAST = {"kl", "accuracy", "log_loss"}


def test_own_metrics_cannot_replace_a_metric_that_is_logged_anyway():
    for name in Pricing(units=1, horizon=2).simulate(Unop(), Ucb()).curves.keys() - {"round"}:
        with pytest.raises(UnopError, match=f"Mine.own_metrics gives {name}, .* Rename yours"):
            vet(measuring(lambda step, scores, name=name: {name: scores["V_O"]}), Unop(), Ucb())


def coin(forecast, own=lambda step: {}, **settings):
    """Both actions are worth nothing. ``forecast`` and ``own`` give the offer's forecast and more scores by round."""

    class Coin(World):
        def offer(self, step):
            self.step, given = step, forecast(step)
            return Offer(np.zeros((len(self.units), 2)), given and np.array([given] * len(self.units)))

        def settle(self, action, mixture):
            return {"surplus": action, "V_O": action} | {name: x + 0 * action for name, x in own(self.step).items()}

    return type("Mine", (RepeatedEnv,), {"world": Coin})(**{"units": 3, "horizon": 12, "burn_in": 0} | settings)


@pytest.mark.parametrize("policy", [Unop(), AwareUnop()], ids=named)
def test_a_world_without_a_forecast_logs_no_metric_of_one(policy):
    without, given = (coin(lambda step, own=own: own) for own in (None, [0.2, 0.8]))
    result = without.simulate(policy, Ucb())
    assert result.metrics.keys() == given.simulate(policy, Ucb()).metrics.keys() - OF_FORECAST
    assert not OF_FORECAST & {*result.curves, *result.traces, *without.replay(policy, Ucb())}


def test_a_forecast_is_scored_in_the_rounds_that_have_one():
    means = coin(lambda step: None if step % 3 else [0.2, 0.8]).simulate(Unop(), Ucb()).means()
    assert means["kl"] == pytest.approx(np.log(1.25)) and means["entropy"] == pytest.approx(np.log(2))


def test_a_world_that_gives_a_common_metric_must_do_so_in_every_round():
    assert coin(lambda step: None, lambda step: {"kl": 3}).simulate(Unop(), Ucb()).means()["kl"] == 3
    with pytest.raises(UnopError, match="kl in only one of the rounds 1 and 2"):
        coin(lambda step: [0.2, 0.8], lambda step: {"kl": 3} if step > 1 else {}).simulate(Unop(), Ucb())


@pytest.mark.parametrize("forecast", [0.8, [0.8], [0.8, 0.8], [-1, 2], [np.nan, 1]])
def test_a_forecast_that_is_no_mixture_is_refused(forecast):
    with pytest.raises(UnopError, match=r"Coin\.offer gave .* in round 1; a forecast"):
        coin(lambda step: forecast).simulate(Unop(), Ucb())


def test_a_subclass_of_a_shipped_env_keeps_the_metrics_of_its_forecast():
    env = type("Mine", (Strategic,), {})(units=2, horizon=8)
    assert env.simulate(Unop(), Logistic()).metrics.keys() >= OF_FORECAST


def test_the_manuals_taxi_scores_its_sellers_forecast():
    page, names = (Path(__file__).parents[3] / "docs/how-to/extending.md").read_text(), {"__name__": __name__}
    exec(re.search(r"`mine/taxi.py`:\s+```python\n(.*?)```", page, re.S)[1], names)
    rounds = names["Taxi"](units=1, horizon=200).replay(Unop(), Ucb())
    earlier = rounds.groupby("fare")["action"]
    chance = (earlier.cumsum() - rounds["action"] + 1) / (earlier.cumcount() + 2)  # Laplace's rule at each fare
    kl = rel_entr(rounds["probability_1"], chance) + rel_entr(rounds["probability_0"], 1 - chance)
    np.testing.assert_allclose(rounds["kl"], kl, atol=1e-9)
