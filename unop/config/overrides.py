"""Reads Hydra overrides, and expands their sweeps into one list of overrides for each run."""

import functools
import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from hydra.core.config_loader import ConfigLoader
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, RangeSweep, ValueType
from hydra.errors import HydraException

from unop.errors import UnopError

MAX_JOBS = 50_000
NUMBER_GROUPS = ("alpha", "seed")
"""Config groups that take any number as well as the name of a preset."""


def quoted(text: str) -> str:
    """Text as one value of an override."""
    return "'" + text.replace("'", "\\'") + "'"


@functools.lru_cache(maxsize=4096)
def parse(text: str, loader: ConfigLoader) -> Override:
    """One override. A value that Hydra's grammar rejects, such as a path with ``é`` or ``(``, is taken as text."""
    parser = OverridesParser.create(loader)
    key, equals, value = text.partition("=")
    try:
        return parser.parse_overrides([text])[0]
    except HydraException as error:
        reason = str(error).splitlines()[0]
    if not equals:
        raise UnopError(f"{text} is not an override: write KEY=VALUE")
    if not value.startswith(("[", "{", "'", '"', "range(", "choice(", "glob(")):
        texts = ",".join(map(quoted, value.split(",")))
        try:
            return replace(parser.parse_overrides([f"{key}={texts}"])[0], input_line=text)
        except HydraException:
            pass
    raise UnopError(f"cannot read the override {text}: {reason}")


def _too_many(count: float) -> UnopError:
    return UnopError(f"the sweep has {count:,.0f} runs, and the limit is {MAX_JOBS:,}")


def _range(sweep: RangeSweep, text: str | None) -> list[Any]:
    """A range without the rounding error that would give 0.15000000000000002, or one step too many."""
    start, stop, step = sweep.start, sweep.stop, sweep.step
    assert start is not None and stop is not None
    if not step or not 0 < (stop - start) / step < math.inf:
        raise UnopError(f"{text}: this range is empty or has no end")
    count = math.ceil((stop - start) / step - 1e-9)
    if count > MAX_JOBS:
        raise _too_many(count)
    digits = 12 - math.floor(math.log10(abs(step)))
    return [round(start + index * step, digits) + 0 for index in range(count)]


def choices(override: Override) -> list[Override]:
    """One plain override for each value of a sweep. A list of alphas or seeds is a sweep too."""
    values: Iterable[Any]
    if override.is_interval_sweep():
        raise UnopError(f"{override.input_line}: an interval has no grid; use range(start,stop,step)")
    if isinstance(override._value, RangeSweep):
        values = _range(override._value, override.input_line)
    elif override.is_sweep_override():
        values = override.sweep_iterator()
    elif override.key_or_group in NUMBER_GROUPS and isinstance(override._value, list):
        values = override._value
    else:
        return [override]
    plain = [replace(override, value_type=ValueType.ELEMENT, _value=value) for value in values]
    if not plain:
        raise UnopError(f"{override.input_line}: there is no value to run")
    return [replace(one, input_line=f"{one.get_key_element()}={one.get_value_element_as_str()}") for one in plain]


def expand(overrides: Sequence[Override]) -> list[tuple[Override, ...]]:
    """Every combination of the swept values. Of two overrides of one key, the later counts."""
    axes = list({override.get_key_element(): choices(override) for override in overrides}.values())
    check_size(math.prod(len(axis) for axis in axes))
    return list(itertools.product(*axes))


def check_size(runs: int) -> None:
    if runs > MAX_JOBS:
        raise _too_many(runs)
