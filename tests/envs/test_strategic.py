"""Strategic classification against a plain loop whose classifiers are scikit-learn's."""

import numpy as np
import pytest
from library_cases import GENERAL, KINDS, SEED, STRICT, named, write_loans
from plain_user import Person, Stream, assert_agrees, averaged, scores, shares
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from unop.data import read_labelled
from unop.envs import Strategic, Tabular
from unop.optimizers import Logistic
from unop.optimizers.classifiers import fit_logistic

pytestmark = STRICT
LEVELS = [0.0, 0.2, 0.4, 0.6, 0.8]


def fitted(features, labels):
    model = LogisticRegression(fit_intercept=False, solver="newton-cholesky", tol=1e-10)
    return model.fit(features, labels).coef_[0]


def with_bias(features):
    return np.column_stack([features, np.ones(len(features))])


def classified(env, policy, unit, features, labels, gameable, pretrained):
    person, arrivals = Person(policy, SEED, unit, 5, env.noise), Stream(SEED, "arrivals", unit)
    weights, counts, rounds, seen, truth = pretrained, [1] * 5, [], [], []
    for _ in range(env.horizon):
        row = arrivals.below(len(labels))
        moved = [features[row] + level * np.sign(weights) * [*gameable, False] for level in LEVELS]
        chances = [float(expit(weights @ point)) for point in moved]
        approval = chances if env.approval == "probability" else [chance > 0.5 for chance in chances]
        utilities = [own - env.cost * level**2 for own, level in zip(approval, LEVELS, strict=True)]
        forecast = shares(counts)
        mixture, action = person.curve(utilities, None, forecast), person.act(utilities, None, forecast)
        approved = chances[action] > 0.5
        outcome = {"surplus": utilities[action], "V_O": approved == labels[row], "approval_rate": approved}
        rounds.append(
            outcome | {"intensity": LEVELS[action]} | scores(mixture, utilities, forecast, person.alpha, action)
        )
        seen.append(moved[action])
        truth.append(labels[row])
        weights = weights + 0.01 * (labels[row] - chances[action]) * moved[action]
        counts[action] += 1
    burn_in = env.horizon // 4
    means, seen, truth = averaged(rounds, burn_in), np.array(seen[burn_in:]), np.array(truth[burn_in:])
    best = max(((seen @ rival > 0) == truth).mean() for rival in (fitted(seen, truth), pretrained, weights))
    data = {"rows": len(labels), "dimension": len(gameable)}
    data["pretrained_accuracy"] = ((features @ pretrained > 0) == labels).mean()
    return means | data | {"V_O_star": best, "regret": best - means["V_O"]}


@pytest.mark.parametrize(("policy", "noise"), [*((p, 0) for p in GENERAL[:6]), *((p, 0.1) for p in KINDS)], ids=named)
@pytest.mark.parametrize("approval", ["decision", "probability"])
def test_the_synthetic_population_is_the_plain_loop(policy, noise, approval):
    env = Strategic(
        units=1 if noise else 2, agents=40, features=3, gameable=2, horizon=40, approval=approval, noise=noise
    )
    expected = []
    for unit in range(env.units):
        draws = Stream(SEED, "instance", unit)
        truth, *points = np.reshape([draws.normal() for _ in range(41 * 3)], (41, 3))
        labels = np.array([draws.uniform() < expit(truth @ point) for point in points])
        features = with_bias(points)
        expected.append(classified(env, policy, unit, features, labels, [True, True, False], fitted(features, labels)))
    # The two solvers stop at slightly different weights, which a probability of approval passes on.
    assert_agrees(env.simulate(policy, Logistic(), SEED), expected, 1e-9 if approval == "decision" else 1e-5)


@pytest.mark.parametrize("policy", KINDS, ids=named)
def test_a_table_is_the_plain_loop(tmp_path, policy):
    columns = {"label": "repaid", "favourable": "yes", "gameable": ["income", "debt"]}
    env = Tabular(path=write_loans(tmp_path / "loans.csv"), units=2, horizon=60, **columns)
    table = read_labelled(env.path, **columns)
    model = LogisticRegression().fit(table.features, table.labels)
    pool = with_bias(table.features), table.labels, [True] * 2 + [False] * 4, np.append(model.coef_, model.intercept_)
    assert_agrees(env.simulate(policy, Logistic(), SEED), [classified(env, policy, unit, *pool) for unit in range(2)])


@pytest.mark.parametrize(("rows", "scale", "blur"), [(200, 1, 1), (30, 50, 0), (4, 1, 0)])
def test_the_batched_fit_is_scikit_learns(rows, scale, blur):
    generator = np.random.default_rng(SEED)
    features = scale * generator.normal(size=(3, rows, 6))
    labels = features[..., 0] + blur * generator.normal(size=(3, rows)) > 0
    labels[:, :2] = True, False
    expected = [fitted(*problem) for problem in zip(features, labels, strict=True)]
    np.testing.assert_allclose(fit_logistic(features, labels), expected, atol=2e-5)


def test_the_fit_stays_finite_when_all_labels_agree():
    weight = fit_logistic(np.ones((1, 50, 1)), np.ones((1, 50), dtype=bool))[0, 0]
    assert weight == pytest.approx(50 * expit(-weight), abs=1e-4)
