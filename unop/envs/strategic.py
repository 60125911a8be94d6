"""Simulates strategic classification: applicants shift their features against a classifier that keeps learning."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from unop import data, metrics
from unop.arrays import Array, pick, snap
from unop.component import InvalidSetting, NonNegative, started
from unop.draws import Draws
from unop.envs.base import Horizon, RepeatedEnv, Units
from unop.envs.data_cache import Data, files_among, load
from unop.envs.engine import answers
from unop.envs.engine.loop import Offer, Scores, World
from unop.envs.engine.result import Result
from unop.errors import UnopError
from unop.optimizers import Classifier, Optimizer
from unop.optimizers.classifiers import fit_logistic, score, sigmoid
from unop.policies import Policy

HINDSIGHT_ROUNDS = 3000
"""The most rounds whose applicants are used to fit the best classifier in hindsight, the benchmark for regret.

They are spread evenly over the rounds after the burn-in. The limit keeps the memory bounded.
"""


class Applicants(NamedTuple):
    """Holds a population of applicants for each unit, or a single one for all: the first axis is ``units`` or 1."""

    features: Array
    """The applicants' features, without a constant for the intercept: ``(populations, applicants, d)``."""
    labels: Array
    gameable: Array
    """A mask ``(d,)`` of the features that an applicant can move."""
    weights: Array
    """The weights of the pretrained classifier, ``(populations, d + 1)``."""
    accuracy: Array


def _with_bias(features: Array) -> Array:
    return np.concatenate([features, np.ones((*features.shape[:-1], 1))], axis=-1)


def _applicants(features: Array, labels: Array, gameable: Array, weights: Array) -> Applicants:
    approved = score(weights[:, :-1], features) + weights[:, -1:] > 0
    return Applicants(features, labels, gameable, weights, (approved == labels).mean(axis=1))


class Applications(World):
    """The world in which an applicant chooses how far to alter their features, and a classifier judges the result."""

    _forecasts_counts = True

    def start(self) -> None:
        self.pool: Applicants = self.env.applicants(self.seed, self.units)
        count, self.levels = len(self.units), np.array(self.env.intensities)
        self.population, self.gameable = np.arange(count) % len(self.pool.labels), np.append(self.pool.gameable, False)
        self.arrivals = Draws(self.seed, "arrivals", self.units)
        self.classifier = started(self.optimizer, self.pool.weights[self.population])
        self.slots = {int(step): slot for slot, step in enumerate(self.env._hindsight_rounds())}
        self.seen = np.empty((count, len(self.slots), len(self.gameable)))
        self.truth, self.correct = np.empty((2, count, len(self.slots)), dtype=bool)

    def _weights(self) -> Array:
        shape = len(self.units), len(self.gameable)
        return answers.weights(self.classifier, self.step, self.classifier.weights, shape)

    def offer(self, step: int) -> Offer:
        self.step, row = step, self.arrivals.integers(self.pool.labels.shape[1])
        self.features = _with_bias(self.pool.features[self.population, row])
        self.label = self.pool.labels[self.population, row]
        weights = self._weights()
        self.direction = np.sign(weights) * self.gameable
        self.scored = score(weights, self.features)[:, None] + score(weights, self.direction)[:, None] * self.levels
        approval = self.scored > 0 if self.env.approval == "decision" else sigmoid(self.scored)
        self.utilities = snap(approval - self.env.cost * self.levels**2, approval)
        return Offer(self.utilities, context={"intensities": tuple(self.levels.tolist())})

    def settle(self, action: Array, mixture: Array | None) -> Scores:
        intensity, approved = self.levels[action], pick(self.scored, action) > 0
        presented, correct = self.features + self.direction * intensity[:, None], approved == self.label
        if (slot := self.slots.get(self.step)) is not None:
            self.seen[:, slot], self.truth[:, slot], self.correct[:, slot] = presented, self.label, correct
        self.classifier.observe(presented, self.label)
        return {
            "surplus": pick(self.utilities, action),
            "V_O": correct,
            "approval_rate": approved,
            "intensity": intensity,
        }

    def finish(self, result: Result) -> None:
        pool, count = self.pool, len(self.units)
        candidates = (fit_logistic(self.seen, self.truth), pool.weights[self.population], self._weights())
        best = np.max([((score(weights, self.seen) > 0) == self.truth).mean(axis=1) for weights in candidates], axis=0)
        result.metrics |= metrics.of_optimizer(best, self.correct.mean(axis=1))
        result.metrics |= {
            "rows": np.full(count, pool.labels.shape[1]),
            "dimension": np.full(count, len(pool.gameable)),
            "pretrained_accuracy": pool.accuracy[self.population],
        }


@dataclass(kw_only=True)
class ClassificationEnv(RepeatedEnv):
    """The base class of the envs in which applicants alter their features to win a classifier's approval.

    In each round a random applicant picks one of the ``intensities``. Every feature that can be altered then shifts by
    that amount, in the direction that the classifier favours. The applicant's utility is their approval less ``cost``
    times the intensity squared. ``approval`` says whether that is the classifier's ``probability``, or its
    ``decision``, 0 or 1. There is no reservation.
    """

    units: Units = 1000
    cost: NonNegative = 0.55
    intensities: Annotated[list[NonNegative], Field(min_length=1, max_length=100)] | None = None
    approval: Literal["decision", "probability"] = "probability"

    world = Applications
    optimizers = (Classifier,)
    curve_metrics = metrics.OF_MIXTURE

    def __post_init__(self) -> None:
        super().__post_init__()
        self.intensities = self.intensities or [0.0, 0.2, 0.4, 0.6, 0.8]

    def applicants(self, seed: int, units: Array) -> Applicants:
        """Return the given units' applicants, and the classifiers pretrained on them. A subclass writes this."""
        raise NotImplementedError

    def _hindsight_rounds(self) -> Array:
        """Return the rounds on whose applicants the best classifier in hindsight is fitted, to measure regret."""
        count = min(self.horizon - self.dropped, HINDSIGHT_ROUNDS)
        return np.linspace(self.dropped + 1, self.horizon, count).round().astype(int)

    def _width(self, rows: int, dimension: int) -> int:
        """Return roughly how many numbers a unit with ``rows`` applicants needs, which sets the size of a batch.

        Features count for a sixteenth of their size, since they are read far less often than a round's arrays.
        """
        features = max(rows + len(self._hindsight_rounds()), dimension) * (dimension + 1)
        return features // 16 + 30 + len(self.intensities or ())


@dataclass(kw_only=True)
class Strategic(ClassificationEnv):
    """An env in which synthetic applicants alter their features to win a classifier's approval.

    A unit is a population of ``agents`` applicants with normally distributed features. They can alter the first
    ``gameable`` of those features.
    """

    agents: Annotated[int, Field(ge=2, le=100_000)] = 200
    features: Annotated[int, Field(ge=1, le=200)] = 8
    gameable: Annotated[int, Field(ge=0)] = 4
    horizon: Horizon = 700

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.gameable > self.features:
            raise InvalidSetting(f"gameable={self.gameable}: is more than the {self.features} features")

    def width(self, policy: Policy, optimizer: Any) -> int:
        return self._width(2 * self.agents, self.features)

    def applicants(self, seed: int, units: Array) -> Applicants:
        draws = Draws(seed, "instance", units)
        truth, features = draws.normal(self.features), draws.normal(self.agents, self.features)
        labels = draws.uniform(self.agents) < sigmoid(score(truth, features))
        gameable = np.arange(self.features) < self.gameable
        return _applicants(features, labels, gameable, fit_logistic(_with_bias(features), labels))


def _pretrain(source: Data, data_dir: str | None, **columns: Any) -> Applicants:
    from sklearn.linear_model import LogisticRegression
    from threadpoolctl import threadpool_limits

    table = load(data.read_labelled, source, data_dir, **columns)
    with threadpool_limits(1):  # the last digits of the weights would depend on the number of threads
        model = LogisticRegression(max_iter=1000).fit(table.features, table.labels)
    weights = np.append(model.coef_, model.intercept_)
    return _applicants(table.features[None], table.labels[None], table.gameable, weights[None])


@dataclass(kw_only=True)
class Tabular(ClassificationEnv):
    """An env in which applicants from a real data set alter their features to win a classifier's approval.

    ``path`` is a file, the name of a known data set or a data frame. A unit is one replicate on the same data.
    """

    path: Data | None = None
    label: str | None = None
    favourable: str | bool | None = None
    gameable: list[str] | str | None = None
    ignore: list[str] | str | None = None
    cost: NonNegative = 0.45
    units: Units = 100
    horizon: Horizon = 2000
    data_dir: str | None = None

    def __post_init__(self) -> None:
        if isinstance(self.favourable, int | float):
            self.favourable = str(self.favourable).lower()
        super().__post_init__()
        self.gameable, self.ignore = ([x] if isinstance(x, str) else x for x in (self.gameable, self.ignore))

    def _load(self, reader: Any) -> Any:
        if self.path is None:
            raise UnopError("env=tabular needs env.path=FILE, or use a preset such as env=adult")
        columns = {key: getattr(self, key) for key in ("label", "favourable", "gameable", "ignore")}
        return load(reader, self.path, self.data_dir, **columns)

    def sources(self) -> dict[str, str]:
        return files_among(path=self.path)

    def check(self, policy: Policy, optimizer: Optimizer) -> None:
        super().check(policy, optimizer)
        self._load(data.read_labelled)

    def width(self, policy: Policy, optimizer: Any) -> int:
        return self._width(0, len(self._load(data.read_labelled).gameable))

    def applicants(self, seed: int, units: Array) -> Applicants:
        pool: Applicants = self._load(_pretrain)
        return pool
