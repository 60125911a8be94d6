"""Builds the env, policy and optimizer that a resolved config names."""

import contextlib
import dataclasses
import functools
import inspect
import logging
import sys
import typing
from collections.abc import Mapping
from typing import Any, NamedTuple

from hydra.utils import get_object, instantiate
from pydantic import SecretBytes, SecretStr

from unop.component import InvalidSetting, is_plugin
from unop.envs import Competition, Env
from unop.envs.engine.external import is_external
from unop.errors import UnopError, described, own_line
from unop.nodes import Keys, plugins
from unop.optimizers import Optimizer, Ucb
from unop.policies import Policy
from unop.provenance import masking
from unop.provenance.entries import RIVAL

PARTS: dict[str, type] = {"env": Env, "policy": Policy, "optimizer": Optimizer}
importing: list[str] = []
"""The targets whose modules are being imported right now."""


class Parts(NamedTuple):
    """What a run's config builds."""

    env: Env
    policy: Policy
    optimizer: Optimizer


def _cause(error: BaseException) -> str:
    return described(error) if own_line(error) else f"{type(error).__name__}: {error}"


@functools.cache
def target(name: str) -> Any:
    """What a ``_target_`` names."""
    if name.startswith("__main__."):
        raise UnopError(f"_target_ {name}: workers cannot import a script or notebook; move it to a file of its own")
    noisy = logging.getLogger("hydra.utils")  # it logs the error that it raises
    was_disabled, noisy.disabled = noisy.disabled, True
    # Cached bytecode is trusted if its source kept its size and its second, which would hide a quick edit.
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    importing.append(name)
    try:
        return get_object(name)
    except (Exception, SystemExit) as error:
        cause = error.__cause__ or error
        if isinstance(cause, UnopError):
            raise UnopError(f"cannot load _target_ {name}: {cause}") from None
        raise UnopError(
            f"cannot load _target_ {name}: {_cause(cause)}. "
            "Its Python file should lie in the --config-dir or in the current folder."
        ) from None
    finally:
        sys.dont_write_bytecode, noisy.disabled = before, was_disabled
        importing.pop()


def _target_of(part: str, node: Any) -> Any:
    if not isinstance(node, Mapping) or not isinstance(node.get("_target_"), str):
        raise UnopError(f"the {part}'s YAML file needs a _target_, the dotted name of its class")
    return target(node["_target_"])


def default_settings(part: str, node: Any) -> dict[str, Any]:
    """The plain defaults of a class, so that they can be overridden even if its YAML file leaves them out."""
    return _defaults(_target_of(part, node))


def require_effect(part: str, node: Any, name: str) -> None:
    """Refuse a class attribute that looks like a new default for a setting, and that the dataclass ignores."""
    maker = _target_of(part, node)
    meant = getattr(maker, name, used := _defaults(maker)[name])
    if name in getattr(maker, "__dataclass_fields__", ()) and isinstance(meant, int | float | str) and meant != used:
        raise UnopError(
            f"{node['_target_']} has {name} = {meant!r}, which Python ignores in favour of the inherited {used!r}. "
            f"Write {name}: {type(meant).__name__} = {meant!r} in a class under @dataclass, or set it in the YAML file."
        )


@functools.lru_cache(maxsize=256)
def _defaults(maker: Any) -> dict[str, Any]:
    try:
        parameters = inspect.signature(maker).parameters.values()
    except (TypeError, ValueError):  # no class or function, which building it will say
        return {}
    return {p.name: p.default for p in parameters if isinstance(p.default, bool | int | float | str | None)}


def takes_rival(node: Any) -> bool:
    """Whether this is the config of an env whose ``rival`` is an optimizer."""
    maker = _target_of("env", node)
    return isinstance(maker, type) and issubclass(maker, Competition)


def build_part(part: str, node: Mapping[str, Any]) -> Any:
    """``part`` is one of ``PARTS``, or ``RIVAL``."""
    maker, base = _target_of(part, node), PARTS.get(part, Optimizer)
    arguments = {key: value for key, value in node.items() if key != "_target_"}
    for key in arguments.keys() & {"_args_", "_convert_", "_partial_", "_recursive_"}:
        raise UnopError(f"{part}.{key}: the {part} is built at once, from named settings as plain lists and dicts")
    if part == "env" and isinstance(arguments.get("rival"), Mapping) and takes_rival(node):
        arguments["rival"] = build_part(RIVAL, arguments["rival"])
    try:
        for key, value in arguments.items():
            if isinstance(value, Mapping | list) and "_target_" in repr(value):
                arguments[key] = instantiate(value, _convert_="all")
        built = maker(**arguments)
    except InvalidSetting as error:
        raise InvalidSetting(f"{part}.{error}") from None
    except UnopError:
        raise
    except Exception as error:
        raise UnopError(f"cannot build the {part} {node['_target_']}: {_cause(error)}") from None
    if not isinstance(built, base):
        raise UnopError(
            f"{node['_target_']} should be a subclass of {base.__module__.rpartition('.')[0]}.{base.__name__}"
        )
    return built


def build(config: Mapping[str, Any]) -> Parts:
    return Parts(*(build_part(part, config[part]) for part in PARTS))


def _unused(built: Any) -> set[str]:
    """A subclass may read what its parent does not. So a setting that only the parent disowns counts once it is set."""
    names, own = set(built.unused()), vars(type(built))
    if not is_plugin(built):
        return names
    inherited = set(super(type(built), built).unused()) if "unused" in own else set(names)
    inherited -= {"floor"} if "uses_floor" in own else set()
    inherited -= {"bonus"} if isinstance(built, Ucb) else set()  # an attribute of that name is not the setting
    defaults = {field.name: field.default for field in dataclasses.fields(built)}
    return names - {name for name in inherited if getattr(built, name, None) != defaults.get(name)}


def settings_of(built: Any, node: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that matter, with the types and defaults that the class gave them."""
    fields = {field.name for field in dataclasses.fields(built)} & node.keys()
    typed = {name: getattr(built, name) for name in fields}
    plain = {name: value for name, value in typed.items() if isinstance(value, bool | int | float | str | list | None)}
    unused = _unused(built) | ({"concurrency"} if is_external(built) else set())
    return {key: value for key, value in {**node, **plain}.items() if key not in unused}


@functools.lru_cache(maxsize=256)
def _hints(maker: Any) -> dict[str, Any]:
    hints: dict[str, Any] = {}
    for annotated in (maker, getattr(maker, "__init__", None)):
        with contextlib.suppress(Exception):  # as where a name is imported only for type checkers
            hints |= typing.get_type_hints(annotated)
    return hints


def _is_secret(kind: Any, keys: Keys) -> bool:
    """Whether the annotations of a class or function give what lies under these keys a secret's type."""
    if kind in (SecretStr, SecretBytes):
        return True
    if inner := typing.get_args(kind):
        return any(_is_secret(each, keys) for each in inner)
    hints = _hints(kind) if callable(kind) else {}
    return any(key in hints and _is_secret(hints[key], keys[at + 1 :]) for at, key in enumerate(keys[:2]))


def without_secrets(config: Mapping[str, Any]) -> tuple[Any, dict[Keys, str]]:
    """A resolved config with its secrets masked, and those: by their names, or by a plug-in's annotations."""

    def is_declared(keys: Keys) -> bool:
        node: Any = config
        for at, key in enumerate(keys):
            if isinstance(node, Mapping) and node.get("_target_") in own:
                with contextlib.suppress(UnopError):
                    if _is_secret(target(node["_target_"]), keys[at:]):
                        return True
            node = node[key]
        return False

    own = plugins([config.get(part) for part in PARTS])
    return masking.masked(config, is_declared)
