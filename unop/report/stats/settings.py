"""Reads the settings of stored runs: which match a condition, which vary, and how a value is written."""

import difflib
import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from enum import Enum
from typing import Any

from unop.errors import UnopError
from unop.nodes import as_text
from unop.provenance.entries import PARTS, RIVAL
from unop.report.stats import versions
from unop.report.stats.groups import Group, configured, later_defaults
from unop.report.stats.nested import hashable, split

Settings = dict[str, Any]
"""A configuration's settings as hashable values by key. A key that its runs ignore, as greedy does alpha, is absent."""
Condition = tuple[str, list[Any]]


class _Ignored(Enum):
    IGNORED = ""


IGNORED = _Ignored.IGNORED
"""The stand-in for the value of a setting that a run ignores, as greedy ignores alpha."""


def part_of(key: str) -> str:
    """Return what a setting belongs to, such as ``env`` for ``env.noise``, or ``policy`` for ``alpha``."""
    return "policy" if key == "alpha" else key.partition(".")[0]


def is_setting_of(part: str, key: str) -> bool:
    """Say whether a key is a setting of ``part`` (env, policy or optimizer), as ``alpha`` is of the policy."""
    return part_of(key) == part and key not in (part, f"{part}.{versions.KEY}")


def _option(key: str, params: Mapping[str, Any]) -> tuple[Any, ...]:
    """Return, as a tuple, the name of the env, policy or optimizer that a setting belongs to in a run.

    For ``env.noise`` that may be ``("pricing",)``. A setting under ``env.rival``, which configures a competing seller,
    gives the env's name and that seller's.
    """
    option = params.get(part_of(key))
    return (option, params.get(RIVAL)) if key.startswith(f"{RIVAL}.") else (option,)


def conditions(where: Mapping[str, Any] | str | Iterable[str]) -> list[Condition]:
    """Parse a filter of runs into pairs of a setting's key and the values that it may have.

    ``where`` is ``KEY=VALUE`` text, which may list values with commas, or a mapping to a value or an iterable of them.
    """
    if not isinstance(where, Mapping):
        return [_parsed(text) for text in (split(where, " ") if isinstance(where, str) else where)]
    several = {
        key: isinstance(value, Iterable) and not isinstance(value, str | Mapping) for key, value in where.items()
    }
    return [(key, [*value, list(value)] if several[key] else [value]) for key, value in where.items()]


def _parsed(condition: str) -> Condition:
    key, equals, values = condition.partition("=")
    if not equals:
        raise UnopError(f"{condition} should be KEY=VALUE, such as env=pricing, or a comparison in quotes")
    return key, [*split(values), values]


def matches(params: Mapping[str, Any], wanted: Iterable[Condition]) -> bool:
    """Say whether a run's settings meet all the conditions, each of which is a key with its allowed values.

    Some settings, such as ``optimizer.bonus``, are stored only when they differ from their default. A run that has the
    default matches a condition that asks for that value, and also one that asks for null.
    """
    later = later_defaults(params) | {"quick": False}

    def held(key: str) -> list[Any]:
        return [later[key], None] if key in later and params.get(key) in (later[key], None) else [params.get(key)]

    return all(any(same(stored, value) for stored in held(key) for value in values) for key, values in wanted)


def same(value: Any, wanted: Any) -> bool:
    """Say whether a setting's stored value equals the one that a filter asks for, which may be given as text."""
    try:
        close = isinstance(value, int | float) and math.isclose(value, float(wanted), rel_tol=1e-14)
    except (TypeError, ValueError):
        close = False
    if isinstance(value, list | dict) and hashable(value).is_written(wanted):
        return True
    return (
        close
        or as_text(wanted) == as_text(value)
        or (isinstance(value, list) and wanted == as_text(value).replace(" ", ""))
    )


def differing(groups: Sequence[Group]) -> list[dict[str, Any]]:
    """Return, for each configuration, the settings that tell it from others of the same env, policy or optimizer."""
    keys = {key for group in groups for key in group.params if part_of(key) in PARTS and "." in key} - {"policy.alpha"}
    seen = defaultdict(set)
    for group, key in itertools.product(groups, keys):
        seen[key, _option(key, group.params)].add(repr(group.params.get(key)))
    seeds_vary = len({tuple(group.seeds) for group in groups}) > 1
    labels = []
    for group in groups:
        varied = {key for key in keys if len(seen[key, _option(key, group.params)]) > 1}
        varied |= {"quick", *(f"{part}.{versions.KEY}" for part in PARTS), *group.bins}
        label = {key: group.params[key] for key in sorted(varied) if key in group.params}
        label |= {key: value for key, value in group.tuned_settings.items() if key != "alpha"}
        labels.append(label | ({"seed": group.seeds} if seeds_vary else {}))
    return labels


def unstored(groups: Sequence[Group], parts: Collection[str] = PARTS) -> list[dict[str, Any]]:
    """Return, for each configuration, the values of settings that its runs did not log but comparable runs did.

    A run does not log to MLflow a setting that has no effect on it, which would leave a gap in a table laid out by that
    setting. So if another run of the same env, policy or optimizer logged one, its value is read from this run's Hydra
    config. ``parts`` says whose settings to fill in: the env's, the policy's or the optimizer's.
    """
    stored = {
        (key, _option(key, group.params))
        for group in groups
        for key in group.params
        if "." in key and is_setting_of(part_of(key), key) and part_of(key) in parts
    }
    return [
        {
            key: configured(group.runs[0], key)
            for key, option in stored
            if key not in group.params and option == _option(key, group.params)
        }
        for group in groups
    ]


def settings(groups: Sequence[Group]) -> list[Settings]:
    """Return, for each configuration, the settings by which a table or plot assigns it a row, column or line.

    The seed is included only if the configuration has just one. Settings that tuning chose are left out, so that a
    tuned policy or optimizer has one row or line whichever values won.
    """
    placing = []
    for group, from_config in zip(groups, unstored(groups), strict=True):
        params = {"quick": False, "experiment": group.runs[0].experiment, **from_config, **group.params}
        params = {key: value for key, value in params.items() if key not in (*group.tuned_settings, "policy.alpha")}
        if len(group.seeds) == 1:
            params["seed"] = group.seeds[0]
        placing.append({key: hashable(value) for key, value in params.items() if key != "alpha" or value is not None})
    return placing


def _rank(key: str) -> tuple[int, str]:
    order = ("metric", "experiment", "quick", "env", "optimizer", "env.", "optimizer.", "policy", "alpha", "policy.")
    kind = "".join(key.partition(".")[:2])
    return order.index(kind) if kind in order else len(order), key


def varying(runs: Sequence[Settings], across: bool = False) -> list[str]:
    """Return the keys of the settings, other than the seed, that take several values in these runs.

    A setting like ``env.noise`` counts only if it differs between runs of the same env, and not if two envs merely have
    different defaults; likewise for a policy's or optimizer's. With ``across``, any difference counts.
    """
    values = defaultdict(set)
    for params in runs:
        for key, value in params.items():
            within = "." in key and (not across or key.endswith("._target_"))
            values[key, _option(key, params) if within else None].add(value)
    return sorted({key for (key, _), seen in values.items() if len(seen) > 1} - {"seed"}, key=_rank)


def version_keys(runs: Sequence[Settings]) -> list[str]:
    """Return the keys like ``policy.code_version`` that occur in these runs' settings.

    A report adds such a key to runs that are outdated, or whose env, policy or optimizer ran in several versions.
    """
    return sorted({key for params in runs for key in params if key.endswith(f".{versions.KEY}")}, key=_rank)


def named(keys: str | Iterable[str] | None) -> list[str]:
    """Turn the names of settings or metrics, given as a list or separated by commas, into a list without repeats.

    ``policy.alpha`` is replaced by its short name, ``alpha``.
    """
    names = [name.strip() for text in ([keys] if isinstance(keys, str) else keys or ()) for name in text.split(",")]
    return list(dict.fromkeys("alpha" if name == "policy.alpha" else name for name in names))


def guess(name: str, known: Collection[str], cutoff: float = 0.7) -> str:
    """Return a "Did you mean ...?" for the error about an unknown name, or "" if no ``known`` name is close."""
    close = [key for key in known if key.endswith(f".{name}")] or difflib.get_close_matches(name, known, 1, cutoff)
    return f" Did you mean {' or '.join(sorted(close))}?" if close else ""


def check(keys: Iterable[str], runs: Sequence[Settings]) -> None:
    """Raise an error if one of the keys is a setting of none of these runs. The error lists the settings that vary."""
    known = {key for params in runs for key in params}
    for key in keys:
        if key not in known:
            varied = ", ".join(name for name in varying(runs) if name != "metric") or "none"
            raise UnopError(f"no run here has the setting '{key}'.{guess(key, known, 0.75)} Those that vary: {varied}")


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def shown(value: Any) -> str:
    """Return a setting's value as it would be typed on the command line."""
    if value is IGNORED:
        return ""
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else as_text(value)
