"""Agents and bandits at play: a copy for each unit, behind the arrays of a batch."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from unop.arrays import Array, pick
from unop.component import Given, taken
from unop.draws import generator
from unop.envs.engine import answers, transcript
from unop.envs.engine.external import Asker, copied, is_external, require_free_names
from unop.errors import blame
from unop.optimizers import Bandit
from unop.policies import Agent


class _Copies:
    """A player's copies. Each has its ``unit``, ``context`` and ``record``."""

    def __init__(self, player: Agent | Bandit, part: str, units: Array) -> None:
        require_free_names(player)
        self._player, self.copies = player, list[Any]()
        self._clock = transcript.Clock()
        self._records = [transcript.Record(unit, part, self._clock) for unit in units.tolist()]
        self._paid = [0.0] * len(units)

    @contextlib.contextmanager
    def _next(self, **kept: Any) -> Iterator[Any]:
        """Yield the next unit's copy, to be reset inside the block.

        It gets these attributes too, in place of any from an earlier play or a placeholder, but not of a setting.
        """
        record, fresh = self._records[len(self.copies)], copied(self._player)
        vars(fresh).update(unit=record.unit, context={}, record=record, _is_playing=True)
        for name, value in kept.items():
            if not isinstance(getattr(fresh, name, None), type(value) | list | None):
                raise taken(fresh, name, Given.MEANING)
            setattr(fresh, name, value)
        self.copies.append(fresh)
        try:
            yield fresh
        except Exception as error:
            blame(error, record.unit)
            raise

    @functools.cached_property
    def _asker(self) -> Asker | None:
        return Asker(self.copies, self._records) if is_external(self._player) else None

    def show(self, context: Mapping[str, Any]) -> None:
        """Give each copy its part of a context."""
        for player, own in zip(self.copies, transcript.for_each_unit(context, len(self.copies)), strict=True):
            vars(player)["context"] = own

    def _ask(self, step: int, call: Callable[[int], Any], check: Callable[[list[Any], Any], Array], seen: Any) -> Array:
        """``call`` asks the copy at a place. ``check`` makes an array of the answers from some places."""
        if listener := transcript.current():
            listener.follow(self._records)
        self._clock.step = step
        if self._asker:
            questions = np.column_stack([seen, self._paid]).round(9).tolist()
            return np.array(self._asker.ask(lambda at: int(check([call(at)], [at])[0]), questions), dtype=np.intp)
        return check(self._each(call), slice(None))

    def _each(self, call: Callable[[int], Any]) -> list[Any]:
        given: list[Any] = []
        try:
            for at in range(len(self.copies)):
                given.append(call(at))
        except Exception as error:
            blame(error, self._records[len(given)].unit)
            raise
        return given

    def observe(self, move: Array, payoff: Array) -> None:
        """Tell each copy its move and what that paid, both ``(units,)``."""
        moves, paid, asker = move.tolist(), np.asarray(payoff, float).tolist(), self._asker
        self._paid = paid
        self._each(lambda at: (asker and asker.is_ahead(at)) or self.copies[at].observe(moves[at], paid[at]))


class Agents(_Copies):
    """The agents of a batch of units."""

    def __init__(self, agent: Agent, seed: int, units: Array) -> None:
        super().__init__(agent, "policy", units)
        self.step = 0
        for unit in units:
            rng = generator(seed, "user", unit)
            with self._next(rng=rng) as fresh:
                fresh.reset(rng)

    def act(self, seen: Array, context: Mapping[str, Any]) -> Array:
        """The next round's actions ``(units,)``, for utilities ``(units, actions)`` and an offer's context."""
        step = self.step = self.step + 1
        self.show(context)

        def check(given: list[Any], places: Any) -> Array:
            action = answers.one_index_each(self._player, "act", step, given, seen.shape[1])
            if (absent := action[pick(seen[places], action) == -np.inf]).size:
                raise answers.BrokenRule(
                    f"{type(self._player).__name__}.act gave {absent[0]} in round {step}; "
                    "an action whose utility is -inf is not on offer"
                )
            return action

        rows = list(seen.copy())
        return self._ask(step, lambda at: self.copies[at].act(step, rows[at]), check, seen)


class Bandits(_Copies):
    """The bandits of a batch of units. ``rewards`` are the least and the most that a round can pay."""

    def __init__(
        self,
        bandit: Bandit,
        arms: Array,
        rewards: tuple[float, float],
        seed: int,
        units: Array,
        stream: str = "optimizer",
    ) -> None:
        bandit.check_arms(len(arms))
        super().__init__(bandit, stream, units)
        self.arms = arms
        for unit in units:
            own, rng = arms.copy(), generator(seed, stream, unit)
            with self._next(arms=own, rng=rng) as fresh:
                fresh.reward_range = rewards
                fresh.reset(own, rng)

    def pull(self, step: int, own_step: int | None = None) -> Array:
        """Return each unit's index into the arms. Bandits that sit some rounds out are told their ``own_step``."""

        def check(given: list[Any], places: Any) -> Array:
            return answers.one_index_each(self._player, "pull", step, given, len(self.arms))

        told = own_step or step
        return self._ask(step, lambda at: self.copies[at].pull(told), check, np.empty((len(self.copies), 0)))
