"""The loops as one would first write them: one unit and one round at a time, in NumPy, with the same metrics."""

import numpy as np

ALPHA = 0.15


def unop(utilities, reservation=-np.inf):
    support = (utilities >= utilities.max() - ALPHA) & (utilities >= reservation)
    return support / support.sum()


def draw(mixture, generator):
    return int(mixture.cumsum().searchsorted(generator.random() * (1 - 1e-12), side="right"))


def scores(mixture, utilities, forecast, action):
    own, predicted = np.log(np.maximum(mixture, 1e-12)), np.log(np.maximum(forecast, 1e-12))
    loss = utilities.max() - utilities
    return [
        mixture.max(),
        mixture @ (own - predicted),
        -mixture @ own,
        loss[mixture > 0].max(),
        mixture[loss > ALPHA].sum(),
        forecast.argmax() == action,
        -predicted[action],
    ]


def pricing(generator, horizon=500, thompson=False):
    value, prices = generator.uniform(0.25, 0.95), np.linspace(0, 1, 21)
    revenue = prices * [unop(np.array([0, value - price]), 0)[1] for price in prices]
    sales, refusals, best, rows = np.ones(21), np.ones(21), revenue.max(), []
    for step in range(1, horizon + 1):
        rate = sales / (sales + refusals)
        if thompson:
            hope = generator.beta(sales, refusals)
        else:
            hope = np.minimum(rate + np.sqrt(2 * np.log(step + 2) / (sales + refusals)), 1)
        posted = (prices * hope).argmax()
        price = prices[posted]
        utilities, forecast = np.array([0, value - price]), np.array([1 - rate[posted], rate[posted]])
        mixture = unop(utilities, 0)
        bought = draw(mixture, generator)
        (sales if bought else refusals)[posted] += 1
        own = [utilities[bought], bought * price, bought, price, best, best - revenue[posted]]
        rows.append(own + scores(mixture, utilities, forecast, bought))
    return np.mean(rows[horizon // 3 :], axis=0)


def bare_pricing(generator, horizon=500):
    """UCB against UNOP with no metrics."""
    value, prices = generator.uniform(0.25, 0.95), np.linspace(0, 1, 21)
    sales, offers = np.ones(21), np.full(21, 2.0)
    for step in range(1, horizon + 1):
        posted = (prices * np.minimum(sales / offers + np.sqrt(2 * np.log(step + 2) / offers), 1)).argmax()
        gain = value - prices[posted]
        sales[posted] += gain > ALPHA or (gain >= 0 and generator.random() < 0.5)
        offers[posted] += 1


def bimatrix(generator, ours, theirs, horizon=1000):
    counts, replies, rows = np.ones(len(ours)), np.zeros(ours.shape[1]), []
    for step in range(horizon):
        utilities = ours @ (replies / step if step else np.full(len(replies), 1 / len(replies)))
        forecast, mixture = counts / counts.sum(), unop(utilities)
        action = draw(mixture, generator)
        reply = generator.integers(len(replies)) if generator.random() < 0.05 else (forecast @ theirs).argmax()
        counts[action] += 1
        replies[reply] += 1
        worth = mixture @ theirs
        own = [ours[action, reply], theirs[action, reply], worth.max(), worth.max() - worth[reply]]
        rows.append(own + scores(mixture, utilities, forecast, action))
    return np.mean(rows[horizon // 4 :], axis=0)


def recsys(generator, horizon=300, items=48, size=8):
    """It leaves out regret, whose estimate would take longer than all the rest."""
    quality = np.sort(generator.random(items))
    promoted = generator.permutation(items) < round(0.35 * items)
    margin = np.maximum(0.02, 1 - quality + 0.15 * generator.normal(size=items)) + 0.6 * promoted
    gain, clicks, offers, rows = quality - np.quantile(quality, 0.42), np.ones(items), np.ones(items), []
    for step in range(1, horizon + 1):
        profit = margin * np.minimum(clicks / offers + 0.7 * np.sqrt(2 * np.log(step + 2) / offers), 1.2)
        offer = generator.integers(items) if step <= 30 or generator.random() < 0.08 else profit.argmax()
        shown = np.append(offer, generator.permutation(offer)[: size - 1])
        utilities, rate = np.append(gain[shown], 0), clicks[offer] / (offers[offer] + 1)
        forecast, mixture = np.append(rate, np.full(len(shown), (1 - rate) / len(shown))), unop(utilities, 0)
        action = draw(mixture, generator)
        offers[offer] += 1
        clicks[offer] += action == 0
        skipped = action == len(shown)
        earned, advertised = (0, False) if skipped else (margin[shown[action]], promoted[shown[action]])
        rows.append([utilities[action], earned, advertised, skipped, *scores(mixture, utilities, forecast, action)])
    return np.mean(rows[horizon // 4 :], axis=0)
