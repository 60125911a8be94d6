"""Has an env play with a transcript: a chunk for its result, or one unit for its rounds."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from unop.arrays import Array
from unop.component import checked, is_plugin
from unop.envs.engine import external, transcript
from unop.envs.engine.loop import World, world_of, writes_play
from unop.envs.engine.result import Result, Row
from unop.errors import UnopError
from unop.optimizers import Optimizer
from unop.policies import Policy

log = logging.getLogger(__name__)


def play_chunk(env: Any, policy: Policy, optimizer: Optimizer, seed: int, units: Array) -> Result:
    """The env's result for these units, with what the players recorded."""
    is_full = any(map(external.is_external, (policy, optimizer)))
    with transcript.listening(heard := transcript.Transcript(is_full)):
        result: Result = env.play(policy, optimizer, seed, units)
    if records := heard.records():
        result.records = records
    if is_full:
        result.rounds = heard.rounds(result)
    return result


def _gaps(rows: Sequence[Row], means: Mapping[str, float]) -> Iterator[tuple[str, float]]:
    """The metrics whose mean over one unit's rounds is not the one given, and by how much it falls short."""
    for name, mean in means.items():
        values = [row[name] for row in rows if not row["burn_in"] and isinstance(row.get(name), float)]
        if values and not np.isclose(own := np.mean(values), mean, rtol=1e-11, atol=1e-13, equal_nan=True):
            yield name, float(mean - own)


def require_unit(unit: int, units: Array) -> None:
    """Refuse a unit that is not among those of a run."""
    if unit not in units:
        raise UnopError(f"there is no unit {unit}: this run has {len(units):,}, from {units.min()} to {units.max()}")


def played_with(env: Any, policy: Policy, optimizer: Optimizer, unit: int) -> Array:
    """The unit alone, or its chunk if a plug-in makes the chunks: then the units may need each other."""
    require_unit(unit, env.indices())
    chunks = env.chunks(policy, optimizer) if is_plugin(type(env).chunks) else [np.array([unit])]
    return next(chunk for chunk in chunks if unit in chunk)


def play_unit(
    env: Any, policy: Policy, optimizer: Optimizer, seed: int, unit: int, heard: transcript.Transcript
) -> list[Row]:
    """The rounds of one unit. If it fails, those before the error are in ``heard``."""
    unit, name = checked("unit", int, unit), type(env).__name__
    env.check(policy, optimizer)
    no_rounds = f"{name} with {type(optimizer).__name__} plays no rounds one by one, so there is nothing to replay"
    if not env.has_rounds(optimizer):
        raise UnopError(no_rounds)
    units, heard.horizon = played_with(env, policy, optimizer, unit), getattr(env, "horizon", 0)
    with transcript.listening(heard):
        result = env.play(policy, optimizer, seed, units)
    if not (rows := [row for row in heard.rounds(result) if row["unit"] == unit]):
        raise UnopError(no_rounds)
    is_ours = not writes_play(env) and not is_plugin((world_of(env) or World).finish)
    means = {metric: values[result.units == unit][0] for metric, values in result.metrics.items()}
    for metric, gap in list(_gaps(rows, means)):
        if is_ours and metric.removesuffix("_offer") in ("V_O_star", "regret"):  # settled at the end, for all rounds
            rows = [row | {metric: row[metric] + gap} for row in rows]
        else:
            log.warning("%s changes %s after the rounds, so the run's value is not their mean.", name, metric)
    return rows
