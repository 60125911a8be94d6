"""Plays an env and keeps what its players record: a batch of units for a run, or one unit for a replay."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from unop.arrays import Array
from unop.component import checked, is_plugin
from unop.envs.engine.external import any_external
from unop.envs.engine.loop import World, world_of, writes_play
from unop.envs.engine.result import Result, Row
from unop.envs.engine.transcript import Transcript, transcribing
from unop.errors import UnopError
from unop.optimizers import Optimizer
from unop.policies import Policy

log = logging.getLogger(__name__)


def play_chunk(env: Any, policy: Policy, optimizer: Optimizer, seed: int, units: Array) -> Result:
    """Play a batch of units, and return their result with the rows that their agents and bandits recorded."""
    is_full = any_external(policy, optimizer)
    with transcribing(transcript := Transcript(is_full)):
        result: Result = env.play(policy, optimizer, seed, units)
    if records := transcript.records():
        result.records = records
    if is_full:
        result.rounds = transcript.rounds(result)
    return result


def _gaps(rows: Sequence[Row], means: Mapping[str, float]) -> Iterator[tuple[str, float]]:
    """Compare the means of a replay's rounds with ``means``, the same unit's metrics in the run's result.

    For each metric that differs, yield its name, and its value in ``means`` less its mean in the replay.
    """
    for name, mean in means.items():
        values = [row[name] for row in rows if not row["burn_in"] and isinstance(row.get(name), float)]
        if values and not np.isclose(replayed := np.mean(values), mean, rtol=1e-11, atol=1e-13, equal_nan=True):
            yield name, float(mean - replayed)


def require_unit(unit: int, units: Array) -> None:
    """Raise an error if ``unit`` is not among a run's ``units``."""
    if unit not in units:
        raise UnopError(f"there is no unit {unit}: this run has {len(units):,}, from {units.min()} to {units.max()}")


def played_with(env: Any, policy: Policy, optimizer: Optimizer, unit: int) -> Array:
    """Return the units that must be played in order to replay ``unit``.

    That is the unit alone, unless a plug-in env forms its own batches. Then it is the unit's whole batch.
    """
    require_unit(unit, env.indices())
    chunks = env.chunks(policy, optimizer) if is_plugin(type(env).chunks) else [np.array([unit])]
    return next(chunk for chunk in chunks if unit in chunk)


def play_unit(
    env: Any, policy: Policy, optimizer: Optimizer, seed: int, unit: int, transcript: Transcript
) -> list[Row]:
    """Replay one unit, and return a row for each round.

    If a round raises an error, the caller can still read the earlier rounds from ``transcript``.
    """
    unit, name = checked("unit", int, unit), type(env).__name__
    env.check(policy, optimizer)
    no_rounds = f"{name} with {type(optimizer).__name__} plays no rounds one by one, so there is nothing to replay"
    if not env.has_rounds(optimizer):
        raise UnopError(no_rounds)
    units, transcript.horizon = played_with(env, policy, optimizer, unit), getattr(env, "horizon", 0)
    with transcribing(transcript):
        result = env.play(policy, optimizer, seed, units)
    if not (rows := [row for row in transcript.rounds(result) if row["unit"] == unit]):
        raise UnopError(no_rounds)
    is_shipped = not writes_play(env) and not is_plugin((world_of(env) or World).finish)
    means = {metric: values[result.units == unit][0] for metric, values in result.metrics.items()}
    for metric, gap in list(_gaps(rows, means)):
        if is_shipped and metric.removesuffix("_offer") in ("V_O_star", "regret"):  # the world adjusts both at the end
            rows = [row | {metric: row[metric] + gap} for row in rows]
        else:
            log.warning("%s changes %s after the rounds, so the run's value is not their mean.", name, metric)
    return rows
