"""Sums the metrics of a simulation's rounds into each unit's means, and into curves over the rounds."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from unop import metrics
from unop.arrays import Array, by_column
from unop.draws import unit_groups
from unop.envs import progress
from unop.envs.engine import transcript
from unop.envs.engine.answers import BrokenRule
from unop.envs.engine.result import Result, trace_columns
from unop.errors import UnopError

CURVE_POINTS = 1000
"""The most points in a metric's curve over rounds. Longer runs are averaged into them, which bounds the memory."""
_BLOCK_CELLS = 16_000


class Choice(NamedTuple):
    """Holds the users' decision in one round: what they chose from, and what they chose.

    ``utilities``, ``mixture`` and ``forecast`` are ``(units, actions)``, and ``action`` is ``(units,)``.
    """

    utilities: Array
    mixture: Array | None
    """The probabilities from which the action was drawn, or None for an agent."""
    forecast: Array | None
    """The platform's forecast of the action, or None if the world gives none."""
    action: Array

    def copy(self) -> "Choice":
        """Return a copy of the users' choice, which stays intact if the world later changes the arrays in place."""
        mixture, forecast = (None if array is None else array.copy("K") for array in (self.mixture, self.forecast))
        return _CopiedChoice(self.utilities.copy("K"), mixture, forecast, self.action.copy())


class _CopiedChoice(Choice):
    """A ``Choice`` whose arrays are already private copies, so that ``copy`` need not copy them again."""

    __slots__ = ()

    def copy(self) -> Choice:
        return self


def _has_forecast(choice: Choice | None) -> bool:
    return choice is not None and choice.forecast is not None


def _stacked(rounds: Sequence[Array]) -> Array:
    """Concatenate several rounds' arrays along the units, in column-major memory order."""
    return by_column(rounds[0] if len(rounds) == 1 else np.concatenate(rounds))


def _widened(sums: Array, axis: int, more: int) -> Array:
    return np.concatenate([sums, np.zeros((*sums.shape[:axis], more, *sums.shape[axis + 1 :]))], axis)


def _mean(sums: Array, counts: Array) -> Array:
    return np.asarray(sums / np.where(counts, counts, np.nan))


class Tally:
    """Sums each round's metrics into means after the burn-in, and into curves and discounted means over all rounds.

    The rounds of a small batch are scored a block at a time, since there a NumPy call costs more than its arithmetic.
    """

    def __init__(
        self, units: Array, horizon: int, burn_in: int, alpha: float | None = None, of: int = 0, discount: float = 1.0
    ) -> None:
        """Start with empty sums for the given ``units``.

        ``of`` is the number of units in the whole run. It determines the groups of units that get their own curves over
        rounds in ``Result.traces``. Without it, the result has no ``traces``.
        """
        self.units, self.horizon, self.burn_in, self.alpha = units, horizon, burn_in, alpha
        self.discount, self._discounted = discount, dict[str, Array]()
        self._stride = -(-horizon // CURVE_POINTS)
        groups = unit_groups(of)[units % of] if of else units[:0]
        self._by_group = np.argsort(groups, kind="stable")
        self._groups, self._starts, self._sizes = np.unique(
            groups[self._by_group], return_index=True, return_counts=True
        )
        self._pending: list[tuple[int, Array, Choice | None]] = []
        self._env_names: dict[str, None] = {}
        self._names: list[str] = []
        self._common: set[str] = set()
        self._sums, self._rounds = np.zeros((0, len(units))), np.zeros(0)
        self._curves, self._curve_rounds = np.zeros((2, -(-horizon // self._stride), 0))
        self._traces = np.zeros((*self._curves.shape, len(self._groups)))

    def add(self, step: int, scores: Mapping[str, Array], choice: Choice | None = None) -> None:
        """Add round ``step``, counted from 1, to the running sums of the metrics.

        ``scores`` holds the metrics that the env computed, each ``(units,)``. The metrics that all envs share, such as
        ``entropy``, are computed here from the user's ``choice``, unless ``scores`` has one of the same name. A metric
        that is missing from some rounds is averaged over the others.
        """
        if scores.keys() != self._env_names.keys():
            self._set_env_names(step, scores)
        elif choice and self._pending and _has_forecast(choice) != _has_forecast(self._pending[-1][2]):
            self._flush()  # the rounds of a block have the same metrics
        self._enqueue(step, np.array([scores[name] for name in self._env_names], dtype=float), choice and choice.copy())

    def add_rows(self, step: int, names: list[str], rows: Array) -> None:
        """Add a round's metrics to the running sums, for a world in which no single user makes a choice.

        ``rows`` is ``(names, units)``. It is not copied, so the caller must not change it afterwards.
        """
        if names != list(self._env_names):
            self._set_env_names(step, dict(zip(names, rows, strict=True)))
        self._enqueue(step, rows, None)

    def _enqueue(self, step: int, rows: Array, choice: Choice | None) -> None:
        """Queue a round's metrics, sum the queue if it is full or a replay needs them now, and report progress."""
        self._pending.append((step, rows, choice))
        if (active := transcript.current()) and active.full:
            active.add(step, self.units, step > self.burn_in, choice, self._flush())
        elif len(self._pending) * (choice.utilities.size if choice else len(self.units)) >= _BLOCK_CELLS:
            self._flush()
        progress.report(step, self.horizon)

    def _set_env_names(self, step: int, scores: Mapping[str, Array]) -> None:
        """Note the names of the metrics that the env supplies from round ``step`` on.

        Raise an error if one is called ``round``, or if the env overrides a built-in metric in some rounds but not in
        all.
        """
        if self._pending:
            self._flush()
        if "round" in scores:
            raise BrokenRule("'round' cannot name a metric, since the curves have the rounds under that name")
        if self._names and (changed := self._common & (scores.keys() ^ self._env_names.keys())):
            raise BrokenRule(
                f"the env gives {min(changed)} in only one of the rounds {step - 1} and {step}; "
                "a metric that takes the place of a common one must do so in every round"
            )
        self._env_names = dict.fromkeys(scores)

    def _rows_of(self, names: list[str]) -> slice | list[int]:
        """Return the named metrics' rows in the arrays of running sums, adding a row for each new metric."""
        if new := [name for name in names if name not in self._names]:
            self._names += new
            self._sums, self._rounds = (_widened(sums, 0, len(new)) for sums in (self._sums, self._rounds))
            self._curves, self._curve_rounds, self._traces = (
                _widened(sums, 1, len(new)) for sums in (self._curves, self._curve_rounds, self._traces)
            )
        return slice(None) if names == self._names else [self._names.index(name) for name in names]

    def _flush(self) -> dict[str, Array]:
        """Compute the queued rounds' metrics, add them to the running sums, and return those of the last round."""
        steps, env_rows, choices = zip(*self._pending, strict=True)
        self._pending, common = [], {}
        if choices[0]:
            utilities, mixtures, forecasts, actions = zip(*choices, strict=True)
            forecast = None if forecasts[0] is None else _stacked(forecasts)
            if mixtures[0] is not None:
                mixture = _stacked(mixtures)
                against = mixture if forecast is None else forecast
                common = metrics.of_mixture(mixture, _stacked(utilities), against, self.alpha)
                if not (common["bayes_accuracy"] > 0).all():
                    raise UnopError("the policy gave probabilities that are NaN or all 0")
            if forecast is None:
                common.pop("kl", None)
            else:
                common |= metrics.of_action(forecast, np.concatenate(actions))
            self._common = set(common)
            common = {name: values for name, values in common.items() if name not in self._env_names}
        block = np.empty((len(steps), len(self._env_names) + len(common), len(self.units)))
        block[:, : len(self._env_names)] = env_rows
        for row, values in enumerate(common.values(), start=len(self._env_names)):
            block[:, row] = values.reshape(len(steps), -1)
        self._discount(steps, block)
        rows = self._rows_of([*self._env_names, *common])
        last = dict(zip([*self._env_names, *common], block[-1], strict=True))
        present, before = np.zeros(len(self._names)), np.array(steps) - 1
        present[rows] = 1
        if not isinstance(rows, slice):
            block, partial = np.zeros((len(steps), *self._sums.shape)), block
            block[:, rows] = partial
        np.add.at(self._curves, before // self._stride, block.sum(axis=2))
        np.add.at(self._curve_rounds, before // self._stride, present)
        self._rounds += present * np.count_nonzero(before >= self.burn_in)
        for step, scores in zip(steps, block, strict=True):  # one by one, so that the block size changes no digit
            if step > self.burn_in:
                self._sums += scores
        if len(self._groups):
            by_group = np.add.reduceat(block.take(self._by_group, axis=2), self._starts, axis=2)
            for step, sums in zip(steps, by_group, strict=True):
                self._traces[(step - 1) // self._stride] += sums
        return last

    def _discount(self, steps: Sequence[int], block: Array) -> None:
        """Add the user's payoffs in the rounds ``steps`` to each unit's discounted sum."""
        weights = np.array([self.discount ** (step - 1) for step in steps])[:, None]
        for row, name in enumerate(self._env_names):
            if name in metrics.DISCOUNTED:
                # An extra entry after those of the units sums the weights.
                sums = self._discounted.setdefault(metrics.DISCOUNTED[name], np.zeros(len(self.units) + 1))
                for weighted in np.hstack([block[:, row] * weights, weights]):  # one by one, as the other sums are
                    sums += weighted

    def result(self, **instance: Array) -> Result:
        """Return the metrics' means and curves so far. ``instance`` adds facts about the units, each ``(units,)``."""
        if self._pending:
            self._flush()
        means = dict(zip(self._names, _mean(self._sums, self._rounds[:, None]), strict=True))
        means |= {name: _mean(sums[:-1], sums[-1]) for name, sums in self._discounted.items() if name not in means}
        ends = np.minimum(np.arange(1, len(self._curves) + 1) * self._stride, self.horizon)
        points = _mean(self._curves.T, self._curve_rounds.T * len(self.units))
        curves = {"round": ends.astype(float), **dict(zip(self._names, points, strict=True))}
        by_group = _mean(self._traces, self._curve_rounds[..., None] * self._sizes).transpose(1, 2, 0)
        traces = trace_columns(self._groups, self._sizes, ends, dict(zip(self._names, by_group, strict=True)))
        return Result(self.units, means, instance, curves, traces)
