"""What one cell says: a number however it is written, a gap, or a category."""

import math
import re
import unicodedata
from typing import NamedTuple

import numpy as np

GAPS = frozenset({"", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "?", "#N/A", "<NA>", "\\N"})
"""Missing in any column. ``None`` and ``Nan`` are not here, since they can be a category or a name."""
_NUMBER_GAPS = {gap.casefold() for gap in GAPS} | {"none", "n.a.", ".", "-", "--", "\u2013", "\u2014"}

_CURRENCY = (
    r"(?:US|CA|AU|NZ|HK|MX|[ACRS])?\$|[¢-¥\u20a0-\u20c0฿元円원]|zł|Kč|kr\.?|Rs\.?|Fr\.|Ft"
    r"|USD|EUR|GBP|JPY|CNY|RMB|INR|CHF|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|KRW|RUB|TRY|ZAR|SGD|HKD"
)
CURRENCY = re.compile(_CURRENCY)
_PLAIN = re.compile(r"-?(?:\d+|0\.\d+|\d+\.(?:\d\d?|\d{4,}))", re.ASCII)
_DRESSED = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>{_CURRENCY})? ?(?P<inner>[-+]?)"
    rf"(?P<digits>[.,]?\d(?:[\d.,' ]*[\d.])?)(?P<power>[eE][-+]?\d+)? ?(?P<after>%|{_CURRENCY})?"
)
_WITH_MARK = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+|[1-9]\d?(?:{re.escape(group)}\d\d)+{re.escape(group)}\d{{3}})"
        rf"(?:{re.escape(mark)}(\d*))?"
    )
    for mark, group in (".,", ",.")
}
_LOOKALIKES = {
    **{wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)},
    **str.maketrans("\u2212\u2013\u2019\xa0\u202f\u2009\uffe5", "--'   ¥"),
}


class Number(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma; None where it cannot be."""

    point: float | None
    comma: float | None
    currency: str = ""

    @property
    def ambiguous(self) -> bool:
        """Whether the value depends on the decimal mark, as that of ``1,234`` does."""
        return self.point is not None and self.comma is not None and self.point != self.comma

    @property
    def mark(self) -> str:
        """The decimal mark that this cell proves, if any."""
        return "." if self.comma is None else "," if self.point is None else ""

    def value(self, mark: str = ".") -> float:
        """The reading with this decimal mark, or the other one if the cell allows only that."""
        first, second = (self.comma, self.point) if mark == "," else (self.point, self.comma)
        return first if first is not None else second if second is not None else math.nan


def number(text: str) -> Number | None:
    """Reads ``1e3``, ``$1,200.50``, ``1.200,50 €``, ``1 200``, ``(12)`` and ``15%``."""
    if _PLAIN.fullmatch(text):
        value = float(text)
        return Number(value, None if "." in text else value)
    text = text.translate(_LOOKALIKES).removeprefix("'")
    if bracketed := re.fullmatch(rf"({_CURRENCY})? ?\((.+)\)", text):
        text = f"-{bracketed[1] or ''}{bracketed[2]}"
    parts = _DRESSED.fullmatch(text)
    if not parts or (parts["sign"] and parts["inner"]):
        return None

    def reading(mark: str) -> float | None:
        digits = _WITH_MARK[mark].fullmatch(parts["digits"])
        if not digits or (parts["power"] and not digits[1].isdigit() and digits[1]):
            return None
        whole = re.sub(r"\D", "", digits[1])
        value = float(f"{parts['sign'] or parts['inner']}{whole}.{digits[2] or 0}{parts['power'] or ''}")
        return value / 100 if parts["after"] == "%" else value

    point, comma = reading("."), reading(",")
    if point is None and comma is None:
        return None
    return Number(point, comma, parts["before"] or (parts["after"] or "").strip("%"))


def is_gap(text: str) -> bool:
    """Whether the cell says, in a column of numbers, that there is none."""
    return text.casefold() in _NUMBER_GAPS


def off_scale(values: np.ndarray) -> np.ndarray:
    """The few values that stand far from all the others, as the codes 99 and -1 do beside ratings of 1 to 5."""
    values = np.unique(values)
    by_size = values[np.argsort(np.abs(values))]
    for count in range(min(3, len(values) // 2), 0, -1):
        if abs(by_size[-count]) > 4 * max(abs(by_size[-count - 1]), 5):
            return by_size[-count:]
    alone = len(values) > 2 and values[0] in (-1, -9) and values[1] >= 0 and values[-1] > 3
    return values[: int(alone)]


def category(text: str) -> str:
    """The form in which categories are compared: ``Yes`` is ``yes``, ``1.0`` is ``1``, ``>50K.`` is ``>50K``."""
    if not text.isdigit() and (read := number(text)) and not read.currency:
        value = read.value()
        return str(int(value)) if value.is_integer() else repr(value)
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split()).removesuffix(".")


def written(value: object) -> str:
    """A typed cell of a spreadsheet as text that reads back to the same value."""
    if isinstance(value, float):
        if value.is_integer() and abs(value) < 1e18:
            return str(int(value))
        text = repr(value)
        return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text  # 1.234 could mean 1234
    return "" if value is None else str(value)
