"""The logistic seller's running belief, against scikit-learn's fit to all its offers at once."""

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

from unop.component import started
from unop.draws import Draws
from unop.optimizers import Market
from unop.optimizers.regression import Regression

PRICES = np.linspace(0, 1, 11)


@pytest.mark.parametrize("scale", [1, 1000])
def test_it_learns_the_weights_of_a_batch_fit_and_prices_by_them(scale):
    generator, rounds = np.random.default_rng(0), 1500
    seller = started(Regression(), Market(PRICES, (0, 1), None, None), Draws(0, "optimizer", np.arange(1)))
    features, prices, bought = generator.normal(size=(rounds, 2)), np.empty(rounds), np.empty(rounds, int)
    values = 0.5 + features @ [0.2, -0.1]
    for t in range(rounds):
        seller.context = {"features": scale * features[None, t]}
        posted = seller.post(t + 1)
        prices[t] = PRICES[posted[0]]
        bought[t] = values[t] + generator.logistic(0, 0.1) > prices[t]
        seller.observe(posted, bought[None, t])

    offers = np.column_stack([np.ones(rounds), features, 2 * prices - 1])
    fit = LogisticRegression(C=25, fit_intercept=False).fit(offers, bought)
    chance = fit.predict_proba(offers)[:, 1]
    errors = np.sqrt(np.diag(np.linalg.inv(offers.T * (chance * (1 - chance)) @ offers)))
    units = np.array([1, scale, scale, 1])
    assert (np.abs(seller.mean[0] * units - fit.coef_[0]) < errors).all()
    assert np.linalg.norm(seller.root[0], axis=1) * units == pytest.approx(errors, rel=0.2)

    def revenue(price):
        return price / (1 + np.exp((price - values[-500:]) / 0.1))

    assert revenue(prices[-500:]).mean() > 0.98 * revenue(PRICES[:, None]).max(axis=0).mean()
