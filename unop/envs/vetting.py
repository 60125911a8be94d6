"""Plays a run's plug-ins on a tiny case, and names the rule that they break.

They are judged by what they do in their own env, so one that is right there passes, whatever it would do elsewhere.
"""

import contextlib
import copy
import io
import itertools
import logging
import pickle
import random
import sys
import time
import traceback
from typing import Any

import numpy as np

from unop.arrays import Array
from unop.component import Solo
from unop.envs import progress, rules, spies
from unop.envs.base import DEFAULT_SEED, Env, RepeatedEnv, world_of
from unop.envs.pricing_dp import PricingDp
from unop.envs.result import Result
from unop.envs.rules import BrokenRule, is_plugin
from unop.errors import UnopError
from unop.optimizers import Optimizer, Recommender, Seller
from unop.policies import Policy, StatefulPolicy
from unop.policies.contract import check_order

log = logging.getLogger("unop.envs")
"""Every warning about a plug-in passes through here."""

UNITS, ROUNDS = 5, 32
SECONDS = 0.5
"""A case that takes more CPU time than this is cut to the rounds that fit."""
_ROUNDS_BETWEEN_LOOKS = 16
_GLOBAL = "draws from the global generator of numpy.random or random"


class _Stopped(BaseException):
    """Ends a play after the round that it holds."""


def vet(env: Env, policy: Policy, optimizer: Optimizer) -> None:
    """Raise an :class:`UnopError` that names the broken rule, if a few rounds of a few units show one."""
    env.match(policy, optimizer)
    case = _Case(env, policy, optimizer)
    with contextlib.redirect_stdout(io.StringIO()), progress.keeping(None):
        try:
            case.run()
        except _Stopped:  # it cannot be shortened, and its first rounds went well
            return
        except UnopError:
            raise
        except Exception as error:
            raise BrokenRule(f"{case.names} fails on a tiny case: {case.cause(error)}") from error


def _global_state() -> bytes:
    return pickle.dumps((np.random.get_state(), random.getstate()))


def guarded(watcher: progress.Watcher, env: Env, policy: Policy, optimizer: Optimizer) -> progress.Watcher:
    """A watcher for a real run that also fails it if a plug-in takes up the global generators after the tiny case.

    It is for a process in which nothing else draws. One change is let pass, since an import may make it.
    """
    case = _Case(env, policy, optimizer)
    if not any(map(is_plugin, case.suspects)) or not case.is_handed_draws():
        return watcher
    states = [_global_state()]

    def watch(step: int, horizon: int) -> None:
        if (step % _ROUNDS_BETWEEN_LOOKS == 0 or step == horizon) and (state := _global_state()) != states[-1]:
            states.append(state)
            if len(states) > 2:
                raise case.own_numbers(f"{_GLOBAL} by round {step}")
        watcher(step, horizon)

    return watch


def _different(first: Result, second: Result, rows: slice = slice(None)) -> bool:
    ours, theirs = first.metrics | first.instance, second.metrics | second.instance
    return ours.keys() != theirs.keys() or any(spies.differ(ours[name][rows], theirs[name][rows]) for name in ours)


class _Case:
    def __init__(self, env: Env, policy: Policy, optimizer: Optimizer) -> None:
        self.whole, self.env = env, copy.copy(env)
        self.policy, self.optimizer = copy.copy(policy), copy.copy(optimizer)
        self.suspects = [part for part in (policy, optimizer, env) if is_plugin(part)] or [policy, optimizer, env]
        self.names = " or ".join(type(part).__name__ for part in self.suspects)

    def cause(self, error: Exception) -> str:
        """The error, and the last line of a plug-in that led to it."""
        files = {getattr(sys.modules.get(type(part).__module__), "__file__", None) for part in self.suspects}
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in files]
        place = f" ({frames[-1].filename}, line {frames[-1].lineno})" if frames else ""
        return f"{type(error).__name__}: {error}{place}"

    def run(self) -> None:
        chunks = self.whole.chunks(self.policy, self.optimizer)
        self.pool = next(iter(chunks))
        if any(isinstance(part, Solo) for part in self.suspects):
            self.pool = self.whole.indices()
        indivisible = is_plugin(self.whole) and type(self.whole).chunks.__module__.partition(".")[0] != "unop"
        units = self.pool if indivisible else self.pool[:UNITS]
        if isinstance(self.whole, PricingDp) and isinstance(self.policy, StatefulPolicy):
            check_order(self.policy)
        together = self._first(units)
        before = _global_state()
        apart = self._play(*np.array_split(units, 1 if indivisible else min(2, len(units))))
        if _different(together, apart) or spies.differ(together.units, apart.units):
            self._explain(together, units)
        if before != _global_state() and all(isinstance(part, Solo) for part in self.suspects):
            before = _global_state()
            self._play(units)
            if before != _global_state():
                raise self.own_numbers(_GLOBAL)

    def _shorten(self, rounds: int) -> None:
        if isinstance(self.env, RepeatedEnv):
            self.env.horizon, self.env.burn_in = min(self.env.horizon, rounds), 0

    def _first(self, units: Array) -> Result:
        """Play once with every plug-in watched from inside, and settle on the number of rounds."""
        players: list[Any] = [self.policy, self.optimizer]
        watched = {at: spies.Generators(part) for at, part in enumerate(players) if isinstance(part, Solo)}
        for at, generators in watched.items():
            players[at] = generators.player if is_plugin(players[at]) else players[at]
        if is_plugin(self.policy) and not isinstance(self.policy, Solo):
            players[0] = spies.questioned(self.policy, self.env.has_rounds(self.optimizer))
        self._shorten(ROUNDS)
        try:
            try:
                result = self._play(units, players=players, seconds=SECONDS)
            except _Stopped as stopped:
                self._shorten(stopped.args[0])
                result = self._play(units)
        except Exception:
            self.env = self.whole  # the short horizon may be to blame: only a fault at the true one counts
            result = self._play(units, players=players)
        for generators in watched.values():
            if name := generators.shared():
                raise BrokenRule(
                    f"{type(generators.player).__name__} draws random numbers of its own: self.{name} gives every unit "
                    "the same ones, whatever the seed. Use the rng that reset is given."
                )
        return result

    def _play(self, *chunks: Array, players: list[Any] | None = None, seconds: float = np.inf) -> Result:
        policy, optimizer = players or (self.policy, self.optimizer)
        deadline = np.inf

        def watch(step: int, horizon: int) -> None:
            nonlocal deadline
            deadline = min(deadline, time.thread_time() + seconds)  # from the first round on, which leaves out imports
            if step < horizon and (step >= ROUNDS or time.thread_time() > deadline):
                raise _Stopped(step)

        with progress.watching(watch):
            return Result.join([self._sound(self.env.play(policy, optimizer, DEFAULT_SEED, units)) for units in chunks])

    def _sound(self, result: Any) -> Result:
        name = type(self.env).__name__
        if not isinstance(result, Result):
            raise BrokenRule(f"{name}.play must return a unop.envs.Result, not {type(result).__name__}")
        for key, values in (result.metrics | result.instance).items():
            if np.shape(values) != np.shape(result.units):
                raise BrokenRule(
                    f"{name} gave {key} the shape {np.shape(values)}; it must have one entry for each unit"
                )
        rules.names(result)
        return result

    def own_numbers(self, symptom: str) -> BrokenRule:
        return BrokenRule(
            f"{self.names} {symptom}. A plug-in must not draw random numbers of its own, or keep state from one batch "
            f"to the next. {self._remedy()}"
        )

    def _remedy(self) -> str:
        remedies: dict[Any, str] = {
            Solo: "Use the rng that reset is given, and keep all state on self.",
            Seller | Recommender: "Take random numbers from self.draws.",
            Policy: "A policy gives probabilities, and the env draws from them.",
            Env: "Take random numbers from a world's stream(name), or from Draws(seed, name, units).",
        }
        fitting = [next((text for kind, text in remedies.items() if isinstance(p, kind)), "") for p in self.suspects]
        return " ".join(filter(None, dict.fromkeys(fitting)))

    def _explain(self, together: Result, units: Array) -> None:
        """Say why the units played otherwise when they were apart."""
        if _different(together, self._play(units)):
            raise self.own_numbers("gives other numbers when the same units play again")
        if not self._only_seeded_by_batch():
            raise BrokenRule(
                f"{self.names} makes a unit's result depend on the other units in its batch. Look for a missing axis, "
                f"state that units share, or random numbers of its own. {self._remedy()}".strip()
            )
        log.warning(
            "%s seeds one generator for a whole batch, so a unit's numbers will change with env.units.", self.names
        )

    def is_handed_draws(self) -> bool:
        """Whether the plug-ins are of kinds that never need a generator of their own."""
        world = world_of(self.whole)
        is_new = world is not None and world.__module__.partition(".")[0] != "unop"
        return is_new or all(isinstance(part, Policy | Seller | Recommender | Solo) for part in self.suspects)

    def _only_seeded_by_batch(self) -> bool:
        """Whether the fault is just one seeded generator a batch, in a kind of plug-in that is handed no draws."""
        if self.is_handed_draws():
            return False
        size = min(UNITS, (len(self.pool) + 1) // 2)
        if size < 2:
            return False
        kept, ours, others = slice(size // 2), self.pool[:size], self.pool[-size:]
        first = self._play(ours)
        if _different(first, self._play(np.append(ours[kept], others[size // 2 :])), kept):
            return False
        if len(list(itertools.islice(self.whole.chunks(self.policy, self.optimizer), 2))) == 1:
            return True
        second = self._play(others)  # with several chunks, each must at least get new numbers
        old, new = first.metrics | first.instance, second.metrics | second.instance
        return not any(len(set(old[name])) == size and not spies.differ(old[name], new.get(name)) for name in old)
