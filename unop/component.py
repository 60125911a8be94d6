"""The base of policies, optimizers and envs: dataclasses whose annotations are checked when one is built."""

import copy
import dataclasses
import functools
import inspect
import itertools
import pickle
import random
import reprlib
import typing
from collections import Counter
from collections.abc import Iterable
from types import ModuleType
from typing import Annotated, Any, Protocol, Self, TypeVar

import numpy as np
from pydantic import ConfigDict, Field, TypeAdapter, ValidationError

from unop.errors import UnopError

LARGEST = 1e100
Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
NonNegative = Annotated[float, Field(ge=0, le=LARGEST)]
Positive = Annotated[float, Field(gt=0, le=LARGEST)]
Share = Annotated[float, Field(ge=0, le=1)]

_RULES = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True, arbitrary_types_allowed=True)


class InvalidSetting(UnopError):
    """A setting of the wrong type or out of range. The message starts with its key."""


def is_plugin(code: Any) -> bool:
    """Tell whether an object, a class, a function or a dotted name comes from outside this package."""
    return not (code if isinstance(code, str) else code.__module__).startswith("unop.")


@functools.cache
def _adapter(annotation: Any) -> TypeAdapter[Any]:
    try:
        return TypeAdapter(annotation, config=_RULES)
    except TypeError:  # a dataclass or model brings its own rules
        return TypeAdapter(annotation)


@functools.cache
def _annotations(owner: type) -> dict[str, Any]:
    hints = typing.get_type_hints(owner, include_extras=True)
    return {field.name: hints[field.name] for field in dataclasses.fields(owner) if field.init}


def checked(key: str, annotation: Any, value: Any) -> Any:
    """Return ``value`` converted to the annotated type, or raise an error that names the setting ``key``."""
    try:
        result = _adapter(annotation).validate_python(value)
    except ValidationError as error:
        reason = error.errors()[0]["msg"].removeprefix("Input ").removeprefix("Value error, ")
        raise InvalidSetting(f"{key}={reprlib.repr(value)}: {reason}") from None
    if isinstance(value, bool) and not isinstance(result, bool):
        raise InvalidSetting(f"{key}={str(value).lower()}: should be a number")
    return result


def check_names(part: object) -> None:
    """Raise an error if a plug-in hides an inherited method or boolean flag, as a setting named ``start`` would."""
    for base in (base for base in type(part).__mro__[:-1] if is_plugin(part) and not is_plugin(base)):
        for name, inherited in vars(base).items():
            actual = inspect.getattr_static(part, name)
            if name.startswith("_") or hasattr(actual, "__get__"):
                continue
            if inspect.isfunction(inherited) and not callable(actual):
                raise name_clash(part, name, f"a method of {base.__name__}")
            if isinstance(inherited, bool) and not (isinstance(actual, int | np.bool_) and actual in (0, 1)):
                raise name_clash(part, name, f"a flag of {base.__name__}, which is True or False")


def name_clash(part: object, name: str, meaning: str) -> UnopError:
    """Return the error for a plug-in that uses a name which unop reserves for ``meaning``."""
    return UnopError(f"{type(part).__name__} has its own {name}, but that name is taken by {meaning}. Rename yours.")


@dataclasses.dataclass
class Component:
    """A policy, optimizer or env that a YAML file configures. Its fields are its settings."""

    def __post_init__(self) -> None:
        for name, annotation in _annotations(typing.cast(type, type(self))).items():
            setattr(self, name, checked(name, annotation, getattr(self, name)))
        check_names(self)

    def unused(self) -> set[str]:
        """Return the names of the settings that cannot affect results, so runs that differ only in them are one."""
        return set()

    def for_horizon(self, horizon: int) -> Self:
        """Return this policy or optimizer for a run of ``horizon`` rounds: itself, or a copy told that number."""
        return self


class Given:
    """A descriptor for an attribute, such as ``unit``, that the env sets on an agent or bandit for it to read only."""

    MEANING = "what each unit's copy of an agent or a bandit is given"

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, player: object, owner: type) -> Any:
        if player is None or self._name not in vars(player):
            raise AttributeError(f"{owner.__name__} is given self.{self._name} only when it plays, from reset on")
        return vars(player)[self._name]

    def __set__(self, player: object, value: Any) -> None:
        if vars(player).get("_is_playing"):
            raise name_clash(player, self._name, self.MEANING)
        vars(player)[self._name] = value


class PerUnitPlayer:
    """The base of agents and bandits, which are copied so that each copy plays a single unit.

    A subclass may be a dataclass, have an ``__init__``, or keep its settings as class attributes.

    Set ``external = True`` if the player's answers come from outside, cost time or money, and may differ when asked for
    again. Each answer is then asked for once and saved, and ``concurrency`` units (by default one) are asked at once,
    in threads.
    """

    if typing.TYPE_CHECKING:  # each unit's copy is given these
        unit: int
        """The index of the unit that this copy plays."""
        context: dict[str, Any]
        """The details that the world shows in this round besides utilities, such as the ``price``."""
        record: typing.Callable[..., None]
        """The function that keeps a row with the run, as in ``self.record(reply=text)``."""
    else:
        unit, context, record = Given(), Given(), Given()

    def __init__(self, **settings: Any) -> None:
        for name, value in settings.items():
            if not hasattr(self, name) and name not in {*typing.get_type_hints(type(self)), "external", "concurrency"}:
                raise InvalidSetting(f"{name}={reprlib.repr(value)}: {type(self).__name__} has no such setting")
            setattr(self, name, value)


class _Learner(Protocol):
    def start(self, *arguments: Any, **named: Any) -> None: ...


_L = TypeVar("_L", bound=_Learner)
_C = TypeVar("_C", bound=Component)

_MAX_DEPTH, _MAX_ITEMS = 4, 100
"""The deepest nesting, and the most items of a collection, that are searched for a plug-in's random generators."""


def generators(holder: object, path: str = "self", depth: int = 0) -> dict[str, Any]:
    """Return the random generators nested in a plug-in, by attribute path, except those inside unop's own objects."""
    if isinstance(holder, np.random.Generator | np.random.RandomState | random.Random):
        return {path: holder}
    is_ours = type(holder).__module__.startswith("unop.")
    if depth == _MAX_DEPTH or (depth and (is_ours or isinstance(holder, Component | type | ModuleType))):
        return {}
    inside: Iterable[tuple[str, Any]] = ((f".{name}", value) for name, value in getattr(holder, "__dict__", {}).items())
    if isinstance(holder, list | tuple | dict):
        items = holder.items() if isinstance(holder, dict) else enumerate(holder)
        inside = ((f"[{key!r}]", value) for key, value in itertools.islice(items, _MAX_ITEMS))
    return {at: found for step, value in inside for at, found in generators(value, path + step, depth + 1).items()}


def require_no_generator(part: object, remedy: str) -> None:
    """Refuse a plug-in that plays many units at once with its own random generator, which would tie them together."""
    held = generators(part) if is_plugin(part) else {}
    states = {id(each): pickle.dumps(each) for each in held.values() if not isinstance(each, random.SystemRandom)}
    copies = Counter(states.values())
    for path, each in held.items():
        if path.removeprefix("self.").isidentifier() or copies[states.get(id(each), b"")] > 1:
            raise UnopError(
                f"{type(part).__name__} has random numbers of its own: the generator {path} is shared by a batch of "
                f"units, which are then not independent, and copies that are seeded alike move together. {remedy}"
            )


def copy_with(part: _C, **attributes: Any) -> _C:
    """Return a shallow copy of a policy or optimizer with these attributes set. The original is unchanged."""
    changed = copy.copy(part)
    for name, value in attributes.items():
        setattr(changed, name, value)
    return changed


def started(learner: _L, *arguments: Any) -> _L:
    """Return a copy of a learning policy or optimizer that is ready for its first round. The original is unchanged."""
    fresh = copy.deepcopy(learner)
    fresh.start(*arguments)
    require_no_generator(fresh, "An optimizer takes random numbers from self.draws, and a policy takes none.")
    return fresh
