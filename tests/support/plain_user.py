"""The paper's policies and metrics on plain lists, one decision at a time, to compare the batched code with."""

import math
from statistics import fmean

import numpy as np
import pytest

from unop.draws import Draws
from unop.envs.engine.user import _normal_points

EPS = 1e-9
ABSENT = -math.inf


class Stream:
    """One unit's random numbers."""

    def __init__(self, seed, name, unit):
        self.draws = Draws(seed, name, np.array([unit]))

    def uniform(self):
        return float(self.draws.uniform()[0])

    def normal(self):
        return float(self.draws.normal()[0])

    def below(self, bound):
        return int(self.uniform() * bound)

    def choice(self, chances):
        left = self.uniform()
        for index, chance in enumerate(chances):
            left -= chance
            if left < 0:
                return index
        raise AssertionError(f"{chances} do not sum to one")


def shares(weights):
    whole = sum(weights)
    return [weight / whole for weight in weights]


def dot(first, second):
    return sum(a * b for a, b in zip(first, second, strict=True) if a)


def argmax(values):
    top = max(values)
    return next(index for index, value in enumerate(values) if value >= top - EPS)


def within(utilities, alpha):
    top = max(utilities)
    return [utility >= top - alpha - EPS for utility in utilities]


def floored(allowed, utilities, reservation):
    if reservation is None:
        return allowed
    kept = [ok and utility >= reservation - EPS for ok, utility in zip(allowed, utilities, strict=True)]
    return kept if any(kept) else allowed


def gibbs(allowed, scores):
    return shares([math.exp(score) if ok else 0.0 for ok, score in zip(allowed, scores, strict=True)])


class Person:
    """One user. ``policy`` gives only its class's name and its settings."""

    def __init__(self, policy, seed=0, unit=0, actions=2, noise=0.0):
        self.kind, self.settings = type(policy).__name__, policy
        self.alpha = getattr(policy, "alpha", None)
        self.fixed = self.kind not in ("AwareUnop", "Hedge")
        self.noise = list(noise) if isinstance(noise, tuple) else [noise] * actions
        self.choices, self.errors = Stream(seed, "user", unit), Stream(seed, "noise", unit)
        self.gains, self.known = [0.0] * actions, {}

    def mix(self, utilities, reservation=None, forecast=None):
        kind, settings = self.kind, self.settings
        reservation = reservation if settings.floor else None
        offered = [utility > ABSENT for utility in utilities]
        if kind == "Greedy":
            return shares(within(utilities, 0))
        if kind == "Uniform":
            return shares(offered)
        if kind == "Hedge":
            return gibbs(offered, [settings.rate * gain for gain in self.gains])
        if self.alpha is None:
            allowed = floored(offered, utilities, reservation) if kind.startswith("Ir") else offered
            if kind.endswith("Boltzmann"):
                return gibbs(allowed, [utility / settings.temperature for utility in utilities])
            parts = zip(allowed, shares(within(utilities, 0)), shares(offered), strict=True)
            return shares([ok * ((1 - settings.epsilon) * best + settings.epsilon * any_) for ok, best, any_ in parts])
        support = floored(within(utilities, self.alpha), utilities, reservation)
        if kind == "AwareUnop" and forecast is not None:
            return shares([ok / (chance + 1e-6) for ok, chance in zip(support, forecast, strict=True)])
        if kind == "SupportBoltzmann":
            return gibbs(support, [utility / settings.temperature for utility in utilities])
        if kind == "Band" and all(support):
            return [1 - settings.rho, settings.rho]
        return shares(support)

    def _blurred(self, utilities, errors):
        return [u + scale * error for u, scale, error in zip(utilities, self.noise, errors, strict=True)]

    def curve(self, utilities, reservation=None, forecast=None, points=256):
        """The mixture averaged over the noise, at the library's integration points."""
        if not any(self.noise) or self.kind == "Hedge":
            return self.mix(utilities, reservation, forecast)
        key = (*utilities, *(() if self.fixed or forecast is None else forecast))
        if key not in self.known:
            errors = _normal_points(points, len(utilities)).tolist()
            mixtures = [self.mix(self._blurred(utilities, error), reservation, forecast) for error in errors]
            self.known[key] = [fmean(column) for column in zip(*mixtures, strict=True)]
        return self.known[key]

    def act(self, utilities, reservation, forecast):
        if any(self.noise):
            utilities = self._blurred(utilities, [self.errors.normal() for _ in utilities])
        action = self.choices.choice(self.mix(utilities, reservation, forecast))
        self.learn(utilities)
        return action

    def learn(self, utilities):
        self.gains = [gain + (u if u > ABSENT else 0) for gain, u in zip(self.gains, utilities, strict=True)]


def log(probability):
    return math.log(max(probability, 1e-12))


def scores(mixture, utilities, forecast, alpha, action=None):
    """The metrics of one decision; without an action, the forecast is scored in expectation."""
    played = [index for index, chance in enumerate(mixture) if chance > 0]
    outcome = mixture if action is None else [float(index == action) for index in range(len(mixture))]
    row = {
        "bayes_accuracy": max(mixture),
        "entropy": -sum(mixture[i] * log(mixture[i]) for i in played),
        "kl": sum(mixture[i] * (log(mixture[i]) - log(forecast[i])) for i in played),
        "worst_case_loss": max(max(utilities) - utilities[i] for i in played),
        "accuracy": outcome[argmax(forecast)],
        "log_loss": -dot(outcome, [log(chance) for chance in forecast]),
    }
    if alpha is not None:
        row["violation_rate"] = dot(mixture, [not ok for ok in within(utilities, alpha)])
    return row


def averaged(rounds, burn_in):
    """The discounted payoffs are those of the default discount, 1."""
    payoffs = rounds[0].keys() & {"surplus", "surplus_policy", "surplus_greedy", "exact_surplus"}
    whole = {f"discounted_{name}": fmean(row[name] for row in rounds) for name in payoffs}
    return {name: fmean(row[name] for row in rounds[burn_in:]) for name in rounds[0]} | whole


def assert_agrees(result, expected, tolerance=1e-9):
    """``expected`` holds each unit's metrics, and must cover all that the result has."""
    assert set(result.metrics) == set(expected[0])
    for name, values in result.metrics.items():
        wanted = [float(row[name]) for row in expected]
        assert list(values) == pytest.approx(wanted, abs=tolerance, nan_ok=True), name
