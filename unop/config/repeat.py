"""Works out the overrides that turn today's configs into a stored run's, for ``run --from``.

A store may come from someone else. So a stored run can choose only among the options on this machine, its text is never
interpolated, and code is imported only if a local config, or the command line, names it.
"""

import os
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from unop.config import overrides
from unop.config.build import PARTS
from unop.config.compose.composer import Composer
from unop.config.overrides import NUMBER_GROUPS, format_value
from unop.errors import UnopError
from unop.nodes import leaves, targets, with_values
from unop.provenance.entries import RIVAL
from unop.provenance.scrubbing import MASK


def _differences(key: str, stored: Any, today: Any) -> Iterator[tuple[str, str]]:
    """Yield the ``(key, override)`` pairs that turn a setting's value in today's config into a stored run's value.

    Hydra would merge a stored mapping into today's, so today's is deleted first.
    """
    if stored != today or isinstance(stored, bool) != isinstance(today, bool):
        if isinstance(today, dict | list) and isinstance(stored, dict | list):
            yield key, f"~{key}"
        yield key, f"++{key}={format_value(stored)}"


def overrides_for(
    stored: Mapping[str, Any], names: Mapping[str, str], composer: Composer, changes: Sequence[str]
) -> list[str]:
    """Return the overrides that make a stored run again, followed by the user's ``changes``.

    ``stored`` is the run's config, and ``names`` its choice of env, policy, optimizer and any rival seller.
    """
    given = composer.parse(changes)
    for override in given:
        is_usual = override.is_hydra_override() or override.key_or_group in (*PARTS, *NUMBER_GROUPS)
        if not is_usual and composer.chooses_option(overrides.choices(override)[0], given):
            raise UnopError(f"{override.input_line}: with --from, change keys, or the env, policy or optimizer")
    changed = {override.key_or_group for override in given}
    paths = [override for override in given if override.key_or_group == "hydra.searchpath"]
    kept = [part for part in PARTS if part not in changed]
    if "env" in changed and names["optimizer"] == _default_optimizer(composer, names["env"]):
        kept = [part for part in kept if part != "optimizer"]
    for part in kept:
        if names[part] not in composer.options(part, given):
            raise UnopError(
                f"that run has {part}={names[part]}, which is not shipped. Name its folder with --config-dir"
            )
    wanted: dict[str, Any] = {key: stored.get(key) for key in (*NUMBER_GROUPS, "experiment", "tags", *kept)}
    if "${" in repr(wanted):
        raise UnopError("that run's config holds ${...}, which --from does not resolve; write its overrides out")
    if any(isinstance(wanted[key], list | dict) for key in (*NUMBER_GROUPS, "experiment")):
        raise UnopError("that run's config.yaml is damaged: alpha, seed and experiment should be single values")
    words = [f"{part}={format_value(names[part])}" for part in kept]
    if "env" in kept and RIVAL not in changed and names.get(RIVAL) in composer.options("optimizer", given):
        words.append(f"{RIVAL}={format_value(names[RIVAL])}")
    roots = {key: f"{key}={format_value(wanted[key])}" for key in NUMBER_GROUPS}
    today = composer.compose([*paths, *composer.parse([*words, *roots.values()])]).config
    settings = [*roots.items(), ("experiment", f"++experiment={format_value(wanted['experiment'])}")]
    folder = stored.get("data_dir")
    if isinstance(folder, str) and "${" not in folder and os.path.isdir(folder):
        settings.append(("data_dir", f"++data_dir={format_value(folder)}"))
    tags = wanted["tags"] if isinstance(wanted["tags"], dict) else {}
    settings += [(f"tags.{key}", f"++tags.{key}={format_value(tags[key])}") for key in tags if str(key).isidentifier()]
    if others := {key: value for key, value in tags.items() if not str(key).isidentifier()}:
        settings.append(("tags", f"++tags={format_value(others)}"))
    for part in kept:
        if not isinstance(wanted[part], dict):
            raise UnopError(f"that run's config.yaml is damaged: it has no {part}")
        for name, value in wanted[part].items():
            key = f"{part}.{name}"
            follows_root = name in ("alpha", "data_dir") and (name in changed or value == stored.get(name) == folder)
            if follows_root or key in changed:
                continue
            if not str(name).isidentifier():
                raise UnopError(f"that run's config.yaml is damaged: {key!r} is no setting")
            _check_code(key, value, today[part].get(name), changes)
            if value != MASK:
                now = today[part].get(name, ...)
                settings += _differences(key, _unmasked(key, value, now), now)
    # A change inside a stored mapping comes after it; any other change takes the stored value's place.
    words += [word for key, word in settings if not any(f"{key}.".startswith(f"{other}.") for other in changed)]
    return [*words, *changes]


def _unmasked(key: str, stored: Any, today: Any) -> Any:
    """Return a stored run's setting with each masked secret filled in from the current config's value, ``today``."""
    now = dict(leaves([today]))
    masked = [keys for keys, value in leaves([stored]) if isinstance(value, str) and MASK in value]
    if not all(keys in now for keys in masked):
        raise UnopError(f"that run's {key} held a secret, which is not stored; give {key}= again")
    return with_values([stored], {keys: now[keys] for keys in masked})[0]


def _default_optimizer(composer: Composer, env: str) -> str | None:
    if env not in composer.options("env"):
        return None
    return composer.compose(composer.parse([f"env={format_value(env)}"])).names["optimizer"]


def _check_code(key: str, stored: Any, today: Any, changes: Sequence[str]) -> None:
    """Raise ``UnopError`` if repeating a stored run would import code that only the stored run names.

    The store may come from someone else. So a class or function in the ``stored`` setting is trusted only if today's
    config, or one of the user's overrides in ``changes``, names it too.
    """
    name = key.partition(".")[2]
    for target in set(targets({name: stored})) - set(targets({name: today})):
        if not any(re.search(rf"[=:]['\"]?{re.escape(target)}(?![\w.])", change) for change in changes):
            raise UnopError(
                f"that run uses the code {target}, which no config here names, so it is not imported. "
                f"If you trust it, add {shlex.quote(f'++{key}={format_value(stored)}')}"
            )
