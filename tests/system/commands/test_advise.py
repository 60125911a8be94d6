"""``unop advise`` and ``advice.advise``, from their sweep to their answer."""

import json

import numpy as np
import pytest
from commands import client, stored, unop

from unop import advice
from unop.cli.advise import main
from unop.envs import Bimatrix, Population, Pricing, PricingStatic
from unop.errors import UnopError
from unop.optimizers import Exploiter, Oracle, Thompson, UniqueBest
from unop.policies import Greedy, Unop
from unop.report.stats.split import unit_chooses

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
    held_out = (mixer - greedy)[~unit_chooses(range(200), 200)]
    assert (dollars["mix"], dollars["reason"], dollars["gain"]) == (True, None, pytest.approx(held_out.mean()))
    assert dollars["share_worse_off"] == (held_out < -1e-9).mean() <= 0.1
    # Against the threshold, the seller posts the highest price that leaves more than alpha, or sells nothing.
    threshold, gains = dollars["threshold"], env.simulate(Greedy(), Oracle()).instance["value"][:, None] - PRICES
    kept = np.where(gains > threshold["alpha"], gains, np.inf).min(axis=1)
    refusing = (np.where(np.isfinite(kept), kept, 0) - greedy)[~unit_chooses(range(200), 200)]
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


def kept_at_one_price(share, alpha, refused):
    """What a follower and a greedy buyer keep against an oracle, if followers refuse that share of gains to alpha."""
    prices = np.linspace(0, 1, 201)

    def rate(least):
        return np.clip((0.95 - prices - least) / 0.7, 0, 1)

    price = prices[np.argmax(prices * (rate(0) - share * refused * (rate(0) - rate(alpha))) + 1e-12 * prices)]
    greedy = (0.95 - price) ** 2 / 1.4
    return greedy - refused * alpha**2 / 1.4, greedy


def test_a_crowd_is_judged_by_its_followers_though_its_mean_gains(advise):
    line = "env=shared_price optimizer=oracle env.share=0.2 env.prices=201 env.units=25 env.horizon=2"
    before, (mixing, others) = kept_at_one_price(0, 0, 0)[1], kept_at_one_price(0.2, 0.2, 0.5)
    assert (round(before, 3), round(mixing, 3)) == (0.161, 0.154) and 0.2 * mixing + 0.8 * others > before
    found = advice.advise(f"{line} alpha=0.2 workers=1")
    answer = found.fields()
    assert (answer["best"], answer["reason"], answer["metric"]) == ("greedy", "too few followers", "surplus_policy")
    assert (answer["gain"], answer["others_gain"]) == pytest.approx((mixing - before, others - before))
    assert answer["threshold"]["gain"] == pytest.approx(kept_at_one_price(0.2, 0.2, 1)[0] - before)
    assert answer["share_worse_off"] == answer["threshold"]["share_worse_off"] == 1
    assert "over the 0.1612 they keep if all stay greedy" in " ".join(str(found).split())
    assert "followers" in found.plot().axes[0].get_ylabel()
    alone = advise(f"{line} alpha=0.2 env.share=0")
    assert (alone["reason"], alone["gain"]) == ("too few followers", pytest.approx(-0.5 * 0.2**2 / 1.4))


def test_a_recommenders_crowd_is_judged_by_its_followers_too(advise):
    answer = advise("env=population env.units=10 env.horizon=20 alpha=0.2")
    env = Population(units=10, horizon=20)
    mixer, greedy = (env.simulate(policy, UniqueBest()).metrics for policy in (Unop(0.2), Greedy()))
    held_out = (mixer["surplus_policy"] - greedy["surplus_greedy"])[~unit_chooses(range(10), 10)]
    assert (answer["gain"], answer["share_worse_off"]) == pytest.approx((held_out.mean(), (held_out < -1e-9).mean()))


OWN = """
from dataclasses import dataclass
import numpy as np
from unop.envs import Env, Result
from unop.policies import Agent

@dataclass(kw_only=True)
class Commons(Env):
    def play(self, policy, optimizer, seed, units):
        waits = np.full(len(units), policy([1.0, 0.9], 0.0)[1])
        logged = {"surplus": 1 + waits} | ({"surplus_policy": 1 - waits} if hasattr(policy, "alpha") else {})
        return Result(units, logged)

@dataclass
class Eager(Agent):
    alpha: float = 0.1

    def act(self, step, utilities):
        return int(utilities.argmax())
"""


def test_a_users_own_crowd_and_an_agent_in_a_crowd(advise, folder):
    for part, name, more in (("env", "Commons", "units: 25"), ("policy", "Eager", "alpha: ${alpha}")):
        (folder / "mine" / part).mkdir(parents=True)
        (folder / "mine" / part / f"{name.lower()}.yaml").write_text(f"_target_: own_crowd.{name}\n{more}\n")
    (folder / "mine" / "own_crowd.py").write_text(OWN)
    own = advise("--config-dir mine env=commons env.units=25 alpha=0.2")
    assert (own["mix"], own["gain"], own["share_worse_off"]) == (False, -0.5, 1)
    # This agent plays as greedy does, so the luck of its arrivals must count neither for it nor against it.
    agent = advise(
        "--config-dir mine env=shared_price env.share=0.5 env.units=10 env.horizon=30 policy=eager alpha=0.1"
    )
    assert (agent["metric"], agent["gain"], agent["share_worse_off"]) == ("surplus_policy", 0, 0)


def test_with_no_outside_option_the_threshold_is_not_run(advise, folder):
    answer = advise("env=tax env.horizon=60 env.units=50 alpha=0.15")
    assert (answer["mix"], answer["best"], answer["threshold"]) == (True, "mix", None)
    assert len(stored(folder, "unop-advice")) == 2
    assert (answer["adapted"]["surplus"], answer["adapted"]["why_not"]) == (None, "it solves matrix games only")


def test_in_a_game_it_gives_what_an_adapted_platform_leaves(advise):
    """In pennies that platform holds the mix at the edge of the band, which leaves -1/2 + alpha/4."""
    line = "env=bimatrix optimizer=markov env.horizon=200 env.units=30 --max-worse-off 1"
    answer = advise(f"{line} alpha=0.6")
    assert (answer["mix"], answer["adapted"]["reverses"]) == (True, False)
    assert (answer["adapted"]["surplus"], answer["adapted"]["greedy"]) == pytest.approx((-0.35, -0.5), abs=0.01)


def test_advice_stands_where_the_exploiter_cannot_be_built(advise, folder):
    (folder / "mine").mkdir()
    defaults = "defaults: [config, {override env: bimatrix}, {override optimizer: softmax}, _self_]"
    (folder / "mine" / "study.yaml").write_text(f"{defaults}\noptimizer: {{rate: 0.5}}\n")
    answer = advise("--config-dir mine --config-name study env.horizon=10 env.units=10 alpha=0.3")
    assert answer["reason"] == "too few units" and "rate" in answer["adapted"]["why_not"]


def test_it_says_when_an_adapted_platform_reverses_the_advice(folder, monkeypatch):
    monkeypatch.chdir(folder)
    setting = "env=bimatrix env.game=inspection env.horizon=500 env.burn_in=0 env.units=30"
    found = advice.advise(f"{setting} optimizer=softmax optimizer.rate=0.5 alpha=0.15 workers=1", max_worse_off=1)
    # From an independent backward induction.
    assert (found.adapted.surplus, found.adapted.greedy) == pytest.approx((0.614, 0.664))
    assert (found.fields()["mix"], found.fields()["adapted"]["reverses"]) == (True, True)
    assert "the advice reverses" in str(found).splitlines()[0] and "adapts" in found.plot().axes[0].get_title()


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("env=slate optimizer=quality_ranking env.units=200 alpha=0.1", "quality-ranking counterpart"),
        ("env=bimatrix env.game=stag_hunt env.horizon=200 env.units=200", "cooperative counterpart"),
        ("env=bimatrix env.game=prisoners_dilemma env.horizon=200 env.units=200", "no slack"),
        ("env=pricing env.horizon=60 env.units=200 alpha=0.1,0.2", "seller still exploring"),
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


def test_a_user_who_discounts_is_judged_over_all_rounds_and_may_be_too_impatient(advise):
    answer = advise("optimizer=thompson alpha=0.15 env.units=50 env.horizon=200 env.discount=0.3 --max-worse-off 1")
    assert (answer["mix"], answer["reason"], answer["metric"]) == (False, "too impatient", "discounted_surplus")
    played = (
        Pricing(units=50, horizon=200, discount=0.3).simulate(policy, Thompson()) for policy in (Unop(), Greedy())
    )
    mixer, greedy = (result.metrics["discounted_surplus"] for result in played)
    assert answer["gain"] == pytest.approx((mixer - greedy)[~unit_chooses(range(50), 50)].mean())
    assert "worth 0.3 of the one before" in " ".join(answer["assumes"]) and "not counted" not in str(answer["assumes"])


def test_the_discount_reaches_the_followers_and_the_exploiter(advise):
    small = "alpha=0.15 env.units=25 env.horizon=8 env.discount=0.5"
    crowd = advise(f"env=shared_price optimizer=oracle env.share=0.5 {small}")
    assert crowd["metric"] == "discounted_surplus_policy" and crowd["others_gain"] is not None
    game = Bimatrix(game="inspection", units=1, horizon=8, discount=0.5).simulate(Unop(), Exploiter()).means()
    left = advise(f"env=bimatrix env.game=inspection {small}")["adapted"]["surplus"]
    assert left == pytest.approx(game["discounted_exact_surplus"]) != game["exact_surplus"]
