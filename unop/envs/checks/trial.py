"""Checks a run's plug-ins on a few units and rounds, and names the rule that they break.

They are judged by what they do in their own env, so one that is right there passes, whatever it would do elsewhere.
"""

import contextlib
import copy
import io
import logging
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
from unop.envs.engine.external import any_external
from unop.envs.engine.inspection import global_random_state
from unop.envs.engine.result import Result
from unop.envs.pricing.competition import Competition, rival_of
from unop.envs.pricing.dp import PricingDp
from unop.errors import UnopError, describe_error
from unop.optimizers import Classifier, Optimizer, Predictor, Recommender, Seller, SlateOptimizer
from unop.optimizers.sellers import overrides_oracle
from unop.policies import Policy, StatefulPolicy
from unop.policies.contract import check_order

log = logging.getLogger("unop.envs")
"""The logger for warnings from the short test run that checks a plug-in."""

UNITS, ROUNDS = 5, 32
SECONDS = 0.5
"""The CPU time for the short test run of a plug-in. A slower one is cut to the rounds that fit."""
_CHECK_EVERY = 16
_GLOBAL = "draws from the global generator of numpy.random or random"


def vet(env: Env, policy: Policy, optimizer: Optimizer) -> None:
    """Try a run's plug-ins on a few units and rounds, and raise an :class:`UnopError` that names any rule they break.

    The units are played once as a single batch, and once as two. Each unit's result must be the same both times, since
    confidence intervals assume that units are independent. This rules out a random generator that a batch shares, and
    units that learn from each other. To study players who learn together, put them all in one unit, as ``shared_price``
    does with a market.

    An external player is never asked. A simple substitute plays in its place.
    """
    env.match(policy, optimizer)
    if any_external(policy, optimizer):
        _vet_with_stand_ins(env, probes.stand_in(policy), probes.stand_in(optimizer))
        return
    case = _TinyCase(env, policy, optimizer)
    with contextlib.redirect_stdout(io.StringIO()), progress.checkpointing(None):
        try:
            case.run()
        except progress.StopPlay:  # the env cannot be shortened, and its first rounds went well
            return
        except UnopError:
            raise
        except Exception as error:
            raise BrokenRule(f"{case.names} fails on a tiny case: {describe_error(error)}") from error


def _vet_with_stand_ins(env: Env, policy: Policy, optimizer: Optimizer) -> None:
    """Check a run's plug-ins with a simple substitute for its external player, whose answers cost time or money.

    A crash is ignored, since the plug-ins may need the real player.
    """
    try:
        if any(map(is_plugin, (env, policy, optimizer))):
            vet(env, policy, optimizer)
    except UnopError as error:
        if error.__cause__ is None:
            raise


def guarded(watcher: progress.Watcher, env: Env, policy: Policy, optimizer: Optimizer) -> progress.Watcher:
    """Wrap a run's progress callback so that the run fails if a plug-in draws from the global random generators.

    The wrapper watches the generators' state, so nothing else in the process may draw from them meanwhile. It lets one
    change of that state pass, since importing a library may cause one.
    """
    case = _TinyCase(env, policy, optimizer)
    if any_external(policy, optimizer):  # an API client may draw its retry delays from the global generators
        return watcher
    if not any(map(is_plugin, case.suspects)) or writes_play(env):  # a plug-in's play may seed them anew
        return watcher
    state, changes, last = global_random_state(), 0, -1

    def watch(step: int, horizon: int) -> None:
        nonlocal state, changes, last
        if step != last + 1:  # a chunk begins, or is resumed, which sets the generators to what was saved with it
            state = global_random_state()
        elif (step % _CHECK_EVERY == 0 or step == horizon) and (now := global_random_state()) != state:
            state, changes = now, changes + 1
            if changes > 1:
                raise case.randomness_error(f"{_GLOBAL} by round {step}")
        last = step
        watcher(step, horizon)

    return watch


class _TinyCase:
    """Plays a few units of a run for a few rounds, to find a rule that its plug-ins break."""

    def __init__(self, env: Env, policy: Policy, optimizer: Optimizer) -> None:
        self.full_env, self.env = env, copy.copy(env)
        self.policy, self.optimizer = copy.copy(policy), copy.copy(optimizer)
        parts: list[Any] = [part for part in (policy, optimizer, env, rival_of(env)) if part is not None]
        self.suspects = [part for part in parts if is_plugin(part)] or parts
        self.names = " or ".join(type(part).__name__ for part in self.suspects)

    def run(self) -> None:
        """Play a few units in one batch and then in two, and raise an error if a plug-in is seen to break a rule."""
        pool = next(iter(self.full_env.chunks(self.policy, self.optimizer)))
        if any(isinstance(part, PerUnitPlayer) for part in self.suspects):
            pool = self.full_env.indices()
        indivisible = is_plugin(type(self.full_env).chunks)
        units = pool if indivisible else pool[:UNITS]
        if isinstance(self.full_env, PricingDp) and isinstance(self.policy, StatefulPolicy):
            check_order(self.policy)
        together = self._play_watched(units)
        answers.names(together)
        before = global_random_state()
        apart = self._play(*np.array_split(units, 1 if indivisible else min(2, len(units))))
        if probes.results_differ(together, apart) or probes.arrays_differ(together.units, apart.units):
            self._explain(together, units)
        if before != global_random_state() and all(isinstance(part, PerUnitPlayer) for part in self.suspects):
            before = global_random_state()
            self._play(units)
            if before != global_random_state():
                raise self.randomness_error(_GLOBAL)

    def _shorten(self, rounds: int) -> None:
        if isinstance(self.env, RepeatedEnv):
            self.env.horizon, self.env.burn_in = min(self.env.horizon, rounds), 0

    def _play_watched(self, units: Array) -> Result:
        """Play the units with the plug-ins instrumented to catch faults, and shorten the test run if it is slow."""
        generators = probes.GeneratorCheck()

        def watched(part: Any) -> Any:
            return generators.watched(part) if isinstance(part, PerUnitPlayer) and is_plugin(part) else part

        players = [watched(self.policy), watched(self.optimizer)]
        if is_plugin(self.policy) and not isinstance(self.policy, PerUnitPlayer):
            players[0] = probes.cross_checked(self.policy, self.env.has_rounds(self.optimizer))
        if isinstance(self.env, Competition):
            self.env.rival = watched(self.env.rival)
        overridden = [name for name in ("post", "best_price") if overrides_oracle(self.optimizer, name)]
        called: set[str] = set()
        if overridden:
            players[1] = probes.with_calls_noted(self.optimizer, overridden, called)
        self._shorten(ROUNDS)
        try:
            try:
                result = self._play(units, players=players, seconds=SECONDS)
            except progress.StopPlay as stopped:
                self._shorten(stopped.args[0])
                result = self._play(units)
        except Exception:
            self.env = self.full_env  # the short horizon may be to blame: only a fault at the true one counts
            result = self._play(units, players=players)
        if overridden and not called:
            log.warning(
                f"{type(self.env).__name__} never calls {type(self.optimizer).__name__}.{overridden[0]}, "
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
                raise progress.StopPlay(step)

        with progress.watching(watch):
            results = [self._checked(self.env.play(policy, optimizer, DEFAULT_SEED, units)) for units in chunks]
        return Result.join(results)

    def _checked(self, result: Any) -> Result:
        name = type(self.env).__name__
        if not isinstance(result, Result):
            raise BrokenRule(f"{name}.play must return a unop.envs.Result, not {type(result).__name__}")
        for key, values in (result.metrics | result.instance).items():
            if np.shape(values) != np.shape(result.units):
                raise BrokenRule(
                    f"{name} gave {key} the shape {np.shape(values)}; it must have one entry for each unit"
                )
        return result

    def randomness_error(self, symptom: str) -> BrokenRule:
        """Return the error that tells a plug-in's author to draw no random numbers of its own, citing ``symptom``."""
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
        """Raise an error that says why a plug-in's results changed when its units were split into two batches."""
        if probes.results_differ(together, self._play(units)):
            raise self.randomness_error("gives other numbers when the same units play again")
        raise BrokenRule(
            f"{self.names} makes a unit's result depend on the other units in its batch. Look for a missing axis, "
            f"state that units share, or random numbers of its own. {self._remedy()}".strip()
        )
