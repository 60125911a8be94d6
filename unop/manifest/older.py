"""What the tags of a run tell, where its release kept no manifest.

Version 0.1 stored one hash of all the code. Version 0.2 added one of the env's and optimizer's, and the run's command.
"""

import contextlib
import json
import logging
import shlex
from collections.abc import Collection, Iterator
from typing import Any

from unop.component import is_plugin
from unop.errors import MissingExtra, UnopError
from unop.manifest.entries import PARTS, SCENARIO, Entry, Manifest
from unop.manifest.stored import Stored
from unop.nodes import targets

_SHIPPED_CODE, _SHIPPED_WORLD = "4d13dc52a14745f54c272ea6e59dee68", "8c39e78359ad10d0e13d906cbe33ef10"
"""The two hashes that version 0.2 gave if it was not edited and no plug-in took part."""


def classes(run: Stored, parts: Collection[str]) -> list[str]:
    """Those that these parts of the run name."""
    named = {key: value for key, value in sorted(run.params.items()) if key.partition(".")[0] in parts}
    own = [str(value) for key, value in named.items() if key.endswith("._target_")]
    return own + list(targets(list(named.values())))


def is_plugged(run: Stored, parts: Collection[str]) -> bool:
    return any(map(is_plugin, classes(run, parts)))


def _data(run: Stored) -> Iterator[Entry]:
    from unop import data

    for key, hashes in run.data.items():
        paths = [source := str(run.params.get(key, ""))]
        if source in data.PRESETS:
            with contextlib.suppress(UnopError):
                paths = [str(path) for path in data.locate(source, run.config["env"].get("data_dir"))]
        for number, (path, version) in enumerate(zip(paths, hashes.split(","), strict=False), 1):
            yield Entry("env", "data", key + f"#{number}" * (number > 1), version, path)


def manifest(run: Stored) -> Manifest:
    """Its data files, and the simulators as far as they are known to be those of 0.2."""
    entries = list(_data(run)) if run.data else []
    entries += [Entry("env", "simulators", "worlds", "0.2")] * (run.world == _SHIPPED_WORLD)
    entries += [Entry("policy", "simulators", "policies", "0.2")] * (run.source == _SHIPPED_CODE)
    return Manifest(frozenset(entries))


def reading(run: Stored) -> str | None:
    """The settings of a shipped env that read a user's file, as JSON for :func:`misread`."""
    if not run.data or is_plugged(run, SCENARIO):
        return None
    from unop import data

    if all(str(run.params.get(key)) in data.PRESETS for key in run.data):
        return None
    dotted = [(*key.split(".", 1), value) for key, value in run.params.items() if "." in key]
    return json.dumps([{name: value for owner, name, value in dotted if owner == part} for part in SCENARIO])


def misread(settings: str) -> str | None:
    """Why the env's files are read otherwise today, if they are. This reads them, and plays nothing."""
    from unop import envs, optimizers, policies
    from unop.data import corrections
    from unop.envs import data_cache

    def built(home: object, base: type, node: dict[str, Any]) -> Any:
        kind = getattr(home, str(node.pop("_target_", "")).rpartition(".")[2], None)
        if not (isinstance(kind, type) and issubclass(kind, base)):
            raise TypeError("its class is not shipped")
        return kind(**node)

    env, optimizer = json.loads(settings)
    with contextlib.ExitStack() as stack:
        for log in map(logging.getLogger, ("unop.data", "unop.envs")):  # what they say of a file is for a sweep
            stack.callback(log.setLevel, log.level)
            log.setLevel(logging.ERROR)
        reasons = stack.enter_context(corrections.noted())
        data_cache.forget()
        try:
            built(envs, envs.Env, env).check(policies.Greedy(), built(optimizers, optimizers.Optimizer, optimizer))
        except MissingExtra:
            return None
        except (UnopError, TypeError) as error:
            return f"it is refused today: {error}"
    return f"its release misread its file: {', '.join(reasons)}" if reasons else None


def variables(command: str | None) -> list[str]:
    """The words of a command that set environment variables."""
    return sorted(word.lstrip("+") for word in shlex.split(command or "") if "hydra.job.env_" in word)


def differ(one: Stored, other: Stored, parts: Collection[str]) -> bool:
    """For :func:`unop.manifest.judge.differ`, where at least one of the two runs has no manifest."""
    is_set_alike = not is_plugged(one, parts) or variables(one.command) == variables(other.command)
    is_same = one.source == other.source and is_set_alike
    if set(parts) == set(PARTS):
        return not is_same
    if classes(one, parts) != classes(other, parts):
        return False
    if "policy" in parts:
        is_told = bool(one.manifest_id or other.manifest_id) or (one.world is not None and one.world == other.world)
        return is_plugged(one, parts) and is_told and not is_same
    if one.world or other.world:
        return bool(one.world and other.world) and one.world != other.world
    return not is_same and not is_plugged(one, ["policy"]) and not is_plugged(other, ["policy"])


def unverified(one: Stored, other: Stored) -> bool:
    """Whether the user's own env or optimizer may have changed between the runs, without the store telling."""
    return not (one.world and other.world) and one.source != other.source and is_plugged(one, SCENARIO)
