"""Finds the part that makes a unit's result depend on its batch, by putting shipped players in place of plug-ins."""

import contextlib
import enum
import itertools
from collections.abc import Callable

import numpy as np

from unop import optimizers
from unop.arrays import Array
from unop.component import is_plugin
from unop.envs.checks.probes import differ
from unop.envs.engine.result import Result
from unop.optimizers import Optimizer
from unop.policies import Policy, Unop

Players = tuple[Policy, Optimizer]

_STAND_INS: dict[type, type[Optimizer]] = {
    optimizers.Oracle: optimizers.Oracle,
    optimizers.Seller: optimizers.Ucb,
    optimizers.Bandit: optimizers.Schedule,
    optimizers.Predictor: optimizers.Frequency,
    optimizers.Stackelberg: optimizers.Stackelberg,
    optimizers.Recommender: optimizers.CtrUcb,
    optimizers.SlateOptimizer: optimizers.QualityRanking,
    optimizers.Classifier: optimizers.Logistic,
}


class Dependence(enum.IntEnum):
    """What a unit's result depends on, besides the unit."""

    NONE = 0
    PLACE = 1
    """On the unit's place in the batch and on its size, as with one generator for all."""
    OTHERS = 2
    """On who the other units are."""


def different(first: Result, second: Result, rows: slice = slice(None)) -> bool:
    ours, theirs = first.metrics | first.instance, second.metrics | second.instance
    return ours.keys() != theirs.keys() or any(differ(ours[name][rows], theirs[name][rows]) for name in ours)


class Batches:
    """``play(*chunks, players=...)`` plays the case, in which ``units`` gave other results when they were apart.

    They are the first of the ``pool``. ``of_env``, ``of_policy`` and ``of_optimizer`` say what each part adds.
    """

    def __init__(self, play: Callable[..., Result], players: Players, units: Array, pool: Array) -> None:
        size = min(len(units), (len(pool) + 1) // 2)
        self._play, self._units, self._ours, self._others = play, units, pool[:size], pool[-size:]
        policy, optimizer = players
        shipped = next((make() for kind, make in _STAND_INS.items() if isinstance(optimizer, kind)), optimizer)
        plain = itertools.product(
            [Unop(), policy] if is_plugin(policy) else [policy],
            [shipped, optimizer] if is_plugin(optimizer) else [optimizer],
        )
        self.of_all = self._dependence(players)
        self._plain, self.of_env = players, self.of_all
        for others in plain:
            with contextlib.suppress(Exception):  # an env may need what only its own players have
                self.of_env, self._plain = self._dependence(others), others
                break
        self.of_policy = self._added((policy, self._plain[1]))
        self.of_optimizer = self._added((self._plain[0], optimizer))

    def _added(self, players: Players) -> Dependence:
        with contextlib.suppress(Exception):
            return found if (found := self._dependence(players)) > self.of_env else Dependence.NONE
        return self.of_all

    def _dependence(self, players: Players) -> Dependence:
        def differs(first: list[Array], second: list[Array], rows: slice = slice(None)) -> bool:
            return different(self._play(*first, players=players), self._play(*second, players=players), rows)

        if not differs([self._units], np.array_split(self._units, 2)):
            return Dependence.NONE
        half = len(self._ours) // 2
        mixed = np.append(self._ours[:half], self._others[half:])
        return Dependence.PLACE if half and not differs([self._ours], [mixed], slice(half)) else Dependence.OTHERS

    def env_repeats(self) -> bool:
        """Whether the env makes the same units of two batches."""
        first, second = (self._play(units, players=self._plain) for units in (self._ours, self._others))
        old, new = first.metrics | first.instance, second.metrics | second.instance
        size = len(self._ours)
        return size < 2 or any(len(set(old[name])) == size and not differ(old[name], new.get(name)) for name in old)
