"""Parses what a user may write about a unit: a formula for ``--define``, and a filter for ``--where``."""

import ast
import math
import operator
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from unop.errors import UnopError

LONGEST = 500
"""The most characters that a formula of ``--define`` may have."""
_ARITHMETIC: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.UAdd: np.positive,
    ast.USub: np.negative,
}
_SIGNS = {
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
}
_COMPARISON = re.compile(rf"([\w.]+) *({'|'.join(_SIGNS)}) *(.*)")


class Formula:
    """A metric that ``--define`` gives as arithmetic on a unit's other numbers. It is parsed, never run as code."""

    def __init__(self, text: str) -> None:
        self.text = " ".join(text.split())
        if len(self.text) > LONGEST:
            raise UnopError(f"--define: a formula may have {LONGEST} characters, and this one has {len(self.text):,}")
        try:
            self._tree = ast.parse(self.text, mode="eval").body
            self.names = {node.id for node in ast.walk(self._tree) if isinstance(node, ast.Name)}
            self.values(pd.DataFrame(columns=sorted(self.names)))
        except (SyntaxError, ValueError, OverflowError, RecursionError):
            raise UnopError(f"--define: '{self.text}' may hold only names, numbers, brackets and + - * / **") from None

    def values(self, units: pd.DataFrame) -> pd.Series:
        """Return the formula's value for each unit, or NaN where it is not finite, as after a division by zero."""

        def value(node: ast.expr) -> Any:
            match node:
                case ast.Name(name):
                    return units[name].to_numpy(float)
                case ast.Constant(int() | float() as number):
                    return float(number)
                case ast.UnaryOp(sign, operand) if type(sign) in _ARITHMETIC:
                    return _ARITHMETIC[type(sign)](value(operand))
                case ast.BinOp(left, sign, right) if type(sign) in _ARITHMETIC:
                    return _ARITHMETIC[type(sign)](value(left), value(right))
            raise ValueError(node)

        with np.errstate(all="ignore"):
            result = pd.Series(value(self._tree), units.index, float)
        return result.where(np.isfinite(result))


class UnitFilter(NamedTuple):
    """A filter that keeps the units in which a trait passes a test against a number, such as ``value>0.6``."""

    column: str
    sign: str
    number: float

    def holds(self, units: pd.DataFrame) -> pd.Series:
        """Say for each unit whether it passes this filter, such as ``value>0.6``. A unit with NaN there does not."""
        return _SIGNS[self.sign](units[self.column], self.number) & units[self.column].notna()

    def __str__(self) -> str:
        return f"{self.column} {self.sign} {self.number:.15g}"


def parse_filter(text: str) -> UnitFilter | None:
    """Return the filter of units that a condition of ``--where`` states, or None if it is ``KEY=VALUE``."""
    if not (match := _COMPARISON.fullmatch(text.strip())):
        return None
    try:
        if math.isfinite(number := float(match[3])):
            return UnitFilter(match[1], match[2], number)
    except ValueError:
        pass
    raise UnopError(f"--where '{text}' should compare a column with one number, as in 'value>0.6'. It can be repeated")
