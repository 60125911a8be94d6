"""The MLflow tags that ``+tags.KEY=VALUE`` asks for."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from unop.config.build import Parts
from unop.envs.engine.external import is_external
from unop.errors import UnopError
from unop.nodes import as_text
from unop.optimizers import Bandit
from unop.policies import EqualRevenue

LONGEST = 5000


def _flat(node: Any, key: str) -> Iterator[tuple[str, str]]:
    if isinstance(node, Mapping):
        for name, child in node.items():
            yield from _flat(child, f"{key}.{name}" if key else str(name))
    elif key:
        yield key, as_text(node)
    elif node is not None:  # plain labels, as in tags: [first, small]
        yield from ((as_text(label), "true") for label in (node if isinstance(node, list) else [node]))


def read(node: Any) -> dict[str, str]:
    """The tags in a config's ``tags`` node. What MLflow would reject or cut is refused before the sweep."""
    tags = dict(_flat(node, ""))
    for key, value in tags.items():
        if key.startswith(("unop.", "mlflow.")):
            raise UnopError(f"tags.{key}: names that start with unop. or mlflow. are taken; choose another")
        if not re.fullmatch(r"[\w\- ]+([./][\w\- ]+)*", key) or len(key) > 250:
            raise UnopError(f"tags.{key}: a tag's name is up to 250 letters, digits, spaces and _ - . /")
        if len(value) > LONGEST:
            raise UnopError(f"tags.{key}: a tag holds up to {LONGEST:,} characters, and this has {len(value):,}")
    return tags


def own(parts: Parts) -> dict[str, str]:
    """What a report needs to know of the players, since it never builds them."""
    is_told = any(getattr(parts.optimizer, name, False) for name in ("needs_curve", "knows_curve"))
    kinds = {
        "knows_curve": is_told,
        # A bandit learns of the user through observe alone.
        "scripted": isinstance(parts.optimizer, Bandit) and type(parts.optimizer).observe is Bandit.observe,
        "reads_forecast": parts.policy.uses_forecast,
        "limits_mean_loss": isinstance(parts.policy, EqualRevenue),
    }
    tags = {f"unop.{name}": "true" for name, holds in kinds.items() if holds}
    return tags | ({"unop.repeatable": "false"} if any(map(is_external, parts)) else {})


def merged(ours: Mapping[str, str], theirs: Mapping[str, str]) -> dict[str, str]:
    """The tags of a run that is asked for twice. Where they disagree, it gets both values."""
    tags = {**theirs, **ours}
    for key in ours.keys() & theirs.keys():
        if not key.startswith("unop.") and f", {theirs[key]}, " not in f", {ours[key]}, ":
            tags[key] = f"{ours[key]}, {theirs[key]}"[:LONGEST]
    return tags
