"""Builds the env, policy and optimizer that a resolved config names."""

import contextlib
import dataclasses
import functools
import inspect
import sys
import typing
from collections.abc import Mapping
from typing import Any, NamedTuple

from hydra._internal.utils import _locate
from hydra.utils import instantiate
from pydantic import SecretBytes, SecretStr

from unop.component import InvalidSetting, is_plugin
from unop.envs import Competition, Env
from unop.envs.engine.external import is_external
from unop.errors import UnopError, describe_error, user_frame
from unop.nodes import Keys, plugins
from unop.optimizers import Optimizer, Ucb
from unop.policies import Policy
from unop.provenance import masking
from unop.provenance.entries import RIVAL

PARTS: dict[str, type] = {"env": Env, "policy": Policy, "optimizer": Optimizer}
importing: list[str] = []
"""The ``_target_`` names whose modules are being imported right now."""


class Parts(NamedTuple):
    """The env, policy and optimizer of a run, as built objects."""

    env: Env
    policy: Policy
    optimizer: Optimizer


def _cause(error: BaseException, installed: bool = True) -> str:
    return describe_error(error) if user_frame(error, installed) else f"{type(error).__name__}: {error}"


@functools.cache
def target(name: str) -> Any:
    """Import and return the class or function that a ``_target_`` names."""
    if name.startswith("__main__."):
        raise UnopError(f"_target_ {name}: workers cannot import a script or notebook; move it to a file of its own")
    # Cached bytecode is trusted if its source has the same size and time to the second, which hides a quick edit.
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    importing.append(name)
    try:
        return _locate(name)  # hydra.utils.get_object would log the error as well
    except (Exception, SystemExit) as error:
        cause = error.__cause__ or error
        if isinstance(cause, UnopError):
            raise UnopError(f"cannot load _target_ {name}: {cause}") from None
        raise UnopError(
            f"cannot load _target_ {name}: {_cause(cause, installed=False)}. "  # the first library line is Hydra's
            "Its Python file should lie in the --config-dir or in the current folder."
        ) from None
    finally:
        sys.dont_write_bytecode = before
        importing.pop()


def _target_of(part: str, node: Any) -> Any:
    if not isinstance(node, Mapping) or not isinstance(node.get("_target_"), str):
        raise UnopError(f"the {part}'s YAML file needs a _target_, the dotted name of its class")
    return target(node["_target_"])


def default_settings(part: str, node: Any) -> dict[str, Any]:
    """Return the scalar defaults of the class that a config node names, which can be overridden like its YAML keys."""
    return _defaults(_target_of(part, node))


def require_effective_default(part: str, node: Any, name: str) -> None:
    """Refuse a plug-in that redefines a setting's default as a plain class attribute, which dataclasses ignore."""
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
    except (TypeError, ValueError):  # it is no class or function, which build_part reports
        return {}
    return {p.name: p.default for p in parameters if isinstance(p.default, bool | int | float | str | None)}


def takes_rival(node: Any) -> bool:
    """Say whether an env's config node describes a market with a competing seller, which ``env.rival`` chooses."""
    maker = _target_of("env", node)
    return isinstance(maker, type) and issubclass(maker, Competition)


def build_part(part: str, node: Mapping[str, Any]) -> Any:
    """Build an env, policy, optimizer or rival seller from its config ``node``. ``part`` is that node's dotted key."""
    maker, base = _target_of(part, node), PARTS.get(part, Optimizer)
    arguments = {key: value for key, value in node.items() if key != "_target_"}
    if key := next((key for key in arguments if key in ("_args_", "_convert_", "_partial_", "_recursive_")), None):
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
    """Build the env, policy and optimizer of a resolved config."""
    return Parts(*(build_part(part, config[part]) for part in PARTS))


def _unused(built: Any) -> set[str]:
    """Return the names of the settings that cannot affect an env or player, as its ``unused()`` method lists them.

    A plug-in may read a setting that its parent class ignores. So if only the parent class calls a setting unused, the
    name is returned only while the setting has its default value.
    """
    names, defined = set(built.unused()), vars(type(built))
    if not is_plugin(built):
        return names
    inherited = set(super(type(built), built).unused()) if "unused" in defined else set(names)
    inherited -= {"floor"} if "uses_floor" in defined else set()
    inherited -= {"bonus"} if isinstance(built, Ucb) else set()  # a subclass's bonus may not be the setting
    defaults = {field.name: field.default for field in dataclasses.fields(built)}
    return names - {name for name in inherited if getattr(built, name, None) != defaults.get(name)}


def settings_of(built: Any, node: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings that can affect an env's or a player's results, with the values that ``built`` holds."""
    fields = {field.name for field in dataclasses.fields(built)} & node.keys()
    typed = {name: getattr(built, name) for name in fields}
    plain = {name: value for name, value in typed.items() if isinstance(value, bool | int | float | str | list | None)}
    unused = _unused(built) | ({"concurrency"} if is_external(built) else set())
    return {key: value for key, value in {**node, **plain}.items() if key not in unused}


@functools.lru_cache(maxsize=256)
def _hints(maker: Any) -> dict[str, Any]:
    hints: dict[str, Any] = {}
    for annotated in (maker, getattr(maker, "__init__", None)):
        with contextlib.suppress(Exception):  # a name may be imported only for type checkers
            hints |= typing.get_type_hints(annotated)
    return hints


def _is_secret(kind: Any, keys: Keys) -> bool:
    """Say whether a class or function annotates the setting at this path of keys as a secret, as with ``SecretStr``."""
    if kind in (SecretStr, SecretBytes):
        return True
    if inner := typing.get_args(kind):
        return any(_is_secret(each, keys) for each in inner)
    hints = _hints(kind) if callable(kind) else {}
    return any(key in hints and _is_secret(hints[key], keys[at + 1 :]) for at, key in enumerate(keys[:2]))


def without_secrets(config: Mapping[str, Any]) -> tuple[Any, dict[Keys, str]]:
    """Return a resolved config with its secrets masked, and the unmasked values by path of keys.

    A secret is known by its name, or by a plug-in's annotation such as ``SecretStr``.
    """

    def is_declared(keys: Keys) -> bool:
        node: Any = config
        for at, key in enumerate(keys):
            if isinstance(node, Mapping) and node.get("_target_") in plugin_names:
                with contextlib.suppress(UnopError):
                    if _is_secret(target(node["_target_"]), keys[at:]):
                        return True
            node = node[key]
        return False

    plugin_names = plugins([config.get(part) for part in PARTS])
    return masking.masked(config, is_declared)
