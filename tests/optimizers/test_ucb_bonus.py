"""The constant under UCB's root, and subclasses that have a ``bonus`` of their own."""

import math
from dataclasses import asdict, dataclass

import pytest

from unop.config.plan import JobPlanner
from unop.envs import Pricing
from unop.errors import UnopError
from unop.optimizers import Ucb
from unop.policies import Greedy

ENV = Pricing(units=1, horizon=150, prices=6, burn_in=0, value_min=0.7, value_max=0.7)


def plain_prices(bonus):
    prices, sales, offers, posted = [place / 5 for place in range(6)], [1] * 6, [2] * 6, []
    for step in range(1, ENV.horizon + 1):
        hope = [
            price * min(1, sold / count + math.sqrt(bonus * math.log(step + 2) / count))
            for price, sold, count in zip(prices, sales, offers, strict=True)
        ]
        place = hope.index(max(hope))
        sales[place], offers[place] = sales[place] + (prices[place] < 0.7), offers[place] + 1
        posted.append(prices[place])
    return posted


def posted(seller, env=ENV):
    return list(env.simulate(Greedy(), seller).curves["posted_price"])


@pytest.mark.parametrize("bonus", [0.1, 0.5, 2, 8])
def test_it_is_the_constant_under_the_root_in_a_batch_of_any_size(bonus):
    assert posted(Ucb(bonus=bonus)) == pytest.approx(plain_prices(bonus))
    assert posted(Ucb(bonus=bonus), Pricing(**vars(ENV) | {"units": 2000})) == pytest.approx(plain_prices(bonus))


@dataclass
class Field(Ucb):
    bonus: float = 0.5


class Attribute(Ucb):
    bonus = 0.5


class Property(Ucb):
    bonus = property(lambda self: 0.5)


class Posting(Ucb):
    def post(self, step):
        return self.draws.integers(len(self.prices))


@pytest.mark.parametrize("kind", [Field, Attribute, Property])
def test_a_subclass_keeps_its_own_bonus_and_its_numbers(kind):
    planner = JobPlanner([])
    (run,) = planner.expand([f"optimizer._target_={__name__}.{kind.__name__}"])
    seller = planner.parts(run)[1].optimizer
    assert seller.bonus == 0.5 and posted(seller) == pytest.approx(plain_prices(2))
    assert planner._job(run, False).params.get("optimizer.bonus") == (0.5 if kind is Field else None)


def test_a_bonus_that_is_no_number_or_might_be_ignored_is_refused():
    for kind, bonus in ((Ucb, -1), (Ucb, "much"), (Ucb, True), (Attribute, 1), (Posting, 1)):
        with pytest.raises(UnopError, match="bonus="):
            kind(bonus=bonus)


def test_at_its_default_it_makes_no_new_run():
    planner = JobPlanner([])
    usual, same, other = (
        planner.job(planner.expand(words)[0]) for words in ([], ["optimizer.bonus=2"], ["optimizer.bonus=0.5"])
    )
    assert usual.identity == same.identity != other.identity
    assert Ucb() == Ucb(bonus=2) == Ucb(**asdict(Ucb())) != Ucb(bonus=0.5)
