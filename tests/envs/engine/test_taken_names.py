"""A plug-in that has its own use for one of our names is refused by that name."""

from dataclasses import dataclass, make_dataclass
from types import SimpleNamespace

import numpy as np
import pytest

from unop.envs import Competition, Pricing, Slate, Tax, World, vet
from unop.errors import UnopError
from unop.optimizers import Bandit, Frequency, Schedule, SlateOptimizer, Ucb
from unop.policies import Agent, Hedge, Unop

ENV = Pricing(units=2, horizon=60, burn_in=0)


class Buyer(Agent):
    def act(self, step, utilities):
        return 1


class Poster(Bandit):
    def pull(self, step):
        return 1


def play(player):
    return ENV.simulate(*((player, Ucb()) if isinstance(player, Agent) else (Unop(), player)))


def uses(base, name):
    """Each way in which a class can take the name."""

    def assign(self, *arguments):
        setattr(self, name, None)

    def assign_late(self, move, payoff):
        self.rounds = getattr(self, "rounds", 0) + 1
        if self.rounds == 50:
            assign(self)

    members = [{name: None}, {name: property(id)}, {name: assign}, {"__init__": assign}, {"reset": assign}]
    yield from (type("Mine", (base,), own)() for own in [*members, {"observe": assign_late}])
    yield make_dataclass("Mine", [(name, float)], bases=(base,))(0.5)
    yield make_dataclass("Mine", [(name, float, 0.5)], bases=(base,))()


@pytest.mark.parametrize("name", ["unit", "context", "record"])
@pytest.mark.parametrize("base", [Buyer, Poster])
def test_a_player_cannot_hide_what_it_is_given(base, name):
    for player in uses(base, name):
        with pytest.raises(UnopError, match=f"Mine has its own {name}, but that name is taken"):
            play(player)


def test_an_agent_may_hand_its_context_to_one_that_it_holds():
    class Inner(Agent):
        def act(self, step, utilities):
            return int(self.context["price"] <= 0.6)

    @dataclass
    class Outer(Agent):
        def reset(self, rng):
            self.inner = Inner()

        def act(self, step, utilities):
            self.inner.context = self.context
            return self.inner.act(step, utilities)

    earned = ENV.simulate(Outer(), Schedule(plays=[10, 14])).means()["V_O"]
    assert earned == pytest.approx(0.5 / 2)  # it buys at 0.5, and not at 0.7


@pytest.mark.parametrize(
    ("base", "name"),
    [
        *((Pricing, name) for name in ("set_up", "own_metrics", "value_count")),
        *((Hedge, name) for name in ("for_horizon", "with_outside", "see_outcome", "learns_realized", "realized")),
        *[(Tax, "stakes"), (Ucb, "check_arms"), (Ucb, "needs_curve")],
    ],
)
def test_a_setting_cannot_have_the_name_of_a_method_or_a_flag(base, name):
    with pytest.raises(UnopError, match=f"Mine has its own {name}, but that name is taken"):
        make_dataclass("Mine", [(name, float, 0.5)], bases=(base,), kw_only=True)()


def test_a_helper_with_a_methods_name_is_not_passed_over():
    class Mine(Pricing):
        def set_up(self):
            return "europe"

    with pytest.raises(UnopError, match=r"set_up\(\) takes 1 positional argument"):
        vet(Mine(), Unop(), Ucb())


@pytest.mark.parametrize("world", [None, "europe", type("Bare", (), {"offer": None}), object.__new__(World)])
def test_a_world_that_is_misnamed_is_not_replaced_by_the_inherited_one(world):
    with pytest.raises(UnopError, match="must name its world"):
        type("Mine", (Pricing,), {"world": world})().simulate(Unop(), Ucb())


def test_a_player_that_seems_meant_to_be_external_and_is_not_is_refused():
    for player, reason in [
        (Buyer(external=0.5), "Buyer has its own external"),
        (Buyer(concurrency=4), "counts only with external = True"),
        (type("Mine", (Ucb,), {"external": True})(), "only an Agent or a Bandit"),
    ]:
        with pytest.raises(UnopError, match=reason):
            play(player)
    assert play(Buyer(external=False, concurrency=4)).means()["buy_rate"] == 1


def test_a_setting_cannot_hide_the_arms_or_the_draws():
    with pytest.raises(UnopError, match="its own arms"):
        play(make_dataclass("Mine", [("arms", int, 3)], bases=(Poster,))())
    with pytest.raises(UnopError, match="its own draws"):
        Tax(units=2, horizon=3).simulate(Unop(), make_dataclass("Mine", [("draws", int, 3)], bases=(Frequency,))())


def test_sellers_whose_models_are_seeded_alike_are_refused():
    class Wrapper(Bandit):
        def reset(self, arms, rng):
            self.model = SimpleNamespace(parts={"rng": np.random.default_rng(0)})

        def pull(self, step):
            return int(self.model.parts["rng"].integers(len(self.arms)))

    class Batched(Ucb):
        def start(self, market, draws):
            super().start(market, draws)
            self.own = [np.random.default_rng(0) for _ in range(len(draws))]

    for seller, path in ((Wrapper(), r"self\.model\.parts\['rng'\]"), (Batched(), r"self\.own\[0\]")):
        with pytest.raises(UnopError, match=path):
            vet(Competition(units=4, horizon=30, demand="sampled"), Unop(), seller)


def test_a_slate_optimizer_has_random_numbers_for_each_unit():
    class Lottery(SlateOptimizer):
        def choose(self, shelf, evaluate):
            return self.draws.uniform(shelf.quality.shape[1]).argsort(axis=-1)[:, : shelf.list_size]

    vet(Slate(), Unop(), Lottery())
    few, more = (Slate(units=units).simulate(Unop(), Lottery()).metrics["V_O"] for units in (3, 9))
    assert list(few) == list(more[:3])
