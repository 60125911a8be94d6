"""The base of policies, optimizers and envs: dataclasses whose annotations are checked when one is built."""

import copy
import dataclasses
import functools
import reprlib
import typing
from typing import Annotated, Any, Protocol, Self, TypeVar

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
    """Whether an object, a class, a function or a dotted name comes from outside this package."""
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
    """``value`` as the annotated type, or an error that names ``key``."""
    try:
        result = _adapter(annotation).validate_python(value)
    except ValidationError as error:
        reason = error.errors()[0]["msg"].removeprefix("Input ")
        raise InvalidSetting(f"{key}={reprlib.repr(value)}: {reason}") from None
    if isinstance(value, bool) and not isinstance(result, bool):
        raise InvalidSetting(f"{key}={str(value).lower()}: should be a number")
    return result


@dataclasses.dataclass
class Component:
    """Something that a YAML file configures. Its fields are its settings."""

    def __post_init__(self) -> None:
        for name, annotation in _annotations(typing.cast(type, type(self))).items():
            setattr(self, name, checked(name, annotation, getattr(self, name)))

    def unused(self) -> set[str]:
        """The settings that cannot change a result as this one is configured; a run's identity leaves them out."""
        return set()

    def for_horizon(self, horizon: int) -> Self:
        """The player for a run of so many rounds. One that needs to know returns a changed copy."""
        return self


class Solo:
    """A player of one unit. It may be a dataclass, have an ``__init__``, or keep its settings as class attributes.

    With ``external = True`` its answers come from outside, cost time or money, and need not repeat. Each is then asked
    for once and kept, and ``concurrency`` units (by default one) are asked at once, in threads.
    """

    if typing.TYPE_CHECKING:  # each unit's copy is given these, unless its class has other uses for the names
        unit: int
        """The unit's index."""
        context: dict[str, Any]
        """What the world shows an agent in this round besides utilities, such as the ``price``."""
        record: typing.Callable[..., None]
        """``self.record(reply=text)`` keeps a row with the run."""

    def __init__(self, **settings: Any) -> None:
        for name, value in settings.items():
            if not hasattr(self, name) and name not in {*typing.get_type_hints(type(self)), "external", "concurrency"}:
                raise InvalidSetting(f"{name}={reprlib.repr(value)}: {type(self).__name__} has no such setting")
            setattr(self, name, value)


class _Learner(Protocol):
    def start(self, *arguments: Any, **named: Any) -> None: ...


_L = TypeVar("_L", bound=_Learner)


def started(learner: _L, *arguments: Any) -> _L:
    """A copy of a learning policy or optimizer, ready for its first round. The original stays as it was."""
    fresh = copy.deepcopy(learner)
    fresh.start(*arguments)
    return fresh
