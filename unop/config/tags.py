"""Makes a job's MLflow tags: those that ``+tags.KEY=VALUE`` asks for, and those that describe its players."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from unop.config.build import Parts
from unop.envs.engine.external import is_external
from unop.errors import UnopError
from unop.nodes import as_text
from unop.optimizers import Bandit
from unop.policies import EqualRevenue

MAX_LENGTH = 5000


def _flat(node: Any, key: str) -> Iterator[tuple[str, str]]:
    if isinstance(node, Mapping):
        for name, child in node.items():
            yield from _flat(child, f"{key}.{name}" if key else str(name))
    elif key:
        yield key, as_text(node)
    elif node is not None:  # plain labels, as in tags: [first, small]
        yield from ((as_text(label), "true") for label in (node if isinstance(node, list) else [node]))


def read(node: Any) -> dict[str, str]:
    """Return the tags in a config's ``tags`` node. A tag that MLflow would reject or cut is refused."""
    tags = dict(_flat(node, ""))
    for key, value in tags.items():
        if key.startswith(("unop.", "mlflow.")):
            raise UnopError(f"tags.{key}: names that start with unop. or mlflow. are taken; choose another")
        if not re.fullmatch(r"[\w\- ]+([./][\w\- ]+)*", key) or len(key) > 250:
            raise UnopError(f"tags.{key}: a tag's name is up to 250 letters, digits, spaces and _ - . /")
        if len(value) > MAX_LENGTH:
            raise UnopError(f"tags.{key}: a tag holds up to {MAX_LENGTH:,} characters, and this has {len(value):,}")
    return tags


def of_players(parts: Parts) -> dict[str, str]:
    """Return the tags that tell a report what kind of players a run has, since a report never builds them."""
    is_told = any(getattr(parts.optimizer, name, False) for name in ("needs_curve", "knows_curve"))
    kinds = {
        "knows_curve": is_told,
        # A bandit learns about the user only in observe, so one that does not override it follows a script.
        "scripted": isinstance(parts.optimizer, Bandit) and type(parts.optimizer).observe is Bandit.observe,
        "reads_forecast": parts.policy.uses_forecast,
        "limits_mean_loss": isinstance(parts.policy, EqualRevenue),
    }
    tags = {f"unop.{name}": "true" for name, holds in kinds.items() if holds}
    return tags | ({"unop.repeatable": "false"} if any(map(is_external, parts)) else {})


def merged(first: Mapping[str, str], second: Mapping[str, str]) -> dict[str, str]:
    """Merge the MLflow tags of two jobs for the same run. A user's tag on which they disagree gets both values."""
    tags = {**second, **first}
    for key in first.keys() & second.keys():
        if not key.startswith("unop.") and f", {second[key]}, " not in f", {first[key]}, ":
            tags[key] = f"{first[key]}, {second[key]}"[:MAX_LENGTH]
    return tags
