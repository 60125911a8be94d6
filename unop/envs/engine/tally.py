"""Turns the rounds of a loop into means and curves."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from unop import metrics
from unop.arrays import Array, by_column
from unop.draws import dealt
from unop.envs import progress
from unop.envs.engine import transcript
from unop.envs.engine.answers import BrokenRule
from unop.envs.engine.result import Result, trace_columns
from unop.errors import UnopError

CURVE_POINTS = 1000
"""A longer horizon is averaged into this many points, so that memory does not grow with it."""
_BLOCK_CELLS = 16_000


class Choice(NamedTuple):
    """The user's side of a round: three arrays ``(units, actions)``, and the ``action`` drawn, ``(units,)``."""

    utilities: Array
    mixture: Array | None
    """None for an agent."""
    forecast: Array | None
    """None where the world gives none."""
    action: Array

    def copy(self) -> "Choice":
        """The same choice, safe from a world that changes its arrays in place."""
        mixture, forecast = (None if given is None else given.copy("K") for given in (self.mixture, self.forecast))
        return Kept(self.utilities.copy("K"), mixture, forecast, self.action.copy())


class Kept(Choice):
    """A choice whose arrays nobody will write to."""

    __slots__ = ()

    def copy(self) -> Choice:
        return self


def _has_forecast(choice: Choice | None) -> bool:
    return choice is not None and choice.forecast is not None


def _joined(rounds: Sequence[Array]) -> Array:
    return by_column(rounds[0] if len(rounds) == 1 else np.concatenate(rounds))


def _widened(sums: Array, axis: int, more: int) -> Array:
    return np.concatenate([sums, np.zeros((*sums.shape[:axis], more, *sums.shape[axis + 1 :]))], axis)


def _mean(sums: Array, counts: Array) -> Array:
    """NaN where nothing was summed."""
    return np.asarray(sums / np.where(counts, counts, np.nan))


class Tally:
    """Sums each round's metrics into means after the burn-in, and into curves and discounted means over all rounds.

    The rounds of a small batch are scored a block at a time, since there a NumPy call costs more than its arithmetic.
    """

    def __init__(
        self, units: Array, horizon: int, burn_in: int, alpha: float | None = None, of: int = 0, discount: float = 1.0
    ) -> None:
        """``of`` is the number of units in the whole run; without it the result has no ``traces``."""
        self.units, self.horizon, self.burn_in, self.alpha = units, horizon, burn_in, alpha
        self.discount, self._discounted = discount, dict[str, Array]()
        self._stride = -(-horizon // CURVE_POINTS)
        groups = dealt(of)[units % of] if of else units[:0]
        self._by_group = np.argsort(groups, kind="stable")
        self._groups, self._starts, self._sizes = np.unique(
            groups[self._by_group], return_index=True, return_counts=True
        )
        self._waiting: list[tuple[int, Array, Choice | None]] = []
        self._own: dict[str, None] = {}
        self._names: list[str] = []
        self._common: set[str] = set()
        self._sums, self._rounds = np.zeros((0, len(units))), np.zeros(0)
        self._curves, self._curve_rounds = np.zeros((2, -(-horizon // self._stride), 0))
        self._traces = np.zeros((*self._curves.shape, len(self._groups)))

    def add(self, step: int, scores: Mapping[str, Array], choice: Choice | None = None) -> None:
        """Record round ``step``, counted from 1: the env's own metrics, each ``(units,)``, and those of a choice.

        The env's own take the place of common ones of the same name. A metric's means are over the rounds that have it.
        """
        if scores.keys() != self._own.keys():
            self._expect(step, scores)
        elif choice and self._waiting and _has_forecast(choice) != _has_forecast(self._waiting[-1][2]):
            self._score()  # the rounds of a block have the same metrics
        self._keep(step, np.array([scores[name] for name in self._own], dtype=float), choice and choice.copy())

    def add_rows(self, step: int, names: list[str], rows: Array) -> None:
        """The same for a round without a choice, whose metrics are the ``rows`` of an array that nobody will change."""
        if names != list(self._own):
            self._expect(step, dict(zip(names, rows, strict=True)))
        self._keep(step, rows, None)

    def _keep(self, step: int, rows: Array, choice: Choice | None) -> None:
        self._waiting.append((step, rows, choice))
        if (listener := transcript.current()) and listener.full:
            listener.add(step, self.units, step > self.burn_in, choice, self._score())
        elif len(self._waiting) * (choice.utilities.size if choice else len(self.units)) >= _BLOCK_CELLS:
            self._score()
        progress.report(step, self.horizon)

    def _expect(self, step: int, scores: Mapping[str, Array]) -> None:
        """From this round on, the env's own metrics are these."""
        if self._waiting:
            self._score()
        if "round" in scores:
            raise BrokenRule("'round' cannot name a metric, since the curves have the rounds under that name")
        if self._names and (torn := self._common & (scores.keys() ^ self._own.keys())):
            raise BrokenRule(
                f"the env gives {min(torn)} in only one of the rounds {step - 1} and {step}; "
                "a metric that takes the place of a common one must do so in every round"
            )
        self._own = dict.fromkeys(scores)

    def _rows(self, names: list[str]) -> slice | list[int]:
        """Where these metrics are summed. Room is made for new ones."""
        if new := [name for name in names if name not in self._names]:
            self._names += new
            self._sums, self._rounds = (_widened(sums, 0, len(new)) for sums in (self._sums, self._rounds))
            self._curves, self._curve_rounds, self._traces = (
                _widened(sums, 1, len(new)) for sums in (self._curves, self._curve_rounds, self._traces)
            )
        return slice(None) if names == self._names else [self._names.index(name) for name in names]

    def _score(self) -> dict[str, Array]:
        """Add up the rounds that wait, and give all the metrics of the last."""
        steps, own, choices = zip(*self._waiting, strict=True)
        self._waiting, common = [], {}
        if choices[0]:
            utilities, mixtures, forecasts, actions = zip(*choices, strict=True)
            forecast = None if forecasts[0] is None else _joined(forecasts)
            if mixtures[0] is not None:
                mixture = _joined(mixtures)
                against = mixture if forecast is None else forecast
                common = metrics.of_mixture(mixture, _joined(utilities), against, self.alpha)
                if not (common["bayes_accuracy"] > 0).all():
                    raise UnopError("the policy gave probabilities that are NaN or all 0")
            if forecast is None:
                common.pop("kl", None)
            else:
                common |= metrics.of_action(forecast, np.concatenate(actions))
            self._common = set(common)
            common = {name: values for name, values in common.items() if name not in self._own}
        block = np.empty((len(steps), len(self._own) + len(common), len(self.units)))
        block[:, : len(self._own)] = own
        for row, values in enumerate(common.values(), start=len(self._own)):
            block[:, row] = values.reshape(len(steps), -1)
        self._discount(steps, block)
        rows = self._rows([*self._own, *common])
        last = dict(zip([*self._own, *common], block[-1], strict=True))
        given, before = np.zeros(len(self._names)), np.array(steps) - 1
        given[rows] = 1
        if not isinstance(rows, slice):
            block, some = np.zeros((len(steps), *self._sums.shape)), block
            block[:, rows] = some
        np.add.at(self._curves, before // self._stride, block.sum(axis=2))
        np.add.at(self._curve_rounds, before // self._stride, given)
        self._rounds += given * np.count_nonzero(before >= self.burn_in)
        for step, scores in zip(steps, block, strict=True):  # one by one, so that the block size changes no digit
            if step > self.burn_in:
                self._sums += scores
        if len(self._groups):
            by_group = np.add.reduceat(block.take(self._by_group, axis=2), self._starts, axis=2)
            for step, sums in zip(steps, by_group, strict=True):
                self._traces[(step - 1) // self._stride] += sums
        return last

    def _discount(self, steps: Sequence[int], block: Array) -> None:
        """Add the user's payoffs in these rounds to their weighted sums. The last entry of each sums the weights."""
        weights = np.array([self.discount ** (step - 1) for step in steps])[:, None]
        for row, name in enumerate(self._own):
            if name in metrics.DISCOUNTED:
                sums = self._discounted.setdefault(metrics.DISCOUNTED[name], np.zeros(len(self.units) + 1))
                for weighted in np.hstack([block[:, row] * weights, weights]):  # one by one, as the other sums are
                    sums += weighted

    def result(self, **instance: Array) -> Result:
        """The means and curves so far. ``instance`` describes each unit, ``(units,)``."""
        if self._waiting:
            self._score()
        means = dict(zip(self._names, _mean(self._sums, self._rounds[:, None]), strict=True))
        means |= {name: _mean(sums[:-1], sums[-1]) for name, sums in self._discounted.items() if name not in means}
        ends = np.minimum(np.arange(1, len(self._curves) + 1) * self._stride, self.horizon)
        points = _mean(self._curves.T, self._curve_rounds.T * len(self.units))
        curves = {"round": ends.astype(float), **dict(zip(self._names, points, strict=True))}
        by_group = _mean(self._traces, self._curve_rounds[..., None] * self._sizes).transpose(1, 2, 0)
        traces = trace_columns(self._groups, self._sizes, ends, dict(zip(self._names, by_group, strict=True)))
        return Result(self.units, means, instance, curves, traces)
