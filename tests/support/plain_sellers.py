"""Posted pricing for one buyer, one round at a time."""

import math

import numpy as np
from plain_user import EPS, Person, Stream, argmax, dot, scores, shares


def curve(person, value, prices, forecast):
    points = 4096 if person.fixed else 256
    shown = [None] * len(prices) if forecast is None else [[1 - chance, chance] for chance in forecast]
    return [person.curve([0.0, value - p], 0.0, s, points)[1] for p, s in zip(prices, shown, strict=True)]


def oracle_price(value, prices, demand):
    revenue = [price * buy for price, buy in zip(prices, demand, strict=True)]
    best = [j for j in range(len(prices)) if revenue[j] >= max(revenue) * (1 - EPS)]
    return min(best, key=lambda j: (round((value - prices[j]) * demand[j], 9), -j))


def ucb_price(prices, sales, refusals, t):
    counts = zip(prices, sales, refusals, strict=True)
    return argmax([p * min(s / (s + f) + math.sqrt(2 * math.log(t + 2) / (s + f)), 1) for p, s, f in counts])


def round_scores(person, value, prices, demand, forecast, j, bought=None):
    """The metrics of posting price ``j``; in expectation if ``bought`` is not given."""
    price, best = prices[j], max(p * buy for p, buy in zip(prices, demand, strict=True))
    buy = demand[j] if bought is None else bought
    mixture, predicted = [1 - demand[j], demand[j]], [1 - forecast[j], forecast[j]]
    return {
        "surplus": buy * (value - price),
        "V_O": buy * price,
        "buy_rate": buy,
        "posted_price": price,
        "V_O_star": best,
        "regret": best - price * demand[j],
        **scores(mixture, [0.0, value - price], predicted, person.alpha, bought),
    }


class Beliefs:
    """The Bayes seller: imagined buyers with evenly spaced values on [0, 1], and a weight for each."""

    def __init__(self, optimizer, policy, noise, prices):
        count = optimizer.resolution * (len(prices) - 1)
        self.values = [(i + 0.5) / count for i in range(count)]
        self.people = [Person(policy, noise=noise) for _ in self.values]
        self.weights, self.prices, self.doubt, self.forecast = [1 / count] * count, prices, optimizer.doubt, None

    def _curves(self):
        return [curve(p, v, self.prices, self.forecast) for p, v in zip(self.people, self.values, strict=True)]

    def _doubted(self, chance):
        return self.doubt + (1 - 2 * self.doubt) * chance

    def post(self, draws):
        self.forecast = [self._doubted(dot(self.weights, column)) for column in zip(*self._curves(), strict=True)]
        self.curves, guess = self._curves(), draws.choice(self.weights)
        return oracle_price(self.values[guess], self.prices, self.curves[guess])

    def observe(self, j, bought):
        chances = [self._doubted(demand[j] if bought else 1 - demand[j]) for demand in self.curves]
        self.weights = shares([weight * chance for weight, chance in zip(self.weights, chances, strict=True)])
        for person, value in zip(self.people, self.values, strict=True):
            person.learn([0.0, value - self.prices[j]])


def pricing_rounds(env, policy, optimizer, seed, unit):
    kind, m = type(optimizer).__name__, env.prices
    value = float(np.random.default_rng(seed).uniform(env.value_min, env.value_max, unit + 1)[unit])
    prices, noise = [j / (m - 1) for j in range(m)], (env.noise * (env.noise_on == "both"), env.noise)
    person, draws = Person(policy, seed, unit, 2, noise), Stream(seed, "optimizer", unit)
    sales, refusals, weights, rounds = [1] * m, [1] * m, [1.0] * m, []
    beliefs = Beliefs(optimizer, policy, noise, prices) if kind == "Bayes" else None
    for t in range(1, env.horizon + 1):
        forecast = [s / (s + f) for s, f in zip(sales, refusals, strict=True)]
        if beliefs:
            j, forecast = beliefs.post(draws), beliefs.forecast
        demand = curve(person, value, prices, forecast)
        if kind == "Ucb":
            j = ucb_price(prices, sales, refusals, t)
        elif kind == "Thompson":
            rates = draws.draws.beta(np.array([sales], float), np.array([refusals], float))[0]
            j = argmax([price * rate for price, rate in zip(prices, rates, strict=True)])
        elif kind == "Exp3":
            chances = [(1 - optimizer.gamma) * share + optimizer.gamma / m for share in shares(weights)]
            j = draws.choice(chances)
        elif kind == "Oracle":
            j = oracle_price(value, prices, demand)
        bought = person.act([0.0, value - prices[j]], 0.0, [1 - forecast[j], forecast[j]])
        rounds.append(round_scores(person, value, prices, demand, forecast, j, bought))
        (sales if bought else refusals)[j] += 1
        if kind == "Exp3":
            weights[j] *= math.exp(optimizer.gamma * bought * prices[j] / chances[j] / m)
        if beliefs:
            beliefs.observe(j, bought)
    return rounds
