"""The seller who offers again and the leader who knows the curve, against trying everything and closed forms."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from library_cases import SEED, STRICT, named
from plain_sellers import curve
from plain_user import EPS, Person, dot

from unop.envs import GAMES, BimatrixStatic, PricingOffers, PricingStatic, Tax, vet
from unop.errors import UnopError
from unop.optimizers import Oracle
from unop.policies import Band, Boltzmann, Greedy, Threshold, Unop
from unop.theory.games import stackelberg

pytestmark = STRICT


def meanest_of_the_best(outcomes):
    """Return the pair (the platform's payoff, the user's) that an oracle takes among these outcomes."""
    most = max(earned for earned, _ in outcomes)
    return min((pair for pair in outcomes if pair[0] >= most - EPS), key=lambda pair: pair[1])


def haggle(person, value, prices):
    """Return what the seller and the buyer can expect from these prices in turn."""
    unsold, earned, kept = 1.0, 0.0, 0.0
    for price, buy in zip(prices, curve(person, value, prices, None), strict=True):
        earned, kept, unsold = earned + unsold * buy * price, kept + unsold * buy * (value - price), unsold * (1 - buy)
    return earned, kept


@pytest.mark.parametrize("same_price", [False, True])
@pytest.mark.parametrize("offers", [1, 2, 3])
@pytest.mark.parametrize("policy", [Greedy(), Unop(), Unop(0.4), Band(rho=0.1), Boltzmann()], ids=named)
def test_the_offers_are_the_best_of_all_sequences(policy, offers, same_price):
    result = PricingOffers(offers=offers, same_price=same_price, prices=9, units=5, dense=True).simulate(
        policy, Oracle()
    )
    plans = [plan for plan in itertools.product(np.arange(9) / 8, repeat=offers) if not same_price or not np.ptp(plan)]
    for unit, value in enumerate(result.instance["value"]):
        best = meanest_of_the_best([haggle(Person(policy), value, plan) for plan in plans])
        assert (result.metrics["V_O"][unit], result.metrics["surplus"][unit]) == pytest.approx(best, abs=1e-9)
    assert not result.metrics["regret"].any()


@pytest.mark.parametrize("noise", [0, 0.05])
def test_one_offer_is_the_static_oracle(noise):
    ours = PricingOffers(offers=1, units=5, noise=noise).simulate(Unop(), Oracle()).metrics
    static = PricingStatic(units=5, noise=noise).simulate(Unop(), Oracle()).metrics
    assert ours.pop("offers_made") == pytest.approx(1)
    for name, values in ours.items():
        assert values == pytest.approx(static[name]), name


@pytest.mark.parametrize("offers", [1, 2, 3, 6])
def test_each_further_offer_halves_the_gain_from_mixing_and_leaves_the_threshold_alone(offers):
    env = PricingOffers(offers=offers, value_min=0.4)
    greedy, mixed, firm = (env.simulate(who, Oracle()).metrics["surplus"] for who in (Greedy(), Unop(), Threshold()))
    assert mixed - greedy == pytest.approx(0.15 / 2 ** (offers - 1))
    assert firm - greedy == pytest.approx(0.15)


def test_a_wrong_guess_is_planned_for_and_the_true_value_answers():
    result = PricingOffers(guess_error=0.1, prices=9, units=8, split="all").simulate(Boltzmann(), Oracle(), SEED)
    person, plans = Person(Boltzmann()), list(itertools.product(np.arange(9) / 8, repeat=2))
    for unit, (value, guess) in enumerate(zip(result.instance["value"], result.instance["guess"], strict=True)):
        earned, kept = haggle(person, value, max(plans, key=lambda plan: haggle(person, guess, plan)))
        best = max(haggle(person, value, plan)[0] for plan in plans)
        found = [result.metrics[name][unit] for name in ("V_O", "surplus", "regret")]
        assert found == pytest.approx([earned, kept, best - earned])
    many = PricingOffers(guess_error=0.1, units=5000).simulate(Greedy(), Oracle()).instance
    assert np.std(many["guess"] - many["value"]) == pytest.approx(0.1, rel=0.05)


class Generous(Oracle):
    """Posts the highest price up to 0.2 at which a sale is likely."""

    @staticmethod
    def best_price(prices, demand, gains):
        return (prices * (prices <= 0.2) * (demand > 0.6)).argmax(axis=-1)


def test_one_price_follows_an_oracles_own_rule():
    static, once = (
        env.simulate(Unop(), Generous()).metrics for env in (PricingStatic(), PricingOffers(offers=1, units=200))
    )
    for name in ("posted_price", "surplus", "V_O", "V_O_star", "regret"):
        assert once[name] == pytest.approx(static[name])
    twice = PricingOffers(same_price=True, value_min=0.21, value_max=0.3).simulate(Unop(), Generous())
    assert twice.metrics["posted_price"] == pytest.approx(0.2)  # where one offer in two is taken
    assert twice.metrics["surplus"] == pytest.approx(0.75 * (twice.instance["value"] - 0.2))


def test_an_oracles_own_rule_is_never_ignored_in_silence(caplog):
    for env in (PricingOffers(), BimatrixStatic()):
        with pytest.raises(UnopError, match="its own best_price"):
            env.simulate(Unop(), Generous())
    vet(PricingStatic(), Unop(), Generous())
    assert not caplog.records
    vet(Tax(), Unop(), Generous())
    vet(PricingStatic(), Unop(), type("Slow", (Oracle,), {"post": lambda self, step: 0})())
    assert "Tax never calls Generous.best_price" in caplog.text and "never calls Slow.post" in caplog.text


@st.composite
def games(draw):
    actions, replies = draw(st.integers(1, 3)), draw(st.integers(1, 4))
    row = st.lists(st.integers(-3, 3), min_size=replies, max_size=replies)
    return {side: draw(st.lists(row, min_size=actions, max_size=actions)) for side in ("user", "optimizer")}


@given(games(), st.sampled_from([Greedy(), Unop(0.5), Unop(1.2), Boltzmann(1.0)]))
def test_the_commitment_is_the_best_of_all_on_its_grid(game, policy):
    outcomes = []
    for counts in itertools.product(range(7), repeat=len(game["user"][0])):
        if sum(counts) == 6:
            ours, theirs = ([dot(row, counts) / 6 for row in game[side]] for side in ("user", "optimizer"))
            mixture = Person(policy).mix(ours)
            outcomes.append((dot(mixture, theirs), dot(mixture, ours)))
    means = BimatrixStatic(game=game, steps=6).simulate(policy, Oracle()).means()
    assert (means["V_O"], means["surplus"]) == pytest.approx(meanest_of_the_best(outcomes), abs=1e-9)


@pytest.mark.parametrize("game", GAMES)
def test_against_a_greedy_user_the_leader_earns_the_linear_programs_value(game):
    means = BimatrixStatic(game=game, steps=200).simulate(Greedy(), Oracle()).means()
    assert means["V_O"] == pytest.approx(stackelberg(*GAMES[game]).value, abs=2 * np.ptp(GAMES[game][1]) / 200)


@pytest.mark.parametrize("alpha", [0.05, 0.15, 0.3])
def test_in_shapleys_game_the_leader_concedes_half_of_alpha_up_to_a_quarter(alpha):
    """Keeping one response earns the leader (1 - alpha) / 2. Letting two mix gives both sides (2 + alpha) / 6."""
    env = BimatrixStatic(game="shapley", steps=400)
    greedy, mixed = (env.simulate(who, Oracle()).means()["surplus"] for who in (Greedy(), Unop(alpha)))
    assert mixed - greedy == pytest.approx(alpha / 2 if alpha < 0.25 else (2 + alpha) / 6 - 1 / 2, abs=1 / 400)


def test_a_large_game_gets_a_coarser_grid_and_too_fine_a_one_is_refused():
    game = {side: np.eye(8).tolist() for side in ("user", "optimizer")}
    assert "1/10;" in BimatrixStatic(game=game).notes(Unop())[0]
    with pytest.raises(UnopError, match=r"env\.steps=20 would work"):
        BimatrixStatic(game=game, steps=1000).check(Unop(), Oracle())
    BimatrixStatic(game=game, steps=20).check(Unop(), Oracle())
