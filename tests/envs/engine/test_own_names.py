"""A plug-in of version 0.2 may be using the names that an agent is given now."""

import functools
import types
from dataclasses import dataclass

from unop.envs import Pricing
from unop.optimizers import Ucb
from unop.policies import Agent


def test_a_plugin_keeps_its_own_uses_of_the_names():
    @dataclass
    class Own(Agent):
        concurrency: str
        unit: float
        external: float = 0.5

        def reset(self, rng):
            self.context = None

        def act(self, step, utilities):
            if not hasattr(self, "record"):
                self.record = []
            self.context = (self.context or 0) + self.unit
            self.record.append(self.context)
            return int(sum(self.record) > 2 + self.external)

    result = Pricing(units=2, horizon=5, burn_in=0).simulate(Own("none", 0.5), Ucb())
    assert list(result.metrics["buy_rate"]) == [0.6, 0.6] and not result.rounds


def note(agent, gain):
    agent.record = [*getattr(agent, "record", []), gain]


def test_so_does_one_with_properties_or_a_helper():
    class Own(Agent):
        external = True  # as in external regret

        def reset(self, rng):
            self.scale = 2

        @functools.cached_property
        def unit(self):
            return self.scale

        @property
        def context(self):
            return self.scale if self.external else 0

        def act(self, step, utilities):
            note(self, utilities[1])
            return int(len(self.record) > self.unit + self.context)

    result = Pricing(units=4, horizon=5, burn_in=0).simulate(Own(), Ucb())
    assert list(result.metrics["buy_rate"]) == [0.2] * 4 and not result.rounds


def test_and_one_that_calls_itself_otherwise():
    class Own(Agent):
        def act(self, step, utilities):
            me = self
            if not hasattr(me, "context"):
                me.context = []
            me.context.append(step)
            return int(len(me.context) > 1)

    assert Pricing(units=2, horizon=2, burn_in=0).simulate(Own(), Ucb()).means()["buy_rate"] == 0.5


def test_an_attribute_of_another_object_is_no_such_use():
    class Sender(Agent):
        def act(self, step, utilities):
            message = types.SimpleNamespace()
            message.context = self.context
            return int(message.context["price"] == 1)

    assert Pricing(horizon=1, burn_in=0).simulate(Sender(), Ucb()).means()["buy_rate"] == 1
