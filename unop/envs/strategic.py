"""Strategic classification: applicants shift their features against a classifier that keeps learning."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import Field
from threadpoolctl import threadpool_limits

from unop import data, metrics
from unop.arrays import Array, pick, snap
from unop.component import InvalidSetting, NonNegative, started
from unop.draws import Draws
from unop.envs.base import Horizon, RepeatedEnv, Units
from unop.envs.result import Result
from unop.envs.sources import load
from unop.envs.tally import Choice
from unop.envs.user import User
from unop.errors import UnopError
from unop.optimizers import Classifier, Frequency, Optimizer
from unop.optimizers.classifiers import fit_logistic, score, sigmoid
from unop.policies import Policy

HINDSIGHT_ROUNDS = 3000
"""Regret looks back on at most this many rounds, evenly spread after the burn-in, so that memory stays bounded."""


class Applicants(NamedTuple):
    """One population for each unit, or a single one for all: the first axis is ``units`` or 1."""

    features: Array
    """``(populations, rows, d)``, without the bias."""
    labels: Array
    gameable: Array
    """A mask ``(d,)``."""
    weights: Array
    """The pretrained classifier, ``(populations, d + 1)``."""
    accuracy: Array


def _with_bias(features: Array) -> Array:
    return np.concatenate([features, np.ones((*features.shape[:-1], 1))], axis=-1)


def _applicants(features: Array, labels: Array, gameable: Array, weights: Array) -> Applicants:
    approved = score(weights[:, :-1], features) + weights[:, -1:] > 0
    return Applicants(features, labels, gameable, weights, (approved == labels).mean(axis=1))


@dataclass(kw_only=True)
class ClassificationEnv(RepeatedEnv):
    """In each round a random applicant picks an intensity, and moves the gameable features by it along ``sign(w)``.

    Utility is approval less ``cost`` times the intensity squared. Approval is the ``decision``, 0 or 1, or the
    model's ``probability``. There is no reservation.
    """

    units: Units = 16
    cost: NonNegative = 0.55
    intensities: Annotated[list[NonNegative], Field(min_length=1, max_length=100)] | None = None
    approval: Literal["decision", "probability"] = "decision"

    optimizers = (Classifier,)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.intensities = self.intensities or [0.0, 0.2, 0.4, 0.6, 0.8]

    def applicants(self, seed: int, units: Array) -> Applicants:
        raise NotImplementedError

    def _remembered(self) -> Array:
        """The rounds that regret looks back on."""
        count = min(self.horizon - self.dropped, HINDSIGHT_ROUNDS)
        return np.linspace(self.dropped + 1, self.horizon, count).round().astype(int)

    def _width(self, rows: int, dimension: int) -> int:
        """The width for ``rows`` applicants a unit. Features are read far less often than a round's arrays."""
        return max(rows + len(self._remembered()), dimension) * (dimension + 1) // 16 + 30 + len(self.intensities or ())

    def play(self, policy: Policy, optimizer: Classifier, seed: int, units: Array) -> Result:
        pool, levels, count = self.applicants(seed, units), np.array(self.intensities), len(units)
        home, gameable = np.arange(count) % len(pool.labels), np.append(pool.gameable, False)
        user, arrivals = User(policy, seed, units, len(levels), self.noise), Draws(seed, "arrivals", units)
        classifier, predictor = started(optimizer, pool.weights[home]), started(Frequency(), count, len(levels), 1)
        tally, slots = self.tally(units, policy), {int(step): slot for slot, step in enumerate(self._remembered())}
        seen = np.empty((count, len(slots), len(gameable)))
        truth, right = np.empty((2, count, len(slots)), dtype=bool)
        for step in self.steps():
            row = arrivals.integers(pool.labels.shape[1])
            features, label = _with_bias(pool.features[home, row]), pool.labels[home, row]
            direction = np.sign(classifier.weights) * gameable
            scored = (
                score(classifier.weights, features)[:, None] + score(classifier.weights, direction)[:, None] * levels
            )
            approval = scored > 0 if self.approval == "decision" else sigmoid(scored)
            utilities = snap(approval - self.cost * levels**2, approval)
            forecast = predictor.forecast()
            mixture = user.curve(utilities, None, forecast)
            action = user.act(utilities, None, forecast, mixture)
            presented, approved = features + direction * levels[action, None], pick(scored, action) > 0
            scores = {
                "surplus": pick(utilities, action),
                "V_O": approved == label,
                "approval_rate": approved,
                "intensity": levels[action],
            }
            tally.add(step, scores, Choice(utilities, mixture, forecast, action))
            if (slot := slots.get(step)) is not None:
                seen[:, slot], truth[:, slot], right[:, slot] = presented, label, approved == label
            classifier.observe(presented, label)
            predictor.observe(action, action)
        rivals = (fit_logistic(seen, truth), pool.weights[home], classifier.weights)
        best = np.max([((score(weights, seen) > 0) == truth).mean(axis=1) for weights in rivals], axis=0)
        result = tally.result()
        result.metrics |= metrics.of_optimizer(best, right.mean(axis=1))
        result.metrics |= {
            "rows": np.full(count, pool.labels.shape[1]),
            "dimension": np.full(count, len(pool.gameable)),
            "pretrained_accuracy": pool.accuracy[home],
        }
        return result


@dataclass(kw_only=True)
class Strategic(ClassificationEnv):
    """A unit is a population of ``agents`` with normal features, of which the first ``gameable`` can be moved."""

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


def _pretrain(source: str, data_dir: str | None, **columns: Any) -> Applicants:
    from sklearn.linear_model import LogisticRegression

    table = load(data.read_labelled, source, data_dir, **columns)
    with threadpool_limits(1):  # the last digits of the weights would depend on the number of threads
        model = LogisticRegression(max_iter=1000).fit(table.features, table.labels)
    weights = np.append(model.coef_, model.intercept_)
    return _applicants(table.features[None], table.labels[None], table.gameable, weights[None])


@dataclass(kw_only=True)
class Tabular(ClassificationEnv):
    """A unit is one replicate on the table ``path``, a file or a preset, whose rows are the applicants."""

    path: str | None = None
    label: str | None = None
    favourable: str | bool | None = None
    gameable: list[str] | str | None = None
    ignore: list[str] | str | None = None
    cost: NonNegative = 0.45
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
        return {"path": self.path} if self.path else {}

    def check(self, policy: Policy, optimizer: Optimizer) -> None:
        super().check(policy, optimizer)
        self._load(data.read_labelled)

    def width(self, policy: Policy, optimizer: Any) -> int:
        return self._width(0, len(self._load(data.read_labelled).gameable))

    def applicants(self, seed: int, units: Array) -> Applicants:
        pool: Applicants = self._load(_pretrain)
        return pool
