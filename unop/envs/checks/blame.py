"""Finds a unit that fails when it is played alone, so that an error message can say which one to replay."""

import contextlib
import io
import logging
import math
import time

import numpy as np

from unop.arrays import Array
from unop.envs import progress
from unop.envs.base import Env
from unop.envs.engine.external import any_external
from unop.errors import unit_of
from unop.optimizers import Optimizer
from unop.policies import Policy

SECONDS = 10
"""The time limit on the search for the unit that made a run fail."""


def failing_unit(
    error: BaseException, parts: tuple[Env, Policy, Optimizer], seed: int, units: Array, rounds: float = math.inf
) -> int | None:
    """Find the unit to blame for ``error``: one of ``units`` that raises the same type of error when played alone.

    If the error already names its unit, return that unit. Otherwise bisect the units by playing them again, for at most
    ``rounds`` rounds each time, and return None if none is found. An external player is never played again, since its
    answers cost time or money.
    """
    env, policy, optimizer = parts
    if unit_of(error) is not None or any_external(policy, optimizer):
        return unit_of(error)
    deadline = time.monotonic() + SECONDS

    def watch(step: int, horizon: int) -> None:
        if step > rounds or time.monotonic() > deadline:
            raise progress.StopPlay

    def fails(some: Array) -> bool:
        try:
            env.play(policy, optimizer, seed, some)
        except (Exception, progress.StopPlay) as again:
            return type(again) is type(error)
        return False

    with contextlib.ExitStack() as stack:
        stack.enter_context(contextlib.redirect_stdout(io.StringIO()))
        stack.enter_context(contextlib.redirect_stderr(io.StringIO()))
        stack.callback(logging.disable, logging.root.manager.disable)
        logging.disable()
        with progress.checkpointing(None), progress.watching(watch):
            if fails(units[:1]):
                return int(units[0])
            while len(units) > 1:
                units = next(filter(fails, np.array_split(units, 2)), units[:0])
                if len(units) == 1:
                    return int(units[0])
    return None
