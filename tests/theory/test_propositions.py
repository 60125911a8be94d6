"""The paper's propositions, against the simulators and independent solvers."""

import itertools

import nashpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from library_cases import SEED, STRICT
from scipy import stats

from unop import theory
from unop.envs import GAMES, Bimatrix, PricingStatic, Tax
from unop.errors import UnopError
from unop.optimizers import Frequency, Markov, Oracle, Stackelberg
from unop.policies import Band, Boltzmann, EpsilonGreedy, Greedy, OracleBand, Unop

pytestmark = STRICT
GRID = np.linspace(0, 1, 21)
hundredths = st.integers(1, 99).map(lambda count: count / 100)
menus = st.lists(hundredths, min_size=2, max_size=8).map(np.array)


def random_games(count, shape):
    return np.random.default_rng(SEED).uniform(-3, 3, (count, 2, *shape))


def market(prices):
    """Return a market with values in steps of 0.01, many of them exactly on a price or on the edge of the band."""
    return PricingStatic(dense=True, units=101, value_min=0, value_max=1, prices=prices)


@given(st.integers(0, 50).map(lambda count: count / 100), hundredths, st.sampled_from([6, 11, 21, 34, 41]))
def test_deterrence_keeps_the_oracle_at_the_sure_price(alpha, rho, prices):
    env, policy = market(prices), Band(alpha, rho)
    result, grid = env.simulate(policy, Oracle()), env.grid()
    values, posted, surplus = result.instance["value"], result.metrics["posted_price"], result.metrics["surplus"]
    assert env.buyers(policy, values).demand(None) == pytest.approx(theory.band_demand(values, alpha, grid, rho))
    held = theory.deters(values, alpha, grid, rho)
    assert (posted[held] == theory.sure_price(values, alpha, grid)[held]).all()
    assert ((surplus[held] > alpha + 1e-9) & (surplus[held] <= alpha + grid[1] + 1e-9)).all()
    inside = ~held & (theory.band_price(values, alpha, grid) > 0)
    assert (posted[inside] == theory.band_price(values, alpha, grid)[inside]).all()
    assert theory.deters(values, alpha, grid)[alpha < values / 2 - grid[1] - 1e-9].all()
    critical = theory.critical_rate(values, alpha, grid)
    assert (held == (rho < critical - 1e-9))[~np.isnan(critical)].all()


@given(hundredths)
def test_the_oracle_band_deters_wherever_a_sure_sale_earns_something(alpha):
    result = market(21).simulate(OracleBand(alpha), Oracle())
    sure = theory.sure_price(result.instance["value"], alpha, GRID)
    assert (result.metrics["posted_price"] == sure)[sure > 0].all()


@given(hundredths, hundredths.map(lambda alpha: alpha / 2), st.sampled_from([0.01, 0.05, 0.2]))
def test_the_margin_rate_has_the_most_entropy_among_rates_that_leave_the_margin(value, alpha, delta):
    rates = np.linspace(0, 1, 1001)[1:-1]
    sure, band = theory.sure_price(value, alpha, GRID), np.nan_to_num(theory.band_price(value, alpha, GRID))
    allowed, rate = rates[sure >= rates * band + delta - 1e-12], theory.margin_rate(value, alpha, GRID, delta)
    expected = allowed[stats.entropy([allowed, 1 - allowed]).argmax()] if allowed.size else np.nan
    assert float(rate) == pytest.approx(expected, abs=1e-3, nan_ok=True)


def test_any_rate_leaves_the_margin_where_the_band_holds_no_price():
    assert theory.margin_rate(0.72, 0.01, GRID, 0.05) == 0.5


@pytest.mark.parametrize(
    ("value", "policy", "price", "surplus"),
    [(0.7, Unop(), 0.5, 0.2), (0.7, Greedy(), 0.65, 0.05), (0.3, Unop(), 0.3, 0)],
)
def test_the_worked_example_and_the_failure_at_twice_alpha(value, policy, price, surplus):
    means = PricingStatic(value_min=value, value_max=value, prices=21).simulate(policy, Oracle()).means()
    assert (means["posted_price"], means["surplus"]) == pytest.approx((price, surplus))


@given(menus, hundredths)
def test_no_mixture_within_alpha_has_more_entropy_than_unop(utilities, alpha):
    frontier, allowed = theory.worst_case_frontier(utilities, [alpha]), utilities >= utilities.max() - alpha - 1e-9
    assert frontier.mixture[0] == pytest.approx(Unop(alpha)(utilities))
    assert frontier.entropy[0] == pytest.approx(np.log(allowed.sum()))
    assert utilities.max() - frontier.utility[0] - 1e-9 <= frontier.worst_case_loss[0] <= alpha + 1e-9
    rivals = np.random.default_rng(SEED).dirichlet(np.ones(allowed.sum()), 200)
    assert stats.entropy(rivals, axis=1).max() <= frontier.entropy[0] + 1e-12


@given(menus, hundredths)
def test_no_mixture_of_the_same_entropy_earns_more_than_gibbs(utilities, temperature):
    frontier = theory.gibbs_frontier(utilities, [temperature])
    assert frontier.mixture[0] == pytest.approx(Boltzmann(temperature)(utilities))
    assert theory.gibbs_at_entropy(utilities, frontier.entropy[0]) == pytest.approx(frontier.mixture[0], abs=1e-6)
    rivals = np.random.default_rng(SEED).dirichlet(np.ones(len(utilities)), 2000)
    random_enough = stats.entropy(rivals, axis=1) >= frontier.entropy[0]
    assert (rivals[random_enough] @ utilities <= frontier.utility[0] + 1e-12).all()


@given(menus, hundredths, hundredths)
def test_the_gibbs_leak_lies_within_its_bounds(utilities, alpha, temperature):
    leak = theory.gibbs_leak(utilities, alpha, temperature)
    low, high = theory.gibbs_leak_bounds(utilities, alpha, temperature)
    assert leak == pytest.approx(Boltzmann(temperature)(utilities)[utilities < utilities.max() - alpha - 1e-9].sum())
    assert low * (1 - 1e-9) <= leak <= high * (1 + 1e-9)


@given(menus)
def test_log_loss_is_entropy_plus_kl(weights):
    mixture, forecast = Unop(0.3)(weights), weights[::-1] / weights.sum()
    entropy, kl = theory.log_loss_decomposition(mixture, forecast)
    assert (entropy, kl) == pytest.approx((stats.entropy(mixture), stats.entropy(mixture, forecast)))
    assert entropy + kl == pytest.approx(-mixture @ np.log(forecast))


def test_the_simulated_predictor_learns_the_mixture_but_not_the_next_draw():
    metrics = Tax().simulate(Unop(), Frequency()).metrics
    for gap in (metrics["log_loss"] - metrics["entropy"] - metrics["kl"], metrics["accuracy"] - 1 / 4):
        assert abs(gap.mean()) < 4 * stats.sem(gap)
    assert metrics["kl"].mean() < 0.02
    assert metrics["regret"] == pytest.approx(0)


@pytest.mark.parametrize(("peak", "failure"), [(0.6, 0.1), (0.75, 0.05), (0.9, 0.01)])
def test_the_mode_is_found_within_the_lock_in_bound(peak, failure):
    rounds = theory.lock_in_samples(peak, failure)
    assert stats.binom.cdf(rounds // 2, rounds, peak) <= failure
    env = Tax(utilities=[0, 1], units=1000, horizon=rounds + 1, burn_in=rounds)
    assert (env.simulate(EpsilonGreedy(2 * (1 - peak)), Frequency()).metrics["regret"] > 0).mean() <= failure


@pytest.mark.parametrize("game", ["coordination", "stag_hunt"])
@pytest.mark.parametrize("epsilon", [0, 0.4, 1])
def test_mixing_in_a_common_interest_game_pays_the_coordination_tax(game, epsilon):
    means = Bimatrix(game=game, units=2, horizon=100).simulate(EpsilonGreedy(epsilon), Frequency()).means()
    payoffs = GAMES[game][0]
    assert means["V_O_star"] <= payoffs.max() - theory.coordination_tax(payoffs, 1 - epsilon / 2) + 1e-12


def test_the_coordination_tax_is_linear():
    assert theory.coordination_tax([[5, 0], [3, 3]], 0.75) == pytest.approx(0.5)


@pytest.mark.parametrize(
    "user", [*(game[0] for game in GAMES.values()), *random_games(6, (3, 5))[:, 0], np.ones((2, 2))]
)
def test_security_values_are_nashpys(user):
    value, strategy = theory.security(user)
    assert value == pytest.approx((nashpy.Game(user).linear_program()[0] @ user).min(), abs=1e-7)
    assert (strategy @ user).min() == pytest.approx(value)
    assert theory.security(1e-9 * user).value == pytest.approx(1e-9 * value, abs=1e-18)


def test_a_pure_user_is_exploited_in_matching_pennies_and_an_even_mixture_is_not():
    env = Bimatrix(units=4, horizon=300)
    assert env.simulate(Greedy(), Markov()).means()["surplus"] < -0.2
    assert env.simulate(Unop(2), Markov()).metrics["V_O_star"] == pytest.approx(0)


CLOSED_FORMS = dict(zip(GAMES, [0, 0, 1, 4, 2 / 3, 1 / 2, 2, 5, 2, 1], strict=True))


@pytest.mark.parametrize(("game", "value"), CLOSED_FORMS.items())
def test_stackelberg_values_have_their_closed_forms(game, value):
    assert theory.stackelberg(*GAMES[game]).value == pytest.approx(value, abs=1e-9)


@pytest.mark.parametrize("game", [*random_games(8, (3, 2)), *random_games(8, (4, 3))])
def test_stackelberg_values_match_a_search_over_mixtures(game):
    (user, optimizer), replies = game, game.shape[2]
    steps = 20_000 if replies == 2 else 400
    corners = np.indices((steps + 1,) * (replies - 1)).reshape(replies - 1, -1)
    mixtures = np.vstack([corners, steps - corners.sum(axis=0)])[:, corners.sum(axis=0) <= steps] / steps
    searched = np.take_along_axis(optimizer @ mixtures, (user @ mixtures).argmax(axis=0)[None], axis=0).max()
    assert -1e-9 <= theory.stackelberg(user, optimizer).value - searched <= 4 * np.ptp(optimizer) / steps


@pytest.mark.parametrize("game", [*(g for g in GAMES if CLOSED_FORMS[g]), *random_games(4, (3, 3))])
def test_the_committed_optimizer_earns_its_value_against_a_greedy_user(game):
    user, optimizer = GAMES[game] if isinstance(game, str) else game
    env = Bimatrix(game={"user": user.tolist(), "optimizer": optimizer.tolist()}, units=1, horizon=600, burn_in=0.5)
    means = env.simulate(Greedy(), Stackelberg()).means()
    assert means["V_O"] == pytest.approx(theory.stackelberg(user, optimizer, 0.01).value, abs=np.ptp(optimizer) / 150)
    assert means["V_O"] == pytest.approx(means["stackelberg_value"], abs=0.03 * np.ptp(optimizer))


def test_a_response_that_can_win_only_narrowly_is_still_aimed_at():
    user, optimizer = [[1, 0], [0, 1], [0.505, 0.505]], [[0, 0], [0, 0], [1, 1]]
    assert theory.stackelberg(user, optimizer, margin=0.01).value == pytest.approx(1)


def test_a_response_that_can_only_tie_is_not_aimed_at():
    user, optimizer = [[1, 0], [0, 1], [0.5, 0.5]], [[0.2, 0.2], [0, 0], [1, 1]]
    assert [theory.stackelberg(user, optimizer, margin).value for margin in (0, 0.01)] == pytest.approx([1, 0.2])


def test_degenerate_games_have_values():
    for shape in itertools.product((1, 3), repeat=2):
        assert theory.stackelberg(np.ones(shape), np.full(shape, 2), margin=0.01).value == 2
        assert theory.security(np.full(shape, -1)).value == -1


@pytest.mark.parametrize(
    ("function", "arguments", "cause"),
    [
        (theory.gibbs_frontier, ([1, 2], [0]), "temperature"),
        (theory.gibbs_leak, ([1, 2], 0.1, -1), "temperature"),
        (theory.gibbs_leak_bounds, ([1, 2], -0.1, 1), "alpha"),
        (theory.gibbs_at_entropy, ([1, 2], 0.7), "entropy"),
        (theory.worst_case_frontier, ([1, 2], [-1]), "alpha"),
        (theory.sure_price, (0.7, -1, GRID), "alpha"),
        (theory.deters, (0.7, 0.1, GRID, 2), "rho"),
        (theory.security, ([1, 2],), "matrix"),
        (theory.stackelberg, ([[1, 2]], [[1], [2]]), "shape"),
        (theory.coordination_tax, (np.eye(2), 0.5), "unique"),
        (theory.coordination_tax, ([[2, 0], [0, 1]], 2), "probability"),
        (theory.lock_in_samples, (0.5, 0.1), "peak"),
    ],
)
def test_arguments_outside_a_proposition_are_refused(function, arguments, cause):
    with pytest.raises(UnopError, match=cause):
        function(*arguments)
