"""The built-in policies, and the contract that holds them and a user's own."""

from dataclasses import dataclass

import numpy as np
import pytest
from commands import ROOT
from hypothesis import given
from hypothesis import strategies as st
from library_cases import GENERAL, SHIPPED, STRICT, named
from plain_user import Person

from unop import policies
from unop.arrays import normalize, softmax
from unop.envs import Recsys, Tax
from unop.errors import UnopError
from unop.optimizers import Frequency, UniqueBest
from unop.policies import AwareUnop, Boltzmann, Greedy, Hedge, Policy, SupportBoltzmann, Unop, check_policy

pytestmark = STRICT
BASES = (Policy, policies.StatefulPolicy, policies.BuyerPolicy, policies.Agent)
twentieths = st.integers(-20, 20).map(lambda count: count / 20)


def test_every_shipped_policy_has_its_export_its_option_and_its_line_in_the_docs():
    exported = {kind for kind in vars(policies).values() if isinstance(kind, type) and issubclass(kind, Policy)}
    shipped = SHIPPED | {"planner": policies.Planner}
    assert exported - set(BASES) == set(shipped.values()) and len(exported) == len(shipped) + len(BASES)
    page = (ROOT / "docs" / "reference" / "players.md").read_text()
    assert [name for name in shipped if f"`{name}`" not in page] == []


@pytest.mark.parametrize("floor", [True, False])
@pytest.mark.parametrize("kind", SHIPPED.values())
def test_a_built_in_policy_keeps_the_contract_and_is_left_as_it_was(kind, floor):
    policy = kind(floor=floor)
    check_policy(policy)
    assert vars(policy) == vars(kind(floor=floor))


@given(st.lists(twentieths, min_size=1, max_size=12), st.none() | twentieths, st.booleans())
def test_each_policy_is_its_formula_at_exact_ties(utilities, reservation, absent):
    utilities = utilities + [-np.inf] * absent
    forecast = normalize(np.arange(1, len(utilities) + 1))
    for policy in GENERAL:
        expected = Person(policy, actions=len(utilities)).mix(utilities, reservation, forecast)
        assert policy(utilities, reservation, forecast) == pytest.approx(expected), policy


def answering(rule, **declared):
    members = {"probabilities": lambda self, utilities, reservation, forecast: rule(utilities, reservation, forecast)}
    return type("Mine", (Policy,), members | declared)()


def overwriting(utilities, reservation, forecast):
    utilities -= utilities.max(axis=-1, keepdims=True)
    return softmax(utilities)


@dataclass
class Counting(Unop):
    asked: int = 0

    def probabilities(self, *arguments):
        self.asked += 1
        return super().probabilities(*arguments)


class Forgetful(Hedge):
    def learn(self, utilities):
        self.gains = self.gains / 2 + utilities


class Pooling(Hedge):
    def learn(self, utilities):
        self.gains += utilities.mean(axis=0)


class Restless(Hedge):
    generator = np.random.default_rng(0)

    def start(self, units, actions):
        self.gains = self.generator.random((units, actions))


class Scribbling(Hedge):
    def learn(self, utilities):
        utilities *= 2


FAULTY = [
    (Unop, "should be an instance"),
    (Policy(), "NotImplementedError"),
    (answering(lambda u, r, f: softmax(u)[..., 1:]), "of shape"),
    (answering(lambda u, r, f: np.exp(u)), "do not sum to 1"),
    (answering(lambda u, r, f: 2 * softmax(u) - softmax(9 * u)), "negative"),
    (answering(lambda u, r, f: u * np.nan), "NaN"),
    (answering(lambda u, r, f: normalize(u == u.min(axis=-1, keepdims=True))), "not on offer"),
    (answering(lambda u, r, f: normalize(f)), "fails on 2 actions"),
    (answering(lambda u, r, f: softmax(u + Restless.generator.random(u.shape))), "asking twice"),
    (answering(lambda u, r, f: softmax(u * u.max())), "shape of the batch"),
    (answering(lambda u, r, f: softmax(u * u.max(axis=0))), "other units"),
    (answering(overwriting), "modifies its utilities"),
    (answering(lambda u, r, f: AwareUnop()(u, r, f), uses_forecast=False), "uses_forecast"),
    (answering(lambda u, r, f: Unop()(u, r), uses_floor=False), "uses_floor"),
    (Counting(), "asking changes its state"),
    (Forgetful(), "order_free"),
    (Pooling(), "other units"),
    (Restless(), "played again"),
    (Scribbling(), r"learn\(\) modifies"),
]


@pytest.mark.parametrize(("policy", "cause"), FAULTY, ids=[cause for _, cause in FAULTY])
def test_a_faulty_policy_is_rejected_with_the_cause(policy, cause):
    with pytest.raises(UnopError, match=cause):
        check_policy(policy)


def test_an_env_names_the_policy_that_gives_no_usable_mixture():
    with pytest.raises(UnopError, match=r"Mine .* do not sum to 1"):
        Tax(horizon=2).simulate(answering(lambda u, r, f: np.exp(u)), Frequency())
    worst = answering(lambda u, r, f: normalize(u == u.min(axis=-1, keepdims=True)))
    with pytest.raises(UnopError, match=r"Mine .* not on offer"):
        Recsys(horizon=2, short_list="shorten").simulate(worst, UniqueBest())


@pytest.mark.parametrize("ruin", [-1e9, -1e100, -np.inf])
def test_one_ruinous_action_does_not_make_the_others_look_alike(ruin):
    assert Greedy()([1, 0.99, ruin]).tolist() == [1, 0, 0]
    assert Unop()([0.1, -0.01, ruin], reservation=0).tolist() == [1, 0, 0]


@pytest.mark.parametrize("scale", [1e-12, 1, 100, 1e12])
def test_rounding_error_does_not_decide_the_band_or_the_floor(scale):
    assert Unop(0.15 * scale)(scale * np.array([0, 0.70 - 0.55])).tolist() == [0.5, 0.5]
    assert Unop(0.2 * scale)(scale * np.array([0.3, 0.4]), scale * (0.1 + 0.2)).tolist() == [0.5, 0.5]
    assert Unop(0.2 * scale)(-scale * np.array([0.1 + 0.2, 0.2]), -scale * 0.3).tolist() == [0.5, 0.5]


@pytest.mark.parametrize(
    ("policy", "expected"),
    [
        (Boltzmann(1e-320), [1, 0]),
        (Boltzmann(1e100), [0.5, 0.5]),
        (SupportBoltzmann(1, 1e-320), [1, 0]),
        (AwareUnop(1, epsilon=1e-320), [0, 1]),
        (Unop(0), [1, 0]),
        (Unop(1e100), [0.5, 0.5]),
    ],
    ids=named,
)
def test_extreme_settings_give_their_limits(policy, expected):
    assert policy([1, 0.5], None, [1, 0]) == pytest.approx(expected)


@pytest.mark.parametrize(
    "arguments", [([],), (1.0,), ([np.nan, 1],), ([np.inf, 1],), ([-np.inf, -np.inf],), ([1, 2], 0, [0.2, 0.3, 0.5])]
)
def test_a_menu_that_makes_no_sense_is_refused(arguments):
    with pytest.raises(UnopError, match="utilities"):
        Unop()(*arguments)


def test_the_papers_pricing_example():
    prices = np.array([0.50, 0.55, 0.60, 0.65, 0.70, 0.75])
    menus = np.column_stack([np.zeros(6), 0.70 - prices])
    assert Unop(0.15)(menus, 0)[:, 1].tolist() == [1, 0.5, 0.5, 0.5, 0.5, 0]
    assert Greedy()(menus, 0)[:, 1].tolist() == [1, 1, 1, 1, 0.5, 0]
    assert Boltzmann()(menus, 0)[-1, 1] > 0.4
    assert AwareUnop(0.15)(menus[3], 0, [0.2, 0.8]) == pytest.approx([0.8, 0.2], abs=1e-5)


def test_the_papers_recommendation_example():
    assert Unop(0.15)([0.72, 0.55, 0.40, 0.60], 0.60).tolist() == [0.5, 0, 0, 0.5]
    assert Greedy()([0.72, 0.55, 0.40, 0.60], 0.60).tolist() == [1, 0, 0, 0]
    assert Unop(0.15)([0.85, 0.72, 0.40, 0.60], 0.60).tolist() == [0.5, 0.5, 0, 0]
