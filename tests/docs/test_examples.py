"""Every example is short, and gives what can be worked out by hand."""

import ast
import importlib
from pathlib import Path

import numpy as np
import pytest

from unop.envs import Pricing, Tax
from unop.optimizers import Bandit, Frequency, Ucb
from unop.policies import Boltzmann, Greedy, Unop, check_policy

ROOT = Path(__file__).parents[2]
EXAMPLES = [path for path in sorted((ROOT / "examples").glob("*.py")) if "Its config is" in path.read_text()]
"""The plug-ins."""


@pytest.fixture
def example(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples")
    return importlib.import_module


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_is_short_uses_public_names_and_has_a_how_to(path):
    text = path.read_text()
    assert len(text.splitlines()) < 50
    modules = [node.module for node in ast.walk(ast.parse(text)) if isinstance(node, ast.ImportFrom)]
    assert all(module.count(".") <= 1 for module in modules)
    assert f"../../examples/{path.name}" in (ROOT / "docs" / "how-to" / "extending.md").read_text()


def test_the_auction_earns_myersons_revenue_at_a_reserve_of_one_half(example):
    class Half(Bandit):
        def pull(self, step):
            return 5

    env = example("auction").Auction(units=4000, horizon=10, burn_in=0)
    result = env.play(Greedy(), Half(), 1, np.arange(4000))
    assert result.means()["V_O"] == pytest.approx(5 / 12, abs=0.01)
    expected = np.maximum(result.instance["value"] ** 2 - 0.25, 0) / 2
    assert result.means()["surplus"] == pytest.approx(expected.mean(), abs=0.003)


def test_the_q_buyer_learns_to_hold_out_against_the_walker(example):
    env, walker = Pricing(units=4, horizon=1500), example("walker").Walker()
    buyer = example("q_buyer").QBuyer
    patient, myopic = (env.play(buyer(discount=d), walker, 1, np.arange(4)).metrics["surplus"] for d in (0.9, 0.0))
    assert (patient > myopic).all()


def test_the_explorer_finds_the_best_price(example):
    result = Pricing(units=4, horizon=60, burn_in=21).simulate(Greedy(), example("explorer").Explorer(0))
    assert result.metrics["V_O"] == pytest.approx(np.floor(result.instance["value"] * 20) / 20)


def test_the_wary_policy_escapes_some_of_the_tax(example):
    check_policy(wary := example("wary").Wary())
    learner, blind = (Tax(units=10).simulate(user, Frequency()).means() for user in (wary, Boltzmann(0.03)))
    assert learner["surplus"] > blind["surplus"] + 0.03


def test_metrics_of_ones_own_are_averaged_like_the_others(example):
    result = example("refusals").Refusals(units=5, horizon=300).simulate(Unop(), Ucb())
    assert result.metrics["welfare"] == pytest.approx(result.metrics["buy_rate"] * result.instance["value"])
    assert 0 < result.metrics["forgone"].max() <= 0.15
    assert len(result.curves["forgone"]) == 300
