"""Plays agents and bandits as a batch, by keeping a copy of the player for each unit."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from unop.arrays import Array, pick
from unop.component import Given, name_clash
from unop.draws import generator
from unop.envs.engine import answers, transcript
from unop.envs.engine.external import Asker, copied, is_external, require_free_names
from unop.errors import blame
from unop.optimizers import Bandit
from unop.policies import Agent


class _UnitCopies:
    """Holds a copy of an agent or a bandit for each unit, and asks all of them for their moves in each round."""

    def __init__(self, player: Agent | Bandit, part: str, units: Array) -> None:
        require_free_names(player)
        self._player, self.copies = player, list[Any]()
        self._clock = transcript.Clock()
        self._recorders = [transcript.RowRecorder(unit, part, self._clock) for unit in units.tolist()]
        self._payoffs = [0.0] * len(units)

    @contextlib.contextmanager
    def _new_copy(self, **attributes: Any) -> Iterator[Any]:
        """Yield a copy of the agent or bandit for the next unit, to be reset inside the ``with`` block.

        ``attributes``, such as ``rng``, are set on the copy. It is an error if the player's author has already used one
        of those names for a value of another type.
        """
        recorder, fresh = self._recorders[len(self.copies)], copied(self._player)
        vars(fresh).update(unit=recorder.unit, context={}, record=recorder, _is_playing=True)
        for name, value in attributes.items():
            if not isinstance(getattr(fresh, name, None), type(value) | list | None):
                raise name_clash(fresh, name, Given.MEANING)
            setattr(fresh, name, value)
        self.copies.append(fresh)
        try:
            yield fresh
        except Exception as error:
            blame(error, recorder.unit)
            raise

    @functools.cached_property
    def _asker(self) -> Asker | None:
        return Asker(self.copies, self._recorders) if is_external(self._player) else None

    def show(self, context: Mapping[str, Any]) -> None:
        """Give each unit's agent or bandit its entries of ``context``, the round's extra facts such as a price."""
        for player, entries in zip(self.copies, transcript.for_each_unit(context, len(self.copies)), strict=True):
            vars(player)["context"] = entries

    def _ask(self, step: int, call: Callable[[int], Any], check: Callable[[list[Any], Any], Array], seen: Any) -> Array:
        """Ask each unit's agent or bandit for its move in round ``step``, and return the moves ``(units,)``.

        ``call(index)`` asks the player of one unit. ``check(answers, indices)`` validates the answers of the units at
        ``indices``, and returns them as an array. ``seen`` has a row for each unit with what its player was shown,
        which is saved with an external player's answer.
        """
        if active := transcript.current():
            active.follow(self._recorders)
        self._clock.step = step
        if self._asker:
            questions = np.column_stack([seen, self._payoffs]).round(9).tolist()
            moves = self._asker.ask(lambda index: int(check([call(index)], [index])[0]), questions)
            return np.array(moves, dtype=np.intp)
        return check(self._call_each(call), slice(None))

    def _call_each(self, call: Callable[[int], Any]) -> list[Any]:
        """Return ``call(index)`` for each unit's agent or bandit, and mark an exception with the unit at fault."""
        results: list[Any] = []
        try:
            for index in range(len(self.copies)):
                results.append(call(index))
        except Exception as error:
            blame(error, self._recorders[len(results)].unit)
            raise
        return results

    def observe(self, move: Array, payoff: Array) -> None:
        """Tell each unit's agent or bandit its move and what the move paid, both ``(units,)``."""
        moves, self._payoffs = move.tolist(), np.asarray(payoff, float).tolist()

        def tell(index: int) -> None:
            if not (self._asker and self._asker.is_ahead(index)):
                self.copies[index].observe(moves[index], self._payoffs[index])

        self._call_each(tell)


class Agents(_UnitCopies):
    """Plays a copy of an agent for each unit of a batch."""

    def __init__(self, agent: Agent, seed: int, units: Array) -> None:
        super().__init__(agent, "policy", units)
        self.step = 0
        for unit in units:
            rng = generator(seed, "user", unit)
            with self._new_copy(rng=rng) as fresh:
                fresh.reset(rng)

    def act(self, seen: Array, context: Mapping[str, Any]) -> Array:
        """Return the action that each unit's agent takes in the next round, ``(units,)``.

        The agents are shown the utilities ``seen``, ``(units, actions)``, and the extra facts in ``context``.
        """
        step = self.step = self.step + 1
        self.show(context)

        def check(results: list[Any], indices: Any) -> Array:
            action = answers.one_index_each(self._player, "act", step, results, seen.shape[1])
            if (absent := action[pick(seen[indices], action) == -np.inf]).size:
                raise answers.BrokenRule(
                    f"{type(self._player).__name__}.act gave {absent[0]} in round {step}; "
                    "an action whose utility is -inf is not on offer"
                )
            return action

        rows = list(seen.copy())
        return self._ask(step, lambda index: self.copies[index].act(step, rows[index]), check, seen)


class Bandits(_UnitCopies):
    """Plays a copy of a bandit for each unit of a batch.

    ``rewards`` is a pair: the lowest and the highest reward that a bandit can get in a round.
    """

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
            copied_arms, rng = arms.copy(), generator(seed, stream, unit)
            with self._new_copy(arms=copied_arms, rng=rng) as fresh:
                fresh.reward_range = rewards
                fresh.reset(copied_arms, rng)

    def pull(self, step: int, own_step: int | None = None) -> Array:
        """Return the arm that each unit's bandit pulls in round ``step``.

        For a bandit that plays only some of the rounds, ``own_step`` counts the rounds that it plays, and is what the
        bandit is told instead of ``step``.
        """

        def check(results: list[Any], indices: Any) -> Array:
            return answers.one_index_each(self._player, "pull", step, results, len(self.arms))

        told = own_step or step
        return self._ask(step, lambda index: self.copies[index].pull(told), check, np.empty((len(self.copies), 0)))
