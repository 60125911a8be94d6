"""Reads a column of numbers as a whole: with one decimal mark and one currency, and as percentages or not."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from unop.data.cells import NUMBER_GAPS, Number, is_gap, number, tidy

_PLAIN = r"^-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?$"
_DOUBTFUL = r"^-?[1-9][0-9]{0,2}\.[0-9]{3}$"
_POINT_CURRENCIES = ("$", "£", "¥", "USD", "GBP")


@dataclass
class Unreadable(Exception):
    """The cell at this place is no number, or could be either of two."""

    place: int
    problem: str


def read_amounts(cells: pa.Array, separator: str, context: Callable[[], list[str]], advice: str) -> np.ndarray:
    """Return the cells as numbers, with NaN for gaps. The ``context`` gives other cells of the same file."""
    cells = pc.utf8_trim_whitespace(cells)
    cells = pc.if_else(pc.is_in(pc.ascii_lower(cells), pa.array(NUMBER_GAPS)), None, cells)
    if pc.all(pc.match_substring_regex(cells, _PLAIN), min_count=0).as_py():
        doubtful, pointed = pc.match_substring_regex(cells, _DOUBTFUL), pc.match_substring(cells, ".")
        if not doubtful.true_count or pointed.true_count > doubtful.true_count:
            return cells.cast(pa.float64()).to_numpy(zero_copy_only=False)

    texts = [tidy(text or "") for text in cells.to_pylist()]
    read = [number(text) for text in texts]
    words = (not cell and not is_gap(text) for text, cell in zip(texts, read, strict=True))
    _refuse(words, f"is not a number. Correct it{advice}.")
    currency = next((cell.currency for cell in read if cell and cell.currency), "")
    foreign = (cell and cell.currency not in ("", currency) for cell in read)
    _refuse(foreign, f"is not in {currency}, as other rows are. Use one currency.")
    if not (mark := _decimal_mark(texts, read, separator, context)):
        problem = "could hold decimals or thousands. Remove the thousands separators, or add a decimal place."
        _refuse((cell and cell.ambiguous for cell in read), problem)
    values = np.array([cell.value(mark) if cell else math.nan for cell in read])
    percent = np.array([text.endswith(("%", "%)", "\uff05")) for text in texts])
    if percent.any():  # beside 15%, 0.2 is a fraction, but 25 may have lost its sign
        _refuse(~percent & (np.abs(values) > 1), "has no % sign, as other rows do. Write all of them alike.")
    return values


def _refuse(faulty: Iterable[object], problem: str) -> None:
    for place, is_faulty in enumerate(faulty):
        if is_faulty:
            raise Unreadable(place, problem)


def _marks(read: Iterable[Number | None]) -> set[str]:
    """Return the decimal marks that some of these numbers prove."""
    return {cell.mark for cell in read if cell} - {""}


def _decimal_mark(texts: list[str], read: list[Number | None], separator: str, context: Callable[[], list[str]]) -> str:
    """Return the decimal mark by which to read cells such as ``1.234`` and ``1,234``, or "" if nothing settles it.

    The column's other cells decide first. After them come its currency, the file's other cells and the separator.
    """
    doubtful = [text for text, cell in zip(texts, read, strict=True) if cell and cell.ambiguous]
    if (own := _marks(read)) or not doubtful:
        return own.pop() if len(own) == 1 else ""
    currency = next((cell.currency for cell in read if cell and cell.currency), "")
    marks = _marks(map(number, context()))
    if len(marks) > 1 or len({"," in text for text in doubtful}) > 1:
        return ""
    if "," in doubtful[0]:
        return "." if currency in _POINT_CURRENCIES else marks.pop() if marks else "." if separator == "," else ""
    if marks == {","}:
        return "" if separator == "," else ","
    # Beside a whole number such as 950, 1.200 is no way to write 1.2.
    has_wholes, is_known = len(doubtful) < sum(map(bool, read)), bool(marks) or separator == ","
    if has_wholes and (not is_known or any(text.endswith("0") for text in doubtful)):
        return ""
    return "." if is_known or currency in _POINT_CURRENCIES else ""
