"""What a player's answer must look like. A wrong one stops the run: NumPy would take most of them in silence.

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
    """A policy, an optimizer or an env did what the others cannot rely on. The message names the rule."""


def names(result: Result) -> None:
    """Refuse the names that MLflow would reject, and those that would share a column of the stored table."""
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
    """The answers of one-unit players as an array. False and True stand for 0 and 1."""
    if all(issubclass(kind, int | np.integer | np.bool_) for kind in set(map(type, answers))):
        given = np.array(answers)
        if given.min() >= 0 and given.max() < count:
            return given.astype(np.intp)
    for answer in answers:
        whole = isinstance(answer, int | np.integer | np.bool_) or (
            isinstance(answer, np.ndarray) and not answer.ndim and answer.dtype.kind in "iub"
        )
        if not whole or not 0 <= answer < count:
            shown = reprlib.repr(answer.item() if isinstance(answer, np.generic) else answer)
            raise _broken(player, method, step, shown, f"an index must be an integer from 0 to {count - 1}")
    return np.array(answers, dtype=np.intp)


def _integers(player: object, method: str, step: int | None, answer: Any, shape: tuple[int, ...]) -> Array:
    given = np.asarray(answer)
    if given.shape != shape:
        gave = "None" if answer is None else f"the shape {given.shape}"
        raise _broken(player, method, step, gave, f"it must give indices of shape {shape}, with a row for each unit")
    if given.dtype.kind not in "iu":
        raise _broken(player, method, step, f"{given.dtype} values", "an index must be an integer")
    return given.astype(np.intp, copy=False)


def indices(player: object, method: str, step: int | None, answer: Any, units: int, count: int) -> Array:
    """A batched player's choices ``(units,)`` among ``count`` options."""
    if not is_plugin(player):
        return answer
    given = _integers(player, method, step, answer, (units,))
    if (wrong := given[(given < 0) | (given >= count)]).size:
        raise _broken(player, method, step, f"the index {wrong[0]}", f"an index must lie from 0 to {count - 1}")
    return given


def lists(player: object, method: str, step: int | None, answer: Any, shelf: Shelf) -> Array:
    """A list of distinct items for each unit. A slate, which has no round, may be shorter than ``list_size``."""
    if not is_plugin(player):
        return answer
    length = shelf.list_size
    if step is None and np.ndim(answer) == 2:
        length = min(length, np.shape(answer)[1])
    given = _integers(player, method, step, answer, (len(shelf.sizes), length))
    if (wrong := np.argwhere((given < EMPTY) | (given >= shelf.sizes[:, None]))).size:
        rule = f"an index must lie from 0 to {shelf.sizes[wrong[0, 0]] - 1}, or be {EMPTY} for an empty place"
        raise _broken(player, method, step, f"the index {given[tuple(wrong[0])]}", rule)
    ordered = np.sort(given, axis=-1)
    if (twice := ordered[:, 1:][(np.diff(ordered, axis=-1) == 0) & (ordered[:, 1:] != EMPTY)]).size:
        raise _broken(player, method, step, f"the item {twice[0]} twice", "the items of a list must be distinct")
    return given


def forecast(
    player: object, step: int, answer: Any, shape: tuple[int, ...], mixture: bool = True, method: str = "forecast"
) -> Array:
    """Probabilities of this shape, which sum to one over the last axis if they are a ``mixture``."""
    if not is_plugin(player):
        return answer
    given = np.asarray(answer)
    if given.shape != shape:
        raise _broken(player, method, step, f"the shape {given.shape}", f"a forecast must have the shape {shape}")
    if not (given.min() >= -_ROUNDING and given.max() <= 1 + _ROUNDING):
        raise _broken(player, method, step, "NaN or a number outside [0, 1]", "a forecast holds probabilities")
    if mixture and np.abs(total(given.astype(float)) - 1).max() > _ROUNDING:
        raise _broken(player, method, step, "a row that does not sum to 1", "a forecast is a unit's mixture")
    return given


def weights(player: object, step: int, answer: Any, shape: tuple[int, ...]) -> Array:
    """A classifier's weights ``(units, d)``."""
    if is_plugin(player) and (np.shape(answer) != shape or not np.isfinite(answer).all()):
        gave = "NaN or infinity" if np.shape(answer) == shape else f"the shape {np.shape(answer)}"
        raise _broken(player, "weights", step, gave, f"the weights must be finite, of shape {shape}")
    return answer
