"""The settings of stored runs: which of them vary, and where each run goes when they are laid out along an axis."""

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
from unop.report.stats.nested import hashable, placed, split

Settings = dict[str, Any]
"""Hashable values by key. A key that a run ignores, as greedy does alpha, is absent."""
Label = tuple[Any, ...]
"""A value for each key of an axis."""
Condition = tuple[str, list[Any]]


class _Ignored(Enum):
    IGNORED = ""


IGNORED = _Ignored.IGNORED


def owner(key: str) -> str:
    """The part of a run that a key belongs to."""
    return "policy" if key == "alpha" else key.partition(".")[0]


def is_setting_of(part: str, key: str) -> bool:
    """Say whether a key is one of a part's own settings, as alpha is a policy's."""
    return owner(key) == part and key not in (part, f"{part}.{versions.KEY}")


def _option(key: str, own: Mapping[str, Any]) -> tuple[Any, ...]:
    """The chosen option whose setting a dotted key is. A rival is an option within its env."""
    return own.get(owner(key)), *[own.get(RIVAL)] * key.startswith(f"{RIVAL}.")


def conditions(where: Mapping[str, Any] | str | Iterable[str]) -> list[Condition]:
    """Each key with the values that it may have; a list, tuple, set, range or array gives several.

    In text a condition is ``KEY=VALUE``, and may list values with commas.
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
    """A later setting at its default is found by that value, and also as null, since it is not stored."""
    later = later_defaults(params) | {"quick": False}

    def held(key: str) -> list[Any]:
        return [later[key], None] if key in later and params.get(key) in (later[key], None) else [params.get(key)]

    return all(any(same(own, value) for own in held(key) for value in values) for key, values in wanted)


def same(value: Any, wanted: Any) -> bool:
    """Whether a stored value is the one asked for, which may be given as text."""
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
    """The long table's ``settings``: those that differ among the groups with the same env, policy or optimizer."""
    keys = {key for group in groups for key in group.params if owner(key) in PARTS and "." in key} - {"policy.alpha"}
    seen = defaultdict(set)
    for group, key in itertools.product(groups, keys):
        seen[key, _option(key, group.params)].add(repr(group.params.get(key)))
    seeds_vary = len({tuple(group.seeds) for group in groups}) > 1
    settings = []
    for group in groups:
        varied = {key for key in keys if len(seen[key, _option(key, group.params)]) > 1}
        varied |= {"quick", *(f"{part}.{versions.KEY}" for part in PARTS), *group.bins}
        own = {key: group.params[key] for key in sorted(varied) if key in group.params}
        own |= {key: value for key, value in chosen(group).items() if key != "alpha"}
        settings.append(own | ({"seed": group.seeds} if seeds_vary else {}))
    return settings


def chosen(group: Group) -> Settings:
    """Return the settings that tuning chose for a group, if any."""
    return group.choice.settings if group.choice else {}


def unstored(groups: Sequence[Group], parts: Collection[str] = PARTS) -> list[dict[str, Any]]:
    """Return each group's settings of these parts that only others of its kind store, as its own config has them.

    A run stores no param for a setting that cannot matter as it is configured.
    """
    stored = {
        (key, _option(key, group.params))
        for group in groups
        for key in group.params
        if "." in key and is_setting_of(owner(key), key) and owner(key) in parts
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
    """Return the settings that give each group its place, with ``seed`` where it has only one.

    What tuning chose is not among them, so that a tuned option has one row or line.
    """
    found = []
    for group, more in zip(groups, unstored(groups), strict=True):
        own = {"quick": False, "experiment": group.runs[0].experiment, **more, **group.params}
        own = {key: value for key, value in own.items() if key not in chosen(group)}
        own |= {"seed": group.seeds[0]} if len(group.seeds) == 1 else {}
        own.pop("policy.alpha", None)
        found.append({key: hashable(value) for key, value in own.items() if key != "alpha" or value is not None})
    return found


def _rank(key: str) -> tuple[int, str]:
    order = ("metric", "experiment", "quick", "env", "optimizer", "env.", "optimizer.", "policy", "alpha", "policy.")
    kind = "".join(key.partition(".")[:2])
    return order.index(kind) if kind in order else len(order), key


def varying(found: Sequence[Settings], across: bool = False) -> list[str]:
    """The keys that take several values within one env, policy or optimizer; with ``across``, between them too.

    Seeds are pooled, so they are not among them.
    """
    values = defaultdict(set)
    for own in found:
        for key, value in own.items():
            within = "." in key and (not across or key.endswith("._target_"))
            values[key, _option(key, own) if within else None].add(value)
    return sorted({key for (key, _), seen in values.items() if len(seen) > 1} - {"seed"}, key=_rank)


def marks(found: Sequence[Settings]) -> list[str]:
    """Return the keys that tell versions apart or mark a run as outdated. They are shown even if they do not vary."""
    return sorted({key for own in found for key in own if key.endswith(f".{versions.KEY}")}, key=_rank)


def named(keys: str | Iterable[str] | None) -> list[str]:
    """Names as a list, from a list or from text with commas."""
    names = [name.strip() for text in ([keys] if isinstance(keys, str) else keys or ()) for name in text.split(",")]
    return list(dict.fromkeys("alpha" if name == "policy.alpha" else name for name in names))


def guess(name: str, known: Collection[str], cutoff: float = 0.7) -> str:
    """A sentence with the keys that end in this name, or else with the known name that is most like it."""
    close = [key for key in known if key.endswith(f".{name}")] or difflib.get_close_matches(name, known, 1, cutoff)
    return f" Did you mean {' or '.join(sorted(close))}?" * bool(close)


def check(keys: Iterable[str], found: Sequence[Settings]) -> None:
    known = {key for own in found for key in own}
    for key in (key for key in keys if key not in known):
        varied = ", ".join(name for name in varying(found) if name != "metric") or "none"
        raise UnopError(f"no run here has the setting '{key}'.{guess(key, known, 0.75)} Those that vary: {varied}")


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def shown(value: Any) -> str:
    """A value as it would be typed."""
    if value is IGNORED:
        return ""
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else as_text(value)


def described(keys: Sequence[str], label: Label) -> str:
    """A policy or metric by its name, and all else as ``KEY=VALUE``."""
    pairs = [(key, shown(value)) for key, value in zip(keys, label, strict=True) if value is not IGNORED]
    return " ".join(text if key in ("policy", "metric") else f"{key}={text}" for key, text in pairs)


def position(value: Any, first: Sequence[Any] = ()) -> int:
    """Its place among the values that come ``first``, or the one after them. A run without the setting leads."""
    return first.index(value) if value in first else -1 if value is IGNORED else len(first)


def places(
    found: Sequence[Settings], keys: Sequence[str], first: Mapping[str, Sequence[Any]] | None = None
) -> tuple[list[Label], list[list[Label]]]:
    """The labels of an axis in order, and those under which each run goes.

    A run that ignores a key goes under every value of it, unless the axis already sets it apart by that key's owner.
    ``first`` has, for some keys, the values that lead.
    """
    own = [tuple(each.get(key, IGNORED) for key in keys) for each in found]
    free = [owner(key) not in keys and not key.endswith(versions.KEY) for key in keys]
    seen = dict.fromkeys(own)

    def under(label: Label) -> list[Label]:
        fixed = [place for place, value in enumerate(label) if value is not IGNORED or not free[place]]
        if len(fixed) == len(label):
            return [label]
        return [other for other in seen if all(other[place] == label[place] for place in fixed)]

    covered = {label: under(label) for label in seen}
    metrics = list(dict.fromkeys(each.get("metric") for each in found))

    def rank(key: str, value: Any) -> tuple[int, int, float, str]:
        lead = position(value, (first or {}).get(key, ()))
        value = metrics.index(value) if key == "metric" else placed(value)
        return (lead, 1, value, "") if is_number(value) else (lead, 2 * (value not in (None, IGNORED)), 0, shown(value))

    labels = sorted(
        (label for label in seen if len(covered[label]) == 1), key=lambda label: list(map(rank, keys, label))
    )
    return labels, [[other for other in covered[label] if len(covered[other]) == 1] for label in own]


def riders(found: Sequence[Settings], keys: Sequence[str], others: Sequence[str]) -> dict[Label, Settings]:
    """For each label of an axis, the values of those ``others`` that go with it, as an optimizer does with its env."""
    labels, belonging = places(found, keys)
    values: dict[str, dict[Label, set[Any]]] = {key: defaultdict(set) for key in others}
    for own, under in zip(found, belonging, strict=True):
        for key, label in itertools.product(others, under):
            values[key][label].add(own.get(key, IGNORED))
    bound = [key for key in others if owner(key) not in ("policy", "metric")]
    bound = [key for key in bound if all(len(seen) == 1 for seen in values[key].values())]
    return {label: {key: next(iter(values[key][label])) for key in bound} for label in labels}
