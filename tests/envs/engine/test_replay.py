"""One unit's rounds add up to its result, and show what was offered, chosen and recorded."""

import copy
import json
import pickle
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from library_cases import ratings_rows, write_loans, write_ratings

from unop import envs
from unop.envs import Bimatrix, Offer, Population, Pricing, PricingStatic, RepeatedEnv, SharedPrice, World, progress
from unop.envs.engine import transcript
from unop.envs.engine.result import to_columns
from unop.errors import UnopError
from unop.optimizers import Bandit, Frequency, Logistic, Markov, Oracle, QLearning, Ucb, UniqueBest
from unop.policies import Agent, AwareUnop, Greedy, Hedge, Unop

SMALL = {"units": 4, "horizon": 12}
WITH_ROUNDS = {
    envs.Pricing: Ucb,
    envs.PricingDp: Ucb,
    envs.SharedPrice: Ucb,
    envs.SegmentedPrice: Ucb,
    envs.Bimatrix: Markov,
    envs.Tax: Frequency,
    envs.LockIn: Frequency,
    envs.Recsys: UniqueBest,
    envs.Population: UniqueBest,
    envs.Ratings: UniqueBest,
    envs.Strategic: Logistic,
    envs.Tabular: Logistic,
}


class Noting(Agent):
    def act(self, step, utilities):
        action = int(self.rng.choice(np.flatnonzero(utilities > -np.inf)))
        self.record(mine=self.unit, shown=json.dumps(self.context), chose=action)
        return action


def test_the_cases_below_are_all_the_envs_with_rounds():
    kinds = {kind for kind in vars(envs).values() if isinstance(kind, type) and issubclass(kind, RepeatedEnv)}
    assert kinds - {RepeatedEnv} == {*WITH_ROUNDS, envs.Competition}


@pytest.mark.parametrize("demand", ["expected", "sampled"])
def test_the_rounds_of_competing_sellers_add_up_and_show_each_price(demand):
    env = envs.Competition(sellers=3, prices=3, demand=demand, rival=Ucb(), burn_in=4, **SMALL)
    result, rounds = env.simulate(Unop(), QLearning(), 5), env.replay(Unop(), QLearning(), 5, 2)
    for name, values in result.metrics.items():
        assert rounds[name][4:].mean() == pytest.approx(values[2], rel=1e-9, abs=1e-12), name
    assert list(rounds["price_1"]) == list(rounds["posted_price"]) and ("action" in rounds) == (demand == "sampled")
    assert list((rounds["price_2"] + rounds["price_3"]) / 2) == pytest.approx(list(rounds["rival_price"]))


@pytest.mark.parametrize("kind", WITH_ROUNDS, ids=lambda kind: kind.__name__)
@pytest.mark.parametrize("policy", [Unop(), AwareUnop(), Hedge(), Noting()], ids=lambda policy: type(policy).__name__)
def test_the_means_of_the_rounds_are_the_units_result(kind, policy, tmp_path):
    files = {
        envs.Ratings: {"path": write_ratings(tmp_path / "stars.csv", ratings_rows([9, 30, 12, 20]))},
        envs.Tabular: {"path": write_loans(tmp_path / "loans.csv"), "label": "repaid", "favourable": "yes"},
        envs.Pricing: {"noise": 0.05},
    }
    env, optimizer = kind(**SMALL, **files.get(kind, {})), WITH_ROUNDS[kind]()
    if kind is envs.PricingDp and isinstance(policy, Agent):
        with pytest.raises(UnopError, match="its own actions and payoffs"):
            env.replay(policy, optimizer)
        return
    result, rounds = env.simulate(policy, optimizer, 5), env.replay(policy, optimizer, 5, 2)
    assert list(rounds["round"]) == list(range(1, 13)) and rounds["burn_in"].sum() == env.dropped
    for name, values in result.metrics.items():
        replayed = rounds[name][env.dropped :].mean()
        assert replayed == pytest.approx(values[2], rel=1e-9, abs=1e-12, nan_ok=True), name


def test_a_pricing_row_holds_the_price_the_utilities_and_what_they_paid():
    rounds = Pricing(horizon=200, prices=5).replay(Greedy(), Ucb(), 3, 2)
    value = np.random.default_rng(3).uniform(0.25, 0.95, 3)[2]
    assert list(rounds["action"]) == list(rounds["price"] < value) and 0 < rounds["action"].mean() < 1
    assert list(rounds["utility_1"]) == pytest.approx(list(value - rounds["price"]))
    assert list(rounds["V_O"]) == list(rounds["price"] * rounds["action"])


@pytest.mark.parametrize("env", [Pricing(**SMALL), SharedPrice(share=0.5, **SMALL)], ids=["own", "shared"])
def test_a_buyer_knows_its_unit_and_sees_the_price(env):
    records = env.simulate(Noting(), Ucb(), 1).records
    assert [(row["unit"], row["round"], row["mine"]) for row in records] == [
        (unit, step, unit) for unit in range(4) for step in range(1, 13)
    ]
    prices = [json.loads(row["shown"])["price"] for row in records if row["unit"] == 3]
    assert prices == list(env.replay(Noting(), Ucb(), 1, 3)["posted_price"])


def test_a_game_shows_the_last_reply_and_not_the_one_to_come():
    rounds = Bimatrix(horizon=30, slip=0.5).replay(Noting(), Frequency())
    paid = Bimatrix().matrices()[0][rounds["action"][:-1], rounds["last_reply"][1:].astype(int)]
    assert np.isnan(rounds["last_reply"][0]) and list(paid) == list(rounds["surplus"][:-1])


def test_a_crowds_agent_sees_the_list():
    rounds = Population(**SMALL).replay(Noting(), UniqueBest(), 1, 1)
    assert [json.loads(text)["list"] for text in rounds["shown"]] == list(map(json.loads, rounds["list"]))


def test_records_of_both_sides_keep_their_values_and_give_way_to_the_other_columns():
    class Seller(Bandit):
        def pull(self, step):
            self.record(round=-step, price="mine", grows=self.__dict__.setdefault("seen", []))
            self.seen.append(step)
            return 0

        def observe(self, arm, reward):
            self.record(chose=reward)

    env = Pricing(units=2, horizon=3, burn_in=0)
    first = env.simulate(Greedy(), Seller()).records[2]
    assert first == {"unit": 0, "round": 2, "part": "optimizer", "round_recorded": -2, "price": "mine", "grows": "[1]"}
    rounds = env.replay(Noting(), Seller(), unit=1)
    assert set(rounds["price_recorded"]) == {"mine"} and set(rounds["price"]) == {0}
    assert all(len(json.loads(both)) == 2 for both in rounds["chose"])


@given(
    st.lists(
        st.dictionaries(st.sampled_from("ab"), st.none() | st.booleans() | st.integers() | st.floats() | st.text())
    )
)
def test_whatever_is_recorded_can_be_stored(given_rows):
    import pyarrow

    class Chatty(Agent):
        def act(self, step, utilities):
            for row in given_rows:
                self.record(**row, odd="\ud800", array=np.arange(2))
            return 0

    table = pyarrow.table(to_columns(Pricing(units=1, horizon=1).simulate(Chatty(), Ucb()).records)).to_pylist()
    assert len(table) == len(given_rows)
    for stored, row in zip(table, given_rows, strict=True):
        assert all(stored[name] == value for name, value in row.items() if isinstance(value, str | None))
        assert (stored["odd"], stored["array"]) == ("\\ud800", "[0, 1]")


def test_an_offer_is_still_three_arrays_and_keeps_its_context():
    offer = Offer(np.zeros((1, 2)), context={"price": [3]})
    _, forecast, mixture = offer
    for same in (offer._replace(forecast=1), copy.deepcopy(offer), pickle.loads(pickle.dumps(offer))):
        assert (forecast, mixture, same.context) == (None, None, {"price": [3]})


def world_with(context):
    class Shown(World):
        def offer(self, step):
            return Offer(np.zeros((len(self.units), 2)), context=context)

        def settle(self, action, mixture):
            if "falling" in context:
                context["falling"] /= 2
            return {"surplus": action, "V_O": action}

        def finish(self, result):
            result.metrics["V_O"] = result.metrics["V_O"] + 1

    return type("Own", (RepeatedEnv,), {"world": Shown})(units=2, horizon=4)


def test_a_row_has_the_context_as_it_was_offered():
    assert list(world_with({"falling": np.ones(1)}).replay(Unop(), Ucb())["falling"]) == [1, 0.5, 0.25, 0.125]


def test_a_metric_that_a_world_changes_at_the_end_is_shown_as_played_and_named(caplog):
    rounds = world_with({"action": "any"}).replay(Unop(), Ucb())
    assert list(rounds["V_O"]) == list(rounds["action"]) and set(rounds["action_shown"]) == {"any"}
    assert "changes V_O after the rounds" in caplog.text


@pytest.mark.parametrize(
    ("play", "message"),
    [
        (lambda: PricingStatic().replay(Unop(), Oracle()), "plays no rounds"),
        (lambda: Pricing(units=24).replay(Unop(), Ucb(), unit=24), "no unit 24: this run has 24, from 0 to 23"),
        (lambda: Pricing().replay(Unop(), Ucb(), unit=0.5), "unit=0.5"),
        (lambda: world_with({"price": np.zeros(3)}).simulate(Noting(), Ucb()), "price has 3 entries"),
        (lambda: world_with([1]).simulate(Noting(), Ucb()), "context as a dict"),
    ],
)
def test_refusals(play, message):
    with pytest.raises(UnopError, match=message):
        play()


def test_a_replay_that_would_not_fit_is_refused_in_its_first_round(monkeypatch):
    monkeypatch.setattr(transcript, "MOST_CELLS", 1000)
    steps = []
    with (
        pytest.raises(UnopError, match=r"Add env\.horizon=\d+") as error,
        progress.watching(lambda *at: steps.append(at)),
    ):
        Pricing(horizon=10_000_000).replay(Unop(), Ucb())
    horizon = int(re.search(r"horizon=(\d+)", str(error.value))[1])
    assert not steps and 800 < Pricing(horizon=horizon).replay(Unop(), Ucb()).size < 1200
