"""Plays a run's plug-ins on a tiny case, and names the rule that they break.

They are judged by what they do in their own env, so one that is right there passes, whatever it would do elsewhere.
"""

import contextlib
import copy
import io
import logging
import random
import time
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np

from unop.arrays import Array
from unop.component import PerUnitPlayer, is_plugin
from unop.envs import progress
from unop.envs.base import DEFAULT_SEED, Env, RepeatedEnv, writes_play
from unop.envs.checks import probes
from unop.envs.engine import answers
from unop.envs.engine.answers import BrokenRule
from unop.envs.engine.external import is_external
from unop.envs.engine.result import Result
from unop.envs.pricing.competition import Competition, rival_of
from unop.envs.pricing.dp import PricingDp
from unop.errors import UnopError, described
from unop.optimizers import Classifier, Optimizer, Predictor, Recommender, Seller, SlateOptimizer
from unop.optimizers.sellers import replaces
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
    """Raise an :class:`UnopError` that names the broken rule, if a few rounds of a few units show one.

    The units play once together, and once in two halves. An external player is never asked: a plain one stands in.

    A unit's result must be the same both times, since intervals take units to be independent. So a generator that a
    batch shares is refused, and so are units that learn from each other. To study those, make one unit of all that
    learn together, as ``shared_price`` does with a market.
    """
    env.match(policy, optimizer)
    if is_external(policy) or is_external(optimizer):
        _vet_the_others(env, probes.stand_in(policy), probes.stand_in(optimizer))
        return
    case = _Case(env, policy, optimizer)
    with contextlib.redirect_stdout(io.StringIO()), progress.keeping(None):
        try:
            case.run()
        except _Stopped:  # it cannot be shortened, and its first rounds went well
            return
        except UnopError:
            raise
        except Exception as error:
            raise BrokenRule(f"{case.names} fails on a tiny case: {described(error)}") from error


def _vet_the_others(env: Env, policy: Policy, optimizer: Optimizer) -> None:
    """Beside a stand-in for an external player. An exception proves nothing, since they may need the real one."""
    try:
        if any(map(is_plugin, (env, policy, optimizer))):
            vet(env, policy, optimizer)
    except UnopError as error:
        if error.__cause__ is None:
            raise


def _global_state() -> tuple[Any, ...]:
    numpy_state = (part.tobytes() if isinstance(part, np.ndarray) else part for part in np.random.get_state())
    return *numpy_state, random.getstate()


def guarded(watcher: progress.Watcher, env: Env, policy: Policy, optimizer: Optimizer) -> progress.Watcher:
    """A watcher for a real run that also fails it if a plug-in takes up the global generators after the tiny case.

    It is for a process in which nothing else draws. One change is let pass, since an import may make it.
    """
    case = _Case(env, policy, optimizer)
    if is_external(policy) or is_external(optimizer):  # a client may draw its pauses from them
        return watcher
    if not any(map(is_plugin, case.suspects)) or writes_play(env):  # it may seed them for each unit
        return watcher
    state, changes, last = _global_state(), 0, -1

    def watch(step: int, horizon: int) -> None:
        nonlocal state, changes, last
        if step != last + 1:  # a chunk begins, or is resumed, which sets the generators to what was saved with it
            state = _global_state()
        elif (step % _ROUNDS_BETWEEN_LOOKS == 0 or step == horizon) and (now := _global_state()) != state:
            state, changes = now, changes + 1
            if changes > 1:
                raise case.own_numbers(f"{_GLOBAL} by round {step}")
        last = step
        watcher(step, horizon)

    return watch


def _names(parts: Sequence[object]) -> str:
    return " or ".join(type(part).__name__ for part in parts)


class _Case:
    def __init__(self, env: Env, policy: Policy, optimizer: Optimizer) -> None:
        self.whole, self.env = env, copy.copy(env)
        self.policy, self.optimizer = copy.copy(policy), copy.copy(optimizer)
        parts: list[Any] = [part for part in (policy, optimizer, env, rival_of(env)) if part is not None]
        self.suspects = [part for part in parts if is_plugin(part)] or parts
        self.names = _names(self.suspects)

    def run(self) -> None:
        chunks = self.whole.chunks(self.policy, self.optimizer)
        pool = next(iter(chunks))
        if any(isinstance(part, PerUnitPlayer) for part in self.suspects):
            pool = self.whole.indices()
        indivisible = is_plugin(type(self.whole).chunks)
        units = pool if indivisible else pool[:UNITS]
        if isinstance(self.whole, PricingDp) and isinstance(self.policy, StatefulPolicy):
            check_order(self.policy)
        together = self._first(units)
        answers.names(together)
        before = _global_state()
        apart = self._play(*np.array_split(units, 1 if indivisible else min(2, len(units))))
        if probes.different(together, apart) or probes.differ(together.units, apart.units):
            self._explain(together, units)
        if before != _global_state() and all(isinstance(part, PerUnitPlayer) for part in self.suspects):
            before = _global_state()
            self._play(units)
            if before != _global_state():
                raise self.own_numbers(_GLOBAL)

    def _shorten(self, rounds: int) -> None:
        if isinstance(self.env, RepeatedEnv):
            self.env.horizon, self.env.burn_in = min(self.env.horizon, rounds), 0

    def _first(self, units: Array) -> Result:
        """Play once with every plug-in watched from inside, and settle on the number of rounds."""
        generators = probes.Generators()

        def watched(part: Any) -> Any:
            return generators.watched(part) if isinstance(part, PerUnitPlayer) and is_plugin(part) else part

        players = [watched(self.policy), watched(self.optimizer)]
        if is_plugin(self.policy) and not isinstance(self.policy, PerUnitPlayer):
            players[0] = probes.questioned(self.policy, self.env.has_rounds(self.optimizer))
        if isinstance(self.env, Competition):
            self.env.rival = watched(self.env.rival)
        own, called = [name for name in ("post", "best_price") if replaces(self.optimizer, name)], set[str]()
        if own:
            players[1] = probes.listened_to(self.optimizer, own, called)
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
        if own and not called:
            log.warning(
                f"{type(self.env).__name__} never calls {type(self.optimizer).__name__}.{own[0]}, "
                "so that method changes nothing here."
            )
        generators.require_distinct()
        return result

    def _play(self, *chunks: Array, players: Sequence[Any] | None = None, seconds: float = np.inf) -> Result:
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
        return result

    def own_numbers(self, symptom: str) -> BrokenRule:
        return BrokenRule(
            f"{self.names} {symptom}. A plug-in must not draw random numbers of its own, or keep state from one batch "
            f"to the next. {self._remedy()}"
        )

    def _remedy(self) -> str:
        remedies: dict[Any, str] = {
            PerUnitPlayer: "Use the rng that reset is given, and keep all state on self.",
            Seller | Recommender | Predictor | Classifier | SlateOptimizer: "Take random numbers from self.draws.",
            Policy: "A policy gives probabilities, and the env draws from them.",
            Env: "Take random numbers from a world's stream(name), or from Draws(seed, name, units).",
        }
        fitting = [next((text for kind, text in remedies.items() if isinstance(p, kind)), "") for p in self.suspects]
        return " ".join(filter(None, dict.fromkeys(fitting)))

    def _explain(self, together: Result, units: Array) -> NoReturn:
        """Say why the units played otherwise when they were apart."""
        if probes.different(together, self._play(units)):
            raise self.own_numbers("gives other numbers when the same units play again")
        raise BrokenRule(
            f"{self.names} makes a unit's result depend on the other units in its batch. Look for a missing axis, "
            f"state that units share, or random numbers of its own. {self._remedy()}".strip()
        )
