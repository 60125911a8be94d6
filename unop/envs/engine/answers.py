"""Checks the answers of plug-in players. A wrong one stops the run, since NumPy would accept most of them silently.

The answers of shipped players go unchecked.
"""

import re
import reprlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from unop.arrays import Array, total
from unop.component import is_plugin
from unop.envs.engine.result import Result
from unop.errors import UnopError
from unop.optimizers.shelf import EMPTY, Shelf

_ROUNDING = 1e-5


class BrokenRule(UnopError):
    """Raised when a policy, an optimizer or an env breaks a rule of its interface. The message says which rule."""


def names(result: Result) -> None:
    """Raise an error if a metric's name is invalid in MLflow, or if two columns of a result would share a name."""
    for name in result.metrics:
        if not isinstance(name, str) or not re.fullmatch(r"\w[\w\- ]{0,199}", name):
            raise BrokenRule(f"{name!r} cannot name a metric: use letters, digits and _")
        if name in {"unit", *result.instance}:
            raise BrokenRule(f"{name!r} cannot name a metric: the table of units has a column of that name already")
    if not np.array_equal(result.instance.get("unit", result.units), result.units):
        raise BrokenRule("'unit' cannot name a column of the instance: it holds the units' indices")


def _broken(player: object, method: str, step: int | None, gave: str, rule: str) -> BrokenRule:
    when = "" if step is None else f" in round {step}"
    return BrokenRule(f"{type(player).__name__}.{method} gave {gave}{when}; {rule}")


def one_index_each(player: object, method: str, step: int, answers: Sequence[Any], count: int) -> Array:
    """Check that each agent or bandit answered an index below ``count``, or a bool, and return them as an array."""
    if all(issubclass(kind, int | np.integer | np.bool_) for kind in set(map(type, answers))):
        array = np.array(answers)
        if array.min() >= 0 and array.max() < count:
            return array.astype(np.intp)
    for answer in answers:
        is_integer = isinstance(answer, int | np.integer | np.bool_) or (
            isinstance(answer, np.ndarray) and not answer.ndim and answer.dtype.kind in "iub"
        )
        if not is_integer or not 0 <= answer < count:
            shown = reprlib.repr(answer.item() if isinstance(answer, np.generic) else answer)
            raise _broken(player, method, step, shown, f"an index must be an integer from 0 to {count - 1}")
    return np.array(answers, dtype=np.intp)


def _integers(player: object, method: str, step: int | None, answer: Any, shape: tuple[int, ...]) -> Array:
    array = np.asarray(answer)
    if array.shape != shape:
        gave = "None" if answer is None else f"the shape {array.shape}"
        raise _broken(player, method, step, gave, f"it must give indices of shape {shape}, with a row for each unit")
    if array.dtype.kind not in "iu":
        raise _broken(player, method, step, f"{array.dtype} values", "an index must be an integer")
    return array.astype(np.intp, copy=False)


def indices(player: object, method: str, step: int | None, answer: Any, units: int, count: int) -> Array:
    """Return the index that a player chose for each unit, such as that of a price, as an array ``(units,)``.

    If the player is a plug-in, raise ``BrokenRule`` unless each index is an integer from 0 to ``count - 1``.
    """
    if not is_plugin(player):
        return answer
    array = _integers(player, method, step, answer, (units,))
    if (wrong := array[(array < 0) | (array >= count)]).size:
        raise _broken(player, method, step, f"the index {wrong[0]}", f"an index must lie from 0 to {count - 1}")
    return array


def lists(player: object, method: str, step: int | None, answer: Any, shelf: Shelf) -> Array:
    """Return ``answer``, the list of items that an optimizer recommends to each unit.

    If the optimizer is a plug-in, first check that the items exist and are distinct. In an env without rounds, where
    ``step`` is None, the lists may be shorter than ``shelf.list_size``.
    """
    if not is_plugin(player):
        return answer
    length = shelf.list_size
    if step is None and np.ndim(answer) == 2:
        length = min(length, np.shape(answer)[1])
    array = _integers(player, method, step, answer, (len(shelf.sizes), length))
    if (wrong := np.argwhere((array < EMPTY) | (array >= shelf.sizes[:, None]))).size:
        rule = f"an index must lie from 0 to {shelf.sizes[wrong[0, 0]] - 1}, or be {EMPTY} for an empty place"
        raise _broken(player, method, step, f"the index {array[tuple(wrong[0])]}", rule)
    ordered = np.sort(array, axis=-1)
    if (twice := ordered[:, 1:][(np.diff(ordered, axis=-1) == 0) & (ordered[:, 1:] != EMPTY)]).size:
        raise _broken(player, method, step, f"the item {twice[0]} twice", "the items of a list must be distinct")
    return array


def forecast(
    player: object, step: int, answer: Any, shape: tuple[int, ...], mixture: bool = True, method: str = "forecast"
) -> Array:
    """Return ``answer``, the probabilities that a player predicts for the user's actions or for a sale at each price.

    If the player is a plug-in, first check that the array has the given ``shape`` and lies between 0 and 1. If
    ``mixture`` is true, each row must also sum to 1.
    """
    if not is_plugin(player):
        return answer
    array = np.asarray(answer)
    if array.shape != shape:
        raise _broken(player, method, step, f"the shape {array.shape}", f"a forecast must have the shape {shape}")
    if not (array.min() >= -_ROUNDING and array.max() <= 1 + _ROUNDING):
        raise _broken(player, method, step, "NaN or a number outside [0, 1]", "a forecast holds probabilities")
    if mixture and np.abs(total(array.astype(float)) - 1).max() > _ROUNDING:
        raise _broken(player, method, step, "a row that does not sum to 1", "a forecast is a unit's mixture")
    return array


def weights(player: object, step: int, answer: Any, shape: tuple[int, ...]) -> Array:
    """Return a classifier's weights ``(units, d)``, after checking their shape and finiteness if it is a plug-in."""
    if is_plugin(player) and (np.shape(answer) != shape or not np.isfinite(answer).all()):
        gave = "NaN or infinity" if np.shape(answer) == shape else f"the shape {np.shape(answer)}"
        raise _broken(player, "weights", step, gave, f"the weights must be finite, of shape {shape}")
    return answer
