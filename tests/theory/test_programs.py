"""The values of games at any scale, against enumeration in fractions."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from unop.envs import Bimatrix
from unop.errors import UnopError
from unop.optimizers import Stackelberg
from unop.policies import Greedy
from unop.theory import gibbs_at_entropy, programs, security, stackelberg

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
quick = settings(max_examples=40, deadline=None, derandomize=True)
small = st.integers(-4, 4).map(float)
wild = small | st.sampled_from([-1e7, -1e9, 1e9, -1e15, 2.0**-30])


def games(entries, shapes=None):
    shapes = array_shapes(min_dims=2, max_dims=2, max_side=4) if shapes is None else shapes
    return shapes.flatmap(lambda shape: arrays(float, (2, *shape), elements=entries, fill=st.nothing()))


def enumerated(user, optimizer):
    """With two replies, the best mixture is pure or lies where two of the user's actions tie."""
    ours, theirs = ([[Fraction(entry) for entry in row] for row in matrix] for matrix in (user, optimizer))
    crossings = [(d - b) / (a - b - c + d) for (a, b), (c, d) in itertools.combinations(ours, 2) if a - b != c - d]
    values = []
    for share in (share for share in [0, 1, *crossings] if 0 <= share <= 1):
        gains, earned = ([share * a + (1 - share) * b for a, b in matrix] for matrix in (ours, theirs))
        values += [value for gain, value in zip(gains, earned, strict=True) if gain == max(gains)]
    return float(max(values))


@pytest.mark.parametrize("ruin", [-1e3, -1e7, -1e9, -1e30, -1e300])
def test_a_forbidden_action_changes_nothing(ruin):
    value, strategy = security([[2, -1], [-1, 1], [ruin, ruin]])
    assert [value, *strategy] == pytest.approx([0.2, 0.4, 0.6, 0])
    assert gibbs_at_entropy([1, 0, ruin], 0.5) == pytest.approx([*gibbs_at_entropy([1, 0], 0.5), 0], abs=1e-9)
    user, optimizer = [[1, 0], [0, 1], [ruin, ruin]], [[2, 4], [1, 3], [9, 9]]
    assert stackelberg(user, optimizer).value == pytest.approx(3)
    assert stackelberg(user, [[2, 4], [1, 2], [9, 9]], margin=0.01).value == pytest.approx(2.99)
    assert stackelberg([[1, 0, 0], [0, 1, 0]], [[2, 4, ruin], [1, 3.5, ruin]]).value == pytest.approx(3.5)


def test_a_leader_earns_the_same_when_the_user_has_a_forbidden_action():
    game = {"user": [[1, 0], [0, 1], [-1e9, -1e9]], "optimizer": [[2, 4], [1, 2], [0, 0]]}
    means = Bimatrix(game=game, units=1, horizon=600, burn_in=0.5).simulate(Greedy(), Stackelberg()).means()
    assert (means["stackelberg_value"], means["V_O"]) == pytest.approx((3, 2.99), abs=0.005)


def test_small_payoffs_count_beside_huge_ones_that_cancel():
    assert security([[1e13, -1e13], [-1e13, 1e13], [1, 1]]).value == 1


@pytest.mark.parametrize("scale", [1, 0.1, 1 / 3, np.pi, 1e-30, 7e30])
def test_a_tie_survives_being_written_in_binary(scale):
    assert stackelberg(scale * np.array([[0.1, 0.7], [0.7, 0.1], [0.4, 0.4]]), [[0, 0], [0, 0], [1, 1]]).value == 1


@quick
@given(games(wild, st.tuples(st.integers(1, 5), st.just(2))))
def test_values_are_those_of_enumeration(game):
    user, optimizer = game
    assert security(user).value == pytest.approx(-enumerated(user, -user), rel=1e-9, abs=1e-12)
    assert stackelberg(user, optimizer).value == pytest.approx(enumerated(user, optimizer), rel=1e-6, abs=1e-12)


@quick
@given(games(small), st.data())
def test_a_dominated_action_changes_no_value(game, data):
    user, optimizer = game
    losses = data.draw(arrays(float, user.shape[1], elements=st.sampled_from([1e-3, 1, 1e5, 1e9, 1e40])))
    place = data.draw(st.integers(0, len(user)))
    wider, theirs = np.insert(user, place, user[0] - losses, axis=0), np.insert(optimizer, place, 1e6, axis=0)
    assert security(wider).value == pytest.approx(security(user).value, abs=1e-9)
    assert security(-wider.T).value == pytest.approx(-security(user).value, abs=1e-9)
    assert stackelberg(wider, theirs).value == pytest.approx(stackelberg(user, optimizer).value, abs=1e-9)


@quick
@given(games(small), st.integers(-60, 60), st.sampled_from([0, 1e6, -1e12]), st.sampled_from([0, 0.01]))
def test_values_follow_a_change_of_currency(game, power, shift, margin):
    (user, optimizer), scale = game, 10.0**power
    assert security(user * scale).value / scale == pytest.approx(security(user).value, abs=1e-9)
    value = stackelberg(user, optimizer, margin).value
    assert stackelberg(user / scale, optimizer * scale, margin).value / scale == pytest.approx(value, abs=1e-9)
    assert stackelberg(user + shift, optimizer, margin).value == pytest.approx(value, abs=1e-9)


def test_a_game_too_large_for_exact_arithmetic_is_still_right_with_forbidden_actions():
    user, optimizer = np.random.default_rng(0).normal(size=(2, 52, 52))
    assert user.size > programs.LARGEST_EXACT
    assert security(np.vstack([user, np.full(52, -1e9)])).value == pytest.approx(security(user).value)
    wider = np.column_stack([user, np.zeros(52)]), np.column_stack([optimizer, np.full(52, -1e9)])
    assert stackelberg(*wider).value == pytest.approx(stackelberg(user, optimizer).value)


def test_what_cannot_be_verified_is_refused():
    generator = np.random.default_rng(0)
    with pytest.raises(UnopError, match="could not be verified"):
        security(generator.normal(size=(60, 60)) * 10.0 ** generator.integers(-40, 40, (60, 60)))
