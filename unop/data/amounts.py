"""Parses a table's column of written numbers, with one decimal mark and one currency for the whole column."""

import math
from collections.abc import Callable, Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from unop.data.cells import NUMBER_GAPS, Amount, is_gap, parse_number, tidy

_PLAIN = r"^-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?$"
_DOUBTFUL = r"^-?[1-9][0-9]{0,2}\.[0-9]{3}$"
_POINT_CURRENCIES = ("$", "£", "¥", "USD", "GBP")

Context = Callable[[], list[str]]


def read_amounts(
    cells: pa.Array, separator: str, context: Context, advice: str, error: Callable[[int, str], Exception]
) -> np.ndarray:
    """Parse a column's cells as numbers, with NaN where missing, or raise ``error(index, problem)`` for a bad cell.

    ``context`` returns other cells of the file, which help to tell whether ``1,234`` has a decimal comma.
    """

    def refuse(faulty: Iterable[object], problem: str) -> None:
        for index, is_faulty in enumerate(faulty):
            if is_faulty:
                raise error(index, problem)

    cells = pc.utf8_trim_whitespace(cells)
    cells = pc.if_else(pc.is_in(pc.ascii_lower(cells), pa.array(NUMBER_GAPS)), None, cells)
    if pc.all(pc.match_substring_regex(cells, _PLAIN), min_count=0).as_py():
        doubtful, pointed = pc.match_substring_regex(cells, _DOUBTFUL), pc.match_substring(cells, ".")
        if not doubtful.true_count or pointed.true_count > doubtful.true_count:
            return cells.cast(pa.float64()).to_numpy(zero_copy_only=False)

    texts = [tidy(text or "") for text in cells.to_pylist()]
    amounts = [parse_number(text) for text in texts]
    words = (not cell and not is_gap(text) for text, cell in zip(texts, amounts, strict=True))
    refuse(words, f"is not a number. Correct it{advice}.")
    currency = next((cell.currency for cell in amounts if cell and cell.currency), "")
    foreign = (cell and cell.currency not in ("", currency) for cell in amounts)
    refuse(foreign, f"is not in {currency}, as other rows are. Use one currency.")
    if not (mark := _decimal_mark(texts, amounts, separator, context)):
        problem = "could hold decimals or thousands. Remove the thousands separators, or add a decimal place."
        refuse((cell and cell.ambiguous for cell in amounts), problem)
    values = np.array([cell.value(mark) if cell else math.nan for cell in amounts])
    percent = np.array([text.endswith(("%", "%)", "\uff05")) for text in texts])
    if percent.any():  # beside 15%, 0.2 is a fraction, but 25 may have lost its sign
        refuse(~percent & (np.abs(values) > 1), "has no % sign, as other rows do. Write all of them alike.")
    return values


def _marks(amounts: Iterable[Amount | None]) -> set[str]:
    """Return the decimal marks, point or comma, that at least one of these written numbers must be read with."""
    return {cell.mark for cell in amounts if cell} - {""}


def _decimal_mark(texts: list[str], amounts: list[Amount | None], separator: str, context: Context) -> str:
    """Return the decimal mark of a column with cells such as ``1.234`` or ``1,234``, or "" if nothing settles it.

    A cell of the column that can be read only one way, such as ``1,5``, decides. Failing that, the clues are the
    column's currency, the file's other cells and the file's separator.
    """
    doubtful = [text for text, cell in zip(texts, amounts, strict=True) if cell and cell.ambiguous]
    if (proven := _marks(amounts)) or not doubtful:
        return proven.pop() if len(proven) == 1 else ""
    currency = next((cell.currency for cell in amounts if cell and cell.currency), "")
    marks = _marks(map(parse_number, context()))
    if len(marks) > 1 or len({"," in text for text in doubtful}) > 1:
        return ""
    if "," in doubtful[0]:
        return "." if currency in _POINT_CURRENCIES else marks.pop() if marks else "." if separator == "," else ""
    if marks == {","}:
        return "" if separator == "," else ","
    # Beside a whole number such as 950, 1.200 is no way to write 1.2.
    has_wholes, is_known = len(doubtful) < sum(map(bool, amounts)), bool(marks) or separator == ","
    if has_wholes and (not is_known or any(text.endswith("0") for text in doubtful)):
        return ""
    return "." if is_known or currency in _POINT_CURRENCIES else ""
