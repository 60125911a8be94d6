"""Institutions that approve applicants with a linear score. Features end in a column of ones, for the bias."""

from dataclasses import dataclass

import numpy as np

from unop.arrays import Array
from unop.component import NonNegative
from unop.optimizers.base import Optimizer


def sigmoid(scores: Array) -> Array:
    return 0.5 + 0.5 * np.tanh(scores / 2)


def score(weights: Array, features: Array) -> Array:
    """Return each unit's linear scores, its weights times features: ``(units, d), (units, ..., d) -> (units, ...)``."""
    return np.asarray(np.einsum("ud,u...d->u...", weights, features))


def fit_logistic(features: Array, labels: Array) -> Array:
    """Fit each unit's logistic regression by damped Newton steps: ``(units, rows, d), (units, rows) -> (units, d)``.

    The objective is scikit-learn's default one, except that the bias is penalized too, which keeps it finite when all
    labels agree. scikit-learn itself fits one problem at a time.
    """
    from threadpoolctl import threadpool_limits  # importing it sets an environment variable

    with threadpool_limits(1):  # on many small systems, threads only wait for each other
        return _newton(features, labels)


def _newton(features: Array, labels: Array) -> Array:
    def loss(weights: Array) -> Array:
        scores = score(weights, features)
        return np.asarray((np.logaddexp(0, scores) - labels * scores).sum(axis=1) + (weights**2).sum(axis=1) / 2)

    units, _, dimension = features.shape
    weights = np.zeros((units, dimension))
    for _ in range(50):
        chance = sigmoid(score(weights, features))
        gradient = np.einsum("ur,urd->ud", chance - labels, features) + weights
        curvature = (features * (chance * (1 - chance))[..., None]).mT @ features + np.eye(dimension)
        change = np.linalg.solve(curvature, gradient[..., None])[..., 0]
        change[np.abs(change).max(axis=1) < 1e-5] = 0
        if not change.any():
            break
        now = loss(weights)
        while (overshoots := loss(weights - change) > now * (1 + 1e-12)).any():
            change[overshoots] /= 2
        weights -= change
    return weights


@dataclass
class Classifier(Optimizer):
    """The base class of platforms that approve or reject applicants. Subclass it and write :meth:`observe`.

    An applicant is approved if the dot product of their features and the classifier's ``weights`` is positive.
    """

    def start(self, pretrained: Array) -> None:
        """Set each unit's classifier to its pretrained weights, ``(units, d)``, before the first round."""
        self.weights = pretrained.copy()

    def observe(self, presented: Array, label: Array) -> None:
        """Learn from the features ``(units, d)`` that each applicant presented, and their true label ``(units,)``."""
        raise NotImplementedError


@dataclass
class Logistic(Classifier):
    """A logistic classifier, which takes one step of gradient descent on the log loss for each applicant."""

    rate: NonNegative = 0.01

    def observe(self, presented: Array, label: Array) -> None:
        self.weights += self.rate * (label - sigmoid(score(self.weights, presented)))[:, None] * presented
