"""Reads Hydra overrides, and expands their sweeps into one list of overrides for each run."""

import functools
import itertools
import math
import random
import re
import shlex
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from hydra.core.config_loader import ConfigLoader
from hydra.core.override_parser.overrides_parser import OverridesParser, create_functions
from hydra.core.override_parser.types import ChoiceSweep, Override, Quote, QuotedString, RangeSweep, ValueType
from hydra.errors import HydraException

from unop.errors import UnopError

MAX_JOBS = 50_000
NUMBER_GROUPS = ("alpha", "seed")
"""The config groups that take any number, as in ``alpha=0.07``, as well as an option, as in ``alpha=small``."""

_GRAMMAR = ("[", "{", "'", '"', "${", "range(", "choice(", "glob(", "sort(", "shuffle(", "interval(", "tag(")


class Globbed(Override):
    """An override that came from expanding a ``glob(...)`` sweep, so that the user did not name its option."""


def quoted(text: str) -> str:
    """Quote text so that Hydra reads it as a single value."""
    return QuotedString(text, Quote.single).with_quotes()


def format_value(value: Any) -> str:
    """Write plain data as the value of an override, so that Hydra reads the same data back."""
    if isinstance(value, list):
        return f"[{','.join(map(format_value, value))}]"
    if isinstance(value, dict):
        pairs = (
            re.sub(r"[\\()\[\]{}:=, \t]", r"\\\g<0>", str(key)) + f":{format_value(item)}"
            for key, item in value.items()
        )
        return f"{{{','.join(pairs)}}}"
    if isinstance(value, str):
        is_word = re.fullmatch(r"(?!(?i:true|false|null|inf|nan)$)[A-Za-z_][\w./-]*", value, re.ASCII)
        return value if is_word else quoted(value)
    return "null" if value is None else str(value).lower()


def split(line: str) -> list[str]:
    """Split a line of overrides into words, as a shell would."""
    try:
        return shlex.split(line)
    except ValueError as error:
        raise UnopError(f"{line}: {error}") from None


def check_size(runs: int) -> None:
    """Refuse a sweep of more than ``MAX_JOBS`` runs."""
    if runs > MAX_JOBS:
        size = f"{runs:,.0f}" if runs < 1e18 else "over 1e18"
        raise UnopError(f"the sweep has {size} runs, and the limit is {MAX_JOBS:,}")


def _range(sweep: RangeSweep, text: str | None) -> list[Any]:
    """Return the values of a Hydra ``range(...)`` sweep, free of rounding errors such as 0.15000000000000002."""
    start, stop, step = sweep.start, sweep.stop, sweep.step
    assert start is not None and stop is not None
    if not step or not 0 < (stop - start) / step < math.inf:
        raise UnopError(f"{text}: this range is empty or has no end")
    count = math.ceil((stop - start) / step - 1e-9)
    check_size(count)
    digits = 12 - math.floor(math.log10(abs(step)))
    values = [round(start + index * step, digits) + 0 for index in range(count)]
    return random.sample(values, count) if sweep.shuffle else values


def _sorting_values(sort: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap the ``sort`` of Hydra's override grammar so that ``sort(range(...))`` keeps exactly the range's values.

    Hydra's own function can return different values, and not just a different order.
    """

    def listed(item: Any) -> Any:
        return ChoiceSweep(list=_range(item, "range")) if isinstance(item, RangeSweep) else item

    return lambda *items, **named: sort(*map(listed, items), **{key: listed(item) for key, item in named.items()})


_FUNCTIONS = create_functions()
_FUNCTIONS.functions["sort"] = _sorting_values(_FUNCTIONS.functions["sort"])


@functools.lru_cache(maxsize=4096)
def parse(text: str, loader: ConfigLoader) -> Override:
    """Parse an override. A value that Hydra's grammar rejects, such as a path with ``é`` or ``(``, is taken as text."""
    parser = OverridesParser(_FUNCTIONS, loader)
    key, equals, value = text.partition("=")
    try:
        return parser.parse_overrides([text])[0]
    except (HydraException, RecursionError) as error:
        reason = " ".join(str(error).splitlines()[:-1]).removeprefix(f"Error parsing override '{text}' ")
    if not equals:
        raise UnopError(f"{text} is not an override: write KEY=VALUE")
    if not value.startswith(_GRAMMAR):
        try:
            return parser.parse_overrides([f"{key}={','.join(map(quoted, value.split(',')))}"])[0]
        except HydraException:
            pass
    raise UnopError(f"cannot read the override {text[:300]}: {reason[:300].rstrip(' ^') or 'it is nested too deeply'}")


def is_sweep(override: Override) -> bool:
    """Say whether an override has several values to run. A list of alphas or seeds counts as a sweep."""
    return override.is_sweep_override() or (
        override.key_or_group in NUMBER_GROUPS and isinstance(override.value(), list)
    )


def choices(override: Override) -> list[Override]:
    """Expand an override that may sweep into a plain override for each of its values."""
    values: Iterable[Any]
    if not is_sweep(override):
        return [override]
    if override.is_interval_sweep():
        raise UnopError(f"{override.input_line}: an interval has no grid; use range(start,stop,step)")
    if isinstance(override._value, RangeSweep):
        values = _range(override._value, override.input_line)
    else:
        values = override._value if isinstance(override._value, list) else override.sweep_iterator()
    kind = Globbed if override.value_type == ValueType.GLOB_CHOICE_SWEEP else Override
    plain = [kind(override.type, override.key_or_group, ValueType.ELEMENT, value, override.package) for value in values]
    if not plain:
        raise UnopError(f"{override.input_line}: there is no value to run")
    return [replace(one, input_line=f"{one.get_key_element()}={one.get_value_element_as_str()}") for one in plain]


def last_per_key(overrides: Iterable[Override]) -> list[Override]:
    """Return the last override of each key, since a later override replaces an earlier one."""
    return list({override.get_key_element(): override for override in overrides}.values())


def expand(overrides: Sequence[Override]) -> list[tuple[Override, ...]]:
    """Return the overrides of each run of a sweep: every combination of the swept values."""
    axes: list[list[Override]] = []
    for override in last_per_key(overrides):
        axes.append(choices(override))
        check_size(math.prod(map(len, axes)))
    return list(itertools.product(*axes))
