"""``unop advise`` and ``advice.advise``, from their sweep to their answer."""

import json

import numpy as np
import pytest
from commands import client, stored, unop

from unop import advice
from unop.advise import main
from unop.envs import PricingStatic
from unop.errors import UnopError
from unop.optimizers import Oracle
from unop.policies import Greedy, Unop

PRICES = np.linspace(0, 1, 41)


@pytest.fixture
def advise(folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)

    def advise(line):
        assert main([*line.split(), "--format", "json", "workers=1"]) == 0
        return json.loads(capsys.readouterr().out)

    return advise


def test_it_says_mix_against_the_static_oracle_in_words_and_in_a_picture(folder):
    said = unop(folder, "advise", "env=pricing_static").stdout
    assert said.startswith("Mix, at alpha = ") and "judged on the other 120" in said
    bolder = unop(folder, "advise", "env=pricing_static", "--max-worse-off", "1", fresh=True)
    assert "0 to compute" in bolder.stderr and "'value' is low" in " ".join(bolder.stdout.split())
    assert (folder / "advice.png").read_bytes().startswith(b"\x89PNG")
    assert all(words in " ".join(said.split()) for words in ("A threshold is better", "A personal price", "ask again"))
    assert len(stored(folder, "unop-advice")) == 17
    assert client(folder).get_experiment_by_name("unop") is None


def test_the_gain_is_the_held_out_units_own_and_alpha_follows_the_currency(advise):
    dollars = advise("env=pricing_static")
    assert list(dollars)[:7] == ["mix", "alpha", "gain", "low", "high", "share_worse_off", "reason"]
    env = PricingStatic(split="all")
    mixer, greedy = (env.simulate(policy, Oracle()).metrics["surplus"] for policy in (Unop(dollars["alpha"]), Greedy()))
    held_out = (mixer - greedy)[np.random.default_rng(0).permutation(200)[80:]]
    assert (dollars["mix"], dollars["reason"], dollars["gain"]) == (True, None, pytest.approx(held_out.mean()))
    assert dollars["share_worse_off"] == (held_out < -1e-9).mean() <= 0.1
    # Against the threshold, the seller posts the highest price that leaves more than alpha, or sells nothing.
    threshold, gains = dollars["threshold"], env.simulate(Greedy(), Oracle()).instance["value"][:, None] - PRICES
    kept = np.where(gains > threshold["alpha"], gains, np.inf).min(axis=1)
    refusing = (np.where(np.isfinite(kept), kept, 0) - greedy)[np.random.default_rng(0).permutation(200)[80:]]
    assert (dollars["best"], threshold["gain"]) == ("threshold", pytest.approx(refusing.mean()))
    assert threshold["lead"] == pytest.approx((refusing - held_out).mean())
    cents = advise("env=pricing_static env.value_min=25 env.value_max=95 env.price_max=100")
    assert (cents["alpha"], cents["gain"]) == pytest.approx((100 * dollars["alpha"], 100 * dollars["gain"]))


def test_python_gets_the_commands_answer_and_an_experiment_that_is_named_is_used(advise, folder):
    line = "env=pricing_static alpha=0.1 experiment=mine"
    found = advice.advise(f"{line} workers=1")
    assert found.fields() == advise(line) == advise(f"{line} policy=threshold")
    assert (found.fields()["best"], found.fields()["threshold"]["lead"]) == ("mix", 0)
    assert "not shown to be better" in str(found) and len(found.plot().axes) == 2
    assert len(stored(folder, "mine")) == 3
    with pytest.raises(UnopError, match="max_worse_off"):
        advice.advise(line, max_worse_off=10)


def test_with_no_outside_option_the_threshold_is_not_run(advise, folder):
    answer = advise("env=tax env.horizon=60 env.units=50 alpha=0.15")
    assert (answer["mix"], answer["best"], answer["threshold"]) == (True, "mix", None)
    assert len(stored(folder, "unop-advice")) == 2


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("env=slate optimizer=quality_ranking alpha=0.1", "quality-ranking counterpart"),
        ("env=bimatrix env.game=stag_hunt env.horizon=200", "cooperative counterpart"),
        ("env=bimatrix env.game=prisoners_dilemma env.horizon=200", "no slack"),
        ("env=pricing env.horizon=60 alpha=0.1,0.2", "seller still exploring"),
        ("env=pricing_static env.noise=0.3 env.prices=11 env.units=60 alpha=0.1,0.2", "too much noise"),
        ("env=pricing_static env.units=10 alpha=0.1", "too few units"),
        ("env=pricing_static alpha=0.3", "too many lose"),
    ],
)
def test_it_says_why_not(advise, line, reason):
    answer = advise(line)
    assert (answer["mix"], answer["reason"]) == (False, reason)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("policy=greedy", "nothing to choose"),
        ("env.horizon=5,6", "one setting"),
        ("env=bimatrix_static", "run -m env=bimatrix_static .*policy=greedy,unop"),
    ],
)
def test_it_refuses_what_it_cannot_answer(advise, line, message):
    with pytest.raises(UnopError, match=message):
        advise(line)
