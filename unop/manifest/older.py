"""What the tags of a run tell, where its release kept no manifest.

Version 0.1 stored one hash of all the code. Version 0.2 added one of the env's and optimizer's, and the run's command.
"""

import contextlib
import dataclasses
import json
import logging
import math
import shlex
from collections.abc import Collection, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from unop.errors import MissingExtra, UnopError
from unop.job import targets
from unop.manifest.entries import PARTS, WORLD, Entry, Manifest

if TYPE_CHECKING:
    from unop.tracking import Run

_SHIPPED_CODE, _SHIPPED_WORLD = "4d13dc52a14745f54c272ea6e59dee68", "8c39e78359ad10d0e13d906cbe33ef10"
"""The two hashes that version 0.2 gave if it was not edited and no plug-in took part."""


def classes(run: "Run", parts: Collection[str]) -> list[str]:
    """Those that these parts of the run name."""
    named = {key: value for key, value in sorted(run.params.items()) if key.partition(".")[0] in parts}
    own = [str(value) for key, value in named.items() if key.endswith("._target_")]
    return own + list(targets(list(named.values())))


def is_plugged(run: "Run", parts: Collection[str]) -> bool:
    return any(not name.startswith("unop.") for name in classes(run, parts))


def _data(run: "Run") -> Iterator[Entry]:
    from unop import data

    for key, hashes in run.data.items():
        paths = [source := str(run.params.get(key, ""))]
        if source in data.PRESETS:
            with contextlib.suppress(UnopError):
                paths = [str(path) for path in data.locate(source, run.config["env"].get("data_dir"))]
        for number, (path, version) in enumerate(zip(paths, hashes.split(","), strict=False), 1):
            yield Entry("env", "data", key + f"#{number}" * (number > 1), version, path)


def manifest(run: "Run") -> Manifest:
    """Its data files, and the simulators as far as they are known to be those of 0.2."""
    entries = list(_data(run)) if run.data else []
    entries += [Entry("env", "simulators", "worlds", "0.2")] * (run.world == _SHIPPED_WORLD)
    entries += [Entry("policy", "simulators", "policies", "0.2")] * (run.source == _SHIPPED_CODE)
    return Manifest(frozenset(entries))


def reading(run: "Run") -> str | None:
    """The settings of a shipped world that read a user's file, as JSON for :func:`misread`."""
    if not run.data or is_plugged(run, WORLD):
        return None
    from unop import data

    if all(str(run.params.get(key)) in data.PRESETS for key in run.data):
        return None
    dotted = [(*key.split(".", 1), value) for key, value in run.params.items() if "." in key]
    return json.dumps([{name: value for owner, name, value in dotted if owner == part} for part in WORLD])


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


def differ(one: "Run", other: "Run", parts: Collection[str]) -> bool:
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


def unverified(one: "Run", other: "Run") -> bool:
    """Whether the user's own env or optimizer may have changed between the runs, without the store telling."""
    return not (one.world and other.world) and one.source != other.source and is_plugged(one, WORLD)


def dated(runs: Sequence["Run"]) -> list["Run"]:
    """The runs, with a world of their own given to those of 0.1 whose world is seen to have changed.

    It has if one of them, with a shipped policy, was computed again since and gave other numbers.
    """
    from unop.arrays import TOLERANCE
    from unop.tracking.runs import WORLD as WORLD_TAG

    def code(run: "Run") -> tuple[str, ...]:
        return run.source, *classes(run, WORLD)

    def differs(old: "Run", new: "Run") -> bool:
        names = old.metrics.keys() & new.metrics.keys() & {"surplus", "V_O"}
        return any(not math.isclose(old.metrics[name], new.metrics[name], abs_tol=TOLERANCE) for name in names)

    newest = {(run.configuration, run.params["seed"]): run for run in sorted(runs, key=lambda run: run.recency)}
    again = ((old, newest[old.configuration, old.params["seed"]]) for old in runs if not old.world)
    gone = {
        code(old)
        for old, new in again
        if new.world and old.data == new.data and not is_plugged(old, ["policy"]) and differs(old, new)
    }
    return [
        dataclasses.replace(run, tags=run.tags | {WORLD_TAG: run.source})
        if gone and not run.world and code(run) in gone
        else run
        for run in runs
    ]
