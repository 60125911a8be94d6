"""Keeps settings' compound values as hashable text: a list or mapping as JSON, and a bin of units as its range."""

import functools
import json
from collections.abc import Iterable
from typing import Any

from unop.nodes import as_text


class Bin(str):
    """The name of a bin of units, which is their range in a trait such as a buyer's value, as in ``0.25 to 0.48``."""

    middle: float
    """A bin's mean of the trait, such as buyers' value, that units were binned by. It places the bin on an axis."""


def placed(value: Any) -> Any:
    """Return a setting's value for sorting and plotting: a bin of units becomes its mean, and all else is unchanged."""
    return value.middle if isinstance(value, Bin) else value


class Nested(str):
    """A list or a mapping as JSON text, so that it can be hashed."""

    def is_written(self, wanted: Any) -> bool:
        """Say whether this list or mapping equals ``wanted``, which is an object or Hydra text such as ``[0,1]``."""
        if not isinstance(wanted, str):
            wanted = list(wanted) if isinstance(wanted, tuple) else wanted
            return isinstance(wanted, list | dict) and bool(json.loads(self) == wanted)
        return wanted == self or bool(json.loads(self) == _parsed(wanted))


@functools.lru_cache(maxsize=256)
def _parsed(text: str) -> Any:
    """Return the list or mapping that a text stands for in Hydra's grammar of overrides, or None."""
    if not text.startswith(("[", "{")):
        return None
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.errors import HydraException

    try:
        return OverridesParser.create().parse_override(f"key={text}").value()
    except HydraException:
        return None


def hashable(value: Any) -> Any:
    """Make a setting's value hashable: a list or a mapping becomes JSON text, and any other value stays as it is."""
    return Nested(as_text(value)) if isinstance(value, list | dict) else value


def split(text: str, between: str = ",") -> list[str]:
    """Split a text at each ``between`` that is outside brackets. The pieces are stripped, and empty ones left out."""
    parts, depth = [""], 0
    for letter in text:
        depth += (letter in "[{") - (letter in "]}")
        if (letter == between or (between == " " and letter.isspace())) and depth <= 0:
            parts.append("")
        else:
            parts[-1] += letter
    return [part.strip() for part in parts if part.strip()]


def _differing(value: Any, others: list[Any]) -> Any:
    """Shorten a setting's value for display, if it is a mapping, to the entries that tell it from ``others``.

    ``others`` are the values that the setting has in the report's runs. Unless they are all mappings with the same
    keys, and some differ, the value is returned whole.
    """
    alike = isinstance(value, dict) and all(
        isinstance(other, dict) and other.keys() == value.keys() for other in others
    )
    if not alike or all(other == value for other in others):
        return value
    kept = (key for key in value if any(other[key] != value[key] for other in others))
    return {key: _differing(value[key], [other[key] for other in others]) for key in kept}


def _words(value: Any, inside: bool = False) -> str:
    if isinstance(value, dict):
        entries = ((key, _words(each, True)) for key, each in value.items())
        text = ", ".join(entry if key == "_target_" else f"{key}: {entry}" for key, entry in entries)
    elif not isinstance(value, list):
        return as_text(value).removesuffix(".0") if isinstance(value, float) else as_text(value)
    elif value and all(isinstance(row, list) and row for row in value):
        text = "; ".join(" ".join(_words(each, True) for each in row) for row in value)
        text += ";" if len(value) == 1 else ""
    else:
        text = ", ".join(_words(each, True) for each in value)
    text = text if value else f"empty {'list' if value == [] else 'mapping'}"
    return f"({text})" if inside else text


def words(value: Nested, others: Iterable[Any] = ()) -> str:
    """Return a setting's list or mapping as short text, such as ``item: Xbox``, or ``1 0; 0 1`` for a matrix.

    ``others`` are the setting's values in the report's runs. A mapping's entries that are equal in all are left out.
    """
    return _words(_differing(json.loads(value), [json.loads(other) for other in others if isinstance(other, Nested)]))
